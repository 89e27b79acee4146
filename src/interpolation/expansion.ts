// What the ways of making a family affine have in common.
import { checkChoice, checkInteger, checkKeys, checkNonNegative } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import type { Resource } from '../core/resources.js';
import { type DenseMatrix, entry, joinColumns } from '../linalg/matrix.js';
import type { Family } from '../models/non-affine-system.js';
import { constant, type Formula, sum, times } from '../parameters/formula.js';
import type { Scope } from '../parameters/scope.js';
import type { ParameterSpace, Points } from '../parameters/space.js';
import { EIM_RULES, type EimRule } from './eim.js';
import { INTERPOLATION_METHODS, type InterpolationReport } from './report.js';

export interface InterpolationOptions<P extends string = string> {
  /** On the relative error of each interpolated part. By default it is lowered until that of the reduction is met. */
  tolerance?: number;
  /** The most terms of each part. The default is 150. */
  maxSize?: number;
  /** The points at which the parts are sampled. By default they are added until new ones bring nothing new. */
  training?: number | Points<P>;
  /** The default is `'eim'` for coefficients and nonlinear terms, and `'deim'` for the entries of matrices and vectors. */
  method?: (typeof INTERPOLATION_METHODS)[number];
  /** Of `'eim'`. */
  rule?: EimRule;
  /** The terms that only estimate the error. By default as many as lower it tenfold. */
  extraPoints?: number;
  /** Further points, with which the coefficients come from a least-squares fit. The default is 0. */
  oversampling?: number;
  /** Interpolates a nonlinear term from its Taylor expansions of this order about the snapshots. */
  order?: 0 | 1 | 2;
  /** With `order`, the terms for each basis vector. The default is 1, 2 or 4, and twice that after linearization. */
  termsPerVector?: number;
}

export interface InterpolationSettings extends Omit<InterpolationOptions, 'training'> {
  readonly maxSize: number;
  readonly sizeGiven: boolean;
  readonly oversampling: number;
  readonly points?: Float64Array;
  readonly seed: number;
  readonly signal?: AbortSignal;
  /** Told of each evaluation of a family. */
  onSample?(): void;
}

export function readInterpolationOptions(
  options: InterpolationOptions,
  space: ParameterSpace,
  seed: number,
): InterpolationSettings {
  const keys = [
    'tolerance',
    'maxSize',
    'training',
    'method',
    'rule',
    'extraPoints',
    'oversampling',
    'order',
    'termsPerVector',
  ];
  checkKeys('interpolation', options, keys);
  const optional = <K extends keyof InterpolationOptions, T>(
    key: K,
    read: (place: string, value: NonNullable<InterpolationOptions[K]>) => T,
  ): T | undefined => {
    const value = options[key];
    return value === undefined ? undefined : read(`interpolation.${key}`, value as NonNullable<typeof value>);
  };
  if (options.termsPerVector !== undefined && options.order === undefined)
    throw new ReductaError('INVALID_INPUT', 'interpolation.termsPerVector needs interpolation.order');
  if (options.rule !== undefined && (options.method ?? 'eim') !== 'eim')
    throw new ReductaError('INVALID_INPUT', 'interpolation.rule is for the method "eim"');
  return {
    seed,
    tolerance: optional('tolerance', checkNonNegative),
    maxSize: checkInteger('interpolation.maxSize', options.maxSize ?? 150, 1, 2000),
    sizeGiven: options.maxSize !== undefined,
    points: optional('training', (place, given) =>
      typeof given === 'number'
        ? space.spread(checkInteger(place, given, 1), seed, 1)
        : space.checkedMany(place, given).slice(),
    ),
    method:
      optional('method', (place, value) => checkChoice(place, value, INTERPOLATION_METHODS)) ?? (options.rule && 'eim'),
    rule: optional('rule', (place, value) => checkChoice(place, value, EIM_RULES)),
    extraPoints: optional('extraPoints', (place, value) => checkInteger(place, value, 1, 2000)),
    oversampling: checkInteger('interpolation.oversampling', options.oversampling ?? 0, 0, 2000),
    order: optional('order', (place, value) => checkInteger(place, value, 0, 2) as 0 | 1 | 2),
    termsPerVector: optional('termsPerVector', (place, value) => checkInteger(place, value, 1, 100)),
  };
}

/** A family is about Σ coefficient · mode over the first `report.size` terms. The others estimate what is left. */
export interface Expansion {
  readonly modes: DenseMatrix;
  readonly coefficients: readonly Formula[];
  readonly report: InterpolationReport;
  /** Whether a lower tolerance would do better. */
  readonly improvable: boolean;
}

/** Expands a family to one tolerance after another, and keeps its samples in between. */
export interface Expander extends Resource {
  expand(tolerance: number, scope: Scope): Promise<Expansion>;
}

export type Sampled = Pick<Family, 'place' | 'valuesAt'>;

/** The streams of random numbers from here on are for checks of interpolants. */
export const CHECK_STREAM = 3 * 2 ** 20;

export async function valuesAt(
  family: Sampled,
  space: ParameterSpace,
  points: Float64Array,
  settings: InterpolationSettings,
): Promise<DenseMatrix> {
  const values: DenseMatrix[] = [];
  for (let index = 0; index < space.count(points); index++) {
    values.push(await family.valuesAt(space.slice(points, index)));
    settings.onSample?.();
  }
  return joinColumns(values);
}

/** matrix · formulas, as definitions. */
export function combinations(matrix: DenseMatrix, formulas: readonly Formula[], scope: Scope): Formula[] {
  const shared = formulas.map((formula) => scope.define(formula));
  return Array.from({ length: matrix.rows }, (_, i) => {
    const terms = shared.map((formula, j) => times(constant(entry(matrix, j * matrix.rows + i)), formula));
    return scope.define(sum(terms.filter((term) => term.op !== 'constant' || term.re !== 0 || term.im !== 0)));
  });
}
