// The points on which a reduced model is judged, and how its bounds there are turned into one figure.
import { ReductaError } from '../core/errors.js';
import { type AffineSystem, coefficientsAt } from '../models/affine-system.js';
import type { ParameterSpace } from '../parameters/space.js';
import { evaluateOnce } from './native-kernel.js';
import { FieldLayout, onlineSource, STATE_BOUND, STATE_NORM } from './online-kernel.js';
import type { ReducedData } from './reduced-data.js';

const TRAINING_STREAM = 1;

export function concatenated(a: Float64Array, b: Float64Array): Float64Array {
  const both = new Float64Array(a.length + b.length);
  both.set(a);
  both.set(b, a.length);
  return both;
}

/** The corners of the box, where errors tend to peak, as long as they are few; then a low-discrepancy sample. */
export function generatedPoints(space: ParameterSpace, count: number, seed: number): Float64Array {
  const dimension = space.names.length;
  const corners = 2 ** dimension <= count / 2 ? space.grid(2) : new Float64Array(0);
  return concatenated(corners, space.draw(count - corners.length / dimension, 'halton', seed, TRAINING_STREAM));
}

export interface Worst {
  /** Relative, as the tolerance is. */
  readonly bound: number;
  readonly point: Float64Array;
}

/** For each point its relative bound, NaN if it has none, and its absolute bound. */
interface Sweep {
  relative: Float64Array;
  absolute: Float64Array;
  /** For each output of the goal, the modulus that its bounds are relative to. */
  scales: number[];
}

/** Sweeps a reduced model of another kind than the affine one over the kernel's inputs. */
export type Judge = (inputs: Float64Array) => Promise<Sweep>;

const ratio = (bound: number, scale: number): number => (bound === 0 ? 0 : bound / scale);

export interface FreshCheck {
  /** Points that the final model had not been trained on, and its largest relative bound on them. */
  points: number;
  maxBound: number;
}

export class TrainingSet {
  /** Points without a bound in the last sweep. */
  uncertified = 0;
  /** The check that the model passed last. */
  freshCheck: FreshCheck | undefined;
  #points: Float64Array = new Float64Array(0);
  #inputs: Float64Array = new Float64Array(0);
  #checks = 0;

  /**
   * `goal` lists the outputs that are judged, or none for the state. With `fresh`, a model that meets the tolerance is
   * also judged on new points, and those that it misses join the set.
   */
  constructor(
    private readonly system: AffineSystem,
    points: Float64Array,
    private readonly goal: readonly number[],
    private readonly fresh?: { count: number; seed: number; tolerance: number },
  ) {
    this.#add(points);
  }

  get count(): number {
    return this.#points.length / this.system.scope.space.names.length;
  }

  async worst(data: ReducedData | Judge): Promise<Worst> {
    const { fresh } = this;
    const { space } = this.system.scope;
    const sweep = await this.#sweep(data, this.#inputs);
    const worst = this.#worstOf(sweep);
    if (!fresh || worst.bound > fresh.tolerance) return worst;
    const points = space.draw(fresh.count, 'random', fresh.seed, TRAINING_STREAM + ++this.#checks);
    const { relative } = await this.#sweep(data, this.#checked(points), sweep.scales);
    const missed = points.filter((_, k) => relative[Math.floor(k / space.names.length)] > fresh.tolerance);
    if (missed.length === 0) {
      this.freshCheck = { points: fresh.count, maxBound: relative.reduce((most, bound) => Math.max(bound, most), 0) };
      return worst;
    }
    this.#add(missed);
    return this.worst(data);
  }

  /** The inputs of the kernel. A coefficient that fails at one of the points is named before any time is spent. */
  #checked(points: Float64Array): Float64Array {
    const { system } = this;
    coefficientsAt(
      system,
      [...system.operator, ...system.rhs, ...system.outputs.flatMap(({ terms }) => terms)],
      points,
    );
    return system.scope.inputs(points);
  }

  #add(points: Float64Array): void {
    this.#inputs = concatenated(this.#inputs, this.#checked(points));
    this.#points = concatenated(this.#points, points);
  }

  async #sweep(data: ReducedData | Judge, inputs: Float64Array, known?: number[]): Promise<Sweep> {
    if (typeof data === 'function') return data(inputs);
    const fields = await evaluateOnce(onlineSource(data, this.system.scope), inputs);
    const layout = new FieldLayout(data);
    const count = fields.length / layout.count;
    const field = (index: number): Float64Array => fields.subarray(index * count, (index + 1) * count);
    const [norms, absolute] = [field(STATE_NORM), field(STATE_BOUND)];
    const scales =
      known ??
      this.goal.map((output) => {
        const [re, im] = [field(layout.value(output)), field(layout.value(output) + 1)];
        // The value at a point without a bound may be anything.
        return re.reduce(
          (most, x, p) => (absolute[p] < Infinity ? Math.max(most, Math.hypot(x, data.complex ? im[p] : 0)) : most),
          0,
        );
      });
    const bounds = this.goal.map((output) => field(layout.bound(output)));
    const relative = new Float64Array(count);
    for (let p = 0; p < count; p++) {
      let bound = bounds.length === 0 ? ratio(absolute[p], norms[p]) : 0;
      for (let k = 0; k < bounds.length; k++) bound = Math.max(bound, ratio(bounds[k][p], scales[k]));
      // A singular reduced system is mended by a snapshot at that point, so it counts as the worst.
      relative[p] = absolute[p] === Infinity ? NaN : Number.isNaN(bound) ? Infinity : bound;
    }
    return { relative, absolute, scales };
  }

  #worstOf({ relative, absolute }: Sweep): Worst {
    let worst = -1;
    this.uncertified = 0;
    for (let p = 0; p < relative.length; p++) {
      if (Number.isNaN(relative[p])) this.uncertified++;
      // While the reduced state is zero all relative bounds are infinite, and the absolute ones decide.
      else if (
        worst < 0 ||
        relative[p] > relative[worst] ||
        (relative[p] === relative[worst] && absolute[p] > absolute[worst])
      )
        worst = p;
    }
    if (worst < 0) throw new ReductaError('INVALID_INPUT', 'the stability bound is not positive at any training point');
    return { bound: relative[worst], point: this.system.scope.space.slice(this.#points, worst) };
  }
}
