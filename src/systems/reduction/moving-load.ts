// Constant bases for a moving load or sensor: Cruz Varona and Lohmann, "Model reduction of linear time-varying systems with
// applications for moving loads", 2017.
import { pod } from '../../basis/pod.js';
import { checkChoice, checkKeys, invalid } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { withResources } from '../../core/resources.js';
import { columns, type DenseMatrix, denseMatrix, scaledColumns, toDense } from '../../linalg/matrix.js';
import { transpose } from '../../linalg/products.js';
import { timesOf } from '../../models/time/time-grid.js';
import type { BalanceOptions } from '../balance.js';
import { requireRegularMass } from '../equations/linear.js';
import { BALANCE_KEYS, checkNear } from '../linear-system.js';
import { LtiSystem } from '../lti-system.js';
import { type Moving, MovingSystem } from '../moving-system.js';
import { Pencil, type Side } from '../pencil.js';
import { report } from '../run.js';
import { readTime, type SystemTime } from '../simulation.js';
import { balancedTruncation } from './balanced-truncation.js';
import { momentsAt } from './bases.js';
import { modalBases } from './modal.js';
import { checkOrder, hasStablePoles, orderWithin, type SystemReduction } from './result.js';

export interface MovingOptions extends BalanceOptions {
  order: number;
  /** The default is `'krylov'` if B or C stands still, and else `'two-step'` with a `time` and `'modal'` without. */
  method?: 'krylov' | 'modal' | 'two-step';
  /** The real shift of the moments, or the number to which the poles are nearest. The default is 0. */
  near?: number;
  /** For `'two-step'`: the times at which B and C are sampled. */
  time?: SystemTime;
}

type Bases = Promise<[DenseMatrix, DenseMatrix]>;

function krylovBases({ parts }: MovingSystem, order: number, near: number): Bases {
  const { B, C } = parts;
  if (typeof B === 'function' && typeof C === 'function')
    throw new ReductaError(
      'INVALID_INPUT',
      'the method "krylov" needs a B or a C that stands still. Take "two-step" or "modal"',
    );
  return withResources(async (own) => {
    const pencil = own(new Pencil(parts));
    const [side, start] =
      typeof C === 'function' ? [pencil.right, toDense(B as DenseMatrix)] : [pencil.left, toDense(transpose(C))];
    const all = await momentsAt(side, near, start, Math.ceil(order / start.cols));
    const basis = columns(all, 0, orderWithin(order, all.cols));
    return [basis, basis];
  });
}

/** Few columns for all that a load is in time. Point loads are far apart but their static responses are not, so those are compressed. */
async function compressedLoad(
  side: Side,
  load: Moving,
  times: Float64Array,
  size: number,
  options: MovingOptions,
): Promise<DenseMatrix> {
  if (typeof load !== 'function') return toDense(load);
  const at = load;
  async function* responses(): AsyncIterable<DenseMatrix> {
    for (const t of times) {
      report(options);
      yield await side.solve(0, toDense(at(t)));
    }
  }
  const { modes, singularValues } = await pod(responses(), { tolerance: 1e-8, maxSize: size });
  return side.timesA(scaledColumns(modes, singularValues));
}

async function twoStepBases({ parts }: MovingSystem, order: number, options: MovingOptions): Bases {
  const { time, solver, signal, onProgress } = options;
  if (!time)
    throw new ReductaError('INVALID_INPUT', 'the method "two-step" needs a time, at whose steps it samples the path');
  const [times, size, sensor] = [timesOf(readTime(time)), 2 * order + 10, parts.C];
  const space = await withResources(async (own) => {
    const { right, left } = own(new Pencil(parts));
    const B = await compressedLoad(right, parts.B, times, size, options);
    const C = transpose(
      await compressedLoad(
        left,
        typeof sensor === 'function' ? (t) => transpose(sensor(t)) : transpose(sensor),
        times,
        size,
        options,
      ),
    );
    orderWithin(order, Math.min(B.cols, C.rows));
    return { A: parts.A, E: parts.E, B, C, D: denseMatrix(C.rows, B.cols) };
  });
  const { V, W } = await balancedTruncation(new LtiSystem(space), { order, solver, signal, onProgress });
  return [V, W];
}

/** With `'krylov'` and `'modal'` the bases do not depend on the path, and serve any other. */
export async function reduceMovingLoad(
  full: MovingSystem,
  options: MovingOptions,
): Promise<SystemReduction<MovingSystem, MovingSystem>> {
  checkKeys('the options of reduceMovingLoad', options, ['order', 'method', 'near', 'time', ...BALANCE_KEYS]);
  if (!(full instanceof MovingSystem)) throw invalid('the system', 'the result of movingSystem', full);
  const [order, near, { parts }] = [checkOrder(options.order), checkNear(options.near), full];
  const both = typeof parts.B === 'function' && typeof parts.C === 'function';
  const method = checkChoice('method', options.method ?? (both ? (options.time ? 'two-step' : 'modal') : 'krylov'), [
    'krylov',
    'modal',
    'two-step',
  ]);
  await requireRegularMass(parts, 'E', 'and a moving load needs a regular one');
  const [V, W] = await {
    krylov: () => krylovBases(full, order, near),
    modal: () => modalBases(parts, near, order, options),
    'two-step': () => twoStepBases(full, order, options),
  }[method]();
  const system = await full.project(V, W);
  return { system, full, V, W, stable: await hasStablePoles(system.parts) };
}
