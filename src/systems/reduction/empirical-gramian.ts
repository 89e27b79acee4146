// The cross Gramian of any model that can be simulated: Himpe and Ohlberger, "Cross-Gramian-based model reduction: a
// comparison", 2017.

import { checkFunction, checkKeys, invalid, toDoubles } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { displaced, unitVector, weightedSum } from '../../linalg/arrays.js';
import { columns, denseMatrix } from '../../linalg/matrix.js';
import { stepOf } from '../../models/time/time-grid.js';
import { pause } from '../run.js';
import { calledAt, readTime } from '../simulation.js';
import { type CrossGramian, decomposed } from './cross-gramian.js';

type Field = (x: Float64Array, u: Float64Array) => ArrayLike<number>;

/** x′ = f(x, u) and y = g(x), with as many outputs as inputs, at rest in a steady state. */
export interface Simulator {
  /** It is integrated by the classical Runge-Kutta method, so the steps must suit its stiffness. */
  f?: Field;
  /** In place of `f`: your own solver, which gives the state one step of length h later. */
  step?(x: Float64Array, u: Float64Array, h: number): ArrayLike<number>;
  g(x: Float64Array): ArrayLike<number>;
  /** The steady state, and the input that holds it, which is zero by default. */
  state: ArrayLike<number>;
  input?: ArrayLike<number>;
}

export interface EmpiricalOptions {
  time: { readonly end: number; readonly steps: number };
  /** The sizes of the impulses and of the displacements of each state. The default is [1]. Each costs a run for each state. */
  scales?: ArrayLike<number>;
  signal?: AbortSignal;
}

function checked(name: string, call: () => ArrayLike<number>, t: number, length?: number): Float64Array {
  const values = toDoubles(`the result of ${name}`, calledAt(name, call, t)).slice();
  if (values.length !== (length ?? values.length))
    throw new ReductaError('SIZE_MISMATCH', `${name} must give ${length} numbers, but gives ${values.length}`);
  if (values.every(Number.isFinite)) return values;
  throw new ReductaError(
    'NOT_FINITE',
    `${name} is not finite at t = ${Number(t.toPrecision(6))}. The steps or the scales may be too large`,
  );
}

function stepperOf({ f, step }: Simulator, h: number): (x: Float64Array, u: Float64Array, t: number) => Float64Array {
  if ((f === undefined) === (step === undefined))
    throw new ReductaError('INVALID_INPUT', 'the simulator needs one of f and step');
  if (step) return (x, u, t) => checked('step', () => checkFunction('step', step)(x.slice(), u, h), t, x.length);
  const field = checkFunction('f', f as Field);
  return (x, u, t) => {
    const slopes: Float64Array[] = [];
    for (const share of [0, 0.5, 0.5, 1])
      slopes.push(checked('f', () => field(displaced(x, share * h, slopes.at(-1) ?? x), u), t, x.length));
    return displaced(x, h / 6, weightedSum([1, 2, 2, 1], slopes));
  };
}

/** Its `left` columns are a Galerkin basis for the deviation from the steady state. */
export async function empiricalCrossGramian(simulator: Simulator, options: EmpiricalOptions): Promise<CrossGramian> {
  checkKeys('the simulator', simulator, ['f', 'step', 'g', 'state', 'input']);
  checkKeys('the options of empiricalCrossGramian', options, ['time', 'scales', 'signal']);
  const [grid, rest, scales] = [
    readTime(options.time),
    toDoubles('state', simulator.state),
    toDoubles('scales', options.scales ?? [1]),
  ];
  if (scales.length === 0 || !scales.every((scale) => scale !== 0 && Number.isFinite(scale)))
    throw invalid('scales', 'a list of numbers that are not zero', options.scales);
  const [h, n, g] = [stepOf(grid), rest.length, checkFunction('g', simulator.g)];
  const [advance, steady] = [stepperOf(simulator, h), checked('g', () => g(rest), 0)];
  const held = toDoubles('input', simulator.input ?? new Float64Array(steady.length));
  if (held.length !== steady.length)
    throw new ReductaError(
      'SIZE_MISMATCH',
      `a cross Gramian needs as many inputs as outputs, but the simulator has ${held.length} and ${steady.length}`,
    );
  const [left, right] = [0, 1].map(() => denseMatrix(n, scales.length * held.length * grid.steps));
  for (const [s, scale] of scales.entries()) {
    const place = (m: number, k: number): number => (s * held.length + m) * grid.steps + k;
    // An impulse spread over the first step makes each state that of half a step earlier, so the outputs are taken there too.
    for (let m = 0; m < held.length; m++) {
      for (let [k, x] = [0, rest]; k < grid.steps; k++) {
        x = advance(x, displaced(held, k === 0 ? scale / h : 0, unitVector(held.length, m)), k * h);
        columns(left, place(m, k)).data.set(
          displaced(x, -1, rest).map((value) => (value * h) / (scale * scales.length)),
        );
      }
    }
    for (let j = 0; j < n; j++) {
      await pause(options);
      let x = displaced(rest, scale, unitVector(n, j));
      for (let [k, before] = [0, checked('g', () => g(x), 0, held.length)]; k < grid.steps; k++) {
        x = advance(x, held.slice(), k * h);
        const after = checked('g', () => g(x), (k + 1) * h, held.length);
        for (const m of after.keys())
          right.data[place(m, k) * n + j] = ((before[m] + after[m]) / 2 - steady[m]) / scale;
        before = after;
      }
    }
  }
  return decomposed({ left, right });
}
