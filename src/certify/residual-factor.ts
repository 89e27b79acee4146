import { OrthonormalBasis } from '../basis/orthonormal-basis.js';
import type { Resource } from '../core/resources.js';
import { qrAsync } from '../linalg/decompositions.js';
import { type DenseMatrix, joinColumns, type Matrix, toDense } from '../linalg/matrix.js';
import { linearCombination, transpose } from '../linalg/products.js';
import { native } from '../native/addon.js';
import type { Block } from '../native/operations.js';
import { taken } from '../parameters/spatial-formula.js';
import type { Norm } from './norm.js';
import { residualRoundoff } from './roundoff.js';

/** A matrix R for which the dual norm of any combination G x of the vectors added is ‖R x‖, or about that. */
export interface Factor extends Resource {
  add(vectors: Block): Promise<void>;
  matrix(): DenseMatrix;
  /** The matrix as it would be with some further blocks, which are not kept. */
  with(blocks: readonly Matrix[]): Promise<DenseMatrix>;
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

  async with(blocks: readonly Matrix[]): Promise<DenseMatrix> {
    if (blocks.every(({ cols }) => cols === 0)) return this.matrix();
    let rest = taken(await native().factorWhitenAsync(this.#norm.factor.handle, joinColumns(blocks.map(toDense))));
    const parts: DenseMatrix[] = [];
    for (const pass of [0, 1]) {
      parts[pass] = await this.#directions.innerProducts(rest);
      rest = linearCombination([1, -1], [rest, await this.#directions.combine(parts[pass])]);
    }
    const stacked = [linearCombination([1, 1], parts), (await qrAsync(rest)).r].map(transpose);
    return joinColumns([this.matrix(), transpose(joinColumns(stacked))]);
  }

  dispose(): void {
    this.#directions.dispose();
  }
}
