// A direction in which all objectives descend, and that stays in the unit cube. It runs by the million, so it allocates nothing.

/** With `'loose'` a point rests if its descent is under the largest gradient error, and with `'sharp'` under their weighted mean. */
export const DESCENTS = ['exact', 'loose', 'sharp'] as const;
export type Descent = (typeof DESCENTS)[number];

const MOST_PASSES = 8;
const ROUNDOFF = 1e-24;
/** The longest step before the line search. */
const REACH = 0.25;

/**
 * The step v minimizes max g_i · v + ‖v‖²/2 in the cube. Its weights α maximize the dual of that, so with no side in reach they
 * minimize ‖Σ α_i g_i‖. The sharp rule takes (α · ε)² from the square of that norm.
 */
export class CommonDescent {
  readonly step: Float64Array;
  readonly #weights: Float64Array;
  readonly #trial: Float64Array;
  readonly #quadratic: Float64Array;
  readonly #linear: Float64Array;
  readonly #system: Float64Array;
  readonly #members: Int32Array;
  /** The step along each axis on which it ends on a side, and else NaN. */
  readonly #stopped: Float64Array;
  /** The gradients and their errors, each times a factor. */
  readonly #gradients: Float64Array;
  readonly #errors: Float64Array;
  readonly #factors: Float64Array;

  /** `units` turn the objectives into those that the loose rule compares. */
  constructor(
    private readonly count: number,
    private readonly dimension: number,
    private readonly rule: Descent,
    private readonly errors: Float64Array,
    private readonly units: Float64Array = errors.map(() => 1),
  ) {
    const each = (length: number): Float64Array => new Float64Array(length);
    [this.step, this.#stopped, this.#gradients] = [each(dimension), each(dimension), each(count * dimension)];
    [this.#weights, this.#trial, this.#linear, this.#errors, this.#factors] = [each(count), each(count), each(count), each(count), each(count)];
    [this.#quadratic, this.#system] = [each(count * count), each(count * (count + 1))];
    this.#members = new Int32Array(count);
  }

  /** False if the point at `first` rests. The gradients begin at `from`, one after another. */
  find(points: Float64Array, first: number, gradients: Float64Array, from: number): boolean {
    const { count, dimension, rule, errors, units } = this;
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
    if (rule === 'loose' && this.#solve(points, first, gradients, from, units) <= level * level) return false;
    // With gradients of one length, a search along the step at least halves the distance from the set, whatever their scales.
    for (let i = 0; i < count; i++) factors[i] = Math.min(longest, REACH) / factors[i];
    return this.#solve(points, first, gradients, from, factors) > ROUNDOFF * longest * longest;
  }

  /** Gives twice the decrease of the step's model, less what the sharp rule takes. */
  #solve(points: Float64Array, first: number, given: Float64Array, from: number, factors: Float64Array): number {
    const { count, dimension, step } = this;
    const [weights, gradients, errors] = [this.#weights, this.#gradients, this.#errors];
    for (let k = 0; k < gradients.length; k++) gradients[k] = given[from + k] * factors[Math.floor(k / dimension)];
    for (let i = 0; i < count; i++) errors[i] = this.rule === 'sharp' ? this.errors[i] * factors[i] : 0;
    this.#stopped.fill(NaN);
    let gain = 0;
    for (let pass = 0, changed = true; changed && pass < MOST_PASSES; pass++) {
      this.#weigh();
      changed = false;
      gain = 0;
      for (let axis = 0; axis < dimension; axis++) {
        let slope = 0;
        for (let i = 0; i < count; i++) slope += weights[i] * gradients[i * dimension + axis];
        const x = points[first + axis];
        step[axis] = Math.min(1 - x, Math.max(-x, -slope));
        gain -= step[axis] * (2 * slope + step[axis]);
        const stop = step[axis] === -slope ? NaN : step[axis];
        // After some passes no side is let go again, which ends a cycle.
        if (Object.is(stop, this.#stopped[axis]) || (pass >= MOST_PASSES / 2 && Number.isNaN(stop))) continue;
        this.#stopped[axis] = stop;
        changed = true;
      }
    }
    let error = 0;
    for (let i = 0; i < count; i++) error += weights[i] * errors[i];
    return gain - error * error;
  }

  /** Minimizes αᵀQα/2 − l · α over the simplex. Q may be indefinite, so every face is tried. */
  #weigh(): void {
    const { count, dimension } = this;
    const [q, l, trial, gradients, errors] = [this.#quadratic, this.#linear, this.#trial, this.#gradients, this.#errors];
    for (let i = 0; i < count; i++) {
      l[i] = 0;
      for (let j = 0; j < count; j++) q[i * count + j] = -errors[i] * errors[j];
      for (let axis = 0; axis < dimension; axis++) {
        const slope = gradients[i * dimension + axis];
        if (!Number.isNaN(this.#stopped[axis])) l[i] += slope * this.#stopped[axis];
        else for (let j = 0; j < count; j++) q[i * count + j] += slope * gradients[j * dimension + axis];
      }
    }
    for (let face = 1, least = Infinity; face < 1 << count; face++) {
      if (!this.#stationary(face)) continue;
      let value = 0;
      for (let i = 0; i < count; i++) {
        for (let j = 0; j < count; j++) value += (trial[i] * q[i * count + j] * trial[j]) / 2;
        value -= l[i] * trial[i];
      }
      if (!(value < least)) continue;
      least = value;
      for (let i = 0; i < count; i++) this.#weights[i] = trial[i];
    }
  }

  /** Writes the minimum on the plane of a face as the trial. False if there is none inside the face. */
  #stationary(face: number): boolean {
    const { count } = this;
    const [q, l, trial, a, members] = [this.#quadratic, this.#linear, this.#trial, this.#system, this.#members];
    let n = -1;
    for (let i = 0; i < count; i++) {
      trial[i] = 0;
      if (face & (1 << i)) members[++n] = i;
    }
    // The last member takes what the others leave.
    const last = members[n];
    for (let r = 0; r < n; r++) {
      const i = members[r];
      const offset = q[last * count + last] - q[i * count + last];
      for (let c = 0; c < n; c++) a[r * (n + 1) + c] = q[i * count + members[c]] - q[last * count + members[c]] + offset;
      a[r * (n + 1) + n] = l[i] - l[last] + offset;
    }
    for (let k = 0; k < n; k++) {
      if (!(a[k * (n + 1) + k] > 0)) return false;
      for (let r = 0; r < n; r++) {
        const factor = r === k ? 0 : a[r * (n + 1) + k] / a[k * (n + 1) + k];
        for (let c = k; c <= n; c++) a[r * (n + 1) + c] -= factor * a[k * (n + 1) + c];
      }
    }
    trial[last] = 1;
    for (let r = 0; r < n; r++) {
      trial[members[r]] = a[r * (n + 1) + n] / a[r * (n + 1) + r];
      trial[last] -= trial[members[r]];
      if (trial[members[r]] < 0) return false;
    }
    return trial[last] >= 0;
  }
}
