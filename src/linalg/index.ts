export type { Complex, Scalar } from '../core/complex.js';
export { type Eigenpairs, eigh, eighAsync, type Qr, qr, qrAsync, type Svd, svd, svdAsync } from './decompositions.js';
export {
  type CheckedEigenpairs,
  type EigenpairOptions,
  eigenpairs,
  eigenpairsAsync,
  type SingularTriplets,
  type SpectrumOptions,
  smallestSingularValues,
  smallestSingularValuesAsync,
} from './eigensolvers.js';
export { cholesky, choleskyAsync, type Factorization, lu, luAsync } from './factorization.js';
export { type DenseMatrix, denseMatrix, type Matrix, type SparseMatrix, toDense, type Vector } from './matrix.js';
export { adjoint, type Form as MatrixForm, linearCombination, multiply, multiplyAsync, transpose } from './products.js';
export { diagonalMatrix, sparseMatrix, type Triplets, toSparse } from './sparse.js';
