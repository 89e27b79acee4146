import { checkInteger } from '../core/check.js';
import { modulus } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import { largestModulus } from '../linalg/arrays.js';
import { qr } from '../linalg/decompositions.js';
import { solveOnce } from '../linalg/factorization.js';
import {
  checkFinite,
  columns,
  type DenseMatrix,
  denseMatrix,
  entry,
  identityMatrix,
  isMatrix,
  pickColumns,
  pickRows,
  resized,
  toColumn,
  toComplex,
  type Vector,
} from '../linalg/matrix.js';
import { adjoint, linearCombination, multiply } from '../linalg/products.js';
import { native } from '../native/addon.js';
import { Elimination, type Pivots } from './elimination.js';

/** The pivots of an interpolant and those that follow, with what training found. */
export interface InterpolantData extends Pivots {
  readonly size: number;
  readonly oversampled?: Int32Array;
  readonly errors?: readonly number[];
  readonly selected?: readonly number[];
  /** Whether the pivots span all snapshots with some to spare, so that nothing is left to estimate. */
  readonly complete?: boolean;
  readonly aborted?: boolean;
}

/** Recovers a long vector from a few of its entries. In a complex one, arrays of values are interleaved. */
export class Interpolant {
  /** The number of basis vectors. */
  readonly size: number;
  /** The rows whose values it needs, counted from 0. With oversampling there are more than `size`. */
  readonly points: Int32Array;
  /** The further rows whose values `estimate` needs. */
  readonly extraPoints: Int32Array;
  /** Unit lower triangular in the rows of the first `size` points. */
  readonly basis: DenseMatrix;
  readonly complex: boolean;
  /** For 0, 1, … `size` terms, the relative error on the snapshots that the tolerance is on. */
  readonly errors: Float64Array;
  /** The snapshot, or the mode, that each basis vector came from. */
  readonly selected: Int32Array;
  /** Whether a signal cut the training short, so that `errors` may not cover all snapshots. */
  readonly aborted: boolean;
  /** @internal */
  readonly data: InterpolantData;
  /** @internal Takes the values at the points to the coefficients. */
  readonly fit: DenseMatrix;
  /** @internal Takes the values at the points and the extra ones to what all pivots together would add to those. */
  readonly omitted: DenseMatrix;
  #sizes: Float64Array | undefined;

  /** @internal */
  constructor(data: InterpolantData) {
    const { size, oversampled = [], points: pivots } = data;
    this.data = data;
    this.aborted = Boolean(data.aborted);
    this.size = size;
    this.points = Int32Array.of(...pivots.subarray(0, size), ...oversampled);
    this.extraPoints = pivots.slice(size);
    this.basis = columns(data.basis, 0, size);
    this.complex = data.basis.complex;
    this.errors = Float64Array.from(data.errors?.slice(0, size + 1) ?? []);
    this.selected = Int32Array.from(data.selected?.slice(0, size) ?? []);
    const inverse = triangularInverse(pickRows(data.basis, pivots));
    this.fit =
      oversampled.length > 0 && size > 0
        ? pseudoInverse(pickRows(this.basis, this.points))
        : resized(inverse, size, this.points.length);
    const all = [...this.points, ...this.extraPoints];
    const order = all.map((point) => (pivots.includes(point) ? pivots.indexOf(point) : pivots.length));
    const ofAll = pickColumns(resized(inverse, pivots.length, pivots.length + 1), order);
    this.omitted = linearCombination([1, -1], [ofAll, resized(this.fit, pivots.length, all.length)]);
  }

  /** The whole vector, from its values at the `points`. */
  interpolate(valuesAtPoints: Vector): Float64Array {
    return multiply(this.basis, multiply(this.fit, this.read(valuesAtPoints, this.points.length))).data;
  }

  /** Those of the interpolant in the `basis`. */
  coefficients(valuesAtPoints: Vector): Float64Array {
    return multiply(this.fit, this.read(valuesAtPoints, this.points.length)).data;
  }

  /**
   * An estimate of the largest error, from the values at the `points` and then at the `extraPoints`: the sum of what the
   * next terms would add. It is a bound only for a vector in their span; with one extra point it is never above the error.
   * It is infinite if the snapshots left no extra point, unless there were more of them than their rank.
   */
  estimate(values: Vector): number {
    const next = multiply(this.omitted, this.read(values, this.omitted.cols));
    if (this.extraPoints.length === 0 && !this.data.complete) return Infinity;
    this.#sizes ??= columnSizes(this.data.basis);
    return this.#sizes.reduce((sum, size, k) => sum + size * modulus(entry(next, k)), 0);
  }

  /** The factor by which interpolation can enlarge the largest entry. The error is within 1 + this of the best fit's. */
  lebesgueConstant(): number {
    const cardinal = multiply(this.basis, this.fit);
    const sums = new Float64Array(cardinal.rows);
    for (let k = 0; k < cardinal.rows * cardinal.cols; k++)
      sums[k % cardinal.rows] += cardinal.complex ? modulus(entry(cardinal, k)) : Math.abs(cardinal.data[k]);
    return largestModulus(sums);
  }

  /** The largest distance of a column of `snapshots` from the span of the basis, in the maximum norm. */
  bestFitError(snapshots: DenseMatrix): Promise<number> {
    const start = { basis: this.basis, points: this.points.slice(0, this.size) };
    return withResources(async (own) => {
      const { table, norms } = own(await Elimination.of(this.complex ? toComplex(snapshots) : snapshots, { start }));
      return largestModulus(await native().tableBestFitErrorsAsync(table, start.basis, start.points, norms.largest));
    });
  }

  /** The interpolant of the first `size` terms, without oversampling. The terms behind them give its extra points. */
  truncate(size: number, extraPoints = Math.min(this.extraPoints.length, this.data.points.length - size)): Interpolant {
    const total =
      checkInteger('the size', size, 0, this.size) +
      checkInteger('extraPoints', extraPoints, 0, this.data.points.length - size);
    const { basis, points } = this.data;
    return new Interpolant({
      ...this.data,
      size,
      oversampled: undefined,
      complete: this.data.complete && total === points.length,
      basis: columns(basis, 0, total),
      points: points.slice(0, total),
    });
  }

  /** @internal */
  protected read(values: Vector, count: number): DenseMatrix {
    const given = toColumn('the values', values);
    const interleaved = this.complex && !isMatrix(values) && given.rows === 2 * count;
    const column = interleaved ? denseMatrix(count, 1, given.data, { complex: true }) : given;
    if (column.rows !== count) {
      const parts = this.complex ? `, or ${2 * count} interleaved parts` : '';
      throw new ReductaError(
        'SIZE_MISMATCH',
        `the interpolant needs ${count} values${parts}, but ${given.rows} were given`,
      );
    }
    checkFinite('the values', column);
    return column;
  }
}

function columnSizes(matrix: DenseMatrix): Float64Array {
  if (matrix.cols === 0) return new Float64Array(0);
  const table = native().tableCreate(matrix);
  const { largest } = native().tableNorms(table);
  native().release(table);
  return largest;
}

/** The inverse of a unit lower triangular matrix, with exact zeros above the diagonal: its adjoint needs no pivoting. */
function triangularInverse(lower: DenseMatrix): DenseMatrix {
  const identity = identityMatrix(lower.rows);
  return adjoint(solveOnce(adjoint(lower), lower.complex ? toComplex(identity) : identity));
}

function pseudoInverse(tall: DenseMatrix): DenseMatrix {
  const { q, r } = qr(tall);
  return solveOnce(r, adjoint(q));
}
