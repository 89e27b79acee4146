import { checkKeys, invalid, isInt32Array, isRecord, toDoubles } from '../core/check.js';
import { native } from '../native/addon.js';
import { checkMatrix, type Matrix, type SparseMatrix, toComplex, width } from './matrix.js';

/** Entries in any order, counted from 0. Repeated entries are summed. */
export interface Triplets {
  rowIndex: ArrayLike<number>;
  colIndex: ArrayLike<number>;
  data: ArrayLike<number>;
}

function toIndices(what: string, values: unknown): Int32Array {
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

/** A real matrix from the entries that `fill` adds. Repeated ones are summed. */
export function gathered(
  rows: number,
  cols: number,
  fill: (add: (row: number, col: number, value: number) => void) => void,
): SparseMatrix {
  const [rowIndex, colIndex, data]: number[][] = [[], [], []];
  fill((row, col, value) => {
    if (value === 0) return;
    rowIndex.push(row);
    colIndex.push(col);
    data.push(value);
  });
  return sparseMatrix(rows, cols, { rowIndex, colIndex, data });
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

export function zeroMatrix(size: number): SparseMatrix {
  return sparseMatrix(size, size, { rowIndex: [], colIndex: [], data: [] });
}

export function diagonalMatrix(diagonal: ArrayLike<number>): SparseMatrix {
  const data = toDoubles('the diagonal', diagonal);
  const n = data.length;
  return { kind: 'sparse', rows: n, cols: n, complex: false, colStart: range(n + 1), rowIndex: range(n), data };
}

/** Sparse matrices with the same number of rows, side by side. */
export function joinSparseColumns(rows: number, blocks: readonly SparseMatrix[]): SparseMatrix {
  const complex = blocks.some((block) => block.complex);
  const cols = blocks.reduce((sum, block) => sum + block.cols, 0);
  const colStart = new Int32Array(cols + 1);
  const rowIndex = new Int32Array(blocks.reduce((sum, block) => sum + block.rowIndex.length, 0));
  const data = new Float64Array(rowIndex.length * width({ complex }));
  let filled = 0;
  for (const block of blocks) {
    const offset = colStart[filled];
    rowIndex.set(block.rowIndex, offset);
    data.set((complex ? toComplex(block) : block).data, offset * width({ complex }));
    for (let j = 1; j <= block.cols; j++) colStart[++filled] = offset + block.colStart[j];
  }
  return { kind: 'sparse', rows, cols, complex, colStart, rowIndex, data };
}

/** Columns `from` … `to` − 1, sharing the matrix's entries. */
export function sparseColumns(matrix: SparseMatrix, from: number, to = from + 1): SparseMatrix {
  const [begin, end] = [matrix.colStart[from], matrix.colStart[to]];
  return {
    ...matrix,
    cols: to - from,
    colStart: matrix.colStart.subarray(from, to + 1).map((start) => start - begin),
    rowIndex: matrix.rowIndex.subarray(begin, end),
    data: matrix.data.subarray(begin * width(matrix), end * width(matrix)),
  };
}

export function forEntries(matrix: Matrix, visit: (row: number, col: number, value: number) => void): void {
  const { cols, colStart, rowIndex, data } = toSparse(matrix);
  for (let j = 0; j < cols; j++) for (let k = colStart[j]; k < colStart[j + 1]; k++) visit(rowIndex[k], j, data[k]);
}

export function kronecker(a: Matrix, b: Matrix): SparseMatrix {
  const inner = toSparse(b);
  return gathered(a.rows * b.rows, a.cols * b.cols, (add) =>
    forEntries(a, (i, j, x) => forEntries(inner, (k, l, y) => add(i * b.rows + k, j * b.cols + l, x * y))),
  );
}
