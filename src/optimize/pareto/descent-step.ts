// Common descent for many points at once.
import { type DenseMatrix, denseMatrix, pickColumns } from '../../linalg/matrix.js';
import { range } from '../../linalg/sparse.js';
import { evaluateMany, type Objective } from '../objective.js';
import type { CommonDescent } from './common-descent.js';

/** Steps that only just descend would let points hop across the set for ever. */
const ARMIJO = 0.3;
const MOST_TRIALS = 16;
const NOISE = 1e-14;

const CURVATURE_STEP = 1e-5;

/** Gives the Hessians at one of the points, from the gradients a step further along each axis. */
async function hessiansOf(
  objective: Objective,
  points: Float64Array,
  { data, rows }: DenseMatrix,
): Promise<(p: number) => Float64Array> {
  const { count, dimension: d } = objective;
  const stepAt = (k: number): number => (points[k] > 0.5 ? -CURVATURE_STEP : CURVATURE_STEP);
  const further: Float64Array[] = [];
  for (let axis = 0; axis < d; axis++)
    further.push(
      (
        await evaluateMany(
          objective,
          points.map((x, k) => (k % d === axis ? x + stepAt(k) : x)),
          true,
        )
      ).data,
    );
  const hessians = new Float64Array(count * d * d);
  return (p) => {
    for (let k = 0; k < hessians.length; k++) {
      const at = p * rows + count + Math.floor(k / d);
      hessians[k] = (further[k % d][at] - data[at]) / stepAt(p * d + (k % d));
    }
    return hessians;
  };
}

/** Each length is the least at which a parabola through the last trial has one objective's minimum. A point that fails has NaN values. */
async function stepDown(
  objective: Objective,
  from: Float64Array,
  descent: CommonDescent,
  newton: boolean,
): Promise<{ points: Float64Array; values: Float64Array }> {
  const { count, dimension: d } = objective;
  const first = await evaluateMany(objective, from, true);
  const [{ data, rows, cols }, hessiansAt] = [first, newton ? await hessiansOf(objective, from, first) : undefined];
  const [points, steps] = [from.slice(), new Float64Array(from.length)];
  const [values, slopes] = [new Float64Array(count * cols), new Float64Array(count * cols)];
  const [lengths, longest, moved] = [
    new Float64Array(cols).fill(1),
    new Float64Array(cols).fill(Infinity),
    new Uint8Array(cols),
  ];
  let open: number[] = [];
  for (let p = 0; p < cols; p++) {
    for (let j = 0; j < count; j++) values[p * count + j] = data[p * rows + j];
    if (!descent.find(from, p * d, data, p * rows + count, hessiansAt?.(p))) continue;
    open.push(p);
    for (let axis = 0; axis < d; axis++) {
      const step = descent.step[axis];
      steps[p * d + axis] = step;
      if (step !== 0) longest[p] = Math.min(longest[p], (Number(step > 0) - from[p * d + axis]) / step);
      for (let j = 0; j < count; j++) slopes[p * count + j] += data[p * rows + count + j * d + axis] * step;
    }
  }
  for (let trial = 0; open.length > 0 && trial < MOST_TRIALS; trial++) {
    const trials = new Float64Array(open.length * d);
    for (let k = 0; k < trials.length; k++) {
      const p = open[Math.floor(k / d)];
      trials[k] = Math.min(1, Math.max(0, from[p * d + (k % d)] + lengths[p] * steps[p * d + (k % d)]));
    }
    const found = (await evaluateMany(objective, trials, false)).data;
    open = open.filter((p, k) => {
      let [descends, factor] = [true, Infinity];
      for (let j = 0; j < count; j++) {
        const [change, linear] = [found[k * count + j] - data[p * rows + j], lengths[p] * slopes[p * count + j]];
        descends &&= change <= ARMIJO * linear + NOISE;
        if (!(change <= linear)) factor = Math.min(factor, linear / (2 * (linear - change)));
      }
      if (!descends) {
        lengths[p] *= factor > 0.1 ? Math.min(factor, 0.6) : 0.1;
        return moved[p] === 0;
      }
      for (let j = 0; j < count; j++) values[p * count + j] = found[k * count + j];
      for (let axis = 0; axis < d; axis++) points[p * d + axis] = trials[k * d + axis];
      const next = Math.min(longest[p], lengths[p] * Math.min(factor, 30));
      const further = next > 1.5 * lengths[p] && moved[p]++ < 2;
      lengths[p] = next;
      return further;
    });
  }
  return { points, values };
}

const MOST_NEWTON_STEPS = 12;

/** One step along the gradients, or Newton's steps for as long as they move a point by more than `settled`. */
export async function descendAll(
  objective: Objective,
  from: Float64Array,
  descent: CommonDescent,
  newton: boolean,
  settled: number,
) {
  const { count, dimension: d } = objective;
  const { points, values } = await stepDown(objective, from, descent, newton);
  const moves = (before: Float64Array, after: Float64Array, k: number): boolean =>
    before.subarray(k * d, (k + 1) * d).some((x, axis) => Math.abs(x - after[k * d + axis]) > settled);
  let open = newton ? [...range(from.length / d)].filter((p) => moves(from, points, p)) : [];
  for (let step = 1; step < MOST_NEWTON_STEPS && open.length > 0; step++) {
    const some = pickColumns(denseMatrix(d, points.length / d, points), open).data;
    const next = await stepDown(objective, some, descent, true);
    for (const [k, p] of open.entries()) {
      points.set(next.points.subarray(k * d, (k + 1) * d), p * d);
      values.set(next.values.subarray(k * count, (k + 1) * count), p * count);
    }
    open = open.filter((_, k) => moves(some, next.points, k));
  }
  return { points, values };
}
