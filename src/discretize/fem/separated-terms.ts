// Linear terms on a mesh at rest. Coefficients that separate give affine terms, and the others families to interpolate.
import { linearCombination } from '../../linalg/products.js';
import { type Family, joinTerms, type Terms } from '../../models/non-affine-system.js';
import { constant, type Formula, literal } from '../../parameters/formula.js';
import { print } from '../../parameters/print.js';
import type { Scope } from '../../parameters/scope.js';
import { separate } from '../../parameters/separate.js';
import { SpatialFormula } from '../../parameters/spatial-formula.js';
import { groupedBy, kindOf, matrixOfAsync, termOf, type ValuedTerm, valued, vectorOfAsync } from './assembly.js';
import type { LinearTerm } from './forms.js';
import { AXES } from './parts.js';

/** The `coefficient` is what remains beside the weight. */
type Weighted = LinearTerm & { readonly weight: Formula };

/** One term of the model for each weight, so that a parameter which several forms share has one matrix. */
async function assembled<T extends Weighted>(
  terms: readonly T[],
  evaluate: (terms: T[]) => ValuedTerm[],
): Promise<Terms> {
  const parts: Partial<Terms>[] = [];
  for (const alike of groupedBy(terms, (term) => `${kindOf(term)} ${print(term.weight)}`)) {
    const [first] = alike;
    const result = await (first.trial ? matrixOfAsync : vectorOfAsync)(evaluate(alike));
    parts.push(termOf(first, { place: first.place, formula: first.weight }, result));
  }
  return joinTerms(parts);
}

/** A formula without its leading real factors, so that g, −g and 2g share one interpolant. */
function withoutFactor(formula: Formula): [factor: number, rest: Formula] {
  if (!('args' in formula)) return [1, formula];
  const [a, b] = formula.args;
  const scaled = (by: number, part: Formula): [number, Formula] => [
    by * withoutFactor(part)[0],
    withoutFactor(part)[1],
  ];
  if (formula.op === 'negate') return scaled(-1, a);
  if (formula.op !== 'multiply') return [1, formula];
  const [left, right] = [literal(a), literal(b)];
  return left !== undefined ? scaled(left, b) : right !== undefined ? scaled(right, a) : [1, formula];
}

export function spatialFamily(place: string, formula: SpatialFormula, termsOf: Family['termsOf']): Family {
  return {
    ...{ place, termsOf, source: 'coefficient', variables: formula.variables },
    valuesAt: (point) => formula.valuesAsync(point),
    formulasAt: (indices) => ({ formulas: formula.formulasAt(indices) }),
  };
}

export async function separatedTerms(
  terms: readonly LinearTerm[],
  scope: Scope,
  complex: boolean,
): Promise<{ terms: Terms; families: Family[] }> {
  const affine: Weighted[] = [];
  const others: (Weighted & { factor: number })[] = [];
  for (const term of terms) {
    const { products, rest } = separate(term.coefficient, AXES);
    affine.push(...products.map(({ weight, shape }) => ({ ...term, weight, coefficient: shape })));
    if (!rest) continue;
    const [factor, coefficient] = withoutFactor(rest.shape);
    others.push({ ...term, weight: rest.weight, factor, coefficient });
  }
  const families = groupedBy(others, ({ region, coefficient }) => `${region.id} ${print(coefficient)}`).map((uses) => {
    const [{ place, region, coefficient: formula }] = uses;
    return spatialFamily(place, new SpatialFormula({ place, formula }, region.sites, complex, scope), (values) =>
      assembled(uses, (alike) =>
        alike.map(({ factor, ...use }) => ({
          ...use,
          coefficient: constant(factor),
          values: factor === 1 ? values : linearCombination([factor], [values]),
        })),
      ),
    );
  });
  return { terms: await assembled(affine, (alike) => valued(alike, complex)), families };
}
