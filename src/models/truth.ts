import { conj, plus, type Scalar, times } from '../core/complex.js';
import { hasCode, ReductaError } from '../core/errors.js';
import type { Resource } from '../core/resources.js';
import { type DenseMatrix, entry, joinColumns, type SparseMatrix } from '../linalg/matrix.js';
import { dot, type Form, linearCombination, multiply } from '../linalg/products.js';
import { native } from '../native/addon.js';
import type { Handle } from '../native/operations.js';
import { isReal } from '../parameters/formula.js';
import { type AffineSystem, coefficientsAt, type FunctionalTerm, type LoadTerm } from './affine-system.js';
import { embed } from './dirichlet.js';
import { accurateProduct } from './exact-sums.js';

export function isExactlyHermitian(matrix: SparseMatrix): Promise<boolean> {
  return native().isHermitianAsync(matrix, 0);
}

async function isHermitian({ operator, complex }: AffineSystem): Promise<boolean> {
  for (const { coefficient, matrix } of operator) {
    if (complex && !isReal(coefficient.formula, 'complex')) return false;
    if (!(await isExactlyHermitian(matrix))) return false;
  }
  return true;
}

export function sumOfLoads(system: AffineSystem, terms: readonly LoadTerm[], point: Float64Array): DenseMatrix {
  return multiply(joinColumns(terms.map(({ vector }) => vector)), coefficientsAt(system, terms, point));
}

/** Solves the full-order model, one point at a time. */
export class TruthSolver implements Resource {
  /** Whether A(μ) is Hermitian at every point. */
  readonly hermitian: boolean;
  readonly #system: AffineSystem;
  readonly #handle: Handle<'solver'>;

  private constructor(system: AffineSystem, hermitian: boolean, handle: Handle<'solver'>) {
    this.#system = system;
    this.hermitian = hermitian;
    this.#handle = handle;
  }

  static async create(system: AffineSystem): Promise<TruthSolver> {
    const hermitian = await isHermitian(system);
    return new TruthSolver(
      system,
      hermitian,
      await native().solverCreateAsync(system.operator.map(({ matrix }) => matrix)),
    );
  }

  /** The state on the free unknowns. Only a `refined` solve notices an operator that is singular to working precision. */
  async solve(point: Float64Array, refined = true): Promise<DenseMatrix> {
    const load = sumOfLoads(this.#system, this.#system.rhs, point);
    await this.factorAt(point);
    return this.#naming(
      point,
      refined ? native().solverSolveRefinedAsync(this.#handle, load) : this.solveAgain(load, 'plain'),
    );
  }

  factorAt(point: Float64Array): Promise<void> {
    const theta = coefficientsAt(this.#system, this.#system.operator, point);
    return this.#naming(point, native().solverFactorAsync(this.#handle, theta, this.hermitian));
  }

  async #naming<T>(point: Float64Array, work: Promise<T>): Promise<T> {
    try {
      return await work;
    } catch (cause) {
      const where = this.#system.scope.space.describe(point);
      if (hasCode(cause, 'NOT_FINITE'))
        throw new ReductaError('NOT_FINITE', `the system overflows at ${where}`, { cause });
      if (!hasCode(cause, 'SINGULAR')) throw cause;
      const hint = this.#system.lifting
        ? ''
        : '. If boundary values are still to be imposed, list their unknowns under dirichlet';
      throw new ReductaError('SINGULAR', `the operator is singular at ${where}${hint}`, { cause });
    }
  }

  /** Solves with the operator last factored. */
  solveAgain(b: DenseMatrix, form: Form): Promise<DenseMatrix> {
    return native().solverSolveAsync(this.#handle, b, form);
  }

  dispose(): void {
    native().release(this.#handle);
  }
}

function termValue(term: FunctionalTerm, state: DenseMatrix): Scalar {
  if (term.kind === 'constant') return 1;
  if (term.kind === 'quadratic') return dot(state, accurateProduct(term.matrix, state));
  const product = entry(multiply(term.matrix, state, 'transpose'), 0);
  return term.conjugated ? conj(product) : product;
}

export function outputsOf(system: AffineSystem, point: Float64Array, state: DenseMatrix): Record<string, Scalar> {
  const values = system.outputs.map(({ name, terms }) => {
    const weights = coefficientsAt(system, terms, point);
    const sum = terms.map((term, k) => times(entry(weights, k), termValue(term, state))).reduce(plus);
    return [name, system.complex ? sum : sum.re];
  });
  return Object.fromEntries(values);
}

/** The state with the prescribed values put back. */
export function fieldOf(system: AffineSystem, point: Float64Array, state: DenseMatrix): Float64Array {
  const field = embed(state, system.lifting);
  const terms = system.lifting?.terms ?? [];
  return terms.length === 0 ? field.data : linearCombination([1, 1], [field, sumOfLoads(system, terms, point)]).data;
}
