import { invalid } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import type { DenseMatrix } from '../linalg/matrix.js';

/** Numbers of unknowns or nodes, which a user counts from `base`, as indices from 0. `place` holds the key `base`. */
export function readNumbering(
  place: string,
  key: string,
  numbers: DenseMatrix,
  base: unknown,
  count: number,
): Int32Array {
  const first = base ?? 0;
  if (first !== 0 && first !== 1) throw invalid(`${place}.base`, '0 or 1', base);
  if (numbers.complex) throw new ReductaError('INVALID_INPUT', `${place}.${key} must be real`);
  return Int32Array.from(numbers.data, (number) => {
    if (Number.isInteger(number) && number >= first && number < count + first) return number - first;
    const hint =
      number === (first === 0 ? count : 0) ? `. If they count from ${1 - first}, set base to ${1 - first}` : '';
    const range = `a whole number from ${first} to ${count - 1 + first}`;
    throw new ReductaError('OUT_OF_RANGE', `${place}.${key} holds ${number}, which is not ${range}${hint}`);
  });
}
