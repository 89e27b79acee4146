// The Hermitian part of the operator. Its terms are sparse, so Cholesky factorizations prove all bounds on its spectrum.
import type { Scalar } from '../../core/complex.js';
import type { Own } from '../../core/resources.js';
import type { DenseMatrix } from '../../linalg/matrix.js';
import { multiplyAsync, sparseSumAsync } from '../../linalg/products.js';
import { termProducts } from '../../models/term-products.js';
import type { StabilityContext } from '../context.js';
import { provenAbove } from '../definiteness.js';
import { hermitianShares, realValues, type Share, withoutIdle } from '../hermitian-parts.js';
import { signOf } from '../min-theta.js';
import { type LanczosSetting, lanczos } from './lanczos.js';
import type { Pencil, PencilTerm } from './pencil.js';

const ESTIMATING_STEPS = 20;

async function rangeOf(context: StabilityContext, setting: LanczosSetting, share: Share): Promise<[number, number]> {
  const { norm } = context.chosen;
  const apply = async (x: DenseMatrix): Promise<DenseMatrix> => norm.factor.solveAsync(await multiplyAsync(share.h, x));
  const { tridiagonal } = await lanczos(setting, apply, ({ steps }) => steps >= ESTIMATING_STEPS);
  const size = Math.max(-tridiagonal.end(-1).ritz, tridiagonal.end(1).ritz);
  const known = await signOf(context, share);
  const reach = async (side: 1 | -1): Promise<number> => {
    const estimate = side * tridiagonal.end(side).ritz;
    // The box must not reach below zero where it need not: the constraints could never make up for that.
    const bySign = known && known.sign !== side ? known.slack : Infinity;
    if (bySign - estimate < 0.01 * size || known?.sign === 0) return bySign;
    const margin = await provenAbove(0.002 * size, 1, (extra) =>
      context.test.passes([estimate + extra, -side], [norm.matrix, share.h]),
    );
    return Math.min(bySign, estimate + margin);
  };
  return [-(await reach(-1)), await reach(1)];
}

export async function coercivePencil(
  context: StabilityContext,
  setting: LanczosSetting,
  phase: Scalar,
  own: Own,
): Promise<Pencil> {
  const { system, groups, test } = context;
  const x = context.chosen.norm.matrix;
  const { kept, conditions } = withoutIdle(context, await hermitianShares(system, groups, phase));
  const terms: PencilTerm[] = [];
  for (const share of kept) {
    const products = own(await termProducts([share.h]));
    terms.push({ weight: share.weight, apply: products.apply, range: () => rangeOf(context, setting, share) });
  }
  return {
    squared: false,
    terms,
    conditions,
    async factorAt(point) {
      if (kept.length === 0) return undefined;
      const z = await sparseSumAsync(
        [
          ...realValues(
            system,
            kept.map(({ weight }) => weight),
            point,
          ),
        ],
        kept.map(({ h }) => h),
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
