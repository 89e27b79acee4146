import { toDoubles } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { type DenseMatrix, denseMatrix } from './matrix.js';

/** A list of numbers is a column, and a list of lists has a row in each. */
export function matrixFromLists(place: string, value: readonly unknown[]): DenseMatrix {
  if (!Array.isArray(value[0])) return denseMatrix(value.length, 1, toDoubles(place, value));
  const rows = value.map((row, i) => toDoubles(`${place}[${i}]`, row));
  const ragged = rows.findIndex((row) => row.length !== rows[0].length);
  if (ragged >= 0) {
    throw new ReductaError(
      'SIZE_MISMATCH',
      `${place}[${ragged}] has ${rows[ragged].length} numbers, but the first row has ${rows[0].length}`,
    );
  }
  const data = Float64Array.from(
    { length: rows.length * rows[0].length },
    (_, k) => rows[k % rows.length][Math.floor(k / rows.length)],
  );
  return denseMatrix(rows.length, rows[0].length, data);
}
