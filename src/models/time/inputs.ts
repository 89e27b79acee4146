// Inputs that a query gives in place of a model's own. This file needs no addon.
import { checkKeys, invalid, toDoubles } from '../../core/check.js';
import { at, ReductaError } from '../../core/errors.js';
import { type Formula, isReal } from '../../parameters/formula.js';
import { parse } from '../../parameters/parse.js';
import { substituted } from '../../parameters/rewrite.js';
import type { Scope } from '../../parameters/scope.js';
import { stepOf, type TimeGrid } from './time-grid.js';

/** An expression in t and the parameters, a number, a function of them, or a value for each of the times 0 … end. */
export type Input<P extends string = string> =
  string | number | ((values: Record<P | 't', number>) => number) | ArrayLike<number>;

export interface TrajectoryOptions<P extends string = string> {
  /** Allows points outside the parameter ranges. */
  extrapolate?: boolean;
  /** In place of the model's own. Bounds stay true, but are small only for inputs that the basis can follow. */
  inputs?: Readonly<Record<string, Input<P>>>;
}

/** A scope, and what turns a formula of the model into one of that scope. */
export interface Driven {
  readonly scope: Scope;
  rewrite(formula: Formula): Formula;
}

export const asGiven = (scope: Scope): Driven => ({ scope, rewrite: (formula) => formula });

/** Linear between the times of the grid. */
function interpolant(place: string, given: unknown, grid: TimeGrid): (values: { t: number }) => number {
  const samples = toDoubles(place, given).slice();
  if (samples.length !== grid.steps + 1)
    throw new ReductaError(
      'SIZE_MISMATCH',
      `${place} has ${samples.length} values, but the times 0 … end are ${grid.steps + 1}`,
    );
  const wrong = samples.findIndex((value) => !Number.isFinite(value));
  if (wrong >= 0) throw invalid(`${place}[${wrong}]`, 'a finite number', samples[wrong]);
  return ({ t }) => {
    const position = t / stepOf(grid);
    const nearest = Math.round(position);
    if (Math.abs(position - nearest) < 1e-6) return samples[nearest];
    const before = Math.floor(position);
    return samples[before] + (position - before) * (samples[before + 1] - samples[before]);
  };
}

export function drivenBy(scope: Scope, inputs: TrajectoryOptions['inputs'], grid: TimeGrid): Driven {
  if (inputs === undefined) return asGiven(scope);
  checkKeys('inputs', inputs, Object.keys(scope.namedInputs));
  const own = scope.fork();
  const formulaOf = (place: string, given: Input): Formula => {
    if (typeof given === 'string') return at(place, () => parse(given, scope.space.names));
    const sampled = Array.isArray(given) || ArrayBuffer.isView(given);
    return own.coefficient(place, sampled ? interpolant(place, given, grid) : given, false).formula;
  };
  const formulas = new Map(
    Object.entries(inputs).map(([name, given]) => {
      const formula = formulaOf(`inputs.${name}`, given);
      if (isReal(formula, 'real')) return [name, formula];
      throw invalid(`inputs.${name}`, 'real', given);
    }),
  );
  return { scope: own, rewrite: (formula) => substituted(formula, formulas) };
}
