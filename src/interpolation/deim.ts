// Interpolation in the POD modes of the snapshots: Chaturantabut and Sorensen, "Nonlinear model reduction via discrete
// empirical interpolation", 2010; with the points of Drmač and Gugercin, "A new method operator for the discrete
// empirical interpolation method", 2016; and for matrices as in Negri, Manzoni and Amsallem, "Efficient model reduction
// of parametrized systems by matrix discrete empirical interpolation", 2015.
import { type Snapshots, snapshotBlocks } from '../basis/pod.js';
import { checkChoice, invalid, isRecord } from '../core/check.js';
import { at, atAsync, ReductaError } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import { largestModulus } from '../linalg/arrays.js';
import { EntryList } from '../linalg/entry-list.js';
import {
  checkFinite,
  checkMatrix,
  columns,
  type DenseMatrix,
  denseMatrix,
  type Matrix,
  type SparseMatrix,
  type Vector,
} from '../linalg/matrix.js';
import { adjointAsync, multiply } from '../linalg/products.js';
import { held, native } from '../native/addon.js';
import { Elimination, type Pivots, residualTable } from './elimination.js';
import { Interpolant, type InterpolantData } from './interpolant.js';
import { type InterpolantOptions, type InterpolantSettings, readInterpolantOptions } from './options.js';
import { oversampled } from './oversampling.js';
import { SnapshotTable } from './snapshot-table.js';

export interface DeimOptions extends InterpolantOptions {
  /** `'deim'`, the default, takes the points one mode at a time. `'qdeim'` takes them from a pivoted QR of all modes. */
  method?: 'deim' | 'qdeim';
}

/** The columns that a pivoted QR takes first, and the norm of each beside those before it. */
export function pivotedColumns(
  matrix: DenseMatrix,
  count: number,
): Promise<{ chosen: Int32Array; norms: Float64Array }> {
  return withResources(async (own) => {
    const { handle } = own(held(await residualTable(matrix)));
    const [chosen, norms] = [new Int32Array(count), new Float64Array(count)];
    for (let k = 0; k < count; k++) {
      const { euclidean } = native().tableNorms(handle);
      norms[k] = largestModulus(euclidean);
      chosen[k] = euclidean.indexOf(norms[k]);
      if (norms[k] > 0) await native().tableProjectAsync(handle, chosen[k]);
    }
    return { chosen, norms };
  });
}

const pivotedRows = async (modes: DenseMatrix): Promise<Int32Array> =>
  (await pivotedColumns(await adjointAsync(modes), modes.cols)).chosen;

/** A point for each of the orthonormal modes, in order. `'qdeim'` concerns the first `size` of them. */
export function pivotsOfModes(modes: DenseMatrix, size: number, method: DeimOptions['method']): Promise<Pivots> {
  return withResources(async (own) => {
    if (modes.cols === 0) return { basis: modes, points: new Int32Array(0) };
    const rows = method === 'qdeim' && size > 0 ? await pivotedRows(columns(modes, 0, size)) : undefined;
    const elimination = own(await Elimination.of(modes));
    for (let col = 0; col < modes.cols; col++) await elimination.take(col, col < size ? rows : undefined);
    return elimination.pivots(modes);
  });
}

async function decomposed(
  blocks: AsyncIterable<DenseMatrix>,
  settings: InterpolantSettings,
  options: DeimOptions,
): Promise<[InterpolantData, Float64Array]> {
  const method = checkChoice('method', options.method ?? 'deim', ['deim', 'qdeim']);
  return withResources(async (own) => {
    const table = own(new SnapshotTable(settings.tolerance / 1000));
    for await (const block of blocks) {
      await atAsync(`snapshot ${table.count + 1}${block.cols > 1 ? ' or one after it' : ''}`, () => table.add(block));
      if (settings.signal?.aborted) break;
    }
    if (table.count === 0) throw new ReductaError('INVALID_INPUT', 'there are no snapshots');
    const { u, values, rank } = await table.decomposition();
    const errors = Array.from(
      { length: rank + 1 },
      (_, size) => Math.hypot(...values.subarray(size)) / Math.hypot(...values) || 0,
    );
    const enough = errors.findIndex((error) => error <= settings.tolerance);
    const size = Math.min(settings.maxSize, enough < 0 ? rank : enough);
    const modes = await table.combine(columns(u, 0, Math.min(rank, size + settings.extraPoints)));
    const data = {
      ...(await pivotsOfModes(modes, size, method)),
      size,
      errors,
      selected: [...errors.keys()],
      aborted: settings.signal?.aborted,
      complete: modes.cols === rank && rank < table.count,
    };
    return [await oversampled(data, settings.oversampling), values];
  });
}

/** An interpolant in POD modes. Its `errors` are those of the projection, in the Frobenius norm. */
export class PodInterpolant extends Interpolant {
  /** @internal */
  constructor(
    data: InterpolantData,
    /** Of the snapshots. Those that are left out are round-off, or far under the tolerance. */
    readonly singularValues: Float64Array,
  ) {
    super(data);
  }
}

/** Discrete empirical interpolation. Snapshots are compressed as they come, so memory follows their rank. */
export async function deim(snapshots: Snapshots, options: DeimOptions = {}): Promise<PodInterpolant> {
  const settings = readInterpolantOptions('deim', options, ['method']);
  async function* alike(): AsyncGenerator<DenseMatrix> {
    let rows: number | undefined;
    for await (const block of snapshotBlocks(snapshots)) {
      rows ??= block.rows;
      if (block.rows !== rows)
        throw new ReductaError('SIZE_MISMATCH', `a snapshot has ${block.rows} entries, but the first has ${rows}`);
      yield block;
    }
  }
  return new PodInterpolant(...(await decomposed(alike(), settings, options)));
}

/** Recovers a matrix from a few of its entries. Its `points` and `basis` refer to a list of the nonzeros. */
export class MatrixInterpolant extends PodInterpolant {
  /** The entries whose values it needs, and behind them those of the extra points. */
  readonly entries: { readonly rows: Int32Array; readonly cols: Int32Array };

  /** @internal */
  constructor(
    data: InterpolantData,
    singularValues: Float64Array,
    private readonly list: EntryList,
  ) {
    super(data, singularValues);
    this.entries = list.places(Int32Array.of(...this.points, ...this.extraPoints));
  }

  /** The matrix, from as many of the `entries` as there are `points`. */
  matrix(values: Vector): SparseMatrix {
    return this.list.matrixOf(multiply(this.basis, multiply(this.fit, this.read(values, this.points.length))));
  }

  /** The terms of an affine sum whose coefficients are the values of those entries. */
  terms(): SparseMatrix[] {
    return Array.from(this.points, (_, k) => this.list.matrixOf(multiply(this.basis, columns(this.fit, k))));
  }
}

/** Matrix DEIM, on the union of the matrices' patterns. Memory follows the nonzeros times the rank. */
export async function mdeim(
  matrices: Iterable<Matrix> | AsyncIterable<Matrix>,
  options: DeimOptions = {},
): Promise<MatrixInterpolant> {
  const settings = readInterpolantOptions('mdeim', options, ['method']);
  if (
    !Array.isArray(matrices) &&
    !(isRecord(matrices) && (Symbol.iterator in matrices || Symbol.asyncIterator in matrices))
  )
    throw invalid('the matrices', 'an iterable of matrices', matrices);
  let list: EntryList | undefined;
  async function* flattened(): AsyncGenerator<DenseMatrix> {
    let count = 0;
    for await (const given of matrices) {
      const what = `matrix ${++count}`;
      const matrix = checkMatrix(what, given);
      if (matrix.kind === 'sparse') at(what, () => native().sparseValidate(matrix));
      checkFinite(what, matrix);
      const known = list ?? new EntryList(matrix.rows, matrix.cols);
      list = known;
      const values = at(what, () => known.flattened(matrix));
      yield values.rows > 0 ? values : denseMatrix(1, 1);
    }
  }
  return new MatrixInterpolant(...(await decomposed(flattened(), settings, options)), list as EntryList);
}
