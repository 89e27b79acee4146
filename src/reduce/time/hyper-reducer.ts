// Trains the interpolants of a time-dependent model's nonlinear terms, and projects them.

import { DefinitenessTest } from '../../certify/definiteness.js';
import { type Own, withResources } from '../../core/resources.js';
import { EXACT } from '../../interpolation/elimination.js';
import { Interpolant } from '../../interpolation/interpolant.js';
import { oversampled } from '../../interpolation/oversampling.js';
import type { InterpolationReport } from '../../interpolation/report.js';
import { columns, type DenseMatrix, pickColumns, scaledColumns } from '../../linalg/matrix.js';
import { range } from '../../linalg/sparse.js';
import { Pointwise } from '../../models/pointwise.js';
import { native } from '../../native/addon.js';
import { FIRST_SHARE } from '../refinement.js';
import { type HyperPart, type HyperPiece, partOfOperator, partOfTerm, wholePiece } from './hyper-parts.js';
import { JacobianSpectrum } from './jacobian-spectrum.js';
import type { TransientSettings } from './options.js';
import { quasilinearParts } from './quasilinear.js';
import type { TransientSetting } from './setting.js';
import type { SnapshotBlock } from './snapshots.js';
import { GreedySnapshots, ModeSnapshots, type SizedPivots, type TermSnapshots } from './term-snapshots.js';

/** One part in the steps from `from` up to `to`. */
interface Window {
  readonly part: HyperPart;
  readonly from: number;
  readonly to: number;
  readonly snapshots: TermSnapshots;
  pivots?: SizedPivots;
}

export type TimedPiece = HyperPiece & Pick<Window, 'from' | 'to'>;

/** The terms that the method 'podei' starts from. */
const FIRST_TERMS = 10;

export class HyperReducer {
  readonly #seen = new Set<string>();
  readonly #largest = new Map<HyperPart, number>();
  #tolerance: number;

  private constructor(
    readonly terms: readonly Pointwise[],
    private readonly setting: TransientSetting,
    private readonly settings: TransientSettings,
    private readonly windows: readonly Window[],
    readonly spectrum: JacobianSpectrum | undefined,
  ) {
    this.#tolerance =
      settings.interpolation.tolerance ?? (settings.method === 'podei' ? 0 : settings.tolerance * FIRST_SHARE);
  }

  static async create(setting: TransientSetting, settings: TransientSettings, own: Own): Promise<HyperReducer> {
    const { full, system, described } = setting;
    const { hyperReduction, interpolation } = settings;
    const terms: Pointwise[] = [];
    for (const term of full.nonlinear) terms.push(own(await Pointwise.of(term, full.scope)));
    const parts = await {
      none: () => [],
      terms: () => terms.map((term) => partOfTerm(term, system)),
      operator: () => [partOfOperator(terms, system)],
      coefficient: () => withResources((briefly) => quasilinearParts(terms, setting, briefly(new DefinitenessTest()))),
    }[hyperReduction]();
    const { ofTerms, maxSize, extraPoints = 0 } = interpolation;
    const finest =
      (interpolation.tolerance ?? settings.tolerance * FIRST_SHARE) *
      (described.estimator === 'hierarchical' ? 1e-5 : 1e-3);
    const snapshotsOf = ({ rows }: HyperPart): TermSnapshots =>
      ofTerms === 'deim' || ofTerms === 'qdeim'
        ? new ModeSnapshots(
            rows,
            finest,
            maxSize + (described.estimator === 'hierarchical' ? maxSize : extraPoints),
            ofTerms === 'qdeim' ? 'qdeim' : 'deim',
          )
        : new GreedySnapshots(rows, Math.max(finest, 1e-11), ofTerms === 'pod-eim');
    const edge = (k: number): number => Math.round((k * system.evolution.time.steps) / interpolation.windows);
    const windows = parts.flatMap((part) =>
      [...range(interpolation.windows)].map((k) => ({
        part,
        from: edge(k),
        to: edge(k + 1),
        snapshots: own(snapshotsOf(part)),
      })),
    );
    const spectrum =
      described.estimator === 'logarithmic-norm' ? own(new JacobianSpectrum(terms, setting, settings)) : undefined;
    return new HyperReducer(terms, setting, settings, windows, spectrum);
  }

  /** Whether a trajectory of this name is new, which it then no longer is. */
  admits(trajectory: string): boolean {
    return this.#seen.size < this.#seen.add(trajectory).size;
  }

  /**
   * Values that are not finite are left out. Those of a `reduced` trajectory are scaled down to the largest of the true ones,
   * since one that is about to blow up would drown all others.
   */
  async observe(trajectory: string, block: SnapshotBlock, reduced = false): Promise<void> {
    const { stride } = this.settings;
    let last: { part: HyperPart; values: DenseMatrix; norms: Float64Array } | undefined;
    for (const { part, from, to, snapshots } of this.windows) {
      if (last?.part !== part) {
        const values = await part.values(block.points, await block.fields());
        const [norms, most] = [await native().columnNormsAsync(values), this.#largest.get(part) ?? 0];
        if (!reduced) this.#largest.set(part, Math.max(most, ...norms.filter(Number.isFinite)));
        const scales = reduced && most > 0 && norms.map((norm) => Math.min(1, most / norm));
        last = { part, norms, values: scales ? scaledColumns(values, scales) : values };
      }
      const { values, norms } = last;
      const own = range(values.cols).filter(
        (j) => block.steps[j] > from - stride && block.steps[j] < to + stride && Number.isFinite(norms[j]),
      );
      if (own.length > 0)
        await snapshots.add(trajectory, own.length === values.cols ? values : pickColumns(values, own));
    }
    await this.spectrum?.observe(block);
  }

  /** Lowers the tolerance, unless that is the user's or cannot help. */
  tighten(): boolean {
    const { tolerance, maxSize } = this.settings.interpolation;
    const open = this.windows.some(
      ({ pivots }) => pivots && pivots.size < Math.min(maxSize, pivots.points.length) && pivots.error > EXACT,
    );
    if (tolerance !== undefined || !open) return false;
    this.#tolerance = Math.min(this.#tolerance, Math.max(...this.windows.map(({ pivots }) => pivots?.error ?? 0))) / 4;
    return true;
  }

  /** Chooses the interpolants anew; or adds one term to each, from a `trajectory`. True if one has changed. */
  async update(trajectory?: string): Promise<boolean> {
    const { interpolation, method } = this.settings;
    const hierarchical = this.setting.described.estimator === 'hierarchical';
    let changed = false;
    for (const window of this.windows) {
      const { part, pivots: old, snapshots } = window;
      const stepwise =
        method === 'podei' ? (old ? old.size + Number(trajectory !== undefined) : FIRST_TERMS) : Infinity;
      window.pivots = await snapshots.pivots({
        tolerance: this.#tolerance,
        maxSize: Math.min(interpolation.maxSize, stepwise),
        extra: (size) => (hierarchical ? size : part.estimated ? interpolation.extraPoints : 0),
        from: trajectory,
      });
      changed ||= window.pivots.points.join() !== old?.points.join() || window.pivots.size !== old.size;
    }
    return changed;
  }

  /** For a hierarchical estimate each `level` has its own pivots and no further ones. */
  async pieces(trial: DenseMatrix, level?: 'model' | 'reference'): Promise<TimedPiece[]> {
    const { system } = this.setting;
    if (this.settings.hyperReduction === 'none')
      return Promise.all(
        this.terms.map(async (term) => ({
          ...(await wholePiece(term, system, trial)),
          from: 0,
          to: system.evolution.time.steps,
        })),
      );
    const pieces: TimedPiece[] = [];
    for (const { part, from, to, pivots } of this.windows) {
      if (!pivots || pivots.points.length === 0) continue;
      const size = level === 'reference' ? pivots.points.length : pivots.size;
      const all = level ? size : pivots.points.length;
      const data = { basis: columns(pivots.basis, 0, all), points: pivots.points.slice(0, all), size };
      pieces.push({
        ...(await part.piece(
          new Interpolant(await oversampled(data, this.settings.interpolation.oversampling)),
          trial,
        )),
        from,
        to,
      });
    }
    return pieces;
  }

  reports(): InterpolationReport[] {
    const { hyperReduction, interpolation } = this.settings;
    if (hyperReduction === 'none')
      return this.terms.map(({ term }) => ({
        place: term.place,
        method: 'none',
        size: term.weight.cols,
        extraSize: 0,
        error: 0,
      }));
    return this.windows.map(({ part, from, to, pivots }) => ({
      place: interpolation.windows > 1 ? `${part.place} in the steps ${from + 1} to ${to}` : part.place,
      method: interpolation.ofTerms,
      size: pivots?.size ?? 0,
      extraSize: pivots ? pivots.points.length - pivots.size : 0,
      error: pivots?.error ?? 0,
    }));
  }
}
