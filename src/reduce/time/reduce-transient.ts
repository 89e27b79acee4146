import { type GreedyStep, greedy, type StopReason } from '../../basis/greedy.js';
import { ReductaError } from '../../core/errors.js';
import { type Own, withResources } from '../../core/resources.js';
import { range } from '../../linalg/sparse.js';
import type { TransientSystem } from '../../models/time/read-time.js';
import { atTimes, timeAt } from '../../models/time/time-grid.js';
import { variesWithTime } from '../../models/time/trajectory-solver.js';
import type { TransientModel } from '../../models/time/transient-model.js';
import { Work } from '../../run/work.js';
import type { TrainingOutcome } from '../outcome.js';
import { endingOf, finalReason, stepsOf } from '../outcome.js';
import { withRefinement } from '../refinement.js';
import { reporter } from '../setting.js';
import type { TrainingSet, Worst } from '../training-set.js';
import { readTransientOptions, type TransientReduceOptions, type TransientSettings } from './options.js';
import { ReducedTransientModel } from './reduced-transient-model.js';
import { type LinearPart, prepareTransient } from './setting.js';
import { SnapshotSource } from './snapshots.js';
import { checkSpaceTime, trainSpaceTime } from './space-time.js';
import { Trainer } from './trainer.js';
import type { StoredTransientModel, TransientData } from './transient-data.js';

export interface TransientReduction<P extends string = string, O extends string = string> extends TrainingOutcome<P> {
  rom: ReducedTransientModel<P, O>;
}

interface Trained {
  data: TransientData;
  field: StoredTransientModel['field'];
  functions: LinearPart['scope']['functions'];
  set: TrainingSet;
  reason: StopReason;
  history: GreedyStep<Worst>[];
}

/** The samples of a part that varies in time, where the user names the parameters. */
const MOST_SAMPLES = 1500;
/** The tolerance of the POD-greedy under a space-time model, over that model's. */
const SPATIAL_SHARE = 1 / 10;

function samplesOf({ families, evolution: { parameters, time } }: TransientSystem, points: Float64Array): Float64Array {
  const count = families.some(variesWithTime)
    ? Math.max(2, Math.min(time.steps + 1, Math.floor(MOST_SAMPLES / parameters.count(points))))
    : 1;
  return atTimes(
    points,
    parameters.names.length,
    Array.from(range(count), (k) => timeAt(time, Math.round((k * time.steps) / (count - 1 || 1)))),
  );
}

async function trainOn(
  full: TransientSystem,
  linear: LinearPart,
  settings: TransientSettings,
  source: SnapshotSource,
  own: Own,
): Promise<Trained> {
  const report = reporter(settings, () => source.count);
  const onStep = ({ size, bound }: GreedyStep<Worst>): void => report('training', size, bound);
  let samples = 0;
  const setting = await prepareTransient(full, linear, settings, () => report('stability', ++samples), own);
  const twoLevels = settings.method === 'space-time';
  if (twoLevels) checkSpaceTime(setting);
  const spatial: TransientSettings = twoLevels
    ? {
        ...settings,
        method: 'greedy',
        tolerance: Math.max(1e-10, settings.tolerance * SPATIAL_SHARE),
        maxSize: Math.max(200, settings.maxSize),
      }
    : settings;
  const trainer = await Trainer.create(setting, spatial, source, () => report('snapshots'), own);
  const run = await greedy(trainer, {
    ...spatial,
    onStep: twoLevels ? () => report('snapshots', trainer.size) : onStep,
  });
  const data = await trainer.data(true);
  const { mesh } = full;
  return {
    ...(twoLevels ? await trainSpaceTime(setting, data, settings, onStep) : { ...run, data, set: trainer.set }),
    field: {
      basis: await trainer.projector.trial(trainer.size),
      mesh: mesh && { nodes: mesh.nodes, cells: mesh.cells },
    },
    functions: linear.scope.functions,
  };
}

/** A linear part that is not affine is interpolated first, and more finely if the estimates ask for it. */
async function train(
  full: TransientSystem,
  settings: TransientSettings,
  source: SnapshotSource,
  own: Own,
): Promise<Trained> {
  const { tolerance, interpolation, signal } = settings;
  const report = reporter(settings, () => source.count);
  const on = (linear: LinearPart): Promise<Trained> =>
    withResources((briefly) => trainOn(full, linear, settings, source, briefly));
  report('preparing');
  if (full.families.length === 0) return on({ terms: full.terms, scope: full.scope, reports: [] });
  let samples = 0;
  const points = interpolation.points && samplesOf(full, interpolation.points);
  const onSample = (): void => report('interpolation', ++samples);
  return withRefinement(
    [full, { ...interpolation, points, signal, onSample }],
    tolerance,
    own,
    ({ terms, system, reports }) => on({ terms, scope: system.scope, reports }),
    (run) => [run],
  );
}

export function reduceTransient(model: TransientModel, options: TransientReduceOptions): Promise<TransientReduction> {
  return withResources(async (own) => {
    const [start, { system }] = [performance.now(), model];
    const settings = { ...readTransientOptions(options, system), work: await Work.open(options, model) };
    const source = own(new SnapshotSource(model, settings));
    const { data, field, functions, set, ...run } = await train(system, settings, source, own);
    if (set.uncertified === set.count)
      throw new ReductaError(
        'INVALID_INPUT',
        'no training point has a bound: the mass must be semidefinite, and the stability bound positive',
      );
    const [reason, history] = [
      finalReason(run.reason, settings.signal),
      stepsOf(run.history, system.evolution.parameters),
    ];
    const { method, selection, tolerance } = settings;
    const training = {
      method,
      selection,
      tolerance,
      reason,
      history,
      goal: settings.goal.map((k) => system.outputNames[k]),
      points: set.count,
      uncertified: set.uncertified,
    };
    return {
      rom: new ReducedTransientModel(
        { data, training, field },
        Object.fromEntries(functions.map(({ place, call }) => [place, call])),
      ),
      ...endingOf(training),
      ...{ uncertified: set.uncertified, freshCheck: set.freshCheck, truthSolves: source.count },
      seconds: (performance.now() - start) / 1000,
    };
  });
}
