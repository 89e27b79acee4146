import { conj, plus, type Scalar, times } from '../core/complex.js';
import { hasCode, ReductaError } from '../core/errors.js';
import type { Resource } from '../core/resources.js';
import { type DenseMatrix, entry, joinColumns, type SparseMatrix } from '../linalg/matrix.js';
import { dot, type Form, linearCombination, multiply, multiplyAsync } from '../linalg/products.js';
import { native } from '../native/addon.js';
import type { Handle } from '../native/operations.js';
import { isReal } from '../parameters/formula.js';
import type { ParameterSpace } from '../parameters/space.js';
import { type AffineSystem, coefficientsAt, type FunctionalTerm, type LoadTerm, operatorAt } from './affine-system.js';
import { embed } from './dirichlet.js';
import { accurateProduct } from './exact-sums.js';

export function isExactlyHermitian(matrix: SparseMatrix): Promise<boolean> {
  return native().isHermitianAsync(matrix, 0);
}

/** Whether A(μ) is Hermitian at every point. */
export async function isHermitian({ operator, complex, products }: AffineSystem): Promise<boolean> {
  if (products || (complex && !operator.every(({ coefficient }) => isReal(coefficient.formula, 'complex'))))
    return false;
  return (await Promise.all(operator.map(({ matrix }) => isExactlyHermitian(matrix)))).every(Boolean);
}

export function sumOfLoads(
  system: Pick<AffineSystem, 'scope' | 'complex'>,
  terms: readonly LoadTerm[],
  point: Float64Array,
): DenseMatrix {
  return multiply(joinColumns(terms.map(({ vector }) => vector)), coefficientsAt(system, terms, point));
}

export interface Answer {
  /** On the free unknowns. */
  readonly state: DenseMatrix;
  readonly field: Float64Array;
  readonly outputs: Record<string, Scalar>;
}

/** Solves a full-order model, one point at a time. */
export interface Truth extends Resource {
  /** The state on the free unknowns. Only a `refined` solve notices an operator that is singular to working precision. */
  solve(point: Float64Array, refined?: boolean): Promise<DenseMatrix>;
  /** It solves, unless it is given the `state`. */
  answer(point: Float64Array, state?: DenseMatrix): Promise<Answer>;
  /** f − A u, on the free unknowns. */
  residual(point: Float64Array, state: DenseMatrix): Promise<DenseMatrix>;
  /** With a `state`, a nonlinear model factors its Jacobian there. */
  factorAt(point: Float64Array, state?: DenseMatrix): Promise<void>;
  /** Solves with the operator last factored, which for a nonlinear model is the Jacobian at the last solution. */
  solveAgain(b: DenseMatrix, form: Form): Promise<DenseMatrix>;
}

/** Names the point in a failure of the solver. */
export async function naming<T>(
  space: ParameterSpace,
  point: Float64Array,
  lifted: boolean,
  work: Promise<T>,
): Promise<T> {
  try {
    return await work;
  } catch (cause) {
    const where = space.describe(point);
    if (hasCode(cause, 'NOT_FINITE'))
      throw new ReductaError('NOT_FINITE', `the system overflows at ${where}`, { cause });
    if (!hasCode(cause, 'SINGULAR')) throw cause;
    const hint = lifted ? '' : '. If boundary values are still to be imposed, list their unknowns under dirichlet';
    throw new ReductaError('SINGULAR', `the operator is singular at ${where}${hint}`, { cause });
  }
}

/** The solver of an affine model, whose terms it keeps on one pattern. */
export class TruthSolver implements Truth {
  /** Whether A(μ) is Hermitian at every point. */
  readonly hermitian: boolean;
  readonly #system: AffineSystem;
  readonly handle: Handle<'solver'>;

  private constructor(system: AffineSystem, hermitian: boolean, handle: Handle<'solver'>) {
    this.#system = system;
    this.hermitian = hermitian;
    this.handle = handle;
  }

  static async create(system: AffineSystem): Promise<TruthSolver> {
    const hermitian = await isHermitian(system);
    return new TruthSolver(
      system,
      hermitian,
      await native().solverCreateAsync(system.operator.map(({ matrix }) => matrix)),
    );
  }

  async solve(point: Float64Array, refined = true): Promise<DenseMatrix> {
    const load = sumOfLoads(this.#system, this.#system.rhs, point);
    await this.factorAt(point);
    return this.#naming(
      point,
      refined ? native().solverSolveRefinedAsync(this.handle, load) : this.solveAgain(load, 'plain'),
    );
  }

  factorAt(point: Float64Array): Promise<void> {
    const theta = coefficientsAt(this.#system, this.#system.operator, point);
    return this.#naming(point, native().solverFactorAsync(this.handle, theta, this.hermitian));
  }

  async residual(point: Float64Array, state: DenseMatrix): Promise<DenseMatrix> {
    const system = this.#system;
    const image = await multiplyAsync(await operatorAt(system, point), state);
    return linearCombination([1, -1], [sumOfLoads(system, system.rhs, point), image]);
  }

  async answer(point: Float64Array, given?: DenseMatrix): Promise<Answer> {
    const state = given ?? (await this.solve(point));
    return { state, field: fieldOf(this.#system, point, state), outputs: outputsOf(this.#system, point, state) };
  }

  #naming<T>(point: Float64Array, work: Promise<T>): Promise<T> {
    return naming(this.#system.scope.space, point, this.#system.lifting !== undefined, work);
  }

  solveAgain(b: DenseMatrix, form: Form): Promise<DenseMatrix> {
    return native().solverSolveAsync(this.handle, b, form);
  }

  /** L⁻ᴴb, if the operator last factored is LLᴴ. */
  whitenAdjoint(b: DenseMatrix): Promise<DenseMatrix> {
    return native().solverWhitenAdjointAsync(this.handle, b);
  }

  dispose(): void {
    native().release(this.handle);
  }
}

function termValue(term: FunctionalTerm, state: DenseMatrix): Scalar {
  if (term.kind === 'constant') return 1;
  if (term.kind === 'quadratic') return dot(state, accurateProduct(term.matrix, state));
  const product = entry(multiply(term.matrix, state, 'transpose'), 0);
  return term.conjugated ? conj(product) : product;
}

export function outputsOf(
  system: Pick<AffineSystem, 'scope' | 'complex' | 'outputs'>,
  point: Float64Array,
  state: DenseMatrix,
): Record<string, Scalar> {
  const values = system.outputs.map(({ name, terms }) => {
    const weights = coefficientsAt(system, terms, point);
    const sum = terms.map((term, k) => times(entry(weights, k), termValue(term, state))).reduce(plus, { re: 0, im: 0 });
    return [name, system.complex ? sum : sum.re];
  });
  return Object.fromEntries(values);
}

/** The state with the prescribed values put back. */
function fieldOf(system: AffineSystem, point: Float64Array, state: DenseMatrix): Float64Array {
  const field = embed(state, system.lifting);
  const terms = system.lifting?.terms ?? [];
  return terms.length === 0 ? field.data : linearCombination([1, 1], [field, sumOfLoads(system, terms, point)]).data;
}
