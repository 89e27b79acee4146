import { checkChoice, invalid } from '../core/check.js';
import type { Complex, Scalar } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import { native } from '../native/addon.js';
import type { Form } from '../native/operations.js';
import {
  checkMatrix,
  columnOf,
  type DenseMatrix,
  entry,
  isMatrix,
  joinColumns,
  type Matrix,
  type SparseMatrix,
  shapeOf,
  toColumn,
  toComplex,
  toDense,
  type Vector,
} from './matrix.js';

export type { Form };

type Product<A, B> = [A, B] extends [SparseMatrix, SparseMatrix]
  ? SparseMatrix
  : SparseMatrix extends A & B
    ? Matrix
    : DenseMatrix;

export function checkForm(form: unknown): Form {
  return checkChoice('the form', form, ['plain', 'transpose', 'adjoint']);
}

function factors(a: Matrix, b: Vector, form: Form): [Matrix, Matrix, Form] {
  return [checkMatrix('the left factor', a), isMatrix(b) ? b : toColumn('the right factor', b), checkForm(form)];
}

/** a · b, or with `form` aᵀ · b or aᴴ · b. The product is sparse only if both factors are. */
export function multiply<A extends Matrix, B extends Vector>(a: A, b: B, form: Form = 'plain'): Product<A, B> {
  return native().multiply(...factors(a, b, form)) as Product<A, B>;
}

export async function multiplyAsync<A extends Matrix, B extends Vector>(
  a: A,
  b: B,
  form: Form = 'plain',
): Promise<Product<A, B>> {
  return (await native().multiplyAsync(...factors(a, b, form))) as Product<A, B>;
}

export function transpose<M extends Matrix>(matrix: M): M {
  return native().transpose(checkMatrix('the matrix', matrix), false) as M;
}

/** The conjugate transpose. */
export function adjoint<M extends Matrix>(matrix: M): M {
  return native().transpose(checkMatrix('the matrix', matrix), true) as M;
}

export async function adjointAsync<M extends Matrix>(matrix: M): Promise<M> {
  return (await native().transposeAsync(matrix, true)) as M;
}

/** xᴴy for two columns. */
export function dot(x: DenseMatrix, y: DenseMatrix): Complex {
  return entry(multiply(x, y, 'adjoint'), 0);
}

/** a_jᵀb_j for each pair of columns, not conjugated. */
export function columnProducts(left: DenseMatrix, right: DenseMatrix): Complex<Float64Array> {
  const complex = left.complex || right.complex;
  const [{ data: a, rows, cols }, { data: b }] = complex ? [toComplex(left), toComplex(right)] : [left, right];
  const [re, im] = [new Float64Array(cols), new Float64Array(cols)];
  for (let j = 0, k = 0; j < cols; j++) {
    let [real, imaginary] = [0, 0];
    for (let i = 0; !complex && i < rows; i++, k++) real += a[k] * b[k];
    for (let i = 0; complex && i < rows; i++, k += 2) {
      real += a[k] * b[k] - a[k + 1] * b[k + 1];
      imaginary += a[k] * b[k + 1] + a[k + 1] * b[k];
    }
    [re[j], im[j]] = [real, imaginary];
  }
  return { re, im };
}

/** Σ weights[q] · matrices[q]. It is sparse if all the matrices are, on the union of their patterns. */
export function linearCombination<M extends Matrix>(weights: readonly Scalar[], matrices: readonly M[]): M {
  if (!Array.isArray(matrices) || matrices.length === 0)
    throw invalid('the matrices', 'a list of at least one', matrices);
  if (weights?.length !== matrices.length) throw invalid('the weights', `${matrices.length} numbers`, weights);
  const terms = matrices.map((matrix, q) => checkMatrix(`matrices[${q}]`, matrix));
  const column = columnOf(Array.from(weights));
  if (terms.every((term) => term.kind === 'sparse')) return native().sparseSum(terms, column) as M;
  const { rows, cols } = terms[0];
  const other = terms.find((term) => term.rows !== rows || term.cols !== cols);
  if (other) {
    throw new ReductaError('SIZE_MISMATCH', `cannot add a ${shapeOf(other)} matrix to a ${shapeOf(terms[0])} matrix`);
  }
  const flat = joinColumns(terms.map((term) => ({ ...toDense(term), rows: rows * cols, cols: 1 })));
  return { ...multiply(flat, column), rows, cols } as M;
}

export function sparseSumAsync(weights: readonly Scalar[], matrices: readonly SparseMatrix[]): Promise<SparseMatrix> {
  return native().sparseSumAsync(matrices, columnOf(weights));
}
