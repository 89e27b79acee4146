import type { Complex } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import { type DenseMatrix, identityMatrix, type Matrix, toDense } from '../linalg/matrix.js';
import { transpose } from '../linalg/products.js';
import { toSparse } from '../linalg/sparse.js';
import { native } from '../native/addon.js';
import { added, assembled, product, sandwich, scaled, sparseIdentity, stacked } from './matrices.js';

export interface Pair {
  readonly A: Matrix;
  /** The identity, if it is absent. */
  readonly E?: Matrix;
}

export interface StateSpace extends Pair {
  readonly B: DenseMatrix;
  readonly C: DenseMatrix;
  readonly D: DenseMatrix;
}

export const massOf = ({ A, E }: Pair): Matrix => E ?? sparseIdentity(A.rows);

export const denseMassOf = ({ A, E }: Pair): DenseMatrix => (E ? toDense(E) : identityMatrix(A.rows));

export const isSymmetric = (...matrices: (Matrix | undefined)[]): boolean =>
  matrices.every((matrix) => !matrix || native().isHermitian(matrix, 1e-14));

/** With x = V xᵣ, and tested with W. */
export async function projected(space: StateSpace, v: DenseMatrix, w: DenseMatrix): Promise<StateSpace> {
  return {
    ...{ A: await sandwich(w, space.A, v), E: await sandwich(w, space.E, v) },
    ...{ B: await product(w, space.B, 'transpose'), C: await product(space.C, v), D: space.D },
  };
}

/** The system whose transfer function is that of `a` less that of `b`. */
export function difference(a: StateSpace, b: StateSpace): StateSpace {
  const [first, size] = [a.A.rows, a.A.rows + b.A.rows];
  const diagonal = (x: Matrix, y: Matrix): Matrix =>
    assembled(size, size, [
      [0, 0, x],
      [first, first, y],
    ]);
  const A = diagonal(a.A, b.A);
  return {
    A: a.A.kind === 'dense' && b.A.kind === 'dense' ? toDense(A) : toSparse(A),
    E: (a.E ?? b.E) && diagonal(massOf(a), massOf(b)),
    B: stacked([a.B, b.B]),
    C: transpose(stacked([transpose(a.C), scaled(-1, transpose(b.C))])),
    D: added(a.D, -1, b.D),
  };
}

export function showPole({ re, im }: Complex): string {
  const [x, y] = [re, Math.abs(im)].map((part) => Number(part.toPrecision(6)));
  return y === 0 ? String(x) : `${x} ± ${y}i`;
}

export function unstable(pole: Complex, marginal = pole.re <= 0): ReductaError {
  const where = marginal ? 'on the imaginary axis to working precision' : 'in the right half-plane';
  const signs = marginal ? '' : '. If that is not meant, note the signs: E x′ = A x + B u';
  return new ReductaError('UNSTABLE', `the system is not stable: the pole ${showPole(pole)} is ${where}${signs}`);
}

/** For results that belong to an object, and are kept for as long as it lives. A run that fails leaves none. */
export function remembered<K extends object, T>(compute: (key: K) => Promise<T>): (key: K) => Promise<T> {
  const known = new WeakMap<K, T>();
  return async (key) => {
    if (!known.has(key)) known.set(key, await compute(key));
    return known.get(key) as T;
  };
}
