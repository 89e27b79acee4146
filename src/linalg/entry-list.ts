import { ReductaError } from '../core/errors.js';
import { type DenseMatrix, denseMatrix, type Matrix, type SparseMatrix, shapeOf, width } from './matrix.js';
import { range, sparseMatrix } from './sparse.js';

/** A dense matrix with all its entries stored, zeros too. */
function withAllEntries(matrix: Matrix): SparseMatrix {
  if (matrix.kind === 'sparse') return matrix;
  const { rows, cols } = matrix;
  const [colStart, rowIndex] = [range(cols + 1).map((j) => j * rows), range(rows * cols).map((k) => k % rows)];
  return { ...matrix, kind: 'sparse', colStart, rowIndex };
}

/** Numbers the entries that any of a sequence of matrices has. Those met later come last, so no number ever changes. */
export class EntryList {
  /** Its values are the numbers. */
  #pattern: SparseMatrix;

  constructor(rows: number, cols: number) {
    this.#pattern = sparseMatrix(rows, cols, { rowIndex: [], colIndex: [], data: [] });
  }

  /** The values of all entries known so far, as a column. */
  flattened(given: Matrix): DenseMatrix {
    const known = this.#pattern;
    if (given.rows !== known.rows || given.cols !== known.cols)
      throw new ReductaError('SIZE_MISMATCH', `the matrix is ${shapeOf(given)}, but the first was ${shapeOf(known)}`);
    const matrix = withAllEntries(given);
    const numbers = new Int32Array(matrix.rowIndex.length);
    let count = known.data.length;
    for (let j = 0; j < matrix.cols; j++) {
      for (
        let k = matrix.colStart[j], at = known.colStart[j], end = known.colStart[j + 1];
        k < matrix.colStart[j + 1];
        k++
      ) {
        while (at < end && known.rowIndex[at] < matrix.rowIndex[k]) at++;
        numbers[k] = at < end && known.rowIndex[at] === matrix.rowIndex[k] ? known.data[at] : count++;
      }
    }
    if (count > known.data.length) this.#grow(matrix, numbers, count);
    const [values, w] = [denseMatrix(count, 1, undefined, { complex: matrix.complex }), width(matrix)];
    for (let k = 0; k < numbers.length; k++) {
      for (let part = 0; part < w; part++) values.data[numbers[k] * w + part] = matrix.data[k * w + part];
    }
    return values;
  }

  /** The matrix with these values. Entries that were met after they were taken are zero. */
  matrixOf(values: DenseMatrix): SparseMatrix {
    const [numbers, w] = [this.#pattern.data, width(values)];
    const data = new Float64Array(numbers.length * w);
    for (let k = 0; k < numbers.length; k++) {
      for (let part = 0; part < w && numbers[k] < values.rows; part++)
        data[k * w + part] = values.data[numbers[k] * w + part];
    }
    return { ...this.#pattern, complex: values.complex, data };
  }

  /** The row and the column of some entries. */
  places(numbers: Int32Array): { rows: Int32Array; cols: Int32Array } {
    const { rowIndex, colIndex } = this.#byNumber(this.#pattern.data.length);
    return { rows: numbers.map((k) => rowIndex[k]), cols: numbers.map((k) => colIndex[k]) };
  }

  #byNumber(count: number): { rowIndex: Int32Array; colIndex: Int32Array } {
    const places = { rowIndex: new Int32Array(count), colIndex: new Int32Array(count) };
    writePlaces(this.#pattern, this.#pattern.data, places);
    return places;
  }

  #grow(matrix: SparseMatrix, numbers: Int32Array, count: number): void {
    const places = this.#byNumber(count);
    writePlaces(matrix, numbers, places);
    this.#pattern = sparseMatrix(matrix.rows, matrix.cols, { ...places, data: new Float64Array(range(count)) });
  }
}

function writePlaces(
  { cols, colStart, rowIndex }: SparseMatrix,
  numbers: ArrayLike<number>,
  places: { rowIndex: Int32Array; colIndex: Int32Array },
): void {
  for (let j = 0; j < cols; j++) {
    for (let k = colStart[j]; k < colStart[j + 1]; k++) {
      places.rowIndex[numbers[k]] = rowIndex[k];
      places.colIndex[numbers[k]] = j;
    }
  }
}
