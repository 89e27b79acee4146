import { checkKeys } from '../../core/check.js';
import { atAsync, ReductaError } from '../../core/errors.js';
import type { DenseMatrix } from '../../linalg/matrix.js';
import { properPart } from '../descriptor.js';
import { checkNear, checkSystem, type LinearSystem } from '../linear-system.js';
import { added, partsOf } from '../matrices.js';
import { modesOf } from '../poles.js';
import { responseOf } from '../response.js';
import type { SolverOptions } from '../schur-form.js';
import { isSymmetric, type Pair, projected } from '../state-space.js';
import { orthonormal } from './bases.js';
import { checkOrder, evenReductionOf, type SystemReduction } from './result.js';

export interface ModalOptions extends SolverOptions {
  /** How many poles to keep. Those as near as the last are kept too. */
  order: number;
  /** The default is 0, for the slowest. */
  near?: number;
  /** Adds the static gain of the other modes to the feed-through. The default is true. */
  staticCorrection?: boolean;
  signal?: AbortSignal;
}

export async function modalBases(
  pair: Pair,
  near: number,
  order: number,
  options: SolverOptions,
): Promise<[DenseMatrix, DenseMatrix]> {
  const basisOn = async (side: 'right' | 'left'): Promise<DenseMatrix> =>
    orthonormal((await modesOf(pair, side, near, order, options)).basis);
  const v = await basisOn('right');
  const w = isSymmetric(pair.A, pair.E) ? v : await basisOn('left');
  if (v.cols === w.cols) return [v, w];
  throw new ReductaError(
    'NOT_CONVERGED',
    `the poles around number ${order} are too close or too sensitive to be told apart, as under strong convection. Take another order, or balanced truncation`,
  );
}

/** Keeps some poles and their residues exactly. */
export async function modalTruncation(system: LinearSystem, options: ModalOptions): Promise<SystemReduction> {
  checkKeys('the options of modalTruncation', options, ['order', 'near', 'staticCorrection', 'solver', 'signal']);
  const { even: space } = checkSystem(system);
  const [V, W] = await modalBases(space, checkNear(options.near), checkOrder(options.order), options);
  const reduced = await projected(await properPart(space), V, W);
  if (options.staticCorrection === false) return evenReductionOf(system, V, W, reduced);
  const [wanted, found] = await atAsync('staticCorrection', () =>
    Promise.all([space, reduced].map(async (one) => partsOf((await responseOf(one, Float64Array.of(0))).values[0]).re)),
  );
  return evenReductionOf(system, V, W, { ...reduced, D: added(reduced.D, 1, added(wanted, -1, found)) });
}
