// What every reduction of a system returns.

import { checkInteger } from '../../core/check.js';
import { atAsync, ReductaError } from '../../core/errors.js';
import type { DenseMatrix } from '../../linalg/matrix.js';
import { properPart } from '../descriptor.js';
import type { LinearSystem } from '../linear-system.js';
import { LtiSystem } from '../lti-system.js';
import { isStable, schurFormOf } from '../schur-form.js';
import { type Pair, projected, type StateSpace } from '../state-space.js';
import { unitsOf } from '../units.js';

export interface SystemReduction<Reduced = LtiSystem, Full = LinearSystem> {
  system: Reduced;
  full: Full;
  /** The full state is about V xᵣ, and the equations are tested with W. */
  V: DenseMatrix;
  W: DenseMatrix;
  /** With algebraic equations, the full state is about V xᵣ + direct · u. */
  direct?: DenseMatrix;
  /** Whether all poles of the reduced system are in the open left half-plane. */
  stable: boolean;
}

export const checkOrder = (order: unknown): number => checkInteger('order', order, 1);

export const hasStablePoles = (pair: Pair): Promise<boolean> =>
  atAsync('the reduced system', async () => isStable(await schurFormOf(pair)));

/** What is left of an order when only `rank` directions stand above round-off. */
export function orderWithin(order: number, rank: number): number {
  if (rank > 0) return Math.min(order, rank);
  throw new ReductaError('INVALID_INPUT', 'no state is both reached by B and seen by C, so there is nothing to reduce');
}

/** The reduced matrices are the projections, unless they are given. */
export async function reductionOf(
  full: LinearSystem,
  V: DenseMatrix,
  W: DenseMatrix,
  given?: StateSpace,
  of = full.space,
): Promise<SystemReduction> {
  const proper = await properPart(of);
  const space = given ?? (await projected(proper, V, W));
  const stable = await hasStablePoles(unitsOf(space).space);
  return { system: new LtiSystem(space), full, V, W, ...(proper.direct && { direct: proper.direct }), stable };
}

/** The same from bases for `full.even`. */
export async function evenReductionOf(
  full: LinearSystem,
  V: DenseMatrix,
  W: DenseMatrix,
  given?: StateSpace,
): Promise<SystemReduction> {
  const [{ left, right }, found] = [unitsOf(full.space), await reductionOf(full, V, W, given, full.even)];
  return { ...found, V: right(V), W: left(W), ...(found.direct && { direct: right(found.direct) }) };
}
