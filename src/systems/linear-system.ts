// What every linear system with constant matrices can be asked.

import { checkInteger, checkKeys, invalid } from '../core/check.js';
import type { Complex, Scalar } from '../core/complex.js';
import { columns, type DenseMatrix } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { type BalanceOptions, balancedOf } from './balance.js';
import { consistent, properPart } from './descriptor.js';
import { added, stacked } from './matrices.js';
import { bandNormOf, type HinfNorm, h2NormOf, hinfNormOf } from './norms.js';
import { modesOf, nearest } from './poles.js';
import { checkFrequencies, checkScalar, type FrequencyResponse, responseOf, transferAt } from './response.js';
import { RUN_KEYS } from './run.js';
import { isDense, type SolverOptions, schurFormOf } from './schur-form.js';
import {
  constantRows,
  march,
  readCourse,
  SIMULATION_KEYS,
  type Simulation,
  type SimulationOptions,
} from './simulation.js';
import { massOf, type StateSpace } from './state-space.js';
import { unitsOf } from './units.js';

export const BALANCE_KEYS = ['solver', ...RUN_KEYS];

export function checkNear(near: unknown = 0): number {
  if (Number.isFinite(near)) return near as number;
  throw invalid('near', 'a real number', near);
}

export async function simulationOf(given: StateSpace, options: SimulationOptions): Promise<Simulation> {
  const space = await properPart(given);
  const course = readCourse(options, space.A.rows, space.B.cols);
  const { inputs } = course;
  const result = await march(
    {
      ...{ masses: [massOf(space)], operators: [space.A], loads: space.B },
      weights: stacked([constantRows(1, 1, course), constantRows(-1, 1, course), inputs]),
      outputs: (states, first) =>
        added(multiply(space.C, states), 1, multiply(space.D, columns(inputs, first, first + states.cols))),
    },
    { ...course, initial: await consistent(given, course.initial) },
  );
  return result.states && space.direct
    ? { ...result, states: added(result.states, 1, multiply(space.direct, inputs)) }
    : result;
}

export abstract class LinearSystem {
  /** The number of states, or in a system of second order that of the positions. */
  abstract readonly order: number;
  abstract readonly inputs: number;
  abstract readonly outputs: number;
  /** @internal Results are kept for this object. */
  abstract readonly space: StateSpace;

  /** @internal In units that suit the arithmetic. */
  get even(): StateSpace {
    return unitsOf(this.space).space;
  }

  /** G(s), a complex matrix of outputs × inputs. It costs a factorization, on the calling thread. */
  transfer(s: Scalar): DenseMatrix {
    return transferAt(this.space, checkScalar('s', s));
  }

  /** G(iω), for ω in radians per unit of time. */
  async frequencyResponse(
    frequencies: ArrayLike<number>,
    options: { signal?: AbortSignal } = {},
  ): Promise<FrequencyResponse> {
    checkKeys('the options of frequencyResponse', options, ['signal']);
    return responseOf(this.even, checkFrequencies(frequencies), options);
  }

  /** By their distance from `near`, which is 0 by default. Without a `count`: all, or 10 of a large sparse system. */
  async poles(
    options: { count?: number; near?: number; signal?: AbortSignal } & SolverOptions = {},
  ): Promise<Complex[]> {
    checkKeys('the options of poles', options, ['count', 'near', 'solver', 'signal']);
    const [dense, near] = [isDense(this.even, options), checkNear(options.near)];
    const count = checkInteger('count', options.count ?? (dense ? this.even.A.rows : 10), 1);
    const { poles } = dense ? await schurFormOf(this.even) : await modesOf(this.even, 'right', near, count, options);
    return nearest(poles, near, count).map((k) => ({ ...poles[k] }));
  }

  async simulate(options: SimulationOptions): Promise<Simulation> {
    checkKeys('the options of simulate', options, SIMULATION_KEYS);
    return simulationOf(this.space, options);
  }

  /** It is `Infinity` with a feed-through, unless a `band` of frequencies [from, to] limits it. */
  async h2Norm(options: BalanceOptions & { band?: readonly [number, number] } = {}): Promise<number> {
    checkKeys('the options of h2Norm', options, [...BALANCE_KEYS, 'band']);
    return options.band === undefined ? h2NormOf(this.even, options) : bandNormOf(this.even, options.band, options);
  }

  async hinfNorm(options: BalanceOptions = {}): Promise<HinfNorm> {
    checkKeys('the options of hinfNorm', options, BALANCE_KEYS);
    return hinfNormOf(this.even, options);
  }

  /** Those that stand above round-off, decreasing. */
  async hankelValues(options: BalanceOptions = {}): Promise<Float64Array> {
    checkKeys('the options of hankelValues', options, BALANCE_KEYS);
    return (await balancedOf(this.even, options)).values.slice();
  }
}

export function checkSystem(system: unknown, what = 'the system'): LinearSystem {
  if (system instanceof LinearSystem) return system;
  throw invalid(what, 'the result of ltiSystem, secondOrderSystem or readSystem', system);
}
