import { withRecipe } from '../core/recipe.js';
import type { Resource } from '../core/resources.js';
import type { Factorization } from '../linalg/factorization.js';
import { columns, conjugate, type DenseMatrix, type SparseMatrix, toDense } from '../linalg/matrix.js';

import { dot, multiplyAsync } from '../linalg/products.js';
import { diagonalMatrix, joinSparseColumns } from '../linalg/sparse.js';
import { native } from '../native/addon.js';
import { DefinitenessTest, estimateLargestRatio, provenAbove } from './definiteness.js';
import { hermitianPart } from './hermitian-parts.js';

/** Beyond this condition number a Cholesky factorization that succeeds proves nothing. */
const WORST_CONDITION = 1 / (32 * Number.EPSILON);

export async function normIn(matrix: SparseMatrix, vector: DenseMatrix): Promise<number> {
  return Math.sqrt(Math.max(0, dot(vector, await multiplyAsync(matrix, vector)).re));
}

/** The norm ‖u‖² = uᴴXu of the state, with the Cholesky factor of X. */
export class Norm implements Resource {
  private constructor(
    readonly matrix: SparseMatrix,
    readonly factor: Factorization,
    readonly diagonal: Float64Array,
    /** A proven γ with diag(X) ⪯ γX. */
    readonly diagonalRatio: number,
    /** A bound on the condition number of X once it is scaled to a unit diagonal. */
    readonly condition: number,
  ) {}

  /** Nothing, unless the Hermitian `matrix` is positive definite to working precision. */
  static async ifDefinite(matrix: SparseMatrix, test: DefinitenessTest): Promise<Norm | undefined> {
    const own = new DefinitenessTest();
    let norm: Norm | undefined;
    try {
      if (!(await own.passes([1], [matrix]))) return undefined;
      const { diagonal } = await native().sparseProfileAsync(matrix);
      const d = diagonalMatrix(diagonal);
      const estimate = await estimateLargestRatio(d, matrix, own.factor, 1);
      if (!(estimate < WORST_CONDITION)) return undefined;
      const ratio = await provenAbove(estimate, 0.5, (gamma) => test.passes([1, -1 / gamma], [matrix, d]));
      norm = new Norm(matrix, own.factor, diagonal, ratio, ratio * (await scaledSize(matrix, diagonal)));
      return withRecipe(norm, { maker: 'norm', definition: matrix });
    } finally {
      if (!norm) own.dispose();
    }
  }

  of(vector: DenseMatrix): Promise<number> {
    return normIn(this.matrix, vector);
  }

  /** For each column l, the largest |lᵀu| with ‖u‖ = 1. */
  async dualNorms(vectors: readonly SparseMatrix[]): Promise<number[]> {
    const norms: number[] = [];
    for (let first = 0; first < vectors.length; first += 8) {
      const block = conjugate(toDense(joinSparseColumns(this.matrix.rows, vectors.slice(first, first + 8))));
      const solved = await this.factor.solveAsync(block);
      for (let j = 0; j < block.cols; j++)
        norms.push(Math.sqrt(Math.abs(dot(columns(block, j), columns(solved, j)).re)));
    }
    return norms;
  }

  /** A proven γ with |uᴴMv| ≤ γ‖u‖‖v‖ for all u and v, from the Hermitian and the skew part. */
  async continuity(m: SparseMatrix, test: DefinitenessTest, accuracy = 0.05): Promise<number> {
    const parts = [await hermitianPart(m), await hermitianPart(m, { re: 0, im: 1 })];
    let total = 0;
    for (const part of parts.filter(({ data }) => data.some((value) => value !== 0))) {
      const estimate = await estimateLargestRatio(part, this.matrix, this.factor, accuracy);
      const bounds = async (gamma: number): Promise<boolean> =>
        (await test.passes([gamma, -1], [this.matrix, part])) && test.passes([gamma, 1], [this.matrix, part]);
      total += await provenAbove(estimate, accuracy, bounds);
    }
    return total;
  }

  dispose(): void {
    this.factor.dispose();
  }
}

/** The largest column sum of |S A S|, where S scales a matrix with the given diagonal to a unit diagonal. */
export async function scaledSize(a: SparseMatrix, diagonal: Float64Array): Promise<number> {
  const { absoluteSums } = await native().sparseProfileAsync(
    a,
    diagonal.map((value) => 1 / Math.sqrt(value)),
  );
  return absoluteSums.reduce((largest, sum) => Math.max(largest, sum), 0);
}
