// An estimate of the stability constant, after Manzoni and Negri, "Heuristic strategies for the approximation of stability
// factors in quadratically nonlinear parametrized PDEs", 2015: its logarithm is interpolated by radial basis functions.
import { hasCode } from '../core/errors.js';
import { lu } from '../linalg/factorization.js';
import { denseMatrix } from '../linalg/matrix.js';
import { linearCombination, multiplyAsync } from '../linalg/products.js';
import type { TruthSolver } from '../models/truth.js';
import {
  add,
  apply,
  constant,
  divide,
  type Formula,
  joined,
  power,
  subtract,
  times,
  variable,
} from '../parameters/formula.js';
import type { ParameterSpace } from '../parameters/space.js';
import type { StabilityContext } from './context.js';
import { startVector } from './definiteness.js';
import { realValues } from './hermitian-parts.js';
import type { Norm } from './norm.js';

/** A value at or above the inf-sup constant of the operator last factored, by inverse iteration. */
export async function infSupFromAbove(truth: TruthSolver, norm: Norm, steps: number): Promise<number> {
  let x = startVector(norm.matrix.rows);
  let growth = await norm.of(x);
  for (let step = 0; step < 2 * steps; step++) {
    const unit = linearCombination([1 / growth], [x]);
    x = await truth.solveAgain(await multiplyAsync(norm.matrix, unit), step % 2 === 0 ? 'plain' : 'adjoint');
    growth = await norm.of(x);
  }
  return 1 / growth;
}

/** Each parameter in units of its range, on its own scale. */
function unitCoordinates({ names, ranges }: ParameterSpace): Formula[] {
  return names.map((name) => {
    const { min, max, scale } = ranges[name];
    if (min === max) return constant(0);
    if (scale === 'linear') return divide(subtract(variable(name), constant(min)), constant(max - min));
    return divide(apply('log', divide(variable(name), constant(min))), constant(Math.log(max / min)));
  });
}

const distance = (a: Float64Array, b: Float64Array): number => Math.hypot(...a.map((value, axis) => value - b[axis]));

/** Σ w_k · distance to centre k, plus a constant, with Σ w_k = 0. Distinct centres always allow it. */
function interpolant(
  coordinates: readonly Formula[],
  centres: readonly Float64Array[],
  values: readonly number[],
): Formula {
  const n = centres.length;
  const entry = (i: number, j: number): number => (i < n && j < n ? distance(centres[i], centres[j]) : Number(i !== j));
  const factor = lu(
    denseMatrix(
      n + 1,
      n + 1,
      Float64Array.from({ length: (n + 1) ** 2 }, (_, k) => entry(k % (n + 1), Math.floor(k / (n + 1)))),
    ),
  );
  const weights = factor.solve([...values, 0]).data;
  factor.dispose();
  const distanceTo = (centre: Float64Array): Formula =>
    apply(
      'sqrt',
      joined(
        coordinates.map((t, axis) => power(subtract(t, constant(centre[axis])), constant(2))),
        add,
      ),
    );
  return joined(
    [constant(weights[n]), ...centres.map((centre, k) => times(constant(weights[k]), distanceTo(centre)))],
    add,
  );
}

/** Samples the training points that lie farthest from those already taken. A singular one is passed over. */
export async function interpolatedStability(
  context: StabilityContext,
  most: number,
): Promise<{ formula: Formula; samples: number }> {
  const { system, truth, chosen, sample, signal } = context;
  const { space } = system.scope;
  const coordinates = unitCoordinates(space);
  const units = realValues(system, coordinates, sample);
  const remoteness = new Float64Array(units.length / coordinates.length).fill(Infinity);
  const [centres, logarithms]: [Float64Array[], number[]] = [[], []];
  let singular: unknown;
  for (let tried = 0; tried < most && !(signal?.aborted && centres.length > 0); tried++) {
    const next = remoteness.reduce((best, value, p) => (value > remoteness[best] ? p : best), 0);
    if (remoteness[next] < 1e-6) break;
    const centre = space.slice(units, next);
    for (let p = 0; p < remoteness.length; p++)
      remoteness[p] = Math.min(remoteness[p], distance(centre, space.slice(units, p)));
    try {
      // A full solve, unlike a bare factorization, notices an operator that is singular only to working precision.
      await truth.solve(space.slice(sample, next));
      logarithms.push(Math.log(await infSupFromAbove(truth, chosen.norm, 4)));
      centres.push(centre);
    } catch (error) {
      if (!hasCode(error, 'SINGULAR')) throw error;
      singular ??= error;
    }
    context.onSample();
  }
  if (centres.length === 0) throw singular;
  return { formula: apply('exp', interpolant(coordinates, centres, logarithms)), samples: centres.length };
}
