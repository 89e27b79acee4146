// The matrices of E x′ = A x + B u, y = C x + D u, and how a user gives them.
import { checkFunction, checkSignal } from '../core/check.js';
import type { Complex } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import { matrixFromLists } from '../linalg/lists.js';
import {
  checkFinite,
  checkMatrix,
  type DenseMatrix,
  denseMatrix,
  identityMatrix,
  type Matrix,
  narrowed,
  shapeOf,
  toColumn,
  toDense,
} from '../linalg/matrix.js';
import { transpose } from '../linalg/products.js';
import { toSparse } from '../linalg/sparse.js';
import { native } from '../native/addon.js';
import { withdrawn } from '../run/executor.js';
import { added, assembled, product, sandwich, scaled, sparseIdentity, stacked } from './matrices.js';

/** A matrix, a list of rows, or the numbers of one column. */
export type MatrixInput = Matrix | readonly (readonly number[])[] | ArrayLike<number>;

export interface Pair {
  readonly A: Matrix;
  /** The identity, if it is absent. */
  readonly E?: Matrix;
}

export interface StateSpace extends Pair {
  readonly B: DenseMatrix;
  readonly C: DenseMatrix;
  readonly D: DenseMatrix;
}

export interface SystemProgress {
  stage: 'gramians' | 'riccati' | 'irka' | 'feed-through';
  iterations: number;
  /** What the stage brings down: a relative residual, the change of the shifts, or the error. */
  measure: number;
}

export interface RunOptions {
  /** Ends the work with the error ABORTED. */
  signal?: AbortSignal;
  onProgress?(progress: SystemProgress): void;
}

export const RUN_KEYS = ['signal', 'onProgress'];

export function report({ signal, onProgress }: RunOptions, progress?: SystemProgress): void {
  if (progress && onProgress !== undefined) checkFunction('onProgress', onProgress)(progress);
  if (checkSignal(signal)?.aborted) throw withdrawn();
}

export function readReal(name: string, given: unknown): Matrix {
  const matrix = narrowed(
    Array.isArray(given)
      ? matrixFromLists(name, given)
      : ArrayBuffer.isView(given)
        ? toColumn(name, given)
        : checkMatrix(name, given),
  );
  if (matrix.complex) throw new ReductaError('UNSUPPORTED', `${name} is complex, and a system must be real`);
  checkFinite(name, matrix);
  return matrix;
}

export function requireShape<M extends Matrix>(name: string, matrix: M, rows: number, cols: number): M {
  if (matrix.rows === rows && matrix.cols === cols) return matrix;
  throw new ReductaError('SIZE_MISMATCH', `${name} must be ${shapeOf({ rows, cols })}, but is ${shapeOf(matrix)}`);
}

export function readSquare(name: string, given: unknown, size?: number): Matrix {
  const matrix = readReal(name, given);
  if (matrix.rows === 0) throw new ReductaError('SIZE_MISMATCH', `${name} is empty`);
  return requireShape(name, matrix, size ?? matrix.rows, size ?? matrix.rows);
}

export function readPair({ A, E }: { A?: unknown; E?: unknown }): Pair {
  const a = readSquare('A', A);
  return { A: a, E: E === undefined ? undefined : readSquare('E', E, a.rows) };
}

/** With a row for each state. One vector may lie either way. */
export function readInputs(name: string, given: unknown, size: number): Matrix {
  const read = readReal(name, given);
  const matrix = read.rows === 1 && read.cols === size ? transpose(read) : read;
  if (matrix.rows === size && matrix.cols > 0) return matrix;
  throw new ReductaError(
    'SIZE_MISMATCH',
    `${name} must have a row for each of ${size} states, but is ${shapeOf(read)}`,
  );
}

/** With a column for each state. */
export function readOutputs(name: string, given: unknown, size: number): Matrix {
  const read = readReal(name, given);
  const matrix = read.cols === 1 && read.rows === size ? transpose(read) : read;
  if (matrix.cols === size && matrix.rows > 0) return matrix;
  const problem = `${name} must have a column for each of ${size} states, but is ${shapeOf(read)}`;
  throw new ReductaError('SIZE_MISMATCH', problem);
}

export function readStateSpace(given: Partial<Record<keyof StateSpace, unknown>>): StateSpace {
  const pair = readPair(given);
  const [B, C] = [toDense(readInputs('B', given.B, pair.A.rows)), toDense(readOutputs('C', given.C, pair.A.rows))];
  const D = given.D === undefined || given.D === 0 ? denseMatrix(C.rows, B.cols) : toDense(readReal('D', given.D));
  return { ...pair, B, C, D: requireShape('D', C.rows === 1 && D.cols === 1 ? transpose(D) : D, C.rows, B.cols) };
}

export const massOf = ({ A, E }: Pair): Matrix => E ?? sparseIdentity(A.rows);

export const denseMassOf = ({ A, E }: Pair): DenseMatrix => (E ? toDense(E) : identityMatrix(A.rows));

export const isSymmetric = (...matrices: (Matrix | undefined)[]): boolean =>
  matrices.every((matrix) => !matrix || native().isHermitian(matrix, 1e-14));

/** With x = V xᵣ, and tested with W. */
export async function projected(space: StateSpace, v: DenseMatrix, w: DenseMatrix): Promise<StateSpace> {
  return {
    ...{ A: await sandwich(w, space.A, v), E: await sandwich(w, space.E, v) },
    ...{ B: await product(w, space.B, 'transpose'), C: await product(space.C, v), D: space.D },
  };
}

/** The system whose transfer function is that of `a` less that of `b`. */
export function difference(a: StateSpace, b: StateSpace): StateSpace {
  const [first, size] = [a.A.rows, a.A.rows + b.A.rows];
  const diagonal = (x: Matrix, y: Matrix): Matrix =>
    assembled(size, size, [
      [0, 0, x],
      [first, first, y],
    ]);
  const A = diagonal(a.A, b.A);
  return {
    A: a.A.kind === 'dense' && b.A.kind === 'dense' ? toDense(A) : toSparse(A),
    E: (a.E ?? b.E) && diagonal(massOf(a), massOf(b)),
    B: stacked([a.B, b.B]),
    C: transpose(stacked([transpose(a.C), scaled(-1, transpose(b.C))])),
    D: added(a.D, -1, b.D),
  };
}

export function showPole({ re, im }: Complex): string {
  const [x, y] = [re, Math.abs(im)].map((part) => Number(part.toPrecision(6)));
  return y === 0 ? String(x) : `${x} ± ${y}i`;
}

export function unstable(pole: Complex, marginal = pole.re <= 0): ReductaError {
  const where = marginal ? 'on the imaginary axis to working precision' : 'in the right half-plane';
  const signs = marginal ? '' : '. If that is not meant, note the signs: E x′ = A x + B u';
  return new ReductaError('UNSTABLE', `the system is not stable: the pole ${showPole(pole)} is ${where}${signs}`);
}

/** For results that belong to an object, and are kept for as long as it lives. A run that fails leaves none. */
export function remembered<K extends object, T>(compute: (key: K) => Promise<T>): (key: K) => Promise<T> {
  const known = new WeakMap<K, T>();
  return async (key) => {
    if (!known.has(key)) known.set(key, await compute(key));
    return known.get(key) as T;
  };
}
