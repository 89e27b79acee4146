import { checkInteger, checkKeys, checkNonNegative, invalid, isRecord } from '../core/check.js';
import { atAsync, ReductaError } from '../core/errors.js';
import { type Resource, withResources } from '../core/resources.js';
import { svdAsync } from '../linalg/decompositions.js';
import {
  checkFinite,
  checkMatrix,
  columns,
  type DenseMatrix,
  isMatrix,
  joinColumns,
  type Matrix,
  type SparseMatrix,
  shapeOf,
  toColumn,
  toDense,
  type Vector,
} from '../linalg/matrix.js';
import { diagonalMatrix, toSparse } from '../linalg/sparse.js';
import { native } from '../native/addon.js';
import { OrthonormalBasis } from './orthonormal-basis.js';

/** A matrix with a snapshot in each column, or vectors and such matrices as they arrive. */
export type Snapshots = Matrix | Iterable<Vector> | AsyncIterable<Vector>;

export interface PodOptions {
  /** The Hermitian positive definite matrix of the inner product. The default is the Euclidean product. */
  product?: Matrix;
  /** Keeps the fewest modes whose `error` is within this. The default keeps all that stand above round-off. */
  tolerance?: number;
  maxSize?: number;
  /** Stops taking snapshots, and decomposes those taken so far. */
  signal?: AbortSignal;
}

export interface Pod {
  /** Orthonormal in the product. */
  modes: DenseMatrix;
  singularValues: Float64Array;
  /** A bound on √Σ‖s − Πs‖² over the snapshots, relative to √Σ‖s‖². Streaming's own losses are included. */
  error: number;
  /** How many snapshots were taken. */
  count: number;
  aborted: boolean;
}

/** Directions below this share of a snapshot, or of the largest singular value, are round-off. */
export const NOISE = 64 * Number.EPSILON;
const BATCH = 32;

/**
 * Incremental POD after Brand, "Fast low-rank modifications of the thin singular value decomposition", 2006: the
 * snapshots so far are basis · core, up to a unitary factor on the right and what compression has dropped.
 */
export class StreamingPod implements Resource {
  count = 0;
  #core: DenseMatrix[] = [];
  #rank = 0;
  #pending = 0;
  /** Frobenius norms. Each compression drops a part that is orthogonal to all later ones in the space of snapshots. */
  #dropped = 0;

  private readonly basis: OrthonormalBasis;

  constructor(
    rows: number,
    complex: boolean,
    product: SparseMatrix | undefined,
    private readonly tolerance: number,
    private readonly maxSize: number,
  ) {
    this.basis = new OrthonormalBasis(rows, complex, product);
  }

  async add(block: DenseMatrix, loss = NOISE): Promise<void> {
    this.#core.push(await this.basis.extend(block, loss));
    this.count += block.cols;
    this.#pending += block.cols;
  }

  /** Takes a block of any width, in which a column may lose a hundredth of the tolerance. */
  async stream(block: DenseMatrix): Promise<void> {
    for (let first = 0; first < block.cols; first += BATCH) {
      await this.add(columns(block, first, Math.min(first + BATCH, block.cols)), Math.max(NOISE, this.tolerance / 100));
      await this.compressIfDue();
    }
  }

  /** Keeps memory in step with the rank. It spends a tenth of the tolerance, and keeps spare modes beyond the size. */
  async compressIfDue(): Promise<void> {
    if (this.#pending < Math.max(BATCH, this.#rank)) return;
    const { u, values, dropped } = await this.#truncated(this.tolerance / 10, 2 * this.maxSize + BATCH);
    this.#dropped = dropped;
    await this.basis.rotate(u);
    this.#core = [toDense(diagonalMatrix(values))];
    [this.#rank, this.#pending] = [values.length, 0];
  }

  /** Of the snapshots so far. */
  async current(): Promise<Pick<Pod, 'modes' | 'singularValues' | 'error'>> {
    if (this.basis.size === 0)
      return { modes: await this.basis.columns(), singularValues: new Float64Array(0), error: 0 };
    const { u, values, total, dropped } = await this.#truncated(this.tolerance, this.maxSize);
    return {
      modes: await this.basis.combine(u),
      singularValues: values,
      error: total === 0 ? 0 : dropped / total,
    };
  }

  dispose(): void {
    this.basis.dispose();
  }

  async #truncated(
    tolerance: number,
    maxSize: number,
  ): Promise<{ u: DenseMatrix; values: Float64Array; total: number; dropped: number }> {
    const { u, values } = await svdAsync(joinColumns(this.#core));
    const total = values.reduce((norm, value) => Math.hypot(norm, value), this.#dropped);
    let [kept, dropped] = [values.length, this.#dropped];
    for (; kept > 0; kept--) {
      const more = Math.hypot(dropped, values[kept - 1]);
      if (kept <= maxSize && values[kept - 1] > NOISE * values[0] && more > tolerance * total) break;
      dropped = more;
    }
    return { u: columns(u, 0, kept), values: values.slice(0, kept), total, dropped };
  }
}

function checkProduct(product: Matrix | undefined): SparseMatrix | undefined {
  if (product === undefined) return undefined;
  checkFinite('the product', checkMatrix('the product', product));
  if (native().isHermitian(product, 1e-10)) return toSparse(product);
  throw new ReductaError('NOT_POSITIVE_DEFINITE', `the product (${shapeOf(product)}) is not symmetric (Hermitian)`);
}

/** Each vector or matrix of `snapshots` as a dense block. */
export async function* snapshotBlocks(snapshots: Snapshots): AsyncGenerator<DenseMatrix> {
  if (isMatrix(snapshots)) {
    yield toDense(snapshots);
    return;
  }
  const iterable =
    Array.isArray(snapshots) ||
    (isRecord(snapshots) && (Symbol.iterator in snapshots || Symbol.asyncIterator in snapshots));
  if (!iterable) throw invalid('the snapshots', 'a matrix, or an iterable of vectors or matrices', snapshots);
  for await (const item of snapshots) yield isMatrix(item) ? toDense(item) : toColumn('a snapshot', item);
}

/**
 * Proper orthogonal decomposition. It orthonormalizes the snapshots and takes the SVD of their coordinates, so small
 * singular values are accurate to round-off and not to its root. Snapshots that arrive one by one are compressed as they
 * come, and the first decides whether the modes are complex.
 */
export async function pod(snapshots: Snapshots, options: PodOptions = {}): Promise<Pod> {
  checkKeys('the options of pod', options, ['product', 'tolerance', 'maxSize', 'signal']);
  const tolerance = checkNonNegative('tolerance', options.tolerance ?? 0);
  const maxSize = options.maxSize === undefined ? Infinity : checkInteger('maxSize', options.maxSize, 0);
  const product = checkProduct(options.product);
  return withResources(async (own) => {
    let accumulator: StreamingPod | undefined;
    let aborted = false;
    for await (const block of snapshotBlocks(snapshots)) {
      accumulator ??= own(new StreamingPod(product?.rows ?? block.rows, block.complex, product, tolerance, maxSize));
      const taken = accumulator;
      for (let first = 0; first < block.cols && !aborted; first += BATCH) {
        const part = columns(block, first, Math.min(first + BATCH, block.cols));
        const place =
          part.cols === 1
            ? `snapshot ${taken.count + 1}`
            : `snapshots ${taken.count + 1} to ${taken.count + part.cols}`;
        await atAsync(place, () => taken.add(part));
        if (!isMatrix(snapshots)) await taken.compressIfDue();
        aborted = options.signal?.aborted ?? false;
      }
      if (aborted) break;
    }
    if (!accumulator?.count) throw new ReductaError('INVALID_INPUT', 'there are no snapshots');
    return { ...(await accumulator.current()), count: accumulator.count, aborted };
  });
}
