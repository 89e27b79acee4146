// Moore, "Principal component analysis in linear systems", 1981, with the bound of Enns and of Glover, 1984.
import { checkInteger, checkKeys, checkPositive } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { type DenseMatrix, resized } from '../../linalg/matrix.js';
import type { Guarantee } from '../../reduce/reduced-data.js';
import { type BalanceOptions, type Balancing, balancedOf, balancing, sumFrom, truncated } from '../balance.js';
import { BilinearSystem, bilinearGramians } from '../bilinear.js';
import { BALANCE_KEYS, checkSystem, type LinearSystem } from '../linear-system.js';
import { checkOrder, evenReductionOf, hasStablePoles, orderWithin, type SystemReduction } from './result.js';

export interface TruncationOptions extends BalanceOptions {
  /** With a `tolerance` it is the most. States that are only round-off are never kept. */
  order?: number;
  /** On the error bound, relative to the largest Hankel value, which is at most the system's H∞ norm. */
  tolerance?: number;
}

export interface BilinearOptions extends TruncationOptions {
  /** Of the Gramians' series. The default is 2, and `Infinity` sums it. */
  terms?: number;
  /** The size of the inputs for which the Gramians are taken. The default is 1. */
  scale?: number;
}

export interface BalancedTruncation<Reduced = SystemReduction['system'], Full = LinearSystem>
  extends SystemReduction<Reduced, Full> {
  /** Of the full system: all that stand above round-off. */
  hankelValues: Float64Array;
  /** On the H∞ norm of the error, and so on the output's error in L² for an input of norm 1. */
  errorBound: number;
  /** `'certified'` with dense Gramians, `'estimated'` with low-rank ones, and `'none'` where the bound is `Infinity`. */
  guarantee: Guarantee;
  /** False if a tolerance was not reached. */
  converged: boolean;
}

interface Cut {
  V: DenseMatrix;
  W: DenseMatrix;
  hankelValues: Float64Array;
  errorBound: number;
  converged: boolean;
}

function cutter({ order, tolerance }: TruncationOptions): (balanced: Balancing) => Cut {
  if (order === undefined && tolerance === undefined)
    throw new ReductaError('INVALID_INPUT', 'balanced truncation needs an order or a tolerance');
  const most = order === undefined ? Infinity : checkOrder(order);
  const share = tolerance === undefined ? undefined : checkPositive('tolerance', tolerance);
  return ({ values, V, W, slack }) => {
    const boundAt = (size: number): number => 2 * sumFrom(values, size) + slack;
    const target = (share ?? 0) * values[0];
    // Under the floor of round-off the tolerance is missed at any order, and is then put on the dropped values alone.
    const meets = (size: number): boolean => boundAt(size) <= target + (slack < target ? 0 : slack);
    let size = orderWithin(most, values.length);
    while (share !== undefined && size > 1 && meets(size - 1)) size--;
    const [v, w] = [V, W].map((basis) => resized(basis, basis.rows, size));
    return {
      V: v,
      W: w,
      hankelValues: values.slice(),
      errorBound: boundAt(size),
      converged: share === undefined || boundAt(size) <= target,
    };
  };
}

async function bilinearTruncation(
  full: BilinearSystem,
  options: BilinearOptions,
): Promise<BalancedTruncation<BilinearSystem, BilinearSystem>> {
  const [cut, { terms = 2, scale = 1 }] = [cutter(options), options];
  if (terms !== Infinity) checkInteger('terms', terms, 1);
  const [z, y] = await bilinearGramians(full, terms, checkPositive('scale', scale), options);
  const found = cut(await balancing(z, y, full.linear.space.E));
  const system = await full.project(found.V, found.W);
  return {
    ...found,
    system,
    full,
    stable: await hasStablePoles(system.linear.space),
    errorBound: Infinity,
    guarantee: 'none',
  };
}

/** Keeps the states that the inputs reach best and the outputs see best. The system must be stable. */
export function balancedTruncation(system: LinearSystem, options: TruncationOptions): Promise<BalancedTruncation>;
/** It has no bound; a `tolerance` is on twice the sum of the values that are dropped. */
export function balancedTruncation(
  system: BilinearSystem,
  options: BilinearOptions,
): Promise<BalancedTruncation<BilinearSystem, BilinearSystem>>;
export async function balancedTruncation(
  system: LinearSystem | BilinearSystem,
  options: BilinearOptions = {},
): Promise<BalancedTruncation<unknown, unknown>> {
  const bilinear = system instanceof BilinearSystem;
  checkKeys('the options of balancedTruncation', options, [
    'order',
    'tolerance',
    ...BALANCE_KEYS,
    ...(bilinear ? ['terms', 'scale'] : []),
  ]);
  if (bilinear) return bilinearTruncation(system, options);
  const [{ even: space }, cut] = [checkSystem(system), cutter(options)];
  const balanced = await balancedOf(space, options);
  const found = cut(balanced);
  const result = { ...found, ...(await evenReductionOf(system, found.V, found.W, truncated(balanced, found.V.cols))) };
  // A cut between equal Hankel values may leave a pole on the axis.
  if (!result.stable)
    return { ...result, errorBound: Infinity, guarantee: 'none', converged: options.tolerance === undefined };
  return { ...result, guarantee: balanced.iteration ? 'estimated' : 'certified' };
}
