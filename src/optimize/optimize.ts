import { checkChoice, checkKeys, checkListener, checkNonNegative, invalid } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { type Own, withResources } from '../core/resources.js';
import { ReducedModel } from '../reduce/reduced-model.js';
import { METHODS, type Method } from './choices.js';
import type { Objective } from './objective.js';
import { optimumBound } from './optimum-bound.js';
import { PROBLEM_KEYS, Problem, type ProblemOptions } from './problem.js';
import { ObjectiveModel } from './reduced/objective-model.js';
import { type Iterate, isConverged, Journal, type Optimum, standingOf } from './result.js';
import { alone, fromAllStarts, underOwnScales } from './search.js';
import { SOLVER_KEYS, Solver, type SolverOptions } from './solver.js';
import type { Limits } from './solvers/outcome.js';
import { fullOutputs, runOn, type Source } from './source.js';

export interface OptimizeOptions<P extends string = string> extends ProblemOptions<P>, SolverOptions {
  /** An output, or an expression in the outputs and the parameters. */
  minimize: string;
  /** The default is `'trust-region'` for a linear full model. */
  method?: Method;
  /** Asks for `parameterBound`, and goes on with a lower tolerance until that is within this. */
  parameterTolerance?: number;
  onProgress?(iterate: Iterate): void;
}

export interface Optimization<P extends string = string> extends Optimum<P> {
  readonly method: Method;
  /** The basis vectors of a trust region at its end. */
  readonly size?: number;
  /** An estimate of the distance to the full model's minimum. */
  readonly parameterBound?: number;
}

const MOST_RESUMPTIONS = 3;

async function exactView(source: Source, problem: Problem, own: Own): Promise<Objective> {
  if (problem.rows.length > 1)
    throw new ReductaError('UNSUPPORTED', 'parameterTolerance is for a problem without constraints');
  if (source instanceof ReducedModel)
    throw new ReductaError('UNSUPPORTED', 'parameterTolerance needs the full model, or the result of reduceObjective');
  if (!(source instanceof ObjectiveModel)) return problem.view();
  return problem.view(
    (await fullOutputs(source.model, source.components, problem.run, own, problem.frame.scenarios.length)).objective,
  );
}

async function run(source: Source, options: OptimizeOptions, own: Own): Promise<Optimization> {
  checkKeys('the options of optimize', options, [...PROBLEM_KEYS, ...SOLVER_KEYS, 'method', 'parameterTolerance']);
  const { minimize, method, parameterTolerance: wanted } = options;
  if (Array.isArray(minimize)) throw invalid('minimize', 'one objective; pareto takes several', minimize);
  if (method !== undefined) checkChoice('method', method, METHODS);
  if (wanted !== undefined && wanted !== Infinity) checkNonNegative('parameterTolerance', wanted);
  const onProgress = checkListener(options.onProgress);
  const problem = await Problem.open(source, options, await runOn(source, options), own);
  const exact = wanted === undefined ? undefined : await exactView(source, problem, own);
  const trustRegion = {
    optional: true,
    enrichment: problem.frame.scenarios.length > 1 ? 'snapshots' : 'derivatives',
  } as const;
  const solver = new Solver(problem, method, options, { tolerance: 1e-6, starts: 1, trustRegion }, own);
  const [functions, journal, task] = [problem.view(), new Journal(problem, onProgress), alone(problem, 0)];
  const limits = (): Limits => ({
    ...problem.limits(solver, problem.gain(0)),
    onStep: async (x, criticality) => journal.note(x, await standingOf(functions, 1, x), criticality),
  });
  let [outcome] = await underOwnScales(problem, [await fromAllStarts(solver, 0, limits())], ({ x }) => {
    journal.best = undefined;
    return solver.solve(task, { x }, limits());
  });
  let parameterBound: number | undefined;
  for (let round = 1; exact && isConverged(outcome.reason); round++) {
    parameterBound = await optimumBound(exact, problem.frame, outcome.x);
    if (parameterBound <= (wanted ?? 0) || round > MOST_RESUMPTIONS) break;
    const further = await solver.solve(task, outcome, { ...limits(), tolerance: outcome.criticality / 100 });
    if (!isConverged(further.reason)) break;
    outcome = further;
  }
  if (outcome.reason === 'aborted') outcome = journal.best ?? outcome;
  else if (parameterBound !== undefined && parameterBound > (wanted ?? 0))
    outcome = { ...outcome, reason: 'stagnated' };
  const sample = functions.at(outcome.x);
  const optimum = journal.optimum(outcome, await sample.values(), await sample.errors?.());
  return { ...optimum, method: solver.method, size: solver.sizes.at(-1), parameterBound };
}

/** Finds a local minimum within the parameters' ranges. An aborted run gives its best point so far. */
export function optimize<P extends string>(
  source: Source<P>,
  options: OptimizeOptions<NoInfer<P>>,
): Promise<Optimization<P>> {
  return withResources((own) => run(source as Source, options as OptimizeOptions, own));
}
