// Krylov spaces, and pairs of bases of one size.
import { OrthonormalBasis } from '../../basis/orthonormal-basis.js';
import type { Scalar } from '../../core/complex.js';
import { withResources } from '../../core/resources.js';
import { qrAsync } from '../../linalg/decompositions.js';
import { columns, type DenseMatrix } from '../../linalg/matrix.js';
import { unitColumns } from '../matrices.js';
import type { Side } from '../pencil.js';

/** A vector that lies in a span to this share of its length adds nothing. */
export const DEFLATION = 1e-12;

export const orthonormal = async (a: DenseMatrix): Promise<DenseMatrix> => (await qrAsync(unitColumns(a))).q;

/** Block Arnoldi: an orthonormal basis of first, next(first), …, with up to `length` blocks. */
export function chain(
  first: DenseMatrix,
  next: (block: DenseMatrix) => Promise<DenseMatrix>,
  length: number,
): Promise<DenseMatrix> {
  return withResources(async (own) => {
    const basis = own(new OrthonormalBasis(first.rows, first.complex));
    await basis.extend(first, DEFLATION);
    for (let [count, done] = [1, 0]; count < length && basis.size > done; count++) {
      const block = await basis.columns(done);
      done = basis.size;
      await basis.extend(await next(block), DEFLATION);
    }
    return basis.columns();
  });
}

/** It spans (sE − A)⁻¹b and its derivatives in s, and is complex if the shift is. */
export const momentsAt = async (side: Side, shift: Scalar, b: DenseMatrix, count: number): Promise<DenseMatrix> =>
  chain(await side.solve(shift, b), async (block) => side.solve(shift, await side.timesE(block)), count);

/** The smaller basis is filled up with directions of the larger, which keeps what each interpolates. */
export async function matchedColumns(v: OrthonormalBasis, w: OrthonormalBasis): Promise<[DenseMatrix, DenseMatrix]> {
  const [small, large] = v.size < w.size ? [v, w] : [w, v];
  const spare = await large.columns();
  for (let j = spare.cols - 1; j >= 0 && small.size < large.size; j--) await small.extend(columns(spare, j), 1e-4);
  return [await v.columns(), await w.columns()];
}
