import { OrthonormalBasis } from '../basis/orthonormal-basis.js';
import type { Resource } from '../core/resources.js';
import { type DenseMatrix, joinColumns } from '../linalg/matrix.js';
import { native } from '../native/addon.js';
import type { Block } from '../native/operations.js';
import type { Norm } from './norm.js';
import { residualRoundoff } from './roundoff.js';

/** A matrix R for which the dual norm of any combination G x of the vectors added is ‖R x‖, or about that. */
export interface Factor extends Resource {
  add(vectors: Block): Promise<void>;
  matrix(): DenseMatrix;
}

/**
 * The triangular R for which the dual norm of any combination G x of the vectors added is ‖R x‖: the QR factor of L⁻¹G,
 * where X = LLᴴ. Unlike the Gram matrix it is accurate to round-off and not to its root. Buhr, Engwer, Ohlberger and
 * Rave, "A numerically stable a posteriori error estimator for reduced basis approximations of elliptic equations", 2014.
 */
export class ResidualFactor implements Factor {
  readonly #norm: Norm;
  readonly #directions: OrthonormalBasis;
  readonly #blocks: DenseMatrix[] = [];

  constructor(norm: Norm, complex: boolean) {
    this.#norm = norm;
    this.#directions = new OrthonormalBasis(norm.matrix.rows, complex);
  }

  /** A dependent vector is usual: it adds a column to R but no row. What it loses stays under the round-off floor. */
  async add(vectors: Block): Promise<void> {
    const whitened = await native().factorWhitenAsync(this.#norm.factor.handle, vectors);
    try {
      this.#blocks.push(await this.#directions.extend(whitened, residualRoundoff(this.#norm.condition) / 16));
    } finally {
      native().release(whitened);
    }
  }

  matrix(): DenseMatrix {
    return joinColumns(this.#blocks);
  }

  dispose(): void {
    this.#directions.dispose();
  }
}
