// Expands a family whose entries can be had one by one: the coefficients are the entries at the interpolation points.
import { modulus } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import { largestModulus } from '../linalg/arrays.js';
import {
  columns,
  type DenseMatrix,
  denseMatrix,
  entry,
  joinColumns,
  pickRows,
  resized,
  scaledColumns,
  toComplex,
} from '../linalg/matrix.js';
import { linearCombination, multiplyAsync } from '../linalg/products.js';
import { range } from '../linalg/sparse.js';
import type { Family } from '../models/non-affine-system.js';
import { native } from '../native/addon.js';
import type { Block } from '../native/operations.js';
import { evaluateCoefficients } from '../parameters/coefficients.js';
import { apply, type Formula, joined } from '../parameters/formula.js';
import type { Scope } from '../parameters/scope.js';
import type { ParameterSpace } from '../parameters/space.js';
import { pivotsOfModes } from './deim.js';
import { empiricalPivots } from './eim.js';
import { Elimination, EXACT, type Pivots } from './elimination.js';
import {
  CHECK_STREAM,
  combinations,
  type Expander,
  type Expansion,
  type InterpolationSettings,
  valuesAt,
} from './expansion.js';
import { Interpolant } from './interpolant.js';
import { oversampled } from './oversampling.js';
import { SnapshotTable } from './snapshot-table.js';

/** In numbers. A larger table is not formed, and its family is interpolated in POD modes. */
export const LARGEST_TABLE = 2 ** 26;
const MOST_SAMPLES = 1000;
const MOST_EXTRA = 40;
/** New samples whose error is this much above that of the old ones join them. */
const SURPRISE = 3;

/** The entries that a function gives may differ from those of the whole by this share of the largest. */
const ENTRIES_AGREE = 1e-8;

/**
 * The pivots that follow those of an interpolant on other snapshots, and each snapshot's error before them. If they do not
 * even halve the error, as where a jump moves, they cannot estimate it, and `unseen` is the envelope of what is left.
 */
export function withExtraPivots(
  start: Pivots,
  snapshots: Block,
  settings: Pick<InterpolationSettings, 'extraPoints'>,
  scales?: Float64Array,
): Promise<{ pivots: Pivots; errors: Float64Array; unseen?: DenseMatrix }> {
  return withResources(async (own) => {
    const elimination = own(await Elimination.of(snapshots, { start, scales }));
    const { size, error, scale } = elimination;
    const errors = elimination.norms.largest.map((norm) => norm / scale || 0);
    await elimination.takeLargest(0, size + (settings.extraPoints ?? 2));
    if (settings.extraPoints === undefined)
      await elimination.takeLargest(error / 10, size + Math.min(MOST_EXTRA, Math.max(6, size / 2)));
    const pivots = elimination.pivots(start.basis);
    const left = elimination.error * elimination.scale;
    if (settings.extraPoints !== undefined || elimination.error <= error / 2) return { pivots, errors };
    await elimination.takeLargest(0, elimination.size + MOST_EXTRA);
    const { basis } = elimination.pivots(start.basis);
    const unseen = denseMatrix(basis.rows, 1);
    for (let k = pivots.basis.cols * basis.rows; k < basis.cols * basis.rows; k++)
      unseen.data[k % basis.rows] = Math.max(unseen.data[k % basis.rows], left * modulus(entry(basis, k)));
    return { pivots, errors, unseen: basis.cols > pivots.basis.cols ? unseen : undefined };
  });
}

/** How many of the left singular vectors leave no column with a relative error above the tolerance. */
export async function modesNeeded(u: DenseMatrix, coordinates: DenseMatrix, tolerance: number): Promise<number> {
  const along = await multiplyAsync(u, coordinates, 'adjoint');
  const norms = native().columnNorms(coordinates);
  const tails = new Float64Array(along.cols);
  for (let size = along.rows; size > 0; size--) {
    const parts = native().columnNorms(pickRows(along, [size - 1]));
    for (let j = 0; j < tails.length; j++) tails[j] = Math.hypot(tails[j], parts[j]);
    if (tails.some((tail, j) => tail > tolerance * norms[j])) return size;
  }
  return 0;
}

/** Each column with its largest entry as the unit. */
function normalized(values: DenseMatrix): DenseMatrix {
  return scaledColumns(
    values,
    Array.from({ length: values.cols }, (_, j) => 1 / Math.max(1e-290, largestModulus(columns(values, j).data))),
  );
}

export class EntryExpander implements Expander {
  readonly #table: SnapshotTable;
  /** Samples that are kept out of the table, to check it. */
  #fresh: DenseMatrix | undefined;
  #stream = CHECK_STREAM;

  constructor(
    private readonly family: Family & Required<Pick<Family, 'formulasAt'>>,
    private readonly space: ParameterSpace,
    private readonly settings: InterpolationSettings,
    firstTolerance: number,
  ) {
    this.#table = new SnapshotTable(firstTolerance * 1e-4);
  }

  async expand(tolerance: number, scope: Scope): Promise<Expansion> {
    const { family, settings } = this;
    const table = this.#table;
    if (table.count === 0) await this.#sampleFirst();
    for (;;) {
      const fresh = await this.#freshSamples();
      const fits = table.rows * table.count <= LARGEST_TABLE;
      const method = settings.method ?? (family.source === 'coefficient' && fits ? 'eim' : 'deim');
      const known = await table.combine(columns(table.coordinates(), 0, fits || method === 'eim' ? table.count : 16));
      const all = joinColumns([fresh, known]);
      const main = await this.#pivots(method, known, tolerance);
      const basis = resized(all.complex ? toComplex(main.basis) : main.basis, all.rows, main.basis.cols);
      const { pivots, errors, unseen } = await withExtraPivots({ ...main, basis }, all, settings);
      const [onFresh, onKnown] = [errors.subarray(0, fresh.cols), errors.subarray(fresh.cols)].map(largestModulus);
      const open = !settings.points && table.count < MOST_SAMPLES && !settings.signal?.aborted;
      if (open && onFresh > SURPRISE * Math.max(onKnown, tolerance, EXACT)) {
        await table.add(fresh);
        this.#fresh = undefined;
        continue;
      }
      const interpolant = new Interpolant(await oversampled({ ...pivots, size: basis.cols }, settings.oversampling));
      const error = Math.max(onFresh, onKnown);
      const { modes, coefficients, cells } = await this.#terms(interpolant, scope, unseen);
      const size = interpolant.points.length;
      return {
        ...{ modes, coefficients },
        report: { place: family.place, method, size, extraSize: modes.cols - size, error, cells },
        improvable: error > EXACT && basis.cols < Math.min(settings.maxSize, table.count),
      };
    }
  }

  dispose(): void {
    this.#table.dispose();
  }

  /** The modes are cardinal, so that their coefficients are the entries themselves. */
  async #terms(
    interpolant: Interpolant,
    scope: Scope,
    unseen: DenseMatrix | undefined,
  ): Promise<Pick<Expansion, 'modes' | 'coefficients'> & { cells?: number }> {
    const { points, extraPoints, basis, fit, omitted, data, size } = interpolant;
    const indices = Int32Array.of(...points, ...extraPoints);
    const { formulas, cells } = this.family.formulasAt(indices, scope);
    if (this.family.source === 'callback') await this.#compare(formulas, indices, scope);
    const entries = formulas.map((formula) => scope.define(formula));
    const first = points.length > size ? 0 : size;
    const rows = range(omitted.rows).subarray(first);
    const moduli = entries.map((one) => apply('abs', one));
    return {
      cells,
      modes: joinColumns([
        await multiplyAsync(basis, fit),
        columns(data.basis, first, data.basis.cols),
        ...(unseen ? [unseen] : []),
      ]),
      coefficients: [
        ...entries.slice(0, points.length),
        ...combinations(pickRows(omitted, rows), entries, scope),
        ...(unseen ? [joined(moduli, (a, b) => apply('max', a, b))] : []),
      ],
    };
  }

  async #compare(formulas: readonly Formula[], indices: Int32Array, scope: Scope): Promise<void> {
    const { place } = this.family;
    const point = this.space.draw(1, 'random', this.settings.seed, CHECK_STREAM);
    const whole = await this.family.valuesAt(point);
    const placed = formulas.map((formula) => ({ place: `${place}.entries`, formula }));
    const given = evaluateCoefficients(scope, placed, whole.complex, point);
    const misses = linearCombination([1, -1], [given, pickRows(whole, indices)]);
    const share = largestModulus(misses.data) / largestModulus(whole.data);
    if (!(share > ENTRIES_AGREE)) return;
    const problem = `differs from the whole by ${share.toPrecision(2)} of its largest entry`;
    throw new ReductaError('INVALID_INPUT', `${place}.entries at ${this.space.describe(point)} ${problem}`);
  }

  async #pivots(method: string, known: DenseMatrix, tolerance: number): Promise<Pivots> {
    const { maxSize, rule } = this.settings;
    if (method === 'eim') return empiricalPivots(known, known, { tolerance, maxSize, rule, extraPoints: 0 });
    const { u, rank } = await this.#table.decomposition();
    const size = Math.min(maxSize, rank, await modesNeeded(u, this.#table.coordinates(), tolerance));
    return pivotsOfModes(await this.#table.combine(columns(u, 0, size)), size, method === 'qdeim' ? 'qdeim' : 'deim');
  }

  async #sampleFirst(): Promise<void> {
    const { family, space, settings } = this;
    const points =
      settings.points ??
      space.spread({ coefficient: 200, assembly: 64, callback: 24 }[family.source], settings.seed, 1);
    for (
      let first = 0;
      first < points.length && !(first > 0 && settings.signal?.aborted);
      first += 16 * space.names.length
    ) {
      const some = points.subarray(first, first + 16 * space.names.length);
      await this.#table.add(normalized(await valuesAt(family, space, some, settings)));
    }
  }

  async #freshSamples(): Promise<DenseMatrix> {
    const { family, space, settings } = this;
    const { count, rows } = this.#table;
    const wanted = settings.signal?.aborted
      ? 2
      : Math.max(8, Math.floor(Math.min(64, count / 2, LARGEST_TABLE / 4 / rows)));
    this.#fresh ??= normalized(
      await valuesAt(family, space, space.draw(wanted, 'random', settings.seed, ++this.#stream), settings),
    );
    return this.#fresh;
  }
}
