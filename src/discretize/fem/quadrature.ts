// Rules with positive weights on the reference cells.
import { DIMENSIONS, type Shape } from '../../formats/mesh-data.js';
import { type DenseMatrix, denseMatrix } from '../../linalg/matrix.js';

export interface Rule {
  readonly points: readonly (readonly number[])[];
  readonly weights: readonly number[];
}

/** Gauss-Legendre on [0, 1], exact to the given degree. */
function gauss(degree: number): [x: number, weight: number][] {
  const count = Math.floor(degree / 2) + 1;
  return Array.from({ length: count }, (_, k) => {
    let [x, slope] = [Math.cos((Math.PI * (k + 0.75)) / (count + 0.5)), 1];
    for (let step = 0; step < 8; step++) {
      let [below, value] = [1, x];
      for (let n = 2; n <= count; n++) [below, value] = [value, ((2 * n - 1) * x * value - (n - 1) * below) / n];
      slope = (count * (below - x * value)) / (1 - x * x);
      x -= value / slope;
    }
    return [(1 - x) / 2, 1 / ((1 - x * x) * slope * slope)];
  });
}

/** A tensor rule, which for a simplex is collapsed as in Duffy's map. */
function product(dimension: number, degree: number, simplex: boolean): Rule {
  if (dimension === 0) return { points: [[]], weights: [1] };
  const inner = product(dimension - 1, degree, simplex);
  const outer = gauss(degree + (simplex ? dimension - 1 : 0));
  const scale = (x: number): number => (simplex ? 1 - x : 1);
  return {
    points: outer.flatMap(([x]) => inner.points.map((point) => [...point.map((y) => y * scale(x)), x])),
    weights: outer.flatMap(([x, weight]) => inner.weights.map((other) => weight * other * scale(x) ** (dimension - 1))),
  };
}

/** Each orbit is a weight and barycentric coordinates, of which it takes every distinct order. */
function symmetric(...orbits: [number, number[]][]): Rule {
  const orders = (items: number[]): number[][] =>
    items.length === 0
      ? [[]]
      : [...new Set(items)].flatMap((first) =>
          orders(items.toSpliced(items.indexOf(first), 1)).map((rest) => [first, ...rest]),
        );
  const all = orbits.flatMap(([weight, coordinates]) =>
    orders(coordinates).map((order) => ({ weight, point: order.slice(1) })),
  );
  return { points: all.map(({ point }) => point), weights: all.map(({ weight }) => weight) };
}

const twice = (a: number): number[] => [1 - 2 * a, a, a];
const thrice = (a: number): number[] => [1 - 3 * a, a, a, a];

/** By the degree to which they are exact. The last of each are Dunavant's of 1985 and Walkington's of 2000. */
const SYMMETRIC: Partial<Record<Shape, [number, Rule][]>> = {
  triangle: [
    [1, symmetric([1 / 2, [1 / 3, 1 / 3, 1 / 3]])],
    [2, symmetric([1 / 6, twice(1 / 6)])],
    [
      4,
      symmetric([0.11169079483900574, twice(0.4459484909159649)], [0.054975871827660935, twice(0.09157621350977074)]),
    ],
  ],
  tetrahedron: [
    [1, symmetric([1 / 6, thrice(1 / 4)])],
    [2, symmetric([1 / 24, thrice((5 - Math.sqrt(5)) / 20)])],
    [
      5,
      symmetric(
        [0.018781320953002643, thrice(0.3108859192633006)],
        [0.012248840519393659, thrice(0.09273525031089122)],
        [0.007091003462846911, [0.04550370412564965, 0.04550370412564965, 0.45449629587435036, 0.45449629587435036]],
      ),
    ],
  ],
};

/** Exact for polynomials of this degree, on a quadrilateral in each variable. */
export function quadrature(shape: Shape, degree: number): Rule {
  const dimension = DIMENSIONS[shape];
  return (
    SYMMETRIC[shape]?.find(([exact]) => exact >= degree)?.[1] ?? product(dimension, degree, shape !== 'quadrilateral')
  );
}

/** A column for each point: its coordinates, and then its weight. */
export function ruleMatrix({ points, weights }: Rule): DenseMatrix {
  return denseMatrix(
    points[0].length + 1,
    points.length,
    points.flatMap((point, k) => [...point, weights[k]]),
  );
}

export const gaussRule = (count: number): DenseMatrix => ruleMatrix(quadrature('segment', 2 * count - 1));
