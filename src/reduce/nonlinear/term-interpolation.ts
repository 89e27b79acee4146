// Interpolants of a nonlinear term, from its values on solutions of the full or the reduced model.
import { withResources } from '../../core/resources.js';
import { pivotsOfModes } from '../../interpolation/deim.js';
import { empiricalPivots } from '../../interpolation/eim.js';
import { Elimination, type Pivots } from '../../interpolation/elimination.js';
import { modesNeeded, withExtraPivots } from '../../interpolation/entry-expander.js';
import type { InterpolationSettings } from '../../interpolation/expansion.js';
import { highOrderPivots } from '../../interpolation/high-order.js';
import { Interpolant } from '../../interpolation/interpolant.js';
import { oversampled } from '../../interpolation/oversampling.js';
import { SnapshotTable } from '../../interpolation/snapshot-table.js';
import { largestModulus } from '../../linalg/arrays.js';
import { columns, type DenseMatrix, denseMatrix, pickColumns, scaledColumns } from '../../linalg/matrix.js';
import type { Pointwise } from '../../models/pointwise.js';
import { held, native } from '../../native/addon.js';
import type { Handle } from '../../native/operations.js';
import type { Formula } from '../../parameters/formula.js';
import type { ParameterSpace } from '../../parameters/space.js';

/** Values this much above those of nine in ten solutions have strayed. */
const STRAY = 10;
/** Fields within this factor of the largest have one weight, as all have in plain EIM. */
const ALIKE = 2;

/** Fields on all unknowns, each with its point. */
export interface Solutions {
  readonly points: Float64Array;
  readonly fields: DenseMatrix;
}

/** The values of a function on some solutions, and a factor for each. */
export interface Table {
  readonly values: Handle<'block'>;
  readonly scales: Float64Array;
}

/** A term's function, or with `slope` one of its derivatives. */
export class TermInterpolation {
  /** The largest relative error on the last table that gave extra points. */
  error = 0;
  readonly none: Pivots;

  constructor(
    readonly term: Pointwise,
    private readonly space: ParameterSpace,
    private readonly settings: InterpolationSettings,
    private readonly slope?: Formula,
  ) {
    this.none = { basis: denseMatrix(term.term.weight.cols, 0), points: new Int32Array(0) };
  }

  /**
   * Each column is relative to its field, as the tolerance is. A reduced solution may stray to where the function is not
   * finite, or huge: the first is left out, and the second is scaled down so that it does not set the scale for all.
   */
  withTable<T>({ points, fields }: Solutions, use: (table: Table) => Promise<T>): Promise<T> {
    const { term, slope, space } = this;
    return withResources(async (own) => {
      const { handle } = own(
        held(await (slope ? term.evaluate([slope], points, fields) : term.values(points, fields))),
      );
      const norms = await native().columnNormsAsync(handle);
      const finite = [...norms.keys()].filter((j) => Number.isFinite(norms[j]));
      if (finite.length < norms.length) {
        const kept = pickColumns(denseMatrix(space.names.length, fields.cols, points), finite).data;
        return this.withTable({ points: kept, fields: pickColumns(fields, finite) }, use);
      }
      const sizes = await native().columnNormsAsync(fields);
      const largest = largestModulus(sizes) || 1;
      const relative = sizes.map((size) => 1 / Math.min(largest, Math.max(ALIKE * size, 1e-3 * largest)));
      const scaled = norms.map((norm, j) => norm * relative[j]);
      const cap = STRAY * (scaled.toSorted()[Math.floor(0.9 * scaled.length)] || Infinity);
      return use({ values: handle, scales: relative.map((scale, j) => scale * Math.min(1, cap / scaled[j])) });
    });
  }

  /** From nothing, by the method of the settings. */
  pivots({ values, scales }: Table, tolerance: number): Promise<Pivots> {
    const { method = 'eim', maxSize, rule } = this.settings;
    if (method === 'eim' || scales.length === 0)
      return empiricalPivots(values, this.none.basis, { tolerance, maxSize, rule, scales, extraPoints: 0 });
    return withResources(async (own) => {
      const table = own(new SnapshotTable(tolerance * 1e-3));
      await table.add(scaledColumns(native().blockRead(values), scales));
      const { u, rank } = await table.decomposition();
      const size = Math.min(maxSize, rank, await modesNeeded(u, table.coordinates(), tolerance));
      return pivotsOfModes(await table.combine(columns(u, 0, size)), size, method === 'qdeim' ? 'qdeim' : 'deim');
    });
  }

  /** With up to `count` further terms, where the errors are largest. */
  grown(start: Pivots, { values, scales }: Table, count: number, tolerance = 0): Promise<Pivots> {
    return withResources(async (own) => {
      const elimination = own(await Elimination.of(values, { start, scales }));
      await elimination.takeLargest(tolerance, Math.min(this.settings.maxSize, start.points.length + count));
      return elimination.pivots(start.basis);
    });
  }

  expanded(about: Solutions, order: number, maxSize: number, tolerance: number): Promise<Pivots> {
    const { term, space, slope = term.term.function as Formula } = this;
    if (about.fields.cols === 0) return Promise.resolve(this.none);
    // A few further modes let the points be chosen for what the last ones leave.
    const settings = { maxSize: Math.min(maxSize, this.settings.maxSize), extraPoints: about.fields.cols, tolerance };
    return highOrderPivots({ ...about, term, space, formula: slope }, order, settings).then(
      ({ basis, points, size }) => ({
        basis: columns(basis, 0, size),
        points: points.slice(0, size),
      }),
    );
  }

  /** With a `table` it gets the extra points that estimate its error. */
  async interpolant(main: Pivots, table?: Table): Promise<Interpolant> {
    const { pivots, errors } = table
      ? await withExtraPivots(main, table.values, this.settings, table.scales)
      : { pivots: main };
    if (errors) this.error = largestModulus(errors);
    return new Interpolant(await oversampled({ ...pivots, size: main.points.length }, this.settings.oversampling));
  }
}
