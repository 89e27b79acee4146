// Level 5 MAT-files without compression, which every version of MATLAB, Octave and SciPy loads.
import type { Matrix } from '../linalg/matrix.js';
import { bytesOf, totalLength } from './binary.js';
import { formatBytes, overLimit } from './limits.js';
import { ARRAY_CLASS, COMPLEX_FLAG, DATA_TYPE, MAT_HEADER_BYTES } from './mat5.js';

/** MATLAB loads no larger variable from this format. */
const LARGEST_VARIABLE = 2 ** 31 - 1;

function element(type: number, ...content: ArrayBufferView[]): Uint8Array[] {
  const parts = content.map(bytesOf);
  const length = totalLength(parts);
  return [bytesOf(Uint32Array.of(type, length)), ...parts, new Uint8Array(-length & 7)];
}

/** The real parts, then the imaginary parts of a complex matrix. */
function valueElements({ complex, data }: Matrix): Uint8Array[] {
  if (!complex) return element(DATA_TYPE.double, data);
  return [0, 1].flatMap((part) =>
    element(
      DATA_TYPE.double,
      new Float64Array(data.length / 2).map((_, k) => data[2 * k + part]),
    ),
  );
}

function variable(name: string, given: Matrix): Uint8Array[] {
  // MATLAB keeps room for at least one entry in a sparse matrix, and refuses a file that declares none.
  const empty = given.kind === 'sparse' && given.rowIndex.length === 0;
  const matrix = empty
    ? { ...given, rowIndex: new Int32Array(1), data: new Float64Array(given.complex ? 2 : 1) }
    : given;
  const sparse = matrix.kind === 'sparse';
  const flags = (sparse ? ARRAY_CLASS.sparse : ARRAY_CLASS.double) | (matrix.complex ? COMPLEX_FLAG : 0);
  const content = [
    ...element(DATA_TYPE.uint32, Uint32Array.of(flags, sparse ? matrix.rowIndex.length : 0)),
    ...element(DATA_TYPE.int32, Int32Array.of(matrix.rows, matrix.cols)),
    ...element(DATA_TYPE.int8, new TextEncoder().encode(name)),
    ...(sparse ? [...element(DATA_TYPE.int32, matrix.rowIndex), ...element(DATA_TYPE.int32, matrix.colStart)] : []),
    ...valueElements(matrix),
  ];
  if (totalLength(content) > LARGEST_VARIABLE) {
    throw overLimit(
      `${name} takes ${formatBytes(totalLength(content))}, and a .mat file holds 2 GiB in a variable; use .npy or .mtx`,
    );
  }
  return element(DATA_TYPE.matrix, ...content);
}

export function mat5Parts(variables: readonly [string, Matrix][]): Uint8Array[] {
  const description = 'MATLAB 5.0 MAT-file, written by Reducta'.padEnd(MAT_HEADER_BYTES - 12);
  const header = new TextEncoder().encode(`${description}${'\0'.repeat(8)}\x00\x01IM`);
  return [header, ...variables.flatMap(([name, matrix]) => variable(name, matrix))];
}
