// Nonlinear terms that are JavaScript functions, as the addon's time loops call them. This file needs no addon.
import { columns, type DenseMatrix } from '../../linalg/matrix.js';
import type { PointCall } from '../../native/time-operations.js';
import type { ParameterSpace } from '../../parameters/space.js';
import { type PointFunction, pointValues } from '../point-function.js';

export interface CalledTerm {
  readonly function: PointFunction;
  readonly fixed: DenseMatrix;
  readonly arguments: number;
}

/** Nothing, if no term is called. The addon calls a term by its number in the list, for its leading points. */
export function pointCall(terms: readonly (CalledTerm | undefined)[], space: ParameterSpace): PointCall | undefined {
  if (!terms.some(Boolean)) return undefined;
  return (which, variables, args, withSlopes) => {
    const term = terms[which] as CalledTerm;
    return pointValues(
      term.function,
      space,
      variables,
      args,
      columns(term.fixed, 0, args.length / term.arguments),
      withSlopes,
    );
  };
}
