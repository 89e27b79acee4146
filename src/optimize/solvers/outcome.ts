// What all solvers share. They work on the unit cube, with functions that vary by about 1.
import { hasCode } from '../../core/errors.js';
import { clamp } from '../frame.js';
import type { Sample } from '../objective.js';
import type { Run } from '../run.js';

/** With `'round-off'` the tolerance is missed, but the gradient is as small as rounding lets it be. */
export type Reason = 'tolerance' | 'round-off' | 'stagnated' | 'max-iterations' | 'aborted';

export interface Outcome {
  readonly x: Float64Array;
  readonly reason: Reason;
  readonly criticality: number;
  /** The weight of each function in the Lagrangian. */
  readonly multipliers?: Float64Array;
}

export interface Limits {
  readonly run: Run;
  readonly tolerance: number;
  readonly maxIterations: number;
  /** The first-order measure. `violation` is that of the constraints and their complementarity. */
  measure(x: Float64Array, gradient: Float64Array, violation?: number): number;
  /** The factor on the gradient in that measure, if it is a problem's own. */
  readonly gain?: number;
  onStep?(x: Float64Array, criticality: number): Promise<void>;
}

/** Values that differ by less than this share may differ by rounding alone. */
const NOISE = 1e-12;
const ROUNDOFF_GRADIENT = 1e-9;
const PATIENCE = 6;

export const noiseOf = (value: number): number => NOISE * (1 + Math.abs(value));

export const projected = (x: Float64Array): Float64Array => x.map((t) => clamp(t, 0, 1));

/** x − P(x − gradient). */
export const projectedGradient = (x: Float64Array, gradient: Float64Array): Float64Array =>
  gradient.map((g, k) => clamp(g, x[k] - 1, x[k]));

/** Why a solver that can make no more progress has ended. */
export function endedAt(x: Float64Array, gradient: Float64Array, violation = 0): Reason {
  return Math.hypot(violation, ...projectedGradient(x, gradient)) <= ROUNDOFF_GRADIENT ? 'round-off' : 'stagnated';
}

/** The values at a trial point. Where the model has no solution there are none, and the solver steps back. */
export async function tried(sample: Sample): Promise<Float64Array | undefined> {
  try {
    const values = await sample.values();
    return values.every(Number.isFinite) ? values : undefined;
  } catch (error) {
    if (hasCode(error, 'SINGULAR') || hasCode(error, 'NOT_CONVERGED') || hasCode(error, 'OUT_OF_RANGE'))
      return undefined;
    throw error;
  }
}

/** Decides, at each iterate, whether to stop. */
export class Monitor {
  #iterations = 0;
  #idle = 0;
  #least = Infinity;
  #lowest = Infinity;

  constructor(private readonly limits: Limits) {}

  async check(
    x: Float64Array,
    merit: number,
    gradient: Float64Array,
    violation = 0,
  ): Promise<{ criticality: number; reason?: Reason }> {
    const { run, tolerance, maxIterations, measure, onStep } = this.limits;
    const criticality = measure(x, gradient, violation);
    await onStep?.(x, criticality);
    const better = criticality < 0.99 * this.#least || Math.abs(merit - this.#lowest) > noiseOf(merit);
    [this.#idle, this.#least, this.#lowest] = [better ? 0 : this.#idle + 1, Math.min(this.#least, criticality), merit];
    if (criticality <= tolerance) return { criticality, reason: 'tolerance' };
    if (await run.aborted()) return { criticality, reason: 'aborted' };
    if (this.#idle >= PATIENCE + x.length || !Number.isFinite(criticality))
      return { criticality, reason: endedAt(x, gradient, violation) };
    return { criticality, reason: this.#iterations++ >= maxIterations ? 'max-iterations' : undefined };
  }
}
