// One basis for several eigenpairs, from a small POD and then a greedy: Horger, Wohlmuth and Wunderlich, "Reduced basis
// isogeometric mortar approximations for eigenvalue problems in vibroacoustics", 2017.

import { greedy } from '../../basis/greedy.js';
import { pod } from '../../basis/pod.js';
import { checkInteger, checkKeys } from '../../core/check.js';
import { type Own, withResources } from '../../core/resources.js';
import { columns, type DenseMatrix } from '../../linalg/matrix.js';
import { type EigenModel, lowestModes, type Modes } from '../../models/eigen-model.js';
import { held, native } from '../../native/addon.js';
import type { PencilSource } from '../../native/operations.js';
import type { Task } from '../../run/executor.js';
import { WORK_KEYS, Work } from '../../run/work.js';
import { type Progress, type ReduceOptions, readOptions, type Settings } from '../options.js';
import { endingOf, finalReason, stepsOf } from '../outcome.js';
import type { Reduction } from '../reduce.js';
import type { Training } from '../reduced-data.js';
import { type Judge, trainingSetFor, type Worst } from '../training-set.js';
import { pencilSource } from './eigen-data.js';
import { energyNorm, PencilReducer } from './pencil-reducer.js';
import { ReducedEigenModel } from './reduced-eigen-model.js';

export interface EigenReduceOptions<P extends string = string>
  extends Pick<ReduceOptions<P>, 'maxSize' | 'seed' | 'signal' | 'onProgress' | 'executor' | 'checkpoint'> {
  /** On the largest estimate of an eigenvalue's relative error over the training set. The default is 1e-4. */
  tolerance?: number;
  /** A number of points to generate, by default 200, or your own. Generated points are followed by a check on fresh ones. */
  training?: ReduceOptions<P>['training'];
  /** At how many points, besides the middle of the ranges, the POD that starts the basis solves. The default is 8. */
  snapshots?: number;
}

export interface EigenReduction<P extends string = string>
  extends Pick<
    Reduction<P>,
    'converged' | 'reason' | 'maxBound' | 'history' | 'freshCheck' | 'truthSolves' | 'seconds'
  > {
  rom: ReducedEigenModel<P>;
}

function judgeOf(source: PencilSource): Judge {
  return (inputs) =>
    withResources(async (own) => {
      const { handle } = own(held(await native().pencilCreateAsync(source)));
      const answers = await native().pencilEvaluateAsync(handle, inputs, inputs.length / source.program.variables);
      // A point that fails is the worst, so that the full solve there names the cause.
      const relative = answers.relative.map((estimate) => (Number.isNaN(estimate) ? Infinity : estimate));
      return { relative, absolute: relative, scales: [] };
    });
}

/**
 * The modes that the basis lacks most, the worst first. Of the neighbours only the distance matters, so they count once
 * their error is a hundredth of that.
 */
function lacking({ values, wanted }: Modes, missing: readonly number[]): number[] {
  const most = Math.max(...missing.slice(0, wanted));
  const gap = (j: number): number => (values[j] - values[wanted - 1]) / (Math.abs(values[j]) + Math.abs(values[0]));
  return [...missing.keys()]
    .filter((j) => missing[j] >= (j < wanted ? most / 10 : gap(j) / 100))
    .sort((i, j) => Number(i >= wanted) - Number(j >= wanted) || missing[j] - missing[i]);
}

export const modesTask: Task<{ model: EigenModel }, Float64Array, Modes> = {
  name: 'modes',
  prepare:
    async ({ model }) =>
    (point) =>
      lowestModes(model.system, point),
};

async function train(
  model: EigenModel,
  settings: Settings,
  starts: Float64Array,
  own: Own,
): Promise<Omit<EigenReduction, 'seconds'>> {
  const { tolerance, maxSize, signal, points } = settings;
  const { system } = model;
  const { space, functions } = system.scope;
  const set = trainingSetFor(system, space, points, settings);
  const [solved, visited] = [new Set<string>(), new Set<string>()];
  const job = own(
    settings.work.job({ task: modesTask, subject: { model }, onComputed: (point) => solved.add(point.join()) }),
  );
  const report = (stage: Progress['stage'], size = 0, maxBound = Infinity): void =>
    settings.onProgress?.({ stage, size, maxBound, tolerance, truthSolves: solved.size });
  const solve = (point: Float64Array): Promise<Modes> => {
    visited.add(point.join());
    return job.run(point);
  };

  report('preparing');
  const middle = await solve(space.midRange());
  const norm = own(await energyNorm(system, space.midRange(), middle));
  async function* snapshots(): AsyncGenerator<DenseMatrix> {
    yield middle.vectors;
    for await (const { vectors } of job.each(signal?.aborted ? [] : space.split(starts))) {
      report('snapshots');
      yield vectors;
    }
  }
  const reducer = await PencilReducer.create(system, norm, own);
  const addAll = async (vectors: DenseMatrix, order: Iterable<number>): Promise<void> => {
    for (const j of order) if (reducer.size < maxSize) await reducer.extend(columns(vectors, j));
  };
  // A mode that is absent leaves no trace in any residual, so the start takes in neighbours from all over the ranges.
  const { modes, singularValues } = await pod(snapshots(), { product: norm.matrix, maxSize: 3 * middle.values.length });
  await addAll(modes, singularValues.filter((value) => value > 1e-6 * singularValues[0]).keys());
  if (reducer.size < middle.values.length) await addAll(middle.vectors, middle.values.keys());

  const { reason, ...run } = await greedy<Worst>(
    {
      get size() {
        return reducer.size;
      },
      worst: () => set.worst(judgeOf(pencilSource(reducer.data(), system.scope))),
      async enrich({ point }) {
        const { size } = reducer;
        const again = visited.has(point.join());
        const found = await solve(point);
        await addAll(found.vectors, lacking(found, await reducer.missing(found.vectors)));
        if (again || reducer.size === size) await addAll(found.vectors, found.values.keys());
        return reducer.size > size;
      },
    },
    { tolerance, maxSize, signal, onStep: ({ size, bound }) => report('training', size, bound) },
  );

  const training: Training = {
    method: 'greedy',
    goal: [],
    tolerance,
    reason: finalReason(reason, signal),
    points: set.count,
    uncertified: 0,
    history: stepsOf(run.history, space),
  };
  const stored = { data: reducer.data(), training, basis: await reducer.finish() };
  return {
    rom: new ReducedEigenModel(stored, Object.fromEntries(functions.map(({ place, call }) => [place, call]))),
    ...endingOf(training),
    freshCheck: set.freshCheck,
    truthSolves: solved.size,
  };
}

export async function reduceEigen(model: EigenModel, options: EigenReduceOptions): Promise<EigenReduction> {
  const { system } = model;
  const start = performance.now();
  const keys = ['tolerance', 'maxSize', 'training', 'snapshots', 'seed', 'signal', 'onProgress', ...WORK_KEYS];
  checkKeys('the options of reduce', options, keys);
  const { snapshots = 8, training = 200, ...common } = options;
  const settings = readOptions({ ...common, training }, system);
  checkInteger('maxSize', settings.maxSize, system.count);
  const starts = system.scope.space.draw(checkInteger('snapshots', snapshots, 0), 'halton', settings.seed, 0);
  const work = await Work.open(options, model);
  const result = await withResources((own) => train(model, { ...settings, work }, starts, own));
  return { ...result, seconds: (performance.now() - start) / 1000 };
}
