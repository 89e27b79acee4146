// Grows the bases for one box of parameters.
import { type GreedyStep, greedy, type StopReason } from '../basis/greedy.js';
import { operatorPerturbation } from '../certify/roundoff.js';
import { withResources } from '../core/resources.js';
import { columns, type DenseMatrix } from '../linalg/matrix.js';
import type { ParameterSpace } from '../parameters/space.js';
import { Batch } from './batch.js';
import { DualReducer, outputsWithDuals } from './dual.js';
import { judgeOf } from './judge.js';
import type { Settings } from './options.js';
import type { Piece } from './reduced-data.js';
import { Reducer } from './reducer.js';
import { reducedData, type Setting } from './setting.js';
import { podModes, type Wanted } from './snapshots.js';
import { type TrainingSet, trainingSetFor, type Worst } from './training-set.js';

/** A box of parameters with its training points. */
export interface Region {
  readonly space: ParameterSpace;
  readonly points: Float64Array;
}

export interface TrainedPiece {
  readonly region: Region;
  readonly piece: Piece;
  readonly basis: DenseMatrix;
  readonly set: TrainingSet;
  readonly reason: StopReason;
  readonly history: readonly GreedyStep<Worst>[];
}

export function pieceOf({ names, ranges }: ParameterSpace, reducer: Reducer, duals: readonly DualReducer[]): Piece {
  return {
    lower: names.map((name) => ranges[name].min),
    upper: names.map((name) => ranges[name].max),
    ...reducer.system(),
    ...reducer.outputs(),
    duals: duals.map((dual) => dual.data()),
    omitted: reducer.omitted?.matrix(),
  };
}

/** After so many snapshots in a row that add nothing, all bounds are taken to be round-off. */
const MOST_FAILURES = 3;

interface Growth {
  stage: 'dual' | 'training';
  goal: readonly number[];
  enrich(worst: Worst): Promise<boolean>;
  /** Whether `enrich` depends on the point, so that another may do where one has failed. */
  pointwise: boolean;
  /** Does the full solves of `enrich` for several points at once. */
  solveAhead?(points: Float64Array[]): Promise<void>;
}

/** A model while it is trained. */
interface Growing {
  readonly size: number;
  piece(): Piece;
}

function growing(space: ParameterSpace, reducer: Reducer, duals: readonly DualReducer[]): Growing {
  return {
    get size() {
      return reducer.size;
    },
    piece: () => pieceOf(space, reducer, duals),
  };
}

export async function grow(
  setting: Setting,
  settings: Settings,
  { space, points }: Region,
  model: Growing,
  growth: Growth,
) {
  const set = trainingSetFor(setting.system, space, points, settings);
  const judge = judgeOf(() => reducedData(setting, [model.piece()]), setting.system.scope, growth.goal);
  const batch = new Batch(set, settings, growth.solveAhead);
  // One point on its round-off floor must not end the training of all others.
  const enrich = async (first: Worst): Promise<boolean> => {
    if (setting.interpolated?.dominated(first)) return false;
    for (
      let [worst, failures] = [await batch.next(first, settings.maxSize - model.size), 0];
      failures < MOST_FAILURES && !set.isRetired(worst);
      worst = await set.worst(judge)
    ) {
      if (worst.bound <= settings.tolerance || (await growth.enrich(worst))) return true;
      if (!growth.pointwise || settings.signal?.aborted) break;
      set.retire(worst);
      if (worst.own < 1) failures++;
    }
    return false;
  };
  const surrogate = {
    get size() {
      return model.size;
    },
    worst: () => set.worst(judge),
    enrich,
  };
  const onStep = ({ size, bound }: GreedyStep<Worst>): void => setting.report(growth.stage, size, bound);
  return { set, ...(await greedy(surrogate, { ...settings, onStep })) };
}

/** A second snapshot at a point, solved as well as the first, can differ from that only by round-off. */
function oncePerPoint(enrich: Growth['enrich'], quality: (worst: Worst) => unknown = () => ''): Growth['enrich'] {
  const seen = new Set<string>();
  return async (worst) => seen.size < seen.add(`${worst.point} ${quality(worst)}`).size && enrich(worst);
}

/**
 * Refinement costs a second solve. It is idle while the bound is far above the error of a plain one, as long as a proven
 * stability bound rules out a singular operator.
 */
function needsRefinement({ stability, chosen, interpolated }: Setting, { own: bound }: Worst): boolean {
  const proven = !interpolated && stability.report.method !== 'user' && stability.report.method !== 'interpolated';
  return !proven || bound === Infinity || bound < 1e6 * operatorPerturbation(chosen.norm.condition);
}

const nextColumn = async (reducer: Reducer, from: DenseMatrix): Promise<boolean> =>
  reducer.size < from.cols && reducer.extend(columns(from, reducer.size));

/** An output's bound is the product of two, so under an output goal each needs the root of the tolerance. */
async function growSeparately(
  setting: Setting,
  settings: Settings,
  region: Region,
  { system, reducer }: DualReducer,
): Promise<void> {
  const tolerance = settings.goal.length > 0 ? Math.sqrt(settings.tolerance) : settings.tolerance;
  const { bases } = settings;
  const wanted: Wanted = { wanted: 'nothing', adjoints: [system] };
  const enrich = bases
    ? () => nextColumn(reducer, bases.dual)
    : oncePerPoint(async ({ point }) => reducer.extend((await setting.solver.at(point, wanted)).duals[0]));
  await grow(
    { ...setting, system, outputs: [] },
    { ...settings, tolerance },
    region,
    growing(region.space, reducer, []),
    {
      stage: 'dual',
      goal: [],
      enrich,
      pointwise: !bases,
      solveAhead: bases ? undefined : (points) => setting.solver.solveAhead(points, wanted),
    },
  );
  reducer.close();
}

export function trainPiece(setting: Setting, settings: Settings, region: Region): Promise<TrainedPiece> {
  const { system, chosen, solver } = setting;
  const { goal, method, dual, bases, signal } = settings;
  return withResources(async (own) => {
    const reducer = await Reducer.create(system, chosen.norm, own, setting.interpolated);
    const duals: DualReducer[] = [];
    for (const output of dual ? outputsWithDuals(setting, bases ? [bases.output] : goal) : []) {
      duals.push(await DualReducer.create(setting, output, reducer, own));
      if (dual === 'separate') await growSeparately(setting, settings, region, duals[duals.length - 1]);
    }

    const modes = bases?.primal ?? (method === 'pod' ? await podModes(setting, settings) : undefined);
    const refined = (worst: Worst): boolean => needsRefinement(setting, worst);
    const adjoints = dual === 'shared' ? duals.map((one) => one.system) : [];
    const snapshotAt = oncePerPoint(async (worst) => {
      const snapshot = await solver.at(worst.point, { wanted: refined(worst) ? 'refined state' : 'state', adjoints });
      if (!(await reducer.extend(snapshot.state as DenseMatrix))) return false;
      for (const [k, state] of snapshot.duals.entries()) await duals[k].reducer.extend(state);
      return true;
    }, refined);
    // Snapshots taken before an abort still become a model, which costs no further full solve.
    const limits = modes && signal?.aborted ? { ...settings, signal: undefined } : settings;
    const run = await grow(setting, limits, region, growing(region.space, reducer, duals), {
      stage: 'training',
      goal,
      enrich: modes ? () => nextColumn(reducer, modes) : snapshotAt,
      pointwise: !modes,
      solveAhead: modes ? undefined : (points) => solver.solveAhead(points, { wanted: 'refined state', adjoints }),
    });
    reducer.close();
    return { ...run, region, piece: pieceOf(region.space, reducer, duals), basis: await reducer.basis.columns() };
  });
}
