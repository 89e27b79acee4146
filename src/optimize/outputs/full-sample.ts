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

/** Counts the solves, and factors again only if another point has come between. A checkpoint keeps each solution. */
export class CountingSolver {
  #factored: Float64Array | undefined;
  /** The point of the last solution, even if that came from the checkpoint. */
  #last: Float64Array | undefined;

  constructor(
    readonly truth: Truth,
    private readonly run: Run,
  ) {}

  get #linear(): boolean {
    return !(this.truth instanceof NonAffineTruth && this.truth.nonlinear.length > 0);
  }

  /** The last point of a linear model, whose factors are then at hand. */
  async factoredPoint(): Promise<Float64Array | undefined> {
    if (this.#last && this.#linear) await this.#factor(this.#last);
    return this.#linear ? this.#last : undefined;
  }

  /** Only the first solve is refined, which tells a singular operator. */
  async state(x: Float64Array): Promise<DenseMatrix> {
    const first = this.#last === undefined;
    const state = await this.run.work.remembered('state', x, async () => {
      this.run.linearSolves++;
      this.#factored = undefined;
      this.run.solvedAt(x);
      const solution = await this.truth.solve(x, first);
      // Newton's method may end on an earlier Jacobian.
      if (this.#linear) this.#factored = x;
      return solution;
    });
    this.#last = x;
    return state;
  }

  async solve(x: Float64Array, state: DenseMatrix, b: DenseMatrix, form: Form): Promise<DenseMatrix> {
    if (b.data.every((value) => value === 0)) return b;
    this.#last = x;
    return this.run.work.remembered('solution', [x, b.data, form], async () => {
      await this.#factor(x, state);
      this.run.linearSolves++;
      return this.truth.solveAgain(b, form);
    });
  }

  async #factor(x: Float64Array, state?: DenseMatrix): Promise<void> {
    if (this.#factored === x) return;
    this.#factored = undefined;
    await this.truth.factorAt(x, state);
    this.#factored = x;
  }
}
