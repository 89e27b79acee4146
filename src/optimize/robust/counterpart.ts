// The worst case of a function, from its expansion in the uncertain parameters: Alla, Hinze, Kolvenbach, Lass and Ulbrich, "A
// certified model reduction approach for robust parameter optimization with PDE constraints", 2019. The worst case has a kink
// where its maximizer jumps, so each function becomes a few smooth pieces, of which the largest is the worst case.

import { displaced, norm } from '../../linalg/arrays.js';
import { denseMatrix } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import type { ParameterSpace } from '../../parameters/space.js';
import type { COUNTERPARTS } from '../choices.js';
import { closure, type MultiIndex, positionsIn, seriesOf, stepped } from '../multi-index.js';
import { type Objective, once, type Sample, type Series } from '../objective.js';
import { type BallNorm, verticesOf, worstInBall, worstNear } from './worst-case.js';

/** The parameters on `axes` are their nominal values plus deviation · δ, with δ in a unit ball. */
export interface Uncertainty {
  readonly axes: readonly number[];
  readonly deviations: Float64Array;
  readonly ball: BallNorm;
  readonly kind: (typeof COUNTERPARTS)[number];
}

/** `centre` is the δ about which it is expanded. */
export interface Piece {
  readonly source: number;
  centre: Float64Array;
  /** How far from its centre an expansion that has moved is trusted. */
  reach?: number;
  choose(worst: Float64Array): Float64Array;
}

const SHORTEST_MOVE = 1e-5;
const LEAST_RISE = 1e-12;
const FOUND_REACH = 0.1;

export class Counterpart {
  readonly pieces: Piece[];
  /** Of the derivatives that it needs. */
  readonly indices: readonly MultiIndex[];
  readonly #monomials: readonly MultiIndex[];
  readonly #positionOf: (index: MultiIndex) => number;

  /** `certain` says of each function whether it is free of the uncertain parameters. */
  constructor(
    private readonly space: ParameterSpace,
    private readonly design: readonly number[],
    private readonly uncertainty: Uncertainty,
    readonly certain: readonly boolean[],
  ) {
    const { axes, ball, kind } = uncertainty;
    const zero = space.names.map(() => 0);
    const raised = (indices: readonly MultiIndex[], along: readonly number[]) =>
      indices.flatMap((index) => along.map((axis) => stepped(index, axis, 1)));
    const linear = raised([zero], axes);
    this.#monomials = closure(kind === 'nominal' ? [zero] : kind === 'linear' ? linear : raised(linear, axes));
    this.indices = closure(raised(this.#monomials, design));
    this.#positionOf = positionsIn(this.indices);
    const centre = new Float64Array(axes.length);
    const side =
      (sign: number): Piece['choose'] =>
      (worst) => {
        const leading = worst.find((value) => Math.abs(value) >= norm(worst) / Math.sqrt(2 * worst.length)) ?? 1;
        return worst.map((value) => (leading < 0 ? -sign : sign) * value);
      };
    const choices = (kind === 'linear' && verticesOf(axes.length, ball)?.map((vertex) => () => vertex)) || [
      side(1),
      side(-1),
    ];
    this.pieces = certain.flatMap((fixed, source) =>
      (fixed || kind === 'nominal' ? [() => centre] : choices).map((choose) => ({ source, centre, choose })),
    );
  }

  /** The point with the uncertain parameters at δ. */
  shifted(x: Float64Array, delta: Float64Array): Float64Array {
    const [{ axes, deviations }, point] = [this.uncertainty, x.slice()];
    for (const [k, axis] of axes.entries()) point[axis] += deviations[k] * delta[k];
    return point;
  }

  /** The distinct points about which the pieces are expanded. */
  centres(x: Float64Array): Float64Array[] {
    return [...new Map(this.pieces.map(({ centre }) => [centre.join(), this.shifted(x, centre)])).values()];
  }

  /** A function for each piece. Its points have the nominal values. */
  of(functions: Objective): Objective {
    const at = (x: Float64Array): Sample => {
      const pieces = once(() => this.evaluate(functions, x));
      return {
        x,
        values: async () => Float64Array.from(await pieces(), ({ value }) => value),
        gradients: async () => (await pieces()).map(({ gradient }) => gradient),
      };
    };
    return { dimension: functions.dimension, count: this.pieces.length, at };
  }

  async evaluate(
    functions: Objective,
    x: Float64Array,
  ): Promise<{ delta: Float64Array; value: number; gradient: Float64Array; series: Series }[]> {
    const known = new Map<string, Series>();
    for (const point of this.centres(x))
      known.set(
        point.join(),
        await seriesOf(functions, this.space, functions.at(point), this.indices, this.uncertainty.axes),
      );
    return this.pieces.map((piece) => {
      const series = known.get(this.shifted(x, piece.centre).join()) as Series;
      return { ...this.#worst(piece, series), series };
    });
  }

  /** Moves each expansion towards its worst case, as far as the function rises. Gives the longest move that promised a rise. */
  async move(
    functions: Objective,
    x: Float64Array,
    found: readonly { delta: Float64Array; value: number }[],
    scales: readonly number[],
  ): Promise<number> {
    let longest = 0;
    for (const [k, piece] of this.pieces.entries()) {
      const valueAt = async (delta: Float64Array): Promise<number> =>
        (await functions.at(this.shifted(x, delta)).values())[piece.source];
      let step = displaced(found[k].delta, -1, piece.centre);
      const here = await valueAt(piece.centre);
      if (!piece.reach || found[k].value - here > LEAST_RISE * scales[piece.source])
        longest = Math.max(longest, norm(step));
      const falls = async (): Promise<boolean> => (await valueAt(displaced(piece.centre, 1, step))) < here;
      // The first move goes to one side in any case.
      while (piece.reach && norm(step) > SHORTEST_MOVE && (await falls())) {
        step = step.map((value) => value / 2);
        piece.reach = norm(step);
      }
      piece.centre = displaced(piece.centre, 1, step);
      piece.reach ??= this.certain[piece.source] ? undefined : 1;
    }
    return longest;
  }

  /** Adds an expansion of a function at a bad point that the others have missed. */
  addAt(source: number, centre: Float64Array): void {
    const position = this.pieces.findLastIndex((piece) => piece.source === source) + 1;
    this.pieces.splice(position, 0, { source, centre, reach: FOUND_REACH, choose: (worst) => worst });
  }

  #worst({ source, centre, reach, choose }: Piece, { coefficients }: Series) {
    const { axes, deviations } = this.uncertainty;
    const coefficient = (index: MultiIndex): number => coefficients[this.#positionOf(index)]?.[source] ?? 0;
    const [zero, m] = [this.#monomials[0], axes.length];
    const slopes = deviations.map((deviation, k) => deviation * coefficient(stepped(zero, axes[k], 1)));
    const second = (i: number, j: number): number =>
      (i === j ? 2 : 1) * deviations[i] * deviations[j] * coefficient(stepped(stepped(zero, axes[i], 1), axes[j], 1));
    const hessian = denseMatrix(
      m,
      m,
      Float64Array.from({ length: m * m }, (_, k) => second(k % m, Math.floor(k / m))),
    );
    const usable = m > 0 && slopes.every(Number.isFinite) && hessian.data.every(Number.isFinite);
    const worst = usable ? worstInBall(displaced(slopes, -1, multiply(hessian, centre).data), hessian) : centre;
    const beyond = reach && norm(displaced(worst, -1, centre)) > reach;
    const delta = beyond ? worstNear(centre, reach, slopes, hessian) : reach ? worst : choose(worst);
    const weights = this.#monomials.map((index) =>
      axes.reduce((product, axis, k) => product * (deviations[k] * (delta[k] - centre[k])) ** index[axis], 1),
    );
    const sumOf = (lift: (index: MultiIndex) => MultiIndex): number =>
      this.#monomials.reduce((sum, index, k) => sum + weights[k] * coefficient(lift(index)), 0);
    const gradient = new Float64Array(zero.length);
    for (const axis of this.design) gradient[axis] = sumOf((index) => stepped(index, axis, 1));
    return { delta, gradient, value: sumOf((index) => index) };
  }
}
