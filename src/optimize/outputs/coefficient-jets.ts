// The coefficients of a model with their derivatives, which are symbolic but for those of JavaScript functions.
import { type DenseMatrix, denseMatrix } from '../../linalg/matrix.js';
import { native } from '../../native/addon.js';
import type { Program } from '../../native/operations.js';
import { evaluateCoefficients } from '../../parameters/coefficients.js';
import { compile } from '../../parameters/compile.js';
import { differentiate } from '../../parameters/differentiate.js';
import { constant, type Formula, ONE, times, variable, ZERO } from '../../parameters/formula.js';
import type { Placed, Scope } from '../../parameters/scope.js';
import { differences } from '../../reduce/gradient.js';
import { byRecursion, type MultiIndex } from '../multi-index.js';

/** Its programs read the scope's variables, the slopes of the functions among those along each axis, and a direction. */
export class CoefficientJets {
  readonly values: Program;
  /** All coefficients for one axis after those for another. */
  readonly slopes: Program;
  /** Whether there are higher derivatives. */
  readonly symbolic: boolean;
  readonly #variables: string[];
  readonly #axes: ((name: string) => Formula)[];
  readonly #first: Formula[];
  #curvatures: Program | undefined;
  readonly #series = new WeakMap<readonly MultiIndex[], Program>();

  constructor(
    private readonly scope: Scope,
    private readonly coefficients: readonly Placed[],
    private readonly complex: boolean,
  ) {
    const { names } = scope.space;
    const functions = scope.variables.slice(names.length);
    this.symbolic = functions.length === 0;
    this.#variables = [
      ...scope.variables,
      ...names.flatMap((by) => functions.map((name) => `${name}'${by}`)),
      ...names.map((name) => `${name}'`),
    ];
    this.#axes = names.map(
      (by) => (name) => (name === by ? ONE : names.includes(name) ? ZERO : variable(`${name}'${by}`)),
    );
    const formulas = coefficients.map(({ formula }) => formula);
    this.#first = [
      ...formulas,
      ...this.#axes.flatMap((axis) => formulas.map((formula) => differentiate(formula, axis))),
    ];
    this.values = this.#compile(formulas);
    this.slopes = this.#compile(this.#first.slice(formulas.length));
  }

  /** The derivatives of the values, and then of the slopes, along the direction. */
  get curvatures(): Program {
    const along = (name: string): Formula => variable(`${name}'`);
    this.#curvatures ??= this.#compile(this.#first.map((formula) => differentiate(formula, along)));
    return this.#curvatures;
  }

  inputs(points: Float64Array, withSlopes: boolean, direction?: Float64Array): DenseMatrix {
    const { scope } = this;
    const [dimension, known, rows] = [scope.space.names.length, scope.variables.length, this.#variables.length];
    const given = scope.inputs(points);
    const inputs = denseMatrix(rows, points.length / dimension);
    for (let p = 0; p < inputs.cols; p++) {
      for (let k = 0; k < known; k++) inputs.data[p * rows + k] = given[p * known + k];
      for (let axis = 0; withSlopes && !this.symbolic && axis < dimension; axis++) {
        const slopes = differences(scope, given.slice(p * known, (p + 1) * known), axis, (all) =>
          all.subarray(dimension),
        );
        inputs.data.set(slopes, p * rows + known + axis * (known - dimension));
      }
      if (direction) inputs.data.set(direction, (p + 1) * rows - dimension);
    }
    return inputs;
  }

  /** A row for each coefficient, and as many columns as the program has such sets. */
  evaluate(program: Program, point: Float64Array, direction?: Float64Array): DenseMatrix {
    const results = native().programEvaluate(program, this.inputs(point, program !== this.values, direction).data, 1);
    // This names the coefficient.
    if (!results.data.every(Number.isFinite)) evaluateCoefficients(this.scope, this.coefficients, this.complex, point);
    return { ...results, rows: this.coefficients.length, cols: results.rows / this.coefficients.length };
  }

  /** Gives the Taylor coefficients of one multi-index after those of another. */
  series(indices: readonly MultiIndex[]): Program {
    const next = (lower: Formula[], axis: number, order: number): Formula[] =>
      lower.map((formula) => times(constant(1 / order), differentiate(formula, this.#axes[axis])));
    const program =
      this.#series.get(indices) ??
      this.#compile(byRecursion(indices, this.#first.slice(0, this.coefficients.length), next).flat());
    this.#series.set(indices, program);
    return program;
  }

  #compile(formulas: readonly Formula[]): Program {
    return compile(formulas, this.#variables, this.complex);
  }
}
