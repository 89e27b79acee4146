import { OrthonormalBasis } from '../basis/orthonormal-basis.js';
import { NOISE } from '../basis/pod.js';
import type { Resource } from '../core/resources.js';
import { type Svd, svdAsync } from '../linalg/decompositions.js';
import { columns, type DenseMatrix, joinColumns, resized, type SparseMatrix, toComplex } from '../linalg/matrix.js';

const BATCH = 32;

/** Snapshots as coordinates in an orthonormal basis. Unlike POD it keeps each of them, and they may grow in length. */
export class SnapshotTable implements Resource {
  count = 0;
  rows = 0;
  complex = false;
  #basis: OrthonormalBasis | undefined;
  readonly #blocks: DenseMatrix[] = [];

  /** Each snapshot may lose this share of its norm. */
  constructor(
    private readonly tolerance: number,
    private readonly product?: SparseMatrix,
  ) {}

  async add(snapshots: DenseMatrix): Promise<void> {
    const basis = await this.#basisFor(Math.max(this.rows, snapshots.rows), this.complex || snapshots.complex);
    for (let first = 0; first < snapshots.cols; first += BATCH) {
      const block = this.#alike(columns(snapshots, first, Math.min(first + BATCH, snapshots.cols)));
      this.#blocks.push(await basis.extend(block, Math.max(NOISE, this.tolerance)));
    }
    this.count += snapshots.cols;
  }

  /** A column for each snapshot. */
  coordinates(): DenseMatrix {
    return joinColumns(this.#blocks);
  }

  /** The SVD of the coordinates, and how many of its values stand above round-off. */
  async decomposition(): Promise<Svd & { rank: number }> {
    const svd = await svdAsync(this.coordinates());
    return { ...svd, rank: svd.values.filter((value) => value > NOISE * svd.values[0]).length };
  }

  combine(coordinates: DenseMatrix): Promise<DenseMatrix> {
    const basis = this.#basis as OrthonormalBasis;
    return basis.combine(
      coordinates.rows < basis.size ? resized(coordinates, basis.size, coordinates.cols) : coordinates,
    );
  }

  vectors(): Promise<DenseMatrix> {
    return (this.#basis as OrthonormalBasis).columns();
  }

  /** The coordinates of vectors that are no snapshots. The basis grows to hold them. */
  express(vectors: DenseMatrix): Promise<DenseMatrix> {
    return (this.#basis as OrthonormalBasis).extend(vectors, Math.max(NOISE, this.tolerance));
  }

  dispose(): void {
    this.#basis?.dispose();
  }

  #alike(block: DenseMatrix): DenseMatrix {
    const long = block.rows < this.rows ? resized(block, this.rows, block.cols) : block;
    return this.complex ? toComplex(long) : long;
  }

  async #basisFor(rows: number, complex: boolean): Promise<OrthonormalBasis> {
    if (this.#basis && rows === this.rows && complex === this.complex) return this.#basis;
    const vectors = await this.#basis?.columns();
    this.#basis?.dispose();
    [this.rows, this.complex, this.#basis] = [rows, complex, new OrthonormalBasis(rows, complex, this.product)];
    // Orthonormal vectors come out as they go in, so the coordinates stand.
    if (vectors?.cols) await this.#basis.extend(this.#alike(vectors), 0);
    return this.#basis;
  }
}
