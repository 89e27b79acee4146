// Sets of mixed derivatives. A list holds with each multi-index all lower ones, by rising degree.

import type { ParameterSpace } from '../parameters/space.js';
import { slopeByDifferences } from '../parameters/stencil.js';
import type { Objective, Sample, Series } from './objective.js';

/** The order along each axis. */
export type MultiIndex = readonly number[];

const degreeOf = (index: MultiIndex): number => index.reduce((sum, order) => sum + order, 0);

export const stepped = (index: MultiIndex, axis: number, by: number): MultiIndex => index.with(axis, index[axis] + by);

export function factorialOf(index: MultiIndex): number {
  const factorial = (n: number): number => (n > 1 ? n * factorial(n - 1) : 1);
  return index.reduce((product, order) => product * factorial(order), 1);
}

export function positionsIn(indices: readonly MultiIndex[]): (index: MultiIndex) => number {
  const positions = new Map(indices.map((index, k) => [index.join(), k]));
  return (index) => positions.get(index.join()) ?? -1;
}

/** The given multi-indices and all beneath them. */
export function closure(highest: readonly MultiIndex[]): MultiIndex[] {
  const all = new Map(highest.map((index) => [index.join(), index]));
  for (const index of all.values()) {
    for (const lower of index.flatMap((order, axis) => (order > 0 ? [stepped(index, axis, -1)] : [])))
      all.set(lower.join(), lower);
  }
  return [...all.values()].sort((a, b) => degreeOf(a) - degreeOf(b));
}

/** For each multi-index m, the positions of every a and b with a + b = m. */
export function splittings(indices: readonly MultiIndex[]): [number, number][][] {
  const positionOf = positionsIn(indices);
  return indices.map((m) =>
    indices.flatMap((a, left): [number, number][] => {
      const right = positionOf(m.map((order, axis) => order - a[axis]));
      return right < 0 ? [] : [[left, right]];
    }),
  );
}

/** Builds the item of each multi-index from that of one a step lower along an axis. */
export function byRecursion<T>(
  indices: readonly MultiIndex[],
  first: T,
  next: (lower: T, axis: number, order: number) => T,
): T[] {
  const [positionOf, items] = [positionsIn(indices), [first]];
  for (const index of indices.slice(1)) {
    const axis = index.findIndex((order) => order > 0);
    items.push(next(items[positionOf(stepped(index, axis, -1))], axis, index[axis]));
  }
  return items;
}

const SERIES_STEP = 1e-3;

/** Where an objective has no series, differences of its gradients stand in. They go along the `preferred` axes first. */
export async function seriesOf(
  objective: Objective,
  space: ParameterSpace,
  sample: Sample,
  indices: readonly MultiIndex[],
  preferred: readonly number[] = [],
): Promise<Series> {
  if (sample.series) return sample.series(indices);
  const samples = new Map([[sample.x.join(), sample]]);
  const derivative = async (index: MultiIndex, x: Float64Array): Promise<Float64Array> => {
    const axis = preferred.find((one) => index[one] > 0) ?? index.findIndex((order) => order > 0);
    if (degreeOf(index) > 1)
      return slopeByDifferences(space, x, axis, (there) => derivative(stepped(index, axis, -1), there), SERIES_STEP);
    const found = samples.get(x.join()) ?? objective.at(x);
    samples.set(x.join(), found);
    return axis < 0 ? found.values() : Float64Array.from(await found.gradients(), (gradient) => gradient[axis]);
  };
  const coefficients: Float64Array[] = [];
  for (const index of indices)
    coefficients.push((await derivative(index, sample.x)).map((value) => value / factorialOf(index)));
  return { coefficients };
}
