import type { OrthonormalBasis } from '../basis/orthonormal-basis.js';
import type { Resource } from '../core/resources.js';
import {
  columns,
  conjugate,
  type DenseMatrix,
  denseMatrix,
  resized,
  type SparseMatrix,
  width,
} from '../linalg/matrix.js';
import { adjointAsync } from '../linalg/products.js';
import { isHermitianToRoundoff } from '../models/truth.js';
import { native } from '../native/addon.js';
import type { Handle } from '../native/operations.js';

/** VᴴA_qV for a list of matrices, extended by a row and a column for each new basis vector. */
export class Projection implements Resource {
  private constructor(
    public matrices: readonly DenseMatrix[],
    private readonly terms: Handle<'terms'>,
    /** Absent if all terms are Hermitian. */
    private readonly adjoints: Handle<'terms'> | undefined,
  ) {}

  static async of(terms: readonly SparseMatrix[], complex: boolean): Promise<Projection> {
    const hermitian = (await Promise.all(terms.map(isHermitianToRoundoff))).every(Boolean);
    const adjoints = hermitian
      ? undefined
      : await native().termsCreateAsync(await Promise.all(terms.map(adjointAsync)));
    const empty = terms.map(() => denseMatrix(0, 0, undefined, { complex }));
    return new Projection(empty, await native().termsCreateAsync(terms), adjoints);
  }

  /** `v` is the last vector of `basis`. `use` is given the block of all A_q v before that is released. */
  async extend(
    basis: OrthonormalBasis,
    v: DenseMatrix,
    use?: (images: Handle<'block'>) => Promise<void>,
  ): Promise<void> {
    const project = async (terms: Handle<'terms'>, also?: typeof use): Promise<DenseMatrix> => {
      const images = await native().termsApplyAsync(terms, v);
      try {
        await also?.(images);
        return await basis.innerProducts(images);
      } finally {
        native().release(images);
      }
    };
    const lastColumns = await project(this.terms, use);
    const lastRows = conjugate(this.adjoints ? await project(this.adjoints) : lastColumns);
    const [size, w] = [basis.size, width(v)];
    this.matrices = this.matrices.map((old, q) => {
      const matrix = resized(old, size, size);
      const row = columns(lastRows, q).data;
      for (let j = 0; j < size; j++) matrix.data.set(row.subarray(j * w, (j + 1) * w), (j * size + size - 1) * w);
      matrix.data.set(columns(lastColumns, q).data, (size - 1) * size * w);
      return matrix;
    });
  }

  dispose(): void {
    native().release(this.terms);
    if (this.adjoints) native().release(this.adjoints);
  }
}
