import { conjugate, type DenseMatrix, resized, width } from './matrix.js';

/** A square matrix grown by one: `column` is its new last column, and the adjoint of `row` its new last row. */
export function withLastRowAndColumn(old: DenseMatrix, row: DenseMatrix, column: DenseMatrix): DenseMatrix {
  const [size, w] = [old.rows + 1, width(old)];
  const matrix = resized(old, size, size);
  const entries = conjugate(row).data;
  for (let j = 0; j < size; j++) matrix.data.set(entries.subarray(j * w, (j + 1) * w), (j * size + size - 1) * w);
  matrix.data.set(column.data, (size - 1) * size * w);
  return matrix;
}
