// Derivatives of a reduced model's outputs, from the sensitivities A c′ = f′ − A′c.
import { type Complex, conj, plus, times } from '../core/complex.js';
import { lu } from '../linalg/factorization.js';
import { type DenseMatrix, entry, joinColumns, width } from '../linalg/matrix.js';
import { dot, linearCombination, multiply } from '../linalg/products.js';
import { differentiate } from '../parameters/differentiate.js';
import { constant, type Formula, ONE, ZERO } from '../parameters/formula.js';
import type { Placed, Scope } from '../parameters/scope.js';
import type { ReducedData } from './reduced-data.js';

/** The slopes of all variables along one parameter. Those of JavaScript functions are second-order differences. */
function slopesAlong(scope: Scope, inputs: Float64Array, axis: number): (name: string) => Formula {
  const { names, ranges } = scope.space;
  if (scope.functions.length === 0) return (name) => (name === names[axis] ? ONE : ZERO);
  const { min, max, scale } = ranges[names[axis]];
  const x = inputs[axis];
  const step = Math.cbrt(Number.EPSILON) * ((scale === 'log' ? Math.abs(x) : max - min) || Math.abs(x) || 1);
  // A function need not be defined beyond the range, so near an end the stencil lies on one side.
  const centre = x - step < min ? 1 : x + step > max ? -1 : 0;
  const [below, middle, above] = [-1, 0, 1].map((offset) => {
    const shifted = inputs.slice();
    shifted[axis] = x + (centre + offset) * step;
    scope.complete(shifted);
    return shifted;
  });
  return (name) => {
    const k = scope.variables.indexOf(name);
    if (k < names.length) return k === axis ? ONE : ZERO;
    return constant(((above[k] - below[k]) / 2 - centre * (above[k] - 2 * middle[k] + below[k])) / step);
  };
}

/** The derivatives of the coefficients along parameter number `axis`. */
export function coefficientSlopes(
  scope: Scope,
  coefficients: readonly Placed[],
  inputs: Float64Array,
  axis: number,
): Placed[] {
  const slopes = slopesAlong(scope, inputs, axis);
  const by = scope.space.names[axis];
  return coefficients.map(({ place, formula }) => ({
    place: `the derivative of ${place} by ${by}`,
    formula: differentiate(formula, slopes),
  }));
}

function rowsOf(column: DenseMatrix, from: number, count: number): DenseMatrix {
  return { ...column, rows: count, data: column.data.subarray(from * width(column), (from + count) * width(column)) };
}

/**
 * For each parameter, the derivative of each output. `values` holds all coefficients in the order of
 * `storedCoefficients`, and `slopes` their derivatives along each parameter.
 */
export function outputSlopes(
  data: ReducedData,
  c: DenseMatrix,
  values: DenseMatrix,
  slopes: readonly DenseMatrix[],
): Complex[][] {
  const [terms, loads] = [data.operators.length, data.loads.cols];
  const factor = lu(
    linearCombination(
      data.operators.map((_, q) => entry(values, q)),
      data.operators,
    ),
  );
  const images = joinColumns(data.operators.map((matrix) => multiply(matrix, c)));
  try {
    return slopes.map((slope) => {
      const change = [multiply(data.loads, rowsOf(slope, terms, loads)), multiply(images, rowsOf(slope, 0, terms))];
      const dc = factor.solve(linearCombination([1, -1], change));
      const [linear, dLinear] = [multiply(data.linear, c), multiply(data.linear, dc)];
      let [k, row, form] = [terms + loads, 0, 0];
      const formsOf = (kind: string, conjugated: boolean): [value: Complex, slope: Complex] => {
        if (kind === 'constant')
          return [
            { re: 1, im: 0 },
            { re: 0, im: 0 },
          ];
        if (kind === 'linear') {
          const [value, change] = [entry(linear, row), entry(dLinear, row++)];
          return conjugated ? [conj(value), conj(change)] : [value, change];
        }
        const matrix = data.quadratic[form++];
        const image = multiply(matrix, c);
        return [dot(c, image), plus(dot(dc, image), dot(c, multiply(matrix, dc)))];
      };
      return data.outputs.map((output) =>
        output.terms
          .map(({ kind, conjugated }) => {
            const [value, change] = formsOf(kind, conjugated);
            return plus(times(entry(slope, k), value), times(entry(values, k++), change));
          })
          .reduce(plus),
      );
    });
  } finally {
    factor.dispose();
  }
}
