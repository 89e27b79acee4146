import { bytesOf } from '../formats/binary.js';
import { writeAtomically } from '../formats/files.js';
import { encodeNpyHeader } from '../formats/npy.js';
import { width } from '../linalg/matrix.js';

/** Writes an n × count .npy file a column at a time. The column of a point that failed is NaN. */
export function writeFields(
  path: string,
  { size, complex, count }: { size: number; complex: boolean; count: number },
  fieldAt: (index: number) => Float64Array | undefined,
): Promise<void> {
  function* pieces(): Generator<Uint8Array> {
    yield encodeNpyHeader(complex ? '<c16' : '<f8', [size, count]);
    for (let index = 0; index < count; index++)
      yield bytesOf(fieldAt(index) ?? new Float64Array(size * width({ complex })).fill(NaN));
  }
  return writeAtomically(path, pieces());
}
