// What evaluates a reduced model: the addon under Node, and plain TypeScript in a browser.
import { normInflation, residualRoundoff } from '../certify/roundoff.js';
import { at } from '../core/errors.js';
import { width } from '../linalg/matrix.js';
import type { OnlineSource, Program, SystemSource } from '../native/operations.js';
import { compile } from '../parameters/compile.js';
import { apply, type Formula, select, variable, ZERO } from '../parameters/formula.js';
import type { Placed, Scope } from '../parameters/scope.js';
import { nonlinearSource } from './nonlinear/nonlinear-data.js';
import {
  dualTerms,
  type Piece,
  type ProjectedSystem,
  type ReducedData,
  type StoredCoefficient,
} from './reduced-data.js';

/**
 * Inputs are the scope's variables, a point after a point. Results come as fields, each a run with one number for each
 * point, in the order of `FieldLayout`. A point that fails has NaN in every field, though the addon keeps its stability bound.
 */
export interface OnlineKernel {
  evaluate(inputs: Float64Array, count: number, withSolution: boolean): Float64Array;
  /** Reads one point from the front of `buffer`, and writes its fields behind it. */
  evaluateInPlace(buffer: Float64Array): void;
  /** The results of any program at one point. */
  run(program: Program, inputs: Float64Array): Float64Array;
  dispose(): void;
}

export const STATE_NORM = 0;
export const STATE_BOUND = 1;
export const STABILITY_BOUND = 2;
/** The part of the state's bound that is due to interpolation. */
export const INTERPOLATION_BOUND = 3;
export const STATE_FIELDS = 4;

/** After the state's fields come those of each output, then on request the reduced solution. */
export class FieldLayout {
  readonly #stride: number;
  /** The number of fields without the solution, which is where that begins. */
  readonly count: number;

  constructor(data: ReducedData) {
    this.#stride = width(data) + 1;
    this.count = this.value(data.outputs.length);
  }

  /** The field of an output's value. If that is complex, the next holds its imaginary part. */
  value(output: number): number {
    return STATE_FIELDS + output * this.#stride;
  }

  bound(output: number): number {
    return this.value(output + 1) - 1;
  }
}

export function parseStored(scope: Scope, { place, expression }: StoredCoefficient): Placed {
  return { place, formula: at(place, () => scope.parse(expression)) };
}

/** Those of the operator, of the load and of each output. */
export function storedCoefficients(data: ReducedData): StoredCoefficient[] {
  const ofOutputs = data.outputs.flatMap(({ terms }) => terms.map((term) => term.coefficient));
  return [...data.operatorCoefficients, ...data.loadCoefficients, ...ofOutputs];
}

/** With `stabilityGiven` the stability bound is one more input, after the scope's variables. */
export function onlineSource(data: ReducedData, piece: Piece, scope: Scope, stabilityGiven = false): OnlineSource {
  const formulaOf = (stored: StoredCoefficient): Formula => parseStored(scope, stored).formula;
  const ofDuals = piece.duals.flatMap(({ output }) => [
    ...data.operatorCoefficients,
    ...dualTerms(data.outputs[output].terms).map(({ coefficient }) => coefficient),
  ]);
  const constraints = stabilityGiven ? undefined : data.constraints;
  const ofStability = [...(constraints?.weights ?? []), data.stability.expression].map((expression) => ({
    place: 'stability',
    expression,
  }));
  const { operatorCoefficients: omittedOperator = [], loadCoefficients: omittedLoad = [] } =
    (piece.omitted && data.interpolation) ?? {};
  const { nonlinear } = data;
  const [first, ...others] = storedCoefficients(data).map(formulaOf);
  // A condition that does not hold makes the point fail.
  const guarded = data.conditions.reduce(
    (formula, { expression }) =>
      select(
        apply('less', ZERO, formulaOf({ place: 'a condition', expression })),
        formula,
        apply('divide', ZERO, ZERO),
      ),
    first,
  );
  const formulas = [
    guarded,
    ...others,
    ...ofDuals.map((stored) => apply('conj', formulaOf(stored))),
    ...[...omittedOperator, ...omittedLoad].map(formulaOf),
    ...(nonlinear ? [...nonlinear.liftingCoefficients.map(formulaOf), ...scope.space.unitCoordinates()] : []),
    ...(stabilityGiven ? [variable('$stability')] : ofStability.map(formulaOf)),
  ];
  const systemOf = ({ operators, loads, residual }: ProjectedSystem): SystemSource => ({
    ...{ operators, loads, residual },
    hermitian: data.hermitian,
    minimumResidual: data.projection === 'minimum-residual',
  });
  return {
    program: compile(formulas, [...scope.variables, ...(stabilityGiven ? ['$stability'] : [])], data.complex),
    system: systemOf(piece),
    terms: data.outputs.flatMap(({ terms }, output) =>
      terms.map(({ kind, norm, conjugated, omitted }) => ({ kind, output, norm, conjugated, omitted })),
    ),
    linear: piece.linear,
    quadratic: piece.quadratic,
    compliance: Float64Array.from(data.outputs, ({ compliance }) => compliance ?? Infinity),
    duals: piece.duals.map((dual) => ({ output: dual.output, system: systemOf(dual), correction: dual.correction })),
    omitted: piece.omitted && {
      operatorTerms: omittedOperator.length,
      loadTerms: omittedLoad.length,
      residual: piece.omitted,
    },
    nonlinear:
      nonlinear &&
      piece.nonlinear &&
      nonlinearSource(nonlinear.terms, piece.nonlinear, nonlinear.liftingCoefficients.length, scope),
    constraints,
    roundoff: residualRoundoff(data.norm.condition),
    inflation: normInflation(data.norm.condition),
  };
}
