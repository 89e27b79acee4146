import { checkChoice, checkInteger, checkKeys, checkNonNegative, invalid } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { native } from '../native/addon.js';
import type { KrylovSettings, Operations } from '../native/operations.js';
import { checkMatrix, type DenseMatrix, type Matrix, type SparseMatrix } from './matrix.js';
import { toSparse } from './sparse.js';

export interface SpectrumOptions {
  /** How many values are wanted, each copy of a multiple one counted. The default is 1. */
  count?: number;
  /** The Hermitian positive definite matrix of the inner product. The default is the identity. */
  product?: Matrix;
  /** On each residual, relative to its value. The default is 1e-10. A residual at round-off always passes. */
  tolerance?: number;
  /** The default is 300. */
  maxIterations?: number;
  /** Of the starting vectors. The default is 0. */
  seed?: number;
}

export interface EigenpairOptions extends SpectrumOptions {
  /** The default is `'nearest'` if there is a `shift`, and otherwise `'lowest'`. */
  which?: 'lowest' | 'highest' | 'nearest';
  shift?: number;
  /** A matrix C with independent rows. The problem is then posed on the vectors with C x = 0. */
  constraint?: Matrix;
}

/** The most wanted pair comes first. */
export interface CheckedEigenpairs {
  values: Float64Array;
  /** Orthonormal in the product B. */
  vectors: DenseMatrix;
  /** ‖A x − λ B x‖ in the norm of B⁻¹. An eigenvalue lies within this distance of each value. */
  residuals: Float64Array;
  iterations: number;
}

/** A v = σ X u and Aᴴu = σ X v, with increasing values σ, and with `u` and `v` orthonormal in the product X. */
export interface SingularTriplets {
  u: DenseMatrix;
  values: Float64Array;
  v: DenseMatrix;
  /** Of both equations together, in the norm of X⁻¹. A singular value lies within this distance of each value. */
  residuals: Float64Array;
  iterations: number;
}

const SPECTRUM_KEYS = ['count', 'product', 'tolerance', 'maxIterations', 'seed'];

function optionalSparse(what: string, matrix: Matrix | undefined): SparseMatrix | undefined {
  return matrix === undefined ? undefined : toSparse(checkMatrix(what, matrix));
}

function settingsOf(options: SpectrumOptions): KrylovSettings {
  return {
    count: checkInteger('count', options.count ?? 1, 1),
    tolerance: checkNonNegative('tolerance', options.tolerance ?? 1e-10),
    maxIterations: checkInteger('maxIterations', options.maxIterations ?? 300, 1),
    seed: checkInteger('seed', options.seed ?? 0, 0),
  };
}

function pencilArguments(matrix: Matrix, options: EigenpairOptions): Parameters<Operations['sparseEigenpairs']> {
  checkKeys('the options of eigenpairs', options, [...SPECTRUM_KEYS, 'which', 'shift', 'constraint']);
  const { shift, which = shift === undefined ? 'lowest' : 'nearest' } = options;
  if (checkChoice('which', which, ['lowest', 'highest', 'nearest']) === 'nearest') {
    if (!Number.isFinite(shift)) throw invalid('shift', 'a finite number', shift);
  } else if (shift !== undefined) {
    throw new ReductaError('INVALID_INPUT', `shift is for which: "nearest"; the ${which} pairs need none`);
  }
  return [
    toSparse(matrix),
    optionalSparse('the product', options.product),
    optionalSparse('the constraint', options.constraint),
    which,
    shift ?? 0,
    settingsOf(options),
  ];
}

function tripletArguments(matrix: Matrix, options: SpectrumOptions): Parameters<Operations['sparseSingularTriplets']> {
  checkKeys('the options of smallestSingularValues', options, SPECTRUM_KEYS);
  return [toSparse(matrix), optionalSparse('the product', options.product), settingsOf(options)];
}

/** A few pairs A x = λ B x of a large Hermitian matrix. Pairs that do not converge are a NOT_CONVERGED error. */
export function eigenpairs(matrix: Matrix, options: EigenpairOptions = {}): CheckedEigenpairs {
  return native().sparseEigenpairs(...pencilArguments(matrix, options));
}

export async function eigenpairsAsync(matrix: Matrix, options: EigenpairOptions = {}): Promise<CheckedEigenpairs> {
  return native().sparseEigenpairsAsync(...pencilArguments(matrix, options));
}

/** The smallest singular values of a large square matrix. In a product, the first is the inf-sup constant in its norm. */
export function smallestSingularValues(matrix: Matrix, options: SpectrumOptions = {}): SingularTriplets {
  return native().sparseSingularTriplets(...tripletArguments(matrix, options));
}

export async function smallestSingularValuesAsync(
  matrix: Matrix,
  options: SpectrumOptions = {},
): Promise<SingularTriplets> {
  return native().sparseSingularTripletsAsync(...tripletArguments(matrix, options));
}
