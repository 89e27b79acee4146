import { checkFunction, checkInteger, checkKeys, invalid, toDoubles } from '../../core/check.js';
import { times } from '../../core/complex.js';
import { denseMatrix } from '../../linalg/matrix.js';
import { gathered } from '../../linalg/sparse.js';
import { native } from '../../native/addon.js';
import { requireMemory, Scatterer } from './scatterer.js';
import { diameterOf } from './vectors.js';

/** A smooth closed curve, for t from 0 to 2π. */
export type Curve = (t: number) => ArrayLike<number>;

/** Of the trigonometric interpolant of an even number of samples. */
function derivative(values: Float64Array): Float64Array {
  const count = values.length;
  const weights = values.map((_, j) => (j === 0 ? 0 : (j % 2 ? 0.5 : -0.5) / Math.tan((Math.PI * j) / count)));
  return values.map((own, i) => weights.reduce((sum, weight, j) => sum + weight * (values[(i + j) % count] - own), 0));
}

function samplesOf(curve: Curve, count: number): Float64Array[] {
  const samples = Array.from({ length: count + 1 }, (_, j) => {
    const t = (2 * Math.PI * j) / count;
    const point = toDoubles(`the curve at t = ${t}`, curve(t));
    if (point.length === 2 && point.every(Number.isFinite)) return point;
    throw invalid(`the curve at t = ${t}`, 'two finite numbers', point.join(', '));
  });
  const [x, y] = [0, 1].map((axis) => Float64Array.from(samples, (point) => point[axis]));
  const area = x.reduce(
    (sum, value, j) => sum + (j < count ? (value - x[0]) * (y[j + 1] - y[0]) - (x[j + 1] - x[0]) * (y[j] - y[0]) : 0),
    0,
  );
  if (!(Math.hypot(x[count] - x[0], y[count] - y[0]) < 1e-8 * Math.sqrt(Math.abs(area))))
    throw invalid('the curve', 'closed at t = 2π, and around some area', `from (${samples[0]}) to (${samples[count]})`);
  return [x, y].map((values) => (area < 0 ? values.reverse() : values).subarray(0, count));
}

/** A sound-soft body in two dimensions, or a conducting cylinder with the electric field along it. */
export function nystromScatterer(curve: Curve, options: { points: number }): Scatterer {
  checkKeys('the options of nystromScatterer', options, ['points']);
  const size = checkInteger('points', options.points, 4);
  if (size % 2 !== 0) throw invalid('points', 'even', size);
  requireMemory(size, 'Use fewer points');
  const [x, y] = samplesOf(checkFunction('the curve', curve), size);
  const [dx, dy] = [x, y].map(derivative);
  const rows = [x, y, dx, dy, derivative(dx), derivative(dy)];
  const jets = denseMatrix(
    6,
    size,
    Float64Array.from({ length: 6 * size }, (_, k) => rows[k % 6][Math.floor(k / 6)]),
  );
  const points = denseMatrix(
    3,
    size,
    [...x].flatMap((value, j) => [value, y[j], 0]),
  );
  const step = (2 * Math.PI) / size;
  return new Scatterer({
    ...{ size, dimension: 2, polarized: false, diameter: diameterOf(points.data) },
    assemble: (k) => native().nystromAsync(jets, k),
    source: {
      points,
      weights: gathered(size, size, (add) => {
        for (const j of x.keys()) add(j, j, -2);
      }),
      amplitudes: () => [1],
    },
    receiver: {
      points,
      weights: gathered(3 * size, size, (add) => {
        for (const j of x.keys())
          for (const [part, value] of [Math.hypot(dx[j], dy[j]), dy[j], -dx[j]].entries())
            add(3 * j + part, j, step * value);
      }),
      amplitudes: (k, direction) =>
        [1, direction[0], direction[1]].map((part) => times({ re: 1, im: -1 }, part * Math.sqrt(k / (16 * Math.PI)))),
    },
  });
}
