// The outputs and their bounds, as native/kernels/online_model.cpp has them. docs/certification.md derives the formulas.
import { type Complex, conj, modulus, plus, times } from '../core/complex.js';
import type { OnlineSource } from '../native/operations.js';
import { arithmeticOf, type Multiplier, multiplier } from './vectors.js';

/** The reduced state at a point. */
export interface State {
  readonly solution: Float64Array;
  readonly norm: number;
  /** The rounding error of the residual norm, and that norm with all allowances. */
  readonly floor: number;
  readonly residual: number;
  readonly stability: number;
  readonly bound: number;
}

/** An output's value, and Σ |coefficient| · norm over its terms of each kind. */
interface Sums {
  value: Complex;
  constant: number;
  linear: number;
  quadratic: number;
}

export class Outputs {
  readonly #source: OnlineSource;
  readonly #linear: Multiplier;
  readonly #quadratic: Multiplier[];

  constructor(source: OnlineSource) {
    this.#source = source;
    this.#linear = multiplier(source.linear);
    this.#quadratic = source.quadratic.map(multiplier);
  }

  /** `weights` has the coefficient of each term. */
  evaluate(state: State, weights: Float64Array): { value: Complex; bound: number }[] {
    return this.#sums(state.solution, weights).map((sums, output) => ({
      value: sums.value,
      bound: this.#bound(state, sums, this.#source.compliance[output]),
    }));
  }

  #sums(solution: Float64Array, weights: Float64Array): Sums[] {
    const { terms, compliance, program } = this.#source;
    const { at } = arithmeticOf(program);
    const all = Array.from(compliance, () => ({ value: { re: 0, im: 0 }, constant: 0, linear: 0, quadratic: 0 }));
    const products = this.#linear(solution);
    let [row, form] = [0, 0];
    terms.forEach(({ kind, output, norm, conjugated }, t) => {
      const [sums, weight] = [all[output], at(weights, t)];
      const factor = kind === 'constant' ? 1 : kind === 'linear' ? at(products, row++) : this.#form(form++, solution);
      sums.value = plus(sums.value, times(weight, conjugated ? conj(factor) : factor));
      sums[kind] += modulus(weight) * (kind === 'constant' ? 1 : norm);
    });
    return all;
  }

  /** cᴴMc. */
  #form(index: number, solution: Float64Array): Complex {
    const { at } = arithmeticOf(this.#source.program);
    const image = this.#quadratic[index](solution);
    let sum = { re: 0, im: 0 };
    for (let i = 0; i < this.#source.linear.cols; i++) sum = plus(sum, times(conj(at(solution, i)), at(image, i)));
    return sum;
  }

  #bound(state: State, sums: Sums, compliance: number): number {
    if (state.bound === Infinity) return Infinity;
    const { roundoff, inflation } = this.#source;
    let linear = sums.linear * state.bound;
    if (compliance < Infinity)
      linear = Math.min(linear, compliance * (state.residual * state.bound + state.floor * state.norm));
    const quadratic = sums.quadratic * state.bound * (2 * state.norm + state.bound);
    const rounding =
      roundoff * (sums.linear + sums.quadratic * state.norm) * state.norm + 8 * Number.EPSILON * sums.constant;
    const bound = inflation * (linear + quadratic) + rounding;
    return Number.isNaN(bound) ? Infinity : bound;
  }
}
