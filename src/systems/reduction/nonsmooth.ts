// BFGS on a function with kinks: Lewis and Overton, "Nonsmooth optimization via quasi-Newton methods", 2013.
import { displaced, inner, unitVector } from '../../linalg/arrays.js';

/** The value is `Infinity` where a point is not allowed. */
export interface Probe {
  readonly x: Float64Array;
  readonly value: number;
  readonly gradient: Float64Array;
}

const MOST_TRIALS = 30;

/** Bisection for the weak Wolfe conditions, which unlike the strong ones can be met across a kink. */
function lineSearch(probe: (x: Float64Array) => Probe, from: Probe, step: Float64Array): Probe | undefined {
  const slope = inner(from.gradient, step);
  let best: Probe | undefined;
  for (let [count, low, length, high] = [0, 0, 1, Infinity]; count < MOST_TRIALS && slope < 0; count++) {
    const trial = probe(displaced(from.x, length, step));
    if (!(trial.value < from.value + 1e-4 * length * slope)) high = length;
    else if (inner(trial.gradient, step) >= 0.5 * slope) return trial;
    else [low, best] = [length, trial];
    length = high < Infinity ? (low + high) / 2 : 2 * length;
  }
  return best;
}

/** For a value and variables of size 1. It stops when ten steps gain less than `tolerance`. */
export async function descendAcrossKinks(
  probe: (x: Float64Array) => Probe,
  start: Float64Array,
  tolerance: number,
  pause: () => Promise<void>,
): Promise<Probe> {
  let [now, inverse] = [probe(start), Array.from(start, (_, k) => unitVector(start.length, k))];
  for (const values = [now.value]; values.length < 100 + 10 * start.length; values.push(now.value)) {
    const next = lineSearch(
      probe,
      now,
      Float64Array.from(inverse, (row) => -inner(row, now.gradient)),
    );
    if (!next) break;
    const [s, y] = [displaced(next.x, -1, now.x), displaced(next.gradient, -1, now.gradient)];
    const [curvature, image] = [inner(s, y), Float64Array.from(inverse, (row) => inner(row, y))];
    const weight = 1 + inner(y, image) / curvature;
    if (curvature > 0)
      inverse = inverse.map((row, i) =>
        row.map((h, j) => h + (weight * s[i] * s[j] - s[i] * image[j] - image[i] * s[j]) / curvature),
      );
    now = next;
    if (Number(values.at(-10)) - now.value < tolerance) break;
    await pause();
  }
  return now;
}
