// A reduced nonlinear model while it is trained: its basis, its snapshots, and the interpolants of its terms.
import type { Sketch } from '../../certify/sketch.js';
import { seededRandom } from '../../core/random.js';
import type { Own } from '../../core/resources.js';
import type { Interpolant } from '../../interpolation/interpolant.js';
import type { InterpolationReport } from '../../interpolation/report.js';
import { concatenated } from '../../linalg/arrays.js';
import { type DenseMatrix, denseMatrix, joinColumns, pickColumns } from '../../linalg/matrix.js';
import { multiplyAsync } from '../../linalg/products.js';
import type { Pointwise } from '../../models/pointwise.js';
import { partial } from '../../parameters/differentiate.js';
import type { Formula } from '../../parameters/formula.js';
import { solutionsAt } from '../judge.js';
import type { Settings } from '../options.js';
import type { Piece } from '../reduced-data.js';
import { Reducer } from '../reducer.js';
import { reducedData, type Setting } from '../setting.js';
import { pieceOf } from '../train-piece.js';
import { HyperReducer } from './hyper-reducer.js';
import type { NonlinearPiece } from './nonlinear-data.js';
import { type Solutions, TermInterpolation } from './term-interpolation.js';

export interface Interpolants {
  readonly value: Interpolant;
  readonly slopes: readonly Interpolant[];
}

export class NonlinearReducer {
  /** For each term, its function and, after linearization, its derivatives. */
  readonly parts: readonly { value: TermInterpolation; slopes: TermInterpolation[] }[];
  /** Absent for Galerkin projection. */
  interpolants: readonly Interpolants[] | undefined;
  #hyper: HyperReducer;
  #points: Float64Array = new Float64Array(0);
  readonly #states: DenseMatrix[];
  #nonlinear: NonlinearPiece | undefined;

  private constructor(
    private readonly setting: Setting,
    private readonly sketch: Sketch,
    readonly linear: Reducer,
    terms: readonly Pointwise[],
    { interpolation, hyperReduction }: Settings,
  ) {
    const { system } = setting;
    const { space } = system.scope;
    this.#states = [denseMatrix(system.size, 0)];
    this.#hyper = new HyperReducer(system, sketch, this.#states[0]);
    this.parts = terms.map((term) => ({
      value: new TermInterpolation(term, space, interpolation),
      slopes: (hyperReduction === 'after-linearization' ? term.term.arguments : []).map(
        (name) => new TermInterpolation(term, space, interpolation, partial(term.term.function as Formula, name)),
      ),
    }));
  }

  static async create(
    setting: Setting,
    sketch: Sketch,
    terms: readonly Pointwise[],
    settings: Settings,
    own: Own,
  ): Promise<NonlinearReducer> {
    return new NonlinearReducer(
      setting,
      sketch,
      await Reducer.create(setting.system, setting.chosen.norm, own, setting.interpolated),
      terms,
      settings,
    );
  }

  get size(): number {
    return this.linear.size;
  }

  /** Keeps a solution of the full model, to start Newton's method from and to interpolate on. */
  anchor(point: Float64Array, state: DenseMatrix): void {
    this.#points = concatenated(this.#points, point);
    this.#states.push(state);
  }

  async extend(vector: DenseMatrix): Promise<boolean> {
    if (!(await this.linear.extend(vector))) return false;
    this.#hyper = new HyperReducer(this.setting.system, this.sketch, await this.linear.basis.columns());
    return true;
  }

  snapshots(): Solutions {
    return { points: this.#points, fields: this.#hyper.lifted(joinColumns(this.#states), this.#points) };
  }

  /** Projects the terms anew, on the basis as it is now. */
  async project(interpolants?: readonly Interpolants[]): Promise<void> {
    const { system, chosen } = this.setting;
    const { space } = system.scope;
    const terms = this.parts.map(({ value: { term } }, k) =>
      interpolants
        ? this.#hyper.interpolated(term, interpolants[k].value, interpolants[k].slopes)
        : this.#hyper.whole(term),
    );
    this.interpolants = interpolants;
    this.#nonlinear = {
      terms: await Promise.all(terms),
      anchors: await this.linear.basis.innerProducts(
        await multiplyAsync(chosen.norm.matrix, joinColumns(this.#states)),
      ),
      anchorPoints: denseMatrix(space.names.length, space.count(this.#points), space.toUnitCube(this.#points)),
    };
  }

  piece(): Piece {
    return { ...pieceOf(this.setting.system.scope.space, this.linear, []), nonlinear: this.#nonlinear };
  }

  /**
   * The snapshots, and the reduced solutions at those of the points where Newton's method finds one. Each of those moves
   * by `jitter` times its norm in a random direction. An interpolant that has seen only solutions gets the Jacobian wrong
   * across them, and where the nonlinear term is the leading one the reduced model then runs away from what it has seen.
   */
  async solutions(points: Float64Array, jitter = 0): Promise<Solutions> {
    const { scope } = this.setting.system;
    const { coordinates, norms } = await solutionsAt(reducedData(this.setting, [this.piece()]), scope, points);
    const [random, { rows, data }] = [seededRandom(this.size), coordinates];
    for (let k = 0; k < data.length; k++)
      data[k] += jitter * norms[Math.floor(k / rows)] * (random() - 0.5) * Math.sqrt(12 / rows);
    const found = [...norms.keys()].filter((p) => Number.isFinite(norms[p]));
    const kept = pickColumns(denseMatrix(scope.space.names.length, norms.length, points), found).data;
    const exact = this.snapshots();
    return {
      points: concatenated(exact.points, kept),
      fields: joinColumns([exact.fields, await this.#hyper.fields(pickColumns(coordinates, found), kept)]),
    };
  }

  reports(method: InterpolationReport['method']): InterpolationReport[] {
    return this.parts.map(({ value: { term, error } }, k) => {
      const { points, extraPoints = [] } = this.interpolants?.[k].value ?? {};
      return {
        place: term.term.place,
        method: points ? method : 'none',
        size: points?.length ?? term.term.weight.cols,
        extraSize: extraPoints.length,
        error,
      };
    });
  }
}
