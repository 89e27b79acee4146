// Sums that enter a model's data or its true outputs, where no allowance in a bound could make up for cancellation later.
import type { Complex } from '../core/complex.js';
import { type DenseMatrix, type SparseMatrix, toComplex } from '../linalg/matrix.js';
import { native } from '../native/addon.js';

/** A x, as accurate as if done in twice the precision. */
export function accurateProduct(matrix: SparseMatrix, x: DenseMatrix): DenseMatrix {
  const addon = native();
  const terms = addon.termsCreate([matrix]);
  const image = addon.termsApply(terms, x);
  const product = addon.blockRead(image);
  addon.release(terms);
  addon.release(image);
  return product;
}

/** Kahan's summation of the products of one sign. */
function sumOfSign(sign: number, products: Float64Array): number {
  let [sum, lost] = [0, 0];
  for (const product of products) {
    if (product * sign <= 0) continue;
    const next = sum + (product - lost);
    lost = next - sum - (product - lost);
    sum = next;
  }
  return sum;
}

/** xᵀy as the sum of its positive products and that of its negative ones. Each is accurate, and says what cancels. */
export function signedSums(x: DenseMatrix, y: DenseMatrix): Complex[] {
  const [a, b] = [toComplex(x).data, toComplex(y).data];
  const re = a.map((value, k) => (k % 2 === 0 ? value : -value) * b[k]);
  const im = a.map((value, k) => value * b[k ^ 1]);
  return [1, -1].map((sign) => ({ re: sumOfSign(sign, re), im: sumOfSign(sign, im) }));
}
