import { invalid, isRecord } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { writeAtomically } from '../../formats/files.js';
import { vtuPieces } from '../../formats/vtu.js';
import { type DenseMatrix, denseMatrix, toColumn, type Vector, width } from '../../linalg/matrix.js';
import type { Drawable } from '../../models/field-mesh.js';
import type { Point } from '../../parameters/space.js';

/**
 * Writes fields for ParaView, on the mesh of a model, a reduced model or a space. A mesh that moves is written as it is
 * `at` a point. A complex field u becomes u_re and u_im.
 */
export async function writeVtu(
  path: string,
  owner: Drawable,
  fields: Readonly<Record<string, Vector>>,
  at?: Point,
): Promise<void> {
  if (typeof owner?.meshAt !== 'function')
    throw invalid('the owner of the mesh', 'a model, a reduced model or a space', owner);
  if (!isRecord(fields)) throw invalid('the fields', 'an object such as { u: field }', fields);
  const found = owner.meshAt(at);
  if (!found) throw new ReductaError('INVALID_INPUT', 'the model has no mesh, or was saved without its basis');
  const { mesh, unknowns, complex } = found;
  const count = mesh.nodes.cols;
  const arrays = Object.entries(fields).flatMap(([name, given]): [string, DenseMatrix][] => {
    const { data, ...column } = toColumn(`the field ${name}`, given);
    const byNode = (values: Float64Array): DenseMatrix => denseMatrix(values.length / count, count, values);
    if (data.length === 2 * unknowns && (complex || column.complex))
      return ['re', 'im'].map((part, k) => [`${name}_${part}`, byNode(data.filter((_, i) => i % 2 === k))]);
    if (data.length === unknowns || data.length === count) return [[name, byNode(data)]];
    throw new ReductaError(
      'SIZE_MISMATCH',
      `the field ${name} has ${data.length} numbers, but needs ${unknowns * width({ complex })}`,
    );
  });
  await writeAtomically(path, vtuPieces(mesh.nodes, mesh.cells, arrays));
}
