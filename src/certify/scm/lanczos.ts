// Lanczos iteration that says how far the spectrum can reach beyond its Ritz values: van Dorsselaer, Hochstenbach and
// van der Vorst, "Computing probabilistic bounds for extreme eigenvalues of symmetric matrices with the Lanczos method",
// 2000.
//
// The next Lanczos vector is p(T)v for a known polynomial p, and has norm 1. So |p(λ)| ≤ 1/|γ| for every eigenvalue λ,
// where γ is the start vector's part along its eigenvector, and a random start has a tiny γ only with tiny probability.
import { OrthonormalBasis } from '../../basis/orthonormal-basis.js';
import { ReductaError } from '../../core/errors.js';
import type { Random } from '../../core/random.js';
import { withResources } from '../../core/resources.js';
import { eigh } from '../../linalg/decompositions.js';
import { columns, type DenseMatrix, denseMatrix, entry, joinColumns } from '../../linalg/matrix.js';
import { native } from '../../native/addon.js';
import type { Norm } from '../norm.js';

/** Of one end of one spectrum lying beyond its bound. */
const FAILURE_PROBABILITY = 1e-9;
const BREAKDOWN = 16 * Number.EPSILON;

/** One end of the spectrum lies between the Ritz value and the bound. */
export interface End {
  readonly ritz: number;
  readonly bound: number;
}

export class Tridiagonal {
  readonly diagonal: number[] = [];
  /** The last couples to the next Lanczos vector. */
  readonly below: number[] = [];

  /** `leastPart` is the |γ| that the start vector is trusted to have. It is 0 once the space is exhausted. */
  constructor(public leastPart: number) {}

  get steps(): number {
    return this.diagonal.length;
  }

  /** `side` is 1 for the upper end and −1 for the lower. */
  end(side: 1 | -1): End {
    const reach = this.diagonal.reduce(
      (most, a, i) => Math.max(most, Math.abs(a) + this.below[i] + (this.below[i - 1] ?? 0)),
      Number.MIN_VALUE,
    );
    const ritz = this.#leastBeyond(side, -reach, reach, -Infinity);
    const target = this.below.reduce((sum, b) => sum + Math.log(b), -Math.log(this.leastPart));
    const bound = this.leastPart === 0 ? ritz : this.#leastBeyond(side, ritz, reach, target);
    return { ritz: side * ritz, bound: side * bound };
  }

  /** The least t from `low` on at which t − side · T is definite, and the logarithm of its determinant exceeds `target`. */
  #leastBeyond(side: number, from: number, reach: number, target: number): number {
    const beyond = (t: number): boolean => {
      let [pivot, logarithm] = [Infinity, 0];
      for (let i = 0; i < this.steps; i++) {
        pivot = t - side * this.diagonal[i] - (i === 0 ? 0 : this.below[i - 1] * (this.below[i - 1] / pivot));
        if (!(pivot > 0)) return false;
        logarithm += Math.log(pivot);
      }
      return logarithm >= target;
    };
    let [low, high] = [from, 2 * reach];
    while (!beyond(high) && high < Infinity) [low, high] = [high, 4 * high];
    for (let step = 0; step < 55; step++) {
      const middle = (low + high) / 2;
      [low, high] = beyond(middle) ? [low, middle] : [middle, high];
    }
    return high;
  }

  /** The coordinates of the highest Ritz vector, and the norm of its residual. */
  highest(): { coordinates: DenseMatrix; residual: number } {
    const n = this.steps;
    const matrix = denseMatrix(n, n);
    for (let i = 0; i < n; i++) {
      matrix.data[i * (n + 1)] = this.diagonal[i];
      if (i > 0) matrix.data[i * (n + 1) - 1] = matrix.data[i * (n + 1) - n] = this.below[i - 1];
    }
    const coordinates = columns(eigh(matrix).vectors, n - 1);
    return { coordinates, residual: Math.abs(coordinates.data[n - 1]) * this.below[n - 1] };
  }
}

export interface LanczosSetting {
  readonly norm: Norm;
  readonly complex: boolean;
  readonly random: Random;
  readonly maxIterations: number;
}

export interface LanczosRun {
  readonly tridiagonal: Tridiagonal;
  /** The highest Ritz vector, and the norm of its residual. */
  readonly vector: DenseMatrix;
  readonly residual: number;
}

function gaussian(size: number, random: Random): DenseMatrix {
  const vector = denseMatrix(size, 1);
  for (let i = 0; i < size; i++) vector.data[i] = Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
  return vector;
}

/**
 * Iterates with an operator that is self-adjoint in the norm's product, on the complement of the orthonormal `locked`
 * vectors, which must leave one, until `enough` holds.
 */
export function lanczos(
  { norm, complex, random, maxIterations }: LanczosSetting,
  apply: (x: DenseMatrix) => Promise<DenseMatrix>,
  enough: (tridiagonal: Tridiagonal) => boolean,
  locked: readonly DenseMatrix[] = [],
): Promise<LanczosRun> {
  const size = norm.matrix.rows;
  return withResources(async (own) => {
    const basis = own(new OrthonormalBasis(size, complex, norm.matrix));
    await basis.extend(
      joinColumns([...locked, await native().factorWhitenAdjointAsync(norm.factor.handle, gaussian(size, random))]),
      BREAKDOWN,
    );
    const tridiagonal = new Tridiagonal(FAILURE_PROBABILITY / Math.sqrt(2 * size));
    for (let last = locked.length; ; last++) {
      const coordinates = await basis.extend(await apply(await basis.columns(last)), BREAKDOWN);
      const brokeDown = basis.size === last + 1;
      tridiagonal.diagonal.push(entry(coordinates, last).re);
      tridiagonal.below.push(brokeDown ? BREAKDOWN * Math.hypot(...coordinates.data) : entry(coordinates, last + 1).re);
      if (last + 1 === size) tridiagonal.leastPart = 0;
      if (brokeDown || enough(tridiagonal)) break;
      if (tridiagonal.steps >= maxIterations) {
        throw new ReductaError(
          'NOT_CONVERGED',
          `an eigenvalue of the stability bound did not converge in ${maxIterations} iterations`,
        );
      }
    }
    const { coordinates, residual } = tridiagonal.highest();
    const padded = denseMatrix(basis.size, 1);
    padded.data.set(coordinates.data, locked.length);
    return { tridiagonal, vector: await basis.combine(padded), residual };
  });
}
