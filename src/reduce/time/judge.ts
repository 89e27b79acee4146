// Sweeps a reduced time-dependent model over training points.
import { largestModulus } from '../../linalg/arrays.js';
import { columns, type DenseMatrix } from '../../linalg/matrix.js';
import type { TrajectoryResults } from '../../native/time-operations.js';
import { ratio } from '../judge.js';
import type { Judge } from '../training-set.js';
import { BOUND, INTERPOLATION_PART, NORM, RESIDUAL_PART, type TrajectoryKernel } from './trajectory-kernel.js';

/** The numbers that one call may return. */
const MOST_NUMBERS = 2 ** 22;

/** The results for a few points at a time, with the number of the first. A coefficient that fails is named. */
export async function* inBatches(
  kernel: TrajectoryKernel,
  points: Float64Array,
  detailed: boolean,
): AsyncGenerator<[TrajectoryResults, number]> {
  const { space, data } = kernel;
  const each = (data.time.steps + 1) * (2 * data.outputNames.length + 2 + (detailed ? data.system.masses[0].cols : 0));
  const length = kernel.calls ? 1 : Math.max(2, Math.floor(MOST_NUMBERS / each));
  for (let first = 0; first < space.count(points); first += length) {
    const some = points.subarray(first * space.names.length, (first + length) * space.names.length);
    const results = await kernel.evaluateAsync(some, detailed);
    for (let p = 0; p < space.count(some); p++)
      if (kernel.hasBadCoefficient(results, p)) throw kernel.failureOf(results, p, space.slice(some, p));
    yield [results, first];
  }
}

/** `goal` lists the outputs that are judged, or none for the state. A trajectory that fails counts as the worst. */
export function judgeByBounds(kernel: TrajectoryKernel, goal: readonly number[]): Judge {
  const { data, space } = kernel;
  const times = data.time.steps + 1;
  return async (points, given) => {
    const count = space.count(points);
    const [norms, absolute, shares, ...bounds] = Array.from({ length: 3 + goal.length }, () => new Float64Array(count));
    const largest = goal.map(() => 0);
    for await (const [results, first] of inBatches(kernel, points, false)) {
      for (let p = 0; p < results.summaries.cols; p++) {
        const summary = columns(results.summaries, p).data;
        [norms[first + p], absolute[first + p]] = [summary[NORM], summary[BOUND]];
        shares[first + p] = summary[RESIDUAL_PART] / (summary[RESIDUAL_PART] + summary[INTERPOLATION_PART]);
        for (const [k, output] of goal.entries()) {
          const over = (series: DenseMatrix): number =>
            largestModulus(columns(series, output).data.subarray(p * times, (p + 1) * times));
          bounds[k][first + p] = over(results.bounds);
          if (summary[BOUND] < Infinity) largest[k] = Math.max(largest[k], over(results.values));
        }
      }
    }
    const scales = given ?? largest;
    const relative = absolute.map((bound, p) => {
      // Only a stability bound that is not positive leaves a point without a bound for good.
      if (bound === Infinity && data.estimator === 'energy' && data.residuals.coefficients.length === 0) return NaN;
      if (!(bound < Infinity)) return Infinity;
      return goal.length === 0 ? ratio(bound, norms[p]) : Math.max(...bounds.map((own, k) => ratio(own[p], scales[k])));
    });
    return {
      relative,
      absolute,
      scales,
      reducible: relative.map((bound, p) => (bound < Infinity && shares[p] < 1 ? bound * shares[p] : bound)),
    };
  };
}
