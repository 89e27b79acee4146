// Point sets in the unit cube, one point after another.
import { permutation, type Random } from '../core/random.js';

export const SAMPLING_METHODS = ['random', 'latin-hypercube', 'halton'] as const;
export type SamplingMethod = (typeof SAMPLING_METHODS)[number];

function primes(count: number): number[] {
  const found: number[] = [];
  for (let candidate = 2; found.length < count; candidate++) {
    if (found.every((prime) => candidate % prime !== 0)) found.push(candidate);
  }
  return found;
}

/**
 * One coordinate of the Halton sequence with a random permutation for each digit, which removes the patterns between
 * large bases: Owen, "A randomized Halton algorithm in R", 2017.
 */
function scrambledRadicalInverse(base: number, count: number, random: Random): (index: number) => number {
  const digits: Int32Array[] = [];
  for (let reach = 1; reach < count; reach *= base) digits.push(permutation(base, random));
  const tail = random();
  return (index) => {
    let [value, unit, rest] = [0, 1, index];
    for (const scrambled of digits) {
      unit /= base;
      value += scrambled[rest % base] * unit;
      rest = Math.floor(rest / base);
    }
    return value + tail * unit;
  };
}

function coordinate(method: SamplingMethod, base: number, count: number, random: Random): (index: number) => number {
  if (method === 'halton') return scrambledRadicalInverse(base, count, random);
  if (method === 'random') return random;
  const strata = permutation(count, random);
  return (index) => (strata[index] + random()) / count;
}

export function fillSample(points: Float64Array, dimension: number, method: SamplingMethod, random: Random): void {
  const count = points.length / dimension;
  primes(dimension).forEach((base, axis) => {
    const valueAt = coordinate(method, base, count, random);
    for (let index = 0; index < count; index++) points[index * dimension + axis] = valueAt(index);
  });
}

/** The last axis runs fastest. An axis with one level takes its middle. */
export function fillGrid(points: Float64Array, levels: readonly number[]): void {
  const dimension = levels.length;
  for (let index = 0; index < points.length / dimension; index++) {
    for (let [axis, rest] = [dimension - 1, index]; axis >= 0; rest = Math.floor(rest / levels[axis--])) {
      points[index * dimension + axis] = levels[axis] === 1 ? 0.5 : (rest % levels[axis]) / (levels[axis] - 1);
    }
  }
}
