// Polynomials on the cells of a rectangular grid. Everything is a sparse matrix that samples them, and a Kronecker product of
// one for each axis. The first polynomial of a cell is 1, so its coefficient is the mean, and the mass is the cells' volumes.
import { legendre } from '../../linalg/legendre.js';
import { type DenseMatrix, denseMatrix, type SparseMatrix } from '../../linalg/matrix.js';
import { gathered, kronecker } from '../../linalg/sparse.js';
import type { Sites } from '../../parameters/spatial-formula.js';
import { sitesOf } from '../fem/parts.js';
import { quadrature } from '../fem/quadrature.js';

/** Points on one axis: their coordinates and weights, and what the polynomials are there. */
interface Stations {
  readonly positions: readonly number[];
  readonly weights: readonly number[];
  /** The cell of each, and where in it it is, from 0 to 1. */
  readonly places: readonly (readonly [cell: number, at: number])[];
}

/** What is sampled: the value, the derivative along an axis, or the mean of the cell. */
export type Quantity = 'value' | 'mean' | number;

/** Points of the whole grid. The first axis runs fastest. */
export interface PointSet {
  readonly sites: Sites;
  readonly weights: Float64Array;
  sample(quantity?: Quantity): SparseMatrix;
}

/** The faces across one axis, from each of their sides. A face on the boundary has one. */
export interface Faces {
  readonly lower?: PointSet;
  readonly upper?: PointSet;
  /** Between the centres of the two cells, or from the one centre to the boundary. */
  readonly distances: Float64Array;
}

/** √(2j + 1) P_j(2s − 1) and its derivative by s. */
function normalized(degree: number, s: number): number[][] {
  const all = legendre(degree, s);
  return [0, 1].map((kind) => all.map((one, j) => one[kind] * Math.sqrt(2 * j + 1)));
}

/** Each product of one entry of each list, where the first list runs fastest. */
export function products(lists: readonly ArrayLike<number>[]): Float64Array {
  return lists.reduce<Float64Array>(
    (all, list) =>
      Float64Array.from(
        { length: all.length * list.length },
        (_, k) => all[k % all.length] * list[Math.floor(k / all.length)],
      ),
    Float64Array.of(1),
  );
}

export class LegendreGrid {
  /** The unknowns of one variable, and the diagonal of their mass. */
  readonly size: number;
  readonly volumes: Float64Array;
  readonly #widths: number[][];
  /** The points of the rule along an axis of a cell. */
  readonly #count: number;

  constructor(
    readonly lines: readonly Float64Array[],
    readonly degree: number,
  ) {
    this.#widths = lines.map((line) => Array.from(line.subarray(1), (end, cell) => end - line[cell]));
    this.volumes = products(
      this.#widths.map((widths) => widths.flatMap((width) => Array<number>(degree + 1).fill(width))),
    );
    this.size = this.volumes.length;
    this.#count = degree === 0 ? 1 : degree + 2;
  }

  /** Gauss points, by default as many as the fluxes take. */
  inCells(count = this.#count): PointSet {
    return this.#pointSet(this.lines.map((_, axis) => this.#gauss(axis, count)));
  }

  /** The faces at some of the grid lines across an axis. The lines at the two ends are one if the axis is `periodic`. */
  faces(axis: number, lines: readonly number[], periodic: boolean): Faces {
    const widths = this.#widths[axis];
    const side = (offset: number): { set: PointSet; halves: number[] } | undefined => {
      const cells = lines.map((line) => (periodic ? (line + offset + widths.length) % widths.length : line + offset));
      if (cells.some((cell) => cell < 0 || cell >= widths.length)) return undefined;
      const own: Stations = {
        positions: lines.map((line) => this.lines[axis][line]),
        weights: lines.map(() => 1),
        places: cells.map((cell) => [cell, -offset] as const),
      };
      return {
        set: this.#pointSet(this.lines.map((_, other) => (other === axis ? own : this.#gauss(other, this.#count)))),
        halves: cells.map((cell) => widths[cell] / 2),
      };
    };
    const [lower, upper] = [side(-1), side(0)];
    const gaps = lines.map((_, k) => (lower?.halves[k] ?? 0) + (upper?.halves[k] ?? 0));
    const distances = products(
      this.#widths.map((other, k) => (k === axis ? gaps : Array<number>(other.length * this.#count).fill(1))),
    );
    return { lower: lower?.set, upper: upper?.set, distances };
  }

  /** Samples at any points within the grid, which are the columns of `coordinates`. */
  sampleAt(coordinates: DenseMatrix): SparseMatrix {
    const each = this.degree + 1;
    return gathered(coordinates.cols, this.size, (add) => {
      for (let p = 0; p < coordinates.cols; p++) {
        let [entries, stride] = [[[0, 1]], 1];
        for (const [axis, line] of this.lines.entries()) {
          const position = coordinates.data[p * coordinates.rows + axis];
          const cell = Math.min(
            line.length - 2,
            line.findLastIndex((start) => start <= position),
          );
          const [values] = normalized(this.degree, (position - line[cell]) / this.#widths[axis][cell]);
          entries = entries.flatMap(([index, value]) =>
            values.map((own, j) => [index + (cell * each + j) * stride, value * own]),
          );
          stride *= (line.length - 1) * each;
        }
        for (const [index, value] of entries) add(p, index, value);
      }
    });
  }

  #gauss(axis: number, count: number): Stations {
    const rule = quadrature('segment', 2 * count - 1);
    const places = this.#widths[axis].flatMap((_, cell) => rule.points.map(([at]) => [cell, at] as const));
    return {
      places,
      positions: places.map(([cell, at]) => this.lines[axis][cell] + at * this.#widths[axis][cell]),
      weights: places.map(([cell], k) => rule.weights[k % rule.weights.length] * this.#widths[axis][cell]),
    };
  }

  #pointSet(stations: readonly Stations[]): PointSet {
    const weights = products(stations.map((one) => one.weights));
    const coordinates = denseMatrix(stations.length, weights.length);
    for (const axis of stations.keys()) {
      const along = products(
        stations.map(({ positions }, other) => (other === axis ? positions : positions.map(() => 1))),
      );
      for (const [k, position] of along.entries()) coordinates.data[k * stations.length + axis] = position;
    }
    const factor = ({ places }: Stations, axis: number, quantity: Quantity): SparseMatrix =>
      gathered(places.length, this.#widths[axis].length * (this.degree + 1), (add) => {
        for (const [k, [cell, at]] of places.entries()) {
          const [values, slopes] = normalized(this.degree, at);
          const row =
            quantity === 'mean'
              ? [1]
              : quantity === axis
                ? slopes.map((slope) => slope / this.#widths[axis][cell])
                : values;
          for (const [j, value] of row.entries()) if (value !== 0) add(k, cell * (this.degree + 1) + j, value);
        }
      });
    const known = new Map<Quantity, SparseMatrix>();
    const sample = (quantity: Quantity = 'value'): SparseMatrix => {
      if (!known.has(quantity))
        known.set(
          quantity,
          stations.map((one, axis) => factor(one, axis, quantity)).reduce((fast, slow) => kronecker(slow, fast)),
        );
      return known.get(quantity) as SparseMatrix;
    };
    return { weights, sample, sites: sitesOf(coordinates) };
  }
}
