// The matrices of a system, as a user gives them.

import { ReductaError } from '../core/errors.js';
import { matrixFromLists } from '../linalg/lists.js';
import {
  checkFinite,
  checkMatrix,
  denseMatrix,
  type Matrix,
  narrowed,
  shapeOf,
  toColumn,
  toDense,
} from '../linalg/matrix.js';
import { transpose } from '../linalg/products.js';
import type { Pair, StateSpace } from './state-space.js';

/** A matrix, a list of rows, or the numbers of one column. */
export type MatrixInput = Matrix | readonly (readonly number[])[] | ArrayLike<number>;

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
