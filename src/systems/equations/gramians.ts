// Factors of the Gramians of a stable pencil, dense or of low rank.
import { hasCode, ReductaError } from '../../core/errors.js';
import { withResources } from '../../core/resources.js';
import { qrAsync } from '../../linalg/decompositions.js';
import { choleskyAsync } from '../../linalg/factorization.js';
import { type DenseMatrix, type Matrix, pickColumns } from '../../linalg/matrix.js';
import { transpose } from '../../linalg/products.js';
import { range } from '../../linalg/sparse.js';
import { soonest } from '../../native/addon.js';
import { splittingOf } from '../descriptor.js';
import { columnNorms, flipped, product, reversedRows, scaled } from '../matrices.js';
import { Pencil } from '../pencil.js';
import { type RunOptions, report } from '../run.js';
import { isDense, requireStable, type SolverOptions, schurFormOf } from '../schur-form.js';
import { massOf, type Pair } from '../state-space.js';
import { ADI_TOLERANCE, adi, type LowRank, requireConverged } from './adi.js';

/** On the right A X Eᵀ + E X Aᵀ + rhs · rhsᵀ = 0, and on the left the same with Aᵀ and Eᵀ. */
export interface Demand {
  readonly side: 'right' | 'left';
  readonly rhs: DenseMatrix;
}

/** In the coordinates of a Schur form. */
export async function triangularFactor(t: DenseMatrix, { side, rhs }: Demand): Promise<DenseMatrix> {
  if (side === 'left')
    return reversedRows(await triangularFactor(flipped(t), { side: 'right', rhs: reversedRows(rhs) }));
  const z = await soonest('schurLyapunov', t.data.length * (t.rows + rhs.cols), t, rhs);
  const lengths = columnNorms(z);
  const least = 1e-3 * Number.EPSILON * Math.max(0, ...lengths);
  const kept = pickColumns(
    z,
    range(z.cols).filter((j) => lengths[j] > least),
  );
  return kept.cols > kept.rows ? transpose((await qrAsync(transpose(kept))).r) : kept;
}

async function isDefinite(a: Matrix): Promise<boolean> {
  try {
    (await choleskyAsync(a)).dispose();
    return true;
  } catch (error) {
    if (hasCode(error, 'NOT_POSITIVE_DEFINITE')) return false;
    throw error;
  }
}

/** The iteration notices only those poles that its right-hand sides reach. A symmetric pencil shows all. */
export function lowRankFactors(
  pair: Pair,
  demands: readonly Demand[],
  tolerance: number,
  run: RunOptions,
): Promise<LowRank> {
  return withResources(async (own) => {
    await splittingOf(pair);
    const pencil = own(new Pencil(pair));
    if (pencil.symmetric && !(await isDefinite(scaled(-1, pair.A))) && (await isDefinite(massOf(pair))))
      throw new ReductaError(
        'UNSTABLE',
        'the system is not stable: A is symmetric, but not negative definite. If that is not meant, note the signs: E x′ = A x + B u',
      );
    return adi(
      demands.map(({ side, rhs }) => ({ side: pencil[side], rhs })),
      tolerance,
      run,
    );
  });
}

export async function gramianFactors(
  pair: Pair,
  demands: readonly Demand[],
  options: SolverOptions & RunOptions,
  tolerance = ADI_TOLERANCE,
): Promise<DenseMatrix[]> {
  report(options);
  if (!isDense(pair, options))
    return requireConverged(await lowRankFactors(pair, demands, tolerance, options), tolerance).factors;
  const form = requireStable(await schurFormOf(pair));
  return Promise.all(
    demands.map(async ({ side, rhs }) => {
      const small = await product(form[side === 'right' ? 'left' : 'right'], rhs, 'transpose');
      return product(form[side], await triangularFactor(form.t, { side, rhs: small }));
    }),
  );
}
