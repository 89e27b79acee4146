// An optimization problem in the form that every solver takes: on the unit cube, with functions that vary by about 1.
import { ReductaError } from '../core/errors.js';
import type { Own } from '../core/resources.js';
import { norm, unitVector } from '../linalg/arrays.js';
import { mentions } from '../parameters/rewrite.js';
import { Composition } from './composition.js';
import { componentName, type Expressions, type Named, readExpressions } from './expressions.js';
import { clamp, Frame, type Row, type Scenario } from './frame.js';
import { curvatureOf, type Objective, type Sample } from './objective.js';
import type { Run } from './run.js';
import type { Limits } from './solvers/outcome.js';
import { describeSource, type Outputs, openSource, type Source } from './source.js';

export interface ProblemOptions<P extends string = string> {
  /** Comparisons such as `'T <= 5'` or `'a + b == 1'`. */
  subjectTo?: string | readonly string[];
  /** Parameters that are left out start at mid-range. */
  start?: Scenario<P> | ArrayLike<number>;
  /** Parameters that keep a value. */
  fixed?: Scenario<P>;
  /** Values of some parameters, such as the frequencies of a band. Each objective is summed over them, and each constraint holds at all. */
  over?: readonly Scenario<P>[];
}

export const PROBLEM_KEYS = ['minimize', 'subjectTo', 'start', 'fixed', 'over'];

/** A function that varies by less than 1 or by more than this is rescaled in the first-order measure. */
const LARGEST_VARIATION = 1e5;
/** A scale is kept while it is right to within this factor. */
const SCALE_SLACK = 30;
/** How often a run goes on under new scales. */
export const MOST_RESCALINGS = 12;

/** From the slope and the curvature, so that it does not depend on an offset. */
async function variations(view: Objective, sample: Sample): Promise<number[]> {
  const probe = sample.x.map((_, axis) => Math.cos(1 + 2 * axis) * Math.sqrt(2 / sample.x.length));
  const found: number[] = [];
  for (const [j, gradient] of (await sample.gradients()).entries()) {
    const curvature = norm(await curvatureOf(view, sample, unitVector(view.count, j), probe));
    found.push(Math.max(norm(gradient), curvature < Infinity ? curvature : 0));
  }
  return found;
}

export class Problem {
  readonly composition: Composition;
  readonly objectives: number;
  /** The objectives, and then the constraints. */
  readonly rows: readonly (Row & Named)[];

  private constructor(
    readonly frame: Frame,
    readonly expressions: Expressions,
    readonly outputs: Outputs,
    readonly start: Float64Array,
    readonly run: Run,
    readonly source: Source,
    /** What opens the same problem again. */
    readonly described: ProblemOptions & { minimize: unknown },
  ) {
    const { objectives, constraints, components } = expressions;
    const all = [...frame.scenarios.keys()];
    const varying = [
      ...components.map((_, k) => componentName(k)),
      ...frame.space.names.filter((name) => !frame.free.names.includes(name)),
    ];
    this.composition = new Composition(frame.space, [...objectives, ...constraints], components.length);
    this.objectives = objectives.length;
    this.rows = [
      ...objectives.map((named, source) => ({ ...named, source, scenarios: all, scale: 1 })),
      ...constraints.flatMap((named, k) =>
        (mentions(named.formula, varying) ? all : [0]).map((one) => ({
          ...named,
          source: objectives.length + k,
          scenarios: [one],
          scale: 1,
        })),
      ),
    ];
  }

  static async open(
    source: Source,
    options: ProblemOptions & { minimize: unknown },
    run: Run,
    own: Own,
  ): Promise<Problem> {
    const described = describeSource(source);
    const { minimize, subjectTo, fixed, over } = options;
    const expressions = readExpressions(described, minimize, subjectTo);
    const frame = new Frame(described.space, fixed, over);
    const start = frame.start(options.start);
    const outputs = await openSource(source, expressions.components, run, own, frame.scenarios.length);
    const problem = new Problem(frame, expressions, outputs, start, run, source, {
      minimize,
      subjectTo,
      fixed,
      over,
      start: options.start,
    });
    await problem.#scale();
    return problem;
  }

  /** The functions of the source itself, or with other outputs in place of its own. */
  view(outputs: Objective = this.outputs.objective): Objective {
    return this.frame.view(this.composition.of(outputs, outputs === this.outputs.objective), this.rows);
  }

  /** For a checkpoint: all that a result on this problem depends on, but for its source. */
  get key(): unknown {
    return [this.described, this.rows.map(({ scale }) => scale)];
  }

  /** What takes a function of the view to the units of the first-order measure. */
  gain(row: number): number {
    return clamp(this.rows[row].scale, 1, LARGEST_VARIATION);
  }

  limits({ tolerance, maxIterations }: Pick<Limits, 'tolerance' | 'maxIterations'>, gain: number): Limits {
    const measure: Limits['measure'] = (x, gradient, violation = 0) =>
      Math.hypot(
        this.frame.criticality(
          x,
          gradient.map((slope) => gain * slope),
        ),
        gain * violation,
      );
    return { run: this.run, tolerance, maxIterations, measure, gain };
  }

  /** A function may be far steeper at the start than at these points, which then pass for minima. True if a scale changed. */
  async rescaleAt(points: readonly Float64Array[], view = this.view()): Promise<boolean> {
    const found: number[][] = [];
    for (const x of points) found.push(await variations(view, view.at(x)));
    const factors = this.rows.map((_, j) => Math.max(...found.map((one) => one[j])));
    const stale = factors.map(
      (factor) => factor > 0 && factor < Infinity && Math.abs(Math.log(factor)) > Math.log(SCALE_SLACK),
    );
    for (const [j, row] of this.rows.entries()) if (stale[j]) row.scale *= factors[j];
    return stale.includes(true);
  }

  async #scale(): Promise<void> {
    const [view, { start, frame }] = [this.view(), this];
    const sample = view.at(start);
    const [values, gradients] = [await sample.values(), await sample.gradients()];
    const wrong = values.findIndex((value, j) => !Number.isFinite(value + norm(gradients[j])));
    if (wrong >= 0) {
      const what = Number.isFinite(values[wrong]) ? 'has no finite gradient' : `is ${values[wrong]}`;
      throw new ReductaError(
        'NOT_FINITE',
        `"${this.rows[wrong].text}" ${what} at the start, ${frame.space.describe(frame.points(start))}`,
      );
    }
    for (const [j, variation] of (await variations(view, sample)).entries())
      this.rows[j].scale = variation || Math.abs(values[j]) || 1;
  }
}
