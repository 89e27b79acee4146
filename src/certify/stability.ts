// Lower bounds, or failing that estimates, of the inf-sup constant β(μ), by which the residual norm is divided.
import { ReductaError } from '../core/errors.js';
import { linearCombination, multiplyAsync } from '../linalg/products.js';
import type { AffineSystem } from '../models/affine-system.js';
import type { TruthSolver } from '../models/truth.js';
import { evaluateCoefficients } from '../parameters/coefficients.js';
import { constant, type Formula } from '../parameters/formula.js';
import type { Placed } from '../parameters/scope.js';
import type { ChosenNorm } from './choose-norm.js';
import { type DefinitenessTest, startVector } from './definiteness.js';
import { minTheta } from './min-theta.js';
import type { Norm } from './norm.js';
import { normInflation } from './roundoff.js';

export type StabilityMethod = 'min-theta' | 'user' | 'sampled';

export interface Stability {
  readonly method: StabilityMethod;
  readonly guarantee: 'certified' | 'estimated';
  /** Why no method that certifies applied. */
  readonly obstacle?: string;
  formula(): Formula;
  /** Called after each truth solve, while the solver still holds its factors. */
  observe?(truth: TruthSolver, point: Float64Array): Promise<void>;
}

/** A value at or above β at the point last solved, by inverse iteration on the singular values. */
async function infSupFromAbove(truth: TruthSolver, norm: Norm, steps: number): Promise<number> {
  let x = startVector(norm.matrix.rows);
  let growth = await norm.of(x);
  for (let step = 0; step < 2 * steps; step++) {
    const unit = linearCombination([1 / growth], [x]);
    x = await truth.solveAgain(await multiplyAsync(norm.matrix, unit), step % 2 === 0 ? 'plain' : 'adjoint');
    growth = await norm.of(x);
  }
  return 1 / growth;
}

/** The user's word is taken, but refuted where a truth solve allows. */
function userStability(system: AffineSystem, bound: Placed, norm: Norm): Stability {
  return {
    method: 'user',
    guarantee: 'certified',
    formula: () => bound.formula,
    async observe(truth, point) {
      const claimed = evaluateCoefficients(system.scope, [bound], system.complex, point).data[0];
      const most = await infSupFromAbove(truth, norm, 3);
      if (claimed <= most * (1e-6 + normInflation(norm.condition))) return;
      const problem = `stability is ${claimed} at ${system.scope.space.describe(point)}`;
      throw new ReductaError(
        'FALSE_STABILITY_BOUND',
        `${problem}, but the inf-sup constant there is at most ${most.toPrecision(6)}`,
      );
    },
  };
}

/** The least inf-sup constant seen at a snapshot stands in for all points. */
function sampledStability(norm: Norm, obstacle: string): Stability {
  let least: number | undefined;
  return {
    method: 'sampled',
    guarantee: 'estimated',
    obstacle,
    formula: () => constant(least ?? 1),
    async observe(truth) {
      least = Math.min(least ?? Infinity, await infSupFromAbove(truth, norm, 3));
    },
  };
}

export async function chooseStability(
  system: AffineSystem,
  chosen: ChosenNorm,
  sample: Float64Array,
  test: DefinitenessTest,
): Promise<Stability> {
  if (system.stability) return userStability(system, system.stability, chosen.norm);
  const result = await minTheta(system, chosen, sample, test);
  if ('obstacle' in result) return sampledStability(chosen.norm, result.obstacle);
  return { method: 'min-theta', guarantee: 'certified', formula: () => result.formula };
}
