// The times of a trajectory. This file needs no addon.
import { checkChoice, checkInteger, checkKeys, checkPositive } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { allocateDoubles } from '../../linalg/matrix.js';
import { ParameterSpace } from '../../parameters/space.js';

export const SCHEMES = ['backward-euler', 'crank-nicolson', 'semi-implicit', 'rk4', 'runge-kutta-nystrom'] as const;
export type Scheme = (typeof SCHEMES)[number];

export interface TimeDefinition {
  /** Time runs from 0 to here, in equal steps. */
  readonly end: number;
  readonly steps: number;
  /** The default is `'backward-euler'`. With `'runge-kutta-nystrom'` the equation is M u″ + A u = f. */
  readonly scheme?: Scheme;
}

export type TimeGrid = Required<TimeDefinition>;

const MOST_STEPS = 10_000_000;
/** Where in a step its stages lie, as native/kernels/time/stepper.cpp takes them. */
const INNER_NODES: Partial<Record<Scheme, number[]>> = {
  rk4: [0.5],
  'runge-kutta-nystrom': [(3 + Math.sqrt(3)) / 6, (3 - Math.sqrt(3)) / 6],
};

export function readTimeGrid(place: string, time: unknown): TimeGrid {
  checkKeys(place, time, ['end', 'steps', 'scheme']);
  const { end, steps, scheme = 'backward-euler' } = time as TimeDefinition;
  return {
    end: checkPositive(`${place}.end`, end),
    steps: checkInteger(`${place}.steps`, steps, 1, MOST_STEPS),
    scheme: checkChoice(`${place}.scheme`, scheme, SCHEMES),
  };
}

export const stepOf = ({ end, steps }: TimeGrid): number => end / steps;
export const isExplicit = ({ scheme }: TimeGrid): boolean => scheme in INNER_NODES;
export const isSecondOrder = ({ scheme }: TimeGrid): boolean => scheme === 'runge-kutta-nystrom';

/** The share of a step's end in its linear terms and its load. */
export const endShare = ({ scheme }: TimeGrid): number => (scheme === 'crank-nicolson' ? 0.5 : 1);

export const timeAt = ({ end, steps }: TimeGrid, k: number): number => (k === steps ? end : (end * k) / steps);

/** 0 … end. */
export const timesOf = (grid: TimeGrid): Float64Array =>
  Float64Array.from({ length: grid.steps + 1 }, (_, k) => timeAt(grid, k));

/** The times at which the steps between two times of the grid need their coefficients. */
export function nodesOf(grid: TimeGrid, from = 0, to = grid.steps): Float64Array {
  const offsets = [0, ...(INNER_NODES[grid.scheme] ?? [])];
  return Float64Array.from({ length: (to - from) * offsets.length + 1 }, (_, node) =>
    timeAt(grid, from + Math.floor(node / offsets.length) + offsets[node % offsets.length]),
  );
}

/** To its coefficients, time is one more parameter of a model, and the last. */
export function withTime(space: ParameterSpace, { end }: TimeGrid): ParameterSpace {
  if (space.names.includes('t'))
    throw new ReductaError(
      'INVALID_INPUT',
      'parameters.t: the name "t" is reserved in a model with time; choose another',
    );
  return new ParameterSpace({ ...space.ranges, t: { min: 0, max: end } });
}

/** Each of the points, which have `dimension` parameters, at each of the times in turn. */
export function atTimes(points: Float64Array, dimension: number, times: ArrayLike<number>): Float64Array {
  const all = allocateDoubles((points.length / dimension) * times.length * (dimension + 1));
  for (let first = 0, next = 0; first < points.length; first += dimension) {
    for (let k = 0; k < times.length; k++) {
      for (let axis = 0; axis < dimension; axis++) all[next++] = points[first + axis];
      all[next++] = times[k];
    }
  }
  return all;
}

/** Why a trajectory ended, by the number that the addon gives it. `step` counts from 1. */
export function stepFailure(
  model: 'full' | 'reduced',
  kind: number,
  step: number,
  grid: TimeGrid,
  where: string,
): ReductaError {
  const place = `in step ${step} of ${grid.steps} (t = ${Number(timeAt(grid, step).toPrecision(6))}) at ${where}`;
  const remedy =
    model === 'full'
      ? 'The steps may be too long, a sign may be wrong, or a term may have no value for that state'
      : 'Compare the full model there, or train on that point';
  if (kind === 1) return new ReductaError('NOT_FINITE', `the ${model} trajectory blows up ${place}. ${remedy}`);
  if (kind === 2) return new ReductaError('NOT_CONVERGED', `Newton's method does not converge ${place}. ${remedy}`);
  const matrix = isExplicit(grid) ? 'mass, which an explicit scheme must invert,' : 'matrix of a step';
  return new ReductaError('SINGULAR', `the ${model} model's ${matrix} is singular ${place}`);
}
