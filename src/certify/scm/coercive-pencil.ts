// The Hermitian part of the operator. Its terms are sparse, so Cholesky factorizations prove all bounds on its spectrum.
import type { Scalar } from '../../core/complex.js';
import type { Own } from '../../core/resources.js';
import { type DenseMatrix, denseMatrix, type SparseMatrix } from '../../linalg/matrix.js';
import { multiplyAsync, sparseSumAsync } from '../../linalg/products.js';
import { type TermProducts, termProducts } from '../../models/term-products.js';
import type { StabilityContext } from '../context.js';
import { type DefinitenessTest, provenAbove } from '../definiteness.js';
import { hermitianShares, realValues, type Share, withoutIdle } from '../hermitian-parts.js';
import { signOf } from '../min-theta.js';
import { type LanczosSetting, lanczos } from './lanczos.js';
import type { Pencil, PencilTerms } from './pencil.js';

const ESTIMATING_STEPS = 20;

export interface CoerciveMatrices {
  readonly shares: readonly Pick<Share, 'matrix' | 'h'>[];
}

async function rangeOf(
  share: CoerciveMatrices['shares'][number],
  setting: LanczosSetting,
  test: DefinitenessTest,
): Promise<[number, number]> {
  const { norm } = setting;
  const apply = async (x: DenseMatrix): Promise<DenseMatrix> => norm.factor.solveAsync(await multiplyAsync(share.h, x));
  const { tridiagonal } = await lanczos(setting, apply, ({ steps }) => steps >= ESTIMATING_STEPS);
  const size = Math.max(-tridiagonal.end(-1).ritz, tridiagonal.end(1).ritz);
  const known = await signOf(share, norm, test);
  const reach = async (side: 1 | -1): Promise<number> => {
    const estimate = side * tridiagonal.end(side).ritz;
    // The box must not reach below zero where it need not: the constraints could never make up for that.
    const bySign = known && known.sign !== side ? known.slack : Infinity;
    if (bySign - estimate < 0.01 * size || known?.sign === 0) return bySign;
    const margin = await provenAbove(0.002 * size, 1, (extra) =>
      test.passes([estimate + extra, -side], [norm.matrix, share.h]),
    );
    return Math.min(bySign, estimate + margin);
  };
  return [-(await reach(-1)), await reach(1)];
}

/** `x` is the matrix of the norm. */
export function coerciveTerms(
  { shares }: CoerciveMatrices,
  x: SparseMatrix,
  test: DefinitenessTest,
  own: Own,
): PencilTerms {
  const products: TermProducts[] = [];
  return {
    async apply(term, v) {
      products[term] ??= own(await termProducts([shares[term].h]));
      return products[term].apply(v);
    },
    range: (term, setting) => rangeOf(shares[term], setting, test),
    async factor({ data }) {
      const z = await sparseSumAsync(
        [...data],
        shares.map(({ h }) => h),
      );
      if (!(await test.passes([1, 0], [z, x]))) return undefined;
      return {
        invert: async (v) => test.factor.solveAsync(await multiplyAsync(x, v)),
        prove: async (estimate, accuracy) =>
          1 / (await provenAbove(1 / estimate, accuracy, (gamma) => test.passes([1, -1 / gamma], [z, x]))),
      };
    },
  };
}

export async function coercivePencil(
  context: StabilityContext,
  phase: Scalar,
  own: Own,
): Promise<Pencil<CoerciveMatrices>> {
  const { system, groups, test, chosen } = context;
  const { kept, conditions } = withoutIdle(context, await hermitianShares(system, groups, phase));
  const [weights, matrices] = [
    kept.map(({ weight }) => weight),
    { shares: kept.map(({ matrix, h }) => ({ matrix, h })) },
  ];
  return {
    ...{ squared: false, weights, conditions, matrices },
    terms: coerciveTerms(matrices, chosen.norm.matrix, test, own),
    valuesAt: (point) => denseMatrix(weights.length, 1, realValues(system, weights, point)),
  };
}
