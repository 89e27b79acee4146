// The outputs and their bounds, as native/kernels/online_group.hpp has them. docs/certification.md derives the formulas.
import { type Complex, conj, modulus, plus, times } from '../../core/complex.js';
import { norm } from '../../linalg/arrays.js';
import { width } from '../../linalg/matrix.js';
import type { OnlineSource } from '../../native/operations.js';
import { ReducedSystem } from './reduced-system.js';
import { arithmeticOf, dot, type Multiplier, multiplier } from './vectors.js';

/** The reduced state at a point. */
export interface State {
  readonly solution: Float64Array;
  /** The weights of the residual's columns. */
  readonly weights: Float64Array;
  readonly norm: number;
  /** The rounding error of the residual norm, and that norm with all allowances. */
  readonly floor: number;
  readonly residual: number;
  readonly stability: number;
  /** The parts of the state's bound that are due to the residual and to interpolation. */
  readonly bound: number;
  readonly interpolation: number;
}

/** An output's value, and Σ |coefficient| · norm over its terms of each kind. */
interface Sums {
  value: Complex;
  constant: number;
  linear: number;
  conjugated: number;
  quadratic: number;
  omitted: number;
}

/** What a dual system adds to an output, and the bound on what is left of its linear terms' error. */
interface Correction {
  value: Complex;
  bound: number;
  rounding: number;
}

export class Outputs {
  readonly #duals: { output: number; system: ReducedSystem; correction: Multiplier }[];
  readonly #source: OnlineSource;
  readonly #linear: Multiplier;
  readonly #quadratic: Multiplier[];

  constructor(source: OnlineSource) {
    this.#source = source;
    this.#duals = source.duals.map(({ output, system, correction }) => ({
      output,
      system: new ReducedSystem(system),
      correction: multiplier(correction),
    }));
    this.#linear = multiplier(source.linear);
    this.#quadratic = source.quadratic.map(multiplier);
  }

  /** How many coefficients it takes. */
  get coefficients(): number {
    return this.#duals.reduce((sum, { system }) => sum + system.coefficients, this.#source.terms.length);
  }

  /** `weights` has the coefficient of each term, and then those of each dual system. */
  evaluate(state: State, weights: Float64Array): { value: Complex; bound: number }[] {
    const corrections = this.#corrections(state, weights);
    return this.#sums(state.solution, weights).map((sums, output) => ({
      value: plus(sums.value, corrections.get(output)?.value ?? 0),
      bound: this.#bound(state, sums, this.#source.compliance[output], corrections.get(output)),
    }));
  }

  #corrections(state: State, weights: Float64Array): Map<number, Correction> {
    const { program, terms, roundoff, inflation } = this.#source;
    const corrections = new Map<number, Correction>();
    let first = terms.length;
    for (const { output, system, correction } of this.#duals) {
      const { solution, residualNorm, residualScale } = system.solve(weights.subarray(first * width(program)));
      first += system.coefficients;
      const residual = inflation * (residualNorm + roundoff * residualScale);
      const value = dot(program, solution, correction(state.weights), system.size);
      // A singular dual system leaves the output uncorrected.
      if (!Number.isFinite(residual + value.re + value.im)) continue;
      corrections.set(output, {
        value,
        bound: residual * state.bound,
        rounding: state.floor * norm(solution) + roundoff * residualScale * state.norm,
      });
    }
    return corrections;
  }

  #sums(solution: Float64Array, weights: Float64Array): Sums[] {
    const { terms, compliance, program } = this.#source;
    const { at } = arithmeticOf(program);
    const all = Array.from(compliance, () => ({
      value: { re: 0, im: 0 },
      constant: 0,
      linear: 0,
      conjugated: 0,
      quadratic: 0,
      omitted: 0,
    }));
    const products = this.#linear(solution);
    let [row, form] = [0, 0];
    terms.forEach(({ kind, output, norm, conjugated, omitted }, t) => {
      const [sums, weight] = [all[output], at(weights, t)];
      const factor = kind === 'constant' ? 1 : kind === 'linear' ? at(products, row++) : this.#form(form++, solution);
      const value = times(weight, conjugated ? conj(factor) : factor);
      if (omitted) sums.omitted += 2 * modulus(value);
      else sums.value = plus(sums.value, value);
      sums[conjugated ? 'conjugated' : kind] += modulus(weight) * (kind === 'constant' ? 1 : norm);
    });
    return all;
  }

  /** cᴴMc. */
  #form(index: number, solution: Float64Array): Complex {
    return dot(this.#source.program, solution, this.#quadratic[index](solution), this.#source.linear.cols);
  }

  #bound(state: State, sums: Sums, compliance: number, correction: Correction | undefined): number {
    const error = state.bound + state.interpolation;
    if (error === Infinity) return Infinity;
    const { roundoff, inflation } = this.#source;
    let linear = sums.linear * state.bound;
    if (compliance < Infinity)
      linear = Math.min(linear, compliance * state.residual * state.bound + compliance * state.floor * state.norm);
    if (correction) linear = Math.min(linear + modulus(correction.value), correction.bound) + correction.rounding;
    const others =
      sums.linear * state.interpolation +
      sums.omitted +
      (sums.conjugated + sums.quadratic * (2 * state.norm + error)) * error;
    const sizes = (sums.linear + sums.conjugated + sums.quadratic * state.norm) * state.norm;
    const bound = inflation * (linear + others) + roundoff * sizes + 8 * Number.EPSILON * sums.constant;
    return Number.isNaN(bound) ? Infinity : bound;
  }
}
