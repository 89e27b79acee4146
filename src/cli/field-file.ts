import { ReductaError } from '../core/errors.js';
import { bytesOf } from '../formats/binary.js';
import { writeAtomically } from '../formats/files.js';
import { encodeNpyHeader } from '../formats/npy.js';
import { width } from '../linalg/matrix.js';
import type { Drawable } from '../models/field-mesh.js';

type Owner = Drawable & { readonly complex: boolean };

export const fieldFormat = (path: string | undefined): 'vtu' | 'npy' => (/\.vtu$/i.test(path ?? '') ? 'vtu' : 'npy');

/** Finds out before the work is done whether the file can hold the fields. */
export function checkFieldFile(path: string | undefined, owner: Owner, { params }: { params?: string }): void {
  if (fieldFormat(path) === 'npy') return;
  if (!owner.hasMesh)
    throw new ReductaError('INVALID_INPUT', `${path} needs a mesh, and the model has none; write an .npy file`);
  if (params !== undefined)
    throw new ReductaError('INVALID_INPUT', `${path} holds the field at one point; give that with --at`);
}

/**
 * Writes an n × count .npy file a column at a time, where the column of a point that failed is NaN; or a .vtu file. With a
 * count of `times` the array has them as its third axis, and a .vtu file has the last.
 */
export async function writeFields(
  path: string,
  owner: Owner,
  { size, times }: { size: number; times?: number },
  points: readonly (Record<string, number> | undefined)[],
  fieldAt: (point: Record<string, number>, index: number, time: number) => Float64Array,
): Promise<void> {
  if (fieldFormat(path) === 'vtu') {
    const { writeVtu } = await import('../discretize/fem/write-vtu.js');
    return points[0] && writeVtu(path, owner, { u: fieldAt(points[0], 0, (times ?? 1) - 1) }, points[0]);
  }
  function* pieces(): Generator<Uint8Array> {
    yield encodeNpyHeader(owner.complex ? '<c16' : '<f8', [size, points.length, ...(times ? [times] : [])]);
    for (let time = 0; time < (times ?? 1); time++)
      for (const [index, point] of points.entries())
        yield bytesOf(point ? fieldAt(point, index, time) : new Float64Array(size * width(owner)).fill(NaN));
  }
  return writeAtomically(path, pieces());
}
