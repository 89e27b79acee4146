import type { OrthonormalBasis } from '../basis/orthonormal-basis.js';
import type { Resource } from '../core/resources.js';
import { withLastRowAndColumn } from '../linalg/bordering.js';
import { columns, type DenseMatrix, denseMatrix, type SparseMatrix } from '../linalg/matrix.js';
import { adjointAsync } from '../linalg/products.js';
import { type TermProducts, termProducts } from '../models/term-products.js';
import { isExactlyHermitian } from '../models/truth.js';
import type { Handle } from '../native/operations.js';

/** VᴴA_qV for a list of matrices, extended by a row and a column for each new basis vector. */
export class Projection implements Resource {
  private constructor(
    public matrices: readonly DenseMatrix[],
    private readonly terms: TermProducts,
    /** Absent if all terms are Hermitian. */
    private readonly adjoints: TermProducts | undefined,
  ) {}

  static async of(terms: readonly SparseMatrix[], complex: boolean): Promise<Projection> {
    const hermitian = (await Promise.all(terms.map(isExactlyHermitian))).every(Boolean);
    const adjoints = hermitian ? undefined : await termProducts(await Promise.all(terms.map(adjointAsync)));
    const empty = terms.map(() => denseMatrix(0, 0, undefined, { complex }));
    return new Projection(empty, await termProducts(terms), adjoints);
  }

  /** `v` is the last vector of `basis`. `use` is given the block of all A_q v before that is released. */
  async extend(
    basis: OrthonormalBasis,
    v: DenseMatrix,
    use?: (images: Handle<'block'>) => Promise<void>,
  ): Promise<void> {
    const lastColumns = await this.terms.withImages(v, async (images) => {
      await use?.(images);
      return basis.innerProducts(images);
    });
    const lastRows = (await this.adjoints?.withImages(v, (images) => basis.innerProducts(images))) ?? lastColumns;
    this.matrices = this.matrices.map((old, q) =>
      withLastRowAndColumn(old, columns(lastRows, q), columns(lastColumns, q)),
    );
  }

  dispose(): void {
    this.terms.dispose();
    this.adjoints?.dispose();
  }
}
