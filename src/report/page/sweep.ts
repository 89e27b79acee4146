// A model along one parameter, from coarse to fine, so that a large one does not hold up the sliders.

import { modulus } from '../../core/complex.js';
import { ReductaError } from '../../core/errors.js';
import type { Evaluation, Evaluator } from '../../reduce/evaluator.js';
import { isFree, type Parameter, valueAt } from '../ranges.js';
import type { View } from './view.js';

const INTERVALS = 256;

export type Answer = Evaluation | ReductaError;

export function answerAt(rom: Evaluator, point: readonly number[]): Answer {
  try {
    return rom.evaluate(point);
  } catch (error) {
    if (error instanceof ReductaError) return error;
    throw error;
  }
}

/** An output, or in a model that has none the norm of the state, for which the state's bound holds. */
export function quantity(answer: Evaluation, name: string | undefined): Evaluation['outputs'][string] {
  return name === undefined ? { value: answer.stateNorm, bound: answer.stateBound } : answer.outputs[name];
}

/** The parameter over whose range the first quantity changes most, or −1 if all are fixed. */
export function liveliestAxis(rom: Evaluator, point: readonly number[]): number {
  const changes = rom.stored.data.parameters.slice(0, 40).map((parameter, axis) => {
    if (!isFree(parameter)) return -1;
    const sizes = [parameter.min, point[axis], parameter.max].map((value) => {
      const answer = answerAt(rom, point.with(axis, value));
      return answer instanceof ReductaError ? NaN : modulus(quantity(answer, rom.outputNames[0]).value);
    });
    return Math.max(...sizes) - Math.min(...sizes) || 0;
  });
  const most = Math.max(...changes);
  return most < 0 ? rom.stored.data.parameters.findIndex(isFree) : changes.indexOf(most);
}

/** The ends, then the middle, then the quarters, and so on. */
const ORDER = Array.from({ length: INTERVALS + 1 }, (_, k) => k).sort((a, b) => {
  const coarseness = (k: number): number => k & -k || INTERVALS;
  return coarseness(b) - coarseness(a);
});

export class Sweep {
  readonly parameter: Parameter;
  readonly #view: View;
  readonly #samples: { at: number; answer: Answer }[] = [];

  constructor(view: View) {
    this.#view = { ...view, point: [...view.point] };
    this.parameter = view.rom.stored.data.parameters[view.axis];
  }

  get done(): boolean {
    return this.#samples.length === ORDER.length;
  }

  /** Those known so far, in order along the parameter. */
  get samples(): { at: number; answer: Answer }[] {
    return this.#samples.toSorted((a, b) => a.at - b.at);
  }

  /** Whether it passes through the point of `view`. */
  serves({ rom, axis, point }: View): boolean {
    const own = this.#view;
    return rom === own.rom && axis === own.axis && point.every((value, k) => k === axis || value === own.point[k]);
  }

  /** Adds at least one sample. */
  refine(milliseconds: number): void {
    const { rom, axis, point } = this.#view;
    for (const end = performance.now() + milliseconds; !this.done; ) {
      const at = valueAt(this.parameter, ORDER[this.#samples.length] / INTERVALS);
      this.#samples.push({ at, answer: answerAt(rom, point.with(axis, at)) });
      if (performance.now() >= end) return;
    }
  }
}
