import type { StopReason } from '../basis/greedy.js';
import type { Scalar } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import { type Own, withResources } from '../core/resources.js';
import { joinColumns } from '../linalg/matrix.js';
import type { AffineSystem } from '../models/affine-system.js';
import { EigenModel } from '../models/eigen-model.js';
import { checkModel, type FullSystem, type Model } from '../models/model.js';
import { TransientModel } from '../models/time/transient-model.js';
import { Work } from '../run/work.js';
import { type EigenReduceOptions, type EigenReduction, reduceEigen } from './eigen/reduce-eigen.js';
import { type ReduceOptions, readOptions, type Settings } from './options.js';
import type { TrainingOutcome } from './outcome.js';
import { endingOf, finalReason } from './outcome.js';
import type { Training } from './reduced-data.js';
import { ReducedModel } from './reduced-model.js';
import { fieldData, prepare, reducedData } from './setting.js';
import { trainPieces } from './split.js';
import type { TransientReduceOptions } from './time/options.js';
import { reduceTransient, type TransientReduction } from './time/reduce-transient.js';
import { trainInterpolated } from './train-interpolated.js';
import type { TrainedPiece } from './train-piece.js';
import type { FreshCheck } from './training-set.js';

export interface Reduction<P extends string = string, O extends string = string, S extends Scalar = Scalar>
  extends TrainingOutcome<P> {
  rom: ReducedModel<P, O, S>;
}

/** The order in which the reasons of pieces speak for the whole. */
const REASONS: readonly StopReason[] = ['aborted', 'max-size', 'stagnated', 'tolerance'];

function recordOf(system: AffineSystem, settings: Settings, pieces: readonly TrainedPiece[]): Training {
  const total = (count: (piece: TrainedPiece) => number): number =>
    pieces.reduce((sum, piece) => sum + count(piece), 0);
  const steps = Math.max(...pieces.map(({ history }) => history.length));
  const history = Array.from({ length: steps }, (_, size) => {
    const worst = pieces
      .map(({ history }) => history[Math.min(size, history.length - 1)])
      .reduce((a, b) => (b.bound > a.bound ? b : a));
    return { size, maxBound: worst.bound, parameters: system.scope.space.point(worst.point) };
  });
  const reason = REASONS.find((one) => pieces.some((piece) => piece.reason === one)) ?? 'tolerance';
  return {
    method: settings.method,
    goal: settings.goal.map((k) => system.outputs[k].name),
    tolerance: settings.tolerance,
    reason: finalReason(reason, settings.signal),
    points: total(({ set }) => set.count),
    uncertified: total(({ set }) => set.uncertified),
    history,
  };
}

function freshCheckOf(pieces: readonly TrainedPiece[]): FreshCheck | undefined {
  const checks = pieces.flatMap(({ set }) => set.freshCheck ?? []);
  if (checks.length < pieces.length) return undefined;
  return checks.reduce((a, b) => ({ points: a.points + b.points, maxBound: Math.max(a.maxBound, b.maxBound) }));
}

async function trainAffine(system: AffineSystem, settings: Settings, own: Own) {
  const setting = await prepare(system, settings, own);
  return { setting, pieces: await trainPieces(setting, settings) };
}

async function train(full: FullSystem, settings: Settings, own: Own): Promise<Omit<Reduction, 'seconds'>> {
  const { setting, pieces } = await ('families' in full
    ? trainInterpolated(full, settings, own)
    : trainAffine(full, settings, own));
  const { system } = setting;
  const training = recordOf(system, settings, pieces);
  const { uncertified } = training;
  if (uncertified === training.points) {
    throw new ReductaError('INVALID_INPUT', 'the stability bound is not positive at any training point');
  }
  const field = fieldData(
    system,
    pieces.length === 1 ? pieces[0].basis : joinColumns(pieces.map(({ basis }) => basis)),
  );
  const stored = {
    data: reducedData(
      setting,
      pieces.map(({ piece }) => piece),
    ),
    training,
    field,
  };
  return {
    rom: new ReducedModel(stored, Object.fromEntries(system.scope.functions.map(({ place, call }) => [place, call]))),
    ...endingOf(training),
    uncertified,
    freshCheck: freshCheckOf(pieces),
    truthSolves: setting.solver.count,
  };
}

export function trained(full: FullSystem, settings: Settings): Promise<Omit<Reduction, 'seconds'>> {
  return withResources((own) => train(full, settings, own));
}

/** Builds a reduced model with error bounds. The work runs off the event loop, and the same seed gives the same model. */
export function reduce<P extends string, O extends string, S extends Scalar>(
  model: Model<P, O, S>,
  options?: ReduceOptions<NoInfer<P>, NoInfer<O>>,
): Promise<Reduction<P, O, S>>;
/** Builds a reduced model of the lowest eigenpairs, with estimates of their errors. */
export function reduce<P extends string>(
  model: EigenModel<P>,
  options?: EigenReduceOptions<NoInfer<P>>,
): Promise<EigenReduction<P>>;
/** Builds a reduced model of whole trajectories, with bounds or estimates at every step. */
export function reduce<P extends string, O extends string>(
  model: TransientModel<P, O>,
  options?: TransientReduceOptions<NoInfer<P>, NoInfer<O>>,
): Promise<TransientReduction<P, O>>;
export async function reduce(
  model: Model | EigenModel | TransientModel,
  options: ReduceOptions | TransientReduceOptions = {},
): Promise<Reduction | EigenReduction | TransientReduction> {
  if (model instanceof TransientModel) return reduceTransient(model, options as TransientReduceOptions);
  if (model instanceof EigenModel) return reduceEigen(model, options as EigenReduceOptions);
  const start = performance.now();
  const system = checkModel(model).full;
  const settings = readOptions(options as ReduceOptions, system);
  const result = await trained(system, { ...settings, model, work: await Work.open(options, model) });
  return { ...result, seconds: (performance.now() - start) / 1000 };
}
