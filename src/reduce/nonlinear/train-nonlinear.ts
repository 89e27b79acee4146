// Grows the basis of a nonlinear model, and with it the interpolants of its terms. By default those are trained on reduced
// solutions, so the full model is solved only for the basis: Daversin and Prud'homme, "Simultaneous empirical
// interpolation and reduced basis method: application to non-linear multi-physics problem", 2017.
import { pod } from '../../basis/pod.js';
import type { Sketch } from '../../certify/sketch.js';
import { withResources } from '../../core/resources.js';
import type { Pivots } from '../../interpolation/elimination.js';
import { EXACT } from '../../interpolation/elimination.js';
import { LARGEST_TABLE } from '../../interpolation/entry-expander.js';
import { CHECK_STREAM } from '../../interpolation/expansion.js';
import type { InterpolationReport } from '../../interpolation/report.js';
import { concatenated } from '../../linalg/arrays.js';
import { columns, type DenseMatrix } from '../../linalg/matrix.js';
import type { Pointwise } from '../../models/pointwise.js';
import { judgeOf } from '../judge.js';
import type { Settings } from '../options.js';
import { reducedData, type Setting } from '../setting.js';
import { grow, type TrainedPiece } from '../train-piece.js';
import { domainOf, TrainingSet, type Worst } from '../training-set.js';
import { type Interpolants, NonlinearReducer } from './nonlinear-reducer.js';
import type { Solutions, Table, TermInterpolation } from './term-interpolation.js';

/** An inexact Jacobian costs only iterations. */
const SLOPE_TOLERANCE = 1e-4;
/** Times in a row that the interpolants are refined without a snapshot. */
const MOST_REFINEMENTS = 4;
/** A basis this much better than interpolants that no longer improve is not worth another snapshot. */
const HOPELESS = 4;
const MOST_SAMPLES = 600;

const clamp = (value: number, least: number, most: number): number => Math.min(most, Math.max(least, value));

class Trainer {
  /** The interpolants' tolerance, over the error that is due to the basis. It follows what the estimates show. */
  #ratio = 0.05;
  #level = 0.1;
  #refinements = 0;
  /** Points at which the model was worst. They join the sample of reduced solutions. */
  #hard: Float64Array = new Float64Array(0);
  #modes: DenseMatrix | undefined;
  readonly #solved = new Set<string>();
  readonly #fromSnapshots = new Map<TermInterpolation, { key: string; pivots: Pivots }>();

  /** `earlier` has the solutions of the level before. */
  constructor(
    private readonly setting: Setting,
    private readonly settings: Settings,
    private readonly reducer: NonlinearReducer,
    private readonly earlier?: Solutions,
  ) {}

  async begin(): Promise<void> {
    const { setting, settings, reducer } = this;
    const { space } = setting.system.scope;
    if ('at' in settings.snapshots && settings.method === 'pod') {
      const { at: points } = settings.snapshots;
      async function* states(): AsyncGenerator<DenseMatrix> {
        for await (const [point, { state }] of setting.solver.each(space.split(points))) {
          reducer.anchor(point, state as DenseMatrix);
          setting.report('snapshots');
          yield state as DenseMatrix;
        }
      }
      this.#modes = (
        await pod(states(), { product: setting.chosen.norm.matrix, maxSize: settings.maxSize, signal: settings.signal })
      ).modes;
    }
    await this.#interpolate();
  }

  async enrich(worst: Worst): Promise<boolean> {
    const { settings, reducer } = this;
    const due = Math.max(worst.own, settings.tolerance / 2);
    this.#level = Math.min(0.1, Math.max(settings.tolerance, worst.own / 2));
    if (reducer.size > 0 && worst.own < Infinity) {
      this.#ratio = clamp(this.#ratio * clamp(due / 5 / worst.interpolation, 0.1, 2), 1e-5, 3);
      if (worst.interpolation > due && this.#adapts()) {
        if (await this.#refine(worst)) return true;
        if (settings.tolerance > 0 && due < worst.interpolation / HOPELESS) return false;
      }
    }
    this.#refinements = 0;
    if (this.#modes) {
      if (reducer.size === this.#modes.cols || !(await reducer.extend(columns(this.#modes, reducer.size))))
        return false;
    } else if (
      !(await this.#snapshot(settings.method === 'ser' && reducer.size > 0 ? await this.#nextTerm() : worst.point))
    ) {
      return false;
    }
    await this.#interpolate();
    return true;
  }

  /** The points of the reduced solutions that the interpolants see: three for each term, as far as memory allows. */
  sample(): Float64Array {
    const { settings, reducer } = this;
    const { space } = this.setting.system.scope;
    const { points } = settings.interpolation;
    if (points) return points;
    const affordable = Math.max(
      32,
      Math.floor(LARGEST_TABLE / Math.max(...reducer.parts.map(({ value }) => value.none.basis.rows))),
    );
    if (settings.method === 'ser') return settings.points.subarray(0, Math.min(256, affordable) * space.names.length);
    const terms = Math.max(0, ...(reducer.interpolants ?? []).map(({ value }) => value.data.points.length));
    return concatenated(
      this.#hard,
      space.spread(Math.min(MOST_SAMPLES, affordable, Math.max(48, 3 * terms)), settings.seed, CHECK_STREAM),
    );
  }

  #adapts(): boolean {
    const { method, interpolation, hyperReduction } = this.settings;
    return (
      method !== 'ser' &&
      hyperReduction !== 'none' &&
      interpolation.order === undefined &&
      interpolation.tolerance === undefined
    );
  }

  async #refine(worst: Worst): Promise<boolean> {
    const full = this.reducer.interpolants?.every(({ value }) => value.size >= this.settings.interpolation.maxSize);
    if (full || ++this.#refinements > MOST_REFINEMENTS) return false;
    this.#hard = concatenated(this.#hard, worst.interpolationPoint);
    await this.#interpolate();
    return true;
  }

  /** A snapshot that the basis holds already still helps where Newton's method had failed. */
  async #snapshot(point: Float64Array): Promise<boolean> {
    if (this.#solved.size === this.#solved.add(point.join()).size) return false;
    const state = await this.setting.solver.primal(point);
    this.reducer.anchor(point, state);
    if (await this.reducer.extend(state)) return true;
    await this.#interpolate();
    return false;
  }

  /** Adds one term to each interpolant, and gives the point whose residual is then the largest. */
  async #nextTerm(): Promise<Float64Array> {
    const { setting, settings, reducer } = this;
    const solutions = this.earlier ?? (await reducer.solutions(this.sample()));
    await this.#project((part, last) => part.withTable(solutions, (table) => part.grown(last, table, 1)));
    const set = new TrainingSet(domainOf(setting.system), settings.points, 0);
    const judge = judgeOf(() => reducedData(setting, [reducer.piece()]), setting.system.scope, []);
    let worst = await set.worst(judge);
    for (; this.#solved.has(worst.point.join()) && !set.isRetired(worst); worst = await set.worst(judge))
      set.retire(worst);
    return worst.point;
  }

  /** `pivotsOf` is given the last pivots, without the extra ones. With `solutions` the new ones get extra points too. */
  async #project(
    pivotsOf: (part: TermInterpolation, last: Pivots, table?: Table) => Promise<Pivots>,
    solutions?: Solutions,
  ): Promise<void> {
    const { reducer } = this;
    const interpolants: Interpolants[] = [];
    for (const [k, { value, slopes }] of reducer.parts.entries()) {
      const known = reducer.interpolants?.[k];
      const all = [value, ...slopes].map(async (part, j) => {
        const old = j === 0 ? known?.value : known?.slopes[j - 1];
        const last = old ? { basis: old.basis, points: old.points.slice(0, old.size) } : part.none;
        if (!solutions) return part.interpolant(await pivotsOf(part, last));
        return part.withTable(solutions, async (table) =>
          part.interpolant(await pivotsOf(part, last, table), j === 0 ? table : undefined),
        );
      });
      const [first, ...others] = await Promise.all(all);
      interpolants.push({ value: first, slopes: others });
    }
    await reducer.project(interpolants);
  }

  #tolerance(part: TermInterpolation): number {
    const { interpolation, tolerance } = this.settings;
    const level = this.#modes ? tolerance : this.#level;
    const ofValues =
      interpolation.tolerance ??
      (tolerance === 0 && interpolation.sizeGiven ? 0 : Math.max(EXACT, this.#ratio * level));
    return this.reducer.parts.some(({ value }) => value === part) ? ofValues : Math.max(ofValues, SLOPE_TOLERANCE);
  }

  /** From the snapshots alone. It is kept for as long as those and the tolerance stay the same. */
  async #onSnapshots(part: TermInterpolation, snapshots: Solutions): Promise<Pivots> {
    const { hyperReduction, interpolation } = this.settings;
    const { order, termsPerVector } = interpolation;
    const tolerance = order === undefined ? this.#tolerance(part) : (interpolation.tolerance ?? 0);
    const key = `${snapshots.fields.cols} ${tolerance}`;
    const known = this.#fromSnapshots.get(part);
    if (known?.key === key) return known.pivots;
    const [count, isValue] = [snapshots.fields.cols, this.reducer.parts.some(({ value }) => value === part)];
    const usual = 2 ** (order ?? 0) * (hyperReduction === 'after-linearization' ? 2 : 1);
    const pivots = await (order === undefined
      ? part.withTable(snapshots, (table) => part.pivots(table, tolerance))
      : part.expanded(snapshots, isValue ? order : 1, count * (isValue ? (termsPerVector ?? usual) : 2), tolerance));
    this.#fromSnapshots.set(part, { key, pivots });
    return pivots;
  }

  /** A first model gives reduced solutions. Those give the extra points, and by default the interpolants themselves. */
  async #interpolate(): Promise<void> {
    const { settings, reducer } = this;
    if (settings.hyperReduction === 'none') return reducer.project();
    const snapshots = reducer.snapshots();
    const bySnapshots = this.#modes !== undefined || settings.interpolation.order !== undefined;
    const ser = settings.method === 'ser';
    await this.#project(async (part, last) => {
      if (bySnapshots) return this.#onSnapshots(part, snapshots);
      const count = ser ? Math.min(reducer.size, 1) - Math.min(last.points.length, 1) : snapshots.fields.cols;
      return part.withTable((ser && this.earlier) || snapshots, (table) => part.grown(last, table, count));
    });
    const { order, tolerance, sizeGiven } = settings.interpolation;
    const fixed = ser || order !== undefined;
    const level = this.#modes && settings.tolerance > 0 ? settings.tolerance : this.#level;
    const jitter = fixed || (sizeGiven && !tolerance) ? 0 : Math.min(0.1, level);
    await this.#project(
      async (part, last, table) => {
        if (fixed || !table) return last;
        const wanted = this.#tolerance(part);
        return bySnapshots ? part.grown(last, table, Infinity, wanted) : part.pivots(table, wanted);
      },
      await reducer.solutions(this.sample(), jitter),
    );
  }
}

export async function trainNonlinear(
  setting: Setting,
  settings: Settings,
  sketch: Sketch,
  terms: readonly Pointwise[],
): Promise<TrainedPiece & { reports: InterpolationReport[] }> {
  const region = { space: setting.system.scope.space, points: settings.points };
  const { order, method = 'eim' } = settings.interpolation;
  let earlier: Solutions | undefined;
  for (let level = 1; ; level++) {
    const trained = await withResources(async (own) => {
      const reducer = await NonlinearReducer.create(setting, sketch, terms, settings, own);
      const trainer = new Trainer(setting, settings, reducer, earlier);
      await trainer.begin();
      const pointwise = settings.method !== 'pod';
      // Snapshots taken before an abort still become a model, which costs no further full solve.
      const limits = !pointwise && settings.signal?.aborted ? { ...settings, signal: undefined } : settings;
      const run = await grow(setting, limits, region, reducer, {
        stage: 'training',
        goal: settings.goal,
        pointwise,
        enrich: (worst) => trainer.enrich(worst),
        solveAhead: pointwise ? (points) => setting.solver.solveAhead(points) : undefined,
      });
      earlier = level < settings.levels ? await reducer.solutions(trainer.sample()) : undefined;
      const reports = reducer.reports(order === undefined ? method : 'taylor');
      return { ...run, region, reports, piece: reducer.piece(), basis: await reducer.linear.basis.columns() };
    });
    if (!earlier || settings.signal?.aborted) return trained;
  }
}
