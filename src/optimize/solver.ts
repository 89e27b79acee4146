// Chooses and runs the solver of a problem. It keeps the reduced spaces from one subproblem to the next.

import { checkChoice, checkInteger, checkKeys, checkNonNegative, invalid } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import type { Own } from '../core/resources.js';
import { runs } from '../linalg/arrays.js';
import { checkSeed } from '../parameters/space.js';
import { type ReduceOptions, readOptions, type Settings } from '../reduce/options.js';
import { WORK_KEYS, type WorkOptions } from '../run/work.js';
import type { Direction, Method } from './choices.js';
import { type Objective, once } from './objective.js';
import type { FullSample, Snapshots } from './outputs/full-sample.js';
import type { Problem } from './problem.js';
import { type Ground, groundOf } from './reduced/ground.js';
import { Spaces } from './reduced/spaces.js';
import { augmentedLagrangian, type Subsolver } from './solvers/augmented-lagrangian.js';
import { descend } from './solvers/descent.js';
import { type Limits, type Outcome, tried } from './solvers/outcome.js';
import { REMOVALS, type Removal, removable, WELL_INSIDE } from './solvers/removal.js';
import { sqp } from './solvers/sqp.js';
import { type Adaptive, FIRST_RADIUS, trustRegion } from './solvers/trust-region.js';
import { type FullOutputs, isReducible, requireReducible } from './source.js';

export interface TrustRegionOptions extends Pick<ReduceOptions, 'stability' | 'interpolation'> {
  /** On the reduced model. The default is `'newton'` where there are second derivatives. */
  inner?: 'newton' | 'quasi-newton';
  /** `'derivatives'` also adds those of the state and the adjoints along the gradient. */
  enrichment?: 'snapshots' | 'derivatives';
  /** Skips an enrichment where the model is good already. */
  optional?: boolean;
  /** Whether the adjoints have a space of their own, which makes the model smaller and needs the dual correction. */
  separate?: boolean;
  /** Proves the constants of the region's bound. The result is confirmed by the full model either way. */
  certify?: boolean;
  removal?: Removal;
  /** With `'local'`, each subproblem of a front takes the best of several small spaces, or begins a new one. */
  spaces?: 'common' | 'local';
  /** A local space with more vectors is not taken again. */
  maxSize?: number;
}

export interface SolverOptions extends WorkOptions {
  trustRegion?: TrustRegionOptions;
  /** On the first-order measure. */
  tolerance?: number;
  maxIterations?: number;
  /** How many points to start from: the start, and others spread over the ranges. */
  starts?: number;
  seed?: number;
  signal?: AbortSignal;
}

export const SOLVER_KEYS = [
  'trustRegion',
  'tolerance',
  'maxIterations',
  'starts',
  'seed',
  'signal',
  'onProgress',
  ...WORK_KEYS,
];
const TRUST_REGION_KEYS = [
  'inner',
  'enrichment',
  'optional',
  'separate',
  'certify',
  'removal',
  'spaces',
  'maxSize',
  'stability',
  'interpolation',
];
const START_STREAM = 5 * 2 ** 20;
const MOST_LOCAL_SPACES = 16;

/** Some functions made of a problem's: the largest of the first is minimized, while none of the others is positive. */
export interface Task {
  select(functions: Objective): Objective;
  readonly objectives: number;
}

interface SolverDefaults {
  tolerance: number;
  starts: number;
  trustRegion: TrustRegionOptions;
}

function readTrustRegion(options: TrustRegionOptions, defaults: TrustRegionOptions) {
  checkKeys('trustRegion', options, TRUST_REGION_KEYS);
  const all = {
    ...defaults,
    ...Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)),
  } as TrustRegionOptions;
  const flag = (key: 'optional' | 'separate' | 'certify'): boolean => {
    if (typeof (all[key] ?? false) !== 'boolean') throw invalid(`trustRegion.${key}`, 'true or false', all[key]);
    return all[key] ?? false;
  };
  return {
    ...{ ...all, optional: flag('optional'), separate: flag('separate'), certify: flag('certify') },
    inner: all.inner && checkChoice('trustRegion.inner', all.inner, ['newton', 'quasi-newton']),
    enrichment: checkChoice('trustRegion.enrichment', all.enrichment ?? 'snapshots', ['snapshots', 'derivatives']),
    removal: checkChoice('trustRegion.removal', all.removal ?? 'none', REMOVALS),
    spaces: checkChoice('trustRegion.spaces', all.spaces ?? 'common', ['common', 'local']),
    maxSize: checkInteger('trustRegion.maxSize', all.maxSize ?? 40, 1),
  };
}

export class Solver {
  readonly method: Method;
  readonly tolerance: number;
  readonly maxIterations: number;
  readonly starts: Float64Array[];
  /** Of the spaces at each step of a trust region. */
  readonly sizes: number[] = [];
  /** What another worker needs to build the same. */
  readonly described: { method: Method; options: SolverOptions; defaults: SolverDefaults };
  readonly #settings: ReturnType<typeof readTrustRegion>;
  readonly #ground: () => Promise<Ground>;
  #pool: Spaces[] = [];

  constructor(
    readonly problem: Problem,
    method: Method | undefined,
    options: SolverOptions,
    defaults: SolverDefaults,
    private readonly own: Own,
  ) {
    const { frame, start, outputs } = problem;
    const { full } = outputs;
    const linear = full && isReducible(full.model) && full.model.kind !== 'nonlinear';
    const smooth = !full && problem.view().at(start).curvature && problem.rows.length === 1;
    this.method = method ?? (linear || options.trustRegion ? 'trust-region' : smooth ? 'newton' : 'quasi-newton');
    if (this.method === 'trust-region' && !full)
      throw new ReductaError(
        'UNSUPPORTED',
        'the trust region reduces a full model, and so needs an objective with outputs of one',
      );
    if (this.method === 'trust-region' && full) requireReducible(full.model);
    else if (options.trustRegion)
      throw new ReductaError('INVALID_INPUT', 'trustRegion is for the method "trust-region"');
    this.tolerance = checkNonNegative('tolerance', options.tolerance ?? defaults.tolerance);
    this.maxIterations = checkInteger(
      'maxIterations',
      options.maxIterations ?? { 'trust-region': 100, gradient: 10000 }[this.method as string] ?? 1000,
      0,
    );
    const [seed, count] = [
      checkSeed(options.seed ?? 0),
      checkInteger('starts', options.starts ?? defaults.starts, 1, 1e5),
    ];
    const others = frame.free.toUnitCube(frame.free.draw(count - 1, 'halton', seed, START_STREAM));
    // A minimum on a side may have a basin that hardly reaches inside.
    this.starts = [
      start,
      ...runs(others, 0, count - 1, frame.dimension).map((x, k) =>
        k % 2 && k < 2 ** x.length * 2 ? x.map(Math.round) : x,
      ),
    ];
    this.#settings = readTrustRegion(options.trustRegion ?? {}, defaults.trustRegion);
    const { stability, interpolation, certify } = this.#settings;
    const settings =
      full &&
      readOptions(
        { stability, interpolation, seed, training: certify ? 500 : 1, signal: options.signal },
        full.model.full,
      );
    const { tolerance, maxIterations } = this;
    this.described = {
      method: this.method,
      defaults,
      options: { tolerance, maxIterations, seed, trustRegion: options.trustRegion },
    };
    this.#ground = once(() => groundOf(full as FullOutputs, settings as Settings, certify, own));
  }

  async solve(task: Task, start: Pick<Outcome, 'x' | 'multipliers'>, limits: Limits): Promise<Outcome> {
    const { method } = this;
    const functions = task.select(this.problem.view());
    if (method === 'sqp' || (method === 'quasi-newton' && functions.count > 1))
      return sqp(functions, task.objectives, start.x, limits);
    let subsolver: Subsolver = (wrap, x, inner) => descend(wrap(functions), x, method as Direction, inner);
    let from = start;
    if (method === 'trust-region') {
      const adaptive = this.#adaptive(await this.#spacesFor(task, start.x), task);
      const { inner = (await this.#hasCurvature()) ? 'newton' : 'quasi-newton', optional } = this.#settings;
      subsolver = (wrap, x, within) => trustRegion(adaptive, wrap, x, { direction: inner, optional }, within);
      if (functions.count > 1) from = (await this.#predicted(adaptive, task, start.x, limits)) ?? start;
    }
    if (functions.count === 1) return subsolver((one) => one, start.x, limits);
    return augmentedLagrangian(functions, task.objectives, from, limits, subsolver);
  }

  async #hasCurvature(): Promise<boolean> {
    const { of } = await this.#ground();
    return of.jets.symbolic && of.nonlinear.length === 0 && this.problem.outputs.full?.system !== undefined;
  }

  /** The solution of the reduced problem spares the full model most updates of the multipliers. */
  async #predicted(
    adaptive: Adaptive,
    { objectives }: Task,
    x: Float64Array,
    limits: Limits,
  ): Promise<Outcome | undefined> {
    const reduced = await adaptive.reduced();
    if (!reduced || !(await tried(reduced.at(x)))) return undefined;
    const outcome = await sqp(reduced, objectives, x, {
      ...limits,
      tolerance: limits.tolerance / 100,
      maxIterations: 100,
      onStep: undefined,
    });
    const errors = (await reduced.at(outcome.x).errors?.()) ?? [];
    return outcome.criticality <= limits.tolerance && Math.max(...errors) <= WELL_INSIDE * FIRST_RADIUS
      ? outcome
      : undefined;
  }

  async #spacesFor(task: Task, x: Float64Array): Promise<Spaces> {
    const { spaces: kind, maxSize, separate, inner } = this.#settings;
    if (kind === 'common' && this.#pool.length > 0) return this.#pool[0];
    const usable = this.#pool.filter(({ size }) => size > 0 && size <= maxSize).slice(-MOST_LOCAL_SPACES);
    for (const spaces of this.#pool.filter((one) => !usable.includes(one))) spaces.dispose();
    this.#pool = usable;
    const errors: number[] = [];
    for (const spaces of usable) {
      const sample = task.select(this.problem.view(await spaces.model())).at(x);
      errors.push(Math.max(...((await sample.errors?.()) ?? [])));
    }
    const least = Math.min(...errors);
    if (least < WELL_INSIDE * FIRST_RADIUS) return usable[errors.indexOf(least)];
    const curvatures = inner === 'newton' || (await this.#hasCurvature());
    this.#pool.push(this.own(await Spaces.create(await this.#ground(), { separate, curvatures })));
    return this.#pool[this.#pool.length - 1];
  }

  #adaptive(spaces: Spaces, { select }: Task): Adaptive {
    const { problem, sizes } = this;
    const { frame } = problem;
    const { enrichment, removal } = this.#settings;
    const exact = select(problem.view());
    const samplesAt = (x: Float64Array): FullSample[] =>
      frame.scenarios.map((_, k) => (problem.outputs.full as FullOutputs).objective.at(frame.points(x, k)));
    const without = async (removed: readonly number[]) => {
      const outputs = await spaces.without(removed);
      return { ...select(problem.view(outputs)), dispose: () => outputs.dispose() };
    };
    return {
      exact,
      reduced: async () => (spaces.size > 0 ? select(problem.view(await spaces.model())) : undefined),
      async enrich(x, direction, step) {
        const [before, added] = [spaces.size, [] as Snapshots[]];
        // The last scenario still has its factors.
        for (const sample of samplesAt(x).reverse()) {
          added.push(await sample.snapshots());
          await spaces.enrich(added[added.length - 1], sample.x);
          if (enrichment === 'derivatives' && sample.tangents)
            await spaces.enrich(await sample.tangents(frame.direction(x, direction)));
        }
        const grown = spaces.size > before;
        if (step && removal !== 'none')
          await spaces.remove(await removable(removal, await spaces.importance(added), step, exact, without));
        sizes.push(spaces.size);
        return grown;
      },
    };
  }
}
