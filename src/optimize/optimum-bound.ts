// How far a point is from the full model's minimum: 2‖ζ‖/λ, with the gradient ζ and the least curvature λ on the free
// parameters. Manzoni and Pagani's condition, that the Hessian changes little within that distance, is checked at two points.
import { displaced, norm, unitVector } from '../linalg/arrays.js';
import { eigh, svd } from '../linalg/decompositions.js';
import { columns, type DenseMatrix, denseMatrix } from '../linalg/matrix.js';
import { linearCombination, transpose } from '../linalg/products.js';
import type { Frame } from './frame.js';
import { curvatureOf, type Objective } from './objective.js';
import { projected, projectedGradient } from './solvers/outcome.js';

/** In the parameters themselves, on some of the frame's axes. */
async function hessianAt(
  objective: Objective,
  frame: Frame,
  x: Float64Array,
  axes: readonly number[],
): Promise<DenseMatrix> {
  const [sample, slopes, hessian] = [objective.at(x), frame.slopes(x), denseMatrix(axes.length, axes.length)];
  const [gradient] = await sample.gradients();
  for (const [j, axis] of axes.entries()) {
    const product = await curvatureOf(objective, sample, Float64Array.of(1), unitVector(x.length, axis));
    product[axis] -= gradient[axis] * frame.bends[axis];
    hessian.data.set(
      axes.map((other) => product[other] / (slopes[other] * slopes[axis])),
      j * axes.length,
    );
  }
  return linearCombination([0.5, 0.5], [hessian, transpose(hessian)]);
}

/** In the Euclidean norm of the parameters. It is infinite where the point is not seen to be near a strict minimum. */
export async function optimumBound(exact: Objective, frame: Frame, x: Float64Array): Promise<number> {
  const [[gradient], slopes] = [await exact.at(x).gradients(), frame.slopes(x)];
  const inward = projectedGradient(x, gradient);
  const axes = [...x.keys()].filter((k) => inward[k] !== 0 || (x[k] > 0 && x[k] < 1));
  if (axes.length === 0) return 0;
  const hessian = await hessianAt(exact, frame, x, axes);
  const { values, vectors } = eigh(hessian);
  const radius = (2 * norm(Float64Array.from(axes, (k) => gradient[k] / slopes[k]))) / values[0];
  if (!(values[0] > 0)) return Infinity;
  const weakest = new Float64Array(x.length);
  for (const [j, axis] of axes.entries()) weakest[axis] = columns(vectors, 0).data[j] / slopes[axis];
  // So short a way changes no Hessian.
  for (const side of radius * norm(weakest) > 1e-9 ? [radius, -radius] : []) {
    const there = await hessianAt(exact, frame, projected(displaced(x, side, weakest)), axes);
    if (2 * svd(linearCombination([1, -1], [there, hessian])).values[0] > values[0]) return Infinity;
  }
  return radius;
}
