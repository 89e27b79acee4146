import { checkChoice, checkInteger, checkKeys, checkListener, invalid } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { type Own, withResources } from '../../core/resources.js';
import { checkSeed, type ParameterRange } from '../../parameters/space.js';
import type { Guarantee } from '../../reduce/reduced-data.js';
import { METHODS, type Method, PARETO_METHODS } from '../choices.js';
import type { Objective } from '../objective.js';
import { PROBLEM_KEYS, Problem, type ProblemOptions } from '../problem.js';
import { isConverged } from '../result.js';
import { SOLVER_KEYS, Solver, type SolverOptions } from '../solver.js';
import { runOn, type Source } from '../source.js';
import { bySubdivision, type Listener, SUBDIVISION_KEYS, type SubdivisionOptions } from './by-subdivision.js';
import { type Candidate, nonDominated } from './front.js';
import { PascolettiSerafini } from './pascoletti-serafini.js';
import type { Covering } from './subdivision.js';

export interface ParetoProgress {
  readonly stage: Parameters<Listener>[0];
  /** Basis vectors, boxes or points. */
  readonly count: number;
  /** Of the stage, from 0 to 1. */
  readonly share: number;
  readonly truthSolves: number;
}

export interface ParetoOptions<P extends string = string> extends ProblemOptions<P>, SolverOptions {
  /** Two or more outputs, or expressions in the outputs and the parameters. */
  minimize: readonly string[];
  method?: (typeof PARETO_METHODS)[number];
  /** The least number of points to aim for. The default is 60. */
  points?: number;
  /** For Pascoletti-Serafini: that of the reference points, in the objectives' own units; and the method of each problem. */
  spacing?: number;
  optimizer?: Method;
  subdivision?: SubdivisionOptions<P>;
  onProgress?(progress: ParetoProgress): void;
}

export interface ParetoPoint<P extends string = string> {
  readonly parameters: Record<P, number>;
  /** By objective, as it was written. */
  readonly values: Record<string, number>;
  /** If the values are those of a reduced model. */
  readonly bounds?: Record<string, number>;
}

/** Boxes in the free parameters. `lower` and `upper` have one corner after another. */
export interface Boxes<P extends string = string> {
  readonly names: readonly P[];
  readonly ranges: Readonly<Record<P, Required<ParameterRange>>>;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** After each step. */
  readonly counts: readonly number[];
  /** The last level of each objective's gradient error, for parameters in units of their ranges. */
  readonly errors: Record<string, number>;
}

export interface ParetoFront<P extends string = string> {
  readonly objectives: readonly string[];
  /** None dominates another. They are in the order of the first objective. */
  readonly points: readonly ParetoPoint<P>[];
  readonly guarantee: Guarantee;
  readonly converged: boolean;
  /** `'stagnated'` if some problem has missed its tolerance, and `'complete'` if subdivision has taken all of them. */
  readonly reason: 'tolerance' | 'stagnated' | Covering['reason'];
  readonly boxes?: Boxes<P>;
  /** Of Pascoletti-Serafini: the problems solved, and the mean number of basis vectors in their trust regions. */
  readonly problems?: number;
  readonly meanSize?: number;
  readonly truthSolves: number;
  readonly linearSolves: number;
  readonly seconds: number;
}

const MOST_OBJECTIVES = 6;

function boxesOf({ frame: { free }, rows }: Problem, { grid, cells, counts, errors }: Covering): Boxes {
  const [lower, upper] = [0, 1].map((share) => {
    const corners = new Float64Array(cells.size * grid.dimension);
    for (const [k, cell] of [...cells].entries()) corners.set(grid.at(cell, share), k * grid.dimension);
    return free.fromUnitCube(corners);
  });
  return {
    names: free.names,
    ranges: free.ranges,
    lower,
    upper,
    counts,
    errors: Object.fromEntries([...errors].map((error, j) => [rows[j].text, error * rows[j].scale])),
  };
}

async function pointsOf(
  { frame, rows, objectives }: Problem,
  functions: Objective,
  all: readonly Candidate[],
): Promise<ParetoPoint[]> {
  const named = (values: Float64Array) =>
    Object.fromEntries(rows.slice(0, objectives).map(({ text, scale }, j) => [text, values[j] * scale]));
  const points: ParetoPoint[] = [];
  for (const { x, values } of nonDominated(all)) {
    const errors = await functions.at(x).errors?.();
    points.push({ parameters: frame.named(x), values: named(values), ...(errors && { bounds: named(errors) }) });
  }
  return points;
}

/** @internal */
export async function pascolettiSerafini(
  problem: Problem,
  options: ParetoOptions,
  points: number,
  report: Listener,
  own: Own,
) {
  const { spacing, optimizer: method } = options;
  if (spacing !== undefined && !(spacing > 0 && spacing < Infinity))
    throw invalid('spacing', 'a positive number', spacing);
  const defaults = { tolerance: 1e-7, starts: 7, trustRegion: { optional: true } };
  const solver = new Solver(problem, method && checkChoice('optimizer', method, METHODS), options, defaults, own);
  const hierarchy = new PascolettiSerafini(problem, solver, {
    points,
    spacing,
    onSolved: (count, share) => report('front', count, share),
  });
  await hierarchy.run();
  return { hierarchy, sizes: solver.sizes };
}

async function run(source: Source, options: ParetoOptions, own: Own): Promise<ParetoFront> {
  checkKeys('the options of pareto', options, [
    ...PROBLEM_KEYS,
    ...SOLVER_KEYS,
    'method',
    'points',
    'spacing',
    'optimizer',
    'subdivision',
  ]);
  const { minimize, subdivision } = options;
  if (!Array.isArray(minimize) || minimize.length < 2 || minimize.length > MOST_OBJECTIVES)
    throw invalid('minimize', `a list of 2 to ${MOST_OBJECTIVES} objectives`, minimize);
  const twice = minimize.find((one, k) => minimize.indexOf(one) < k);
  if (twice) throw new ReductaError('INVALID_INPUT', `minimize has "${twice}" twice`);
  const method = checkChoice(
    'method',
    options.method ?? (subdivision ? 'subdivision' : 'pascoletti-serafini'),
    PARETO_METHODS,
  );
  const others =
    method === 'subdivision'
      ? (['spacing', 'optimizer', 'trustRegion', 'tolerance', 'maxIterations', 'starts', 'executor'] as const)
      : (['subdivision'] as const);
  const stray = others.find((key) => options[key] !== undefined);
  if (stray) throw new ReductaError('INVALID_INPUT', `${stray} is not for the method "${method}"`);
  checkKeys('subdivision', subdivision ?? {}, SUBDIVISION_KEYS);
  const [wanted, onProgress] = [
    checkInteger('points', options.points ?? 60, 2, 1e5),
    checkListener(options.onProgress),
  ];
  const problem = await Problem.open(source, options, await runOn(source, options), own);
  const { run: counts } = problem;
  const report: Listener = (stage, count, share) =>
    onProgress?.({ stage, count, share, truthSolves: counts.truthSolves });
  const finished = (points: ParetoPoint[], reason: ParetoFront['reason']): ParetoFront => {
    const bounds = points.flatMap((point) => Object.values(point.bounds ?? {}));
    return {
      ...{ objectives: problem.expressions.objectives.map(({ text }) => text), points, reason },
      guarantee: bounds.includes(Infinity) ? 'none' : (bounds.length > 0 && problem.outputs.guarantee) || 'certified',
      converged: reason === 'tolerance' || reason === 'complete',
      ...{ truthSolves: counts.truthSolves, linearSolves: counts.linearSolves, seconds: counts.seconds },
    };
  };
  if (method === 'subdivision') {
    const { covering, points, exact } = await bySubdivision(
      source,
      problem,
      subdivision ?? {},
      wanted,
      checkSeed(options.seed ?? 0),
      report,
      own,
    );
    return {
      ...finished(await pointsOf(problem, exact, points), options.signal?.aborted ? 'aborted' : covering.reason),
      boxes: boxesOf(problem, covering),
    };
  }
  const { hierarchy, sizes } = await pascolettiSerafini(problem, options, wanted, report, own);
  const { solutions, aborted } = hierarchy;
  const reason = aborted ? 'aborted' : solutions.every((one) => isConverged(one.reason)) ? 'tolerance' : 'stagnated';
  const meanSize = sizes.length > 0 ? sizes.reduce((sum, size) => sum + size) / sizes.length : undefined;
  return {
    ...finished(await pointsOf(problem, problem.view(), solutions), reason),
    problems: solutions.length,
    meanSize,
  };
}

/** Points along the Pareto front of several objectives. An aborted run gives those that it has. */
export function pareto<P extends string>(
  source: Source<P>,
  options: ParetoOptions<NoInfer<P>>,
): Promise<ParetoFront<P>> {
  return withResources((own) => run(source as Source, options as ParetoOptions, own)) as Promise<ParetoFront<P>>;
}
