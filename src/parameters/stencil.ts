import { weightedSum } from '../linalg/arrays.js';
import type { ParameterSpace } from './space.js';

/** The derivative is about Σ weight · f(x + offset). */
export interface Stencil {
  readonly offsets: readonly number[];
  readonly weights: readonly number[];
}

/** A second-order difference along one parameter. A function need not be defined beyond the range, so near an end it lies on one side. */
export function stencilAt(space: ParameterSpace, axis: number, x: number, share = Math.cbrt(Number.EPSILON)): Stencil {
  const { min, max, scale } = space.ranges[space.names[axis]];
  const step = share * ((scale === 'log' ? Math.abs(x) : max - min) || Math.abs(x) || 1);
  const side = x - step < min ? step : x + step > max ? -step : 0;
  if (side === 0) return { offsets: [-step, step], weights: [-0.5 / step, 0.5 / step] };
  return { offsets: [0, side, 2 * side], weights: [-1.5 / side, 2 / side, -0.5 / side] };
}

export function shifted(x: Float64Array, axis: number, offset: number): Float64Array {
  return x.with(axis, x[axis] + offset);
}

/** The derivative of some functions along one parameter. */
export async function slopeByDifferences(
  space: ParameterSpace,
  x: Float64Array,
  axis: number,
  valuesAt: (x: Float64Array) => Promise<Float64Array>,
  share?: number,
): Promise<Float64Array> {
  const { offsets, weights } = stencilAt(space, axis, x[axis], share);
  const values: Float64Array[] = [];
  for (const offset of offsets) values.push(await valuesAt(shifted(x, axis, offset)));
  return weightedSum(weights, values);
}
