// Expands an operator that is known only by its products. One product with a random vector stands in for the matrix.
import { seededRandom } from '../core/random.js';
import type { Resource } from '../core/resources.js';
import { columns, conjugate, type DenseMatrix, denseMatrix, joinColumns, width } from '../linalg/matrix.js';
import { multiplyAsync } from '../linalg/products.js';
import type { AffineSystem } from '../models/affine-system.js';
import type { NonAffineSystem, OperatorAction } from '../models/non-affine-system.js';
import { productsBy } from '../models/term-products.js';
import { ONE } from '../parameters/formula.js';
import type { Placed, Scope } from '../parameters/scope.js';
import { CHECK_STREAM, type Expansion, type InterpolationSettings, type Sampled } from './expansion.js';
import { featureFormulas, mixtureOf } from './feature-expander.js';
import { FitExpander } from './fit-expander.js';

export interface ActionExpansion extends Omit<Expansion, 'modes'> {
  /** Of the terms from `first` to before `end`. */
  products(first: number, end: number): NonNullable<AffineSystem['products']>;
}

export class ActionExpander implements Resource {
  readonly #probe: Sampled;
  readonly #fit: FitExpander;

  constructor(
    private readonly action: OperatorAction,
    private readonly system: NonAffineSystem,
    private readonly settings: InterpolationSettings,
  ) {
    const { unknowns, complex, scope } = system;
    const random = seededRandom(settings.seed, CHECK_STREAM);
    const v = denseMatrix(
      unknowns,
      1,
      Float64Array.from({ length: unknowns * width(system) }, () => random() - 0.5),
      { complex },
    );
    this.#probe = { place: action.place, valuesAt: (point) => action.apply(point, v, false) };
    this.#fit = new FitExpander(this.#probe, scope, complex, settings);
  }

  async expand(tolerance: number, scope: Scope): Promise<ActionExpansion> {
    const { action, settings } = this;
    const { complex } = this.system;
    const { place, features } = action;
    const fitted = features ? undefined : await this.#fit.expand(tolerance, scope);
    const found = fitted?.coefficients.slice(0, fitted.report.size).map((formula) => ({ place, formula }));
    const list: Placed[] = features
      ? await featureFormulas(features, scope, complex, tolerance, settings)
      : (found ?? []);
    // The fit has chosen how many functions to keep.
    const mixture = await mixtureOf(
      this.#probe,
      list.length > 0 ? list : [{ place, formula: ONE }],
      !fitted,
      scope,
      complex,
      fitted ? 0 : tolerance,
      fitted ? { ...settings, points: undefined } : settings,
    );
    const { points, mix, report, coefficients } = mixture;
    const needed = Array.from({ length: mix.rows }, (_, r) => r).filter((r) =>
      mix.data.some((value, k) => value !== 0 && Math.floor(k / width(mix)) % mix.rows === r),
    );

    const known = [new WeakMap<DenseMatrix, DenseMatrix>(), new WeakMap<DenseMatrix, DenseMatrix>()];
    const imagesOf = async (v: DenseMatrix, adjoint: boolean): Promise<DenseMatrix> => {
      const cached = known[Number(adjoint)].get(v);
      if (cached) return cached;
      const images: DenseMatrix[] = [];
      for (let r = 0; r < mix.rows; r++)
        images.push(
          needed.includes(r) ? await action.apply(scope.space.slice(points, r), v, adjoint) : denseMatrix(v.rows, 1),
        );
      const mixed = await multiplyAsync(joinColumns(images), adjoint ? conjugate(mix) : mix);
      known[Number(adjoint)].set(v, mixed);
      return mixed;
    };
    return {
      coefficients,
      report: fitted ? { ...report, method: 'fit', error: Math.max(report.error, fitted.report.error) } : report,
      improvable: (fitted ?? mixture).improvable,
      products: (first, end) => (adjoint) =>
        adjoint && !action.hasAdjoint
          ? undefined
          : productsBy(async (v) => columns(await imagesOf(v, adjoint), first, end)),
    };
  }

  dispose(): void {
    this.#fit.dispose();
  }
}
