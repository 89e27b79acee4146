// Reduction that keeps the second order: modes, and the moments of Bai and Su, "Dimension reduction of large-scale
// second-order dynamical systems via a second-order Arnoldi method", 2005.
import { OrthonormalBasis } from '../../basis/orthonormal-basis.js';
import { checkInteger, checkKeys, invalid } from '../../core/check.js';
import { imaginaryPart, realPart, type Scalar, times } from '../../core/complex.js';
import { hasCode, ReductaError } from '../../core/errors.js';
import { withResources } from '../../core/resources.js';
import { norm } from '../../linalg/arrays.js';
import { luAsync } from '../../linalg/factorization.js';
import { type DenseMatrix, denseMatrix } from '../../linalg/matrix.js';
import { linearCombination } from '../../linalg/products.js';
import { added, compressed, product, realColumns, rowsOf, scaled, stacked } from '../matrices.js';
import { poleAt } from '../pencil.js';
import { modesOf } from '../poles.js';
import { report } from '../run.js';
import type { SolverOptions } from '../schur-form.js';
import { SecondOrderSystem } from '../second-order.js';
import { chain, DEFLATION } from './bases.js';
import { checkShifts, type ShiftOptions } from './rational-krylov.js';
import { hasStablePoles, orderWithin, type SystemReduction } from './result.js';

export interface SecondOrderOptions extends Partial<ShiftOptions>, SolverOptions {
  /** How many of the lowest undamped modes to take. */
  modes?: number;
}

function shapesAt({ M, D, K, B, order }: SecondOrderSystem, s: Scalar, moments: number): Promise<DenseMatrix> {
  return withResources(async (own) => {
    const factor = own(
      await luAsync(linearCombination([times(s, s), s, 1], [M, D, K])).catch((error) => {
        throw hasCode(error, 'SINGULAR')
          ? new ReductaError(
              'SINGULAR',
              `${poleAt(s).message.split(',')[0]}. A structure that can move freely needs other shifts than 0`,
            )
          : error;
      }),
    );
    const [first, damping] = [await factor.solveAsync(B), linearCombination([times(2, s), 1], [M, D])];
    if (moments === 1) return first;
    // Each moment depends on the two before it. The older is carried below the newer, in a unit of time that makes them alike.
    const time = Math.sqrt(norm((await factor.solveAsync(await product(M, first))).data) / norm(first.data)) || 1;
    const next = async (block: DenseMatrix): Promise<DenseMatrix> => {
      const [newer, older] = [rowsOf(block, 0, order), rowsOf(block, order, 2 * order)];
      const load = added(await product(damping, newer), 1 / time, await product(M, older));
      return stacked([scaled(-1, await factor.solveAsync(load)), scaled(time, newer)]);
    };
    return compressed(
      rowsOf(await chain(stacked([first, denseMatrix(order, B.cols)]), next, moments), 0, order),
      DEFLATION,
    );
  });
}

/** Projects on modes and on the shapes at the `shifts`, by default the static ones. Symmetric and definite matrices stay so. */
export async function reduceSecondOrder(
  full: SecondOrderSystem,
  options: SecondOrderOptions,
): Promise<SystemReduction<SecondOrderSystem, SecondOrderSystem>> {
  checkKeys('the options of reduceSecondOrder', options, ['modes', 'shifts', 'moments', 'solver', 'signal']);
  if (!(full instanceof SecondOrderSystem)) throw invalid('the system', 'the result of secondOrderSystem', full);
  const [modes, moments] = [
    checkInteger('modes', options.modes ?? 0, 0),
    checkInteger('moments', options.moments ?? 1, 1),
  ];
  const shifts = modes > 0 && options.shifts?.length === 0 ? [] : checkShifts(options.shifts ?? [0]);
  return withResources(async (own) => {
    const basis = own(new OrthonormalBasis(full.order, false));
    for (const shift of shifts) {
      report(options);
      await basis.extend(realColumns(await shapesAt(full, shift, moments)), DEFLATION);
    }
    // The poles of this pair are minus the squares of the frequencies, so a real shift is clear of those at zero.
    const near = realPart(shifts.find((shift) => imaginaryPart(shift) === 0) ?? 0) ** 2;
    if (modes > 0)
      await basis.extend(
        (await modesOf({ A: scaled(-1, full.K), E: full.M }, 'right', near, modes, options)).basis,
        DEFLATION,
      );
    const V = await basis.columns(0, orderWithin(Infinity, basis.size));
    const system = await full.project(V);
    return { system, full, V, W: V, stable: await hasStablePoles(system.even) };
  });
}
