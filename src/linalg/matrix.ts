// Matrices are plain data and this file needs no addon, so they cross threads and reach the browser as they are.
import { checkInteger, checkKeys, invalid, isFloat64Array, isInt32Array, isRecord, toDoubles } from '../core/check.js';
import { type Complex, imaginaryPart, realPart, type Scalar } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';

/** Column-major. Complex data is interleaved: re, im, re, im, … */
export interface DenseMatrix {
  readonly kind: 'dense';
  readonly rows: number;
  readonly cols: number;
  readonly complex: boolean;
  readonly data: Float64Array;
}

/** Compressed sparse columns, counted from 0, with the rows of each column in increasing order. */
export interface SparseMatrix {
  readonly kind: 'sparse';
  readonly rows: number;
  readonly cols: number;
  readonly complex: boolean;
  readonly colStart: Int32Array;
  readonly rowIndex: Int32Array;
  readonly data: Float64Array;
}

export type Matrix = DenseMatrix | SparseMatrix;

/** Real numbers, or a matrix of one row or one column. */
export type Vector = ArrayLike<number> | Matrix;

/** Doubles per entry. */
export function width(of: { readonly complex: boolean }): 1 | 2 {
  return of.complex ? 2 : 1;
}

export function shapeOf(matrix: { readonly rows: number; readonly cols: number }): string {
  return `${matrix.rows} × ${matrix.cols}`;
}

export function allocateDoubles(count: number): Float64Array {
  try {
    return new Float64Array(count);
  } catch (cause) {
    throw new ReductaError('OUT_OF_MEMORY', `cannot allocate an array of ${count} numbers`, { cause });
  }
}

/** Wraps column-major `data`, without a copy if it is a Float64Array. With no data the matrix is zero. */
export function denseMatrix(
  rows: number,
  cols: number,
  data?: ArrayLike<number>,
  options: { complex?: boolean } = {},
): DenseMatrix {
  checkKeys('the options of denseMatrix', options, ['complex']);
  const complex = Boolean(options.complex);
  const length = checkInteger('rows', rows, 0) * checkInteger('cols', cols, 0) * width({ complex });
  const values = data === undefined ? allocateDoubles(length) : toDoubles('data', data);
  if (values.length !== length) {
    const what = `a ${complex ? 'complex ' : ''}${shapeOf({ rows, cols })} matrix`;
    throw new ReductaError('SIZE_MISMATCH', `${what} needs ${length} numbers, but the data has ${values.length}`);
  }
  return { kind: 'dense', rows, cols, complex, data: values };
}

export function isMatrix(value: unknown): value is Matrix {
  if (!isRecord(value) || !isFloat64Array(value.data)) return false;
  return (
    value.kind === 'dense' || (value.kind === 'sparse' && isInt32Array(value.colStart) && isInt32Array(value.rowIndex))
  );
}

export function checkMatrix(what: string, value: unknown): Matrix {
  if (!isMatrix(value)) throw invalid(what, 'a matrix from readMatrix, denseMatrix or sparseMatrix', value);
  const entries = value.kind === 'dense' ? value.rows * value.cols : value.rowIndex.length;
  const fits =
    value.kind === 'dense' || (value.colStart.length === value.cols + 1 && value.colStart[value.cols] === entries);
  if (!fits || value.data.length !== entries * width(value)) {
    throw new ReductaError('SIZE_MISMATCH', `${what} has arrays that do not fit its size, ${shapeOf(value)}`);
  }
  return value;
}

/** Names the first entry that is NaN or infinite. */
export function checkFinite(what: string, matrix: Matrix): void {
  const { data } = matrix;
  for (let k = 0; k < data.length; k++) {
    if (Number.isFinite(data[k])) continue;
    const entry = Math.floor(k / width(matrix));
    const [row, col] =
      matrix.kind === 'dense'
        ? [entry % matrix.rows, Math.floor(entry / matrix.rows)]
        : [matrix.rowIndex[entry], matrix.colStart.findIndex((start) => start > entry) - 1];
    throw new ReductaError(
      'NOT_FINITE',
      `${what} has ${data[k]} in row ${row + 1}, column ${col + 1} (counted from 1)`,
    );
  }
}

/** A dense matrix is returned as it is. */
export function toDense(matrix: Matrix): DenseMatrix {
  const source = checkMatrix('the matrix', matrix);
  if (source.kind === 'dense') return source;
  const { rows, cols, complex, colStart, rowIndex, data } = source;
  const dense = denseMatrix(rows, cols, undefined, { complex });
  const w = width(source);
  for (let j = 0; j < cols; j++) {
    for (let k = colStart[j]; k < colStart[j + 1]; k++) {
      for (let part = 0; part < w; part++) dense.data[(j * rows + rowIndex[k]) * w + part] = data[k * w + part];
    }
  }
  return dense;
}

/** A complex matrix is returned as it is. */
export function toComplex<M extends Matrix>(matrix: M): M {
  if (matrix.complex) return matrix;
  const data = allocateDoubles(2 * matrix.data.length);
  for (let k = 0; k < matrix.data.length; k++) data[2 * k] = matrix.data[k];
  return { ...matrix, complex: true, data };
}

/** A real matrix in place of a complex one that has no imaginary parts. */
export function narrowed<M extends Matrix>(matrix: M): M {
  if (!matrix.complex || matrix.data.some((value, k) => k % 2 === 1 && value !== 0)) return matrix;
  const data = allocateDoubles(matrix.data.length / 2);
  for (let k = 0; k < data.length; k++) data[k] = matrix.data[2 * k];
  return { ...matrix, complex: false, data };
}

export function conjugate<M extends Matrix>(matrix: M): M {
  return matrix.complex ? { ...matrix, data: matrix.data.map((value, k) => (k % 2 === 1 ? -value : value)) } : matrix;
}

/** Any form of a vector as one dense column. */
export function toColumn(what: string, vector: unknown): DenseMatrix {
  if (!isMatrix(vector)) {
    const data = toDoubles(what, vector);
    return denseMatrix(data.length, 1, data);
  }
  if (vector.rows !== 1 && vector.cols !== 1) {
    throw new ReductaError('SIZE_MISMATCH', `${what} must have one row or one column, but is ${shapeOf(vector)}`);
  }
  return { ...toDense(checkMatrix(what, vector)), rows: vector.rows * vector.cols, cols: 1 };
}

/** Columns `from` … `to` − 1, sharing the matrix's memory. */
export function columns(matrix: DenseMatrix, from: number, to = from + 1): DenseMatrix {
  const stride = matrix.rows * width(matrix);
  return { ...matrix, cols: to - from, data: matrix.data.subarray(from * stride, to * stride) };
}

export function pickColumns(matrix: DenseMatrix, cols: ArrayLike<number>): DenseMatrix {
  const picked = denseMatrix(matrix.rows, cols.length, undefined, { complex: matrix.complex });
  for (let j = 0; j < cols.length; j++) picked.data.set(columns(matrix, cols[j]).data, j * matrix.rows * width(matrix));
  return picked;
}

/** Writes the columns of `from` to the columns `cols` of a matrix of the same rows and scalar type. */
export function setColumns(matrix: DenseMatrix, cols: ArrayLike<number>, from: DenseMatrix): void {
  for (let j = 0; j < cols.length; j++) columns(matrix, cols[j]).data.set(columns(from, j).data);
}

export function pickRows(matrix: DenseMatrix, rows: ArrayLike<number>): DenseMatrix {
  const [picked, w] = [denseMatrix(rows.length, matrix.cols, undefined, { complex: matrix.complex }), width(matrix)];
  for (let j = 0, at = 0; j < matrix.cols; j++) {
    for (let i = 0; i < rows.length; i++) {
      for (let part = 0; part < w; part++) picked.data[at++] = matrix.data[(j * matrix.rows + rows[i]) * w + part];
    }
  }
  return picked;
}

export function identityMatrix(size: number): DenseMatrix {
  const identity = denseMatrix(size, size);
  for (let k = 0; k < size; k++) identity.data[k * (size + 1)] = 1;
  return identity;
}

/** A copy with each column times a factor. */
export function scaledColumns(matrix: DenseMatrix, factors: ArrayLike<number>): DenseMatrix {
  const [data, length] = [allocateDoubles(matrix.data.length), matrix.rows * width(matrix)];
  for (let j = 0, k = 0; j < matrix.cols; j++)
    for (let i = 0; i < length; i++, k++) data[k] = matrix.data[k] * factors[j];
  return { ...matrix, data };
}

/** A copy that is cut or padded with zeros to the given size. */
export function resized(matrix: DenseMatrix, rows: number, cols: number): DenseMatrix {
  const result = denseMatrix(rows, cols, undefined, { complex: matrix.complex });
  const kept = Math.min(rows, matrix.rows) * width(matrix);
  for (let j = 0; j < Math.min(cols, matrix.cols); j++) {
    result.data.set(columns(matrix, j).data.subarray(0, kept), j * rows * width(matrix));
  }
  return result;
}

/** Matrices side by side; shorter ones are padded with zeros below. */
export function joinColumns(blocks: readonly DenseMatrix[]): DenseMatrix {
  const complex = blocks.some((block) => block.complex);
  const rows = blocks.reduce((most, block) => Math.max(most, block.rows), 0);
  const cols = blocks.reduce((sum, block) => sum + block.cols, 0);
  const result = denseMatrix(rows, cols, undefined, { complex });
  let filled = 0;
  for (const block of blocks) {
    const source = complex ? toComplex(block) : block;
    for (let j = 0; j < block.cols; j++) result.data.set(columns(source, j).data, filled++ * rows * width(result));
  }
  return result;
}

/** The stored entry number `k`. */
export function entry(matrix: Matrix, k: number): Complex {
  return matrix.complex ? { re: matrix.data[2 * k], im: matrix.data[2 * k + 1] } : { re: matrix.data[k], im: 0 };
}

/** A column that is complex only if one of the values has an imaginary part. */
export function columnOf(values: readonly Scalar[]): DenseMatrix {
  const complex = values.some((value) => imaginaryPart(value) !== 0);
  const data = complex ? values.flatMap((value) => [realPart(value), imaginaryPart(value)]) : values.map(realPart);
  return denseMatrix(values.length, 1, data, { complex });
}
