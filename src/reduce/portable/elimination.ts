// The twin of native/kernels/simd/lane_elimination.hpp, with LU for Hermitian systems too.
import { type Complex, dividedBy, times } from '../../core/complex.js';
import { type DenseMatrix, width } from '../../linalg/matrix.js';
import { arithmeticOf } from './vectors.js';

function pivot(augmented: DenseMatrix, k: number): void {
  const { rows: n, data } = augmented;
  const { magnitude } = arithmeticOf(augmented);
  // As in the addon, the diagonal stays unless another entry is clearly larger.
  let [chosen, largest] = [k, 2 * magnitude(data, k * n + k)];
  for (let i = k + 1; i < n; i++) {
    if (magnitude(data, k * n + i) > largest) [chosen, largest] = [i, magnitude(data, k * n + i)];
  }
  const w = width(augmented);
  for (let j = k; chosen !== k && j <= n; j++) {
    for (let part = 0; part < w; part++) {
      const [first, second] = [(j * n + k) * w + part, (j * n + chosen) * w + part];
      [data[first], data[second]] = [data[second], data[first]];
    }
  }
}

/** Solves the n × (n + 1) system [A b] in place, and leaves the solution in the place of b. It is not finite if A is singular. */
export function eliminate(augmented: DenseMatrix): void {
  const { rows: n, data, complex } = augmented;
  const { at, addMultiple } = arithmeticOf(augmented);
  const negatedReciprocals: Complex[] = [];
  for (let k = 0; k < n; k++) {
    pivot(augmented, k);
    const diagonal = at(data, k * n + k);
    const factor = complex ? dividedBy(-1, diagonal) : { re: -1 / diagonal.re, im: 0 };
    negatedReciprocals.push(factor);
    for (let j = k + 1; j <= n; j++) {
      addMultiple(data, j * n + k + 1, times(factor, at(data, j * n + k)), data, k * n + k + 1, n - k - 1);
    }
  }
  for (let k = n - 1; k >= 0; k--) {
    const negated = times(negatedReciprocals[k], at(data, n * n + k));
    data[(n * n + k) * width(augmented)] = -negated.re;
    if (complex) data[2 * (n * n + k) + 1] = -negated.im;
    addMultiple(data, n * n, negated, data, k * n, k);
  }
}
