// Re(uᴴA(μ)u) = Σ re θ · uᴴHu + im θ · uᴴKu, where H and K are the Hermitian parts of A_q and of iA_q.
import { conj, type Scalar, times } from '../core/complex.js';
import { narrowed, type SparseMatrix } from '../linalg/matrix.js';
import { adjointAsync, sparseSumAsync } from '../linalg/products.js';
import type { AffineSystem } from '../models/affine-system.js';

/** The Hermitian part of factor · matrix. */
export async function hermitianPart(matrix: SparseMatrix, factor: Scalar = 1): Promise<SparseMatrix> {
  const half = times(0.5, factor);
  return narrowed(await sparseSumAsync([half, conj(half)], [matrix, await adjointAsync(matrix)]));
}

/** |uᴴAu| is at least the real part of uᴴAu times any of these, so an operator may be definite in any of them. */
export function phasesOf({ complex }: AffineSystem): Scalar[] {
  return complex ? [1, -1, { re: 0, im: -1 }, { re: 0, im: 1 }] : [1, -1];
}
