// The algebra of real blocks that the methods for systems share.

import type { Complex } from '../core/complex.js';
import { norm } from '../linalg/arrays.js';
import { qrAsync, svd, svdAsync } from '../linalg/decompositions.js';
import {
  columns,
  type DenseMatrix,
  denseMatrix,
  entry,
  joinColumns,
  type Matrix,
  pickRows,
  type SparseMatrix,
  scaledColumns,
} from '../linalg/matrix.js';
import { type Form, linearCombination, multiply, transpose } from '../linalg/products.js';
import { diagonalMatrix, forEntries, gathered, range } from '../linalg/sparse.js';
import { soonest } from '../native/addon.js';

/** form(a) · b, off the event loop if that takes long. An absent `a` is the identity. */
export async function product(a: Matrix | undefined, b: DenseMatrix, form: Form = 'plain'): Promise<DenseMatrix> {
  return a ? ((await soonest('multiply', a.data.length * b.cols, a, b, form)) as DenseMatrix) : b;
}

/** wᵀ a v. */
export const sandwich = async (w: Matrix, a: Matrix | undefined, v: DenseMatrix): Promise<DenseMatrix> =>
  product(w, await product(a, v), 'transpose');

/** a bᵀ. */
export const outer = (a: DenseMatrix, b: DenseMatrix): Promise<DenseMatrix> => product(a, transpose(b));

export const scaled = <M extends Matrix>(factor: number, a: M): M => ({ ...a, data: a.data.map((x) => factor * x) });

/** a + factor · b. */
export const added = <M extends Matrix>(a: M, factor: number, b: M): M => linearCombination([1, factor], [a, b]);

export const sparseIdentity = (size: number): SparseMatrix => diagonalMatrix(new Float64Array(size).fill(1));

export const stacked = (blocks: readonly DenseMatrix[]): DenseMatrix => transpose(joinColumns(blocks.map(transpose)));

export const rowsOf = (a: DenseMatrix, from: number, to: number): DenseMatrix =>
  pickRows(
    a,
    range(to - from).map((k) => from + k),
  );

export const reversedRows = (a: DenseMatrix): DenseMatrix => pickRows(a, range(a.rows).reverse());

/** The transpose with its rows and columns in reverse, which is a Schur form if `t` is. */
export const flipped = (t: DenseMatrix): DenseMatrix => ({ ...t, data: transpose(t).data.reverse() });

export const entriesOf = (a: DenseMatrix): Complex[] => Array.from({ length: a.rows * a.cols }, (_, k) => entry(a, k));

export function partsOf(a: DenseMatrix): Complex<DenseMatrix> {
  const [re, im] = [denseMatrix(a.rows, a.cols), denseMatrix(a.rows, a.cols)];
  if (!a.complex) return { re: a, im };
  for (let k = 0; k < re.data.length; k++) {
    re.data[k] = a.data[2 * k];
    im.data[k] = a.data[2 * k + 1];
  }
  return { re, im };
}

/** Real columns with the span of these and their conjugates. */
export function realColumns(a: DenseMatrix, isComplex = a.complex): DenseMatrix {
  const { re, im } = partsOf(a);
  return isComplex ? joinColumns([re, im]) : re;
}

/** A sparse matrix from blocks, each with its first row and column. */
export function assembled(rows: number, cols: number, blocks: readonly [number, number, Matrix][]): SparseMatrix {
  return gathered(rows, cols, (add) => {
    for (const [top, left, block] of blocks) forEntries(block, (i, j, value) => add(top + i, left + j, value));
  });
}

/** The largest singular value. */
export function gain(a: DenseMatrix): number {
  const length = norm(a.data);
  return Math.min(a.rows, a.cols) <= 1 || !Number.isFinite(length) ? length : svd(a).values[0];
}

export const columnNorms = (a: DenseMatrix): number[] => Array.from(range(a.cols), (j) => norm(columns(a, j).data));

export const unitColumns = (a: DenseMatrix): DenseMatrix =>
  scaledColumns(
    a,
    columnNorms(a).map((length) => (length > 0 ? 1 / length : 0)),
  );

/** ‖a bᵀ‖ in Frobenius' norm, without forming that. */
export async function outerNorm(a: DenseMatrix, b: DenseMatrix): Promise<number> {
  return norm(multiply((await qrAsync(a)).r, transpose((await qrAsync(b)).r)).data);
}

/** A factor of ZZᵀ with orthogonal columns of decreasing length, down to `tolerance` times the first. */
export async function compressed(z: DenseMatrix, tolerance: number): Promise<DenseMatrix> {
  const { u, values } = await svdAsync(z);
  return scaledColumns(columns(u, 0, countAbove(values, tolerance * values[0])), values);
}

export const countAbove = (values: Float64Array, level: number): number => values.filter((x) => x > level).length;
