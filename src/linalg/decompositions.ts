import { native } from '../native/addon.js';
import { type DenseMatrix, type Matrix, toDense } from './matrix.js';

export interface Qr {
  q: DenseMatrix;
  r: DenseMatrix;
}

/** A = u · diag(values) · vᴴ, with decreasing values. */
export interface Svd {
  u: DenseMatrix;
  values: Float64Array;
  v: DenseMatrix;
}

/** Increasing values, and a vector in the same column for each. */
export interface Eigenpairs {
  values: Float64Array;
  vectors: DenseMatrix;
}

/** The thin QR decomposition: `q` has min(rows, cols) orthonormal columns. */
export function qr(matrix: Matrix): Qr {
  return native().qr(toDense(matrix));
}

export async function qrAsync(matrix: Matrix): Promise<Qr> {
  return native().qrAsync(toDense(matrix));
}

/** The thin singular value decomposition. */
export function svd(matrix: Matrix): Svd {
  return native().svd(toDense(matrix));
}

export async function svdAsync(matrix: Matrix): Promise<Svd> {
  return native().svdAsync(toDense(matrix));
}

/** All pairs A x = λ B x of a Hermitian matrix A. The `product` B is positive definite, and the identity if absent. */
export function eigh(matrix: Matrix, product?: Matrix): Eigenpairs {
  return native().eigh(toDense(matrix), product && toDense(product));
}

export async function eighAsync(matrix: Matrix, product?: Matrix): Promise<Eigenpairs> {
  return native().eighAsync(toDense(matrix), product && toDense(product));
}
