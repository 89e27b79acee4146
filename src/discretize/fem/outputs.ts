// The outputs of a model on a mesh: integrals, means and values at points.
import { checkInteger, checkKeys, invalid, isRecord, toDoubles } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { range } from '../../linalg/sparse.js';
import type { Terms } from '../../models/non-affine-system.js';
import { constant, type Formula, literal, power, times, variable } from '../../parameters/formula.js';
import { degreeIn, rewritten } from '../../parameters/rewrite.js';
import type { FemOutputs, FemOutputTerm } from './definition.js';
import type { Discretization, Region } from './discretization.js';
import { argumentsOn, atZero, type LinearTerm, listOfLength, type ReadFormula, slopesOf } from './forms.js';
import { pointFunctional } from './locate.js';
import { PART_KEYS, type Part } from './parts.js';

/** The integral of a formula, divided by the measure of its region if it is a `mean`. */
export interface Integral {
  readonly place: string;
  readonly output: number;
  readonly region: Region;
  readonly integrand: Formula;
  readonly mean: boolean;
}

/** With `on` a part of the boundary, and otherwise cells. */
export function regionToIntegrate(place: string, part: Part, space: Discretization): Region {
  const { dimension } = space.mesh;
  return space.region(place, part, part.on === undefined ? [dimension] : [...range(dimension).reverse(), dimension]);
}

export function readOutputs(
  given: FemOutputs = {},
  space: Discretization,
  read: ReadFormula,
): { names: string[]; integrals: Integral[]; terms: Terms['outputs'] } {
  if (!isRecord(given)) throw invalid('outputs', 'an object with a term or a list of terms for each name', given);
  const [integrals, terms]: [Integral[], Terms['outputs'][number][]] = [[], []];
  const readTerm = (term: FemOutputTerm, place: string, output: number): void => {
    checkKeys(place, term, ['coefficient', 'integral', 'mean', 'at', 'component', ...PART_KEYS]);
    const [kind, another] = (['integral', 'mean', 'at'] as const).filter((key) => term[key] !== undefined);
    if (another)
      throw new ReductaError('INVALID_INPUT', `${place} has both ${kind} and ${another}; give each its own term`);
    checkKeys(place, term, [
      'coefficient',
      ...(kind === 'at' ? ['at', 'component'] : kind ? [kind, ...PART_KEYS] : []),
    ]);
    if (!kind && term.coefficient === undefined) throw new ReductaError('INVALID_INPUT', `${place} is empty`);
    const coefficient = {
      place: `${place}.coefficient`,
      formula: read(`${place}.coefficient`, term.coefficient ?? 1, []),
    };
    if (!kind) terms.push({ output, kind: 'constant', coefficient });
    else if (kind === 'at') {
      const point = toDoubles(`${place}.at`, listOfLength(`${place}.at`, [term.at].flat(), space.axes.length, 'axis'));
      const component = checkInteger(
        `${place}.component`,
        term.component ?? (space.components > 1 ? undefined : 1),
        1,
        space.components,
      );
      terms.push({
        output,
        kind: 'linear',
        coefficient,
        matrix: pointFunctional(`${place}.at`, space, point, component - 1),
      });
    } else {
      const region = regionToIntegrate(place, term, space);
      const integrand = read(`${place}.${kind}`, term[kind], [...space.axes, ...argumentsOn(space, region)]);
      integrals.push({
        place: `${place}.${kind}`,
        output,
        region,
        integrand: times(coefficient.formula, integrand),
        mean: kind === 'mean',
      });
    }
  };
  for (const [output, [name, list]] of Object.entries(given).entries()) {
    if (name === '' || name === '__proto__') throw invalid('the name of an output', 'another', name);
    if (Array.isArray(list) && list.length === 0) throw invalid(`outputs.${name}`, 'a list of at least one term', list);
    if (Array.isArray(list)) for (const [k, term] of list.entries()) readTerm(term, `outputs.${name}[${k}]`, output);
    else readTerm(list as FemOutputTerm, `outputs.${name}`, output);
  }
  return { names: Object.keys(given), integrals, terms };
}

/** The quadratic term of a complex model is uᴴMu, so there it must be written as abs(u)^2. */
export function linearTermsOf(
  { place, output, region, integrand, mean }: Integral,
  space: Discretization,
  complex: boolean,
): LinearTerm[] {
  const names = [...space.arguments.keys()];
  const withSquares = (square: (argument: Formula) => Formula): Formula =>
    rewritten(integrand, (part) => {
      const [base, exponent] = part.op === 'power' ? part.args : [];
      const argument = base?.op === 'abs' && literal(exponent) === 2 ? base.args[0] : undefined;
      return argument && (!complex || (argument.op === 'variable' && names.includes(argument.name)))
        ? square(argument)
        : undefined;
    });
  const polynomial = withSquares((argument) => power(argument, constant(2)));
  if (
    complex
      ? degreeIn(
          withSquares(() => variable(names[0])),
          names,
        ) > 1
      : degreeIn(polynomial, names) > 2
  ) {
    const allowed = complex
      ? 'linear in u and its derivatives, or in squares such as abs(u)^2'
      : 'linear or quadratic in u and its derivatives';
    throw new ReductaError('UNSUPPORTED', `${place} must be ${allowed}`);
  }
  const formula = mean ? times(constant(1 / region.measure), polynomial) : polynomial;
  const common = { place, region, target: output };
  const terms = slopesOf(formula, space).flatMap(([test, slope]): LinearTerm[] => [
    { ...common, test, coefficient: atZero(slope, space) },
    ...slopesOf(slope, space).map(([trial, second]) => ({
      ...common,
      test,
      trial,
      coefficient: times(constant(0.5), second),
    })),
  ]);
  return [{ ...common, coefficient: atZero(formula, space) }, ...terms].filter(
    ({ coefficient }) => literal(coefficient) !== 0,
  );
}
