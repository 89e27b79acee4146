// A reduced solution together with its derivatives along each parameter.

import { qr } from '../linalg/decompositions.js';
import { lu } from '../linalg/factorization.js';
import { columns, type DenseMatrix, entry, joinColumns } from '../linalg/matrix.js';
import { linearCombination, multiply, transpose } from '../linalg/products.js';
import type { ProjectedSystem, ProjectionKind } from './reduced-data.js';

/** A column, and its derivative along each parameter. */
export interface Jet {
  readonly value: DenseMatrix;
  readonly slopes: readonly DenseMatrix[];
}

const difference = (a: DenseMatrix, b: DenseMatrix): DenseMatrix => linearCombination([1, -1], [a, b]);

/** B = Σ θ_q B_q and b = F φ, of the Galerkin system or of the least-squares problem in the residual's factor. */
function termsOf(
  { operators, loads, residual }: ProjectedSystem,
  projection: ProjectionKind,
): [readonly DenseMatrix[], DenseMatrix] {
  if (projection === 'galerkin') return [operators, loads];
  const images = (q: number): DenseMatrix[] =>
    Array.from({ length: loads.rows }, (_, i) => columns(residual, loads.cols + i * operators.length + q));
  return [
    operators.map((_, q) => joinColumns([columns(residual, 0, 0), ...images(q)])),
    columns(residual, 0, loads.cols),
  ];
}

/** With B = QR and r = b − Bc, which vanishes for a square B: R c′ = Qᴴ(b′ − B′c) + R⁻ᴴB′ᴴr. */
export function solutionJet(system: ProjectedSystem, projection: ProjectionKind, theta: Jet, phi: Jet): Jet {
  const [terms, loads] = termsOf(system, projection);
  const matrixOf = (weights: DenseMatrix): DenseMatrix =>
    linearCombination(
      terms.map((_, q) => entry(weights, q)),
      terms,
    );
  const [matrix, load] = [matrixOf(theta.value), multiply(loads, phi.value)];
  const { q, r } = qr(matrix);
  const factor = lu(r);
  try {
    const value = factor.solve(multiply(q, load, 'adjoint'));
    const residual = difference(load, multiply(matrix, value));
    const slopes = theta.slopes.map((weights, axis) => {
      const change = matrixOf(weights);
      const direct = multiply(q, difference(multiply(loads, phi.slopes[axis]), multiply(change, value)), 'adjoint');
      return factor.solve(
        linearCombination([1, 1], [direct, factor.solve(multiply(change, residual, 'adjoint'), 'adjoint')]),
      );
    });
    return { value, slopes };
  } finally {
    factor.dispose();
  }
}

/** x = (φ, −c ⊗ θ), the weights of the residual's columns. */
export function residualWeights(theta: Jet, phi: Jet, c: Jet): Jet {
  const outer = (a: DenseMatrix, b: DenseMatrix): DenseMatrix => ({
    ...multiply(a, transpose(b)),
    rows: 1,
    cols: a.rows * b.rows,
  });
  const stacked = (head: DenseMatrix, products: readonly DenseMatrix[]): DenseMatrix =>
    transpose(
      joinColumns([
        transpose(head),
        linearCombination(
          products.map(() => -1),
          products,
        ),
      ]),
    );
  return {
    value: stacked(phi.value, [outer(theta.value, c.value)]),
    slopes: c.slopes.map((slope, axis) =>
      stacked(phi.slopes[axis], [outer(theta.slopes[axis], c.value), outer(theta.value, slope)]),
    ),
  };
}
