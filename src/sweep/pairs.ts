import type { Resource } from '../core/resources.js';
import type { DenseMatrix } from '../linalg/matrix.js';
import { native } from '../native/addon.js';
import type { Handle } from '../native/operations.js';

export interface Fit {
  /** The combination of the sources whose image is nearest to each column. */
  readonly sources: DenseMatrix;
  readonly norms: Float64Array;
  /** The sum of the norms of the terms in that image, by which their errors are multiplied. */
  readonly spreads: Float64Array;
  readonly residuals?: DenseMatrix;
}

/** Work of fewer operations takes less time than its way to another thread and back. */
const BRIEF = 2e5;

/** Vectors x with their images Ax, on QR factors of the images that are updated as pairs come and go. */
export class Pairs implements Resource {
  size = 0;
  readonly #handle: Handle<'pairs'>;
  readonly #rows: number;

  constructor(imageRows: number, sourceRows: number, complex: boolean) {
    this.#handle = native().pairsCreate(imageRows, sourceRows, complex);
    this.#rows = imageRows + sourceRows;
  }

  /** Takes the pairs whose images leave the span by more than their relative tolerances, and gives their numbers. */
  async append(images: DenseMatrix, sources: DenseMatrix, tolerances: Float64Array): Promise<Int32Array> {
    const taken = await native()[this.#isBrief(images) ? 'pairsAppend' : 'pairsAppendAsync'](
      this.#handle,
      images,
      sources,
      tolerances,
    );
    this.size += taken.length;
    return taken;
  }

  async remove(pair: number): Promise<void> {
    await native().pairsRemoveAsync(this.#handle, pair);
    this.size--;
  }

  async fit(b: DenseMatrix, withResiduals = false): Promise<Fit> {
    return native()[this.#isBrief(b) ? 'pairsFit' : 'pairsFitAsync'](this.#handle, b, withResiduals);
  }

  read(): Promise<{ images: DenseMatrix; sources: DenseMatrix }> {
    return native().pairsReadAsync(this.#handle);
  }

  dispose(): void {
    native().release(this.#handle);
  }

  #isBrief({ cols }: DenseMatrix): boolean {
    return this.#rows * (this.size + cols) * cols < BRIEF;
  }
}
