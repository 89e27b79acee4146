// Expands a family that is known only as a whole: its coordinates in POD modes are fitted by functions of the parameters.

import { OrthonormalBasis } from '../basis/orthonormal-basis.js';
import { NOISE } from '../basis/pod.js';
import { ReductaError } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import { concatenated, largestModulus } from '../linalg/arrays.js';
import { svdAsync } from '../linalg/decompositions.js';
import { leastSquares } from '../linalg/least-squares.js';
import {
  columns,
  type DenseMatrix,
  denseMatrix,
  joinColumns,
  pickColumns,
  pickRows,
  scaledColumns,
  width,
} from '../linalg/matrix.js';
import { adjoint, linearCombination, multiplyAsync, transpose } from '../linalg/products.js';
import { range } from '../linalg/sparse.js';
import type { Features } from '../models/non-affine-system.js';
import { native } from '../native/addon.js';
import { evaluateCoefficients } from '../parameters/coefficients.js';
import { apply, constant, type Formula, power, sum } from '../parameters/formula.js';
import type { Placed, Scope } from '../parameters/scope.js';
import { featureFormula, selectFeatures } from './dictionary.js';
import { EXACT } from './elimination.js';
import { modesNeeded } from './entry-expander.js';
import {
  CHECK_STREAM,
  combinations,
  type Expander,
  type Expansion,
  type InterpolationSettings,
  type Sampled,
  valuesAt,
} from './expansion.js';
import { featureFormulas } from './feature-expander.js';
import { SnapshotTable } from './snapshot-table.js';

const MOST_SAMPLES = 600;

/** The family's coordinates are about `modes` · `mix` · features. */
interface Fit {
  readonly features: (scope: Scope) => Placed[];
  readonly modes: DenseMatrix;
  readonly mix: DenseMatrix;
  /** The relative misses at points that the fit has not seen, in a column each, and the largest of their norms. */
  readonly misses: DenseMatrix;
  readonly error: number;
}

export class FitExpander implements Expander {
  readonly #table = new SnapshotTable(NOISE);
  #points: Float64Array = new Float64Array(0);
  /** The samples behind these only check the fit. */
  #fitted = 0;
  #stream = CHECK_STREAM;

  /** With `samples` there are no others, and the fit is checked by leaving out one at a time. */
  constructor(
    private readonly family: Sampled & { features?: Features },
    private readonly base: Scope,
    private readonly complex: boolean,
    private readonly settings: InterpolationSettings,
    private readonly samples?: Float64Array,
  ) {}

  async expand(tolerance: number, scope: Scope): Promise<Expansion> {
    const { settings, family } = this;
    const { space } = scope;
    const given = this.samples ?? settings.points;
    if (this.#fitted === 0)
      await this.#sample(given ?? space.spread(Math.max(12, 3 * space.names.length + 6), settings.seed, 1));
    const wanted = Math.max(tolerance, EXACT);
    let fit = await this.#fit(wanted);
    // More samples are taken for as long as they help.
    for (
      let [best, idle] = [fit.error, 0];
      fit.error > wanted && !given && idle < 3 && this.#table.count < MOST_SAMPLES && !settings.signal?.aborted;
    ) {
      await this.#sample(new Float64Array(0));
      fit = await this.#fit(wanted);
      [best, idle] = fit.error < 0.8 * best ? [fit.error, 0] : [best, idle + 1];
    }
    const coefficients = combinations(
      fit.mix,
      fit.features(scope).map(({ formula }) => formula),
      scope,
    );
    const omitted = fit.error > EXACT ? [await typicalMiss(fit.misses)] : [];
    const size: Formula = apply('sqrt', sum(coefficients.map((one) => power(apply('abs', one), constant(2)))));
    return {
      modes: await this.#table.combine(joinColumns([fit.modes, ...omitted])),
      coefficients: [...coefficients, ...omitted.map(() => size)],
      report: {
        place: family.place,
        method: 'fit',
        size: coefficients.length,
        extraSize: omitted.length,
        error: fit.error,
      },
      improvable: fit.error > EXACT && fit.error <= wanted,
    };
  }

  dispose(): void {
    this.#table.dispose();
  }

  /** Fits to all samples so far and to `points`, and takes new ones to check that. */
  async #sample(points: Float64Array): Promise<void> {
    const { space } = this.base;
    const { settings } = this;
    this.#fitted = this.#table.count + space.count(points);
    const checks = this.samples ? 0 : Math.max(6, Math.ceil(this.#fitted / 2));
    const all = concatenated(points, space.draw(checks, 'halton', settings.seed, ++this.#stream));
    for (let index = 0; index < space.count(all); index++)
      await this.#table.add(await valuesAt(this.family, space, space.slice(all, index), settings));
    this.#points = concatenated(this.#points, all);
  }

  async #features(weights: Float64Array, targets: DenseMatrix, tolerance: number): Promise<Fit['features']> {
    const { family, base, settings } = this;
    if (family.features) {
      const given = await featureFormulas(family.features, base, this.complex, tolerance, settings);
      return () => given;
    }
    const parts = transpose(denseMatrix(targets.rows * width(targets), targets.cols, targets.data));
    const points = this.#points.subarray(0, targets.cols * base.space.names.length);
    const found = await selectFeatures(base.space, points, weights.slice(0, targets.cols), parts, tolerance / 2);
    return (scope) =>
      found.map((feature) => ({ place: `a feature of ${family.place}`, formula: featureFormula(scope, feature) }));
  }

  async #fit(tolerance: number): Promise<Fit> {
    const [count, coordinates] = [this.#fitted, this.#table.coordinates()];
    if (coordinates.rows === 0)
      return { features: () => [], modes: denseMatrix(0, 0), mix: denseMatrix(0, 0), misses: coordinates, error: 0 };
    const norms = native().columnNorms(coordinates);
    const weights = norms.map((norm) => 1 / Math.max(norm, 1e-3 * largestModulus(norms)));
    const targets = scaledColumns(coordinates, weights);
    const known = columns(targets, 0, count);
    const features = await this.#features(weights, known, tolerance);
    const scope = this.base.fork();
    const values = scaledColumns(evaluateCoefficients(scope, features(scope), this.complex, this.#points), weights);
    const { whole, span } = await bestFit(columns(values, 0, count), known);
    if (span.cols >= count && this.family.features) {
      const needed = `${values.rows} features need more than ${span.cols} samples, so that the fit can be checked`;
      throw new ReductaError('INVALID_INPUT', `${this.family.place}: ${needed}`);
    }
    const fitted = await multiplyAsync(whole, columns(values, 0, count));
    const directions = (await svdAsync(fitted)).u;
    const modes = columns(
      directions,
      0,
      Math.min(this.settings.maxSize, await modesNeeded(directions, fitted, tolerance / 2)),
    );
    const mix = await multiplyAsync(modes, whole, 'adjoint');
    const left = linearCombination([1, -1], [targets, await multiplyAsync(modes, await multiplyAsync(mix, values))]);
    // Without its own sample, a fit would miss by 1/(1 − leverage) times as much.
    const excess = native()
      .columnNorms(transpose(span))
      .map((norm) => 1 / Math.max(1e-6, 1 - norm * norm) - 1);
    const unseen = scaledColumns(linearCombination([1, -1], [known, fitted]), excess);
    const between = this.samples && !this.family.features ? await this.#missesOfLevels(values, known) : [];
    const misses = this.samples ? joinColumns([linearCombination([1, 1], [left, unseen]), ...between]) : left;
    return { features, modes, mix, misses, error: largestModulus(native().columnNorms(misses)) };
  }

  /** On a grid the other samples keep each value of a parameter in the fit, so those that share one are left out together. */
  async #missesOfLevels(values: DenseMatrix, known: DenseMatrix): Promise<DenseMatrix[]> {
    const { names } = this.base.space;
    const all = [...range(known.cols)];
    const misses: DenseMatrix[] = [];
    for (const axis of names.keys()) {
      const along = all.map((k) => this.#points[k * names.length + axis]);
      const levels = [...new Set(along)].sort((a, b) => a - b);
      for (const level of levels.length > 2 ? levels.slice(1, -1) : levels.slice(1)) {
        const [out, kept] = [true, false].map((side) => all.filter((k) => (along[k] === level) === side));
        if (out.length === 1) continue;
        const usable = pickRows(values, await independentRows(pickColumns(values, kept)));
        const { whole } = await bestFit(pickColumns(usable, kept), pickColumns(known, kept));
        misses.push(
          linearCombination([1, -1], [pickColumns(known, out), await multiplyAsync(whole, pickColumns(usable, out))]),
        );
      }
    }
    return misses;
  }
}

/** Those that are no combination of earlier ones. */
function independentRows(values: DenseMatrix): Promise<number[]> {
  return withResources(async (own) => {
    const [basis, all, rows] = [
      own(new OrthonormalBasis(values.cols, values.complex)),
      transpose(values),
      [] as number[],
    ];
    for (let row = 0; row < values.rows; row++)
      if ((await basis.extend(columns(all, row), 1e-8)).rows > rows.length) rows.push(row);
    return rows;
  });
}

/** The least `whole` for which whole · values is nearest to the targets, and the span of the rows of the values. */
async function bestFit(values: DenseMatrix, targets: DenseMatrix): Promise<{ whole: DenseMatrix; span: DenseMatrix }> {
  const { x, span } = await leastSquares(adjoint(values), adjoint(targets), EXACT);
  return { whole: adjoint(x), span };
}

/** The leading directions of the misses, each as large as it ever is. */
async function typicalMiss(misses: DenseMatrix): Promise<DenseMatrix> {
  const { u, values, v } = await svdAsync(misses);
  const sizes = values.slice(0, 4).map((value, k) => value * largestModulus(columns(v, k).data));
  return multiplyAsync(columns(u, 0, sizes.length), sizes);
}
