import { greedy, type StopReason } from '../basis/greedy.js';
import { pod, type Snapshots, snapshotBlocks } from '../basis/pod.js';
import { chooseNorm } from '../certify/choose-norm.js';
import { DefinitenessTest } from '../certify/definiteness.js';
import { chooseStability } from '../certify/stability.js';
import type { Scalar } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import { type Own, withResources } from '../core/resources.js';
import { columns, type DenseMatrix, toComplex } from '../linalg/matrix.js';
import { type AffineModel, systemOf } from '../models/affine-model.js';
import type { AffineSystem } from '../models/affine-system.js';
import { restrict } from '../models/dirichlet.js';
import { EigenModel } from '../models/eigen-model.js';
import { TruthSolver } from '../models/truth.js';
import { type EigenReduceOptions, type EigenReduction, reduceEigen } from './eigen/reduce-eigen.js';
import { boundOutputs, GalerkinReducer, type Setting } from './galerkin.js';
import { type Progress, type ReduceOptions, readOptions, type Settings } from './options.js';
import type { Training, TrainingStep } from './reduced-data.js';
import { ReducedModel } from './reduced-model.js';
import { type FreshCheck, TrainingSet, type Worst } from './training-set.js';

export interface Reduction<P extends string = string, O extends string = string, S extends Scalar = Scalar> {
  rom: ReducedModel<P, O, S>;
  /** Whether `maxBound` is within the tolerance. */
  converged: boolean;
  reason: StopReason;
  /** The largest relative bound over the training set. */
  maxBound: number;
  history: readonly TrainingStep<P>[];
  /** Training points without a bound. They do not count towards `maxBound`. */
  uncertified: number;
  /** The check on fresh points that ended the training, if there was one. */
  freshCheck?: FreshCheck;
  /** The distinct points at which the full model was solved. */
  truthSolves: number;
  seconds: number;
}

async function prepare(system: AffineSystem, hermitian: boolean, sample: Float64Array, own: Own): Promise<Setting> {
  return withResources(async (ownBriefly) => {
    const test = ownBriefly(new DefinitenessTest());
    const chosen = await chooseNorm(system, test);
    own(chosen.norm);
    const stability = await chooseStability(system, chosen, sample, test);
    return { system, hermitian, chosen, stability, outputs: await boundOutputs(system, hermitian, chosen.norm, test) };
  });
}

/** Truth solves, each of which the stability method gets to see. */
class SnapshotSource {
  readonly #solved = new Set<string>();

  constructor(
    private readonly truth: TruthSolver,
    private readonly setting: Setting,
  ) {}

  get count(): number {
    return this.#solved.size;
  }

  /** Nothing for a point that has been solved before. */
  async solveNew(point: Float64Array): Promise<DenseMatrix | undefined> {
    if (this.#solved.has(point.join())) return undefined;
    const state = await this.truth.solve(point);
    await this.setting.stability.observe?.(this.truth, point);
    this.#solved.add(point.join());
    return state;
  }
}

async function* statesOf(fields: Snapshots, system: AffineSystem): AsyncGenerator<DenseMatrix> {
  const unknowns = system.lifting?.unknowns ?? system.size;
  for await (const block of snapshotBlocks(fields)) {
    if (block.rows !== unknowns) {
      throw new ReductaError(
        'SIZE_MISMATCH',
        `a snapshot has ${block.rows} entries, but the model has ${unknowns} unknowns`,
      );
    }
    if (block.complex && !system.complex)
      throw new ReductaError('INVALID_INPUT', 'a snapshot is complex, but the model is real');
    yield restrict(system.complex ? toComplex(block) : block, system.lifting);
  }
}

async function podModes(
  setting: Setting,
  source: SnapshotSource,
  settings: Settings,
  report: () => void,
): Promise<DenseMatrix> {
  const { system, stability, chosen } = setting;
  const { space } = system.scope;
  async function* solvedAt(points: Float64Array): AsyncGenerator<DenseMatrix> {
    for (let index = 0; index < points.length / space.names.length; index++) {
      const state = await source.solveNew(space.slice(points, index));
      report();
      if (state) yield state;
    }
  }
  const { snapshots, maxSize, signal } = settings;
  // An estimate of the stability constant needs a truth solve, even if the basis does not.
  if ('given' in snapshots && stability.observe) await source.solveNew(space.midRange());
  const states = 'given' in snapshots ? statesOf(snapshots.given, system) : solvedAt(snapshots.at);
  return (await pod(states, { product: chosen.norm.matrix, maxSize, signal })).modes;
}

async function train(system: AffineSystem, settings: Settings, own: Own): Promise<Omit<Reduction, 'seconds'>> {
  const { tolerance, maxSize, signal, points, seed, goal, method } = settings;
  const { space, functions } = system.scope;
  const fresh = settings.generated ? { count: points.length / space.names.length, seed, tolerance } : undefined;
  const set = new TrainingSet(system, points, goal, fresh);
  const report = (stage: Progress['stage'], truthSolves = 0, size = 0, maxBound = Infinity): void =>
    settings.onProgress?.({ stage, size, maxBound, tolerance, truthSolves });

  report('preparing');
  const truth = own(await TruthSolver.create(system));
  const setting = await prepare(system, truth.hermitian, points, own);
  const source = new SnapshotSource(truth, setting);
  const modes =
    method === 'pod' ? await podModes(setting, source, settings, () => report('snapshots', source.count)) : undefined;
  // Snapshots taken before an abort still become a model, which costs no further full solve.
  const cutShort = modes !== undefined && Boolean(signal?.aborted);
  const reducer = await GalerkinReducer.create(setting, own);
  const nextVector = async ({ point }: Worst): Promise<DenseMatrix | undefined> => {
    if (!modes) return source.solveNew(point);
    return reducer.size < modes.cols ? columns(modes, reducer.size) : undefined;
  };

  const run = await greedy<Worst>(
    {
      get size() {
        return reducer.size;
      },
      worst: () => set.worst(reducer.data()),
      async enrich(worst) {
        const vector = await nextVector(worst);
        return vector !== undefined && reducer.extend(vector);
      },
    },
    {
      tolerance,
      maxSize,
      signal: cutShort ? undefined : signal,
      onStep: ({ size, bound }) => report('training', source.count, size, bound),
    },
  );

  const reason = cutShort && run.reason !== 'tolerance' ? 'aborted' : run.reason;
  const history = run.history.map(({ size, bound, point }) => ({
    size,
    maxBound: bound,
    parameters: space.point(point),
  }));
  const { count, uncertified, freshCheck } = set;
  const training: Training = {
    method,
    goal: goal.map((k) => system.outputs[k].name),
    tolerance,
    reason,
    points: count,
    uncertified,
    history,
  };
  const stored = { data: reducer.data(), training, field: await reducer.finish() };
  const rom = new ReducedModel(stored, Object.fromEntries(functions.map(({ place, call }) => [place, call])));
  const { maxBound } = history[history.length - 1];
  return {
    rom,
    converged: reason === 'tolerance',
    reason,
    maxBound,
    history,
    uncertified,
    freshCheck,
    truthSolves: source.count,
  };
}

/** Builds a reduced model with error bounds. The work runs off the event loop, and the same seed gives the same model. */
export function reduce<P extends string, O extends string, S extends Scalar>(
  model: AffineModel<P, O, S>,
  options?: ReduceOptions<NoInfer<P>, NoInfer<O>>,
): Promise<Reduction<P, O, S>>;
/** Builds a reduced model of the lowest eigenpairs, with estimates of their errors. */
export function reduce<P extends string>(
  model: EigenModel<P>,
  options?: EigenReduceOptions<NoInfer<P>>,
): Promise<EigenReduction<P>>;
export async function reduce(
  model: AffineModel | EigenModel,
  options: ReduceOptions = {},
): Promise<Reduction | EigenReduction> {
  if (model instanceof EigenModel) return reduceEigen(model, options as EigenReduceOptions);
  const start = performance.now();
  const system = systemOf(model);
  const settings = readOptions(options, system);
  const result = await withResources((own) => train(system, settings, own));
  return { ...result, seconds: (performance.now() - start) / 1000 };
}
