// Outputs that are known only by their values: a user's functions, and reduced models that were built for queries.
import { invalid, isRecord } from '../../core/check.js';
import { imaginaryPart, realPart, type Scalar } from '../../core/complex.js';
import { at as placed, ReductaError } from '../../core/errors.js';
import { runs } from '../../linalg/arrays.js';
import { type DenseMatrix, denseMatrix, resized } from '../../linalg/matrix.js';
import { called, threw } from '../../parameters/callbacks.js';
import type { ParameterSpace, Point } from '../../parameters/space.js';
import { stencilAt } from '../../parameters/stencil.js';
import type { ReducedModel } from '../../reduce/reduced-model.js';
import { type Objective, once, type Sample } from '../objective.js';
import type { Run } from '../run.js';
import type { Component } from './functionals.js';

type Result<P extends string> = number | { readonly value: number; readonly gradient: Point<P> };

/** Gives a value, or that and its gradient. Without one, differences stand in. */
export type OutputFunction<P extends string = string> = (
  parameters: Record<P, number>,
) => Result<P> | Promise<Result<P>>;

/** A column for each point: the values, and if it has them their gradients. */
type Values = (points: Float64Array) => Promise<DenseMatrix>;

/** All differences go into one call. */
async function withDifferences(
  space: ParameterSpace,
  points: Float64Array,
  values: DenseMatrix,
  valuesAt: Values,
): Promise<DenseMatrix> {
  const [d, count] = [space.names.length, values.rows];
  const [around, weights, own] = [
    new Float64Array(2 * d * points.length),
    new Float64Array(2 * points.length),
    new Float64Array(points.length),
  ];
  for (let k = 0; k < points.length; k++) {
    const stencil = stencilAt(space, k % d, points[k]);
    const first = stencil.offsets.length - 2;
    own[k] = first * stencil.weights[0];
    for (let side = 0; side < 2; side++) {
      for (let axis = 0; axis < d; axis++) around[(2 * k + side) * d + axis] = points[k - (k % d) + axis];
      around[(2 * k + side) * d + (k % d)] += stencil.offsets[first + side];
      weights[2 * k + side] = stencil.weights[first + side];
    }
  }
  const [near, results] = [await valuesAt(around), denseMatrix(count * (d + 1), values.cols)];
  for (let k = 0; k < points.length; k++) {
    for (let j = 0, p = Math.floor(k / d); j < count; j++) {
      const value = values.data[p * count + j];
      results.data[p * results.rows + j] = value;
      results.data[p * results.rows + count + j * d + (k % d)] =
        own[k] * value +
        weights[2 * k] * near.data[2 * k * near.rows + j] +
        weights[2 * k + 1] * near.data[(2 * k + 1) * near.rows + j];
    }
  }
  return results;
}

function fromValues(
  space: ParameterSpace,
  count: number,
  valuesAt: Values,
  single: Values = valuesAt,
): Required<Objective> {
  const dimension = space.names.length;
  const completed = (points: Float64Array, known: DenseMatrix, of: Values): Promise<DenseMatrix> | DenseMatrix =>
    known.rows > count || count === 0 ? known : withDifferences(space, points, known, of);
  const at = (x: Float64Array): Sample => {
    const known = once(() => single(x));
    return {
      x,
      values: async () => (await known()).data.subarray(0, count),
      gradients: once(async () => runs((await completed(x, await known(), single)).data, count, count, dimension)),
    };
  };
  const many = async (points: Float64Array, withGradients: boolean): Promise<DenseMatrix> => {
    const known = await valuesAt(points);
    return withGradients ? completed(points, known, valuesAt) : known;
  };
  return { dimension, count, at, many };
}

export function noOutputs(space: ParameterSpace): Objective {
  const none = fromValues(space, 0, async (points) => denseMatrix(0, space.count(points)));
  const at = (x: Float64Array): Sample => ({
    ...none.at(x),
    curvature: async () => new Float64Array(x.length),
    series: async (indices) => ({ coefficients: indices.map(() => new Float64Array(0)) }),
  });
  return { ...none, at };
}

export function functionOutputs(
  space: ParameterSpace,
  functions: readonly [string, OutputFunction][],
  run: Run,
): Objective {
  const [d, count] = [space.names.length, functions.length];
  const valuesAt: Values = async (points) => {
    const results = denseMatrix(count * (d + 1), points.length / d);
    let complete = true;
    for (let p = 0; p < results.cols; p++) {
      const point = space.slice(points, p);
      for (let j = 0; j < count; j++) {
        const [place, call] = functions[j];
        const where = (): string => `${place} at ${space.describe(point)}`;
        let result = called(place, call, space, point);
        if (typeof result === 'object')
          result = await Promise.resolve(result).catch((cause) => Promise.reject(threw(where(), cause)));
        const { value, gradient } = isRecord(result) ? result : { value: result, gradient: undefined };
        if (typeof value !== 'number') throw invalid(where(), 'a number or { value, gradient }', result);
        if (Number.isNaN(value)) throw new ReductaError('NOT_FINITE', `${where()} is NaN`);
        results.data[p * results.rows + j] = value;
        complete &&= gradient !== undefined;
        if (complete)
          placed(`the gradient of ${place}`, () =>
            space.read(gradient as Point, results.data.subarray(p * results.rows + count + j * d)),
          );
      }
    }
    run.solvedAtOthers(results.cols);
    return complete ? results : resized(results, count, results.cols);
  };
  return fromValues(space, count, valuesAt);
}

const partOf = (value: Scalar, { imaginary }: Component): number => (imaginary ? imaginaryPart : realPart)(value);

/** `outputsAt` solves a full model that has no adjoint. */
export function solvedOutputs(
  space: ParameterSpace,
  components: readonly Component[],
  outputsAt: (point: Float64Array) => Promise<Scalar[]>,
): Objective {
  return fromValues(space, components.length, async (points) => {
    const values: number[] = [];
    for (let p = 0; p < space.count(points); p++) {
      const outputs = await outputsAt(space.slice(points, p));
      values.push(...components.map((component) => partOf(outputs[component.output], component)));
    }
    return denseMatrix(components.length, space.count(points), values);
  });
}

export function romOutputs(rom: ReducedModel, components: readonly Component[]): Objective {
  const { parameters, outputNames } = rom;
  const anywhere = { extrapolate: true };
  const batched = fromValues(parameters, components.length, async (points) => {
    const { outputs } = rom.evaluateMany(points, anywhere);
    const values = denseMatrix(components.length, parameters.count(points));
    for (const [j, { output, imaginary }] of components.entries()) {
      const { value } = outputs[outputNames[output]];
      const run = 're' in value ? value[imaginary ? 'im' : 're'] : value;
      for (let p = 0; p < run.length; p++) values.data[p * values.rows + j] = run[p];
    }
    return values;
  });
  const at = (x: Float64Array): Sample => {
    const outputs = once(async () => rom.evaluate(x, anywhere).outputs);
    const each = async (
      read: (output: { value: Scalar; bound: number }, component: Component) => number,
    ): Promise<Float64Array> => {
      const all = await outputs();
      return Float64Array.from(components, (component) => read(all[outputNames[component.output]], component));
    };
    return {
      x,
      values: () => each(({ value }, component) => partOf(value, component)),
      errors: () => each(({ bound }) => bound),
      gradients: once(async () => {
        const all = rom.gradient(x, anywhere);
        return components.map((one) =>
          Float64Array.from(parameters.names, (name) => partOf(all[outputNames[one.output]][name], one)),
        );
      }),
    };
  };
  return { ...batched, at };
}
