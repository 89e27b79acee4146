// The min-theta bound: Rozza, Huynh and Patera, "Reduced basis approximation and a posteriori error estimation for
// affinely parametrized elliptic coercive partial differential equations", 2008.
//
// If Re(uᴴA(μ)u) = Σ t_p(μ) uᴴH_p u with all t_p ≥ 0 and all H_p semidefinite, and Σ w_p H_p ⪰ αX at an anchor w, then
// the coercivity constant is at least α · min t_p(μ)/w_p. The result is a formula that tests the signs of the t_p at
// every point where it is evaluated, so no hypothesis rests on a sample.
import { distance, times as product, type Scalar } from '../core/complex.js';
import { entry, type SparseMatrix } from '../linalg/matrix.js';
import { sparseSumAsync } from '../linalg/products.js';
import { type AffineSystem, coefficientsAt } from '../models/affine-system.js';
import { evaluateCoefficients } from '../parameters/coefficients.js';
import {
  add,
  apply,
  constant,
  divide,
  type Formula,
  isConstant,
  isReal,
  joined,
  ONE,
  select,
  subtract,
  times,
  ZERO,
} from '../parameters/formula.js';
import { print } from '../parameters/print.js';
import type { ChosenNorm } from './choose-norm.js';
import { type DefinitenessTest, estimateLargestRatio, provenAbove, semidefiniteness } from './definiteness.js';
import { hermitianPart, phasesOf } from './hermitian-parts.js';
import { scaledSize } from './norm.js';

/** weight(μ) times the Hermitian part of factor · matrix. */
interface Share {
  place: string;
  weight: Formula;
  matrix: SparseMatrix;
  factor: Scalar;
}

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

/** The bound, or the hypothesis that fails. */
export type MinTheta = { formula: Formula } | { obstacle: string };

const smaller = (a: Formula, b: Formula): Formula => apply('min', a, b);
const larger = (a: Formula, b: Formula): Formula => apply('max', a, b);
const least = (values: Float64Array): number => values.reduce((a, b) => Math.min(a, b));

class MinThetaBuilder {
  readonly #parts: Part[] = [];
  /** Conditions under which the bound holds, beyond the positivity that the formula implies. */
  readonly #conditions: Formula[] = [];
  readonly #slack: Formula[] = [];

  constructor(
    private readonly system: AffineSystem,
    private readonly chosen: ChosenNorm,
    private readonly sample: Float64Array,
    private readonly test: DefinitenessTest,
    private readonly phase: Scalar,
  ) {}

  async build(): Promise<MinTheta> {
    for (const share of await this.#shares()) {
      const obstacle = await this.#admit(share);
      if (obstacle) return { obstacle };
    }
    const anchors = await this.#anchors();
    if (anchors.length === 0) return { obstacle: 'the Hermitian part of the operator is not definite' };
    const formula = this.#formula(anchors);
    const positive = this.#values(formula, this.sample).filter((value) => value > 0).length;
    if (2 * positive >= this.#parts[0].samples.length) return { formula };
    return {
      obstacle: 'the terms are semidefinite only to an accuracy that the conditioning of the norm does not allow',
    };
  }

  #values(formula: Formula, points: Float64Array): Float64Array {
    const { scope, complex } = this.system;
    const { data } = evaluateCoefficients(
      scope,
      [{ place: 'a coefficient of the operator', formula }],
      complex,
      points,
    );
    return complex ? data.filter((_, k) => k % 2 === 0) : data;
  }

  /** Terms with the same coefficient, and all those with constant ones, need be semidefinite only together. */
  async #shares(): Promise<Share[]> {
    const { system, phase } = this;
    const theta = coefficientsAt(system, system.operator, system.scope.space.midRange());
    const groups = new Map<string, { formula: Formula; terms: number[] }>();
    system.operator.forEach(({ coefficient }, q) => {
      const formula = isConstant(coefficient.formula) ? ONE : coefficient.formula;
      const key = print(formula);
      groups.set(key, { formula, terms: [...(groups.get(key)?.terms ?? []), q] });
    });
    const shares: Share[] = [];
    for (const { formula, terms } of groups.values()) {
      const place = terms.map((q) => `operator[${q}]`).join(' + ');
      const weights = terms.map((q) => (formula === ONE ? entry(theta, q) : 1));
      const matrix = await sparseSumAsync(
        weights,
        terms.map((q) => system.operator[q].matrix),
      );
      const real = !system.complex || isReal(formula, 'complex');
      shares.push({ place, matrix, weight: real ? formula : apply('re', formula), factor: phase });
      if (!real) shares.push({ place, matrix, weight: apply('im', formula), factor: product(phase, { re: 0, im: 1 }) });
    }
    return shares;
  }

  /** Checks the hypotheses on one share, and returns the one that fails. */
  async #admit({ place, weight, matrix, factor }: Share): Promise<string | undefined> {
    const { norm } = this.chosen;
    const values = this.#values(weight, this.sample);
    const h = await hermitianPart(matrix, factor);
    if (h.data.every((value) => value === 0)) return undefined;
    if (values.every((value) => value === 0)) {
      this.#conditions.push(apply('equal', weight, ZERO));
      return undefined;
    }
    const size = await scaledSize(matrix, norm.diagonal);
    const found = await semidefiniteness(
      h,
      norm.diagonal.map((value) => size * value),
      this.test,
    );
    if (!found) return `the matrix of ${place} is not semidefinite`;
    const slack = found.defect * size * norm.diagonalRatio;
    this.#slack.push(times(constant(slack), apply('abs', weight)));
    if (found.sign === 0) return undefined;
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
    const { test } = this;
    const x = this.chosen.norm.matrix;
    const a = await sparseSumAsync(
      this.#parts.map(({ sign }, p) => sign * weights[p]),
      this.#parts.map(({ h }) => h),
    );
    // One factorization that fails shows that there is little to gain over the bound already known.
    if (known > 0 && !(await test.passes([1, -2 * known], [a, x]))) return 0;
    if (!(await test.passes([1, 0], [a, x]))) return 0;
    const estimate = await estimateLargestRatio(x, a, test.factor, 0.02);
    const rounding =
      Number.EPSILON * 8 * (await scaledSize(a, this.chosen.norm.diagonal)) * this.chosen.norm.diagonalRatio;
    if (!(rounding * estimate < 0.5)) return 0;
    return 1 / (await provenAbove(estimate, 0.02, (gamma) => test.passes([1, -1 / gamma], [a, x]))) - rounding;
  }

  async #anchors(): Promise<Anchor[]> {
    if (this.#parts.length === 0) return [];
    const { energy } = this.chosen;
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
      await consider(at(this.system.scope.space.midRange()));
    }
    // The lowest corner rescues operators such as K + mM, which stay coercive where a coefficient all but vanishes.
    await consider(this.#parts.map(({ samples }) => least(samples)));
    return anchors.filter(({ coercivity }) => coercivity > 0);
  }

  #formula(anchors: readonly Anchor[]): Formula {
    const parts = this.#parts;
    const bounds = anchors.map(({ weights, coercivity }) => {
      const ratios = parts.flatMap(({ t }, p) => (weights[p] > 0 ? [divide(t, constant(weights[p]))] : []));
      return times(constant(coercivity), joined(ratios, smaller));
    });
    const unweighted = parts.filter((_, p) => anchors.some(({ weights }) => weights[p] === 0));
    const conditions = [...this.#conditions, ...unweighted.map(({ t }) => apply('lessOrEqual', ZERO, t))];
    const bound = subtract(joined(bounds, larger), joined(this.#slack, add));
    return conditions.length === 0 ? bound : select(joined(conditions, smaller), bound, ZERO);
  }
}

/** Tries each phase of the operator. `sample` shows which signs the coefficients take. */
export async function minTheta(
  system: AffineSystem,
  chosen: ChosenNorm,
  sample: Float64Array,
  test: DefinitenessTest,
): Promise<MinTheta> {
  const first = chosen.energy?.phase ?? 1;
  const preferred = await new MinThetaBuilder(system, chosen, sample, test, first).build();
  if ('formula' in preferred) return preferred;
  for (const phase of phasesOf(system).filter((other) => distance(other, first) > 0)) {
    const result = await new MinThetaBuilder(system, chosen, sample, test, phase).build();
    if ('formula' in result) return result;
  }
  return preferred;
}
