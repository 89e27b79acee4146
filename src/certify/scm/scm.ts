// The successive constraint method: Huynh, Rozza, Sen and Patera, "A successive constraint linear optimization method for
// lower bounds of parametric coercivity and inf-sup stability constants", 2007.

import { BATCH_CHOICE, spreadOut } from '../../basis/batch.js';
import { greedy, type Surrogate } from '../../basis/greedy.js';
import { hasCode } from '../../core/errors.js';
import { type Own, withResources } from '../../core/resources.js';
import { denseMatrix } from '../../linalg/matrix.js';
import { native } from '../../native/addon.js';
import type { ConstraintSource } from '../../native/operations.js';
import { apply, type Formula, joined, ONE } from '../../parameters/formula.js';
import type { Job } from '../../run/work.js';
import type { Obstacle, StabilityContext } from '../context.js';
import { phasesOf, realValues } from '../hermitian-parts.js';
import { coercivePencil } from './coercive-pencil.js';
import { ConstraintSet } from './constraint-set.js';
import {
  type Eigenproblem,
  type EigenproblemSubject,
  type Eigenvalues,
  eigenproblemRunner,
  eigenproblemTask,
} from './eigenproblem-task.js';
import { type Expansion, infSupPencil } from './inf-sup-pencil.js';
import type { Pencil } from './pencil.js';

export interface ScmSettings {
  expansion: Expansion;
  subspace: boolean;
  gap: number;
  maxSamples: number;
  maxIterations: number;
}

export interface Constraints {
  readonly source: ConstraintSource;
  readonly weights: readonly Formula[];
  /** 1 where the weights describe the operator, and 0 elsewhere. */
  readonly condition: Formula;
  /** The largest 1 − lower/upper over the training points whose eigenvalue can be resolved. */
  readonly gap: number;
  /** The share of the training points that have a bound. */
  readonly coverage: number;
}

interface Candidate {
  readonly point: Float64Array;
  readonly z: Float64Array;
  /** Not clipped at 1: among points without a bound, the order still says where a sample helps most. */
  bound: number;
}

/** So many singular samples in a row are taken for an operator that is singular everywhere. */
const MOST_SINGULAR = 5;

function conditionOf({ conditions }: Pencil): Formula {
  return joined([ONE, ...conditions], (a, b) => apply('min', a, b));
}

class ScmSurrogate implements Surrogate<Candidate> {
  size = 0;
  /** Set once the pencil has proved not to be definite. */
  indefinite = false;
  #all: Candidate[];
  #open: Candidate[] = [];
  #singular = 0;

  constructor(
    private readonly context: StabilityContext,
    private readonly settings: ScmSettings,
    private readonly job: Job<Eigenproblem, Eigenvalues>,
    private readonly pencil: Pencil,
    private readonly set: ConstraintSet,
  ) {
    this.#all = this.candidates(context.sample);
  }

  /** Without the points at which the pencil does not describe the operator. */
  candidates(points: Float64Array): Candidate[] {
    const { system } = this.context;
    const count = this.pencil.weights.length;
    const z = realValues(system, this.pencil.weights, points);
    const described = realValues(system, [conditionOf(this.pencil)], points);
    return Array.from({ length: z.length / count }, (_, p) => ({
      point: system.scope.space.slice(points, p),
      z: z.subarray(p * count, (p + 1) * count),
      bound: Infinity,
    })).filter((_, p) => described[p] !== 0);
  }

  /** Renews the gaps, and returns the stability bounds. */
  async measure(candidates: readonly Candidate[]): Promise<number[]> {
    const z = denseMatrix(this.pencil.weights.length, candidates.length);
    for (const [p, candidate] of candidates.entries()) z.data.set(candidate.z, p * z.rows);
    const { data } = await native().constraintsEvaluateAsync(this.set.source(), z);
    return candidates.map((candidate, p) => {
      const [lower, upper, stability] = data.subarray(3 * p, 3 * p + 3);
      const resolution = this.set.resolution(candidate.z);
      this.indefinite ||= upper < -resolution;
      candidate.bound = upper <= resolution ? 0 : upper === Infinity ? Infinity : 1 - lower / upper;
      return stability;
    });
  }

  /** Points that have met the gap are looked at again only when no others are left. */
  async worst(): Promise<Candidate> {
    const { gap } = this.settings;
    const missing = async (candidates: Candidate[], limit: number): Promise<Candidate[]> => {
      await this.measure(candidates);
      return candidates.filter(({ bound }) => bound > limit);
    };
    this.#open = await missing(this.#open, gap);
    if (this.#open.length === 0) this.#open = await missing(this.#all, gap);
    if (this.#open.length === 0 && this.context.fresh) {
      this.#open = await missing(this.candidates(this.context.fresh()), (1 + gap) / 2);
      this.#all.push(...this.#open);
    }
    const among = this.#open.length > 0 ? this.#open : this.#all;
    return among.reduce((worst, one) => (one.bound > worst.bound ? one : worst), {
      point: new Float64Array(0),
      z: new Float64Array(0),
      bound: 0,
    });
  }

  async enrich(worst: Candidate): Promise<boolean> {
    if (this.indefinite) return false;
    const { context, pencil, settings, set } = this;
    const batch = Math.min(context.batch, settings.maxSamples - this.size);
    const next = batch > 1 ? this.#open.toSorted((a, b) => b.bound - a.bound || 0).slice(0, BATCH_CHOICE * batch) : [];
    const chosen = spreadOut(context.system.scope.space, [worst, ...next], Math.max(1, batch));
    const problems = chosen.map(({ point }, k) => ({
      ...{ values: pencil.valuesAt(point), stream: pencil.weights.length + this.size + k },
      ...{ accuracy: settings.gap / 8, subspace: set.wantsSubspace },
    }));
    for await (const { spectrum } of this.job.each(problems)) {
      const { z } = chosen.shift() as Candidate;
      // A second sample at the same point would add nothing, even if the gap stays open there.
      const others = (one: Candidate): boolean => one.z.some((weight, j) => weight !== z[j]);
      [this.#all, this.#open] = [this.#all.filter(others), this.#open.filter(others)];
      this.size++;
      context.onSample();
      if (spectrum) await set.add(z, spectrum);
      this.#singular = spectrum ? 0 : this.#singular + 1;
      this.indefinite ||= !spectrum && (!pencil.squared || this.#singular === MOST_SINGULAR);
    }
    return !this.indefinite;
  }
}

/** Nothing, if the run is stopped before the first sample. */
async function begun(
  context: StabilityContext,
  settings: ScmSettings,
  pencil: Pencil<EigenproblemSubject['matrices']>,
  first: Float64Array,
  own: Own,
): Promise<[ScmSurrogate, ConstraintSet] | undefined> {
  const {
    system: { complex },
    chosen: { norm },
    work,
    batch,
    signal,
  } = context;
  const subject = { matrices: pencil.matrices, norm, complex, maxIterations: settings.maxIterations };
  const ready = eigenproblemRunner(pencil.terms, subject);
  const job = own(work.job({ task: eigenproblemTask, subject, ready, narrow: batch === 1 }));
  const ranges: Required<Eigenvalues>['range'][] = [];
  try {
    for await (const { range } of job.each(
      signal?.aborted ? [] : pencil.weights.map((_, term) => ({ term, stream: term })),
    ))
      ranges.push(range as (typeof ranges)[number]);
    if (ranges.length < pencil.weights.length) return undefined;
    const set = ConstraintSet.create(pencil, ranges, norm, { ...settings, complex }, own);
    const surrogate = new ScmSurrogate(context, settings, job, pencil, set);
    await surrogate.enrich(surrogate.candidates(first)[0]);
    return [surrogate, set];
  } catch (error) {
    if (hasCode(error, 'ABORTED')) return undefined;
    throw error;
  }
}

async function train(
  context: StabilityContext,
  settings: ScmSettings,
  pencil: Pencil<EigenproblemSubject['matrices']>,
  own: Own,
): Promise<Constraints | undefined> {
  const { system, chosen, sample, signal } = context;
  const first = chosen.energy?.point ?? system.scope.space.slice(sample, 0);
  if (pencil.weights.length === 0 || (!pencil.squared && !(await pencil.terms.factor(pencil.valuesAt(first)))))
    return undefined;
  const [surrogate, set] = (await begun(context, settings, pencil, first, own)) ?? [];
  if (!surrogate || !set) return undefined;
  await greedy(surrogate, { tolerance: settings.gap, maxSize: settings.maxSamples, signal });
  const candidates = surrogate.candidates(sample);
  const bounds = await surrogate.measure(candidates);
  if (surrogate.indefinite) return undefined;
  return {
    source: set.source(),
    weights: pencil.weights,
    condition: conditionOf(pencil),
    gap: candidates.reduce((most, { bound }) => Math.max(most, Math.min(bound, 1)), 0),
    coverage: bounds.filter((bound) => bound > 0).length / bounds.length,
  };
}

/** Bounds the coercivity constant, in whichever phase the operator has one, or the inf-sup constant. */
export async function successiveConstraints(
  context: StabilityContext,
  form: 'coercive' | 'inf-sup',
  settings: ScmSettings,
): Promise<Constraints | Obstacle> {
  if (form === 'inf-sup') {
    const found = await withResources((own) =>
      train(context, settings, infSupPencil(context, settings.expansion, own), own),
    );
    return found ?? { obstacle: 'the operator is singular at every sample' };
  }
  for (const phase of phasesOf(context)) {
    const found = await withResources(async (own) =>
      train(context, settings, await coercivePencil(context, phase, own), own),
    );
    if (found) return found;
  }
  return { obstacle: 'the operator is not coercive on the whole training set' };
}
