// A nonlinear term that is a JavaScript function, and its slopes by differences. It needs no addon.
import { invalid } from '../core/check.js';
import { largestModulus } from '../linalg/arrays.js';
import type { DenseMatrix } from '../linalg/matrix.js';
import { threw, type UserFunction } from '../parameters/callbacks.js';
import type { ParameterSpace } from '../parameters/space.js';

export interface PointFunction {
  readonly place: string;
  readonly call: UserFunction;
  /** Whether it takes the values on a stencil, and not one number. */
  readonly stencil: boolean;
}

const RELATIVE_STEP = Math.cbrt(Number.EPSILON);

/**
 * A run of values, and `withSlopes` one for each argument after it. `args` has the arguments of one point after those of
 * another. `fixed` has a column for each point: its row, and how many of the arguments it has.
 */
export function pointValues(
  { place, call, stencil }: PointFunction,
  space: ParameterSpace,
  variables: Float64Array,
  args: Float64Array,
  fixed: DenseMatrix,
  withSlopes: boolean,
): Float64Array {
  const parameters = space.point(variables.subarray(0, space.names.length));
  const [count, most] = [fixed.cols, args.length / fixed.cols || 0];
  const results = new Float64Array(count * (withSlopes ? 1 + most : 1));
  const step = withSlopes ? RELATIVE_STEP * (largestModulus(args) || 1) : 0;
  // Views are made once for each length, and filled anew for each call, since the function may write to them.
  const buffer = new Float64Array(most);
  const views = Array.from({ length: most + 1 }, (_, length) => buffer.subarray(0, length));
  const valueAt = (p: number, moved: number, by: number): number => {
    const [row, length] = [fixed.data[2 * p], fixed.data[2 * p + 1]];
    for (let a = 0; a < length; a++) buffer[a] = args[p * most + a];
    buffer[moved] += by;
    let value: unknown;
    try {
      value = (call as (...all: unknown[]) => unknown)(stencil ? views[length] : buffer[0], parameters, row);
    } catch (cause) {
      throw threw(`${place} at ${space.describe(variables)}, in row ${row},`, cause);
    }
    if (typeof value === 'number') return value;
    throw invalid(`${place} at ${space.describe(variables)}, in row ${row},`, 'a number', value);
  };
  for (let p = 0; p < count; p++) {
    const value = valueAt(p, 0, 0);
    results[p] = value;
    for (let a = 0; withSlopes && a < fixed.data[2 * p + 1]; a++) {
      const [above, below] = [valueAt(p, a, step), valueAt(p, a, -step)];
      // At the edge of the function's domain one side must do.
      const oneSided = Number.isFinite(above) ? above - value : value - below;
      results[(a + 1) * count + p] = Number.isFinite(above - below) ? (above - below) / (2 * step) : oneSided / step;
    }
  }
  return results;
}
