// The twin of native/kernels/online_model.cpp, in plain TypeScript.
import { ReductaError } from '../../core/errors.js';
import { norm } from '../../linalg/arrays.js';
import { allocateDoubles, width } from '../../linalg/matrix.js';
import type { OnlineSource } from '../../native/operations.js';
import { type OnlineKernel, STATE_FIELDS } from '../online-kernel.js';
import { constraintBound } from './constraint-bound.js';
import { NonlinearSystem } from './nonlinear-system.js';
import { Outputs, type State } from './outputs.js';
import { type Interpreter, interpreter } from './program.js';
import { ReducedSystem, residualWeights } from './reduced-system.js';
import { arithmeticOf, type Multiplier, multiplier } from './vectors.js';

class OnlineModel {
  readonly #source: OnlineSource;
  readonly #program: Interpreter;
  readonly #system: ReducedSystem;
  readonly #nonlinear: NonlinearSystem | undefined;
  readonly #omitted: Multiplier | undefined;
  readonly #outputs: Outputs;
  readonly #constraints: ((z: Float64Array) => number) | undefined;

  constructor(source: OnlineSource) {
    this.#source = source;
    this.#program = interpreter(source.program);
    this.#system = new ReducedSystem(source.system);
    this.#nonlinear = source.nonlinear && new NonlinearSystem(source.nonlinear, this.#system);
    this.#omitted = source.omitted && multiplier(source.omitted.residual);
    this.#outputs = new Outputs(source);
    this.#constraints = source.constraints && constraintBound(source.constraints);
  }

  /** Unless it `throws`, a user's function that fails at a point makes only that one fail. */
  evaluate(inputs: Float64Array, count: number, withSolution: boolean, throws: boolean): Float64Array {
    const { program, compliance } = this.#source;
    const w = width(program);
    const fields = STATE_FIELDS + compliance.length * (w + 1) + (withSolution ? this.#system.size * w : 0);
    const out = allocateDoubles(count * fields).fill(NaN);
    for (let p = 0; p < count; p++) {
      try {
        const found = this.#fieldsAt(inputs.subarray(p * program.variables, (p + 1) * program.variables), withSolution);
        for (let field = 0; field < found.length; field++) out[field * count + p] = found[field];
      } catch (error) {
        if (!(error instanceof ReductaError) || throws) throw error;
      }
    }
    return out;
  }

  /** None if the point fails. */
  #fieldsAt(inputs: Float64Array, withSolution: boolean): number[] {
    const { program } = this.#source;
    const coefficients = this.#program(inputs);
    const state = this.#stateAt(inputs, coefficients);
    if (!state || !Number.isFinite(state.norm + state.residual)) return [];
    const fields = [state.norm, state.bound + state.interpolation, state.stability, state.interpolation];
    const weights = coefficients.subarray(this.#system.coefficients * width(program));
    for (const { value, bound } of this.#outputs.evaluate(state, weights)) {
      if (!Number.isFinite(value.re + value.im)) return [];
      if (program.complex) fields.push(value.re, value.im, bound);
      else fields.push(value.re, bound);
    }
    return withSolution ? [...fields, ...state.solution] : fields;
  }

  #stabilityAt(coefficients: Float64Array): number {
    const { program, constraints } = this.#source;
    const { at } = arithmeticOf(program);
    const [last, terms] = [program.results.length - 1, constraints?.box.rows ?? 0];
    const given = at(coefficients, last);
    if (given.im !== 0 || !(given.re > 0 && given.re < Infinity)) return 0;
    return (
      given.re *
      (this.#constraints?.(Float64Array.from({ length: terms }, (_, j) => at(coefficients, last - terms + j).re)) ?? 1)
    );
  }

  #stateAt(inputs: Float64Array, coefficients: Float64Array): State | undefined {
    const { roundoff, inflation, program, omitted } = this.#source;
    const { operatorTerms = 0, loadTerms = 0 } = omitted ?? {};
    const further = coefficients.subarray((this.#system.coefficients + this.#outputs.coefficients) * width(program));
    const solved = this.#nonlinear
      ? this.#nonlinear.solve(inputs, coefficients, further.subarray(operatorTerms + loadTerms))
      : { ...this.#system.solve(coefficients), omitted: 0 };
    if (!solved) return undefined;
    const { solution, weights, residualNorm, residualScale } = solved;
    const x = new Float64Array((omitted?.residual.cols ?? 0) * width(program));
    const left =
      solved.omitted +
      (this.#omitted
        ? norm(this.#omitted(residualWeights(program, further, operatorTerms, loadTerms, solution, x)))
        : 0);
    const floor = roundoff * residualScale;
    const residual = inflation * (residualNorm + floor);
    const stability = this.#stabilityAt(coefficients);
    const bound = stability > 0 ? residual / stability : Infinity;
    const interpolation = left === 0 ? 0 : stability > 0 && left > 0 ? left / stability : Infinity;
    return { solution, weights, norm: norm(solution), floor, residual, stability, bound, interpolation };
  }
}

/** The matrices of `source` have the scalar type of its program, as those of a .rom file do. */
export function portableKernel(source: OnlineSource): OnlineKernel {
  const { variables } = source.program;
  let model: OnlineModel | undefined = new OnlineModel(source);
  const evaluate = (inputs: Float64Array, count: number, withSolution: boolean, throws = false): Float64Array => {
    if (!model) throw new ReductaError('DISPOSED', 'the reduced model has been disposed');
    return model.evaluate(inputs, count, withSolution, throws);
  };
  return {
    evaluate,
    evaluateInPlace: (buffer) => buffer.set(evaluate(buffer, 1, false, true), variables),
    run: (program, inputs) => interpreter(program)(inputs),
    dispose() {
      model = undefined;
    },
  };
}
