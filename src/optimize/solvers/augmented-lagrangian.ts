// Turns the largest of some functions, under constraints, into a sequence of smooth problems on the cube. The slacks, and the
// variable that stands for the largest, are minimized for in closed form.
import { displaced, inner, weightedSum } from '../../linalg/arrays.js';
import { type Objective, once, type Sample } from '../objective.js';
import { endedAt, type Limits, type Outcome } from './outcome.js';
import { defectOf } from './sqp.js';

const FIRST_PENALTY = 300;
const LARGEST_PENALTY = 1e8;
const MOST_ROUNDS = 30;

/** Minimizes what `wrap` makes of the functions. */
export type Subsolver = (
  wrap: (functions: Objective) => Objective,
  start: Float64Array,
  limits: Limits,
) => Promise<Outcome>;

function ontoSimplex(values: Float64Array): Float64Array {
  const sorted = values.toSorted().reverse();
  const relative = (value: number): number => value - sorted[0];
  let [sum, level] = [0, -Infinity];
  for (const [k, value] of sorted.entries()) {
    sum += relative(value);
    level = Math.max(level, (sum - 1) / (k + 1));
  }
  return values.map((value) => Math.max(0, relative(value) - level));
}

function updated(multipliers: Float64Array, values: Float64Array, penalty: number, objectives: number): Float64Array {
  const moved = displaced(multipliers, penalty, values);
  return Float64Array.of(
    ...ontoSimplex(moved.subarray(0, objectives)),
    ...moved.subarray(objectives).map((one) => Math.max(0, one)),
  );
}

/** The largest w · f − ‖w − λ‖²/2ρ over all multipliers w. */
function lagrangian(functions: Objective, multipliers: Float64Array, penalty: number, objectives: number): Objective {
  const at = (x: Float64Array): Sample => {
    const { values, gradients, curvature, errors } = functions.at(x);
    const weights = once(async () => updated(multipliers, await values(), penalty, objectives));
    return {
      x,
      values: async () => {
        const change = displaced(await weights(), -1, multipliers);
        return Float64Array.of(inner(await weights(), await values()) - inner(change, change) / (2 * penalty));
      },
      gradients: once(async () => [weightedSum(await weights(), await gradients())]),
      curvature:
        curvature &&
        (async ([factor], v) => {
          const [w, all] = [await weights(), await gradients()];
          const slopes = w.map((weight, j) => (weight > 0 ? inner(all[j], v) : 0));
          const mean =
            slopes.subarray(0, objectives).reduce((sum, one) => sum + one) /
            w.subarray(0, objectives).filter(Boolean).length;
          const changes = slopes.map((slope, j) => (w[j] > 0 ? penalty * (j < objectives ? slope - mean : slope) : 0));
          return displaced(weightedSum(changes, all), 1, await curvature(w, v)).map((value) => factor * value);
        }),
      errors:
        errors &&
        (async () => {
          const [w, all] = [await weights(), await errors()];
          return Float64Array.of(
            all.reduce(
              (sum, error, j) => sum + error * (w[j] + (objectives === 1 && j === 0 ? 0 : (penalty * error) / 2)),
              0,
            ),
          );
        }),
    };
  };
  return { dimension: functions.dimension, count: 1, at };
}

export async function augmentedLagrangian(
  functions: Objective,
  objectives: number,
  start: Pick<Outcome, 'x' | 'multipliers'>,
  limits: Limits,
  subsolver: Subsolver,
): Promise<Outcome> {
  let { x, multipliers = new Float64Array(functions.count).fill(1 / objectives, 0, objectives) } = start;
  // Multipliers that are given are taken to be good, so that one round may do.
  let [penalty, defect] = [FIRST_PENALTY, start.multipliers ? 0 : 1e-2];
  for (let round = 1, before = Infinity; ; round++) {
    const tolerance = Math.max(limits.tolerance, limits.measure(x, new Float64Array(x.length), defect / 100));
    const inner = await subsolver((one) => lagrangian(one, multipliers, penalty, objectives), x, {
      ...limits,
      tolerance,
    });
    x = inner.x;
    const sample = functions.at(x);
    multipliers = updated(multipliers, await sample.values(), penalty, objectives);
    defect = defectOf(await sample.values(), multipliers, objectives);
    const gradient = weightedSum(multipliers, await sample.gradients());
    const outcome = { x, multipliers, criticality: limits.measure(x, gradient, defect) };
    if (outcome.criticality <= limits.tolerance) return { ...outcome, reason: 'tolerance' };
    if (inner.reason === 'aborted' || inner.reason === 'max-iterations') return { ...outcome, reason: inner.reason };
    const slow = defect > before / 10;
    if (
      round === MOST_ROUNDS ||
      (defect < 1e-13 && tolerance === limits.tolerance) ||
      (slow && penalty >= LARGEST_PENALTY)
    )
      return { ...outcome, reason: endedAt(x, gradient, defect) };
    [penalty, before] = [slow ? 10 * penalty : penalty, defect];
  }
}
