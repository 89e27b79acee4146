import type { Resource } from '../core/resources.js';
import type { DenseMatrix, SparseMatrix } from '../linalg/matrix.js';
import { native } from '../native/addon.js';
import type { Handle } from '../native/operations.js';

/** Products of the terms of an operator with a vector. */
export interface TermProducts extends Resource {
  /** A column for each term. */
  apply(x: DenseMatrix): Promise<DenseMatrix>;
  /** The same, left in native memory for as long as `use` runs. */
  withImages<T>(x: DenseMatrix, use: (images: Handle<'block'>) => Promise<T>): Promise<T>;
}

function productsFrom(imagesOf: (x: DenseMatrix) => Promise<Handle<'block'>>, dispose: () => void): TermProducts {
  const withImages: TermProducts['withImages'] = async (x, use) => {
    const images = await imagesOf(x);
    try {
      return await use(images);
    } finally {
      native().release(images);
    }
  };
  return { withImages, apply: (x) => withImages(x, async (images) => native().blockRead(images)), dispose };
}

/** Those of square sparse matrices are as accurate as if done in twice the precision. */
export async function termProducts(terms: readonly SparseMatrix[]): Promise<TermProducts> {
  const addon = native();
  const handle = await addon.termsCreateAsync(terms);
  return productsFrom(
    (x) => addon.termsApplyAsync(handle, x),
    () => addon.release(handle),
  );
}

export function productsBy(apply: (x: DenseMatrix) => Promise<DenseMatrix>): TermProducts {
  return productsFrom(
    async (x) => native().blockHold(await apply(x)),
    () => undefined,
  );
}
