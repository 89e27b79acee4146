// Models whose matrices and vectors come from the user's functions.

import { checkFunction, checkInteger, checkKeys, invalid, isRecord } from '../core/check.js';
import type { Complex } from '../core/complex.js';
import { at, ReductaError } from '../core/errors.js';
import { EntryList } from '../linalg/entry-list.js';
import { checkMatrix, type DenseMatrix, denseMatrix, isMatrix, type Matrix } from '../linalg/matrix.js';
import { toSparse, zeroMatrix } from '../linalg/sparse.js';
import { native } from '../native/addon.js';
import { calledAsync, matrixResult, type UserFunction, vectorResult } from '../parameters/callbacks.js';
import { isReal } from '../parameters/formula.js';
import { type Placed, Scope } from '../parameters/scope.js';
import type { ParameterSpace } from '../parameters/space.js';
import type {
  BlackBoxDefinition,
  BlackBoxOutputs,
  MatrixFree,
  TransientBlackBoxDefinition,
} from './black-box-definition.js';
import type { AffineDefinition, OutputNames } from './definition.js';
import { readFeatures } from './features.js';
import { type Model, modelOfSystem } from './model.js';
import { madeFrom } from './model-recipe.js';
import {
  type Family,
  type Features,
  type NonAffineSystem,
  type OperatorAction,
  referencePoint,
  type Terms,
} from './non-affine-system.js';
import { DEFINITION_KEYS, readDefinition } from './read-definition.js';
import { scopeOfDefinition } from './time/read-time.js';
import type { TransientModel } from './time/transient-model.js';

/** A term whose matrix or vector is a function. */
interface Callback {
  readonly place: string;
  readonly key: 'matrix' | 'vector';
  readonly call: UserFunction;
  readonly entries: unknown;
  readonly features: unknown;
}

/** Replaces each function by its value at one point, so that the checks of an affine model apply. */
class Prober {
  readonly callbacks: Callback[] = [];
  size = 0;
  readonly #point: Float64Array;

  constructor(
    private readonly space: ParameterSpace,
    samples: Float64Array | undefined,
    private readonly complex: boolean,
  ) {
    this.#point = referencePoint({ scope: new Scope(space), samples });
  }

  async terms(place: string, given: unknown, key: Callback['key']): Promise<unknown> {
    const terms = typeof given === 'function' ? [{ [key]: given }] : given;
    if (!Array.isArray(terms)) return terms;
    const probed: unknown[] = [];
    for (const [q, term] of terms.entries()) {
      probed.push(
        isRecord(term) && typeof term[key] === 'function' ? await this.#probe(`${place}[${q}]`, term, key) : term,
      );
      const { matrix } = (probed[q] ?? {}) as { matrix?: unknown };
      if (key === 'matrix' && isMatrix(matrix)) this.size ||= matrix.rows;
    }
    return probed;
  }

  async #probe(
    place: string,
    { entries, features, ...term }: Record<string, unknown>,
    key: Callback['key'],
  ): Promise<unknown> {
    checkKeys(place, term, ['coefficient', key, 'entries', 'features']);
    const call = term[key] as UserFunction;
    const value = await calledAsync(`${place}.${key}`, call, this.space, this.#point);
    const what = `${place}.${key} at ${this.space.describe(this.#point)}`;
    const complex = this.complex || (isMatrix(value) && value.complex);
    this.callbacks.push({ place, key, call, entries, features });
    const size = this.size || checkMatrix(what, value).rows;
    return { ...term, [key]: (key === 'matrix' ? matrixResult : vectorResult)(what, value, size, complex) };
  }
}

function requireSample(space: ParameterSpace, samples: Float64Array, point: Float64Array): void {
  for (let index = 0; index < space.count(samples); index++)
    if (space.slice(samples, index).every((value, axis) => value === point[axis])) return;
  throw new ReductaError(
    'OUT_OF_RANGE',
    `the full model is known only at its samples, and ${space.describe(point)} is none of them`,
  );
}

function familyOf(
  { place, key, call, entries }: Callback,
  features: Features | undefined,
  { scope: { space }, unknowns, complex, samples }: NonAffineSystem,
  termsOf: (value: Matrix) => Partial<Terms>,
): Family {
  if (entries !== undefined && entries !== true && typeof entries !== 'function')
    throw invalid(`${place}.entries`, 'a function or true', entries);
  if (entries && (features || samples))
    throw new ReductaError('INVALID_INPUT', `${place}.entries does not go with ${features ? 'features' : 'samples'}`);
  const list = key === 'matrix' ? new EntryList(unknowns, unknowns) : undefined;
  const formulasAt: Family['formulasAt'] = (indices, scope) => {
    const places = list?.places(indices);
    const request = places ? { rows: [...places.rows], cols: [...places.cols] } : { rows: [...indices] };
    const bound =
      entries === true
        ? { place: `${place}.${key}`, call, entries: { ...request, whole: unknowns } }
        : { place: `${place}.entries`, call: entries as UserFunction, entries: request };
    return { formulas: indices.length > 0 ? scope.bind({ ...bound, complex }) : [] };
  };
  return {
    ...{ place, features, source: 'callback', formulasAt: entries ? formulasAt : undefined },
    async valuesAt(point) {
      if (samples) requireSample(space, samples, point);
      const value = await calledAsync(`${place}.${key}`, call, space, point);
      const what = `${place}.${key} at ${space.describe(point)}`;
      if (!list) {
        // The function may fill the same array again.
        const vector = vectorResult(what, value, unknowns, complex);
        return { ...vector, data: vector.data.slice() };
      }
      const matrix = matrixResult(what, value, unknowns, complex);
      if (matrix.kind === 'sparse') at(what, () => native().sparseValidate(matrix));
      return list.flattened(matrix);
    },
    termsOf: async (values) => termsOf(list ? list.matrixOf(values) : values),
  };
}

/** Moves the probed terms of a system to its families. */
function withFamilies(
  system: NonAffineSystem,
  callbacks: readonly Callback[],
  features: readonly (Features | undefined)[],
): NonAffineSystem {
  const { operator, rhs, outputs, mass = [], initial = [], velocity = [] } = system.terms;
  const of = (callback: Callback) => (term: { coefficient: Placed }) =>
    term.coefficient.place === `${callback.place}.coefficient`;
  const stays = (term: { coefficient: Placed }): boolean => !callbacks.some((callback) => of(callback)(term));
  const families = callbacks.map((callback, k) => {
    // Only the coefficients are kept, so that the probes can be freed.
    const coefficients = (terms: readonly { coefficient: Placed }[]): Placed[] =>
      terms.filter(of(callback)).map((term) => term.coefficient);
    const [inOperator, inRhs, inMass, inInitial, inVelocity] = [operator, rhs, mass, initial, velocity].map(
      coefficients,
    );
    const inOutputs = outputs.filter(of(callback)).map(({ coefficient, output }) => ({ coefficient, output }));
    const matrices = (some: Placed[], value: Matrix) =>
      some.map((coefficient) => ({ coefficient, matrix: toSparse(value) }));
    const vectors = (some: Placed[], value: Matrix) =>
      some.map((coefficient) => ({ coefficient, vector: value as DenseMatrix }));
    const family = familyOf(callback, features[k], system, (value) => ({
      ...{ operator: matrices(inOperator, value), mass: matrices(inMass, value) },
      ...{ rhs: vectors(inRhs, value), initial: vectors(inInitial, value), velocity: vectors(inVelocity, value) },
      outputs: inOutputs.map((term) => ({ ...term, kind: 'linear', matrix: toSparse(value) })),
    }));
    // Only its value at time 0 matters.
    return inInitial.length + inVelocity.length > 0 ? { ...family, variables: [] } : family;
  });
  const terms = {
    ...system.terms,
    operator: operator.filter(stays),
    rhs: rhs.filter(stays),
    outputs: outputs.filter(stays),
    mass: mass.filter(stays),
    initial: initial.filter(stays),
    velocity: velocity.filter(stays),
  };
  return { ...system, terms, families };
}

function actionOf(
  given: MatrixFree,
  { scope, unknowns, complex }: NonAffineSystem,
  features: Features | undefined,
): OperatorAction {
  const { adjoint } = given;
  const run = (name: 'apply' | 'solve') => async (point: Float64Array, v: DenseMatrix, ofAdjoint: boolean) => {
    const [place, owner] = ofAdjoint && adjoint ? [`operator.adjoint.${name}`, adjoint] : [`operator.${name}`, given];
    const value = await calledAsync(place, owner[name].bind(owner), scope.space, point, v.data.slice());
    const { data } = vectorResult(`${place} at ${scope.space.describe(point)}`, value, unknowns, complex);
    return denseMatrix(unknowns, 1, data.slice(), { complex });
  };
  return { place: 'operator', hasAdjoint: adjoint !== undefined, features, apply: run('apply'), solve: run('solve') };
}

function checkMatrixFree(operator: MatrixFree, definition: BlackBoxDefinition): number {
  checkKeys('operator', operator, ['size', 'apply', 'solve', 'adjoint', 'features']);
  if (operator.adjoint !== undefined) checkKeys('operator.adjoint', operator.adjoint, ['apply', 'solve']);
  for (const [place, owner] of Object.entries({ operator, 'operator.adjoint': operator.adjoint ?? operator })) {
    const missing = (['apply', 'solve'] as const).find((name) => typeof owner[name] !== 'function');
    if (missing) throw invalid(`${place}.${missing}`, 'a function', owner[missing]);
  }
  const other = (['dirichlet', 'nonlinear', 'samples'] as const).find((key) => definition[key] !== undefined);
  if (other || (isRecord(definition.norm) && 'energyAt' in definition.norm))
    throw new ReductaError(
      'UNSUPPORTED',
      `${other ?? 'norm.energyAt'} needs the operator's matrix, and not only its products`,
    );
  return checkInteger('operator.size', operator.size, 1);
}

async function readBlackBox(
  definition: BlackBoxDefinition & Partial<TransientBlackBoxDefinition>,
): Promise<NonAffineSystem> {
  const { samples: given, operator, rhs, outputs, ...rest } = definition;
  const { space } = scopeOfDefinition(definition);
  if (definition.time !== undefined && (given !== undefined || isRecord(operator)))
    throw new ReductaError(
      'UNSUPPORTED',
      `a model with time needs its matrices at any point, and not only ${given ? 'at samples' : 'their products'}`,
    );
  const samples = given === undefined ? undefined : space.checkedMany('samples', given).slice();
  const prober = new Prober(space, samples, definition.complex === true);
  const matrixFree = isRecord(operator) ? (operator as unknown as MatrixFree) : undefined;
  const probed = {
    ...rest,
    operator: await prober.terms(
      'operator',
      matrixFree ? [{ matrix: zeroMatrix(checkMatrixFree(matrixFree, definition)) }] : operator,
      'matrix',
    ),
    mass: await prober.terms('mass', definition.mass, 'matrix'),
    rhs: await prober.terms('rhs', rhs, 'vector'),
    initial: await prober.terms('initial', definition.initial, 'vector'),
    velocity: await prober.terms('velocity', definition.velocity, 'vector'),
    outputs: isRecord(outputs) ? ({} as Record<string, unknown>) : outputs,
  };
  for (const [name, terms] of isRecord(outputs) ? Object.entries(outputs) : [])
    Object.defineProperty(probed.outputs, name, {
      value: await prober.terms(`outputs.${name}`, terms, 'vector'),
      enumerable: true,
    });
  const read = readDefinition(probed as AffineDefinition);
  const features = [...prober.callbacks, { place: 'operator', features: matrixFree?.features }].map((one) =>
    readFeatures(`${one.place}.features`, one.features, read.scope, read.complex),
  );
  const formulas = features.flatMap((one) =>
    one ? [...one.formulas, ...one.kernels.flatMap(({ kernel, factors }) => [kernel, ...factors])] : [],
  );
  const strange = read.complex ? undefined : formulas.find(({ formula }) => !isReal(formula, 'real'));
  if (strange)
    throw new ReductaError('INVALID_INPUT', `${strange.place} is complex, which needs \`complex: true\` in the model`);
  const system = withFamilies({ ...read, samples }, prober.callbacks, features);
  if (!matrixFree) return system;
  return { ...system, terms: { ...system.terms, operator: [] }, action: actionOf(matrixFree, system, features.at(-1)) };
}

/** Checks a definition in which functions may stand for matrices and vectors. It calls each of them once. */
export function blackBoxModel<P extends string, O extends BlackBoxOutputs<P | 't'> = Record<never, never>>(
  definition: TransientBlackBoxDefinition<P, O>,
): Promise<TransientModel<P, OutputNames<O>>>;
export function blackBoxModel<P extends string, O extends BlackBoxOutputs<P> = Record<never, never>>(
  definition: BlackBoxDefinition<P, O> & { complex: true },
): Promise<Model<P, OutputNames<O>, Complex>>;
export function blackBoxModel<P extends string, O extends BlackBoxOutputs<P> = Record<never, never>>(
  definition: BlackBoxDefinition<P, O>,
): Promise<Model<P, OutputNames<O>, number>>;
export async function blackBoxModel(
  definition: BlackBoxDefinition | TransientBlackBoxDefinition,
): Promise<Model | TransientModel> {
  checkKeys('the model', definition, [...DEFINITION_KEYS, 'samples', 'solution']);
  const { solution, ...rest } = definition as Parameters<typeof readBlackBox>[0];
  if (solution !== undefined) checkFunction('solution', solution);
  if (solution && (rest.time || rest.samples || isRecord(rest.operator)))
    throw new ReductaError('UNSUPPORTED', 'solution is for a steady model that has its matrices at any point');
  const system = { ...(await readBlackBox(rest)), solution };
  return madeFrom(modelOfSystem(system), 'blackBoxModel', definition, system);
}
