// Derivatives of a reduced model's outputs.
import { type Complex, conj, plus, times } from '../core/complex.js';
import { weightedSum } from '../linalg/arrays.js';
import { columnOf, conjugate, type DenseMatrix, entry } from '../linalg/matrix.js';
import { dot, multiply } from '../linalg/products.js';
import { differentiate } from '../parameters/differentiate.js';
import { constant, type Formula, ONE, ZERO } from '../parameters/formula.js';
import type { Placed, Scope } from '../parameters/scope.js';
import { shifted, stencilAt } from '../parameters/stencil.js';
import { dualTerms, type Piece, type ReducedData } from './reduced-data.js';
import { type Jet, residualWeights, solutionJet } from './sensitivity.js';

/** Takes a second-order difference of any function of the variables along one parameter. */
export function differences(
  scope: Scope,
  inputs: Float64Array,
  axis: number,
  valuesAt: (inputs: Float64Array) => Float64Array,
): Float64Array {
  const { offsets, weights } = stencilAt(scope.space, axis, inputs[axis]);
  const values = offsets.map((offset) => {
    const there = shifted(inputs, axis, offset);
    scope.complete(there);
    return valuesAt(there);
  });
  return weightedSum(weights, values);
}

/** The slopes of all variables along one parameter. Those of JavaScript functions are differences. */
function slopesAlong(scope: Scope, inputs: Float64Array, axis: number): (name: string) => Formula {
  const { names } = scope.space;
  if (scope.functions.length === 0) return (name) => (name === names[axis] ? ONE : ZERO);
  const slopes = differences(scope, inputs, axis, (all) => all);
  return (name) => {
    const k = scope.variables.indexOf(name);
    if (k < names.length) return k === axis ? ONE : ZERO;
    return constant(slopes[k]);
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

const ZERO_SLOPE: Complex = { re: 0, im: 0 };

/** The derivative of xᴴy along one parameter. */
function slopeOfDot(x: Jet, y: Jet, axis: number): Complex {
  return plus(dot(x.slopes[axis], y.value), dot(x.value, y.slopes[axis]));
}

function mapped({ value, slopes }: Jet, map: (column: DenseMatrix) => DenseMatrix): Jet {
  return { value: map(value), slopes: slopes.map(map) };
}

/**
 * For each parameter, the derivative of each output. `values` holds all coefficients in the order of
 * `storedCoefficients`, and `slopes` their derivatives along each parameter.
 */
export function outputSlopes(
  data: ReducedData,
  piece: Piece,
  values: DenseMatrix,
  slopes: readonly DenseMatrix[],
): Complex[][] {
  const picked = (rows: readonly number[]): Jet =>
    mapped({ value: values, slopes }, (all) => columnOf(rows.map((k) => entry(all, k))));
  let next = 0;
  const numbered = <T>(items: readonly T[]): (T & { row: number })[] => items.map((item) => ({ ...item, row: next++ }));
  const rowsOf = (items: readonly { row: number }[]): number[] => items.map(({ row }) => row);
  const [theta, phi] = [data.operatorCoefficients, data.loadCoefficients].map((list) => picked(rowsOf(numbered(list))));
  const outputs = data.outputs.map(({ terms }) => numbered(terms));

  const c = solutionJet(piece, data.projection, theta, phi);
  const linear = mapped(c, (column) => multiply(piece.linear, column));
  const images = piece.quadratic.map((matrix) => mapped(c, (column) => multiply(matrix, column)));
  const corrections = piece.duals.map((dual) => {
    const load = mapped(picked(rowsOf(dualTerms(outputs[dual.output]))), conjugate);
    const residual = mapped(residualWeights(theta, phi, c), (x) => multiply(dual.correction, x));
    return {
      output: dual.output,
      solution: solutionJet(dual, data.projection, mapped(theta, conjugate), load),
      residual,
    };
  });

  return slopes.map((slope, axis) => {
    let [line, form] = [0, 0];
    const formOf = (kind: string, conjugated: boolean): Complex[] => {
      if (kind === 'constant') return [{ re: 1, im: 0 }, ZERO_SLOPE];
      if (kind === 'quadratic') return [dot(c.value, images[form].value), slopeOfDot(c, images[form++], axis)];
      const pair = [entry(linear.value, line), entry(linear.slopes[axis], line++)];
      return conjugated ? pair.map(conj) : pair;
    };
    return outputs.map((terms, output) => {
      const dual = corrections.find((one) => one.output === output);
      return terms.reduce(
        (sum, { kind, conjugated, omitted, row }) => {
          const [value, change] = formOf(kind, conjugated);
          if (omitted) return sum;
          return plus(sum, plus(times(entry(slope, row), value), times(entry(values, row), change)));
        },
        dual ? slopeOfDot(dual.solution, dual.residual, axis) : ZERO_SLOPE,
      );
    });
  });
}
