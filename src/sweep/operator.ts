// A square operator that is known by a matrix or only by its products.
import { invalid, isRecord } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import type { Resource } from '../core/resources.js';
import {
  checkFinite,
  checkMatrix,
  columns,
  type DenseMatrix,
  isMatrix,
  joinColumns,
  type Matrix,
  narrowed,
  shapeOf,
  toColumn,
  toComplex,
  toDense,
  type Vector,
} from '../linalg/matrix.js';
import { termProducts } from '../models/term-products.js';
import { held, native, soonest } from '../native/addon.js';
import { threw, vectorResult } from '../parameters/callbacks.js';

/** A matrix, a function of one vector with complex entries interleaved, or a function of several columns at once. */
export type Operator =
  Matrix | ((x: Float64Array) => Vector | Promise<Vector>) | { applyBlock(x: DenseMatrix): Matrix | Promise<Matrix> };

export interface Shape {
  readonly rows: number;
  readonly complex: boolean;
}

export interface LinearMap extends Resource {
  apply(x: DenseMatrix): Promise<DenseMatrix>;
}

/** Awaits a user's function, and names it if it fails. */
export async function outcomeOf<T>(place: string, call: () => T | Promise<T>): Promise<T> {
  try {
    return await call();
  } catch (cause) {
    throw cause instanceof ReductaError ? cause : threw(place, cause);
  }
}

/** A vector is one column. */
export function readColumns(place: string, given: unknown): DenseMatrix {
  const matrix = isMatrix(given) ? toDense(checkMatrix(place, given)) : toColumn(place, given);
  if (matrix.rows === 0) throw new ReductaError('SIZE_MISMATCH', `${place} has no rows`);
  checkFinite(place, matrix);
  return matrix;
}

/** Columns that must have a shape, and are given its scalar type. */
export function columnsLike(place: string, given: unknown, shape: Shape & { cols?: number }): DenseMatrix {
  const matrix = isMatrix(given) ? readColumns(place, given) : vectorResult(place, given, shape.rows, shape.complex);
  if (matrix.rows !== shape.rows || matrix.cols !== (shape.cols ?? matrix.cols))
    throw new ReductaError(
      'SIZE_MISMATCH',
      `${place} is ${shapeOf(matrix)}, but must be ${shapeOf({ rows: shape.rows, cols: shape.cols ?? matrix.cols })}`,
    );
  const typed = shape.complex ? toComplex(matrix) : narrowed(matrix);
  if (typed.complex === shape.complex) return typed;
  throw new ReductaError('INVALID_INPUT', `${place} is complex, which needs \`complex: true\``);
}

export const hasComplex = (...given: unknown[]): boolean => given.some((one) => isMatrix(one) && one.complex);

async function ofMatrix(place: string, matrix: Matrix, shape: Shape): Promise<LinearMap> {
  if (matrix.rows !== shape.rows || matrix.cols !== shape.rows)
    throw new ReductaError(
      'SIZE_MISMATCH',
      `${place} is ${shapeOf(matrix)}, but a right-hand side has ${shape.rows} rows`,
    );
  if (matrix.complex && !shape.complex)
    throw new ReductaError('INVALID_INPUT', `${place} is complex, which needs \`complex: true\``);
  checkFinite(place, matrix);
  if (matrix.kind === 'sparse') return termProducts([matrix]);
  const { handle, dispose } = held(native().blockHold(shape.complex ? toComplex(matrix) : matrix));
  return {
    dispose,
    apply: (x) => soonest('multiply', matrix.rows ** 2 * x.cols, handle, x, 'plain') as Promise<DenseMatrix>,
  };
}

/** Functions get copies, and what they give is copied, since they may use one array for all their results. */
export async function linearMap(place: string, given: Operator, shape: Shape): Promise<LinearMap> {
  if (isMatrix(given)) return ofMatrix(place, checkMatrix(place, given), shape);
  const result = async (call: () => unknown, like: DenseMatrix): Promise<DenseMatrix> => {
    const image = columnsLike(`the result of ${place}`, await outcomeOf(place, call), like);
    return { ...image, data: image.data.slice() };
  };
  const dispose = (): void => undefined;
  if (typeof given === 'function') {
    const apply = async (x: DenseMatrix): Promise<DenseMatrix> => {
      const images: DenseMatrix[] = [];
      for (let j = 0; j < x.cols; j++)
        images.push(await result(() => given(columns(x, j).data.slice()), columns(x, j)));
      return joinColumns(images);
    };
    return { apply, dispose };
  }
  if (!isRecord(given) || typeof given.applyBlock !== 'function')
    throw invalid(place, 'a matrix, a function of a vector, or an object with applyBlock', given);
  return { dispose, apply: (x) => result(() => given.applyBlock({ ...x, data: x.data.slice() }), x) };
}
