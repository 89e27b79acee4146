// The outputs of a reduced model as the native kernel gives them: native/kernels/objective_model.hpp has the layouts.
import type { Resource } from '../../core/resources.js';
import { runs, weightedSum } from '../../linalg/arrays.js';
import type { DenseMatrix } from '../../linalg/matrix.js';
import { native } from '../../native/addon.js';
import type { Handle, ObjectiveSource, Wanted } from '../../native/operations.js';
import { type MultiIndex, splittings } from '../multi-index.js';
import { type Objective, once, type Sample, type Series } from '../objective.js';
import type { Ground } from './ground.js';

const ESTIMATED = new Float64Array(0);

/** What the bounds at a point are made of. The arrays have an entry for each output. */
export interface Residuals {
  readonly stability: number;
  readonly stateNorm: number;
  readonly primal: number;
  readonly corrections: Float64Array;
  readonly adjointNorms: Float64Array;
  readonly dual: Float64Array;
}

export class ReducedOutputs implements Objective, Resource {
  readonly dimension: number;
  readonly count: number;
  readonly #handle: Handle<'objective'>;
  readonly #hasCurvatures: boolean;

  constructor(
    private readonly ground: Ground,
    source: ObjectiveSource,
  ) {
    this.dimension = source.dimension;
    this.count = source.outputs;
    this.#hasCurvatures = source.curvatures !== undefined;
    this.#handle = native().objectiveCreate(source);
  }

  at(x: Float64Array): Sample {
    const { count, dimension } = this;
    const now = (wanted: Wanted, v?: Float64Array): Float64Array =>
      native().objectiveEvaluate(...this.#arguments(x, wanted, v)).data;
    const first = once(async () => now('gradients'));
    const sample: Sample = {
      x,
      values: async () => (await first()).subarray(0, count),
      gradients: async () => runs(await first(), count, count, dimension),
      errors: once(async () => now('bounds').subarray(count * (dimension + 1), count * (dimension + 2))),
      gradientErrors: async () => runs(now('gradientBounds'), count * (dimension + 5) + 3, count, dimension),
    };
    if (!this.#hasCurvatures) return sample;
    return {
      ...sample,
      curvature: async (weights, v) => weightedSum(weights, runs(now('curvatures', v), 0, count, dimension)),
      series: async (indices) => (await this.series(x, indices))[0],
    };
  }

  many(points: Float64Array, withGradients: boolean): Promise<DenseMatrix> {
    return native().objectiveEvaluateAsync(...this.#arguments(points, withGradients ? 'gradients' : 'values'));
  }

  async residuals(points: Float64Array): Promise<Residuals[]> {
    const { rows, cols, data } = await native().objectiveEvaluateAsync(...this.#arguments(points, 'bounds'));
    return runs(data, 0, cols, rows).map((column) => {
      const [stability, stateNorm, primal, ...rest] = column.subarray(this.count * (this.dimension + 2));
      const [corrections, adjointNorms, dual] = [0, 1, 2].map((k) =>
        Float64Array.from(rest.filter((_, i) => i % 3 === k)),
      );
      return { stability, stateNorm, primal, corrections, adjointNorms, dual };
    });
  }

  /** On the space of the states alone. */
  async series(points: Float64Array, indices: readonly MultiIndex[]): Promise<Required<Series>[]> {
    const { count, ground } = this;
    const { jets } = ground.of;
    const inputs = jets.inputs(points, false);
    const table = native().programEvaluate(jets.series(indices), inputs.data, inputs.cols);
    const pairs = Int32Array.from(splittings(indices).flatMap((all, m) => all.flatMap((pair) => [m, ...pair])));
    const { rows, cols, data } = await native().objectiveExpandAsync(
      this.#handle,
      table,
      pairs,
      ground.stability?.(points) ?? ESTIMATED,
    );
    return runs(data, 0, cols, rows).map((column) => {
      const each = runs(column, 0, indices.length, 2 * count + 2);
      const [norms, errors] = [0, 1].map((k) => Float64Array.from(each, (one) => one[2 * count + k]));
      return {
        coefficients: each.map((one) => one.subarray(0, count)),
        errors: each.map((one) => one.subarray(count, 2 * count)),
        state: { norms, errors },
      };
    });
  }

  dispose(): void {
    native().release(this.#handle);
  }

  #arguments(
    points: Float64Array,
    wanted: Wanted,
    v?: Float64Array,
  ): [Handle<'objective'>, DenseMatrix, Float64Array, Wanted] {
    const { of, stability } = this.ground;
    const bounded = wanted === 'bounds' || wanted === 'gradientBounds';
    return [
      this.#handle,
      of.jets.inputs(points, wanted !== 'values', v),
      (bounded && stability?.(points)) || ESTIMATED,
      wanted,
    ];
  }
}
