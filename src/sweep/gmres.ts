import { checkKeys } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import { columns, type DenseMatrix, denseMatrix, isMatrix, toComplex, type Vector } from '../linalg/matrix.js';
import { difference, KRYLOV_KEYS, Krylov, type KrylovOptions, normsOf } from './krylov.js';
import { columnsLike, hasComplex, type Operator, readColumns } from './operator.js';

export interface GmresOptions extends KrylovOptions {
  matrix: Operator;
  /** A vector, or a column for each right-hand side. */
  rhs: Vector;
  /** Where to start, in the same shape. */
  guess?: Vector;
  onProgress?(progress: { done: number; total: number; iterations: number }): void;
}

export interface Solutions {
  /** A column for each right-hand side. */
  readonly solutions: DenseMatrix;
  /** ‖b − Ax‖/‖b‖ for each. */
  readonly residuals: Float64Array;
  readonly converged: boolean;
  /** The columns whose residuals are above the tolerance. */
  readonly unconverged: number[];
  readonly reason: 'tolerance' | 'not-converged' | 'aborted';
  /** Products with one vector: those that GMRES took as steps, and all. */
  readonly iterations: number;
  readonly products: number;
}

export const SYSTEM_KEYS = [...KRYLOV_KEYS, 'rhs', 'guess', 'onProgress'];

export function readSystem(
  options: Omit<GmresOptions, 'matrix'> & { matrix?: Operator },
  complex = false,
): { b: DenseMatrix; guess?: DenseMatrix } {
  const { matrix, rhs, guess, preconditioner } = options;
  const given = readColumns('rhs', rhs);
  const isComplex = complex || options.complex || hasComplex(matrix, guess, preconditioner);
  // Only a matrix can tell that plain numbers are as many as the unknowns, and so are real.
  const interleaved = isComplex && !isMatrix(rhs) && !(isMatrix(matrix) && given.rows !== 2 * matrix.rows);
  if (interleaved && given.rows % 2 === 1)
    throw new ReductaError(
      'SIZE_MISMATCH',
      `rhs has ${given.rows} numbers, but a complex vector has two for each entry`,
    );
  const b = interleaved ? { ...given, rows: given.rows / 2, complex: true } : isComplex ? toComplex(given) : given;
  return { b, guess: guess === undefined ? undefined : columnsLike('guess', guess, b) };
}

export function solutionsOf(solutions: DenseMatrix, residuals: Float64Array, krylov: Krylov): Solutions {
  const { tolerance, iterations, products, signal } = krylov;
  const unconverged = [...residuals.keys()].filter((j) => !(residuals[j] <= tolerance));
  const converged = unconverged.length === 0;
  const reason = converged ? 'tolerance' : signal?.aborted ? 'aborted' : 'not-converged';
  return { solutions, residuals, converged, unconverged, reason, iterations, products };
}

/** GMRES, or with `blockSize` block GMRES. A right-hand side that does not converge is flagged, and keeps its best solution. */
export function gmres(options: GmresOptions): Promise<Solutions> {
  return withResources(async (own) => {
    checkKeys('the options of gmres', options, SYSTEM_KEYS);
    const { b, guess } = readSystem(options);
    const krylov = await Krylov.of(options.matrix, options, b, own);
    const [x, sizes, residuals] = [
      denseMatrix(b.rows, b.cols, guess?.data.slice(), { complex: b.complex }),
      normsOf(b),
      new Float64Array(b.cols),
    ];
    for (const [j, size] of sizes.entries()) if (size === 0) columns(x, j).data.fill(0);
    for (let first = 0; first < b.cols; first += krylov.blockSize) {
      const done = Math.min(b.cols, first + krylov.blockSize);
      const [rhs, start, scales] = [columns(b, first, done), columns(x, first, done), sizes.subarray(first, done)];
      const r = guess ? difference(rhs, await krylov.apply(start)) : { ...rhs, data: rhs.data.slice() };
      const norms = await krylov.improve(
        rhs,
        { x: start, r },
        scales.map((size) => size * krylov.tolerance),
      );
      residuals.set(
        norms.map((norm, j) => norm && norm / scales[j]),
        first,
      );
      options.onProgress?.({ done, total: b.cols, iterations: krylov.iterations });
    }
    return solutionsOf(x, residuals, krylov);
  });
}
