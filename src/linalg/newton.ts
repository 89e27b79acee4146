// Damped Newton with the natural monotonicity test of Deuflhard, "Newton methods for nonlinear problems", 2004: a step
// must shorten the correction that the same Jacobian gives, which does not depend on how the equations are scaled.
// native/kernels/nonlinear_system.cpp has its twin for reduced systems. This file needs no addon.
import { displaced, norm } from './arrays.js';

/** The last correction, relative to the solution. */
const TOLERANCE = 1e-11;
/** A correction this small that no longer shrinks is round-off. */
const ROUNDOFF = 1e-7;
/** A Jacobian that contracts the correction by this much is used again. */
const KEEP_BELOW = 0.03;
const LEAST_DAMPING = 1e-9;
const MOST_STEPS = 100;
/** So many steps whose damping is this small and does not recover lead to a singular Jacobian, and not to a root. */
const [MOST_CRAWLS, CRAWL] = [4, 1 / 64];

export interface Equations<Vector = Float64Array, Success = boolean> {
  /** The negative of the function whose root is sought. It need not be finite. */
  residual(x: Float64Array): Vector;
  /** Factors the function's Jacobian at x, where the last residual was taken. False if it is singular. */
  factor(x: Float64Array): Success;
  solve(residual: Float64Array): Vector;
}

export type AsyncEquations = Equations<Promise<Float64Array>, Promise<boolean>>;

/** Yields what the equations return, and is sent its value: at once, or when a promise has settled. */
function* iterate(
  equations: Equations<unknown, unknown>,
  start: Float64Array,
): Generator<unknown, Float64Array | undefined> {
  const startNorm = norm(start);
  let [x, last, crawls] = [start, 1, 0];
  let [residual, kept]: (Float64Array | undefined)[] = [];
  for (let count = 0; count < MOST_STEPS; count++) {
    let step: Float64Array | undefined = kept;
    if (!step) {
      residual ??= (yield equations.residual(x)) as Float64Array;
      if (norm(residual) === 0) return x;
      if (!Number.isFinite(norm(residual)) || !(yield equations.factor(x))) return undefined;
      step = (yield equations.solve(residual)) as Float64Array;
    }
    const size: number = norm(step);
    const scale = Math.max(norm(x), TOLERANCE * startNorm);
    if (size <= TOLERANCE * scale) {
      // An iteration never quite reaches a solution that is zero.
      const zero = new Float64Array(x.length);
      const vanishes = scale < ROUNDOFF * startNorm && norm((yield equations.residual(zero)) as Float64Array) === 0;
      return vanishes ? zero : displaced(x, 1, step);
    }
    for (let damping = Math.min(1, 8 * last); ; damping /= 2) {
      const trial = displaced(x, damping, step);
      const next = (yield equations.residual(trial)) as Float64Array;
      const correction = Number.isFinite(norm(next)) ? ((yield equations.solve(next)) as Float64Array) : next;
      const left = norm(correction);
      if (left <= (1 - damping / 4) * size) {
        [crawls, last] = [damping > CRAWL ? 0 : crawls + Number(damping <= last), damping];
        if (crawls === MOST_CRAWLS) return undefined;
        [x, residual, kept] = [trial, next, damping === 1 && left <= KEEP_BELOW * size ? correction : undefined];
        break;
      }
      if (size <= ROUNDOFF * scale) return x;
      if (kept) {
        residual = kept = undefined;
        break;
      }
      if (damping <= LEAST_DAMPING) return undefined;
    }
  }
  return undefined;
}

/** A root, or nothing if the iteration fails. */
export function newton(equations: Equations, start: Float64Array): Float64Array | undefined {
  const steps = iterate(equations, start);
  for (let step = steps.next(); ; step = steps.next(step.value)) if (step.done) return step.value;
}

export async function newtonAsync(equations: AsyncEquations, start: Float64Array): Promise<Float64Array | undefined> {
  const steps = iterate(equations, start);
  for (let step = steps.next(); ; step = steps.next(await step.value)) if (step.done) return step.value;
}

const MOST_CONTINUATION_STEPS = 24;
const LEAST_CONTINUATION_STEP = 1 / 256;

/** Follows the root of a family of equations from t = 0, where it is `start`, to t = 1. */
export async function continuation(
  equationsAt: (t: number) => Promise<AsyncEquations>,
  start: Float64Array,
): Promise<Float64Array | undefined> {
  let [x, t, step] = [start, 0, 0.25];
  for (let count = 0; count < MOST_CONTINUATION_STEPS && step >= LEAST_CONTINUATION_STEP; count++) {
    const next = Math.min(1, t + step);
    const root = await newtonAsync(await equationsAt(next), x);
    if (root && next === 1) return root;
    [x, t, step] = root ? [root, next, 2 * step] : [x, t, (next - t) / 4];
  }
  return undefined;
}
