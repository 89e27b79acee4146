// Checks the keys of a definition that concern time.
import { checkKeys, invalid, isRecord } from '../../core/check.js';
import { at, ReductaError } from '../../core/errors.js';
import { toColumn } from '../../linalg/matrix.js';
import { evaluateCoefficients } from '../../parameters/coefficients.js';
import { isReal } from '../../parameters/formula.js';
import { checkVariableName } from '../../parameters/parse.js';
import { mentions } from '../../parameters/rewrite.js';
import { type Placed, Scope } from '../../parameters/scope.js';
import { type ParameterRange, ParameterSpace } from '../../parameters/space.js';
import type { NonAffineSystem } from '../non-affine-system.js';
import type { TimeKeys } from './definition.js';
import { atTimes, isExplicit, isSecondOrder, nodesOf, readTimeGrid, type TimeGrid, withTime } from './time-grid.js';

export const TIME_KEYS = ['time', 'inputs', 'initial', 'velocity', 'relaxation'];
const ONLY_WITH_TIME = [...TIME_KEYS, 'mass', 'components'];

export interface Evolution {
  /** Without t. */
  readonly parameters: ParameterSpace;
  readonly time: TimeGrid;
  /** The strength and the time of each pole in turn. */
  readonly poles: readonly Placed[];
  /** The label of each unknown. */
  readonly components?: Float64Array;
}

export type TransientSystem = NonAffineSystem & { readonly evolution: Evolution };

type Given = { readonly parameters: Readonly<Record<string, ParameterRange>> } & Partial<TimeKeys> &
  Record<string, unknown>;

export const onlyRealInTime = (place: string): ReductaError =>
  new ReductaError(
    'UNSUPPORTED',
    `${place}: a model with time must be real. Write real and imaginary parts as separate unknowns`,
  );

/** What the coefficients of a definition may refer to, whether or not it has time. */
export function scopeOfDefinition(definition: object): Scope {
  const given = definition as Given;
  const space = new ParameterSpace(given.parameters);
  if (given.time === undefined) {
    const stray = ONLY_WITH_TIME.find((key) => given[key] !== undefined);
    if (stray) throw new ReductaError('INVALID_INPUT', `${stray} needs the key time, such as { end: 10, steps: 100 }`);
    return new Scope(space);
  }
  const scope = new Scope(withTime(space, readTimeGrid('time', given.time)));
  const { inputs = {} } = given;
  if (!isRecord(inputs)) throw invalid('inputs', 'an object with an expression for each name', inputs);
  const formulas = Object.entries(inputs).map(([name, value]) => {
    const place = `inputs.${name}`;
    at(place, () => checkVariableName(name));
    if (scope.space.names.includes(name))
      throw new ReductaError(
        'INVALID_INPUT',
        `${place}: the name "${name}" is taken by ${name === 't' ? 'time' : 'a parameter'}`,
      );
    const { formula } = scope.coefficient(place, value, false);
    if (!isReal(formula, 'real')) throw onlyRealInTime(place);
    return { name, formula };
  });
  for (const { name, formula } of formulas) scope.nameInput(name, formula);
  return scope;
}

/** Whether some coefficients can change along a trajectory. What a function does is seen at a few points only. */
export function variesInTime(
  scope: Scope,
  { parameters, time }: Pick<Evolution, 'parameters' | 'time'>,
  coefficients: readonly Placed[],
): boolean {
  const mention = (names: readonly string[]): boolean => coefficients.some(({ formula }) => mentions(formula, names));
  if (mention(['t', ...Object.keys(scope.namedInputs)])) return true;
  if (!mention(scope.variables.slice(scope.space.names.length))) return false;
  const nodes = nodesOf(time);
  const points = atTimes(parameters.draw(3, 'halton', 0, 1), parameters.names.length, nodes);
  const { data, rows } = evaluateCoefficients(scope, coefficients, false, points);
  return data.some((value, k) => Math.floor(k / rows) % nodes.length > 0 && value !== data[k - rows]);
}

function readPoles(relaxation: TimeKeys['relaxation'], scope: Scope): Placed[] {
  if (relaxation === undefined) return [];
  if (!Array.isArray(relaxation) || relaxation.length === 0)
    throw invalid('relaxation', 'a list such as [{ strength: 2, time: tau }]', relaxation);
  return Array.from(relaxation).flatMap((pole, k) => {
    checkKeys(`relaxation[${k}]`, pole, ['strength', 'time']);
    return ['strength', 'time'].map((key) => scope.coefficient(`relaxation[${k}].${key}`, pole[key], false));
  });
}

/** Adds time to a system that has been read from a definition, if that has time. */
export function withEvolution(system: NonAffineSystem, definition: object): NonAffineSystem {
  const given = definition as Given;
  if (given.time === undefined) return system;
  const { scope, terms, families, unknowns } = system;
  const [parameters, time] = [new ParameterSpace(given.parameters), readTimeGrid('time', given.time)];
  if (system.complex) throw onlyRealInTime('time');
  if (given.guess !== undefined)
    throw new ReductaError('INVALID_INPUT', 'guess is for a steady model. A trajectory starts from `initial`');
  const secondOrder = ['velocity', 'relaxation'].find((key) => given[key] !== undefined);
  if (secondOrder && !isSecondOrder(time))
    throw new ReductaError(
      'INVALID_INPUT',
      `${secondOrder} is for a model of second order, whose time.scheme is runge-kutta-nystrom`,
    );
  const components = given.components === undefined ? undefined : toColumn('components', given.components).data;
  if (components && (components.length !== unknowns || new Set(components).size > 64 || components.some(Number.isNaN)))
    throw new ReductaError(
      'SIZE_MISMATCH',
      `components needs one of at most 64 labels for each of the ${unknowns} unknowns`,
    );
  const moving =
    terms.prescribed.find(({ coefficient }) => variesInTime(scope, { parameters, time }, [coefficient]))?.coefficient ??
    families.find(({ place, variables }) => place.startsWith('dirichlet') && variables?.includes('t'));
  if (moving && isExplicit(time))
    throw new ReductaError(
      'UNSUPPORTED',
      `${moving.place} varies in time, which needs an implicit or semi-implicit scheme`,
    );
  for (const { place, variables } of families) {
    const input = variables?.find((name) => name in scope.namedInputs);
    if (input)
      throw new ReductaError(
        'UNSUPPORTED',
        `${place}: the input ${input} must be a factor of its own, and not inside a function of the coordinates`,
      );
  }
  return { ...system, evolution: { parameters, time, poles: readPoles(given.relaxation, scope), components } };
}
