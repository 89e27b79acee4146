// Goldfarb and Idnani's dual active-set method, for the small dense programs of a step.
import { hasCode } from '../../core/errors.js';
import { displaced, inner, norm, unitVector } from '../../linalg/arrays.js';
import { solveOnce } from '../../linalg/factorization.js';
import { denseMatrix } from '../../linalg/matrix.js';

/** normal · x ≤ level. */
export interface HalfSpace {
  readonly normal: Float64Array;
  readonly level: number;
}

const FEASIBLE = 1e-14;
const DEPENDENT = 1e-12;

/** The steps that stay in the unit cube, among `length` variables. */
export function cubeAround(x: Float64Array, length = x.length): HalfSpace[] {
  return [...x].flatMap((t, axis) => [
    { normal: unitVector(length, axis), level: 1 - t },
    { normal: unitVector(length, axis).map((one) => -one), level: t },
  ]);
}

/** Solves Bx + Σ λ normal = top with normal · x = bottom. */
function saddle(
  b: readonly Float64Array[],
  active: readonly HalfSpace[],
  top: Float64Array,
  bottom: readonly number[],
): [Float64Array, Float64Array] {
  const [n, size] = [b.length, b.length + active.length];
  const matrix = denseMatrix(size, size);
  for (const [j, row] of b.entries()) matrix.data.set(row, j * size);
  for (const [j, { normal }] of active.entries()) {
    matrix.data.set(normal, (n + j) * size);
    for (let i = 0; i < n; i++) matrix.data[i * size + n + j] = normal[i];
  }
  const { data } = solveOnce(matrix, denseMatrix(size, 1, [...top, ...bottom]));
  return [data.subarray(0, n), data.subarray(n)];
}

function activeSet(b: readonly Float64Array[], gradient: Float64Array, constraints: readonly HalfSpace[]) {
  const sizes = constraints.map(({ normal }) => norm(normal) || 1);
  const descent = gradient.map((g) => -g);
  const active: number[] = [];
  const solved = (top: Float64Array, levels: boolean) =>
    saddle(
      b,
      active.map((j) => constraints[j]),
      top,
      active.map((j) => (levels ? constraints[j].level : 0)),
    );
  for (let step = 0; step < 10 * (constraints.length + 1); step++) {
    // Each point is solved for anew, so that errors do not pile up.
    let [x, multipliers] = solved(descent, true);
    const excesses = constraints.map(({ normal, level }, j) =>
      active.includes(j) ? 0 : (inner(normal, x) - level) / sizes[j],
    );
    const worst = excesses.indexOf(Math.max(...excesses));
    if (!(excesses[worst] > FEASIBLE * (1 + norm(x))))
      return {
        x,
        multipliers: Float64Array.from(constraints, (_, j) => Math.max(0, multipliers[active.indexOf(j)] ?? 0)),
      };
    const { normal, level } = constraints[worst];
    for (const free = inner(normal, saddle(b, [], normal, [])[0]); ; ) {
      const [z, r] = solved(normal, false);
      const full =
        active.length < b.length && inner(normal, z) > DEPENDENT * free
          ? (inner(normal, x) - level) / inner(normal, z)
          : Infinity;
      const partials = Array.from(r, (rate, k) => (rate > 0 ? Math.max(0, multipliers[k]) / rate : Infinity));
      const length = Math.min(full, ...partials);
      if (length === Infinity) return undefined;
      if (length === full) break;
      const dropped = partials.indexOf(length);
      [x, multipliers] = [displaced(x, -length, z), displaced(multipliers, -length, r).filter((_, k) => k !== dropped)];
      active.splice(dropped, 1);
    }
    active.push(worst);
  }
  return undefined;
}

/** Minimizes ½xᵀBx + gradient · x for a positive definite B. It gives nothing if the constraints leave no point. */
export function quadraticProgram(
  b: readonly Float64Array[],
  gradient: Float64Array,
  constraints: readonly HalfSpace[],
): { x: Float64Array; multipliers: Float64Array } | undefined {
  try {
    return activeSet(b, gradient, constraints);
  } catch (error) {
    if (hasCode(error, 'SINGULAR') || hasCode(error, 'NOT_FINITE')) return undefined;
    throw error;
  }
}
