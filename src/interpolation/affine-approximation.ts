// Turns the linear part of a model into an affine one, and the terms that estimate what that leaves out.
import type { Own } from '../core/resources.js';
import { columns } from '../linalg/matrix.js';
import { zeroMatrix } from '../linalg/sparse.js';
import type { AffineSystem } from '../models/affine-system.js';
import {
  affineSystemOf,
  type Family,
  joinTerms,
  type NonAffineSystem,
  scaledTerms,
  type Terms,
} from '../models/non-affine-system.js';
import { ActionExpander } from './action-expander.js';
import { EntryExpander } from './entry-expander.js';
import type { Expander, InterpolationSettings } from './expansion.js';
import { featureExpander } from './feature-expander.js';
import { FitExpander } from './fit-expander.js';
import type { InterpolationReport } from './report.js';

export interface Approximation {
  readonly system: AffineSystem;
  /** Its operator and load are the terms that were left out. */
  readonly omitted: AffineSystem;
  /** All terms of both, on all unknowns. */
  readonly terms: Terms;
  readonly reports: readonly InterpolationReport[];
  /** Whether a lower tolerance would do better. */
  readonly improvable: boolean;
}

function expanderFor(
  family: Family,
  { scope, complex, samples }: NonAffineSystem,
  settings: InterpolationSettings,
  firstTolerance: number,
): Expander {
  const { formulasAt, features } = family;
  if (formulasAt) return new EntryExpander({ ...family, formulasAt }, scope.space, settings, firstTolerance);
  return features && !samples
    ? featureExpander(family, features, complex, settings)
    : new FitExpander(family, scope, complex, settings, samples);
}

/** Gives the approximation to one tolerance after another. Each has a scope of its own. */
export function approximator(
  system: NonAffineSystem,
  settings: InterpolationSettings,
  firstTolerance: number,
  own: Own,
): (tolerance: number) => Promise<Approximation> {
  const expanders = system.families.map((family) => own(expanderFor(family, system, settings, firstTolerance)));
  const ofAction = system.action && own(new ActionExpander(system.action, system, settings));
  return async (tolerance) => {
    const scope = system.scope.fork();
    const parts: Partial<Terms>[] = [system.terms];
    const expansions: { report: InterpolationReport; improvable: boolean }[] = [];
    for (const [k, expander] of expanders.entries()) {
      const { modes, coefficients, report, improvable } = await expander.expand(tolerance, scope);
      expansions.push({ report, improvable });
      for (const [m, coefficient] of coefficients.entries())
        parts.push(scaledTerms(await system.families[k].termsOf(columns(modes, m)), coefficient, m >= report.size));
    }
    const action = await ofAction?.expand(tolerance, scope);
    if (action) {
      const { place, size } = action.report;
      const matrix = zeroMatrix(system.unknowns);
      expansions.push(action);
      parts.push({
        operator: action.coefficients.map((formula, m) => ({
          coefficient: { place, formula, omitted: m >= size },
          matrix,
        })),
      });
    }
    const terms = joinTerms(parts);
    const whole = affineSystemOf(system, terms, scope);
    const part = (omitted: boolean): AffineSystem => ({
      ...whole,
      operator: whole.operator.filter(({ coefficient }) => Boolean(coefficient.omitted) === omitted),
      rhs: whole.rhs.filter(({ coefficient }) => Boolean(coefficient.omitted) === omitted),
      products: omitted
        ? action?.products(action.report.size, action.coefficients.length)
        : action?.products(0, action.report.size),
    });
    return {
      system: part(false),
      omitted: part(true),
      terms,
      reports: expansions.map(({ report }) => report),
      improvable: expansions.some(({ improvable }) => improvable),
    };
  };
}
