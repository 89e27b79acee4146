// Where in a unit ball a linear or a quadratic function is largest.
import { seededRandom } from '../../core/random.js';
import { displaced, norm, unitVector } from '../../linalg/arrays.js';
import { eigh } from '../../linalg/decompositions.js';
import type { DenseMatrix } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';

export type BallNorm = 1 | 2 | typeof Infinity;

/** The vertices of a ball that has some. A linear function is largest at one, and each gives a smooth constraint. */
export function verticesOf(dimension: number, ball: BallNorm): Float64Array[] | undefined {
  if (ball === 2 && dimension > 1) return undefined;
  if (ball === 1)
    return Array.from({ length: 2 * dimension }, (_, k) =>
      unitVector(dimension, k >> 1).map((one) => (k % 2 ? -one : one)),
    );
  return Array.from({ length: 2 ** dimension }, (_, bits) =>
    Float64Array.from({ length: dimension }, (_, axis) => ((bits >> axis) & 1 ? -1 : 1)),
  );
}

/** Maximizes c · δ + ½δᵀHδ over ‖δ‖ ≤ 1, where (λ − H)δ = c with λ − H semidefinite. */
export function worstInBall(c: Float64Array, hessian: DenseMatrix): Float64Array {
  const { values, vectors } = eigh(hessian);
  const [along, top] = [multiply(vectors, c, 'transpose').data, c.length - 1];
  const floor = Math.max(0, values[top]);
  const at = (shift: number): Float64Array =>
    along.map((part, k) => (part === 0 ? 0 : part / (floor - values[k] + shift)));
  let [low, high] = [norm(c) * 1e-30, norm(c)];
  for (let step = 0; step < 64; step++) {
    const middle = Math.sqrt(low) * Math.sqrt(high);
    [low, high] = norm(at(middle)) > 1 ? [middle, high] : [low, middle];
  }
  const y = at(high);
  // In the hard case c has no part along the top eigenvector, which then fills up to the sphere.
  if (values[top] > 0)
    y[top] = (y[top] < 0 ? -1 : 1) * Math.sqrt(Math.max(y[top] ** 2, 1 - norm(y.subarray(0, top)) ** 2));
  return multiply(vectors, y).data;
}

/** Where projected ascent from `centre` ends within a reach of it, for the slopes there. It never leaves the unit ball. */
export function worstNear(
  centre: Float64Array,
  reach: number,
  slopes: Float64Array,
  hessian: DenseMatrix,
): Float64Array {
  const within = (v: Float64Array, radius: number): Float64Array =>
    v.map((part) => part * Math.min(1, radius / norm(v)));
  const length = 1 / (norm(hessian.data) + norm(slopes) / reach || 1);
  let step: Float64Array = new Float64Array(centre.length);
  for (let count = 0; count < 100; count++) {
    const uphill = displaced(step, length, displaced(slopes, 1, multiply(hessian, step).data));
    step = within(displaced(within(displaced(centre, 1, uphill), 1), -1, centre), reach);
  }
  return displaced(centre, 1, step);
}

/** Evenly spaced points of [−1, 1], or in more dimensions scattered ones of which every other is on the sphere. */
export function spreadInBall(dimension: number, count: number): Float64Array[] {
  const random = seededRandom(0);
  return Array.from({ length: count }, (_, k) => {
    if (dimension === 1) return Float64Array.of((2 * k + 1) / count - 1);
    const direction = Float64Array.from(
      { length: dimension },
      () => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random()),
    );
    const radius = k % 2 ? 1 : ((k + 1) / count) ** (1 / dimension);
    return direction.map((part) => (radius * part) / norm(direction));
  });
}
