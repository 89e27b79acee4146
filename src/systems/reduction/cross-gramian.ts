// Himpe and Ohlberger, "Cross-Gramian-based model reduction: a comparison", 2017.
import { checkChoice, checkKeys, invalid } from '../../core/check.js';
import { modulus } from '../../core/complex.js';
import { ReductaError } from '../../core/errors.js';
import { withResources } from '../../core/resources.js';
import { qrAsync, svdAsync } from '../../linalg/decompositions.js';
import {
  columns,
  type DenseMatrix,
  identityMatrix,
  isMatrix,
  joinColumns,
  scaledColumns,
} from '../../linalg/matrix.js';
import { transpose } from '../../linalg/products.js';
import { stepOf, type TimeGrid } from '../../models/time/time-grid.js';
import { native } from '../../native/addon.js';
import { type BalanceOptions, demandsOf, sumFrom } from '../balance.js';
import { properPart } from '../descriptor.js';
import { ADI_TOLERANCE, requireConverged } from '../equations/adi.js';
import { lowRankFactors } from '../equations/gramians.js';
import type { Factors } from '../equations/linear.js';
import { BALANCE_KEYS, checkSystem, type LinearSystem } from '../linear-system.js';
import {
  added,
  countAbove,
  entriesOf,
  flipped,
  outer,
  product,
  realColumns,
  reversedRows,
  sandwich,
  scaled,
} from '../matrices.js';
import { Pencil } from '../pencil.js';
import { requireShape } from '../read.js';
import { type RunOptions, report } from '../run.js';
import { isDense, requireStable, triangular } from '../schur-form.js';
import { readTime, type SystemTime } from '../simulation.js';
import type { StateSpace } from '../state-space.js';
import { orthonormal } from './bases.js';
import { checkOrder, orderWithin, reductionOf, type SystemReduction } from './result.js';

/** X = left · diag(values) · rightᵀ, with orthonormal columns and decreasing values above round-off. */
export interface CrossGramian extends Factors {
  values: Float64Array;
}

export interface CrossGramianOptions extends BalanceOptions {
  /** Sums impulse responses over this time, in place of solving the equation. The system need not be stable then. */
  time?: SystemTime;
}

export interface CrossTruncationOptions extends CrossGramianOptions {
  order: number;
  /** The default is `'two-sided'`, on the dominant eigenspaces. `'galerkin'` takes the left singular vectors. */
  projection?: 'two-sided' | 'galerkin';
  /** One that is known already, perhaps an empirical one. */
  gramian?: CrossGramian;
}

export async function decomposed({ left, right }: Factors): Promise<CrossGramian> {
  const [one, two] = await Promise.all([left, right].map(qrAsync));
  const { u, values, v } = await svdAsync(await outer(one.r, two.r));
  const rank = countAbove(values, 4 * Number.EPSILON * values[0]);
  return {
    left: await product(one.q, columns(u, 0, rank)),
    values: values.slice(0, rank),
    right: await product(two.q, columns(v, 0, rank)),
  };
}

/** The states at the midpoints of Crank-Nicolson's steps make the sum exact for an endless time. */
function impulseFactors(space: StateSpace, grid: TimeGrid, run: RunOptions): Promise<DenseMatrix[]> {
  return withResources(async (own) => {
    const [pencil, h] = [own(new Pencil(space)), stepOf(grid)];
    const shift = (grid.scheme === 'crank-nicolson' ? 2 : 1) / h;
    const factors: DenseMatrix[] = [];
    for (const { side, rhs } of demandsOf(space)) {
      const blocks: DenseMatrix[] = [];
      for (let [k, moment] = [0, rhs]; k < grid.steps; k++) {
        report(run);
        const state = scaled(shift, await pencil[side].solve(shift, moment));
        moment = added(moment, h, await pencil[side].timesA(state));
        blocks.push(scaled(Math.sqrt(h), state));
      }
      factors.push(joinColumns(blocks));
    }
    return factors;
  });
}

async function denseFactors(space: StateSpace): Promise<DenseMatrix[]> {
  const { A, B, C, form } = await triangular(space);
  const x = await native().schurSylvesterAsync(
    requireStable(form).t,
    flipped(A),
    scaled(-1, await outer(B, reversedRows(transpose(C)))),
  );
  return [await product(form.right, x), await product(form.left, reversedRows(identityMatrix(A.rows)))];
}

async function gramianOf(
  { space, inputs, outputs }: LinearSystem,
  options: CrossGramianOptions,
): Promise<CrossGramian> {
  if (inputs !== outputs)
    throw new ReductaError(
      'SIZE_MISMATCH',
      `a cross Gramian needs as many inputs as outputs, but the system has ${inputs} and ${outputs}`,
    );
  const proper = await properPart(space);
  const [left, right] = options.time
    ? await impulseFactors(proper, readTime(options.time), options)
    : isDense(space, options)
      ? await denseFactors(space)
      : requireConverged(await lowRankFactors(space, demandsOf(proper), ADI_TOLERANCE, options), ADI_TOLERANCE).factors;
  return decomposed({ left, right });
}

/** The X of A X E + E X A + B C = 0. */
export async function crossGramian(system: LinearSystem, options: CrossGramianOptions = {}): Promise<CrossGramian> {
  checkKeys('the options of crossGramian', options, ['time', ...BALANCE_KEYS]);
  return gramianOf(checkSystem(system), options);
}

/** Real vectors for the eigenvalues of the largest moduli, where a conjugate pair is not parted. */
async function dominant(core: DenseMatrix, order: number): Promise<{ basis: DenseMatrix; moduli: Float64Array }> {
  const { values, vectors } = await native().eigAsync(core, true);
  const all = entriesOf(values).map((value, k) => ({ ...value, k }));
  all.sort((a, b) => modulus(b) - modulus(a) || b.im - a.im);
  const blocks = all.slice(0, order).flatMap(({ im, k }) => (im < 0 ? [] : [realColumns(columns(vectors, k), im > 0)]));
  return { basis: joinColumns(blocks), moduli: Float64Array.from(all, modulus) };
}

function checkGramian(given: CrossGramian, size: number): CrossGramian {
  if (!isMatrix(given?.left) || !isMatrix(given.right) || !given.values)
    throw invalid('gramian', 'the result of crossGramian or empiricalCrossGramian', given);
  for (const side of ['left', 'right'] as const)
    requireShape(`gramian.${side}`, given[side], size, given.values.length);
  return given;
}

/** For a symmetric system, which every one with one input and one output is, this is balanced truncation with one Gramian. */
export async function crossGramianTruncation(
  system: LinearSystem,
  options: CrossTruncationOptions,
): Promise<SystemReduction & { /** Twice the sum of the values dropped. It is no bound. */ errorEstimate: number }> {
  checkKeys('the options of crossGramianTruncation', options, [
    'order',
    'projection',
    'gramian',
    'time',
    ...BALANCE_KEYS,
  ]);
  const [{ space }, wanted] = [checkSystem(system), checkOrder(options.order)];
  const projection = checkChoice('projection', options.projection ?? 'two-sided', ['two-sided', 'galerkin']);
  const { left, values, right } =
    options.gramian === undefined ? await gramianOf(system, options) : checkGramian(options.gramian, space.A.rows);
  const [z, y] = [left, right].map((factor) => scaledColumns(factor, values.map(Math.sqrt)));
  const [core, order] = [await sandwich(y, space.E, z), orderWithin(wanted, values.length)];
  const [one, two] = [await dominant(core, order), await dominant(transpose(core), order)];
  const galerkin = columns(left, 0, order);
  const [V, W] =
    projection === 'galerkin'
      ? [galerkin, galerkin]
      : [await orthonormal(await product(z, one.basis)), await orthonormal(await product(y, two.basis))];
  return { ...(await reductionOf(system, V, W)), errorEstimate: 2 * sumFrom(one.moduli, V.cols) };
}
