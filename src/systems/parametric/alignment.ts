// Coordinates in which the states of several reduced systems mean the same: Panzer, Mohring, Eid and Lohmann, "Parametric
// model order reduction by matrix interpolation", 2010; and Lu, Marheineke and Mohring, "Interpolation strategy for
// BT-based parametric MOR of gas pipeline-networks", 2017.
import { ReductaError } from '../../core/errors.js';
import { svd, svdAsync } from '../../linalg/decompositions.js';
import { solveOnce } from '../../linalg/factorization.js';
import { columns, type DenseMatrix, identityMatrix, joinColumns, scaledColumns } from '../../linalg/matrix.js';
import { columnProducts, multiply, transpose } from '../../linalg/products.js';
import { product } from '../matrices.js';
import { orthonormal } from '../reduction/bases.js';

export const ALIGNMENTS = ['inverse', 'procrustes', 'scaled', 'none'] as const;
export type Alignment = (typeof ALIGNMENTS)[number];

async function transformation(
  basis: DenseMatrix,
  reference: DenseMatrix,
  alignment: Alignment,
  k: number,
): Promise<DenseMatrix> {
  const overlap = await product(basis, reference, 'transpose');
  if (alignment === 'inverse') {
    const cosines = svd(await product(await orthonormal(basis), await orthonormal(reference), 'transpose')).values;
    if (cosines[basis.cols - 1] > 1e-8) return solveOnce(transpose(overlap));
    throw new ReductaError(
      'SINGULAR',
      `samples[${k}] has a direction at right angles to the reference basis. Take closer samples, or another order`,
    );
  }
  const { u, v } = svd(overlap);
  const rotation = multiply(u, transpose(v));
  if (alignment === 'procrustes') return rotation;
  const turned = await product(basis, rotation);
  const squares = columnProducts(turned, turned).re;
  return scaledColumns(
    rotation,
    columnProducts(turned, reference).re.map((dot, j) => dot / squares[j]),
  );
}

/** For each basis the T that brings basis · T near to the reference, which is one of them or their common dominant space. */
export async function aligning(
  bases: readonly DenseMatrix[],
  alignment: Alignment,
  reference: number | 'pod',
): Promise<DenseMatrix[]> {
  if (alignment === 'none') return bases.map(({ cols }) => identityMatrix(cols));
  const common =
    reference === 'pod'
      ? columns((await svdAsync(joinColumns(await Promise.all(bases.map(orthonormal))))).u, 0, bases[0].cols)
      : bases[reference];
  return Promise.all(bases.map((basis, k) => transformation(basis, common, alignment, k)));
}
