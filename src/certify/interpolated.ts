// An estimate of the stability constant, after Manzoni and Negri, "Heuristic strategies for the approximation of stability
// factors in quadratically nonlinear parametrized PDEs", 2015: its logarithm is interpolated by radial basis functions.
import { hasCode } from '../core/errors.js';
import { solveOnce } from '../linalg/factorization.js';
import { denseMatrix, type SparseMatrix } from '../linalg/matrix.js';
import { linearCombination, multiplyAsync } from '../linalg/products.js';
import type { Truth } from '../models/truth.js';
import { apply, constant, type Formula, joined, ONE, power, subtract, sum, times } from '../parameters/formula.js';
import type { ParameterSpace } from '../parameters/space.js';
import type { StabilityContext } from './context.js';
import { startVector } from './definiteness.js';
import { normIn } from './norm.js';

/** A value at or above the inf-sup constant of the operator last factored, by inverse iteration. */
export async function infSupFromAbove(truth: Truth, norm: SparseMatrix, steps: number): Promise<number> {
  let x = startVector(norm.rows);
  let growth = await normIn(norm, x);
  for (let step = 0; step < 2 * steps; step++) {
    const unit = linearCombination([1 / growth], [x]);
    x = await truth.solveAgain(await multiplyAsync(norm, unit), step % 2 === 0 ? 'plain' : 'adjoint');
    growth = await normIn(norm, x);
  }
  return 1 / growth;
}

/** Infinite where there is nothing to measure: Newton's method may have ended without a Jacobian. */
export function sampledInfSup(truth: Truth, norm: SparseMatrix, steps: number): Promise<number> {
  return infSupFromAbove(truth, norm, steps).catch((error) => {
    if (hasCode(error, 'SINGULAR')) return Infinity;
    throw error;
  });
}

const MOST_CAUTION = Math.log(3);

const distance = (a: Float64Array, b: Float64Array): number => Math.hypot(...a.map((value, axis) => value - b[axis]));

/** The constant at some points, and the formula that interpolates it. */
export class StabilitySamples {
  readonly #centres: Float64Array[] = [];
  readonly #logarithms: number[] = [];

  constructor(private readonly space: ParameterSpace) {}

  get count(): number {
    return this.#centres.length;
  }

  /** The distance to the nearest sample, in units of the ranges. */
  remoteness(point: Float64Array): number {
    const unit = this.space.toUnitCube(point);
    return Math.min(...this.#centres.map((centre) => distance(centre, unit)));
  }

  add(point: Float64Array, value: number): void {
    this.#centres.push(this.space.toUnitCube(point));
    this.#logarithms.push(Math.log(value));
  }

  /**
   * Σ w_k · distance to centre k, plus a constant, with Σ w_k = 0. Distinct centres always allow it. A `cautious` one falls
   * with the distance from the nearest centre, at half the rate that is typical between neighbours.
   */
  formula(cautious = false): Formula {
    const [centres, n] = [this.#centres, this.count];
    if (n === 0) return ONE;
    const entry = (i: number, j: number): number =>
      i < n && j < n ? distance(centres[i], centres[j]) : Number(i !== j);
    const table = Float64Array.from({ length: (n + 1) ** 2 }, (_, k) => entry(k % (n + 1), Math.floor(k / (n + 1))));
    const weights = solveOnce(denseMatrix(n + 1, n + 1, table), denseMatrix(n + 1, 1, [...this.#logarithms, 0])).data;
    const coordinates = this.space.unitCoordinates();
    const distanceTo = (centre: Float64Array): Formula =>
      apply('sqrt', sum(coordinates.map((t, axis) => power(subtract(t, constant(centre[axis])), constant(2)))));
    const distances = centres.map(distanceTo);
    const logarithm = sum([constant(weights[n]), ...distances.map((one, k) => times(constant(weights[k]), one))]);
    if (!cautious || n < 2) return apply('exp', logarithm);
    const least = (a: Formula, b: Formula): Formula => apply('min', a, b);
    const fall = times(constant(this.#typicalSlope() / 2), joined(distances, least));
    return apply('exp', subtract(logarithm, least(fall, constant(MOST_CAUTION))));
  }

  #typicalSlope(): number {
    const slopes = this.#centres.map((centre, k) => {
      const distances = this.#centres.map((other, j) => (j === k ? Infinity : distance(centre, other)));
      const nearest = distances.indexOf(Math.min(...distances));
      return Math.abs(this.#logarithms[k] - this.#logarithms[nearest]) / distances[nearest];
    });
    return Math.hypot(...slopes) / Math.sqrt(slopes.length);
  }
}

/** Samples the training points that lie farthest from those already taken. A singular one is passed over. */
export async function interpolatedStability(
  context: StabilityContext,
  most: number,
): Promise<{ formula: Formula; samples: number }> {
  const { system, truth, chosen, sample, signal } = context;
  const { space } = system.scope;
  const units = space.toUnitCube(sample);
  const remoteness = new Float64Array(space.count(sample)).fill(Infinity);
  const samples = new StabilitySamples(space);
  let singular: unknown;
  for (let tried = 0; tried < most && !(signal?.aborted && samples.count > 0); tried++) {
    const next = remoteness.reduce((best, value, p) => (value > remoteness[best] ? p : best), 0);
    if (remoteness[next] < 1e-6) break;
    const centre = space.slice(units, next);
    for (let p = 0; p < remoteness.length; p++)
      remoteness[p] = Math.min(remoteness[p], distance(centre, space.slice(units, p)));
    try {
      // A full solve, unlike a bare factorization, notices an operator that is singular only to working precision.
      await truth.solve(space.slice(sample, next));
      samples.add(space.slice(sample, next), await infSupFromAbove(truth, chosen.norm.matrix, 4));
    } catch (error) {
      if (!hasCode(error, 'SINGULAR')) throw error;
      singular ??= error;
    }
    context.onSample();
  }
  if (samples.count === 0) throw singular;
  return { formula: samples.formula(), samples: samples.count };
}
