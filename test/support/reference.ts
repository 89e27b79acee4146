// Textbook dense complex arithmetic that shares no code with the library.
import { seededRandom } from '../../src/core/random.js';
import { denseMatrix } from '../../src/linalg/matrix.js';

export type C = { re: number; im: number };
export type Rows = C[][];

export const c = (z: number | C): C => (typeof z === 'number' ? { re: z, im: 0 } : z);
export const add = (a: C, b: C) => ({ re: a.re + b.re, im: a.im + b.im });
export const sub = (a: C, b: C) => ({ re: a.re - b.re, im: a.im - b.im });
export const mul = (a: C, b: C) => ({ re: a.re * b.re - a.im * b.im, im: a.re * b.im + a.im * b.re });
export const bar = (a: C) => ({ re: a.re, im: -a.im });
export const abs = (a: C) => Math.hypot(a.re, a.im);
export const div = (a: C, b: C) => mul(mul(a, bar(b)), c(1 / abs(b) ** 2));

export const build = (rows: number, cols: number, at: (i: number, j: number) => number | C): Rows =>
  Array.from({ length: rows }, (_, i) => Array.from({ length: cols }, (_, j) => c(at(i, j))));

export const identity = (n: number) => build(n, n, (i, j) => (i === j ? 1 : 0));
export const transposed = (a: Rows) => build(a[0].length, a.length, (i, j) => a[j][i]);
export const adjointOf = (a: Rows) => build(a[0].length, a.length, (i, j) => bar(a[j][i]));
export const product = (a: Rows, b: Rows) =>
  build(a.length, b[0].length, (i, j) => a[i].reduce((sum, x, k) => add(sum, mul(x, b[k][j])), c(0)));
export const combination = (weights: (number | C)[], terms: Rows[]) =>
  build(terms[0].length, terms[0][0].length, (i, j) =>
    terms.reduce((sum, t, q) => add(sum, mul(c(weights[q]), t[i][j])), c(0)),
  );
export const largest = (a: Rows) => a.flat().reduce((most, z) => Math.max(most, abs(z)), 0);
export const difference = (a: Rows, b: Rows) => {
  expect([a.length, a[0]?.length]).toEqual([b.length, b[0]?.length]);
  return largest(combination([1, -1], [a, b]));
};
/** xᴴ M y for columns. */
export const form = (x: Rows, m: Rows, y: Rows) => product(adjointOf(x), product(m, y))[0][0];

export function solved(a: Rows, b: Rows): Rows {
  const n = a.length;
  const m = a.map((row, i) => [...row, ...b[i]]);
  for (let k = 0; k < n; k++) {
    const pivot = m.reduce((best, row, i) => (i > k && abs(row[k]) > abs(m[best][k]) ? i : best), k);
    [m[k], m[pivot]] = [m[pivot], m[k]];
    const lead = m[k][k];
    m[k] = m[k].map((z) => div(z, lead));
    for (let i = 0; i < n; i++) {
      const factor = m[i][k];
      if (i !== k) m[i] = m[i].map((z, j) => sub(z, mul(factor, m[k][j])));
    }
  }
  return m.map((row) => row.slice(n));
}

export function rowsOf(matrix): Rows {
  const value = (k: number) =>
    matrix.complex ? { re: matrix.data[2 * k], im: matrix.data[2 * k + 1] } : c(matrix.data[k]);
  if (matrix.kind === 'dense') return build(matrix.rows, matrix.cols, (i, j) => value(j * matrix.rows + i));
  const rows = build(matrix.rows, matrix.cols, () => 0);
  for (let j = 0; j < matrix.cols; j++) {
    for (let k = matrix.colStart[j]; k < matrix.colStart[j + 1]; k++) rows[matrix.rowIndex[k]][j] = value(k);
  }
  return rows;
}

/** A field of the library as a column. */
export const columnFrom = (data: Float64Array, complex: boolean) =>
  rowsOf({ kind: 'dense', rows: data.length / (complex ? 2 : 1), cols: 1, complex, data });

/** Complex only if an entry is. */
export function matrixOf(rows: Rows | number[][]) {
  const entries = transposed(rows.map((row) => row.map(c))).flat();
  const complex = entries.some((z) => z.im !== 0);
  return denseMatrix(
    rows.length,
    rows[0].length,
    entries.flatMap((z) => (complex ? [z.re, z.im] : [z.re])),
    { complex },
  );
}

export function randomMatrices(seed: number, complex: boolean) {
  const random = seededRandom(seed);
  const general = (rows: number, cols: number, density = 1) =>
    build(rows, cols, () => (random() > density ? 0 : { re: random() - 0.5, im: complex ? random() - 0.5 : 0 }));
  const semidefinite = (n: number, rank: number, density = 1) => {
    const half = general(n, rank, density);
    return product(half, adjointOf(half));
  };
  return {
    general,
    semidefinite,
    definite: (n: number, density = 1) => combination([1, 0.3], [semidefinite(n, n, density), identity(n)]),
    skew(n: number) {
      const any = general(n, n);
      return combination([1, -1], [any, adjointOf(any)]);
    },
  };
}
