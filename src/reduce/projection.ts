import type { OrthonormalBasis } from '../basis/orthonormal-basis.js';
import type { Resource } from '../core/resources.js';
import { withLastRowAndColumn } from '../linalg/bordering.js';
import { columns, type DenseMatrix, denseMatrix, joinColumns, type SparseMatrix } from '../linalg/matrix.js';
import { adjointAsync, multiplyAsync, transpose } from '../linalg/products.js';
import type { AffineSystem } from '../models/affine-system.js';
import { type TermProducts, termProducts } from '../models/term-products.js';
import { isExactlyHermitian } from '../models/truth.js';
import { native } from '../native/addon.js';
import type { Handle } from '../native/operations.js';

/** (A_q V)ᴴv in a column for each term. */
async function lastRowsOf(
  adjoints: TermProducts | DenseMatrix[],
  basis: OrthonormalBasis,
  v: DenseMatrix,
): Promise<DenseMatrix> {
  if (!Array.isArray(adjoints)) return adjoints.withImages(v, (images) => basis.innerProducts(images));
  return transpose(joinColumns(await Promise.all(adjoints.map((images) => multiplyAsync(images, v, 'adjoint')))));
}

/** VᴴA_qV for a list of matrices, extended by a row and a column for each new basis vector. */
export class Projection implements Resource {
  private constructor(
    public matrices: readonly DenseMatrix[],
    private readonly terms: TermProducts,
    /** Without products with the adjoints, the images of all basis vectors are kept. */
    private readonly adjoints: TermProducts | 'hermitian' | DenseMatrix[],
  ) {}

  static async of(terms: readonly SparseMatrix[], complex: boolean): Promise<Projection> {
    const hermitian = (await Promise.all(terms.map(isExactlyHermitian))).every(Boolean);
    const adjoints = hermitian ? 'hermitian' : await termProducts(await Promise.all(terms.map(adjointAsync)));
    const empty = terms.map(() => denseMatrix(0, 0, undefined, { complex }));
    return new Projection(empty, await termProducts(terms), adjoints);
  }

  static async ofOperator({ operator, products, complex }: AffineSystem): Promise<Projection> {
    const terms = products?.(false);
    if (!terms)
      return Projection.of(
        operator.map(({ matrix }) => matrix),
        complex,
      );
    return new Projection(
      operator.map(() => denseMatrix(0, 0, undefined, { complex })),
      terms,
      products?.(true) ?? [],
    );
  }

  /** `v` is the last vector of `basis`. `use` is given the block of all A_q v before that is released. */
  async extend(
    basis: OrthonormalBasis,
    v: DenseMatrix,
    use?: (images: Handle<'block'>) => Promise<void>,
  ): Promise<void> {
    const lastColumns = await this.terms.withImages(v, async (images) => {
      await use?.(images);
      if (Array.isArray(this.adjoints)) this.adjoints.push(native().blockRead(images));
      return basis.innerProducts(images);
    });
    const lastRows = this.adjoints === 'hermitian' ? lastColumns : await lastRowsOf(this.adjoints, basis, v);
    this.matrices = this.matrices.map((old, q) =>
      withLastRowAndColumn(old, columns(lastRows, q), columns(lastColumns, q)),
    );
  }

  dispose(): void {
    this.terms.dispose();
    if (typeof this.adjoints === 'object' && 'dispose' in this.adjoints) this.adjoints.dispose();
  }
}
