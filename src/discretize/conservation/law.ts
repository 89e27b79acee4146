// Reads the expressions of a conservation law.
import { checkKeys, invalid, isRecord } from '../../core/check.js';
import { at, ReductaError } from '../../core/errors.js';
import { onlyRealInTime } from '../../models/time/read-time.js';
import { partial } from '../../parameters/differentiate.js';
import {
  add,
  apply,
  constant,
  type Formula,
  isReal,
  subtract,
  times,
  variable,
  ZERO,
} from '../../parameters/formula.js';
import { checkVariableName } from '../../parameters/parse.js';
import { mentions, substituted } from '../../parameters/rewrite.js';
import type { Placed, Scope } from '../../parameters/scope.js';
import { listOfLength } from '../fem/forms.js';
import { type ConservationDefinition, SIDES } from './definition.js';

/** A variable on the lower and the upper side of a face, and the means of those cells. */
export const TRACES = ['L', 'R', 'L_mean', 'R_mean'] as const;

export class Law {
  readonly variables: readonly string[];

  constructor(
    private readonly definition: ConservationDefinition,
    private readonly scope: Scope,
    readonly axes: readonly string[],
  ) {
    const { variables = ['u'], boundary = {} } = definition;
    if (!Array.isArray(variables) || variables.length === 0) throw invalid('variables', 'a list of names', variables);
    const names = [...variables, ...this.#traced(variables), ...axes];
    for (const [k, name] of variables.entries()) {
      at(`variables[${k}]`, () => checkVariableName(name));
      if (name === 't' || names.indexOf(name) !== names.lastIndexOf(name))
        throw new ReductaError('INVALID_INPUT', `variables[${k}]: the name "${name}" has another meaning already`);
    }
    scope.reserve(names, 'this conservation law');
    this.variables = variables;
    for (const key of ['flux', 'numericalFlux', 'speed'] as const) checkKeys(key, definition[key] ?? {}, axes);
    if (boundary !== 'periodic') checkKeys('boundary', boundary, SIDES.slice(0, axes.length).flat());
  }

  read(place: string, given: unknown, names: readonly string[] = [...this.variables, ...this.axes]): Placed {
    if (typeof given !== 'string' && typeof given !== 'number')
      throw invalid(place, 'an expression or a number', given);
    const placed = this.scope.coefficient(place, given, false, names);
    if (!isReal(placed.formula, 'real')) throw onlyRealInTime(place);
    return placed;
  }

  /** One for each variable, and zero by default. */
  each(place: string, given: unknown, names?: readonly string[]): Placed[] {
    if (given === undefined) return this.variables.map(() => ({ place, formula: ZERO }));
    if (this.variables.length === 1 && !Array.isArray(given)) return [this.read(place, given, names)];
    return listOfLength(place, given, this.variables.length, 'variable').map((one, k) =>
      this.read(`${place}[${k}]`, one, names),
    );
  }

  flux(axis: number): Placed[] {
    return this.each(`flux.${this.axes[axis]}`, this.definition.flux?.[this.axes[axis] as 'x']);
  }

  /** A formula in the variables, as one in those on a side of a face. */
  onSide(formula: Formula, suffix: (typeof TRACES)[number]): Formula {
    return substituted(formula, new Map(this.variables.map((name) => [name, variable(name + suffix)])));
  }

  numericalFlux(axis: number): Placed[] {
    const { definition, variables, axes } = this;
    const key = axes[axis] as 'x';
    const [given, speed] = [definition.numericalFlux?.[key], definition.speed?.[key]];
    if (given !== undefined)
      return this.each(`numericalFlux.${key}`, given, [
        ...variables.flatMap((name) => [`${name}L`, `${name}R`]),
        ...axes,
      ]);
    const fluxes = this.flux(axis);
    if (definition.flux?.[key] === undefined) return fluxes;
    if (speed === undefined && variables.length > 1)
      throw new ReductaError(
        'INVALID_INPUT',
        `flux.${key}: a system needs numericalFlux.${key}, or its largest wave speed as speed.${key}`,
      );
    const largest = apply(
      'abs',
      speed === undefined ? partial(fluxes[0].formula, variables[0]) : this.read(`speed.${key}`, speed).formula,
    );
    const lambda = mentions(largest, variables)
      ? apply('max', this.onSide(largest, 'L_mean'), this.onSide(largest, 'R_mean'))
      : largest;
    return fluxes.map(({ place, formula }, k) => {
      const jump = subtract(variable(`${variables[k]}L`), variable(`${variables[k]}R`));
      return {
        place,
        formula: times(
          constant(0.5),
          add(add(this.onSide(formula, 'L'), this.onSide(formula, 'R')), times(lambda, jump)),
        ),
      };
    });
  }

  /** The coefficient of each variable, and the function of which the gradient is taken. */
  diffusion(): { coefficient: Placed; of?: Formula }[] {
    const given = this.definition.diffusion;
    if (!isRecord(given)) return this.each('diffusion', given, []).map((coefficient) => ({ coefficient }));
    checkKeys('diffusion', given, ['coefficient', 'of']);
    const of = given.of === undefined ? undefined : this.each('diffusion.of', given.of, this.variables);
    return this.each('diffusion.coefficient', given.coefficient ?? this.variables.map(() => 1), []).map(
      (coefficient, k) => ({ coefficient, of: of?.[k].formula }),
    );
  }

  isPeriodic(axis: number): boolean {
    const { boundary = {} } = this.definition;
    const sides = SIDES[axis].filter((side) => boundary === 'periodic' || boundary[side] === 'periodic');
    if (sides.length === 1)
      throw new ReductaError('INVALID_INPUT', `boundary.${sides[0]} is periodic, so the opposite side must be too`);
    return sides.length === 2;
  }

  /** The state beyond one end of an axis, in the variables inside. */
  beyond(axis: number, end: number): Placed[] {
    const { boundary = {} } = this.definition;
    const side = SIDES[axis][end];
    const given = boundary === 'periodic' ? undefined : boundary[side];
    return given === undefined
      ? this.variables.map((name) => ({ place: `boundary.${side}`, formula: variable(name) }))
      : this.each(`boundary.${side}`, given);
  }

  #traced(variables: readonly string[]): string[] {
    return variables.flatMap((name) => TRACES.map((suffix) => name + suffix));
  }
}
