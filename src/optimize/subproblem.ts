// A part of an optimization that a worker solves by itself, with reduced spaces of its own.
import { type Own, withResources } from '../core/resources.js';
import type { Task } from '../run/executor.js';
import type { Job } from '../run/work.js';
import { Problem } from './problem.js';
import { Run } from './run.js';
import { Solver } from './solver.js';
import type { Source } from './source.js';

interface Subject {
  readonly source: Source;
  readonly problem: Problem['described'];
  readonly solver: Solver['described'];
  readonly scales: readonly number[];
}

interface Costed<O> {
  readonly result: O;
  readonly truthSolves: number;
  readonly linearSolves: number;
  readonly sizes: readonly number[];
  readonly aborted: boolean;
}

export type Subproblem<I, O> = Task<Subject, I, Costed<O>>;

/** The problem is opened anew for each input, so that no result depends on which worker had which before. */
export function subproblem<I, O>(
  name: string,
  solve: (problem: Problem, solver: Solver, input: I) => Promise<O>,
): Subproblem<I, O> {
  const solved = async (subject: Subject, input: I, signal: AbortSignal | undefined, own: Own): Promise<Costed<O>> => {
    const run = new Run(signal);
    const problem = await Problem.open(subject.source, subject.problem, run, own);
    for (const [j, row] of problem.rows.entries()) row.scale = subject.scales[j];
    const { method, options, defaults } = subject.solver;
    const solver = new Solver(problem, method, { ...options, signal }, defaults, own);
    const result = await solve(problem, solver, input);
    const { truthSolves, linearSolves } = run;
    return { result, truthSolves, linearSolves, sizes: solver.sizes, aborted: signal?.aborted ?? false };
  };
  return {
    name,
    prepare: async (subject, _, signal) => (input) => withResources((own) => solved(subject, input, signal, own)),
    isComplete: ({ aborted }) => !aborted,
  };
}

/** Solves on the run's executor, and counts the cost as the run's. */
export async function* delegated<I, O>(
  task: Subproblem<I, O>,
  solver: Solver,
  inputs: readonly I[],
): AsyncGenerator<O> {
  const { source, described, rows, run } = solver.problem;
  const job: Job<I, Costed<O>> = run.work.job({
    task,
    subject: { source, problem: described, solver: solver.described, scales: rows.map(({ scale }) => scale) },
    onComputed(_, { truthSolves, linearSolves }) {
      run.solvedAtOthers(truthSolves);
      run.linearSolves += linearSolves;
    },
  });
  try {
    for await (const { result, sizes } of job.each(inputs)) {
      solver.sizes.push(...sizes);
      yield result;
    }
  } finally {
    job.dispose();
  }
}
