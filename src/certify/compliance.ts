import { distance, dividedBy, modulus, type Scalar, times } from '../core/complex.js';
import { conjugate, type DenseMatrix, entry, toDense } from '../linalg/matrix.js';
import { linearCombination } from '../linalg/products.js';
import { type AffineSystem, coefficientsAt, type Functional, type LoadTerm } from '../models/affine-system.js';
import { isConstant, isReal } from '../parameters/formula.js';
import { print } from '../parameters/print.js';

/** The vector that each distinct coefficient multiplies. Constant coefficients are multiplied in, under the key ''. */
function byCoefficient(system: AffineSystem, terms: readonly LoadTerm[]): Map<string, DenseMatrix> | undefined {
  const values = coefficientsAt(system, terms, system.scope.space.midRange());
  const vectors = new Map<string, DenseMatrix>();
  for (const [q, { coefficient, vector }] of terms.entries()) {
    const fixed = isConstant(coefficient.formula);
    if (!fixed && system.complex && !isReal(coefficient.formula, 'complex')) return undefined;
    const key = fixed ? '' : print(coefficient.formula);
    const [weight, earlier] = [fixed ? entry(values, q) : 1, vectors.get(key)];
    vectors.set(key, linearCombination([weight, earlier ? 1 : 0], [vector, earlier ?? vector]));
  }
  return vectors;
}

/** The γ for which l = γ f in every entry, to round-off. */
function commonRatio(pairs: readonly [l: DenseMatrix, f: DenseMatrix][]): Scalar | undefined {
  let ratio: Scalar | undefined;
  for (const [l, f] of pairs) {
    for (let i = 0; i < l.rows; i++) {
      const [a, b] = [entry(l, i), entry(f, i)];
      if (b.re === 0 && b.im === 0 && a.re === 0 && a.im === 0) continue;
      ratio ??= dividedBy(a, b);
      if (!(distance(a, times(ratio, b)) <= 8 * Number.EPSILON * modulus(a))) return undefined;
    }
  }
  return ratio;
}

/**
 * |γ| if the linear part of the output is a constant γ times the conjugate of the load. With a Hermitian operator its
 * error is then γ times the energy of the state's error, which is quadratic in the residual.
 */
export function complianceOf(system: AffineSystem, output: Functional): number | undefined {
  const linear = output.terms.flatMap((term) => (term.kind === 'linear' ? [term] : []));
  if (linear.length === 0 || linear.some((term) => term.conjugated)) return undefined;
  const l = byCoefficient(
    system,
    linear.map(({ coefficient, matrix }) => ({ coefficient, vector: toDense(matrix) })),
  );
  const f = byCoefficient(system, system.rhs);
  if (!l || l.size !== f?.size) return undefined;
  const pairs: [DenseMatrix, DenseMatrix][] = [];
  for (const [key, vector] of l) {
    const load = f.get(key);
    if (!load) return undefined;
    pairs.push([vector, conjugate(load)]);
  }
  const ratio = commonRatio(pairs);
  return ratio === undefined ? undefined : modulus(ratio);
}
