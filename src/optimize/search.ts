// What lies between a solver and a trustworthy minimum: several starts, false stationary points, and stale scales.

import { displaced, largestModulus, unitVector, weightedSum } from '../linalg/arrays.js';
import { type Objective, selection } from './objective.js';
import { MOST_RESCALINGS, type Problem } from './problem.js';
import { isBetter, isConverged, isFeasible, type Standing, standingOf } from './result.js';
import type { Solver, Task } from './solver.js';
import { type Limits, noiseOf, type Outcome, projected, tried } from './solvers/outcome.js';
import { delegated, subproblem } from './subproblem.js';

const PROBE_STEP = 0.01;
const LEVEL = 1e-13;
/** A run under new scales that moves less than this has confirmed the last. */
const CONFIRMED = 1e-5;

const isInterrupted = ({ reason }: Outcome): boolean => reason === 'aborted' || reason === 'max-iterations';

/** The axes along which a function has no slope at all. */
export const levelAxes = (gradient: Float64Array): number[] =>
  [...gradient.keys()].filter((axis) => Math.abs(gradient[axis]) <= LEVEL);

/** By symmetry a start may lie on a ridge, along which no gradient ever leads down. */
async function offTheRidge(
  functions: Objective,
  start: Float64Array,
  { x }: Outcome,
): Promise<Float64Array | undefined> {
  const axes = levelAxes((await functions.at(x).gradients())[0]).filter(
    (axis) => Math.abs(x[axis] - start[axis]) <= LEVEL,
  );
  const units = axes.map((axis) => unitVector(x.length, axis));
  const diagonals = [1, -1].map((sign) =>
    weightedSum(
      axes.map((_, k) => sign ** k),
      units,
      x.length,
    ),
  );
  const { value } = await standingOf(functions, 1, x);
  for (const direction of axes.length > 1 ? [...units, ...diagonals] : units) {
    for (const step of [PROBE_STEP, -PROBE_STEP]) {
      const trial = projected(displaced(x, step, direction));
      const there = (await tried(functions.at(trial))) && (await standingOf(functions, 1, trial));
      if (there && isFeasible(there) && there.value < value - noiseOf(value) / 1000 - LEVEL) return trial;
    }
  }
  return undefined;
}

async function fromOneStart(
  solver: Solver,
  functions: Objective,
  task: Task,
  x: Float64Array,
  limits: Limits,
): Promise<Outcome> {
  const outcome = await solver.solve(task, { x }, limits);
  const lower = isConverged(outcome.reason) && (await offTheRidge(functions, x, outcome));
  if (!lower) return outcome;
  const further = await solver.solve(task, { x: lower }, limits);
  // Values that fall where the gradient stays zero are too coarse to have one.
  return (await offTheRidge(functions, lower, further)) ? { ...further, reason: 'stagnated' } : further;
}

/** One objective of a problem, under all of its constraints. */
export function alone({ objectives, rows }: Problem, objective: number): Task {
  const chosen = [objective, ...[...rows.keys()].slice(objectives)];
  return { objectives: 1, select: (all) => (objectives === 1 ? all : selection(all, chosen)) };
}

type Found = Outcome & Standing;

async function searched(
  solver: Solver,
  objective: number,
  x: Float64Array,
  limits: Limits,
  needed: boolean,
): Promise<Found | undefined> {
  const task = alone(solver.problem, objective);
  const functions = task.select(solver.problem.view());
  if (!needed && !(await tried(functions.at(x)))) return undefined;
  const outcome = await fromOneStart(solver, functions, task, x, limits);
  return { ...outcome, ...(await standingOf(functions, 1, outcome.x)) };
}

interface Start {
  readonly objective: number;
  readonly x: Float64Array;
  readonly gain: number;
  /** Whether it is an error if the model has no solution there. */
  readonly needed: boolean;
}

export const startTask = subproblem('start', (problem, solver, { objective, x, gain, needed }: Start) =>
  searched(solver, objective, x, problem.limits(solver, gain), needed),
);

/** The best outcome of all starts for one objective. An executor that the user has chosen takes them side by side. */
export async function fromAllStarts(
  solver: Solver,
  objective: number,
  limits: Limits,
  starts = solver.starts,
): Promise<Outcome> {
  const { problem } = solver;
  const { work, signal } = problem.run;
  const inputs = starts.map((x, k): Start => ({ objective, x, gain: limits.gain ?? 1, needed: k === 0 }));
  async function* inTurn(): AsyncGenerator<Found | undefined> {
    for (const input of inputs)
      yield await rememberedOutcome(solver, input, () => searched(solver, objective, input.x, limits, input.needed));
  }
  const shared = work.delegates && starts.length > 1;
  let best: Found | undefined;
  for await (const found of shared ? delegated(startTask, solver, inputs) : inTurn()) {
    if (found && (!best || isBetter(found, best))) best = found;
    if (found?.reason === 'aborted' || (shared && signal?.aborted)) return { ...(best as Found), reason: 'aborted' };
  }
  if (shared && best) await limits.onStep?.(best.x, best.criticality);
  return best as Outcome;
}

/** A checkpoint has the solves of a full model, from which the same steps follow again. Of any other source it has whole outcomes. */
export function rememberedOutcome<T extends Outcome | undefined>(
  { problem, described }: Solver,
  key: unknown,
  solve: () => Promise<T>,
): Promise<T> {
  if (problem.outputs.full) return solve();
  return problem.run.work.remembered(
    'outcome',
    [problem.key, described, key],
    solve,
    (outcome) => outcome?.reason !== 'aborted',
  );
}

/** Lets `resume` go on from some outcomes for as long as the problem's scales, taken at those, change the result. */
export async function underOwnScales(
  problem: Problem,
  first: readonly Outcome[],
  resume: (outcome: Outcome, index: number) => Promise<Outcome>,
  view?: Objective,
): Promise<readonly Outcome[]> {
  let outcomes = first;
  for (let round = 0; round < MOST_RESCALINGS && !outcomes.some(isInterrupted); round++) {
    if (
      !(await problem.rescaleAt(
        outcomes.map(({ x }) => x),
        view,
      ))
    )
      break;
    const [before, next] = [outcomes, [] as Outcome[]];
    for (const [k, outcome] of before.entries()) next.push(await resume(outcome, k));
    const confirmed = next.map(({ x }, k) => largestModulus(displaced(x, -1, before[k].x)) < CONFIRMED);
    // At a flat minimum each new scale asks for more digits, until rounding refuses them.
    outcomes = next.map((one, k) =>
      confirmed[k] && one.reason === 'stagnated' && isConverged(before[k].reason)
        ? { ...one, reason: 'round-off' }
        : one,
    );
    if (!confirmed.includes(false)) break;
  }
  return outcomes;
}
