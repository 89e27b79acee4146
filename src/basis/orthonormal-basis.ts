import type { Resource } from '../core/resources.js';
import type { DenseMatrix, SparseMatrix } from '../linalg/matrix.js';
import { native, soonest } from '../native/addon.js';
import type { Block, Handle } from '../native/operations.js';

/** Long vectors in native memory, orthonormal in a given product or in the Euclidean one. */
export class OrthonormalBasis implements Resource {
  readonly #handle: Handle<'basis'>;
  /** The work on one column, or more than is brief if there is a product. */
  readonly #work: number;
  #size = 0;

  constructor(
    private readonly rows: number,
    complex: boolean,
    product?: SparseMatrix,
  ) {
    this.#work = product ? Infinity : rows;
    this.#handle = native().basisCreate(rows, complex, product);
  }

  get size(): number {
    return this.#size;
  }

  /**
   * Appends the new directions of `block`, and returns the coordinates of its columns in the extended basis. A column
   * that lies in the span to within `tolerance`, relative to its own norm, adds no direction.
   */
  async extend(block: Block, tolerance: number): Promise<DenseMatrix> {
    const cols = 'cols' in block ? block.cols : Infinity;
    const coordinates = await soonest(
      'basisExtend',
      this.#work * (this.#size + cols) * cols,
      this.#handle,
      block,
      tolerance,
    );
    this.#size = coordinates.rows;
    return coordinates;
  }

  /** Vᴴ · block, without the product. */
  innerProducts(block: Block): Promise<DenseMatrix> {
    return native().basisInnerProductsAsync(this.#handle, block);
  }

  /** V · coordinates. */
  combine(coordinates: DenseMatrix): Promise<DenseMatrix> {
    return native().basisCombineAsync(this.#handle, coordinates);
  }

  /** Replaces V by V · rotation, whose columns are orthonormal. */
  async rotate(rotation: DenseMatrix): Promise<void> {
    await native().basisRotateAsync(this.#handle, rotation);
    this.#size = rotation.cols;
  }

  columns(from = 0, to = this.#size): Promise<DenseMatrix> {
    return soonest('basisColumns', this.rows * (to - from), this.#handle, from, to);
  }

  dispose(): void {
    native().release(this.#handle);
  }
}
