// The coordinates in which the optimizers work: the free parameters on the unit cube, each on its own scale.
import { checkKeys, invalid, isRecord } from '../core/check.js';
import { at, ReductaError } from '../core/errors.js';
import { displaced, norm, weightedSum } from '../linalg/arrays.js';
import { type DenseMatrix, denseMatrix } from '../linalg/matrix.js';
import { ParameterSpace, type Point } from '../parameters/space.js';
import { evaluateMany, type Objective, once, type Sample } from './objective.js';

/** Values of the parameters that are not free. */
export type Scenario<P extends string = string> = Readonly<Partial<Record<P, number>>>;

/** A function of the frame: another one summed over some scenarios, over a scale. */
export interface Row {
  readonly source: number;
  readonly scenarios: readonly number[];
  /** Views read it anew for each sample. */
  scale: number;
}

/** A range that is narrower or wider than this factor about 1 is rescaled in the first-order measure. */
const USUAL_RANGE = 100;

export const clamp = (value: number, least: number, most: number): number => Math.min(most, Math.max(least, value));

export class Frame {
  /** Of the free parameters. */
  readonly free: ParameterSpace;
  readonly axes: readonly number[];
  /** For each, its second derivative by its coordinate over its first. */
  readonly bends: readonly number[];
  /** A whole point for each. */
  readonly scenarios: readonly Float64Array[];
  /** The parameters that differ between the scenarios. */
  readonly #varying: readonly string[];

  constructor(
    readonly space: ParameterSpace,
    fixed: Scenario = {},
    over: readonly Scenario[] = [{}],
  ) {
    const { names, ranges } = space;
    checkKeys('fixed', fixed, names);
    if (!Array.isArray(over) || over.length === 0 || !over.every(isRecord))
      throw invalid('over', 'a list such as [{ f: 600 }, { f: 700 }]', over);
    this.#varying = Object.keys(over[0]);
    const twice = this.#varying.find((name) => Object.hasOwn(fixed, name));
    if (twice) throw new ReductaError('INVALID_INPUT', `${twice} is both in fixed and in over`);
    const middle = space.point(space.midRange());
    at('fixed', () => space.checked({ ...middle, ...fixed } as Point));
    this.scenarios = over.map((one, k) => {
      if (Object.keys(one).sort().join() !== this.#varying.toSorted().join())
        throw new ReductaError('INVALID_INPUT', `over[${k}] must name the same parameters as over[0]`);
      return at(`over[${k}]`, () => space.checked({ ...middle, ...fixed, ...one } as Point));
    });
    const free = names.filter(
      (name) => ranges[name].min < ranges[name].max && !Object.hasOwn(fixed, name) && !this.#varying.includes(name),
    );
    if (free.length === 0) throw new ReductaError('INVALID_INPUT', 'no parameter is left free to optimize');
    this.free = new ParameterSpace(Object.fromEntries(free.map((name) => [name, ranges[name]])));
    this.axes = free.map((name) => names.indexOf(name));
    this.bends = free.map((name) => (ranges[name].scale === 'log' ? Math.log(ranges[name].max / ranges[name].min) : 0));
  }

  get dimension(): number {
    return this.axes.length;
  }

  /** Parameters that are left out are at mid-range. */
  start(given: Scenario | ArrayLike<number> = {}): Float64Array {
    const { space } = this;
    const whole = at('start', () =>
      space.checked((isRecord(given) ? { ...space.point(this.scenarios[0]), ...given } : given) as Point),
    );
    return this.free.toUnitCube(Float64Array.from(this.axes, (axis) => whole[axis])).map((t) => clamp(t, 0, 1));
  }

  /** Whole points, for one or many of the frame's. */
  points(t: Float64Array, scenario = 0): Float64Array {
    const [values, base, d] = [this.free.fromUnitCube(t.slice()), this.scenarios[scenario], this.dimension];
    if (d === base.length) return values;
    const points = new Float64Array((t.length / d) * base.length);
    for (let k = 0; k < points.length; k++) points[k] = base[k % base.length];
    for (let k = 0; k < t.length; k++) points[Math.floor(k / d) * base.length + this.axes[k % d]] = values[k];
    return points;
  }

  named(t: Float64Array): Record<string, number> {
    return Object.fromEntries(
      Object.entries(this.space.point(this.points(t))).filter(([name]) => !this.#varying.includes(name)),
    );
  }

  /** The derivative of each free parameter by its coordinate. */
  slopes(t: Float64Array): Float64Array {
    return this.free.slopesOfUnitCube(this.free.fromUnitCube(t.slice()));
  }

  /** A direction of the frame, in all parameters. */
  direction(t: Float64Array, v: Float64Array): Float64Array {
    const [whole, slopes] = [new Float64Array(this.space.names.length), this.slopes(t)];
    for (const [k, axis] of this.axes.entries()) whole[axis] = v[k] * slopes[k];
    return whole;
  }

  /** ‖μ − P(μ − ∇J)‖ in the parameters themselves, from the gradient in the frame. */
  criticality(t: Float64Array, gradient: Float64Array): number {
    const [values, slopes] = [this.free.fromUnitCube(t.slice()), this.slopes(t)];
    const steps = values.map((value, k) => {
      const { min, max } = this.free.ranges[this.free.names[k]];
      // On a logarithmic scale the slope is the width of the range as it looks from here.
      const unit = clamp(1, slopes[k] / USUAL_RANGE, slopes[k] * USUAL_RANGE);
      return clamp((unit * gradient[k]) / slopes[k], (value - max) / unit, (value - min) / unit);
    });
    return norm(steps);
  }

  /** Functions of all parameters, as functions of the frame. */
  view(objective: Objective, rows: readonly Row[]): Objective {
    const at = (t: Float64Array): Sample => this.#sample(objective, rows, t);
    return {
      dimension: this.dimension,
      count: rows.length,
      at,
      many: (t, withGradients) => this.#many(objective, rows, t, withGradients),
    };
  }

  #sample(objective: Objective, rows: readonly Row[], t: Float64Array): Sample {
    const samples = this.scenarios.map((_, k) => objective.at(this.points(t, k)));
    const [slopes, [first]] = [this.slopes(t), samples];
    const inFrame = (whole: Float64Array): Float64Array => slopes.map((slope, k) => slope * whole[this.axes[k]]);
    /** One after another, since they share a solver. */
    const each = async <T>(read: (sample: Required<Sample>, k: number) => Promise<T>): Promise<T[]> => {
      const results: T[] = [];
      for (const [k, sample] of samples.entries()) results.push(await read(sample as Required<Sample>, k));
      return results;
    };
    const scalars = (all: Float64Array[]): Float64Array =>
      Float64Array.from(
        rows,
        ({ source, scenarios, scale }) => scenarios.reduce((sum, k) => sum + all[k][source], 0) / scale,
      );
    const vectors = (all: Float64Array[][]): Float64Array[] =>
      rows.map(({ source, scenarios, scale }) =>
        inFrame(
          weightedSum(
            scenarios.map(() => 1 / scale),
            scenarios.map((k) => all[k][source]),
          ),
        ),
      );
    const gradients = once(async () => vectors(await each((sample) => sample.gradients())));
    const curvature = async (weights: Float64Array, v: Float64Array): Promise<Float64Array> => {
      const products = await each((sample, k) => {
        const own = new Float64Array(objective.count);
        for (const [j, { source, scenarios, scale }] of rows.entries())
          own[source] += scenarios.includes(k) ? weights[j] / scale : 0;
        return sample.curvature(own, this.direction(t, v));
      });
      const bends = weightedSum(weights, await gradients()).map((slope, k) => slope * this.bends[k] * v[k]);
      return products.reduce((sum, product) => displaced(sum, 1, inFrame(product)), bends);
    };
    return {
      ...{ x: t, gradients, curvature: first.curvature && curvature },
      values: once(async () => scalars(await each((sample) => sample.values()))),
      errors: first.errors && (async () => scalars(await each((sample) => sample.errors()))),
      gradientErrors: first.gradientErrors && (async () => vectors(await each((sample) => sample.gradientErrors()))),
    };
  }

  async #many(
    objective: Objective,
    rows: readonly Row[],
    t: Float64Array,
    withGradients: boolean,
  ): Promise<DenseMatrix> {
    const [d, count, { axes }] = [this.dimension, rows.length, this];
    const results = denseMatrix(count * (withGradients ? d + 1 : 1), t.length / d);
    const slopes = withGradients ? this.slopes(t) : t;
    for (const scenario of this.scenarios.keys()) {
      const { data, rows: stride } = await evaluateMany(objective, this.points(t, scenario), withGradients);
      for (const [j, { source, scenarios, scale }] of rows.entries()) {
        const first = objective.count + source * objective.dimension;
        for (let p = scenarios.includes(scenario) ? 0 : results.cols; p < results.cols; p++) {
          results.data[p * results.rows + j] += data[p * stride + source] / scale;
          for (let k = 0; withGradients && k < d; k++)
            results.data[p * results.rows + count + j * d + k] +=
              (data[p * stride + first + axes[k]] * slopes[p * d + k]) / scale;
        }
      }
    }
    return results;
  }
}
