// Sequential quadratic programming with damped BFGS, an exact penalty and a second-order correction. It minimizes the largest
// of the first functions, while none of the others is positive.
import { displaced, inner, largestModulus, norm, unitVector, weightedSum } from '../../linalg/arrays.js';
import type { Objective, Sample } from '../objective.js';
import { FIRST_STEP } from './descent.js';
import { endedAt, type Limits, Monitor, noiseOf, type Outcome, projected, tried } from './outcome.js';
import { cubeAround, quadraticProgram } from './quadratic-program.js';
import { Secant } from './secant.js';

/** The cost of violating linearized constraints that leave no point. */
const ELASTIC_COST = 1e5;
/** Makes the program strictly convex in the change of the objective, without moving its solution at a fixed point. */
const REGULARIZATION = 1e-2;
const ARMIJO = 1e-4;
const MOST_TRIALS = 30;

export const largestOf = (values: Float64Array, objectives: number): number =>
  Math.max(...values.subarray(0, objectives));
export const violationOf = (values: Float64Array, objectives: number): number =>
  Math.max(0, ...values.subarray(objectives));

/** Of the constraints, and of the rule that only what is active has a multiplier. */
export function defectOf(values: Float64Array, multipliers: Float64Array, objectives: number): number {
  const top = largestOf(values, objectives);
  const slacks = values.map((value, j) => Math.min(multipliers[j], (j < objectives ? top : 0) - value));
  return largestModulus(slacks);
}

/** Its variables are the step, the change of the objective, and the violation that is left. */
function stepFrom(
  b: readonly Float64Array[],
  x: Float64Array,
  values: Float64Array,
  gradients: readonly Float64Array[],
  objectives: number,
) {
  const [d, top] = [x.length, largestOf(values, objectives)];
  for (const elastic of [0, 1]) {
    const matrix = [
      ...b.map((row) => Float64Array.of(...row, 0, 0)),
      unitVector(d + 2, d).map((one) => one * REGULARIZATION),
      unitVector(d + 2, d + 1).map((one) => one * ELASTIC_COST),
    ];
    const rows = gradients.map((gradient, j) =>
      j < objectives
        ? { normal: Float64Array.of(...gradient, -1, 0), level: top - values[j] }
        : { normal: Float64Array.of(...gradient, 0, -elastic), level: -values[j] },
    );
    const costs = Float64Array.of(...new Float64Array(d), 1, elastic * ELASTIC_COST);
    const positive = { normal: unitVector(d + 2, d + 1).map((one) => -one), level: 0 };
    const found = quadraticProgram(matrix, costs, [...rows, ...cubeAround(x, d + 2), positive]);
    if (!found) continue;
    const total = found.multipliers.subarray(0, objectives).reduce((sum, one) => sum + one) || 1;
    const multipliers = found.multipliers.slice(0, rows.length).map((one) => one / total);
    // A step to a side of the cube ends on it exactly.
    const step = found.x
      .slice(0, d)
      .map((value, k) => (Math.abs(x[k] + value - 0.5) > 0.5 - 1e-13 ? Math.round(x[k] + value) - x[k] : value));
    return { step, multipliers, change: found.x[d], left: Math.max(0, found.x[d + 1]) };
  }
  return undefined;
}

export async function sqp(
  objective: Objective,
  objectives: number,
  start: Float64Array,
  limits: Limits,
): Promise<Outcome> {
  const monitor = new Monitor(limits);
  let sample = objective.at(start);
  const secant = new Secant(
    start.length,
    Math.max(...(await sample.gradients()).slice(0, objectives).map((one) => norm(one)), 1e-3) / FIRST_STEP,
  );
  for (let penalty = 0; ; ) {
    const [{ x }, values, gradients] = [sample, await sample.values(), await sample.gradients()];
    const found = stepFrom(secant.matrix, x, values, gradients, objectives);
    if (!found && secant.reset()) continue;
    if (!found) return { x, criticality: Infinity, reason: 'stagnated' };
    const { step, multipliers, change, left } = found;
    const [lagrangian, defect] = [weightedSum(multipliers, gradients), defectOf(values, multipliers, objectives)];
    const needed = 1.5 * multipliers.subarray(objectives).reduce((sum, one) => sum + one, 1e-3);
    penalty = Math.max(needed, (penalty + needed) / 2);
    const meritOf = (all: Float64Array): number => largestOf(all, objectives) + penalty * violationOf(all, objectives);
    const { criticality, reason } = await monitor.check(
      x,
      largestOf(values, objectives) + violationOf(values, objectives),
      lagrangian,
      defect,
    );
    if (reason) return { x, criticality, reason, multipliers };

    const [merit, slope] = [meritOf(values), change + penalty * (left - violationOf(values, objectives))];
    const attempt = async (
      move: Float64Array,
      length: number,
    ): Promise<[Sample | undefined, Float64Array | undefined]> => {
      const trial = objective.at(projected(displaced(x, length, move)));
      const there = await tried(trial);
      return [there && meritOf(there) - merit <= ARMIJO * length * slope + noiseOf(merit) ? trial : undefined, there];
    };
    let [next, there] = largestModulus(step) < Number.EPSILON ? [] : await attempt(step, 1);
    if (!next && there && values.length > 1) {
      const bent = there.map((value, j) => value - inner(gradients[j], step));
      const corrected = stepFrom(secant.matrix, x, bent, gradients, objectives)?.step;
      if (corrected && norm(displaced(corrected, -1, step)) < norm(step) / 2) [next] = await attempt(corrected, 1);
    }
    for (let count = 1; !next && count < MOST_TRIALS && largestModulus(step) * 0.4 ** count > Number.EPSILON; count++)
      [next] = await attempt(step, 0.4 ** count);
    if (!next && secant.reset()) continue;
    if (!next) return { x, criticality, multipliers, reason: endedAt(x, lagrangian, defect) };
    const moved = displaced(next.x, -1, x);
    const bend = displaced(weightedSum(multipliers, await next.gradients()), -1, lagrangian);
    secant.update(
      moved,
      bend.map((g, k) => (moved[k] === 0 && x[k] % 1 === 0 ? 0 : g)),
    );
    sample = next;
  }
}
