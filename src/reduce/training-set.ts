// The points on which a reduced model is judged.
import { type AffineSystem, allCoefficientsAt } from '../models/affine-system.js';
import type { ParameterSpace } from '../parameters/space.js';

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
  /** The largest over the set. It is relative, as the tolerance is. */
  readonly bound: number;
  /** Where the next snapshot is best taken, its number in the set, and the bound there unless the model fails there. */
  readonly point: Float64Array;
  readonly index: number;
  readonly own: number;
}

/** For each point its relative bound, NaN if it has none, and its absolute bound. */
export interface Sweep {
  relative: Float64Array;
  absolute: Float64Array;
  /** For each output of the goal, the modulus that its bounds are relative to. */
  scales: number[];
}

/** Sweeps a reduced model over the inputs of its kernel. Fresh points are given the `scales` of the training points. */
export type Judge = (inputs: Float64Array, scales?: number[]) => Promise<Sweep>;

/** Gives `count` new random points in `region` on each call. */
export function freshPoints(region: ParameterSpace, count: number, seed: number, purpose = 0): () => Float64Array {
  let stream = TRAINING_STREAM + purpose * 2 ** 20;
  return () => region.draw(count, 'random', seed, ++stream);
}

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
  /** Points at which a snapshot adds nothing, and whether that is because the state vanishes there. */
  readonly #retired = new Map<number, boolean>();

  /** With `fresh`, a model that meets the tolerance is also judged on new points, and those that it misses join the set. */
  constructor(
    private readonly system: AffineSystem,
    points: Float64Array,
    private readonly tolerance: number,
    private readonly fresh?: () => Float64Array,
  ) {
    this.#add(points);
  }

  get count(): number {
    return this.#points.length / this.system.scope.space.names.length;
  }

  async worst(judge: Judge): Promise<Worst> {
    const { fresh, tolerance } = this;
    const { space } = this.system.scope;
    const sweep = await judge(this.#inputs);
    this.uncertified = sweep.relative.filter(Number.isNaN).length;
    const open = this.#worstOf(sweep, (p) => !this.#retired.has(p));
    const overall = this.#worstOf(sweep, (p) => !this.#retired.get(p));
    if (open.bound > tolerance) return { ...open, bound: overall.bound };
    if (!fresh) return overall;
    const points = fresh();
    const { relative } = await judge(this.#checked(points), sweep.scales);
    // Where a load cancels on a whole region, fresh points would be missed there without end.
    const missed = points.filter(
      (_, k) => relative[Math.floor(k / space.names.length)] > Math.max(tolerance, overall.bound),
    );
    if (missed.length > 0 && this.#retired.size < relative.length / 4) {
      this.#add(missed);
      return this.worst(judge);
    }
    this.freshCheck = {
      points: relative.length,
      maxBound: relative.reduce((most, bound) => Math.max(most, bound || 0), 0),
    };
    return overall;
  }

  /**
   * Chooses a point no more, though its bound still counts. A state that is no larger than a bound which no snapshot can
   * lower is zero to round-off, and counts as 0/0.
   */
  retire({ index, own }: Worst): void {
    this.#retired.set(index, own >= 1);
  }

  isRetired({ index }: Worst): boolean {
    return this.#retired.has(index);
  }

  /** The inputs of the kernel. A coefficient that fails at one of the points is named before any time is spent. */
  #checked(points: Float64Array): Float64Array {
    allCoefficientsAt(this.system, points);
    return this.system.scope.inputs(points);
  }

  #add(points: Float64Array): void {
    this.#inputs = concatenated(this.#inputs, this.#checked(points));
    this.#points = concatenated(this.#points, points);
  }

  #worstOf({ relative, absolute }: Sweep, counts: (index: number) => boolean): Worst {
    let worst = -1;
    for (let p = 0; p < relative.length; p++) {
      // While the reduced state is zero all relative bounds are infinite, and the absolute ones decide.
      const worse =
        worst < 0 ||
        relative[p] > relative[worst] ||
        (relative[p] === relative[worst] && absolute[p] > absolute[worst]);
      if (worse && !Number.isNaN(relative[p]) && counts(p)) worst = p;
    }
    const [bound, index] = worst < 0 ? [0, 0] : [relative[worst], worst];
    return {
      bound,
      own: Number.isNaN(absolute[index]) ? 0 : bound,
      index,
      point: this.system.scope.space.slice(this.#points, index),
    };
  }
}

/** Generated points are followed by a check on as many fresh ones from the same `region`. */
export function trainingSetFor(
  system: AffineSystem,
  region: ParameterSpace,
  points: Float64Array,
  { generated, seed, tolerance }: { generated: boolean; seed: number; tolerance: number },
): TrainingSet {
  const draw = freshPoints(region, points.length / region.names.length, seed);
  return new TrainingSet(system, points, tolerance, generated ? draw : undefined);
}
