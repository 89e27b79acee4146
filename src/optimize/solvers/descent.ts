// Projected descent on the unit cube: Newton-CG, quasi-Newton, and the gradient.

import { displaced, inner, largestModulus, norm } from '../../linalg/arrays.js';
import type { Direction } from '../choices.js';
import { clamp } from '../frame.js';
import { curvatureOf, type Objective, type Sample } from '../objective.js';
import {
  endedAt,
  type Limits,
  Monitor,
  noiseOf,
  type Outcome,
  projected,
  projectedGradient,
  tried,
} from './outcome.js';
import { cubeAround, quadraticProgram } from './quadratic-program.js';
import { Secant } from './secant.js';

/** Gives more than 1 for a point outside. */
export type Region = (sample: Sample) => Promise<number>;

const ARMIJO = 1e-4;
const MOST_TRIALS = 50;
/** Of a step that knows no curvature. */
export const FIRST_STEP = 0.25;
/** A search in a region ends this near its edge. */
const EDGE = 0.95;
const ONLY = Float64Array.of(1);

/** Conjugate gradients on the free variables. One that reaches a side of the cube stays there, also along negative curvature. */
async function newtonStep(objective: Objective, sample: Sample, gradient: Float64Array): Promise<Float64Array> {
  const { x } = sample;
  const free = projectedGradient(x, gradient).map((g, k) => Number(g !== 0 || (x[k] > 0 && x[k] < 1)));
  const within = (v: Float64Array): Float64Array => v.map((value, k) => value * free[k]);
  let [step, residual]: Float64Array[] = [new Float64Array(x.length), within(gradient.map((g) => -g))];
  const enough = norm(residual) * clamp(Math.sqrt(norm(residual)), 1e-6, 1e-2);
  for (let [count, p] = [0, residual]; count < 4 * x.length + 4 && norm(residual) > enough; count++) {
    const image = within(await curvatureOf(objective, sample, ONLY, p));
    const rooms = p.map((value, k) =>
      value === 0 ? Infinity : Math.max(0, (Number(value > 0) - x[k] - step[k]) / value),
    );
    const [curvature, room] = [inner(p, image), Math.min(...rooms)];
    if (Number.isNaN(curvature)) return count === 0 ? residual : step;
    const length = curvature > 0 ? Math.min(room, inner(residual, residual) / curvature) : room;
    const before = inner(residual, residual);
    step = displaced(step, length, p);
    if (length === room) {
      const axis = rooms.indexOf(room);
      [free[axis], step[axis]] = [0, Number(p[axis] > 0) - x[axis]];
    }
    residual = within(displaced(residual, -length, image));
    p = length === room ? residual : displaced(residual, inner(residual, residual) / before, p);
  }
  return step;
}

/** Where the decrease is lost in rounding, the slope at the new point decides: Hager and Zhang's approximate Armijo rule. */
async function lineSearch(
  objective: Objective,
  from: Sample,
  step: Float64Array,
  region?: Region,
): Promise<Sample | undefined> {
  const [[value], [gradient]] = [await from.values(), await from.gradients()];
  for (let [count, length] = [0, 1]; count < MOST_TRIALS; count++) {
    const sample = objective.at(projected(displaced(from.x, length, step)));
    const moved = displaced(sample.x, -1, from.x);
    const slope = inner(gradient, moved);
    if (largestModulus(moved) < Number.EPSILON) return undefined;
    const values = slope < 0 && (!region || (await region(sample)) <= 1) ? await tried(sample) : undefined;
    const change = values ? values[0] - value : NaN;
    const flat = Math.abs(change) <= noiseOf(value);
    if (flat ? inner((await sample.gradients())[0], moved) <= -0.8 * slope : change <= ARMIJO * slope) return sample;
    length *= change > 0 && !flat ? clamp(slope / (2 * (slope - change)), 0.1, 0.5) : 0.5;
  }
  return undefined;
}

/** DFP mends a poor Hessian only with steps near the minimum along their line, which the secant rule finds. */
async function sharpened(objective: Objective, from: Sample, found: Sample): Promise<Sample> {
  let best = found;
  for (let count = 0; count < 3; count++) {
    const moved = displaced(best.x, -1, from.x);
    const [first, last] = [inner((await from.gradients())[0], moved), inner((await best.gradients())[0], moved)];
    if (Math.abs(last) <= 0.05 * Math.abs(first)) break;
    const trial = objective.at(
      projected(displaced(from.x, last > first ? Math.min(10, first / (first - last)) : 4, moved)),
    );
    const [[value], [known]] = [(await tried(trial)) ?? [Infinity], await best.values()];
    if (value > known + noiseOf(known)) break;
    best = trial;
  }
  return best;
}

/** One step along the gradient. */
export async function cauchyPoint(objective: Objective, from: Sample, region: Region): Promise<Sample | undefined> {
  const [gradient] = await from.gradients();
  return lineSearch(
    objective,
    from,
    gradient.map((g) => -g),
    region,
  );
}

export async function descend(
  objective: Objective,
  start: Float64Array,
  direction: Direction,
  limits: Limits,
  region?: Region,
): Promise<Outcome> {
  const monitor = new Monitor(limits);
  let sample = objective.at(start);
  const first = norm(projectedGradient(start, (await sample.gradients())[0])) / FIRST_STEP || 1;
  const secant = new Secant(start.length, first, direction === 'dfp' ? 'dfp' : 'bfgs');
  for (let curvature = first; ; ) {
    const [{ x }, [value], [gradient]] = [sample, await sample.values(), await sample.gradients()];
    const { criticality, reason } = await monitor.check(x, value, gradient);
    if (reason) return { x, criticality, reason };
    if (region && (await region(sample)) >= EDGE) return { x, criticality, reason: 'stagnated' };
    const steepest = gradient.map((g) => -g / curvature);
    const step =
      direction === 'gradient'
        ? steepest
        : direction === 'newton'
          ? await newtonStep(objective, sample, gradient)
          : (quadraticProgram(secant.matrix, gradient, cubeAround(x))?.x ?? steepest);
    let next = await lineSearch(objective, sample, step, region);
    if (!next && direction !== 'gradient') {
      secant.reset();
      next = await lineSearch(objective, sample, steepest, region);
    }
    if (!next) return { x, criticality, reason: endedAt(x, gradient) };
    if (direction === 'dfp') next = await sharpened(objective, sample, next);
    const moved = displaced(next.x, -1, x);
    // A variable that rests on a side says nothing about the curvature of the others.
    const change = displaced((await next.gradients())[0], -1, gradient).map((g, k) =>
      moved[k] === 0 && x[k] % 1 === 0 ? 0 : g,
    );
    if (direction === 'quasi-newton' || direction === 'dfp') secant.update(moved, change);
    curvature = inner(moved, change) > 0 ? inner(moved, change) / inner(moved, moved) : curvature / 2;
    sample = next;
  }
}
