// Turns forms into the integrands of a weak formulation, and those into their linear and nonlinear parts.
import { checkChoice, checkKeys, invalid } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import type { Factor } from '../../native/operations.js';
import { partial } from '../../parameters/differentiate.js';
import {
  add,
  constant,
  divide,
  type Formula,
  literal,
  negate,
  ONE,
  subtract,
  sum,
  times,
  variable,
} from '../../parameters/formula.js';
import { degreeIn, mentions, substituted } from '../../parameters/rewrite.js';
import { summandsOf } from '../../parameters/separate.js';
import type { Form } from './definition.js';
import type { Discretization, Region } from './discretization.js';
import { PART_KEYS, selected } from './parts.js';

/** Reads a coefficient in which the given names may stand beside the parameters. */
export type ReadFormula = (place: string, value: unknown, names: readonly string[]) => Formula;

/** ∫ integrand · test, on the left of the equation. */
export interface WeakTerm {
  readonly place: string;
  readonly region: Region;
  readonly test: Factor;
  readonly integrand: Formula;
}

/** ∫ coefficient · trial · test, where the coefficient is free of u. An output's constant has neither factor. */
export interface LinearTerm {
  readonly place: string;
  readonly region: Region;
  /** A part of the equation, or the number of an output. */
  readonly target: 'operator' | 'mass' | 'rhs' | number;
  readonly test?: Factor;
  readonly trial?: Factor;
  readonly coefficient: Formula;
}

const IN_CELLS = ['diffusion', 'convection', 'reaction', 'divergence', 'elasticity', 'source', 'mass'] as const;
const ON_FACETS = ['robin', 'neumann'] as const;
type Kind = (typeof IN_CELLS | typeof ON_FACETS)[number];
type Tested = [test: Factor, integrand: Formula];

export function listOfLength(place: string, value: unknown, length: number, each: string): unknown[] {
  if (Array.isArray(value) && value.length === length) return value;
  const actual = Array.isArray(value) ? `has ${value.length}` : 'is no list';
  throw new ReductaError('SIZE_MISMATCH', `${place} must be a list of ${length}, one for each ${each}, but ${actual}`);
}

class FormReader {
  readonly #components: number[];
  /** The derivatives 1, 2, … */
  readonly #axes: number[];

  constructor(
    private readonly space: Discretization,
    private readonly formula: (place: string, value: unknown) => Formula,
  ) {
    this.#components = Array.from({ length: space.components }, (_, component) => component);
    this.#axes = space.axes.map((_, axis) => axis + 1);
  }

  read(kind: Kind, place: string, value: unknown): Tested[] {
    const byValue = (integrand: (component: number) => Formula): Tested[] =>
      this.#components.map((component) => [{ component, derivative: 0 }, integrand(component)]);
    if (kind === 'diffusion') return this.#diffusion(place, value);
    if (kind === 'elasticity') return this.#elasticity(place, value as Record<string, unknown>);
    if (kind === 'reaction' || kind === 'mass' || kind === 'robin') {
      const factor = this.formula(place, value);
      return byValue((component) => times(factor, this.#u(component)));
    }
    if (kind === 'source' || kind === 'neumann') {
      const loads =
        this.space.components === 1 && !Array.isArray(value)
          ? [this.formula(place, value)]
          : this.#list(place, value, this.space.components, 'component');
      return byValue((component) => negate(loads[component]));
    }
    const vector = this.#list(place, this.#axes.length === 1 ? [value].flat() : value, this.#axes.length, 'axis');
    if (kind === 'convection')
      return byValue((component) => sum(this.#axes.map((axis) => times(vector[axis - 1], this.#u(component, axis)))));
    if (this.space.components > 1)
      throw new ReductaError('UNSUPPORTED', `${place} is for a scalar u, and elasticity makes it a vector`);
    return this.#axes.map((derivative) => [{ component: 0, derivative }, negate(vector[derivative - 1])]);
  }

  #u(component: number, derivative = 0): Formula {
    return variable(this.space.nameOf({ component, derivative }));
  }

  #list(place: string, value: unknown, length: number, each: string): Formula[] {
    return listOfLength(place, value, length, each).map((item, k) => this.formula(`${place}[${k}]`, item));
  }

  #diffusion(place: string, value: unknown): Tested[] {
    const axes = this.#axes;
    const diagonal = (entries: Formula[]): Formula[][] =>
      entries.map((entry, i) => axes.map((_, j) => (i === j ? entry : constant(0))));
    const rows = !Array.isArray(value)
      ? diagonal(Array(axes.length).fill(this.formula(place, value)))
      : Array.isArray(value[0])
        ? listOfLength(place, value, axes.length, 'axis').map((row, i) =>
            this.#list(`${place}[${i}]`, row, axes.length, 'axis'),
          )
        : diagonal(this.#list(place, value, axes.length, 'axis'));
    return this.#components.flatMap((component) =>
      axes.map(
        (derivative): Tested => [
          { component, derivative },
          sum(axes.map((axis) => times(rows[derivative - 1][axis - 1], this.#u(component, axis)))),
        ],
      ),
    );
  }

  #lame(place: string, material: Record<string, unknown>): [lambda: Formula, mu: Formula] {
    checkKeys(place, material, ['young', 'poisson', 'plane', 'lambda', 'mu']);
    const read = (key: string): Formula => this.formula(`${place}.${key}`, material[key]);
    if ('lambda' in material || 'mu' in material) {
      checkKeys(place, material, ['lambda', 'mu']);
      return [read('lambda'), read('mu')];
    }
    const [young, poisson, dimension] = [read('young'), read('poisson'), this.#axes.length];
    const ratio = literal(poisson) ?? 0;
    if (ratio <= -1 || ratio >= 0.5) throw invalid(`${place}.poisson`, 'above -1 and below 0.5', ratio);
    if (material.plane !== undefined && dimension !== 2)
      throw new ReductaError('INVALID_INPUT', `${place}.plane is for a mesh of two dimensions`);
    if (dimension === 1) return [constant(0), times(constant(0.5), young)];
    const thin = checkChoice(`${place}.plane`, material.plane ?? 'strain', ['strain', 'stress']) === 'stress';
    const perShear = divide(young, add(ONE, poisson));
    return [
      times(perShear, divide(poisson, subtract(ONE, times(constant(thin ? 1 : 2), poisson)))),
      times(constant(0.5), perShear),
    ];
  }

  /** Three terms for each stress, so that each modulus stays a factor of its own. */
  #elasticity(place: string, material: Record<string, unknown>): Tested[] {
    if (this.space.mesh.dimension !== this.space.components || this.#axes.length !== this.space.components)
      throw new ReductaError('UNSUPPORTED', `${place} needs cells and a vector u of the dimension of the space`);
    const [lambda, mu] = this.#lame(place, material);
    const divergence = sum(this.#components.map((component) => this.#u(component, component + 1)));
    return this.#components.flatMap((i) =>
      this.#components.flatMap((j) => {
        const stresses = [
          times(mu, this.#u(i, j + 1)),
          times(mu, this.#u(j, i + 1)),
          ...(i === j ? [times(lambda, divergence)] : []),
        ];
        return stresses.map((stress): Tested => [{ component: i, derivative: j + 1 }, stress]);
      }),
    );
  }
}

export function readForms(forms: readonly Form[], space: Discretization, read: ReadFormula): WeakTerm[] {
  if (!Array.isArray(forms) || forms.length === 0) throw invalid('forms', 'a list of at least one form', forms);
  const { dimension } = space.mesh;
  return Array.from(forms).flatMap((form: Form, k) => {
    checkKeys(`forms[${k}]`, form, [...IN_CELLS, ...ON_FACETS, ...PART_KEYS]);
    const [inCells, onFacets] = [IN_CELLS, ON_FACETS].map((kinds) => kinds.filter((kind) => form[kind] !== undefined));
    if (inCells.length > 0 === onFacets.length > 0) {
      const problem =
        inCells.length > 0
          ? `has ${inCells[0]} in cells and ${onFacets[0]} on the boundary; give each its own entry`
          : 'has no term';
      throw new ReductaError('INVALID_INPUT', `forms[${k}] ${problem}`);
    }
    const region = space.region(`forms[${k}]`, form, [inCells.length > 0 ? dimension : dimension - 1]);
    const names = [...space.axes, ...argumentsOn(space, region)];
    const reader = new FormReader(space, (place, value) => read(place, value, names));
    return [...inCells, ...onFacets].flatMap((kind) => {
      const place = `forms[${k}].${kind}`;
      return reader.read(kind, place, form[kind]).map(([test, integrand]) => ({ place, region, test, integrand }));
    });
  });
}

/** A facet knows only the derivatives along itself, so it is given none. */
export function argumentsOn(space: Discretization, region: Region): string[] {
  const inCells = region.cells.dimension === space.mesh.dimension;
  return [...space.arguments].flatMap(([name, { derivative }]) => (inCells || derivative === 0 ? [name] : []));
}

export function atZero(formula: Formula, space: Discretization): Formula {
  return substituted(formula, new Map([...space.arguments.keys()].map((name) => [name, 0])));
}

/** The derivatives by u and by its gradient that do not vanish. */
export function slopesOf(formula: Formula, space: Discretization): [Factor, Formula][] {
  return [...space.arguments].flatMap(([name, factor]) => {
    const slope = partial(formula, name);
    return literal(slope) === 0 ? [] : [[factor, slope] as [Factor, Formula]];
  });
}

/** The summands of each integrand that are linear in u, and the sum of the others. */
export function splitByLinearity(
  terms: readonly WeakTerm[],
  space: Discretization,
): { linear: LinearTerm[]; nonlinear: WeakTerm[] } {
  const names = [...space.arguments.keys()];
  const [linear, nonlinear]: [LinearTerm[], WeakTerm[]] = [[], []];
  const isLinear = (formula: Formula): boolean => degreeIn(formula, names) <= 1;
  for (const { integrand, ...term } of terms) {
    const summands = isLinear(integrand)
      ? [integrand]
      : summandsOf(integrand, (factor) => factor.op === 'variable' || !mentions(factor, names));
    // A difference such as exp(u) − 1 is better interpolated whole.
    const stays = (summand: Formula): boolean =>
      isLinear(summand) && (summands.length === 1 || mentions(summand, names) || mentions(summand, space.axes));
    const [first, rest] = [sum(summands.filter(stays)), summands.filter((summand) => !stays(summand))];
    const load = negate(atZero(first, space));
    if (literal(load) !== 0) linear.push({ ...term, target: 'rhs', coefficient: load });
    for (const [trial, coefficient] of slopesOf(first, space))
      linear.push({ ...term, target: 'operator', trial, coefficient });
    if (rest.length > 0)
      nonlinear.push({ ...term, integrand: rest.length === summands.length ? integrand : sum(rest) });
  }
  return { linear, nonlinear };
}

export const isMass = ({ place }: WeakTerm): boolean => place.endsWith('.mass');

/** The factors of the time derivative. A model with time that names none has 1 on all cells. */
export function massTerms(
  given: readonly WeakTerm[],
  forms: readonly Form[],
  timed: boolean,
  space: Discretization,
): LinearTerm[] {
  if (given.length > 0 && !timed)
    throw new ReductaError('INVALID_INPUT', `${given[0].place} needs the key time, such as { end: 10, steps: 100 }`);
  const covered = new Uint8Array(space.mesh.cellCount).fill(Number(given.length === 0));
  for (const form of forms.filter(({ mass }) => mass !== undefined)) {
    const { members } = selected('forms', form, space.mesh, [space.mesh.dimension]);
    for (const cell of members ?? covered.keys()) covered[cell] = 1;
  }
  if (covered.includes(0))
    throw new ReductaError(
      'INVALID_INPUT',
      `${given[0].place} leaves other cells without a mass, such as cell ${covered.indexOf(0)}. Give them one too, which may be 0`,
    );
  const terms = given.length > 0 || !timed ? given : readForms([{ mass: 1 }], space, () => ONE);
  const { linear, nonlinear } = splitByLinearity(terms, space);
  if (nonlinear.length > 0) throw new ReductaError('UNSUPPORTED', `${nonlinear[0].place} must not depend on u`);
  return linear.map((term) => ({ ...term, target: 'mass' }));
}
