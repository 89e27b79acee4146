import { native } from '../native/addon.js';
import type { Handle } from '../native/operations.js';
import {
  checkMatrix,
  type DenseMatrix,
  identityMatrix,
  isMatrix,
  type Matrix,
  toColumn,
  toDense,
  type Vector,
} from './matrix.js';
import { checkForm, type Form } from './products.js';

function rightHandSides(b: Vector): DenseMatrix {
  return isMatrix(b) ? toDense(b) : toColumn('the right-hand side', b);
}

/** The factors of a square matrix, in native memory. Await each asynchronous call before making the next. */
export class Factorization {
  /** @internal */
  readonly handle: Handle<'factor'>;
  readonly #hermitian: boolean;

  /** @internal */
  constructor(method: 'cholesky' | 'lu', kind: Matrix['kind']) {
    this.#hermitian = method === 'cholesky';
    this.handle = native().factorCreate(this.#hermitian, kind === 'sparse');
  }

  /** Solves A x = b, or with `form` Aᵀx = b or Aᴴx = b, for each column of `b`. */
  solve(b: Vector, form: Form = 'plain'): DenseMatrix {
    return native().factorSolve(this.handle, rightHandSides(b), checkForm(form));
  }

  async solveAsync(b: Vector, form: Form = 'plain'): Promise<DenseMatrix> {
    return native().factorSolveAsync(this.handle, rightHandSides(b), checkForm(form));
  }

  /** Factors another matrix in place of the last. A sparse one with the same pattern keeps the symbolic analysis. */
  refactor(matrix: Matrix): void {
    native().factorCompute(this.handle, checkMatrix('the matrix', matrix), this.#hermitian);
  }

  async refactorAsync(matrix: Matrix): Promise<void> {
    await native().factorComputeAsync(this.handle, checkMatrix('the matrix', matrix), this.#hermitian);
  }

  /** Frees the factors now, without waiting for the garbage collector. */
  dispose(): void {
    native().release(this.handle);
  }
}

function factorNow(method: 'cholesky' | 'lu', matrix: Matrix): Factorization {
  const factorization = new Factorization(method, checkMatrix('the matrix', matrix).kind);
  try {
    factorization.refactor(matrix);
    return factorization;
  } catch (error) {
    factorization.dispose();
    throw error;
  }
}

async function factorLater(method: 'cholesky' | 'lu', matrix: Matrix): Promise<Factorization> {
  const factorization = new Factorization(method, checkMatrix('the matrix', matrix).kind);
  try {
    await factorization.refactorAsync(matrix);
    return factorization;
  } catch (error) {
    factorization.dispose();
    throw error;
  }
}

/** Factors a Hermitian positive definite matrix, in CHOLMOD's ordering if it is sparse. */
export function cholesky(matrix: Matrix): Factorization {
  return factorNow('cholesky', matrix);
}

export function choleskyAsync(matrix: Matrix): Promise<Factorization> {
  return factorLater('cholesky', matrix);
}

/** Factors any square matrix that is not singular, with UMFPACK if it is sparse. */
export function lu(matrix: Matrix): Factorization {
  return factorNow('lu', matrix);
}

/** A⁻¹B for a small dense matrix, and without B the inverse. */
export function solveOnce(matrix: DenseMatrix, b: DenseMatrix = identityMatrix(matrix.rows)): DenseMatrix {
  if (matrix.rows === 0) return b;
  const factor = lu(matrix);
  try {
    return factor.solve(b);
  } finally {
    factor.dispose();
  }
}

export function luAsync(matrix: Matrix): Promise<Factorization> {
  return factorLater('lu', matrix);
}
