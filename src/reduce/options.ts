import type { Snapshots } from '../basis/pod.js';
import {
  readStabilityOptions,
  type StabilityChoice,
  type StabilityOptions,
  type StabilitySettings,
} from '../certify/stability-options.js';
import {
  checkChoice,
  checkInteger,
  checkKeys,
  checkListener,
  checkNonNegative,
  checkSignal,
  invalid,
  refuseClash,
  refuseForModel,
} from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { suggest } from '../core/suggest.js';
import {
  type InterpolationOptions,
  type InterpolationSettings,
  readInterpolationOptions,
} from '../interpolation/expansion.js';
import type { DenseMatrix } from '../linalg/matrix.js';
import type { FullSystem, Model } from '../models/model.js';
import { checkSeed, type ParameterSpace, type Points } from '../parameters/space.js';
import { WORK_KEYS, Work, type WorkOptions } from '../run/work.js';
import { HYPER_REDUCTIONS, PROJECTIONS, type ProjectionKind, TRAINING_METHODS, type Training } from './reduced-data.js';
import { generatedPoints } from './training-set.js';

export const DEFAULT_MAX_SIZE = 200;

export interface Progress {
  /**
   * In the stage `'stability'`, `size` counts the eigenvalues computed. In `'interpolation'` it counts the samples of what is interpolated. In `'snapshots'` the POD method solves the full
   * model, and in `'dual'` a dual basis grows.
   */
  stage: 'preparing' | 'interpolation' | 'stability' | 'snapshots' | 'dual' | 'training';
  size: number;
  /** Infinite until there is a model to judge. */
  maxBound: number;
  tolerance: number;
  truthSolves: number;
}

export interface ReduceOptions<P extends string = string, O extends string = string> extends WorkOptions {
  /** On the largest relative bound over the training set. The default is 1e-4. */
  tolerance?: number;
  /** The most basis vectors. The default is 200. */
  maxSize?: number;
  /** What the tolerance is on: the state, which is the default, or outputs relative to their largest modulus. */
  goal?: 'state' | { output: O | readonly O[] };
  /** A number of points to generate, by default 1000, or your own. Generated points are followed by a check on fresh ones. */
  training?: number | Points<P>;
  seed?: number;
  /**
   * The default is `'greedy'`. `'pod'` takes the basis from the POD of many snapshots. `'ser'`, for a nonlinear model,
   * adds one interpolation term with each basis vector.
   */
  method?: Training['method'];
  /** How often `'ser'` runs, each time with the solutions of the run before. The default is 1. */
  levels?: number;
  /** For the parts of a model that are not affine. */
  interpolation?: InterpolationOptions<P>;
  /**
   * For a nonlinear model. By default Newton's method runs on the interpolated system. `'after-linearization'` gives the
   * Jacobian interpolants of its own. `'none'` is Galerkin projection, whose queries cost more as the full model grows.
   */
  hyperReduction?: (typeof HYPER_REDUCTIONS)[number];
  /**
   * For the POD method: fields that you have computed, or how many points to solve at. The default is your own training
   * points, or else 100.
   */
  snapshots?: number | Snapshots;
  /** How the stability constant is bounded. By default the model's own bound is taken, or else the cheapest valid one. */
  stability?: StabilityChoice | StabilityOptions;
  /** The default is `'minimum-residual'` for an operator that is not coercive, and otherwise `'galerkin'`. */
  projection?: ProjectionKind;
  /**
   * Gives each output of the goal, or else every output, a dual basis that corrects its value and about squares its
   * bound. It has a `'separate'` greedy, or is `'shared'` with the primal one and takes its snapshots at the same points.
   */
  dual?: 'separate' | 'shared';
  /** Splits the ranges into at most this many boxes, each with its own basis, where `maxSize` does not suffice. */
  maxPieces?: number;
  /** How many points a greedy solves at in one round, so that workers can share them. The default is 1. */
  batch?: number;
  /** Stops at the next step. The result is the model so far, with the reason `'aborted'`. */
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

/** What the reduction of a steady model and that of a time-dependent one share. */
export interface CommonSettings extends Pick<ReduceOptions, 'signal' | 'onProgress'> {
  stability: StabilitySettings;
  tolerance: number;
  maxSize: number;
  /** The outputs by number; none for the state. */
  goal: number[];
  points: Float64Array;
  generated: boolean;
  seed: number;
  batch: number;
  work: Work;
  snapshots: { at: Float64Array } | { given: Snapshots };
}

export const COMMON_KEYS = [
  'tolerance',
  'maxSize',
  'goal',
  'training',
  'seed',
  'method',
  'snapshots',
  'stability',
  'signal',
  'onProgress',
  'batch',
  ...WORK_KEYS,
] as const;

export interface Settings extends CommonSettings, Pick<ReduceOptions, 'projection' | 'dual' | 'hyperReduction'> {
  /** Set if what is reduced is a model's own system, which other workers can then solve. */
  model?: Model;
  maxPieces: number;
  method: Training['method'];
  levels: number;
  interpolation: InterpolationSettings;
  /** Vectors that are taken as they are, for the state and for the dual problem of one output. */
  bases?: { primal: DenseMatrix; dual: DenseMatrix; output: number };
}

function readGoal(goal: ReduceOptions['goal'], names: readonly string[]): number[] {
  if (goal === undefined || goal === 'state') return [];
  if (typeof goal !== 'object') throw invalid('goal', `"state" or { output: NAME }`, goal);
  checkKeys('goal', goal, ['output']);
  const wanted = [goal.output].flat();
  if (wanted.length === 0) throw invalid('goal.output', 'at least one name', goal.output);
  return wanted.map((name) => {
    if (names.includes(name)) return names.indexOf(name);
    throw new ReductaError('UNKNOWN_NAME', `goal: unknown output "${name}". ${suggest(String(name), names)}`);
  });
}

/** Refuses the options that do not go with this kind of model. */
function checkFit(settings: Settings, system: FullSystem): Settings {
  const { nonlinear = [], action } = 'families' in system ? system : {};
  const { method, levels, hyperReduction, interpolation, dual, projection, maxPieces, snapshots } = settings;
  const bounded = {
    [`the stability method ${settings.stability.method}`]: !['auto', 'interpolated'].includes(
      settings.stability.method,
    ),
  };
  const taylor = { 'interpolation.order': interpolation.order !== undefined };
  if (method !== 'ser') refuseClash('is for the method "ser"', { levels: levels > 1 });
  else
    refuseClash('does not go with the method "ser"', { ...taylor, 'hyperReduction "none"': hyperReduction === 'none' });
  if (action) refuseForModel("needs the operator's matrix, and not only its products", bounded);
  if (action && !action.hasAdjoint) refuseForModel('needs operator.adjoint', { dual });
  if (nonlinear.length === 0)
    refuseForModel('is for a nonlinear model', { 'the method "ser"': method === 'ser', hyperReduction, ...taylor });
  else {
    const linear = { dual, 'a minimum residual': projection === 'minimum-residual', maxPieces: maxPieces > 1 };
    refuseForModel('is for a linear model', { ...linear, ...bounded, 'giving the snapshots': 'given' in snapshots });
  }
  const callback = nonlinear.find((term) => !('op' in term.function));
  if (callback)
    refuseForModel(`needs an expression in ${callback.place}.function`, {
      ...taylor,
      'hyperReduction after linearization': hyperReduction === 'after-linearization',
    });
  return settings;
}

/** `counts` are the default numbers of points. */
export function readCommonOptions<M extends string>(
  options: Pick<ReduceOptions, Exclude<(typeof COMMON_KEYS)[number], 'method'>> & { method?: M },
  space: ParameterSpace,
  outputNames: readonly string[],
  methods: readonly M[],
  counts: { training: number; snapshots: number },
): CommonSettings & { method: M } {
  const { training = counts.training, snapshots, onProgress } = options;
  checkListener(onProgress);
  const method = checkChoice('method', options.method ?? (snapshots === undefined ? 'greedy' : 'pod'), methods);
  if (method !== 'pod' && snapshots !== undefined)
    throw new ReductaError('INVALID_INPUT', 'snapshots are for the method "pod"');
  const seed = checkSeed(options.seed ?? 0);
  const generate = (what: string, count: number): Float64Array =>
    generatedPoints(space, checkInteger(what, count, 1), seed);
  const generated = typeof training === 'number';
  const points = generated ? generate('training', training) : space.checkedMany('training', training).slice();
  const solvedAt = (count: number | undefined): Float64Array =>
    count === undefined && !generated ? points : generate('snapshots', count ?? counts.snapshots);
  return {
    tolerance: checkNonNegative('tolerance', options.tolerance ?? 1e-4),
    maxSize: checkInteger('maxSize', options.maxSize ?? DEFAULT_MAX_SIZE, 0),
    goal: readGoal(options.goal, outputNames),
    ...{ points, generated, seed, method, onProgress, work: Work.alone },
    batch: checkInteger('batch', options.batch ?? 1, 1, 1024),
    snapshots:
      snapshots === undefined || typeof snapshots === 'number' ? { at: solvedAt(snapshots) } : { given: snapshots },
    stability: readStabilityOptions(options.stability),
    signal: checkSignal(options.signal),
  };
}

export function readOptions(options: ReduceOptions, system: FullSystem): Settings {
  const keys = ['projection', 'dual', 'maxPieces', 'levels', 'interpolation', 'hyperReduction'];
  checkKeys('the options of reduce', options, [...COMMON_KEYS, ...keys]);
  const [{ hyperReduction }, { space }] = [options, system.scope];
  const outputNames = 'families' in system ? system.outputNames : system.outputs.map(({ name }) => name);
  const common = readCommonOptions(options, space, outputNames, TRAINING_METHODS, {
    training: hyperReduction === 'none' ? 100 : 1000,
    snapshots: 100,
  });
  const maxPieces = checkInteger('maxPieces', options.maxPieces ?? 1, 1, 1024);
  if (common.method === 'pod' && (maxPieces > 1 || options.dual === 'shared')) {
    throw new ReductaError(
      'INVALID_INPUT',
      `${maxPieces > 1 ? 'maxPieces' : 'a shared dual'} is for the method "greedy"`,
    );
  }
  const settings: Settings = {
    ...common,
    projection: options.projection && checkChoice('projection', options.projection, PROJECTIONS),
    dual: options.dual && checkChoice('dual', options.dual, ['separate', 'shared'] as const),
    maxPieces,
    levels: checkInteger('levels', options.levels ?? 1, 1, 16),
    interpolation: readInterpolationOptions(options.interpolation ?? {}, space, common.seed),
    hyperReduction: hyperReduction && checkChoice('hyperReduction', hyperReduction, HYPER_REDUCTIONS),
  };
  return checkFit(settings, system);
}
