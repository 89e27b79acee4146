// Solves a model that is assembled anew at each point, and by Newton's method if it is nonlinear.
import { hasCode, ReductaError } from '../core/errors.js';
import { displaced } from '../linalg/arrays.js';
import { columns, type DenseMatrix, denseMatrix, entry, type SparseMatrix, toComplex } from '../linalg/matrix.js';
import { type AsyncEquations, continuation, newtonAsync } from '../linalg/newton.js';
import { type Form, linearCombination, multiplyAsync, sparseSumAsync } from '../linalg/products.js';
import { zeroMatrix } from '../linalg/sparse.js';
import { native } from '../native/addon.js';
import type { Handle } from '../native/operations.js';
import { taken } from '../parameters/spatial-formula.js';
import { coefficientsAt, type Functional, type LoadTerm } from './affine-system.js';
import { embed, freeUnknowns, restrict } from './dirichlet.js';
import { joinTerms, type NonAffineSystem, type Terms } from './non-affine-system.js';
import { Pointwise } from './pointwise.js';
import { type Answer, naming, outputsOf, sumOfLoads, type Truth } from './truth.js';

/** Assembly leaves a symmetric matrix this close to symmetric, and refinement makes up for the rest. */
const NEARLY_HERMITIAN = 1e-12;

/** The linear part at one point, on all unknowns. */
interface Assembled {
  readonly point: Float64Array;
  readonly terms: Terms;
  readonly matrix: SparseMatrix;
  readonly load: DenseMatrix;
  readonly prescribed: DenseMatrix;
}

export class NonAffineTruth implements Truth {
  readonly #lifting: { unknowns: number; free: Int32Array } | undefined;
  #solver: Handle<'solver'> | undefined;
  /** Of the last factorization or solve. */
  #point: Float64Array = new Float64Array(0);
  #factored = false;

  private constructor(
    readonly system: NonAffineSystem,
    readonly nonlinear: readonly Pointwise[],
  ) {
    const { unknowns, fixed } = system;
    this.#lifting = fixed && { unknowns, free: freeUnknowns(unknowns, fixed) };
  }

  static async create(system: NonAffineSystem): Promise<NonAffineTruth> {
    return new NonAffineTruth(
      system,
      await Promise.all(system.nonlinear.map((term) => Pointwise.of(term, system.scope))),
    );
  }

  async solve(point: Float64Array): Promise<DenseMatrix> {
    return this.#state(await this.#assemble(point));
  }

  async answer(point: Float64Array, given?: DenseMatrix): Promise<Answer> {
    const { system } = this;
    const assembled = await this.#assemble(point);
    const state = given ?? (await this.#state(assembled));
    const field = this.#field(assembled, state);
    return {
      state,
      field: field.data,
      outputs: outputsOf({ ...system, outputs: this.#outputs(assembled) }, point, field),
    };
  }

  /** For any state: its field, its residual, and the outputs' terms on all unknowns. */
  async frozenAt(
    point: Float64Array,
    state: DenseMatrix,
  ): Promise<{ field: DenseMatrix; residual: DenseMatrix; outputs: Functional[] }> {
    const assembled = await this.#assemble(point);
    const field = this.#field(assembled, state);
    const images = [await (this.system.action?.apply(point, field, false) ?? multiplyAsync(assembled.matrix, field))];
    for (const term of this.nonlinear) images.push(await term.weigh(taken(await term.values(point, field))));
    const residual = linearCombination([1, ...images.map(() => -1)], [assembled.load, ...images]);
    return { field, residual: this.restricted(residual), outputs: this.#outputs(assembled) };
  }

  async residual(point: Float64Array, state: DenseMatrix): Promise<DenseMatrix> {
    return (await this.frozenAt(point, state)).residual;
  }

  restricted(field: DenseMatrix): DenseMatrix {
    return restrict(field, this.#lifting);
  }

  async #factorJacobian(point: Float64Array, state: DenseMatrix): Promise<void> {
    const equations = this.#equations(await this.#assemble(point));
    await equations.residual(state.data);
    if (await equations.factor(state.data)) return;
    throw new ReductaError('SINGULAR', `the Jacobian is singular at ${this.system.scope.space.describe(point)}`);
  }

  /** The terms at a point, and for a nonlinear model the Jacobians where Newton's method starts, if they are finite. */
  async linearizedAt(point: Float64Array): Promise<{ terms: Terms; jacobians: SparseMatrix[] }> {
    const assembled = await this.#assemble(point);
    const field = this.#field(assembled, this.#guess(assembled));
    const jacobians = await Promise.all(
      this.nonlinear.map(async (term) => {
        const linearized = await term.linearized(point, field);
        return term.jacobian(columns(linearized, 1, linearized.cols));
      }),
    );
    return { terms: assembled.terms, jacobians: jacobians.filter(({ data }) => data.every(Number.isFinite)) };
  }

  async factorAt(point: Float64Array, state?: DenseMatrix): Promise<void> {
    if (state && this.nonlinear.length > 0) return this.#factorJacobian(point, state);
    this.#point = point;
    if (!this.system.action) await this.#naming(point, this.#factor((await this.#assemble(point)).matrix));
  }

  async solveAgain(b: DenseMatrix, form: Form): Promise<DenseMatrix> {
    const { action, complex } = this.system;
    if (action) return action.solve(this.#point, complex ? toComplex(b) : b, form !== 'plain' && action.hasAdjoint);
    if (!this.#solver || !this.#factored) throw new ReductaError('SINGULAR', 'no Jacobian has been factored');
    return native().solverSolveAsync(this.#solver, b, form);
  }

  dispose(): void {
    if (this.#solver) native().release(this.#solver);
    for (const term of this.nonlinear) term.dispose();
  }

  async #assemble(point: Float64Array): Promise<Assembled> {
    const { system } = this;
    const { unknowns, complex } = system;
    const parts: Partial<Terms>[] = [system.terms];
    for (const family of system.families) parts.push(await family.termsOf(await family.valuesAt(point)));
    const terms = joinTerms(parts);
    const sum = (list: readonly LoadTerm[]): DenseMatrix =>
      list.length > 0 ? sumOfLoads(system, list, point) : denseMatrix(unknowns, 1, undefined, { complex });
    const theta = coefficientsAt(system, terms.operator, point);
    const matrices = terms.operator.map(({ matrix }) => matrix);
    const weights = matrices.map((_, q) => entry(theta, q));
    const matrix = matrices.length > 0 ? await sparseSumAsync(weights, matrices) : zeroMatrix(unknowns);
    return { point, terms, matrix, load: sum(terms.rhs), prescribed: sum(terms.prescribed) };
  }

  #outputs({ terms }: Assembled): Functional[] {
    return this.system.outputNames.map((name, k) => ({
      name,
      terms: terms.outputs.filter(({ output }) => output === k),
    }));
  }

  #field({ prescribed }: Assembled, state: DenseMatrix): DenseMatrix {
    return { ...state, rows: prescribed.rows, data: displaced(prescribed.data, 1, embed(state, this.#lifting).data) };
  }

  #naming<T>(point: Float64Array, work: Promise<T>): Promise<T> {
    return naming(this.system.scope.space, point, this.#lifting !== undefined, work);
  }

  async #factor(matrix: SparseMatrix): Promise<void> {
    const [addon, free] = [native(), this.#lifting?.free];
    this.#factored = false;
    const block = free ? await addon.sparseSubmatrixAsync(matrix, free, free) : matrix;
    if (this.#solver) await addon.solverReplaceAsync(this.#solver, [block]);
    else this.#solver = await addon.solverCreateAsync([block]);
    await addon.solverFactorAsync(
      this.#solver,
      denseMatrix(1, 1, [1]),
      await addon.isHermitianAsync(block, NEARLY_HERMITIAN),
    );
    this.#factored = true;
  }

  async #state(assembled: Assembled): Promise<DenseMatrix> {
    const { point, matrix, load, prescribed } = assembled;
    [this.#point, this.#factored] = [point, false];
    if (this.system.action) return this.solveAgain(load, 'plain');
    if (this.nonlinear.length > 0) return this.#root(assembled);
    const lifted = restrict(linearCombination([1, -1], [load, await multiplyAsync(matrix, prescribed)]), this.#lifting);
    await this.#naming(point, this.#factor(matrix));
    return this.#naming(point, native().solverSolveRefinedAsync(this.#solver as Handle<'solver'>, lifted));
  }

  /** The model's own, or else the mean of the prescribed values. */
  #guess({ prescribed }: Assembled): DenseMatrix {
    const { guess, unknowns, complex } = this.system;
    const free = this.#lifting?.free.length ?? unknowns;
    if (guess) return restrict(guess, this.#lifting);
    const mean = prescribed.data.reduce((sum, value) => sum + value, 0) / (unknowns - free) || 0;
    const state = denseMatrix(free, 1, undefined, { complex });
    state.data.fill(mean);
    return state;
  }

  #equations(assembled: Assembled, offset?: Float64Array): AsyncEquations {
    const { point, matrix, load } = assembled;
    const column = (x: Float64Array): DenseMatrix => denseMatrix(x.length, 1, x);
    let linearized: DenseMatrix[] = [];
    return {
      residual: async (x) => {
        const field = this.#field(assembled, column(x));
        linearized = await Promise.all(this.nonlinear.map((term) => term.linearized(point, field)));
        const images = await Promise.all([
          multiplyAsync(matrix, field),
          ...this.nonlinear.map((term, k) => term.weigh(columns(linearized[k], 0))),
        ]);
        const { data } = restrict(
          column(images.reduce((rest, image) => displaced(rest, -1, image.data), load.data)),
          this.#lifting,
        );
        return offset ? displaced(data, -1, offset) : data;
      },
      factor: async () => {
        const parts = this.nonlinear.map((term, k) => term.jacobian(columns(linearized[k], 1, linearized[k].cols)));
        const all = [matrix, ...(await Promise.all(parts))];
        try {
          await this.#factor(await sparseSumAsync(Array(all.length).fill(1), all));
          return true;
        } catch (error) {
          if (hasCode(error, 'SINGULAR') || hasCode(error, 'NOT_FINITE')) return false;
          throw error;
        }
      },
      solve: (residual) =>
        this.solveAgain(column(residual), 'plain').then(
          ({ data }) => data,
          (error) => {
            if (!hasCode(error, 'SINGULAR') && !hasCode(error, 'NOT_FINITE')) throw error;
            return residual.map(() => NaN);
          },
        ),
    };
  }

  /** It never starts from an earlier solution, so where there are several the result does not depend on the order of calls. */
  async #root(assembled: Assembled): Promise<DenseMatrix> {
    const { point } = assembled;
    const { scope, samples } = this.system;
    const equations = this.#equations(assembled);
    const guess = this.#guess(assembled).data;
    // A power of u has no slope at zero, where the Jacobian may then be singular or not finite.
    const shifted = guess.map((value) => value + 1);
    const fromGuess = async (): Promise<Float64Array | undefined> => {
      const first = await equations.residual(guess);
      return continuation(
        async (t) =>
          this.#equations(
            assembled,
            first.map((value) => (1 - t) * value),
          ),
        guess,
      );
    };
    const from = async (origin: Float64Array): Promise<Float64Array | undefined> => {
      if (samples || origin.every((value, axis) => value === point[axis])) return undefined;
      const at = (t: number): Promise<Assembled> =>
        this.#assemble(origin.map((value, axis) => (1 - t) * value + t * point[axis]));
      const there = await at(0);
      const start = await newtonAsync(this.#equations(there), this.#guess(there).data);
      return start && continuation(async (t) => this.#equations(await at(t)), start);
    };
    const root =
      (await newtonAsync(equations, guess)) ??
      (this.#factored ? undefined : await newtonAsync(equations, shifted)) ??
      (await from(scope.space.midRange())) ??
      (await from(scope.space.fromUnitCube(new Float64Array(point.length)))) ??
      (await fromGuess()) ??
      (await newtonAsync(equations, shifted));
    if (root) return denseMatrix(root.length, 1, root);
    throw await this.#failure(assembled, denseMatrix(guess.length, 1, guess));
  }

  async #failure(assembled: Assembled, guess: DenseMatrix): Promise<ReductaError> {
    const where = this.system.scope.space.describe(assembled.point);
    for (const term of this.nonlinear) {
      const { data } = columns(await term.linearized(assembled.point, this.#field(assembled, guess)), 0);
      const wrong = data.find((value) => !Number.isFinite(value));
      if (wrong !== undefined)
        return new ReductaError(
          'NOT_FINITE',
          `${term.term.place} is ${wrong} at ${where}, where Newton's method starts. Give the model a \`guess\``,
        );
    }
    const advice = 'The model may have no solution there, or need a `guess` that is nearer to it';
    return new ReductaError('NOT_CONVERGED', `Newton's method does not converge at ${where}. ${advice}`);
  }
}
