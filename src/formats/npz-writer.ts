import type { DenseMatrix, Matrix, SparseMatrix } from '../linalg/matrix.js';
import { bytesOf } from './binary.js';
import { encodeNpyHeader, npyParts } from './npy.js';
import { zipParts } from './zip.js';

/** `flat` writes a column with one dimension, as NumPy keeps vectors. */
export function toNpyParts({ rows, cols, complex, data }: DenseMatrix, flat: boolean): Uint8Array[] {
  return npyParts({ shape: flat ? [rows] : [rows, cols], complex, data });
}

/** The members that scipy.sparse.load_npz reads. */
function sparseMembers({ rows, cols, complex, colStart, rowIndex, data }: SparseMatrix): [string, Uint8Array[]][] {
  const integers = (values: Int32Array): Uint8Array[] => [encodeNpyHeader('<i4', [values.length]), bytesOf(values)];
  return [
    ['format', [encodeNpyHeader('|S3', []), new TextEncoder().encode('csc')]],
    ['shape', integers(Int32Array.of(rows, cols))],
    ['indptr', integers(colStart)],
    ['indices', integers(rowIndex)],
    ['data', npyParts({ shape: [rowIndex.length], complex, data })],
  ];
}

/** A sparse matrix goes into a folder of its name, or to the top of the archive if the name is empty. */
export function npzParts(matrices: readonly { name: string; matrix: Matrix; flat: boolean }[]): Uint8Array[] {
  const members = matrices.flatMap(({ name, matrix, flat }): [string, Uint8Array[]][] => {
    if (matrix.kind === 'dense') return [[`${name}.npy`, toNpyParts(matrix, flat)]];
    return sparseMembers(matrix).map(([part, content]) => [`${name}${name && '/'}${part}.npy`, content]);
  });
  return zipParts(Object.fromEntries(members));
}
