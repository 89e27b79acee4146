// The error of a Galerkin solution anywhere in a patch of parameters, from quantities at one anchor in it. O'Connor and
// Grepl, "Offline error bounds for the reduced basis method", 2017: Theorems 4 and 6.
//
// Their sums over the terms factor, so each side of the equation needs only a few sums Σ γ_q · (a bound on something of
// θ_q over the patch). The proof of Theorem 6 holds with any slopes in place of those at the anchor, if the deviation
// is measured from the same slopes. The middle of their range over the patch is the best choice, and exists at a kink.
import type { Complex } from '../core/complex.js';
import { differentiate } from '../parameters/differentiate.js';
import { enclose, farthest, isKnown } from '../parameters/enclose.js';
import { type Formula, ONE, ZERO } from '../parameters/formula.js';
import type { Interval } from '../parameters/interval.js';
import { variablesOf } from '../parameters/rewrite.js';

const ORIGIN: Complex = { re: 0, im: 0 };

/** Sums over the terms of the load or of the operator, weighted by their continuity constants. ρ leads from the anchor. */
export class Variation {
  /** Of |θ(ω) − θ(anchor)|. */
  change = 0;
  /** Of |∇_ρ θ|. It is infinite if a coefficient may jump. */
  slope = 0;
  /** Of the distance of ∇_ρ θ from the slope chosen. */
  bend = 0;
  /** Of |θ|, weighted by what its rounding errors are proportional to. */
  magnitude = 0;
  /** The share of each parameter in `slope`. */
  readonly byAxis: number[];

  constructor(axes: number) {
    this.byAxis = new Array(axes).fill(0);
  }
}

/** A term's coefficient, with its derivatives and the constants of its matrix or vector. */
export class Term {
  readonly #formula: Formula;
  readonly #names: readonly string[];
  readonly #slopes: readonly { axis: number; formula: Formula }[];

  constructor(
    formula: Formula,
    names: readonly string[],
    /** A proven γ. A constant coefficient needs none. */
    private readonly continuity: number,
    /** The norm of the load, or the Frobenius norm of the whitened A_q V. */
    private readonly size: number,
  ) {
    this.#formula = formula;
    this.#names = names;
    this.#slopes = variablesOf(formula).map((by) => ({
      axis: names.indexOf(by),
      formula: differentiate(formula, (name) => (name === by ? ONE : ZERO)),
    }));
  }

  /**
   * Adds the term's share to `total`, and tells `choose` its slope along each axis that has one. `value` is the
   * coefficient at the anchor, and `reach` the anchor's greatest distance from a face along each axis.
   */
  vary(
    box: ReadonlyMap<string, Interval>,
    reach: readonly number[],
    value: Complex,
    total: Variation,
    choose: (axis: number, slope: Complex) => void,
  ): void {
    const { continuity, size } = this;
    total.magnitude += size * Math.hypot(value.re, value.im);
    if (this.#slopes.length === 0 || continuity === 0) return;
    const jumps: Formula[] = [];
    const change = farthest(enclose(this.#formula, box, jumps), value);
    total.change += continuity * change;
    total.magnitude += size * change;
    const broken = jumps.flatMap(variablesOf);
    for (const { axis, formula } of this.#slopes) {
      if (reach[axis] === 0) continue;
      const range = enclose(formula, box);
      const known = isKnown(range) && !broken.includes(this.#names[axis]);
      const share = known ? continuity * reach[axis] * farthest(range, ORIGIN) : Infinity;
      total.slope += share;
      total.byAxis[axis] += share;
      if (!known) continue;
      const middle = { re: (range.re[0] + range.re[1]) / 2, im: (range.im[0] + range.im[1]) / 2 };
      total.bend += continuity * reach[axis] * farthest(range, middle);
      choose(axis, middle);
    }
  }
}

/** What is known at an anchor. */
export interface Anchor {
  /** The norm of the reduced state, and the dual norm of its residual with the allowance for rounding. */
  state: number;
  residual: number;
  /** The greatest norms of their derivatives along ρ. Order zero has none. */
  slopes?: { state: number; residual: number };
  /** Lower bounds on the stability constants of both the full and the reduced operator: there, and on all the patch. */
  stability: number;
  leastStability: number;
}

/** The greatest error in the patch, and the least norm of the reduced state. */
export function boundPatch(anchor: Anchor, load: Variation, operator: Variation): { error: number; least: number } {
  const { state, slopes, stability, leastStability: alpha } = anchor;
  if (!(alpha > 0)) return { error: Infinity, least: 0 };
  const delta = anchor.residual / stability;
  const both = 2 * state + delta;
  let error = delta + (2 * load.change + both * operator.change) / alpha;
  if (slopes && load.slope + operator.slope < Infinity) {
    const deltaRho = (slopes.residual + delta * operator.slope) / stability;
    // Means along the segment, on which a change grows no faster than linearly.
    const [meanLoad, meanOperator] = [load, operator].map(({ change, slope }) => Math.min(change, slope / 2));
    const meanDrift = (2 * meanLoad + both * meanOperator) / alpha;
    const remainder =
      2 * load.bend + both * operator.bend + operator.slope * meanDrift + (2 * slopes.state + deltaRho) * meanOperator;
    error = Math.min(error, delta + deltaRho + remainder / alpha);
  }
  const least = state - (load.change + state * operator.change) / alpha;
  return { error: Number.isNaN(error) ? Infinity : error, least: Math.max(least, 0) };
}
