import type { Resource } from '../core/resources.js';
import type { DenseMatrix } from '../linalg/matrix.js';
import { native, soonest } from '../native/addon.js';
import type { Handle } from '../native/operations.js';

export interface Fit {
  /** The combination of the sources whose image is nearest to each column. */
  readonly sources: DenseMatrix;
  readonly norms: Float64Array;
  /** The sum of the norms of the terms in that image, by which their errors are multiplied. */
  readonly spreads: Float64Array;
  readonly residuals?: DenseMatrix;
}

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
    const taken = await soonest('pairsAppend', this.#workOn(images), this.#handle, images, sources, tolerances);
    this.size += taken.length;
    return taken;
  }

  async remove(pair: number): Promise<void> {
    await native().pairsRemoveAsync(this.#handle, pair);
    this.size--;
  }

  fit(b: DenseMatrix, withResiduals = false): Promise<Fit> {
    return soonest('pairsFit', this.#workOn(b), this.#handle, b, withResiduals);
  }

  read(): Promise<{ images: DenseMatrix; sources: DenseMatrix }> {
    return native().pairsReadAsync(this.#handle);
  }

  dispose(): void {
    native().release(this.#handle);
  }

  #workOn({ cols }: DenseMatrix): number {
    return this.#rows * (this.size + cols) * cols;
  }
}
