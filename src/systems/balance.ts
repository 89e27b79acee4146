// A balanced realization by the square-root method: Tombs and Postlethwaite, "Truncated balanced realization of a stable
// non-minimal state-space system", 1987. It has the states that stand above round-off.

import { modulus } from '../core/complex.js';
import { norm } from '../linalg/arrays.js';
import { svdAsync } from '../linalg/decompositions.js';
import { columns, type DenseMatrix, type Matrix, resized, scaledColumns } from '../linalg/matrix.js';
import { transpose } from '../linalg/products.js';
import { properPart } from './descriptor.js';
import { ADI_TOLERANCE, type LowRank, requireConverged } from './equations/adi.js';
import { type Demand, lowRankFactors, triangularFactor } from './equations/gramians.js';
import { added, countAbove, gain, product, sandwich } from './matrices.js';
import { responseOf } from './response.js';
import { type RunOptions, report } from './run.js';
import {
  isDense,
  isStable,
  poleRoundoff,
  requireStable,
  rightmost,
  type SchurForm,
  type SolverOptions,
  schurFormOf,
  triangular,
} from './schur-form.js';
import type { StateSpace } from './state-space.js';

/** WᵀEV = I. */
export interface Balancing {
  /** The Hankel singular values, decreasing. */
  readonly values: Float64Array;
  readonly V: DenseMatrix;
  readonly W: DenseMatrix;
  /** What rounding and the values that are left out may add to an error in the H∞ norm. */
  readonly slack: number;
}

export interface Balanced extends Balancing {
  readonly space: StateSpace & { readonly A: DenseMatrix };
  /** Absent if the Gramians are exact. */
  readonly iteration?: LowRank;
}

export type BalanceOptions = SolverOptions & RunOptions;

const [CHECKED_POLES, SAFETY] = [4, 10];

export async function balancing(
  z: DenseMatrix,
  y: DenseMatrix,
  mass: Matrix | undefined,
  least = 0,
): Promise<Balancing & { scale: number }> {
  const image = await product(mass, z);
  const { u, values: all, v } = await svdAsync(await product(y, image, 'transpose'));
  const scale = norm(image.data) * norm(y.data);
  const values = all.slice(0, countAbove(all, Math.max(4 * Number.EPSILON * scale, least * all[0] || 0)));
  const factors = values.map((value) => value ** -0.5);
  const [V, W] = await Promise.all(
    [z, y].map((factor, k) => product(factor, scaledColumns(columns([v, u][k], 0, values.length), factors))),
  );
  return { values, V, W, scale, slack: 2 * sumFrom(all, values.length) };
}

export const sumFrom = (values: Float64Array, first: number): number =>
  values.subarray(first).reduceRight((sum, value) => sum + value, 0);

export const demandsOf = ({ B, C }: StateSpace): Demand[] => [
  { side: 'right', rhs: B },
  { side: 'left', rhs: transpose(C) },
];

async function inBalance(space: StateSpace, { V, W }: Balancing): Promise<Balanced['space']> {
  return {
    A: await sandwich(W, space.A, V),
    B: await product(W, space.B, 'transpose'),
    C: await product(space.C, V),
    D: space.D,
  };
}

/** How far the balanced system is from solves with the given matrices: at rest, and where its poles are nearest to the axis. */
async function discrepancy(space: StateSpace, balanced: StateSpace, { poles }: SchurForm): Promise<number> {
  const nearest = poles.filter(({ im }) => im >= 0).sort((a, b) => b.re - a.re);
  const frequencies = Float64Array.from(new Set([0, ...nearest.slice(0, CHECKED_POLES).map(modulus)]));
  const [wanted, found] = [await responseOf(space, frequencies), await responseOf(balanced, frequencies)];
  return Math.max(...wanted.values.map((value, k) => gain(added(value, -1, found.values[k]))));
}

async function denseBalanced(space: StateSpace): Promise<Balanced> {
  const small = await triangular(space);
  const form = requireStable(small.form);
  const [z, y] = await Promise.all(demandsOf(small).map((demand) => triangularFactor(form.t, demand)));
  const found = await balancing(z, y, undefined);
  // To first order, a change of A moves the transfer function by its size over the distance of the poles from the axis.
  const roundoff = found.scale * (8 * Number.EPSILON + poleRoundoff(form) / -rightmost(form).re);
  const balanced = await inBalance(small, found);
  const seen = found.values.length > 0 ? await discrepancy(space, balanced, form) : 0;
  return {
    ...{ values: found.values, slack: found.slack + roundoff + SAFETY * seen, space: balanced },
    ...{ V: await product(form.right, found.V), W: await product(form.left, found.W) },
  };
}

async function lowRankBalanced(space: StateSpace, run: RunOptions): Promise<Balanced> {
  const proper = await properPart(space);
  const { factors, ...iteration } = await lowRankFactors(space, demandsOf(proper), ADI_TOLERANCE, run);
  const found = await balancing(factors[0], factors[1], space.E, ADI_TOLERANCE);
  const slack = found.slack + 1e3 * Math.max(iteration.residual, ADI_TOLERANCE) * found.scale;
  return { ...found, slack, space: await inBalance(proper, found), iteration: { ...iteration, factors: [] } };
}

const known = { dense: new WeakMap<StateSpace, Balanced>(), lowRank: new WeakMap<StateSpace, Balanced>() };

/** It is kept for as long as the system lives. Its iteration need not have converged. */
export async function roughlyBalanced(space: StateSpace, options: BalanceOptions): Promise<Balanced> {
  report(options);
  const dense = isDense(space, options);
  const kept = dense ? known.dense : known.lowRank;
  const balanced = kept.get(space) ?? (await (dense ? denseBalanced(space) : lowRankBalanced(space, options)));
  kept.set(space, balanced);
  return balanced;
}

export async function balancedOf(space: StateSpace, options: BalanceOptions): Promise<Balanced> {
  const balanced = await roughlyBalanced(space, options);
  if (balanced.iteration) requireConverged(balanced.iteration, ADI_TOLERANCE);
  return balanced;
}

export function truncated({ space: { A, B, C, D } }: Balanced, order: number): Balanced['space'] {
  return { A: resized(A, order, order), B: resized(B, order, B.cols), C: resized(C, C.rows, order), D };
}

/** A stable truncation that stands in for the system, down to Hankel values of `share` times the first. */
export async function surrogateOf(balanced: Balanced, share: number): Promise<Balanced['space']> {
  for (let order = countAbove(balanced.values, share * balanced.values[0]); ; order = Math.floor(0.95 * order)) {
    const space = truncated(balanced, order);
    if (isStable(await schurFormOf(space))) return space;
  }
}
