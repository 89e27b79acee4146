// What the queries of every kind of reduced model share. It needs no addon and no Node API.
import { checkKeys } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import type { UserFunction } from '../parameters/callbacks.js';
import { type CoefficientFunction, Scope } from '../parameters/scope.js';
import { ParameterSpace } from '../parameters/space.js';
import type { ReducedData } from './reduced-data.js';

export interface QueryOptions {
  /** Allows points outside the parameter ranges. The bounds stay true there, but may be large. */
  extrapolate?: boolean;
}

/** The JavaScript functions that a model calls, by their place, such as `operator[0].coefficient`. */
export type CoefficientFunctions = Readonly<Record<string, CoefficientFunction | UserFunction>>;

export function scopeOf(
  data: Pick<ReducedData, 'parameters' | 'functions'> & Partial<Pick<ReducedData, 'definitions'>>,
  functions: CoefficientFunctions,
): Scope {
  checkKeys(
    'functions',
    functions,
    data.functions.map(({ place }) => place),
  );
  const missing = data.functions.filter(({ place }) => typeof functions[place] !== 'function');
  if (missing.length > 0) {
    const keys = missing.map(({ place }) => `'${place}': …`).join(', ');
    const problem = 'the model calls JavaScript functions, which a file cannot hold';
    throw new ReductaError('INVALID_INPUT', `${problem}. Give them to loadRom again as { functions: { ${keys} } }`);
  }
  const space = new ParameterSpace(Object.fromEntries(data.parameters.map(({ name, ...range }) => [name, range])));
  return new Scope(
    space,
    data.functions.map((bound) => ({ ...bound, call: functions[bound.place] })),
    data.definitions,
  );
}

export function extrapolates(options: QueryOptions | undefined): boolean {
  if (options !== undefined) checkKeys('the options', options, ['extrapolate']);
  return Boolean(options?.extrapolate);
}
