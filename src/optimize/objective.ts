// The one interface of everything that is optimized: a model's outputs, full or reduced, plain functions, and whatever is
// composed of them.
import { displaced, largestModulus, weightedSum } from '../linalg/arrays.js';
import { type DenseMatrix, denseMatrix } from '../linalg/matrix.js';
import type { MultiIndex } from './multi-index.js';

/** Taylor coefficients, which are the derivatives over the factorials of their orders: a vector for each multi-index. */
export interface Series {
  readonly coefficients: readonly Float64Array[];
  readonly errors?: readonly Float64Array[];
  /** For each multi-index, the norm of that coefficient of the reduced state, and the bound on its error. */
  readonly state?: { readonly norms: Float64Array; readonly errors: Float64Array };
}

/** Some functions at one point. It computes what is asked for, once. */
export interface Sample {
  readonly x: Float64Array;
  values(): Promise<Float64Array>;
  gradients(): Promise<Float64Array[]>;
  /** Σ weight_j ∇²f_j v. */
  curvature?(weights: Float64Array, v: Float64Array): Promise<Float64Array>;
  series?(indices: readonly MultiIndex[]): Promise<Series>;
  /** Bounds on the distance of each value, and of each entry of a gradient, from the full model's. */
  errors?(): Promise<Float64Array>;
  gradientErrors?(): Promise<Float64Array[]>;
}

export interface Objective<S extends Sample = Sample> {
  readonly dimension: number;
  readonly count: number;
  at(x: Float64Array): S;
  /** A column for each point: the values, and on request one gradient after another. A point that fails has NaN. */
  many?(points: Float64Array, withGradients: boolean): Promise<DenseMatrix>;
}

export function once<T>(compute: () => Promise<T>): () => Promise<T> {
  let result: Promise<T> | undefined;
  return () => (result ??= compute());
}

/** Keeps its latest samples, so that a solve is not repeated. */
export function remembering<S extends Sample>(objective: Objective<S>, most: number): Objective<S> {
  const samples = new Map<string, S>();
  const at = (x: Float64Array): S => {
    const key = x.join();
    const sample = samples.get(key) ?? objective.at(x);
    samples.delete(key);
    samples.set(key, sample);
    if (samples.size > most) samples.delete(samples.keys().next().value as string);
    return sample;
  };
  return { dimension: objective.dimension, count: objective.count, at, many: objective.many?.bind(objective) };
}

export async function evaluateMany(
  objective: Objective,
  points: Float64Array,
  withGradients: boolean,
): Promise<DenseMatrix> {
  if (objective.many) return objective.many(points, withGradients);
  const { count, dimension } = objective;
  const results = denseMatrix(count * (withGradients ? dimension + 1 : 1), points.length / dimension);
  for (let p = 0; p < results.cols; p++) {
    const sample = objective.at(points.slice(p * dimension, (p + 1) * dimension));
    results.data.set(await sample.values(), p * results.rows);
    for (const [j, gradient] of withGradients ? (await sample.gradients()).entries() : [])
      results.data.set(gradient, p * results.rows + count + j * dimension);
  }
  return results;
}

/** The functions `rows` of another objective, each as factor · f + offset. */
export function selection(
  objective: Objective,
  rows: readonly number[],
  factors?: ArrayLike<number>,
  offsets?: ArrayLike<number>,
): Objective {
  const factor = (j: number): number => factors?.[j] ?? 1;
  const scalars = (all: Float64Array): Float64Array => Float64Array.from(rows, (row, j) => factor(j) * all[row]);
  const vectors = (all: Float64Array[]): Float64Array[] =>
    rows.map((row, j) => all[row].map((value) => factor(j) * value));
  const at = (x: Float64Array): Sample => {
    const { values, gradients, curvature, errors, gradientErrors } = objective.at(x);
    const spread = (weights: Float64Array): Float64Array => {
      const all = new Float64Array(objective.count);
      for (const [j, row] of rows.entries()) all[row] += factor(j) * weights[j];
      return all;
    };
    return {
      x,
      values: once(async () => scalars(await values()).map((value, j) => value + (offsets?.[j] ?? 0))),
      gradients: once(async () => vectors(await gradients())),
      curvature: curvature && ((weights, v) => curvature(spread(weights), v)),
      errors: errors && (async () => scalars(await errors())),
      gradientErrors: gradientErrors && (async () => vectors(await gradientErrors())),
    };
  };
  return { dimension: objective.dimension, count: rows.length, at };
}

const CURVATURE_STEP = 1e-6;

/** On the unit cube. Without second derivatives it takes differences of gradients, at points inside the cube. */
export async function curvatureOf(
  objective: Objective,
  sample: Sample,
  weights: Float64Array,
  v: Float64Array,
): Promise<Float64Array> {
  if (sample.curvature) return sample.curvature(weights, v);
  const { x } = sample;
  const step = CURVATURE_STEP / (largestModulus(v) || 1);
  const leaves = (axis: number): boolean => Math.abs(x[axis] + step * v[axis] - 0.5) > 0.5;
  const here = weightedSum(weights, await sample.gradients());
  let product: Float64Array = new Float64Array(x.length);
  for (const sign of [1, -1]) {
    const part = v.map((value, axis) => (leaves(axis) === sign < 0 ? value : 0));
    if (largestModulus(part) === 0) continue;
    const there = weightedSum(weights, await objective.at(displaced(x, sign * step, part)).gradients());
    product = displaced(product, sign / step, displaced(there, -1, here));
  }
  return product;
}
