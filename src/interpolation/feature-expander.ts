// If A(μ) is a combination of known functions z(μ) with unknown matrices, then z(μ) = Σ β_r z(μ_r) gives A(μ) = Σ β_r A(μ_r):
// Casenave, Ern and Lelièvre, "A nonintrusive reduced basis method applied to aeroacoustic simulations", 2015.
import { dividedBy } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import { concatenated, largestModulus } from '../linalg/arrays.js';
import { solveOnce } from '../linalg/factorization.js';
import {
  columns,
  type DenseMatrix,
  denseMatrix,
  entry,
  identityMatrix,
  joinColumns,
  pickColumns,
  pickRows,
  resized,
  scaledColumns,
} from '../linalg/matrix.js';
import { linearCombination, multiply, multiplyAsync, transpose } from '../linalg/products.js';
import type { Features } from '../models/non-affine-system.js';
import { native } from '../native/addon.js';
import { evaluateCoefficients } from '../parameters/coefficients.js';
import { ONE, times } from '../parameters/formula.js';
import type { Placed, Scope } from '../parameters/scope.js';
import { SpatialFormula } from '../parameters/spatial-formula.js';
import { empiricalPivots } from './eim.js';
import { Elimination, EXACT } from './elimination.js';
import {
  CHECK_STREAM,
  combinations,
  type Expander,
  type Expansion,
  type InterpolationSettings,
  type Sampled,
  valuesAt,
} from './expansion.js';
import { Interpolant } from './interpolant.js';

const CANDIDATES = 2000;
const CHECKS = 2;

/** The features as a list. A kernel's values at its interpolation points span those at all of its sites. */
export async function featureFormulas(
  { formulas, kernels }: Features,
  scope: Scope,
  complex: boolean,
  tolerance: number,
  settings: InterpolationSettings,
): Promise<Placed[]> {
  const all = [...formulas];
  for (const { kernel, sites, factors } of kernels) {
    const spatial = new SpatialFormula(kernel, sites, complex, scope);
    const table = await spatial.valuesAsync(scope.space.spread(500, settings.seed, 1));
    const { points } = await empiricalPivots(table, table, {
      tolerance: tolerance / 100,
      maxSize: settings.maxSize,
      extraPoints: 0,
    });
    const values = spatial.formulasAt(points);
    all.push(
      ...factors.flatMap(({ formula }) =>
        values.map((value) => ({ place: kernel.place, formula: times(formula, value) })),
      ),
    );
  }
  return all;
}

/** Each term is a combination of the family at the `points`, with a column of `mix`. */
export interface Mixture extends Omit<Expansion, 'modes'> {
  readonly points: Float64Array;
  readonly mix: DenseMatrix;
  /** The family at the points. */
  readonly values: DenseMatrix;
}

/**
 * The β are never formed: the inverse of the table z(μ_r) is too ill-conditioned. Its two triangular factors are not,
 * and one goes to the coefficients and the other to the terms.
 */
export function mixtureOf(
  family: Sampled,
  features: readonly Placed[],
  given: boolean,
  scope: Scope,
  complex: boolean,
  tolerance: number,
  settings: InterpolationSettings,
): Promise<Mixture> {
  const { space } = scope;
  return withResources(async (own) => {
    const candidates = settings.points ?? space.spread(CANDIDATES, settings.seed, 1);
    const byFeature = transpose(evaluateCoefficients(scope, features, complex, candidates));
    const units = Float64Array.from(features, (_, k) => 1 / (largestModulus(columns(byFeature, k).data) || 1));
    const elimination = own(await Elimination.of(transpose(scaledColumns(byFeature, units))));
    await elimination.takeLargest(tolerance, settings.maxSize);
    const { size, error } = elimination;
    await elimination.takeLargest(
      settings.extraPoints ? 0 : error / 30,
      size + (settings.extraPoints ?? Math.max(4, size / 2)),
    );
    const { selected, coefficients: rows } = elimination;
    const pivots = elimination.pivots({ rows: features.length, complex });
    const overPivot = (matrix: DenseMatrix): DenseMatrix =>
      joinColumns([
        denseMatrix(matrix.rows, 0),
        ...rows.map((row, m) => linearCombination([dividedBy(1, entry(row, selected[m]))], [columns(matrix, m)])),
      ]);
    const lower = scaledColumns(
      new Interpolant({ ...pivots, size: selected.length }).fit,
      Array.from(pivots.points, (k) => units[k]),
    );
    const used = Array.from(pivots.points, (k) => features[k].formula);
    const coefficients = combinations(transpose(overPivot(transpose(lower))), used, scope);
    const upper = solveOnce(transpose(overPivot(pickRows(joinColumns(rows), selected))));

    const checks = space.draw(CHECKS, 'random', settings.seed, CHECK_STREAM);
    const points = concatenated(
      pickColumns(denseMatrix(space.names.length, space.count(candidates), candidates), selected).data,
      checks,
    );
    const values = await valuesAt(family, space, points, settings);
    const count = values.cols;
    const placed = coefficients.map((formula) => ({ place: `a feature of ${family.place}`, formula }));
    const predicted = multiply(resized(upper, count, upper.cols), evaluateCoefficients(scope, placed, complex, checks));
    const misses = linearCombination([1, -1], [columns(identityMatrix(count), count - CHECKS, count), predicted]);
    const sizes = native().columnNorms(values);
    const errors = native()
      .columnNorms(await multiplyAsync(values, misses))
      .map((norm) => norm / largestModulus(sizes) || 0);
    const worst = errors.indexOf(largestModulus(errors));
    if (given && errors[worst] > Math.max(1e-6, 1000 * tolerance, 1000 * elimination.error)) {
      const miss = `at ${space.describe(space.slice(checks, worst))} they miss it by ${errors[worst].toPrecision(2)}, relative`;
      throw new ReductaError(
        'INVALID_INPUT',
        `${family.place}.features do not span how it depends on the parameters: ${miss}`,
      );
    }
    const missed = errors[worst] > EXACT ? [columns(misses, worst)] : [];
    const mix = joinColumns([resized(upper, count, upper.cols), ...missed]);
    return {
      ...{ points, values, mix, coefficients: [...coefficients, ...missed.map(() => ONE)] },
      report: {
        place: family.place,
        method: 'features',
        size,
        extraSize: mix.cols - size,
        error: Math.max(error, errors[worst]),
      },
      improvable: Math.max(error, errors[worst]) > EXACT && size < settings.maxSize,
    };
  });
}

export function featureExpander(
  family: Sampled,
  features: Features,
  complex: boolean,
  settings: InterpolationSettings,
): Expander {
  return {
    async expand(tolerance, scope) {
      const formulas = await featureFormulas(features, scope, complex, tolerance, settings);
      const { values, mix, ...mixture } = await mixtureOf(family, formulas, true, scope, complex, tolerance, settings);
      return { ...mixture, modes: await multiplyAsync(values, mix) };
    },
    dispose: () => undefined,
  };
}
