// The orthonormal polynomials of a random variable by Stieltjes' procedure, their Gauss rules, and their products.
import { gaussRule } from '../../discretize/fem/quadrature.js';
import { displaced, inner } from '../../linalg/arrays.js';
import { eigh } from '../../linalg/decompositions.js';
import { type DenseMatrix, denseMatrix } from '../../linalg/matrix.js';
import type { MultiIndex } from '../../optimize/multi-index.js';
import type { Variable } from './distributions.js';

export interface Family {
  /** Of the degrees 0 … degree. */
  valuesAt(z: number): Float64Array;
  /** Exact to twice the degree, and one more. */
  readonly nodes: Float64Array;
  readonly weights: Float64Array;
  /** The mean of each polynomial's derivative by the parameter. */
  readonly meanSlopes: Float64Array;
}

/** A Gauss-Legendre rule of so many points stands in for the density. */
const POINTS = 200;

export function familyOf({ low, high, density, slope }: Variable, degree: number): Family {
  const { data: rule } = gaussRule(POINTS);
  const z = Float64Array.from({ length: POINTS }, (_, k) => low + (high - low) * rule[2 * k]);
  const masses = z.map((at, k) => density(at) * rule[2 * k + 1]);
  const whole = masses.reduce((sum, mass) => sum + mass);
  const mean = (f: Float64Array): number => inner(masses, f) / whole;
  // z p_n = b[n + 1] p_(n + 1) + a[n] p_n + b[n] p_(n − 1).
  const [a, b, meanSlopes] = [0, 1, 2].map(() => new Float64Array(degree + 2));
  let [p, below, dp, dBelow]: Float64Array[] = [1, 0, 0, 0].map((value) => z.map(() => value));
  for (let n = 0; n <= degree; n++) {
    [a[n], meanSlopes[n]] = [
      mean(p.map((value, k) => z[k] * value * value)),
      mean(dp.map((value, k) => value / slope(z[k]))),
    ];
    const next = displaced(
      p.map((value, k) => (z[k] - a[n]) * value),
      -b[n],
      below,
    );
    const dNext = displaced(
      dp.map((value, k) => (z[k] - a[n]) * value + p[k]),
      -b[n],
      dBelow,
    );
    b[n + 1] = Math.sqrt(mean(next.map((value) => value * value)));
    [below, dBelow, p, dp] = [p, dp, ...[next, dNext].map((f) => f.map((value) => value / b[n + 1]))];
  }
  const valuesAt = (at: number): Float64Array => {
    const values = new Float64Array(degree + 1).fill(1, 0, 1);
    for (let n = 0; n < degree; n++)
      values[n + 1] = ((at - a[n]) * values[n] - (n > 0 ? b[n] * values[n - 1] : 0)) / b[n + 1];
    return values;
  };
  const jacobi = new Float64Array((degree + 1) ** 2).map((_, k) => {
    const [i, j] = [k % (degree + 1), Math.floor(k / (degree + 1))];
    return i === j ? a[i] : Math.abs(i - j) === 1 ? b[Math.max(i, j)] : 0;
  });
  const nodes = eigh(denseMatrix(degree + 1, degree + 1, jacobi)).values;
  return { valuesAt, nodes, weights: nodes.map((node) => 1 / inner(valuesAt(node), valuesAt(node))), meanSlopes };
}

/** All of this total degree or less. The first is that of the constant. */
export function upToDegree(dimension: number, degree: number): MultiIndex[] {
  if (dimension === 0) return [[]];
  return Array.from({ length: degree + 1 }, (_, own) =>
    upToDegree(dimension - 1, degree - own).map((rest) => [own, ...rest]),
  ).flat();
}

/** A row for each product, and a column for each point. */
export function productsAt(
  families: readonly Family[],
  indices: readonly MultiIndex[],
  coordinates: Float64Array,
): DenseMatrix {
  const d = families.length;
  const table = denseMatrix(indices.length, coordinates.length / d);
  const factors = indices.map((index) => index.flatMap((order, axis) => (order > 0 ? [axis, order] : [])));
  for (let [p, at] = [0, 0]; p < table.cols; p++) {
    const values = families.map((family, axis) => family.valuesAt(coordinates[p * d + axis]));
    for (const list of factors) {
      let product = 1;
      for (let k = 0; k < list.length; k += 2) product *= values[list[k]][list[k + 1]];
      table.data[at++] = product;
    }
  }
  return table;
}
