// Trajectories of systems, on the time stepper of the full models.
import { checkChoice, invalid, toDoubles } from '../core/check.js';
import { at, ReductaError } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import {
  columns,
  type DenseMatrix,
  denseMatrix,
  identityMatrix,
  joinColumns,
  type Matrix,
  toColumn,
} from '../linalg/matrix.js';
import { multiply, transpose } from '../linalg/products.js';
import { toSparse } from '../linalg/sparse.js';
import { readTimeGrid, stepOf, type TimeGrid, timesOf } from '../models/time/time-grid.js';
import { held, native } from '../native/addon.js';
import { threw } from '../parameters/callbacks.js';
import { expression } from '../parameters/expression.js';
import { stacked } from './matrices.js';
import { readReal, requireShape } from './read.js';
import { report } from './run.js';

/** A number, an expression in `t`, a function of it, or a value for each of the times 0 … end. */
export type Signal = number | string | ((t: number) => number) | Float64Array;

export interface SystemTime {
  readonly end: number;
  readonly steps: number;
  /** The default is `'crank-nicolson'`, which for a system of second order is Newmark's average acceleration. */
  readonly scheme?: 'crank-nicolson' | 'backward-euler';
}

export interface SimulationOptions {
  time: SystemTime;
  /** One for each input. The default is zero. */
  input?: Signal | readonly Signal[];
  /** The state at time 0. The default is zero. */
  initial?: ArrayLike<number>;
  /** Keeps the states. */
  states?: boolean;
  signal?: AbortSignal;
}

export interface Simulation {
  times: Float64Array;
  /** For each output, its values at the times. */
  outputs: Float64Array[];
  /** A column for each time. */
  states?: DenseMatrix;
}

export const SIMULATION_KEYS = ['time', 'input', 'initial', 'states', 'signal'];
const [MOST_NUMBERS, MOST_STEPS] = [2 ** 21, 1024];

export function readTime(time: SystemTime): TimeGrid {
  const grid = readTimeGrid('time', time);
  return {
    ...grid,
    scheme: checkChoice('time.scheme', time.scheme ?? 'crank-nicolson', ['crank-nicolson', 'backward-euler']),
  };
}

export function calledAt<T>(place: string, call: (t: number) => T, t: number): T {
  try {
    return call(t);
  } catch (cause) {
    throw threw(`${place} at t = ${t}`, cause);
  }
}

function sampled(place: string, signal: Signal, times: Float64Array): Float64Array {
  if (typeof signal === 'number') return times.map(() => signal);
  if (typeof signal === 'function') return times.map((t) => calledAt(place, signal, t));
  if (typeof signal === 'string') return at(place, () => expression(signal, ['t']).evaluateMany(times));
  return toDoubles(place, signal);
}

export function samplesOf(place: string, signal: Signal, times: Float64Array): DenseMatrix {
  const values = sampled(place, signal, times);
  if (values.length !== times.length)
    throw invalid(place, `real, with a value for each of the ${times.length} times`, signal);
  const wrong = values.findIndex((value) => !Number.isFinite(value));
  if (wrong >= 0) throw new ReductaError('NOT_FINITE', `${place} is ${values[wrong]} at t = ${times[wrong]}`);
  return denseMatrix(1, times.length, values);
}

/** What a simulation is asked. The inputs have a row each, and a column for each time. */
export interface Course {
  readonly grid: TimeGrid;
  readonly times: Float64Array;
  readonly inputs: DenseMatrix;
  readonly initial: DenseMatrix;
  readonly options: SimulationOptions;
}

export function readCourse(options: SimulationOptions, size: number, count: number): Course {
  const { input = Array(count).fill(0), initial = new Float64Array(size) } = options;
  const [grid, signals] = [readTime(options.time), Array.isArray(input) ? input : [input]];
  if (signals.length !== count)
    throw new ReductaError(
      'SIZE_MISMATCH',
      `input must have a signal for each of the ${count} inputs, but has ${signals.length}. Give samples as a Float64Array`,
    );
  const times = timesOf(grid);
  const inputs = stacked(signals.map((signal, k) => samplesOf(count > 1 ? `input[${k}]` : 'input', signal, times)));
  const start = toColumn('initial', readReal('initial', initial));
  return { grid, times, inputs, options, initial: requireShape('initial', start, size, 1) };
}

/** Σ weight · mass · x′ + Σ weight · operator · x = Σ weight · load. */
export interface Evolution {
  readonly masses: readonly Matrix[];
  readonly operators: readonly Matrix[];
  /** A column for each term, or the whole load at the time with this number. */
  readonly loads: DenseMatrix | ((k: number) => DenseMatrix);
  /** A row for each of those terms in turn, and a column for each time. */
  readonly weights: DenseMatrix;
  /** From the states of some times, of which the first has this number. */
  outputs(states: DenseMatrix, first: number): DenseMatrix;
}

export const constantRows = (value: number, rows: number, { times }: Course): DenseMatrix =>
  denseMatrix(rows, times.length, new Float64Array(rows * times.length).fill(value));

/** The outputs of each state by the matrix of its own time. */
export const timeByTime =
  (matrixAt: (k: number) => Matrix): Evolution['outputs'] =>
  (states, first) =>
    joinColumns(Array.from({ length: states.cols }, (_, j) => multiply(matrixAt(first + j), columns(states, j))));

function failure(kind: number, t: number): ReductaError {
  const place = `at t = ${Number(t.toPrecision(6))}`;
  if (kind === 1) return new ReductaError('NOT_FINITE', `the trajectory blows up ${place}. The system may be unstable`);
  return new ReductaError('SINGULAR', `the matrix of a step is singular ${place}. The pencil may be singular`);
}

export function march({ loads, weights, outputs, ...terms }: Evolution, course: Course): Promise<Simulation> {
  return withResources(async (own) => {
    const { grid, times, initial, options } = course;
    const [masses, operators] = [terms.masses.map(toSparse), terms.operators.map(toSparse)];
    const source = { scheme: grid.scheme, step: stepOf(grid), masses, operators, terms: [], poles: 0, variables: 0 };
    const open = async (vectors: DenseMatrix) =>
      own(held(await native().dynamicsCreateAsync({ ...source, loads: vectors })));
    const fixed = typeof loads === 'function' ? undefined : await open(loads);
    const length = Math.max(1, Math.min(fixed ? MOST_STEPS : 64, Math.floor(MOST_NUMBERS / initial.rows)));
    const [values, kept]: DenseMatrix[][] = [[], []];
    for (let [from, carry] = [0, initial.data]; from < grid.steps; from += length) {
      report(options);
      const nodes = Math.min(length, grid.steps - from) + 1;
      const at = loads as (k: number) => DenseMatrix;
      const dynamics = fixed ?? (await open(joinColumns(Array.from({ length: nodes }, (_, j) => at(from + j)))));
      const given = columns(weights, from, from + nodes);
      const all = fixed ? given : stacked([given, identityMatrix(nodes)]);
      const stretch = await native().dynamicsRunAsync(dynamics.handle, all, denseMatrix(0, nodes), from, carry);
      if (!fixed) dynamics.dispose();
      const [{ carries }, first] = [stretch, from === 0 ? 0 : from + 1];
      if (stretch.failure) throw failure(stretch.failure, times[first + carries.cols]);
      values.push(outputs(carries, first));
      if (options.states) kept.push(carries);
      carry = columns(carries, carries.cols - 1).data;
    }
    const series = transpose(joinColumns(values));
    const rows = Array.from({ length: series.cols }, (_, j) => columns(series, j).data);
    return { times, outputs: rows, ...(options.states && { states: joinColumns(kept) }) };
  });
}
