// Z = AᴴX⁻¹A = Σ conj(θ_m) θ_q P_mq with P_mq = A_mᴴX⁻¹A_q, whose least eigenvalue is the square of the inf-sup constant.
//
// The cross-term expansion is that of Chen, Hesthaven, Maday and Rodríguez, "Certified reduced basis methods and output
// bounds for the harmonic Maxwell's equations", 2010. The semidefinite one is that of Hesthaven, Stamm and Zhang,
// "Certified reduced basis method for the electric field integral equation", 2012.

import { conj, type Scalar } from '../../core/complex.js';
import { hasCode } from '../../core/errors.js';
import type { Own } from '../../core/resources.js';
import type { DenseMatrix, SparseMatrix } from '../../linalg/matrix.js';
import { adjointAsync, type Form, linearCombination, multiplyAsync } from '../../linalg/products.js';
import { coefficientsAt } from '../../models/affine-system.js';
import { type TermProducts, termProducts } from '../../models/term-products.js';
import { held, native } from '../../native/addon.js';
import type { Handle } from '../../native/operations.js';
import { add, apply, type Formula, isReal, joined, subtract, times } from '../../parameters/formula.js';
import type { StabilityContext } from '../context.js';
import { partsOf, withoutIdle } from '../hermitian-parts.js';
import type { Norm } from '../norm.js';
import { type End, type LanczosSetting, lanczos, type Tridiagonal } from './lanczos.js';
import type { Pencil, PencilTerms } from './pencil.js';

export const EXPANSIONS = ['cross-term', 'semidefinite'] as const;
export type Expansion = (typeof EXPANSIONS)[number];

/** weight · Σ mixing[a][b] · P between the terms members[a] and members[b]. */
export interface ExpansionTerm {
  readonly weight: Formula;
  readonly members: readonly number[];
  readonly mixing: readonly (readonly Scalar[])[];
  readonly semidefinite: boolean;
}

/** The box need not be tight: its width enters the bound only through the distance to a sample. */
const BOX_ACCURACY = 0.02;

export function expand(context: Pick<StabilityContext, 'system' | 'groups'>, expansion: Expansion): ExpansionTerm[] {
  const { system, groups } = context;
  const semidefinite = expansion === 'semidefinite';
  const theta = groups.map(({ coefficient }) => coefficient);
  const product = (m: number, q: number): Formula =>
    times(!system.complex || isReal(theta[m], 'complex') ? theta[m] : apply('conj', theta[m]), theta[q]);
  const own = semidefinite ? 1 : 0;
  const pairs = theta.flatMap((_, m) =>
    theta.slice(0, m).flatMap((_, q) =>
      partsOf(system, product(m, q)).map((weight, part) => {
        const unit: Scalar = part === 0 ? 1 : { re: 0, im: 1 };
        return {
          weight,
          members: [m, q],
          mixing: [
            [own, unit],
            [conj(unit), own],
          ],
          semidefinite,
        };
      }),
    ),
  );
  const squares = theta.map((_, q) => {
    // Each semidefinite pair brings the squares of its two members along.
    const counted = pairs.filter(({ members }) => semidefinite && members.includes(q)).map(({ weight }) => weight);
    const [square] = partsOf(system, product(q, q));
    return {
      weight: counted.length === 0 ? square : subtract(square, joined(counted, add)),
      members: [q],
      mixing: [[1]],
      semidefinite: true,
    };
  });
  return [...squares, ...pairs];
}

type Mixed = Omit<ExpansionTerm, 'weight'>;

export interface InfSupMatrices {
  readonly groups: readonly SparseMatrix[];
  readonly mixed: readonly Mixed[];
  /** The terms of A itself, whose coefficients are the values at a point. */
  readonly operator: readonly SparseMatrix[];
  readonly hermitian: boolean;
}

/** `ready` is a solver of the operator, if there is one already. */
export function infSupTerms(
  { groups, mixed, operator, hermitian }: InfSupMatrices,
  { matrix: x, factor }: Norm,
  own: Own,
  ready?: Handle<'solver'>,
): PencilTerms {
  const [plain, adjoint]: TermProducts[][] = [[], []];
  let solver = ready;

  const applyTerm = async ({ members, mixing, semidefinite }: Mixed, v: DenseMatrix): Promise<DenseMatrix> => {
    for (const q of members) {
      plain[q] ??= own(await termProducts([groups[q]]));
      adjoint[q] ??= own(await termProducts([await adjointAsync(groups[q])]));
    }
    const images = await Promise.all(members.map((q) => plain[q].apply(v)));
    const solved = (row: readonly Scalar[]): Promise<DenseMatrix> => factor.solveAsync(linearCombination(row, images));
    // The rows of a semidefinite mixing are multiples of its first, so one solve serves.
    const first = semidefinite ? await solved(mixing[0]) : undefined;
    const parts = await Promise.all(members.map(async (m, a) => adjoint[m].apply(first ?? (await solved(mixing[a])))));
    return linearCombination(
      mixing.map((row) => (first ? row[0] : 1)),
      parts,
    );
  };

  const rangeOf = async (term: Mixed, setting: LanczosSetting): Promise<[number, number]> => {
    const ends = (tridiagonal: Tridiagonal): End[] => {
      const low = tridiagonal.end(-1);
      return [term.semidefinite ? { ...low, bound: Math.max(0, low.bound) } : low, tridiagonal.end(1)];
    };
    const tight = (tridiagonal: Tridiagonal): boolean => {
      const [low, high] = ends(tridiagonal);
      return Math.max(low.ritz - low.bound, high.bound - high.ritz) <= BOX_ACCURACY * Math.max(-low.ritz, high.ritz);
    };
    const [low, high] = ends(
      (await lanczos(setting, async (v) => factor.solveAsync(await applyTerm(term, v)), tight)).tridiagonal,
    );
    return [low.bound, Math.max(low.bound, high.bound)];
  };

  return {
    apply: (term, v) => applyTerm(mixed[term], v),
    range: (term, setting) => rangeOf(mixed[term], setting),
    async factor(theta) {
      solver ??= own(held(await native().solverCreateAsync([...operator]))).handle;
      const handle = solver;
      try {
        await native().solverFactorAsync(handle, theta, hermitian);
      } catch (error) {
        if (hasCode(error, 'SINGULAR')) return undefined;
        throw error;
      }
      const solved = async (v: DenseMatrix, form: Form): Promise<DenseMatrix> =>
        native().solverSolveAsync(handle, await multiplyAsync(x, v), form);
      // Solving with A itself, and not with a formed AᴴX⁻¹A, keeps small singular values accurate.
      return { invert: async (v) => solved(await solved(v, 'adjoint'), 'plain') };
    },
  };
}

export function infSupPencil(context: StabilityContext, expansion: Expansion, own: Own): Pencil<InfSupMatrices> {
  const { system, groups, truth, chosen } = context;
  const { kept, conditions } = withoutIdle(context, expand(context, expansion));
  const matrices = {
    groups: groups.map(({ matrix }) => matrix),
    mixed: kept.map(({ weight, ...mixed }) => mixed),
    operator: system.operator.map(({ matrix }) => matrix),
    hermitian: truth.hermitian,
  };
  return {
    ...{ squared: true, weights: kept.map(({ weight }) => weight), conditions, matrices },
    terms: infSupTerms(matrices, chosen.norm, own, truth.handle),
    valuesAt: (point) => coefficientsAt(system, system.operator, point),
  };
}
