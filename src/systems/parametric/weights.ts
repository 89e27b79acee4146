// The weights of samples on a tensor grid, for a value between them.
import { ReductaError } from '../../core/errors.js';
import { unitVector, weightedSum } from '../../linalg/arrays.js';
import { solveOnce } from '../../linalg/factorization.js';
import { columns, denseMatrix } from '../../linalg/matrix.js';
import { transpose } from '../../linalg/products.js';
import type { ParameterSpace } from '../../parameters/space.js';

export const WEIGHTS = ['spline', 'polynomial', 'linear'] as const;

type Cardinal = (x: number) => Float64Array;

const lagrange =
  (nodes: Float64Array): Cardinal =>
  (x) =>
    nodes.map((own) =>
      nodes.reduce((product, other) => (other === own ? product : (product * (x - other)) / (own - other)), 1),
    );

/** Row k has the weights of the second derivative at node k of the not-a-knot spline. */
function curvatures(nodes: Float64Array): (k: number) => Float64Array {
  const n = nodes.length;
  const [a, b] = [denseMatrix(n, n), denseMatrix(n, n)];
  for (let k = 0; k < n; k++) {
    const middle = Math.min(Math.max(k, 1), n - 2);
    const [before, after] = [nodes[middle] - nodes[middle - 1], nodes[middle + 1] - nodes[middle]];
    const end = k !== middle;
    columns(a, k).data.set(
      end ? [after, -before - after, before] : [before / 6, (before + after) / 3, after / 6],
      middle - 1,
    );
    if (!end) columns(b, k).data.set([1 / before, -1 / before - 1 / after, 1 / after], middle - 1);
  }
  const rows = transpose(solveOnce(transpose(a), transpose(b)));
  return (k) => columns(rows, k).data;
}

function piecewise(nodes: Float64Array, cubic: boolean): Cardinal {
  const curvature = cubic ? curvatures(nodes) : () => new Float64Array(nodes.length);
  return (x) => {
    const k = Math.max(
      0,
      nodes.subarray(0, -1).findLastIndex((node) => node <= x),
    );
    const h = nodes[k + 1] - nodes[k];
    const t = (x - nodes[k]) / h;
    const shares = [1 - t, t, (((1 - t) ** 3 - 1 + t) * h * h) / 6, ((t ** 3 - t) * h * h) / 6];
    const parts = [unitVector(nodes.length, k), unitVector(nodes.length, k + 1), curvature(k), curvature(k + 1)];
    return weightedSum(shares, parts);
  };
}

/** For points that have every combination of the values that each parameter takes, once. */
export function weightsOn(
  space: ParameterSpace,
  points: readonly Float64Array[],
  kind: (typeof WEIGHTS)[number],
): (point: Float64Array) => Float64Array {
  const units = points.map((point) => space.toUnitCube(point));
  const axes = space.names.map((_, axis) => Float64Array.from(new Set(units.map((unit) => unit[axis]))).sort());
  const twice = points.find((point, k) => points.findIndex((other) => other.join() === point.join()) < k);
  if (twice) throw new ReductaError('INVALID_INPUT', `two samples are at ${space.describe(twice)}`);
  if (axes.reduce((product, { length }) => product * length, 1) !== points.length)
    throw new ReductaError(
      'INVALID_INPUT',
      `the samples must fill a grid, here of ${axes.map(({ length }) => length).join(' × ')} points, but there are ${points.length}`,
    );
  const cardinals = axes.map((nodes) =>
    kind === 'polynomial' || nodes.length < (kind === 'spline' ? 4 : 2)
      ? lagrange(nodes)
      : piecewise(nodes, kind === 'spline'),
  );
  const places = units.map((unit) => axes.map((nodes, axis) => nodes.indexOf(unit[axis])));
  return (point) => {
    const along = Array.from(space.toUnitCube(point), (x, axis) => cardinals[axis](x));
    return Float64Array.from(places, (place) => place.reduce((product, k, axis) => product * along[axis][k], 1));
  };
}
