import type { Resource } from '../core/resources.js';
import type { DenseMatrix, SparseMatrix } from '../linalg/matrix.js';
import { native } from '../native/addon.js';
import type { Handle } from '../native/operations.js';

/** Products of square sparse matrices with a vector, as accurate as if done in twice the precision. */
export interface TermProducts extends Resource {
  /** A column for each term. */
  apply(x: DenseMatrix): Promise<DenseMatrix>;
  /** The same, left in native memory for as long as `use` runs. */
  withImages<T>(x: DenseMatrix, use: (images: Handle<'block'>) => Promise<T>): Promise<T>;
}

export async function termProducts(terms: readonly SparseMatrix[]): Promise<TermProducts> {
  const addon = native();
  const handle = await addon.termsCreateAsync(terms);
  const withImages: TermProducts['withImages'] = async (x, use) => {
    const images = await addon.termsApplyAsync(handle, x);
    try {
      return await use(images);
    } finally {
      addon.release(images);
    }
  };
  return {
    withImages,
    apply: (x) => withImages(x, async (images) => addon.blockRead(images)),
    dispose: () => addon.release(handle),
  };
}
