// What the ways of differentiating a full model have in common.
import type { DenseMatrix } from '../../linalg/matrix.js';
import type { Form } from '../../linalg/products.js';
import { NonAffineTruth } from '../../models/non-affine-truth.js';
import type { Truth } from '../../models/truth.js';
import type { MultiIndex } from '../multi-index.js';
import type { Sample } from '../objective.js';
import type { Run } from '../run.js';

/** Vectors for the space of the states, and for that of the adjoints. */
export interface Snapshots {
  readonly primal: readonly DenseMatrix[];
  readonly dual: readonly DenseMatrix[];
}

export interface FullSample extends Sample {
  /** The state, and an adjoint for each function. */
  snapshots(): Promise<Snapshots>;
  /** Their derivatives along a direction. */
  tangents?(v: Float64Array): Promise<Snapshots>;
  /** The Taylor coefficients of the state. */
  states?(indices: readonly MultiIndex[]): Promise<DenseMatrix[]>;
}

/** Counts the solves, and factors again only if another point has come between. */
export class CountingSolver {
  #factored: Float64Array | undefined;

  constructor(
    readonly truth: Truth,
    private readonly run: Run,
  ) {}

  /** The point whose factors are at hand. */
  get factored(): Float64Array | undefined {
    return this.#factored;
  }

  /** Only the first solve is refined, which tells a singular operator. */
  async state(x: Float64Array): Promise<DenseMatrix> {
    const first = this.run.linearSolves++ === 0;
    this.#factored = undefined;
    this.run.solvedAt(x);
    const state = await this.truth.solve(x, first);
    // Newton's method may end on an earlier Jacobian.
    if (!(this.truth instanceof NonAffineTruth && this.truth.nonlinear.length > 0)) this.#factored = x;
    return state;
  }

  async solve(x: Float64Array, state: DenseMatrix, b: DenseMatrix, form: Form): Promise<DenseMatrix> {
    if (b.data.every((value) => value === 0)) return b;
    if (this.#factored !== x) {
      this.#factored = undefined;
      await this.truth.factorAt(x, state);
      this.#factored = x;
    }
    this.run.linearSolves++;
    return this.truth.solveAgain(b, form);
  }
}
