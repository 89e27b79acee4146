// Checks the manifest of a .rom file. A schema library would take longer to load than the model does.
import { checkChoice, checkInteger, checkNonNegative, invalid, isRecord } from '../core/check.js';
import { messageOf, ReductaError } from '../core/errors.js';
import { type InterpolationReport, REPORTED_METHODS } from '../interpolation/report.js';
import type { StoredPointwise } from './nonlinear/nonlinear-data.js';
import {
  type Piece,
  PROJECTIONS,
  type ReducedData,
  type StoredCoefficient,
  TRAINING_METHODS,
  type Training,
} from './reduced-data.js';

export const FORMAT_VERSION = 1;

export interface PieceManifest extends Pick<Piece, 'lower' | 'upper'> {
  readonly size: number;
  readonly duals: readonly { readonly output: number; readonly size: number }[];
}

export interface ConstraintsManifest
  extends Pick<NonNullable<ReducedData['constraints']>, 'squared' | 'weights' | 'gap' | 'roundoff' | 'perturbation'> {
  readonly subspace?: { readonly size: number; readonly complete: boolean };
}

export interface Manifest extends Omit<ReducedData, 'pieces' | 'constraints'> {
  readonly format: 'reducta-rom';
  readonly version: number;
  readonly kind: 'steady';
  readonly size: number;
  readonly pieces: readonly PieceManifest[];
  readonly constraints?: ConstraintsManifest;
  readonly training: Training;
  readonly field?: {
    readonly liftingCoefficients: readonly StoredCoefficient[];
    readonly mesh: boolean;
    readonly motionCoefficients?: readonly StoredCoefficient[];
  };
}

export type Read<T> = (place: string, value: unknown) => T;

function satisfying<T>(expected: string, holds: (value: unknown) => boolean): Read<T> {
  return (place, value) => {
    if (holds(value)) return value as T;
    throw invalid(place, expected, value);
  };
}

export const text = satisfying<string>('text', (value) => typeof value === 'string');
export const name = satisfying<string>('a name', (value) => typeof value === 'string' && value !== '__proto__');
export const flag = satisfying<boolean>('true or false', (value) => typeof value === 'boolean');
const number = satisfying<number>('a number', Number.isFinite);
const numbers = satisfying<Record<string, number>>(
  'numbers by name',
  (value) => isRecord(value) && Object.values(value).every(Number.isFinite),
);
export const count: Read<number> = (place, value) => checkInteger(place, value, 0);

export const oneOf =
  <const T extends string>(...choices: T[]): Read<T> =>
  (place, value) =>
    checkChoice(place, value, choices);

/** JSON writes both an absent value and infinity as null, or not at all. */
export const orElse =
  <T, F>(read: Read<T>, fallback: F): Read<T | F> =>
  (place, value) =>
    value === null || value === undefined ? fallback : read(place, value);

export function listOf<T>(read: Read<T>): Read<T[]> {
  return (place, value) =>
    satisfying<unknown[]>('a list', Array.isArray)(place, value).map((item, k) => read(`${place}[${k}]`, item));
}

export function objectOf<T>(readers: { [K in keyof T]-?: Read<T[K]> }): Read<T> {
  return (place, value) => {
    if (!isRecord(value)) throw invalid(place, 'an object', value);
    return Object.fromEntries(
      Object.entries<Read<unknown>>(readers).map(([key, read]) => [key, read(`${place}.${key}`, value[key])]),
    ) as T;
  };
}

export const coefficient = objectOf<StoredCoefficient>({ place: text, expression: text });

export const trainingFields = {
  goal: listOf(text),
  tolerance: checkNonNegative,
  reason: oneOf('tolerance', 'max-size', 'stagnated', 'aborted'),
  points: count,
  uncertified: count,
  history: listOf(objectOf({ size: count, maxBound: orElse(checkNonNegative, Infinity), parameters: numbers })),
};

export const stabilityFields = {
  method: oneOf('user', 'min-theta', 'scm-coercive', 'scm-inf-sup', 'interpolated'),
  samples: orElse(count, undefined),
  gap: orElse(checkNonNegative, undefined),
  obstacle: orElse(text, undefined),
};

export const interpolationReport = objectOf<InterpolationReport>({
  place: text,
  method: oneOf(...REPORTED_METHODS),
  size: count,
  extraSize: count,
  error: checkNonNegative,
  cells: orElse(count, undefined),
});

export const constraintsManifest = objectOf<ConstraintsManifest>({
  squared: flag,
  weights: listOf(text),
  gap: checkNonNegative,
  roundoff: checkNonNegative,
  perturbation: checkNonNegative,
  subspace: orElse(objectOf({ size: count, complete: flag }), undefined),
});

/** What the manifest of every kind of model has. */
export const commonFields = {
  format: oneOf('reducta-rom'),
  version: count,
  size: count,
  fullSize: count,
  complex: flag,
  parameters: listOf(objectOf({ name, min: number, max: number, scale: oneOf('linear', 'log') })),
  functions: listOf(
    objectOf<ReducedData['functions'][number]>({
      place: text,
      complex: flag,
      entries: orElse(
        objectOf({ rows: listOf(count), cols: orElse(listOf(count), undefined), whole: orElse(count, undefined) }),
        undefined,
      ),
      pointwise: orElse(flag, undefined),
    }),
  ),
  operatorCoefficients: listOf(coefficient),
  training: objectOf<Training>({ method: oneOf(...TRAINING_METHODS), ...trainingFields }),
};

const manifest = objectOf<Manifest>({
  ...commonFields,
  kind: oneOf('steady'),
  definitions: listOf(text),
  conditions: listOf(objectOf({ expression: text, problem: text })),
  interpolation: orElse(
    objectOf({
      parts: listOf(interpolationReport),
      operatorCoefficients: listOf(coefficient),
      loadCoefficients: listOf(coefficient),
    }),
    undefined,
  ),
  nonlinear: orElse(
    objectOf({
      terms: listOf(
        objectOf<StoredPointwise>({
          place: text,
          sites: listOf(text),
          arguments: listOf(text),
          expression: orElse(text, undefined),
          stencil: flag,
          linearized: flag,
        }),
      ),
      liftingCoefficients: listOf(coefficient),
    }),
    undefined,
  ),
  hermitian: flag,
  guarantee: oneOf('certified', 'estimated'),
  norm: objectOf({ description: text, condition: checkNonNegative }),
  stability: objectOf<Manifest['stability']>({ ...stabilityFields, expression: text }),
  constraints: orElse(constraintsManifest, undefined),
  projection: oneOf(...PROJECTIONS),
  pieces: listOf(
    objectOf({
      lower: listOf(number),
      upper: listOf(number),
      size: count,
      duals: listOf(objectOf({ output: count, size: count })),
    }),
  ),
  loadCoefficients: listOf(coefficient),
  outputs: listOf(
    objectOf({
      name,
      compliance: orElse(checkNonNegative, null),
      terms: listOf(
        objectOf({
          kind: oneOf('constant', 'linear', 'quadratic'),
          coefficient,
          norm: checkNonNegative,
          conjugated: flag,
          omitted: flag,
        }),
      ),
    }),
  ),
  field: orElse(
    objectOf({
      liftingCoefficients: listOf(coefficient),
      mesh: flag,
      motionCoefficients: orElse(listOf(coefficient), undefined),
    }),
    undefined,
  ),
});

export function parseManifest(json: string): unknown {
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch (cause) {
    throw new ReductaError('BAD_FILE', `its manifest is not JSON: ${messageOf(cause)}`, { cause });
  }
  if (isRecord(value) && typeof value.version === 'number' && value.version > FORMAT_VERSION) {
    const problem = `it has .rom format ${value.version}, and this Reducta reads up to format ${FORMAT_VERSION}`;
    throw new ReductaError('UNSUPPORTED', `${problem}. Upgrade Reducta`);
  }
  return value;
}

export const ROM_KINDS = {
  steady: 'a reduced steady model',
  transient: 'a reduced model with time',
  eigen: 'a reduced eigenproblem',
};
export type RomKind = keyof typeof ROM_KINDS;

/** What a manifest that names no kind lacks is found when it is read as a steady one. */
export function kindOf(manifest: unknown): RomKind {
  return isRecord(manifest) && (manifest.kind === 'eigen' || manifest.kind === 'transient') ? manifest.kind : 'steady';
}

export function readManifest(value: unknown): Manifest {
  if (kindOf(value) === 'steady') return manifest('manifest', value);
  throw new ReductaError('UNSUPPORTED', `it holds ${ROM_KINDS[kindOf(value)]}, and this needs a steady one`);
}
