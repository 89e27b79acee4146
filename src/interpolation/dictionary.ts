// Finds functions of the parameters that span some samples: orthogonal least squares after Chen, Billings and Luo,
// "Orthogonal least squares methods and their application to non-linear system identification", 1989. Each is a product
// with one atom for each parameter, so sums of powers, quotients and products are found exactly, and others approximately.

import { OrthonormalBasis } from '../basis/orthonormal-basis.js';
import { withResources } from '../core/resources.js';
import { columns, type DenseMatrix, denseMatrix, joinColumns } from '../linalg/matrix.js';
import { linearCombination, multiplyAsync } from '../linalg/products.js';
import { native } from '../native/addon.js';
import { evaluateCoefficients } from '../parameters/coefficients.js';
import {
  apply,
  constant,
  divide,
  type Formula,
  joined,
  ONE,
  power,
  subtract,
  times,
  variable,
} from '../parameters/formula.js';
import { Scope } from '../parameters/scope.js';
import { ParameterSpace } from '../parameters/space.js';

/**
 * Atom 0 is 1. Atoms 1 … DEGREE are Chebyshev polynomials in a parameter, and the next DEGREE in its logarithm. The last
 * are its reciprocal, the square of that, and its root.
 */
const DEGREE = 32;
const [RECIPROCAL, SQUARED_RECIPROCAL, ROOT] = [1, 2, 3].map((k) => 2 * DEGREE + k);
/** A candidate with less than this share outside the span of those taken would make the fit ill-conditioned. */
const LEAST_NOVELTY = 1e-6;
/** Steps that do not lower the error, before the search ends. */
const PATIENCE = 12;
const MOST_FEATURES = 300;

/** The atom of each parameter. */
export type Feature = readonly number[];

function atomFormula(scope: Scope, axis: number, atom: number): Formula {
  const name = scope.space.names[axis];
  const { min, max } = scope.space.ranges[name];
  if (atom === 0) return ONE;
  if (atom === ROOT) return apply('sqrt', divide(variable(name), constant(max)));
  if (atom >= RECIPROCAL) return power(divide(constant(min), variable(name)), constant(atom - RECIPROCAL + 1));
  const scale = atom > DEGREE ? 'log' : 'linear';
  const [unit] = new ParameterSpace({ [name]: { min, max, scale } }).unitCoordinates();
  const t = scope.define(subtract(times(constant(2), unit), ONE));
  let [below, polynomial] = [ONE, t];
  for (let degree = 1; degree < (atom > DEGREE ? atom - DEGREE : atom); degree++)
    [below, polynomial] = [polynomial, scope.define(subtract(times(times(constant(2), t), polynomial), below))];
  return polynomial;
}

export function featureFormula(scope: Scope, feature: Feature): Formula {
  return joined(
    feature.map((atom, axis) => atomFormula(scope, axis, atom)),
    times,
  );
}

/** The features that differ from one in a single atom, by a small step. */
function neighbours({ names, ranges }: ParameterSpace, feature: Feature): Feature[] {
  return feature.flatMap((atom, axis) => {
    const { min, max } = ranges[names[axis]];
    if (min === max) return [];
    const first = min > 0 ? [1, 2, DEGREE + 1, RECIPROCAL, SQUARED_RECIPROCAL, ROOT] : [1, 2];
    const higher =
      atom > 0 && atom < RECIPROCAL
        ? [atom + 1, atom + 2].filter((next) => Math.ceil(next / DEGREE) === Math.ceil(atom / DEGREE))
        : [];
    return [0, ...first, ...higher].map((next) => feature.with(axis, next));
  });
}

/** The largest norm of a row of the residual if the fit had been made without that row. */
function leaveOneOutError(residual: DenseMatrix, leverages: Float64Array): number {
  const squares = new Float64Array(residual.rows);
  for (let k = 0; k < residual.data.length; k++) squares[k % residual.rows] += residual.data[k] ** 2;
  return squares.reduce((most, square, i) => Math.max(most, Math.sqrt(square) / Math.max(1e-6, 1 - leverages[i])), 0);
}

/** `targets` is real, with a row for each point that is already times its entry of `weights`. */
export function selectFeatures(
  space: ParameterSpace,
  points: Float64Array,
  weights: Float64Array,
  targets: DenseMatrix,
  tolerance: number,
): Promise<Feature[]> {
  const [scope, count] = [new Scope(space), targets.rows];
  const atoms = new Map<string, Float64Array>();
  const valuesOf = (feature: Feature): DenseMatrix => {
    let data = weights;
    for (const [axis, atom] of feature.entries()) {
      const key = `${axis} ${atom}`;
      const values =
        atoms.get(key) ??
        evaluateCoefficients(scope, [{ place: 'a feature', formula: atomFormula(scope, axis, atom) }], false, points)
          .data;
      atoms.set(key, values);
      if (atom > 0) data = data.map((value, i) => value * values[i]);
    }
    return denseMatrix(count, 1, data);
  };
  return withResources(async (own) => {
    const basis = own(new OrthonormalBasis(count, false));
    const [taken, seen, leverages] = [[] as Feature[], new Set<string>(), new Float64Array(count)];
    /** Each with unit norm, and the square of what it has outside the basis. */
    const candidates: { feature: Feature; values: DenseMatrix; novelty: number }[] = [];
    let residual = targets;
    let best = { size: 1, error: Infinity };

    const take = async (feature: Feature): Promise<void> => {
      seen.add(feature.join());
      if ((await basis.extend(valuesOf(feature), LEAST_NOVELTY)).rows === taken.length) return;
      const q = await basis.columns(taken.length);
      taken.push(feature);
      for (let i = 0; i < count; i++) leverages[i] += q.data[i] ** 2;
      residual = linearCombination(
        [1, -1],
        [residual, await multiplyAsync(q, await multiplyAsync(q, residual, 'transpose'))],
      );
      for (const candidate of candidates)
        candidate.novelty -= candidate.values.data.reduce((sum, value, i) => sum + value * q.data[i], 0) ** 2;
      const added = neighbours(space, feature).filter((next) => seen.size < seen.add(next.join()).size);
      if (added.length > 0) {
        const block = joinColumns(added.map(valuesOf));
        const [norms, inside] = [native().columnNorms(block), native().columnNorms(await basis.innerProducts(block))];
        for (const [k, next] of added.entries())
          candidates.push({
            feature: next,
            values: linearCombination([1 / (norms[k] || 1)], [columns(block, k)]),
            novelty: 1 - (inside[k] / norms[k]) ** 2,
          });
      }
      const error = leaveOneOutError(residual, leverages);
      if (error < best.error) best = { size: taken.length, error };
    };

    const constantFeature = space.names.map(() => 0);
    await take(constantFeature);
    // Most models are linear in most parameters, and a search could begin with a look-alike of that.
    const linear = neighbours(space, constantFeature).filter((feature) => feature.includes(1));
    for (const feature of count >= linear.length + 2 && best.error > tolerance ? linear : []) await take(feature);
    const most = Math.min(MOST_FEATURES, Math.max(count / 2, Math.min(count - 2, 3 * linear.length + 1)));
    while (best.error > tolerance && taken.length < Math.min(most, best.size + PATIENCE + best.size / 4)) {
      const open = candidates.filter(({ novelty }) => novelty > LEAST_NOVELTY ** 2);
      if (open.length === 0) break;
      const gains = native().columnNorms(
        await multiplyAsync(residual, joinColumns(open.map(({ values }) => values)), 'transpose'),
      );
      const scores = gains.map((gain, k) => (gain * gain) / open[k].novelty);
      const chosen = open[scores.reduce((first, score, k) => (score > scores[first] ? k : first), 0)];
      chosen.novelty = 0;
      await take(chosen.feature);
    }
    return taken.slice(0, best.size);
  });
}
