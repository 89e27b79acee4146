// The twin of native/kernels/online_model.cpp, in plain TypeScript.
import { ReductaError } from '../core/errors.js';
import { allocateDoubles, width } from '../linalg/matrix.js';
import type { OnlineSource } from '../native/operations.js';
import type { OnlineKernel } from '../reduce/online-kernel.js';
import { constraintBound } from './constraint-bound.js';
import { Outputs, type State } from './outputs.js';
import { type Interpreter, interpreter } from './program.js';
import { ReducedSystem } from './reduced-system.js';
import { arithmeticOf, norm } from './vectors.js';

const STATE_FIELDS = 3;

class OnlineModel {
  readonly #source: OnlineSource;
  readonly #program: Interpreter;
  readonly #system: ReducedSystem;
  readonly #outputs: Outputs;
  readonly #constraints: ((z: Float64Array) => number) | undefined;

  constructor(source: OnlineSource) {
    this.#source = source;
    this.#program = interpreter(source.program);
    this.#system = new ReducedSystem(source.system);
    this.#outputs = new Outputs(source);
    this.#constraints = source.constraints && constraintBound(source.constraints);
  }

  evaluate(inputs: Float64Array, count: number, withSolution: boolean): Float64Array {
    const { program, compliance } = this.#source;
    const w = width(program);
    const fields = STATE_FIELDS + compliance.length * (w + 1) + (withSolution ? this.#system.size * w : 0);
    const out = allocateDoubles(count * fields).fill(NaN);
    for (let p = 0; p < count; p++) {
      const found = this.#fieldsAt(inputs.subarray(p * program.variables), withSolution);
      for (let field = 0; field < found.length; field++) out[field * count + p] = found[field];
    }
    return out;
  }

  /** None if the point fails. */
  #fieldsAt(inputs: Float64Array, withSolution: boolean): number[] {
    const { program } = this.#source;
    const coefficients = this.#program(inputs);
    const state = this.#stateAt(coefficients);
    if (!Number.isFinite(state.norm + state.residual)) return [];
    const fields = [state.norm, state.bound, state.stability];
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

  #stateAt(coefficients: Float64Array): State {
    const { roundoff, inflation } = this.#source;
    const { solution, weights, residualNorm, residualScale } = this.#system.solve(coefficients);
    const floor = roundoff * residualScale;
    const residual = inflation * (residualNorm + floor);
    const stability = this.#stabilityAt(coefficients);
    const bound = stability > 0 ? residual / stability : Infinity;
    return { solution, weights, norm: norm(solution), floor, residual, stability, bound };
  }
}

/** The matrices of `source` have the scalar type of its program, as those of a .rom file do. */
export function portableKernel(source: OnlineSource): OnlineKernel {
  const { variables } = source.program;
  let model: OnlineModel | undefined = new OnlineModel(source);
  const evaluate: OnlineKernel['evaluate'] = (inputs, count, withSolution) => {
    if (!model) throw new ReductaError('DISPOSED', 'the reduced model has been disposed');
    return model.evaluate(inputs, count, withSolution);
  };
  return {
    evaluate,
    evaluateInPlace: (buffer) => buffer.set(evaluate(buffer, 1, false), variables),
    run: (program, inputs) => interpreter(program)(inputs),
    dispose() {
      model = undefined;
    },
  };
}
