// Each reference point z gives a point of the front as the least of max (J_i − z_i). They are chosen by the hierarchy of
// Banholzer, Mechelli and Volkwein, "A trust region reduced basis Pascoletti-Serafini algorithm for multi-objective
// PDE-constrained parameter optimization", 2022: the fronts of fewer objectives show which of them would bring nothing new.

import { hasCode, ReductaError } from '../../core/errors.js';
import { displaced, norm } from '../../linalg/arrays.js';
import { type Objective, selection } from '../objective.js';
import type { Problem } from '../problem.js';
import { infeasible, isFeasible } from '../result.js';
import { fromAllStarts, levelAxes, rememberedOutcome, underOwnScales } from '../search.js';
import type { Solver, Task } from '../solver.js';
import type { Limits, Outcome } from '../solvers/outcome.js';
import { violationOf } from '../solvers/sqp.js';
import { delegated, subproblem } from '../subproblem.js';
import { type Candidate, extentOf, nonDominated } from './front.js';

export interface GridSettings {
  /** The least number of points to aim for. */
  readonly points: number;
  /** Of the reference points, in the objectives' own units. Without it each objective counts relative to its range. */
  readonly spacing?: number;
  onSolved(points: number, share: number): void;
}

/** A solution. It has the multipliers of all objectives and then of the constraints. */
export interface Solved extends Candidate, Outcome {
  /** The objectives that took part, and the reference point on those. */
  readonly subset: readonly number[];
  readonly reference: readonly number[];
}

/** A reference point lies on the `face` of one objective, and has a number of steps along each other one. */
interface Reference {
  readonly face: number;
  readonly steps: readonly number[];
}

/** Neighbouring reference points for one worker, with what is known before them. */
interface Stretch {
  readonly subset: readonly number[];
  readonly references: readonly Reference[];
  readonly solutions: readonly Solved[];
  readonly ideal: Float64Array;
  readonly units: Float64Array;
  readonly spacing: number;
}

/** A worker builds its reduced spaces anew for each stretch, which a few points pay for. */
const STRETCH = 8;
/** The reference points lie this share of their spacing below the least values. */
const SHIFT = 1 / 3;
/** Solutions of neighbouring reference points that are this far apart in the unit cube may be on different branches. */
const JUMP = 0.2;
const MOST_REFERENCES = 2e5;
const MOST_REFINEMENTS = 3;

function subsetsOf(count: number): number[][] {
  const all = Array.from({ length: 2 ** count }, (_, bits) =>
    Array.from({ length: count }, (_, j) => j).filter((j) => (bits >> j) & 1),
  );
  return all.filter(({ length }) => length > 1).sort((a, b) => a.length - b.length);
}

export class PascolettiSerafini {
  readonly solutions: Solved[] = [];
  /** For each subset, its reference points that fewer objectives have not settled. */
  readonly remaining = new Map<string, number>();
  aborted = false;
  readonly #functions: Objective;
  readonly #count: number;
  /** In these units the objectives are compared: (value − ideal) / unit. */
  #ideal: Float64Array = new Float64Array(0);
  #units: Float64Array = new Float64Array(0);
  #spacing = 0;
  /** For each reference point of a subset that is settled, the least reference point that has the same solution. */
  #settled = new Map<string, Float64Array>();

  constructor(
    private readonly problem: Problem,
    private readonly solver: Solver,
    private readonly settings: GridSettings,
  ) {
    this.#functions = problem.view();
    this.#count = problem.objectives;
  }

  async run(): Promise<void> {
    const { problem, settings } = this;
    await this.#findEnds();
    if (this.aborted) return;
    const { ideal, ranges } = extentOf(nonDominated(this.solutions));
    // Objectives that do not conflict have one best point.
    if (Math.max(...ranges) === 0) return;
    const widest = Math.max(...ranges.map((range, j) => range * problem.rows[j].scale));
    this.#ideal = ideal;
    this.#units = ranges.map((range, j) =>
      settings.spacing ? widest / problem.rows[j].scale : Math.max(range, 1e-3 * Math.max(...ranges)),
    );
    this.#spacing = settings.spacing
      ? settings.spacing / widest
      : Math.min(0.5, 0.9 * (2 / settings.points) ** (1 / (this.#count - 1)));
    for (let round = 0; round <= MOST_REFINEMENTS; round++) {
      this.#settled = new Map();
      for (const subset of subsetsOf(this.#count)) await this.#cover(subset);
      const found = nonDominated(this.solutions).length;
      if (this.aborted || settings.spacing || found >= settings.points) return;
      this.#spacing /= 2;
    }
  }

  #relative(values: Float64Array): Float64Array {
    return values.map((value, j) => (value - this.#ideal[j]) / this.#units[j]);
  }

  #task(subset: readonly number[], factors: readonly number[], offsets: readonly number[]): Task {
    const constraints = [...this.problem.rows.keys()].slice(this.#count);
    return {
      objectives: subset.length,
      select: (all) => selection(all, [...subset, ...constraints], factors, offsets),
    };
  }

  #limits(): Limits {
    return this.problem.limits(this.solver, 1);
  }

  async #ifFeasible(
    outcome: Outcome,
    subset: readonly number[],
    reference: readonly number[],
  ): Promise<Solved | undefined> {
    this.aborted ||= outcome.reason === 'aborted';
    const all = await this.#functions.at(outcome.x).values();
    if (!isFeasible({ value: 0, violation: violationOf(all, this.#count) })) return undefined;
    return { ...outcome, subset, reference, values: all.slice(0, this.#count) };
  }

  #minimize(j: number, starts?: Float64Array[]): Promise<Outcome> {
    return fromAllStarts(this.solver, j, this.#limits(), starts);
  }

  /** Of the many minima of an objective that ignores a parameter, only those that suit the others are on the front. */
  async #sharpened(j: number, end: Outcome): Promise<Outcome> {
    const [values, gradients] = [await this.#functions.at(end.x).values(), await this.#functions.at(end.x).gradients()];
    const others = [...Array(this.#count).keys()].filter((k) => k !== j);
    if (!levelAxes(gradients[j]).some((axis) => others.some((k) => !levelAxes(gradients[k]).includes(axis))))
      return end;
    const sum = (all: Float64Array): number => others.reduce((total, k) => total + all[k], 0);
    const task = this.#task(
      others,
      [],
      others.map((k) => -values[k]),
    );
    const rest = await this.solver.solve(task, { x: end.x }, this.#limits());
    const moved = end.x.map((t, axis) => (levelAxes(gradients[j]).includes(axis) ? rest.x[axis] : t));
    const found = await this.#minimize(j, [moved]);
    const there = await this.#functions.at(found.x).values();
    const feasible = isFeasible({ value: 0, violation: violationOf(there, this.#count) });
    return feasible && there[j] <= values[j] + 1e-9 && sum(there) < sum(values) ? found : end;
  }

  async #findEnds(): Promise<void> {
    const first: Outcome[] = [];
    while (first.length < this.#count && first.at(-1)?.reason !== 'aborted')
      first.push(await this.#minimize(first.length));
    const ends = await underOwnScales(this.problem, first, ({ x }, j) => this.#minimize(j, [x]));
    this.aborted = ends.some(({ reason }) => reason === 'aborted');
    for (const [j, end] of ends.entries()) {
      const solved = await this.#ifFeasible(this.aborted ? end : await this.#sharpened(j, end), [j], []);
      if (solved) this.solutions.push(solved);
      this.settings.onSolved(this.solutions.length, 0);
      if (solved || this.aborted) continue;
      const values = await this.#functions.at(end.x).values();
      const worst = values.lastIndexOf(violationOf(values, this.#count));
      throw infeasible(this.problem, end.x, worst, values[worst]);
    }
  }

  /** It has an entry for every objective, of which only those of its subset count. */
  #pointOf({ face, steps }: Reference): Float64Array {
    return Float64Array.from(steps, (step, j) => this.#spacing * (j === face ? -SHIFT : step + 0.5 - SHIFT));
  }

  #key({ face, steps }: Reference, subset: readonly number[]): string {
    return `${face} ${steps.map((step, j) => (subset.includes(j) ? step : '')).join()}`;
  }

  /** From the highest down, on one face after another. */
  #references(subset: readonly number[]): Reference[] {
    const below = this.solutions.filter(
      (one) => one.subset.length < subset.length && one.subset.every((j) => subset.includes(j)),
    );
    const nadir = this.#ideal.map((_, j) => Math.max(...below.map(({ values }) => this.#relative(values)[j])));
    const counts = nadir.map((value) => Math.max(0, Math.floor(value / this.#spacing + 0.5)));
    return subset.flatMap((face) => {
      const others = subset.filter((j) => j !== face);
      if (others.reduce((product, j) => product * counts[j], 1) > MOST_REFERENCES)
        throw new ReductaError(
          'LIMIT_EXCEEDED',
          `a face would have over ${MOST_REFERENCES} reference points; ask for fewer points, or a wider spacing`,
        );
      const grow = (all: number[][], j: number): number[][] =>
        all.flatMap((steps) => Array.from({ length: counts[j] }, (_, k) => steps.with(j, counts[j] - 1 - k)));
      return others.reduce(grow, [Array<number>(this.#count).fill(0)]).map((steps) => ({ face, steps }));
    });
  }

  /** Whether fewer objectives have given a solution that is also this point's. */
  #inherited(reference: Reference, subset: readonly number[]): boolean {
    const z = this.#pointOf(reference);
    const above = (corner: Float64Array | undefined, part: readonly number[]): boolean =>
      corner !== undefined && subset.every((j) => part.includes(j) || z[j] >= corner[j]);
    const alone = this.solutions.find((one) => one.subset.length === 1 && one.subset[0] === reference.face) as Solved;
    if (
      above(
        this.#relative(alone.values).map((value) => value - SHIFT * this.#spacing),
        alone.subset,
      )
    )
      return true;
    const parts = subsetsOf(this.#count).filter(
      (part) => part.length < subset.length && part.includes(reference.face) && part.every((j) => subset.includes(j)),
    );
    return parts.some((part) => above(this.#settled.get(this.#key(reference, part)), part));
  }

  async #cover(subset: readonly number[]): Promise<void> {
    const references = this.#references(subset).filter((one) => !this.#inherited(one, subset));
    this.remaining.set(subset.join(), references.length);
    if (this.aborted) return;
    if (!this.problem.run.work.delegates) return this.#follow(subset, references);
    const known = {
      subset,
      ideal: this.#ideal,
      units: this.#units,
      spacing: this.#spacing,
      solutions: [...this.solutions],
    };
    const stretches = Array.from({ length: Math.ceil(references.length / STRETCH) }, (_, k) => ({
      ...known,
      references: references.slice(k * STRETCH, (k + 1) * STRETCH),
    }));
    let done = 0;
    try {
      for await (const { solutions, settled } of delegated(referencesTask, this.solver, stretches)) {
        this.solutions.push(...solutions);
        for (const [key, corner] of settled) this.#settled.set(key, corner);
        this.settings.onSolved(this.solutions.length, ++done / stretches.length);
      }
    } catch (error) {
      if (!hasCode(error, 'ABORTED')) throw error;
    }
    this.aborted ||= this.problem.run.signal?.aborted ?? false;
  }

  /** What a worker adds. */
  async alongStretch({
    subset,
    references,
    solutions,
    ...scale
  }: Stretch): Promise<{ solutions: Solved[]; settled: [string, Float64Array][] }> {
    [this.#ideal, this.#units, this.#spacing] = [scale.ideal, scale.units, scale.spacing];
    for (const one of solutions) this.solutions.push(one);
    await this.#follow(subset, references);
    return { solutions: this.solutions.slice(solutions.length), settled: [...this.#settled] };
  }

  /** Each problem starts from the best solution so far, which is usually that of the one before. */
  async #follow(subset: readonly number[], references: readonly Reference[]): Promise<void> {
    const path: { reference: Reference; z: Float64Array; solved: Solved }[] = [];
    const holds = (z: Float64Array, { z: top, solved }: (typeof path)[number]): boolean => {
      const corner = this.#corner(solved, top);
      // Along an objective that is active the corner is the reference point itself, but for rounding.
      return subset.every((j) => corner[j] <= z[j] + 1e-12 && z[j] <= top[j]);
    };
    for (const [done, reference] of references.entries()) {
      if (this.aborted) return;
      const z = this.#pointOf(reference);
      const known = path.findLast((one) => holds(z, one));
      if (known) {
        this.#settled.set(this.#key(reference, subset), this.#corner(known.solved, known.z));
        continue;
      }
      const start = this.solutions.reduce((best, one) =>
        this.#level(one, z, subset) <= this.#level(best, z, subset) ? one : best,
      );
      const solved = await this.#solve(z, subset, start);
      if (!solved) continue;
      path.push({ reference, z, solved });
      this.solutions.push(solved);
      this.#settled.set(this.#key(reference, subset), this.#corner(solved, z));
      // Past a jump, the new branch may also be the better one for the points before.
      for (let k = path.length - 2; k >= 0 && !this.aborted; k--) {
        const [before, after] = [path[k], path[k + 1]];
        if (
          norm(displaced(before.z, -1, after.z)) > 1.5 * this.#spacing ||
          norm(displaced(before.solved.x, -1, after.solved.x)) < JUMP
        )
          break;
        const other = await this.#solve(before.z, subset, after.solved);
        if (!other || this.#level(other, before.z, subset) > this.#level(before.solved, before.z, subset) - 1e-7) break;
        this.solutions[this.solutions.indexOf(before.solved)] = other;
        before.solved = other;
        this.#settled.set(this.#key(before.reference, subset), this.#corner(other, before.z));
      }
      this.settings.onSolved(this.solutions.length, (done + 1) / references.length);
    }
  }

  /** The largest J_i − z_i. */
  #level({ values }: Candidate, z: Float64Array, subset: readonly number[]): number {
    return Math.max(...subset.map((j) => (values[j] - this.#ideal[j]) / this.#units[j] - z[j]));
  }

  #corner(solved: Solved, z: Float64Array): Float64Array {
    const level = this.#level(solved, z, solved.subset);
    return this.#relative(solved.values).map((value) => value - level);
  }

  async #solve(z: Float64Array, subset: readonly number[], start: Solved): Promise<Solved | undefined> {
    const task = this.#task(
      subset,
      subset.map((j) => 1 / this.#units[j]),
      subset.map((j) => -this.#ideal[j] / this.#units[j] - z[j]),
    );
    const from = { x: start.x, multipliers: start.subset.join() === subset.join() ? start.multipliers : undefined };
    return this.#ifFeasible(
      await rememberedOutcome(this.solver, [subset, z, this.#ideal, this.#units, from], () =>
        this.solver.solve(task, from, this.#limits()),
      ),
      subset,
      subset.map((j) => z[j]),
    );
  }
}

export const referencesTask = subproblem('references', (problem, solver, stretch: Stretch) =>
  new PascolettiSerafini(problem, solver, { points: 0, onSolved: () => undefined }).alongStretch(stretch),
);
