// The points on which a reduced model is judged.
import { concatenated } from '../linalg/arrays.js';
import { type AffineSystem, allCoefficientsAt } from '../models/affine-system.js';
import type { ParameterSpace } from '../parameters/space.js';

const TRAINING_STREAM = 1;

export function generatedPoints(space: ParameterSpace, count: number, seed: number): Float64Array {
  return space.spread(count, seed, TRAINING_STREAM);
}

export interface Worst {
  /** The largest over the set. It is relative, as the tolerance is. */
  readonly bound: number;
  /** Where the next snapshot is best taken, its number in the set, and the bound there unless the model fails there. */
  readonly point: Float64Array;
  readonly index: number;
  readonly own: number;
  /** The largest part of a bound that is due to interpolation, and where that is. `own` is without it. */
  readonly interpolation: number;
  readonly interpolationPoint: Float64Array;
}

/** For each point its relative bound, NaN if it has none, and its absolute bound. */
export interface Sweep {
  relative: Float64Array;
  absolute: Float64Array;
  /** For an interpolated model, the part of the relative bound that a larger basis can lower. */
  reducible?: Float64Array;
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

export interface TrainingDomain {
  readonly space: ParameterSpace;
  /** What the judge takes. A coefficient that fails at one of the points may be named here, before any time is spent. */
  inputsAt(points: Float64Array): Float64Array;
}

export function domainOf(system: AffineSystem): TrainingDomain {
  return {
    space: system.scope.space,
    inputsAt(points) {
      const inputs = system.scope.inputs(points);
      allCoefficientsAt(system, points, inputs);
      return inputs;
    },
  };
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
  #last: Sweep | undefined;

  /** With `fresh`, a model that meets the tolerance is also judged on new points, and those that it misses join the set. */
  constructor(
    private readonly domain: TrainingDomain,
    points: Float64Array,
    private readonly tolerance: number,
    private readonly fresh?: () => Float64Array,
  ) {
    this.#add(points);
  }

  get count(): number {
    return this.#points.length / this.domain.space.names.length;
  }

  get space(): ParameterSpace {
    return this.domain.space;
  }

  async worst(judge: Judge): Promise<Worst> {
    const { fresh, tolerance } = this;
    const { space } = this.domain;
    const sweep = await judge(this.#inputs);
    this.#last = sweep;
    this.uncertified = sweep.relative.filter(Number.isNaN).length;
    const open = this.#worstOf(sweep, (p) => !this.#retired.has(p));
    const overall = this.#worstOf(sweep, (p) => !this.#retired.get(p));
    if (open.bound > tolerance) return { ...open, bound: overall.bound };
    if (!fresh) return overall;
    const points = fresh();
    const { relative } = await judge(this.domain.inputsAt(points), sweep.scales);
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

  /** The points that could be taken in place of the last `worst`, from all or some, with the largest bound first. */
  ranked(worst: Worst, among?: readonly number[]): Worst[] {
    const { relative, absolute, reducible = relative } = this.#last as Sweep;
    return (among ?? [...relative.keys()])
      .filter((p) => !this.#retired.has(p) && !Number.isNaN(relative[p] + absolute[p]))
      .sort((p, q) => reducible[q] - reducible[p] || absolute[q] - absolute[p] || p - q)
      .map((index) => ({ ...worst, index, own: reducible[index], point: this.space.slice(this.#points, index) }));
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

  #add(points: Float64Array): void {
    this.#inputs = concatenated(this.#inputs, this.domain.inputsAt(points));
    this.#points = concatenated(this.#points, points);
  }

  #worstOf({ relative, absolute, reducible = relative }: Sweep, counts: (index: number) => boolean): Worst {
    let [worst, bound, interpolation, farthest] = [-1, 0, 0, 0];
    for (let p = 0; p < relative.length; p++) {
      if (Number.isNaN(relative[p]) || !counts(p)) continue;
      // While the reduced state is zero all relative bounds are infinite, and the absolute ones decide.
      if (
        worst < 0 ||
        reducible[p] > reducible[worst] ||
        (reducible[p] === reducible[worst] && absolute[p] > absolute[worst])
      )
        worst = p;
      bound = Math.max(bound, relative[p]);
      if (relative[p] - reducible[p] > interpolation) [interpolation, farthest] = [relative[p] - reducible[p], p];
    }
    const { space } = this.domain;
    const index = Math.max(0, worst);
    return {
      ...{ bound, index, interpolation },
      own: worst < 0 || Number.isNaN(absolute[index]) ? 0 : reducible[index],
      point: space.slice(this.#points, index),
      interpolationPoint: space.slice(this.#points, farthest),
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
  return new TrainingSet(domainOf(system), points, tolerance, generated ? draw : undefined);
}
