// One step of common descent for many points at once.
import { evaluateMany, type Objective } from '../objective.js';
import type { CommonDescent } from './common-descent.js';

/** Steps that only just descend would let points hop across the set for ever. */
const ARMIJO = 0.3;
const MOST_TRIALS = 16;
const NOISE = 1e-14;

/** Each length is the least at which a parabola through the last trial has one objective's minimum. A point that fails has NaN values. */
export async function stepDown(objective: Objective, from: Float64Array, descent: CommonDescent): Promise<{ points: Float64Array; values: Float64Array }> {
  const { count, dimension: d } = objective;
  const { data, rows, cols } = await evaluateMany(objective, from, true);
  const [points, steps] = [from.slice(), new Float64Array(from.length)];
  const [values, slopes] = [new Float64Array(count * cols), new Float64Array(count * cols)];
  const [lengths, longest, moved] = [new Float64Array(cols).fill(1), new Float64Array(cols).fill(Infinity), new Uint8Array(cols)];
  let open: number[] = [];
  for (let p = 0; p < cols; p++) {
    for (let j = 0; j < count; j++) values[p * count + j] = data[p * rows + j];
    if (!descent.find(from, p * d, data, p * rows + count)) continue;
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
