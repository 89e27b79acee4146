// Subdivision from a user's problem to points of its front.
import { checkChoice, checkInteger, invalid } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import type { Own } from '../../core/resources.js';
import { type Objective, selection } from '../objective.js';
import type { Problem } from '../problem.js';
import { ObjectiveModel } from '../reduced/objective-model.js';
import { type ObjectiveReduceOptions, trainObjective } from '../reduced/train.js';
import { underOwnScales } from '../search.js';
import { Solver, type Task } from '../solver.js';
import { type Outcome, tried } from '../solvers/outcome.js';
import { sqp } from '../solvers/sqp.js';
import { fullOutputs, isReducible, type Source } from '../source.js';
import { DESCENTS, type Descent } from './common-descent.js';
import { type Candidate, extentOf, farthestFirst, nonDominated, thinned } from './front.js';
import { type Covering, errorSamplesOf, subdivide } from './subdivision.js';

export interface SubdivisionOptions<P extends string = string> {
  /** How often the boxes are halved, along one axis after another. */
  steps?: number;
  maxBoxes?: number;
  /** The points that are followed in each box. */
  samples?: number;
  /** How the reduced gradients' errors are allowed for. The default is `'sharp'` for a reduced objective. */
  descent?: Descent;
  /** The default is `'newton'`. `'gradient'` costs less for each point, but keeps many boxes where some parameters matter little. */
  direction?: 'newton' | 'gradient';
  /** The points at which those errors are measured. */
  errorSamples?: number;
  /** With `false` the error levels stay those of the whole domain. */
  updateErrors?: boolean;
  /** For the reduced model that stands in for a full one, or `false` for none. */
  reduce?: false | Omit<ObjectiveReduceOptions<P>, 'outputs' | 'signal' | 'onProgress'>;
}

export const SUBDIVISION_KEYS = [
  'steps',
  'maxBoxes',
  'samples',
  'descent',
  'direction',
  'errorSamples',
  'updateErrors',
  'reduce',
];
const ERROR_STREAM = 7 * 2 ** 20;
const MOST_CANDIDATES = 3000;

export type Listener = (stage: 'reduction' | 'subdivision' | 'front', count: number, share: number) => void;

/** The functions that are searched, and those that give the results. */
async function modelsOf(
  source: Source,
  problem: Problem,
  { reduce }: SubdivisionOptions,
  seed: number,
  report: Listener,
  own: Own,
) {
  const { outputs, run, frame } = problem;
  const given = problem.view();
  if (source instanceof ObjectiveModel && outputs.guarantee)
    return {
      search: given,
      exact: problem.view(
        (await fullOutputs(source.model, source.components, run, own, frame.scenarios.length)).objective,
      ),
    };
  if (reduce === false || (reduce === undefined && !(outputs.full && isReducible(outputs.full.model))))
    return { search: given, exact: given };
  if (!outputs.full)
    throw new ReductaError('UNSUPPORTED', 'subdivision.reduce needs objectives with outputs of a full model');
  const onProgress: ObjectiveReduceOptions['onProgress'] = ({ size }) => report('reduction', size, 0);
  const reduced = own(
    await trainObjective(
      outputs.full,
      { seed, certify: false, greedy: 'gradient-error', ...reduce, signal: run.signal, onProgress },
      run,
      own,
    ),
  );
  return { search: problem.view(reduced.outputs), exact: given };
}

/** Spreads the points over the front, with its ends, and moves each onto it. */
async function frontOf(
  problem: Problem,
  search: Objective,
  exact: Objective,
  covering: Covering,
  wanted: number,
  report: Listener,
  own: Own,
): Promise<Candidate[]> {
  const all = nonDominated(thinned(covering.candidates, Math.max(MOST_CANDIDATES, 4 * wanted)));
  const [limits, { ranges }] = [problem.limits({ tolerance: 1e-7, maxIterations: 100 }, 1), extentOf(all)];
  const solver = new Solver(problem, undefined, {}, { ...limits, starts: 1, trustRegion: { optional: true } }, own);
  let points: Candidate[] = [];
  const keep = async (task: Task, start: Float64Array): Promise<void> => {
    const rough = await sqp(task.select(search), task.objectives, start, limits);
    // A trust region takes the point on to the full model's front for about one more solve.
    const refines =
      solver.method === 'trust-region' && !problem.run.signal?.aborted && (await tried(exact.at(rough.x)));
    const { x } = refines ? await solver.solve(task, rough, limits) : rough;
    const values = await tried(exact.at(x));
    if (values) points = nonDominated([...points, { x, values }]);
    report('front', points.length, points.length / wanted);
  };
  const [rows, factors] = [[...ranges.keys()], ranges.map((range) => 1 / Math.max(range, 1e-3))];
  for (const j of rows)
    await keep(
      { objectives: 1, select: (one) => selection(one, [j]) },
      all.reduce((best, one) => (one.values[j] < best.values[j] ? one : best)).x,
    );
  let tries = 0;
  for (const { x, values } of farthestFirst(all)) {
    if (points.length >= wanted || ++tries > 3 * wanted || (await problem.run.aborted())) break;
    await keep(
      {
        objectives: rows.length,
        select: (one) =>
          selection(
            one,
            rows,
            factors,
            values.map((value, j) => -value * factors[j]),
          ),
      },
      x,
    );
  }
  return points;
}

export async function bySubdivision(
  source: Source,
  problem: Problem,
  options: SubdivisionOptions,
  wanted: number,
  seed: number,
  report: Listener,
  own: Own,
) {
  const { frame, run, objectives } = problem;
  if (problem.rows.length > objectives)
    throw new ReductaError('UNSUPPORTED', 'subdivision takes no constraints; use the method "pascoletti-serafini"');
  const { updateErrors = true } = options;
  if (typeof updateErrors !== 'boolean') throw invalid('subdivision.updateErrors', 'true or false', updateErrors);
  const usual = frame.dimension * (frame.dimension === 1 ? 10 : (frame.dimension > 2 ? 7 : 8) - (objectives - 2));
  const settings = {
    steps: checkInteger('subdivision.steps', options.steps ?? Math.min(usual, 52), 1, 52),
    leastPoints: options.steps === undefined ? wanted : 0,
    maxBoxes: checkInteger('subdivision.maxBoxes', options.maxBoxes ?? 1e5, 1, 4e6),
    samples: options.samples === undefined ? undefined : checkInteger('subdivision.samples', options.samples, 1, 1e5),
    direction: checkChoice('subdivision.direction', options.direction ?? 'newton', ['newton', 'gradient'] as const),
    descent: checkChoice('subdivision.descent', options.descent ?? 'sharp', DESCENTS),
  };
  const count = checkInteger('subdivision.errorSamples', options.errorSamples ?? 32, 1);
  const { search, exact } = await modelsOf(source, problem, options, seed, report, own);
  // The objectives are compared on the scales that they have at the ends of the front.
  const minimized = (j: number, x: Float64Array): Promise<Outcome> =>
    sqp(selection(search, [j]), 1, x, problem.limits({ tolerance: 1e-7, maxIterations: 100 }, 1));
  const ends: Outcome[] = [];
  for (const j of problem.rows.keys()) ends.push(await minimized(j, problem.start));
  await underOwnScales(problem, ends, ({ x }, j) => minimized(j, x), search);
  const where = frame.free.toUnitCube(frame.free.spread(count, seed, ERROR_STREAM));
  const errorSamples =
    search === exact || settings.descent === 'exact' ? [] : await errorSamplesOf(search, exact, where, run);
  const units = Float64Array.from(
    problem.rows,
    ({ scale }) => scale / Math.max(...problem.rows.map((row) => row.scale)),
  );
  const covering = await subdivide(search, {
    ...settings,
    units,
    errorSamples,
    updateErrors,
    seed,
    run,
    key: [problem.key, options, seed],
    onStep: (boxes, share) => report('subdivision', boxes, share),
  });
  if (covering.candidates.length === 0)
    throw new ReductaError('NOT_CONVERGED', 'the model has no solution at any sample of the boxes');
  const points = await frontOf(problem, search, exact, covering, wanted, report, own);
  return { covering, points, exact };
}
