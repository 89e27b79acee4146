// The one step of every empirical interpolation: a pivot is chosen in a table of residuals, and its rank is taken out.
// Doing so in place is the stable form of Casenave, Ern and Lelièvre, "Accurate and efficient evaluation of the a
// posteriori error estimator in the reduced basis method", 2014.
import type { Resource } from '../core/resources.js';
import { largestModulus } from '../linalg/arrays.js';
import { type DenseMatrix, denseMatrix, joinColumns } from '../linalg/matrix.js';
import { native } from '../native/addon.js';
import type { Block, Handle } from '../native/operations.js';

/** A relative error that is round-off, and that no lower tolerance helps. */
export const EXACT = 1e-13;

/** A basis that is unit lower triangular at its points. */
export interface Pivots {
  readonly basis: DenseMatrix;
  readonly points: Int32Array;
}

export interface EliminationSettings {
  /** A factor on each snapshot. */
  readonly scales?: Float64Array;
  /** An interpolant to go on from. */
  readonly start?: Pivots;
  /** Whether pivots are taken even when they are round-off. */
  readonly pastRoundoff?: boolean;
}

/** A table in JavaScript's memory would be copied on this thread in any case. */
export async function residualTable(snapshots: Block, scales?: Float64Array): Promise<Handle<'table'>> {
  return 'kind' in snapshots ? native().tableCreate(snapshots, scales) : native().tableCreateAsync(snapshots, scales);
}

export class Elimination implements Resource {
  readonly points: number[];
  /** For each step: the column that it took, and what the new vector carries of every column. */
  readonly selected: number[] = [];
  readonly coefficients: DenseMatrix[] = [];
  /** The largest residual before each step and after the last, relative to the largest entry. */
  readonly errors: number[] = [];
  /** Of each column's residual. */
  norms: { largest: Float64Array; euclidean: Float64Array };
  readonly scale: number;
  readonly #vectors: DenseMatrix[];

  private constructor(
    readonly table: Handle<'table'>,
    private readonly settings: EliminationSettings,
  ) {
    const { start } = settings;
    this.norms = native().tableNorms(table);
    this.scale = largestModulus(this.norms.largest);
    this.#vectors = start ? [start.basis] : [];
    this.points = [...(start?.points ?? [])];
  }

  static async of(snapshots: Block, settings: EliminationSettings = {}): Promise<Elimination> {
    const elimination = new Elimination(await residualTable(snapshots, settings.scales), settings);
    const { start } = settings;
    if (start?.points.length)
      await native().tableSubtractInterpolantAsync(elimination.table, start.basis, start.points);
    elimination.#measure();
    return elimination;
  }

  get size(): number {
    return this.points.length;
  }

  get error(): number {
    return this.errors[this.errors.length - 1];
  }

  /** What rounding leaves of a table whose rank has been taken out. */
  get roundoff(): number {
    return 32 * Number.EPSILON * Math.sqrt(1 + this.size) * this.scale;
  }

  /** How far under the largest an entry counts as tied with it. Ties go to the first, and so not by rounding. */
  slack(largest: number): number {
    return Math.min(this.roundoff, 1e-3 * largest);
  }

  /** The columns whose norm is the largest, or tied with it. */
  leaders(norms: Float64Array = this.norms.largest): number[] {
    const most = largestModulus(norms);
    const least = most - this.slack(most);
    const tied: number[] = [];
    for (let col = 0; col < norms.length; col++) if (norms[col] >= least) tied.push(col);
    return tied;
  }

  pivotRow(col: number, among?: Int32Array): number {
    return native().tablePivotRow(this.table, col, this.slack(this.norms.largest[col]), among);
  }

  /** Takes a column's residual into the basis, at its largest entry. False if that is round-off. */
  async take(col: number, among?: Int32Array): Promise<boolean> {
    if (!(this.norms.largest[col] > (this.settings.pastRoundoff ? 0 : this.roundoff))) return false;
    const row = this.pivotRow(col, among);
    const { vector, coefficients } = await native().tableEliminateAsync(this.table, row, col);
    this.#vectors.push(vector);
    this.points.push(row);
    this.selected.push(col);
    this.coefficients.push(coefficients);
    this.#measure();
    return true;
  }

  /** Takes the largest residuals until the error is within the tolerance, or there are `maxSize` terms. */
  async takeLargest(tolerance: number, maxSize: number): Promise<void> {
    while (this.error > tolerance && this.size < maxSize && (await this.take(this.leaders()[0])));
  }

  /** `like` gives the shape of an empty basis. */
  pivots(like: { rows: number; complex: boolean }): Pivots {
    const none = denseMatrix(like.rows, 0, undefined, { complex: like.complex });
    return { basis: joinColumns([none, ...this.#vectors]), points: Int32Array.from(this.points) };
  }

  dispose(): void {
    native().release(this.table);
  }

  #measure(): void {
    this.norms = native().tableNorms(this.table);
    this.errors.push(this.scale === 0 ? 0 : largestModulus(this.norms.largest) / this.scale);
  }
}
