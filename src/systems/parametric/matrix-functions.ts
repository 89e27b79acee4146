// The exponential and the principal logarithm of a small matrix, by scaling and squaring and its inverse.
import { modulus } from '../../core/complex.js';
import { ReductaError } from '../../core/errors.js';
import { norm } from '../../linalg/arrays.js';
import { solveOnce } from '../../linalg/factorization.js';
import { type DenseMatrix, identityMatrix } from '../../linalg/matrix.js';
import { linearCombination, multiply } from '../../linalg/products.js';
import { added, scaled } from '../matrices.js';
import { eigenvaluesOf } from '../schur-form.js';
import { showPole } from '../state-space.js';

/** Below this norm so many terms of either series reach round-off. */
const [SMALL, TERMS] = [0.25, 26];

export function exponential(a: DenseMatrix): DenseMatrix {
  const [squarings, identity] = [Math.max(0, Math.ceil(Math.log2(norm(a.data) / SMALL))), identityMatrix(a.rows)];
  let result = identity;
  for (let k = TERMS / 2; k > 0; k--) result = added(identity, 2 ** -squarings / k, multiply(a, result));
  for (let k = 0; k < squarings; k++) result = multiply(result, result);
  return result;
}

/** Denman and Beavers' iteration. */
function squareRoot(a: DenseMatrix): DenseMatrix {
  let [root, inverse] = [a, identityMatrix(a.rows)];
  for (let [count, change] = [0, Infinity]; count < 100 && change > 1e-9; count++) {
    const last = root;
    [root, inverse] = [
      linearCombination([0.5, 0.5], [root, solveOnce(inverse)]),
      linearCombination([0.5, 0.5], [inverse, solveOnce(root)]),
    ];
    change = norm(added(root, -1, last).data) / norm(root.data);
  }
  return root;
}

export function logarithm(a: DenseMatrix): DenseMatrix {
  const negative = eigenvaluesOf(a).find((value) => value.re <= 0 && Math.abs(value.im) <= 1e-8 * modulus(value));
  if (negative)
    throw new ReductaError(
      'UNSUPPORTED',
      `its ratio to the reference has the eigenvalue ${showPole(negative)}, and so no logarithm`,
    );
  const identity = identityMatrix(a.rows);
  let [root, roots] = [a, 0];
  for (; norm(added(root, -1, identity).data) > SMALL; roots++) root = squareRoot(root);
  const rest = added(identity, -1, root);
  let sum = scaled(0, identity);
  for (let k = TERMS; k > 0; k--) sum = multiply(rest, added(sum, 1 / k, identity));
  return scaled(-(2 ** roots), sum);
}
