// Calls a user's functions, and names the function and the point in whatever goes wrong. It needs no addon.
import { invalid } from '../core/check.js';
import { hasCode, located, messageOf, ReductaError } from '../core/errors.js';
import {
  checkFinite,
  checkMatrix,
  type DenseMatrix,
  denseMatrix,
  isMatrix,
  type Matrix,
  narrowed,
  shapeOf,
  toColumn,
  toComplex,
  width,
} from '../linalg/matrix.js';
import type { ParameterSpace } from './space.js';

/** Its arguments are those that the docs give for its place, and what it returns is checked. */
export type UserFunction = (...args: never[]) => unknown;

/** Entries of a matrix, or without `cols` of a vector. */
export interface EntryRequest {
  readonly rows: readonly number[];
  readonly cols?: readonly number[];
  /** Set to the number of rows if the function gives the whole matrix or vector, from which the entries are taken. */
  readonly whole?: number;
}

export function threw(what: string, cause: unknown): ReductaError {
  if (hasCode(cause, 'SOLVER_FAILED')) return located(what, cause) as ReductaError;
  return new ReductaError('INVALID_INPUT', `${what} threw: ${messageOf(cause)}`, { cause });
}

/** Calls a function with the parameters by name, and any further arguments. */
export function called(
  place: string,
  call: UserFunction,
  space: ParameterSpace,
  point: Float64Array,
  ...args: unknown[]
): unknown {
  try {
    return (call as (...all: unknown[]) => unknown)(space.point(point.subarray(0, space.names.length)), ...args);
  } catch (cause) {
    throw threw(`${place} at ${space.describe(point)}`, cause);
  }
}

export async function calledAsync(...given: Parameters<typeof called>): Promise<unknown> {
  const [place, , space, point] = given;
  const result = called(...given);
  try {
    return await result;
  } catch (cause) {
    throw threw(`${place} at ${space.describe(point)}`, cause);
  }
}

function ofScalarType<M extends Matrix>(what: string, matrix: M, complex: boolean): M {
  checkFinite(what, matrix);
  const typed = complex ? toComplex(matrix) : narrowed(matrix);
  if (typed.complex === complex) return typed;
  throw new ReductaError('INVALID_INPUT', `${what} is complex, which needs \`complex: true\` in the model`);
}

/** A result that must be a finite vector. In a complex model an array of twice the length is interleaved. */
export function vectorResult(what: string, value: unknown, length: number, complex: boolean): DenseMatrix {
  const given = toColumn(what, value);
  const vector =
    complex && !isMatrix(value) && given.rows === 2 * length ? denseMatrix(length, 1, given.data, { complex }) : given;
  if (vector.rows !== length)
    throw new ReductaError('SIZE_MISMATCH', `${what} has ${vector.rows} entries, but needs ${length}`);
  return ofScalarType(what, vector, complex);
}

/** A result that must be a finite square matrix. */
export function matrixResult(what: string, value: unknown, size: number, complex: boolean): Matrix {
  const matrix = checkMatrix(what, value);
  if (matrix.rows !== size || matrix.cols !== size)
    throw new ReductaError('SIZE_MISMATCH', `${what} is ${shapeOf(matrix)}, but the model has ${size} unknowns`);
  return ofScalarType(what, matrix, complex);
}

/** Where an entry is stored, or −1 if it is not. */
function placeOf(matrix: Matrix, row: number, col: number): number {
  if (matrix.kind === 'dense') return col * matrix.rows + row;
  const k = matrix.rowIndex.subarray(matrix.colStart[col], matrix.colStart[col + 1]).indexOf(row);
  return k < 0 ? k : matrix.colStart[col] + k;
}

/** The entries that are asked for, interleaved if they are complex. */
export function entriesFrom(
  { place, call, complex }: { place: string; call: UserFunction; complex: boolean },
  { rows, cols, whole }: EntryRequest,
  space: ParameterSpace,
  point: Float64Array,
): Float64Array {
  const indices = whole === undefined ? [rows, ...(cols ? [cols] : [])].map((list) => Int32Array.from(list)) : [];
  const value = called(place, call, space, point, ...indices);
  const read = (): Float64Array => {
    if (typeof (value as Promise<unknown> | undefined)?.then === 'function') {
      (value as Promise<unknown>).then(undefined, () => undefined);
      throw invalid('its result', 'given at once, since a query is synchronous', value);
    }
    if (whole === undefined) return vectorResult('its result', value, rows.length, complex).data;
    const all = (cols ? matrixResult : vectorResult)('its result', value, whole, complex);
    const values = new Float64Array(rows.length * width(all));
    rows.forEach((row, k) => {
      const from = placeOf(all, row, cols?.[k] ?? 0) * width(all);
      if (from >= 0) values.set(all.data.subarray(from, from + width(all)), k * width(all));
    });
    return values;
  };
  try {
    return read();
  } catch (error) {
    throw located(`${place} at ${space.describe(point)}`, error);
  }
}
