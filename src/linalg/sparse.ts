import { checkKeys, invalid, isInt32Array, isRecord, toDoubles } from '../core/check.js';
import { native } from '../native/addon.js';
import { checkMatrix, type Matrix, type SparseMatrix } from './matrix.js';

/** Entries in any order, counted from 0. Repeated entries are summed. */
export interface Triplets {
  rowIndex: ArrayLike<number>;
  colIndex: ArrayLike<number>;
  data: ArrayLike<number>;
}

export function toIndices(what: string, values: unknown): Int32Array {
  if (isInt32Array(values)) return values;
  const doubles = toDoubles(what, values);
  const wrong = doubles.findIndex((value) => value !== (value | 0));
  if (wrong >= 0) throw invalid(`${what}[${wrong}]`, 'a whole number below 2³¹', doubles[wrong]);
  return Int32Array.from(doubles);
}

export function sparseMatrix(
  rows: number,
  cols: number,
  entries: Triplets,
  options: { complex?: boolean } = {},
): SparseMatrix {
  if (!isRecord(entries)) throw invalid('the entries', 'an object with rowIndex, colIndex and data', entries);
  checkKeys('the options of sparseMatrix', options, ['complex']);
  const [i, j] = [toIndices('rowIndex', entries.rowIndex), toIndices('colIndex', entries.colIndex)];
  return native().sparseFromTriplets(rows, cols, Boolean(options.complex), i, j, toDoubles('data', entries.data));
}

/** A sparse matrix is returned as it is. */
export function toSparse(matrix: Matrix): SparseMatrix {
  const source = checkMatrix('the matrix', matrix);
  return source.kind === 'sparse' ? source : native().sparseFromDense(source);
}

/** 0 … count − 1. */
export function range(count: number): Int32Array {
  const indices = new Int32Array(count);
  for (let i = 0; i < count; i++) indices[i] = i;
  return indices;
}

export function diagonalMatrix(diagonal: ArrayLike<number>): SparseMatrix {
  const data = toDoubles('the diagonal', diagonal);
  const n = data.length;
  return { kind: 'sparse', rows: n, cols: n, complex: false, colStart: range(n + 1), rowIndex: range(n), data };
}
