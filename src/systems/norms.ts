// The H2 and H∞ norms of a stable system.
import { OrthonormalBasis } from '../basis/orthonormal-basis.js';
import { ReductaError } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import { gaussRule } from '../discretize/fem/quadrature.js';
import { norm } from '../linalg/arrays.js';
import { svd } from '../linalg/decompositions.js';
import { columns, conjugate } from '../linalg/matrix.js';
import { multiply, transpose } from '../linalg/products.js';
import { type Balanced, type BalanceOptions, balancedOf, roughlyBalanced, surrogateOf } from './balance.js';
import { properPart } from './descriptor.js';
import { gramianFactors } from './equations/gramians.js';
import { added, countAbove, gain, product, realColumns } from './matrices.js';
import { type Peak, peakOf } from './peak.js';
import { Pencil } from './pencil.js';
import { matchedColumns } from './reduction/bases.js';
import { onAxis, triangularResponse } from './response.js';
import { report } from './run.js';
import { triangular } from './schur-form.js';
import { projected, type StateSpace } from './state-space.js';

export interface HinfNorm extends Peak {
  /** True for a large sparse system: the gain at `frequency` is `value`, but a higher peak may have been missed. */
  lowerBound: boolean;
}

const [MOST_START, MOST_ENRICHMENTS] = [200, 30];

export async function h2NormOf(space: StateSpace, options: BalanceOptions): Promise<number> {
  const { B, C, D } = await properPart(space);
  const [z] = await gramianFactors(space, [{ side: 'right', rhs: B }], options);
  return norm(D.data) > 0 ? Infinity : norm((await product(C, z)).data);
}

/** The root of ∫ ‖G(iω)‖² dω / π over a band, by Gauss rules on pieces that are halved until they agree. */
export async function bandNormOf(space: StateSpace, band: readonly number[], options: BalanceOptions): Promise<number> {
  const [low, high] = Array.isArray(band) && band.length === 2 ? band : [NaN, NaN];
  if (!(low >= 0 && low < high && high < Infinity))
    throw new ReductaError(
      'INVALID_INPUT',
      `band must be two finite frequencies [from, to] with 0 ≤ from < to, but is [${band}]`,
    );
  const system = await triangular(await surrogateOf(await balancedOf(space, options), 0));
  const rule = gaussRule(10);
  const nodes = Array.from({ length: rule.cols }, (_, k) => columns(rule, k).data);
  const over = (a: number, b: number): number =>
    triangularResponse(
      system,
      nodes.map(([x]) => a + (b - a) * x),
    ).reduce((sum, value, k) => sum + (b - a) * nodes[k][1] * norm(value.data) ** 2, 0);
  const refined = (a: number, b: number, whole: number, tolerance: number, depth: number): number => {
    const middle = (a + b) / 2;
    const [first, second] = [over(a, middle), over(middle, b)];
    if (depth === 0 || Math.abs(first + second - whole) <= tolerance) return first + second;
    return refined(a, middle, first, tolerance, depth - 1) + refined(middle, b, second, tolerance, depth - 1);
  };
  const marks = system.form.poles.flatMap((pole) =>
    [-1e3, -30, -1, 1, 30, 1e3].map((k) => Math.abs(pole.im) + k * pole.re),
  );
  const ends = [low, ...[...new Set(marks)].filter((mark) => mark > low && mark < high).sort((a, b) => a - b), high];
  const pieces = ends.slice(1).map((end, k) => over(ends[k], end));
  const tolerance = 1e-12 * pieces.reduce((sum, piece) => sum + piece);
  return Math.sqrt(
    pieces.reduce((sum, piece, k) => sum + refined(ends[k], ends[k + 1], piece, tolerance, 30), 0) / Math.PI,
  );
}

/**
 * Interpolates at the peak of a small model until the two agree there: Aliyev, Benner, Mengi, Schwerdtner and Voigt,
 * "Large-scale computation of L∞-norms by a greedy subspace method", 2017. The balancing vectors are the start.
 */
function subspacePeak(given: StateSpace, { values, V, W }: Balanced, options: BalanceOptions): Promise<Peak> {
  return withResources(async (own) => {
    const [space, pencil] = [await properPart(given), own(new Pencil(given))];
    const bases = [V, W].map(() => own(new OrthonormalBasis(space.A.rows, false)));
    const start = Math.min(MOST_START, countAbove(values, 1e-6 * values[0]));
    let [best, blocks] = [
      { value: gain(space.D), frequency: Infinity },
      [V, W].map((basis) => columns(basis, 0, start)),
    ];
    for (let step = 0; step < MOST_ENRICHMENTS && start > 0; step++) {
      for (const k of [0, 1]) await bases[k].extend(blocks[k], 1e-12);
      const { value, frequency } = await peakOf(await projected(space, ...(await matchedColumns(bases[0], bases[1]))));
      if (frequency === Infinity) break;
      const x = await pencil.right.solve(onAxis(frequency), space.B);
      const { u, values: gains, v } = svd(added(multiply(space.C, x), 1, space.D));
      const settled =
        Math.abs(gains[0] - best.value) <= 1e-10 * gains[0] || Math.abs(value - gains[0]) <= 1e-10 * gains[0];
      if (gains[0] > best.value) best = { value: gains[0], frequency };
      if (settled && step > 0) break;
      const y = await pencil.left.solve(onAxis(frequency), multiply(transpose(space.C), conjugate(columns(u, 0))));
      blocks = [realColumns(multiply(x, columns(v, 0))), realColumns(y)];
      report(options);
    }
    return best;
  });
}

export async function hinfNormOf(space: StateSpace, options: BalanceOptions): Promise<HinfNorm> {
  const balanced = await roughlyBalanced(space, options);
  if (balanced.iteration) return { ...(await subspacePeak(space, balanced, options)), lowerBound: true };
  // The balanced states are few and well scaled, even for the difference of two systems that nearly agree.
  const { value, frequency } = await peakOf(await surrogateOf(balanced, 1e-12));
  const there = frequency < Infinity ? gain(triangularResponse(await triangular(space), [frequency])[0]) : value;
  return { value: there, frequency, lowerBound: false };
}
