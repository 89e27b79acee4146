// A direction in which all objectives descend, and that stays in the unit cube. It runs by the million, so it allocates nothing.
import { SimplexProgram, solveDefinite } from './simplex-program.js';

/** With `'loose'` a point rests if its descent is under the largest gradient error, and with `'sharp'` under their weighted mean. */
export const DESCENTS = ['exact', 'loose', 'sharp'] as const;
export type Descent = (typeof DESCENTS)[number];

const MOST_PASSES = 10;
const ROUNDOFF = 1e-24;
/** The longest step before the line search. */
const REACH = 0.25;

/**
 * The step v minimizes max g_i · v + vᵀBv/2 in the cube. Its weights α maximize the dual of that, so with B = I and no side in
 * reach they minimize ‖Σ α_i g_i‖. The sharp rule takes (α · ε)² from the square of that norm.
 */
export class CommonDescent {
  readonly step: Float64Array;
  readonly #program: SimplexProgram;
  /** The step along each axis on which it ends on a side, and else NaN. */
  readonly #stopped: Float64Array;
  /** The gradients and their errors, each times a factor. */
  readonly #gradients: Float64Array;
  readonly #errors: Float64Array;
  readonly #factors: Float64Array;
  readonly #metric: Float64Array;
  /** A row for each axis: B on the free axes, and B⁻¹ there times each gradient and times the pull of the stopped axes. */
  readonly #system: Float64Array;
  readonly #trial: Float64Array;

  /** `units` turn the objectives into those that the loose rule compares. */
  constructor(
    private readonly count: number,
    private readonly dimension: number,
    private readonly rule: Descent,
    private readonly errors: Float64Array,
    private readonly units: Float64Array = errors.map(() => 1),
  ) {
    const each = (length: number): Float64Array => new Float64Array(length);
    [this.step, this.#trial, this.#stopped, this.#gradients] = [
      each(dimension),
      each(dimension),
      each(dimension),
      each(count * dimension),
    ];
    [this.#errors, this.#factors, this.#metric, this.#system] = [
      each(count),
      each(count),
      each(dimension ** 2),
      each(dimension * (dimension + count + 1)),
    ];
    this.#program = new SimplexProgram(count);
  }

  /** False if the point at `first` rests. The gradients begin at `from`, one after another, and so do the `hessians`. */
  find(points: Float64Array, first: number, gradients: Float64Array, from: number, hessians?: Float64Array): boolean {
    const { count, dimension, rule, errors, units, step } = this;
    const factors = this.#factors;
    let [longest, level] = [0, 0];
    for (let i = 0; i < count; i++) {
      let square = 0;
      for (let axis = 0; axis < dimension; axis++) square += gradients[from + i * dimension + axis] ** 2;
      if (!(square > 0)) return false;
      factors[i] = Math.sqrt(square);
      longest = Math.max(longest, factors[i]);
      level = Math.max(level, errors[i] * units[i]);
    }
    if (rule === 'loose' && this.#steepest(points, first, gradients, from, units) <= level * level) return false;
    // With gradients of one length, a search along the step at least halves the distance from the set, whatever their scales.
    for (let i = 0; i < count; i++) factors[i] = Math.min(longest, REACH) / factors[i];
    if (!(this.#steepest(points, first, gradients, from, factors) > ROUNDOFF * longest * longest)) return false;
    if (hessians && this.#newton(points, first, hessians))
      for (let axis = 0; axis < dimension; axis++) step[axis] = this.#trial[axis];
    return true;
  }

  /** Gives twice the decrease of the step's model, less what the sharp rule takes. */
  #steepest(points: Float64Array, first: number, given: Float64Array, from: number, factors: Float64Array): number {
    const { count, dimension, step } = this;
    const [gradients, errors, { weights }] = [this.#gradients, this.#errors, this.#program];
    for (let k = 0; k < gradients.length; k++) gradients[k] = given[from + k] * factors[Math.floor(k / dimension)];
    for (let i = 0; i < count; i++) errors[i] = this.rule === 'sharp' ? this.errors[i] * factors[i] : 0;
    for (let k = 0; k < dimension ** 2; k++) this.#metric[k] = Number(k % (dimension + 1) === 0);
    this.#solve(points, first, step);
    let [gain, error] = [0, 0];
    for (let i = 0; i < count; i++) error += weights[i] * errors[i];
    for (let k = 0; k < gradients.length; k++)
      gain -= 2 * weights[Math.floor(k / dimension)] * gradients[k] * step[k % dimension];
    for (let axis = 0; axis < dimension; axis++) gain -= step[axis] ** 2;
    return gain - error * error;
  }

  /** B is the weighted sum of the Hessians, shifted until it is definite. False if its step does not descend. */
  #newton(points: Float64Array, first: number, hessians: Float64Array): boolean {
    const { count, dimension: d } = this;
    const [metric, trial, { weights }] = [this.#metric, this.#trial, this.#program];
    let size = 0;
    for (let k = 0; k < d * d; k++) {
      metric[k] = 0;
      for (let i = 0, mirror = (k % d) * d + Math.floor(k / d); i < count; i++)
        metric[k] += (weights[i] * this.#factors[i] * (hessians[i * d * d + k] + hessians[i * d * d + mirror])) / 2;
      size = Math.max(size, Math.abs(metric[k]));
    }
    this.#errors.fill(0);
    for (let shift = 1e-6 * size; shift > 0 && shift < 10 * d * size; shift *= 5) {
      for (let axis = 0; axis < d; axis++) metric[axis * (d + 1)] += shift;
      if (!this.#solve(points, first, trial)) continue;
      let worst = -Infinity;
      for (let i = 0; i < count; i++) {
        let slope = 0;
        for (let axis = 0; axis < d; axis++) slope += this.#gradients[i * d + axis] * trial[axis];
        worst = Math.max(worst, slope);
      }
      if (worst < 0) return true;
    }
    return false;
  }

  /** Guesses on which sides the step ends until the guess holds. False if B is not definite. */
  #solve(points: Float64Array, first: number, step: Float64Array): boolean {
    const { count, dimension: d } = this;
    const [system, stopped, metric, { weights }] = [this.#system, this.#stopped, this.#metric, this.#program];
    const width = d + count + 1;
    stopped.fill(NaN);
    for (let pass = 0, changed = true; changed && pass < MOST_PASSES; pass++) {
      if (!this.#weigh()) return false;
      for (let r = 0; r < d; r++) {
        step[r] = Number.isNaN(stopped[r]) ? -system[(r + 1) * width - 1] : stopped[r];
        for (let i = 0; i < count; i++) step[r] -= weights[i] * system[r * width + d + i];
      }
      changed = false;
      for (let r = 0; r < d; r++) {
        let pull = 0;
        for (let i = 0; i < count; i++) pull += weights[i] * this.#gradients[i * d + r];
        for (let c = 0; c < d; c++) pull += metric[r * d + c] * step[c];
        const [x, wanted] = [points[first + r], step[r] - (Number.isNaN(stopped[r]) ? 0 : pull / metric[r * (d + 1)])];
        const stop = wanted > 1 - x ? 1 - x : wanted < -x ? -x : NaN;
        // After some passes no side is let go again, which ends a cycle.
        if (Object.is(stop, stopped[r]) || (pass >= MOST_PASSES / 2 && !Number.isNaN(stopped[r]))) continue;
        // A step that crosses the cube was first on one side, and is now free.
        stopped[r] = Number.isNaN(stopped[r]) ? stop : NaN;
        changed = true;
      }
    }
    for (let r = 0; r < d; r++) step[r] = Math.min(1 - points[first + r], Math.max(-points[first + r], step[r]));
    return true;
  }

  #weigh(): boolean {
    const { count, dimension: d } = this;
    const [system, stopped, metric, gradients, errors] = [
      this.#system,
      this.#stopped,
      this.#metric,
      this.#gradients,
      this.#errors,
    ];
    const [width, { quadratic, linear }] = [d + count + 1, this.#program];
    for (let r = 0; r < d; r++) {
      const free = Number.isNaN(stopped[r]);
      system[(r + 1) * width - 1] = 0;
      for (let c = 0; c < d; c++) {
        system[r * width + c] = free && Number.isNaN(stopped[c]) ? metric[r * d + c] : Number(r === c);
        if (free && !Number.isNaN(stopped[c])) system[(r + 1) * width - 1] += metric[r * d + c] * stopped[c];
      }
      for (let i = 0; i < count; i++) system[r * width + d + i] = free ? gradients[i * d + r] : 0;
    }
    if (!solveDefinite(system, d, width)) return false;
    for (let i = 0; i < count; i++) {
      linear[i] = 0;
      for (let j = 0; j < count; j++) quadratic[i * count + j] = -errors[i] * errors[j];
      for (let r = 0; r < d; r++) {
        linear[i] += gradients[i * d + r] * (Number.isNaN(stopped[r]) ? -system[(r + 1) * width - 1] : stopped[r]);
        for (let j = 0; j < count; j++) quadratic[i * count + j] += gradients[i * d + r] * system[r * width + d + j];
      }
    }
    this.#program.solve();
    return true;
  }
}
