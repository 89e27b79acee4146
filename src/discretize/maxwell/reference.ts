// Vector functions on a reference cell, and the covariant map that keeps their tangential parts.

import { svd } from '../../linalg/decompositions.js';
import { legendre } from '../../linalg/legendre.js';
import {
  columns,
  type DenseMatrix,
  denseMatrix,
  identityMatrix,
  pickRows,
  scaledColumns,
} from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import { quadrature, type Rule } from '../fem/quadrature.js';
import { shapeTable } from '../fem/reference-element.js';

export type FlatShape = 'triangle' | 'quadrilateral';
type Point = readonly number[];

/** Of a function at a point: its two components and its curl. */
type Jet = readonly [number, number, number];

export const VERTICES: Record<FlatShape, readonly Point[]> = {
  triangle: [
    [0, 0],
    [1, 0],
    [0, 1],
  ],
  quadrilateral: [
    [0, 0],
    [1, 0],
    [1, 1],
    [0, 1],
  ],
};

/** Each has the circulation 1 along its own edge, from that edge's first vertex to its second. */
function edgeFunctions(shape: FlatShape, [x, y]: Point): Jet[] {
  return shape === 'triangle'
    ? [
        [1 - y, x, 2],
        [-y, x, 2],
        [-y, x - 1, 2],
      ]
    : [
        [1 - y, 0, 1],
        [0, x, 1],
        [-y, 0, 1],
        [0, x - 1, 1],
      ];
}

/** On a square each component lacks the top degree along itself, as Nédélec's do. With it there would be spurious modes. */
function polynomials(shape: FlatShape, degree: number, [x, y]: Point): Jet[] {
  return legendre(degree, x).flatMap(([a, da], i) =>
    legendre(degree, y).flatMap(([b, db], j) => {
      const [first, second]: Jet[] = [
        [a * b, 0, -a * db],
        [0, a * b, da * b],
      ];
      if (shape === 'triangle') return i + j <= degree ? [first, second] : [];
      return [...(i < degree ? [first] : []), ...(j < degree ? [second] : [])];
    }),
  );
}

/** Combinations of the columns that are orthonormal and span them. */
export function orthonormalizer(samples: DenseMatrix): DenseMatrix {
  const { values, v } = svd(samples);
  const rank = values.filter((value) => value > 1e-10 * values[0]).length;
  return scaledColumns(
    columns(v, 0, rank),
    values.map((value) => 1 / value),
  );
}

export const rowsOf = (table: DenseMatrix, parts: readonly number[]): DenseMatrix =>
  pickRows(table, Array.from({ length: table.rows / 3 }, (_, p) => parts.map((part) => 3 * p + part)).flat());

export const scaledRows = (table: DenseMatrix, factor: (row: number) => number): DenseMatrix => ({
  ...table,
  data: table.data.map((value, at) => value * factor(at % table.rows)),
});

/** Edge elements of the lowest order, or without continuity the polynomials of a degree. */
export class ReferenceFunctions {
  readonly rule: Rule;
  readonly count: number;
  #mix: DenseMatrix;

  constructor(
    readonly shape: FlatShape,
    readonly degree: number,
    readonly broken: boolean,
  ) {
    this.rule = quadrature(shape, 2 * degree + 2);
    this.count = this.#jets(this.rule.points[0]).length;
    this.#mix = identityMatrix(this.count);
    if (broken)
      this.#mix = orthonormalizer(
        scaledRows(rowsOf(this.table(this.rule.points), [0, 1]), (row) => Math.sqrt(this.rule.weights[row >> 1])),
      );
  }

  /** Three rows for each point, and a column for each function. */
  table(points: readonly Point[]): DenseMatrix {
    const jets = points.map((point) => this.#jets(point));
    const data = jets[0].flatMap((_, f) => jets.flatMap((all) => all[f]));
    return multiply(denseMatrix(3 * points.length, this.count, data), this.#mix);
  }

  #jets(point: Point): Jet[] {
    return this.broken ? polynomials(this.shape, this.degree, point) : edgeFunctions(this.shape, point);
  }
}

/** For each point of a cell with these vertices: x, y, then the derivatives of both by ξ, and by η. */
export function geometryAt(shape: FlatShape, vertices: DenseMatrix, points: readonly Point[]): Float64Array[] {
  const { data } = multiply(vertices, denseMatrix(vertices.cols, 3 * points.length, shapeTable(shape, 1, points).data));
  return points.map((_, p) => data.subarray(6 * p, 6 * p + 6));
}

export const determinantOf = (geometry: Float64Array): number => geometry[2] * geometry[5] - geometry[3] * geometry[4];

/** A table of reference functions, on a cell. */
export function mapped(table: DenseMatrix, geometry: readonly Float64Array[]): DenseMatrix {
  const data = table.data.slice();
  for (let at = 0; at < data.length; at += 3) {
    const own = geometry[(at % table.rows) / 3];
    const [u, v, determinant] = [data[at], data[at + 1], determinantOf(own)];
    data[at] = (own[5] * u - own[3] * v) / determinant;
    data[at + 1] = (own[2] * v - own[4] * u) / determinant;
    data[at + 2] /= determinant;
  }
  return { ...table, data };
}
