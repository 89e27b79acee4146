// The min-theta bound: Rozza, Huynh and Patera, "Reduced basis approximation and a posteriori error estimation for
// affinely parametrized elliptic coercive partial differential equations", 2008.
//
// If Re(uᴴA(μ)u) = Σ t_p(μ) uᴴH_p u with all t_p ≥ 0 and all H_p semidefinite, and Σ w_p H_p ⪰ αX at an anchor w, then
// the coercivity constant is at least α · min t_p(μ)/w_p. The result is a formula that tests the signs of the t_p at
// every point where it is evaluated, so no hypothesis rests on a sample.
import { distance, type Scalar } from '../core/complex.js';
import type { SparseMatrix } from '../linalg/matrix.js';
import { sparseSumAsync } from '../linalg/products.js';
import {
  add,
  apply,
  constant,
  divide,
  type Formula,
  joined,
  select,
  subtract,
  times,
  ZERO,
} from '../parameters/formula.js';
import type { Obstacle, StabilityContext } from './context.js';
import { type DefinitenessTest, estimateLargestRatio, provenAbove, semidefiniteness } from './definiteness.js';
import { hermitianShares, phasesOf, realValues, type Share, withoutIdle } from './hermitian-parts.js';
import { type Norm, scaledSize } from './norm.js';

/** t(μ) · sign · H, where sign · H is positive semidefinite but for a slack that the bound gives up. */
interface Part {
  t: Formula;
  /** The values of t on the sample. */
  samples: Float64Array;
  sign: number;
  h: SparseMatrix;
}

interface Anchor {
  weights: number[];
  coercivity: number;
}

const smaller = (a: Formula, b: Formula): Formula => apply('min', a, b);
const larger = (a: Formula, b: Formula): Formula => apply('max', a, b);
const least = (values: Float64Array): number => values.reduce((a, b) => Math.min(a, b));

/** sign · h + slack · X is positive semidefinite. Sign 0 says so of both signs. */
export async function signOf(
  { matrix, h }: Pick<Share, 'matrix' | 'h'>,
  norm: Norm,
  test: DefinitenessTest,
): Promise<{ sign: number; slack: number } | undefined> {
  const size = await scaledSize(matrix, norm.diagonal);
  const found = await semidefiniteness(
    h,
    norm.diagonal.map((value) => size * value),
    test,
  );
  return found && { sign: found.sign, slack: found.defect * size * norm.diagonalRatio };
}

class MinThetaBuilder {
  readonly #parts: Part[] = [];
  readonly #slack: Formula[] = [];

  constructor(
    private readonly context: StabilityContext,
    private readonly phase: Scalar,
  ) {}

  async build(): Promise<Formula | Obstacle> {
    const { system, groups, sample } = this.context;
    const { kept, conditions } = withoutIdle(this.context, await hermitianShares(system, groups, this.phase));
    for (const share of kept) {
      const obstacle = await this.#admit(share);
      if (obstacle) return { obstacle };
    }
    const anchors = await this.#anchors();
    if (anchors.length === 0) return { obstacle: 'the Hermitian part of the operator is not definite' };
    const formula = this.#formula(anchors, conditions);
    const positive = this.#values(formula, sample).filter((value) => value > 0).length;
    if (2 * positive >= this.#parts[0].samples.length) return formula;
    return {
      obstacle: 'the terms are semidefinite only to an accuracy that the conditioning of the norm does not allow',
    };
  }

  #values(formula: Formula, points: Float64Array): Float64Array {
    return realValues(this.context.system, [formula], points);
  }

  /** Checks the hypotheses on one share, and returns the one that fails. */
  async #admit(share: Share): Promise<string | undefined> {
    const { place, weight, h } = share;
    const found = await signOf(share, this.context.chosen.norm, this.context.test);
    if (!found) return `the matrix of ${place} is not semidefinite`;
    this.#slack.push(times(constant(found.slack), apply('abs', weight)));
    if (found.sign === 0) return undefined;
    const values = this.#values(weight, this.context.sample);
    const samples = values.map((value) => found.sign * value);
    if (least(samples) < 0) {
      return samples.some((value) => value > 0)
        ? `the coefficient of ${place} changes sign`
        : `${place} is negative semidefinite`;
    }
    this.#parts.push({ t: times(constant(found.sign), weight), samples, sign: found.sign, h });
    return undefined;
  }

  /** A proven α with Σ weights · parts ⪰ αX, or 0. */
  async #coercivity(weights: readonly number[], known: number): Promise<number> {
    const { test, chosen } = this.context;
    const x = chosen.norm.matrix;
    const a = await sparseSumAsync(
      this.#parts.map(({ sign }, p) => sign * weights[p]),
      this.#parts.map(({ h }) => h),
    );
    // One factorization that fails shows that there is little to gain over the bound already known.
    if (known > 0 && !(await test.passes([1, -2 * known], [a, x]))) return 0;
    if (!(await test.passes([1, 0], [a, x]))) return 0;
    const estimate = await estimateLargestRatio(x, a, test.factor, 0.02);
    const rounding = Number.EPSILON * 8 * (await scaledSize(a, chosen.norm.diagonal)) * chosen.norm.diagonalRatio;
    if (!(rounding * estimate < 0.5)) return 0;
    return 1 / (await provenAbove(estimate, 0.02, (gamma) => test.passes([1, -1 / gamma], [a, x]))) - rounding;
  }

  async #anchors(): Promise<Anchor[]> {
    if (this.#parts.length === 0) return [];
    const { energy } = this.context.chosen;
    const at = (point: Float64Array): number[] => this.#parts.map(({ t }) => this.#values(t, point)[0]);
    const anchors: Anchor[] = [];
    const consider = async (weights: number[]): Promise<void> => {
      if (weights.some((weight) => weight < 0)) return;
      const implied = anchors.map(
        (anchor) =>
          anchor.coercivity *
          Math.min(...weights.map((w, p) => (anchor.weights[p] > 0 ? w / anchor.weights[p] : Infinity))),
      );
      const coercivity = await this.#coercivity(weights, Math.max(0, ...implied));
      if (coercivity > 0) anchors.push({ weights, coercivity });
    };
    const own = energy && distance(energy.phase, this.phase) === 0 ? at(energy.point) : undefined;
    if (energy && own?.every((weight) => weight >= 0)) {
      // X is the sum of all shares here, so it exceeds that of the parts by no more than the slack.
      anchors.push({ weights: own, coercivity: 1 - this.#values(joined(this.#slack, add), energy.point)[0] });
    } else {
      await consider(at(this.context.system.scope.space.midRange()));
    }
    // The lowest corner rescues operators such as K + mM, which stay coercive where a coefficient all but vanishes.
    await consider(this.#parts.map(({ samples }) => least(samples)));
    return anchors.filter(({ coercivity }) => coercivity > 0);
  }

  #formula(anchors: readonly Anchor[], given: readonly Formula[]): Formula {
    const parts = this.#parts;
    const bounds = anchors.map(({ weights, coercivity }) => {
      const ratios = parts.flatMap(({ t }, p) => (weights[p] > 0 ? [divide(t, constant(weights[p]))] : []));
      return times(constant(coercivity), joined(ratios, smaller));
    });
    const unweighted = parts.filter((_, p) => anchors.some(({ weights }) => weights[p] === 0));
    const conditions = [...given, ...unweighted.map(({ t }) => apply('lessOrEqual', ZERO, t))];
    const bound = subtract(joined(bounds, larger), joined(this.#slack, add));
    return conditions.length === 0 ? bound : select(joined(conditions, smaller), bound, ZERO);
  }
}

/** Tries each phase of the operator. The training points show which signs the coefficients take. */
export async function minTheta(context: StabilityContext): Promise<Formula | Obstacle> {
  const obstacles: Obstacle[] = [];
  for (const phase of phasesOf(context)) {
    const result = await new MinThetaBuilder(context, phase).build();
    if (!('obstacle' in result)) return result;
    obstacles.push(result);
  }
  return obstacles[0];
}
