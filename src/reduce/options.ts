import type { Snapshots } from '../basis/pod.js';
import {
  readStabilityOptions,
  type StabilityChoice,
  type StabilityOptions,
  type StabilitySettings,
} from '../certify/stability-options.js';
import { checkChoice, checkInteger, checkKeys, checkNonNegative, invalid } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { suggest } from '../core/suggest.js';
import type { AffineSystem } from '../models/affine-system.js';
import { checkSeed, type Points } from '../parameters/space.js';
import { PROJECTIONS, type ProjectionKind } from './reduced-data.js';
import { generatedPoints } from './training-set.js';

export const DEFAULT_MAX_SIZE = 200;

export interface Progress {
  /**
   * In the stage `'stability'`, `size` counts the eigenvalues computed. In `'snapshots'` the POD method solves the full
   * model, and in `'dual'` a dual basis grows.
   */
  stage: 'preparing' | 'stability' | 'snapshots' | 'dual' | 'training';
  size: number;
  /** Infinite until there is a model to judge. */
  maxBound: number;
  tolerance: number;
  truthSolves: number;
}

export interface ReduceOptions<P extends string = string, O extends string = string> {
  /** On the largest relative bound over the training set. The default is 1e-4. */
  tolerance?: number;
  /** The most basis vectors. The default is 200. */
  maxSize?: number;
  /** What the tolerance is on: the state, which is the default, or outputs relative to their largest modulus. */
  goal?: 'state' | { output: O | readonly O[] };
  /** A number of points to generate, by default 1000, or your own. Generated points are followed by a check on fresh ones. */
  training?: number | Points<P>;
  seed?: number;
  /** The default is `'greedy'`. `'pod'` takes the basis from the POD of many snapshots. */
  method?: 'greedy' | 'pod';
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
  /** Stops at the next step. The result is the model so far, with the reason `'aborted'`. */
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

export interface Settings extends Pick<ReduceOptions, 'projection' | 'dual' | 'signal' | 'onProgress'> {
  stability: StabilitySettings;
  maxPieces: number;
  tolerance: number;
  maxSize: number;
  /** The outputs by number; none for the state. */
  goal: number[];
  points: Float64Array;
  generated: boolean;
  seed: number;
  method: 'greedy' | 'pod';
  snapshots: { at: Float64Array } | { given: Snapshots };
}

function readGoal(goal: ReduceOptions['goal'], system: AffineSystem): number[] {
  if (goal === undefined || goal === 'state') return [];
  if (typeof goal !== 'object') throw invalid('goal', `"state" or { output: NAME }`, goal);
  checkKeys('goal', goal, ['output']);
  const names = system.outputs.map(({ name }) => name);
  const wanted = [goal.output].flat();
  if (wanted.length === 0) throw invalid('goal.output', 'at least one name', goal.output);
  return wanted.map((name) => {
    if (names.includes(name)) return names.indexOf(name);
    throw new ReductaError('UNKNOWN_NAME', `goal: unknown output "${name}". ${suggest(String(name), names)}`);
  });
}

export function readOptions(options: ReduceOptions, system: AffineSystem): Settings {
  const keys = ['tolerance', 'maxSize', 'goal', 'training', 'seed', 'method', 'snapshots', 'signal', 'onProgress'];
  keys.push('stability', 'projection', 'dual', 'maxPieces');
  checkKeys('the options of reduce', options, keys);
  const { training = 1000, snapshots, signal, onProgress } = options;
  if (signal !== undefined && typeof signal?.aborted !== 'boolean') throw invalid('signal', 'an AbortSignal', signal);
  if (onProgress !== undefined && typeof onProgress !== 'function')
    throw invalid('onProgress', 'a function', onProgress);
  const method = checkChoice('method', options.method ?? (snapshots === undefined ? 'greedy' : 'pod'), [
    'greedy',
    'pod',
  ]);
  if (method !== 'pod' && snapshots !== undefined)
    throw new ReductaError('INVALID_INPUT', 'snapshots are for the method "pod"');
  const maxPieces = checkInteger('maxPieces', options.maxPieces ?? 1, 1, 1024);
  if (method === 'pod' && (maxPieces > 1 || options.dual === 'shared')) {
    throw new ReductaError(
      'INVALID_INPUT',
      `${maxPieces > 1 ? 'maxPieces' : 'a shared dual'} is for the method "greedy"`,
    );
  }
  const { space } = system.scope;
  const seed = checkSeed(options.seed ?? 0);
  const generate = (what: string, count: number): Float64Array =>
    generatedPoints(space, checkInteger(what, count, 1), seed);
  const generated = typeof training === 'number';
  const points = generated ? generate('training', training) : space.checkedMany('training', training).slice();
  const solvedAt = (count: number | undefined): Float64Array =>
    count === undefined && !generated ? points : generate('snapshots', count ?? 100);
  return {
    tolerance: checkNonNegative('tolerance', options.tolerance ?? 1e-4),
    maxSize: checkInteger('maxSize', options.maxSize ?? DEFAULT_MAX_SIZE, 0),
    goal: readGoal(options.goal, system),
    points,
    generated,
    seed,
    method,
    snapshots:
      snapshots === undefined || typeof snapshots === 'number' ? { at: solvedAt(snapshots) } : { given: snapshots },
    stability: readStabilityOptions(options.stability),
    projection: options.projection && checkChoice('projection', options.projection, PROJECTIONS),
    dual: options.dual && checkChoice('dual', options.dual, ['separate', 'shared'] as const),
    maxPieces,
    signal,
    onProgress,
  };
}
