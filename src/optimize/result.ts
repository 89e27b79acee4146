import { ReductaError } from '../core/errors.js';
import type { Guarantee } from '../reduce/reduced-data.js';
import type { Objective } from './objective.js';
import type { Problem } from './problem.js';
import type { Outcome, Reason } from './solvers/outcome.js';
import { largestOf, violationOf } from './solvers/sqp.js';

export interface Iterate {
  readonly value: number;
  /** The first-order measure. */
  readonly criticality: number;
  readonly truthSolves: number;
}

export interface Optimum<P extends string = string> {
  readonly parameters: Record<P, number>;
  readonly value: number;
  /** On the distance of `value` from the full model's at these parameters. It is 0 if that gave it. */
  readonly bound: number;
  readonly guarantee: Guarantee;
  /** By how much each is broken, which is negative if it has room; and the objective's gain for each unit of more room. */
  readonly constraints: readonly {
    readonly expression: string;
    readonly excess: number;
    /** On the distance of `excess` from the full model's. */
    readonly bound: number;
    readonly multiplier: number;
  }[];
  readonly converged: boolean;
  readonly reason: Reason;
  readonly criticality: number;
  readonly history: readonly Iterate[];
  readonly truthSolves: number;
  readonly linearSolves: number;
  readonly seconds: number;
}

/** Relative to a constraint's variation over the ranges. */
const FEASIBLE = 1e-6;

export const isConverged = (reason: string): boolean => reason === 'tolerance' || reason === 'round-off';

export interface Standing {
  readonly value: number;
  readonly violation: number;
}

export async function standingOf(functions: Objective, objectives: number, x: Float64Array): Promise<Standing> {
  const values = await functions.at(x).values();
  return { value: largestOf(values, objectives), violation: violationOf(values, objectives) };
}

export const isFeasible = ({ violation }: Standing): boolean => violation <= FEASIBLE;

export const isBetter = (a: Standing, b: Standing): boolean =>
  isFeasible(a) && isFeasible(b) ? a.value < b.value : a.violation < b.violation;

/** Names the constraint that is broken most at the best point that was found. */
export function infeasible({ rows, frame }: Problem, x: Float64Array, row: number, value: number): ReductaError {
  const { text, scale, scenarios } = rows[row];
  const best = `At the best, ${frame.space.describe(frame.points(x, scenarios[0]))}, "${text}" is broken by ${(value * scale).toPrecision(4)}`;
  return new ReductaError(
    'INFEASIBLE',
    `no point was found that satisfies the constraints. ${best}. Relax them, or try more starts`,
  );
}

/** Follows the iterates, and keeps the best for an abort. */
export class Journal {
  readonly history: Iterate[] = [];
  best: (Standing & Outcome) | undefined;
  #last: Float64Array | undefined;

  constructor(
    private readonly problem: Problem,
    private readonly onProgress?: (iterate: Iterate) => void,
  ) {}

  note(x: Float64Array, standing: Standing, criticality: number): void {
    const { rows, run } = this.problem;
    if (!this.best || isBetter(standing, this.best)) this.best = { ...standing, x, criticality, reason: 'aborted' };
    if (this.#last === x) this.history.pop();
    this.#last = x;
    this.history.push({ value: standing.value * rows[0].scale, criticality, truthSolves: run.truthSolves });
    this.onProgress?.(this.history[this.history.length - 1]);
  }

  /** `values`, `errors` and `multipliers` have an entry for each row of the problem. */
  optimum(
    { x, reason, criticality, multipliers }: Outcome,
    values: Float64Array,
    errors: Float64Array = values.map(() => 0),
  ): Optimum {
    const { rows, frame, run, outputs } = this.problem;
    if (
      violationOf(values, 1) > FEASIBLE &&
      reason !== 'aborted' &&
      reason !== 'max-iterations' &&
      !isConverged(reason)
    ) {
      const worst = values.lastIndexOf(violationOf(values, 1));
      throw infeasible(this.problem, x, worst, values[worst]);
    }
    const constraints = [...new Set(rows.slice(1).map(({ text }) => text))].map((expression) => {
      const own = [...rows.keys()].filter((j) => j > 0 && rows[j].text === expression);
      return {
        expression,
        excess: Math.max(...own.map((j) => values[j] * rows[j].scale)),
        bound: Math.max(...own.map((j) => errors[j] * rows[j].scale)),
        multiplier: own.reduce((sum, j) => sum + ((multipliers?.[j] ?? 0) * rows[0].scale) / rows[j].scale, 0),
      };
    });
    return {
      ...{ parameters: frame.named(x), value: values[0] * rows[0].scale, bound: errors[0] * rows[0].scale },
      ...{ guarantee: Math.max(...errors) < Infinity ? (outputs.guarantee ?? 'certified') : 'none', constraints },
      ...{ converged: isConverged(reason), reason, criticality, history: this.history },
      ...{ truthSolves: run.truthSolves, linearSolves: run.linearSolves, seconds: run.seconds },
    };
  }
}
