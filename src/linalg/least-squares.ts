import { native } from '../native/addon.js';
import { svdAsync } from './decompositions.js';
import { columns, type DenseMatrix, scaledColumns } from './matrix.js';
import { multiplyAsync, transpose } from './products.js';

/**
 * The x for which a x is nearest to b, and the span of a. With its columns at one length, the directions of a under
 * `cutoff` times the largest are left out.
 */
export async function leastSquares(
  a: DenseMatrix,
  b: DenseMatrix,
  cutoff: number,
): Promise<{ x: DenseMatrix; span: DenseMatrix }> {
  const sizes = native()
    .columnNorms(a)
    .map((norm) => 1 / (norm || 1));
  const { u, values, v } = await svdAsync(scaledColumns(a, sizes));
  const span = columns(u, 0, values.filter((value) => value > cutoff * values[0]).length);
  const inverse = scaledColumns(
    columns(v, 0, span.cols),
    values.map((value) => 1 / value),
  );
  const x = await multiplyAsync(inverse, await multiplyAsync(span, b, 'adjoint'));
  return { x: transpose(scaledColumns(transpose(x), sizes)), span };
}
