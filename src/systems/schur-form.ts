// A dense pencil in coordinates where E is the identity and A is quasi-triangular.
import { checkChoice } from '../core/check.js';
import type { Complex } from '../core/complex.js';
import { hasCode } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import { largestModulus } from '../linalg/arrays.js';
import { eighAsync } from '../linalg/decompositions.js';
import { luAsync } from '../linalg/factorization.js';
import { type DenseMatrix, toDense } from '../linalg/matrix.js';
import { diagonalMatrix } from '../linalg/sparse.js';
import { native, soonest } from '../native/addon.js';
import { SOLVERS } from './choices.js';
import { consistent, MOST_DENSE, properPart, splittingOf } from './descriptor.js';
import { entriesOf, product, sandwich } from './matrices.js';
import { isSymmetric, type Pair, remembered, type StateSpace, unstable } from './state-space.js';

export interface SolverOptions {
  /** The default is `'low-rank'` for a sparse A with over 1,500 rows. */
  solver?: (typeof SOLVERS)[number];
}

export function isDense({ A }: Pair, { solver }: SolverOptions): boolean {
  if (solver !== undefined) return checkChoice('solver', solver, SOLVERS) === 'dense';
  return A.kind === 'dense' || A.rows <= MOST_DENSE;
}

/** leftᵀ E right = I and leftᵀ A right = t. It has a row for each finite pole. */
export interface SchurForm {
  readonly t: DenseMatrix;
  readonly right: DenseMatrix;
  readonly left: DenseMatrix;
  readonly poles: readonly Complex[];
}

/** Symmetric matrices with a definite E keep their real poles exactly so. */
async function diagonalForm({ A, E }: Pair): Promise<SchurForm | undefined> {
  try {
    const { values, vectors } = await eighAsync(A, E);
    const poles = Array.from(values, (re) => ({ re, im: 0 }));
    return { t: toDense(diagonalMatrix(values)), right: vectors, left: vectors, poles };
  } catch (error) {
    if (hasCode(error, 'NOT_POSITIVE_DEFINITE')) return undefined;
    throw error;
  }
}

async function triangularForm(a: DenseMatrix): Promise<SchurForm> {
  const { values, ...form } = await soonest('schur', 10 * a.rows ** 3, a, false);
  return { ...form, poles: entriesOf(values) };
}

export const schurFormOf = remembered(async (pair: Pair): Promise<SchurForm> => {
  const { A, E } = pair;
  const { differential, algebraic } = await splittingOf(pair);
  const diagonal = !algebraic && isSymmetric(A, E) && (await diagonalForm(pair));
  if (diagonal) return diagonal;
  if (!E) return triangularForm(toDense(A));
  const v = await consistent(pair, toDense(differential.right));
  const w = await consistent(pair, toDense(differential.left), 'transpose');
  return withResources(async (own) => {
    const mass = own(await luAsync(await sandwich(w, E, v)));
    const form = await triangularForm(await mass.solveAsync(await sandwich(w, A, v)));
    const left = await product(w, await mass.solveAsync(form.left, 'transpose'));
    return { ...form, right: await product(v, form.right), left };
  });
});

/** How far rounding may have moved a pole that is well conditioned. */
export const poleRoundoff = ({ t }: SchurForm): number => 4 * Number.EPSILON * largestModulus(t.data);

export const rightmost = ({ poles }: SchurForm): Complex =>
  poles.reduce((most, pole) => (pole.re > most.re ? pole : most), { re: -Infinity, im: 0 });

export const isStable = (form: SchurForm): boolean => rightmost(form).re < -poleRoundoff(form);

export function requireStable(form: SchurForm): SchurForm {
  if (isStable(form)) return form;
  throw unstable(rightmost(form), rightmost(form).re <= poleRoundoff(form));
}

/** A system in the coordinates of its Schur form. */
export interface Triangular extends StateSpace {
  readonly A: DenseMatrix;
  readonly form: SchurForm;
}

export const triangular = remembered(async (space: StateSpace): Promise<Triangular> => {
  const [form, { B, C, D }] = [await schurFormOf(space), await properPart(space)];
  return { form, A: form.t, B: await product(form.left, B, 'transpose'), C: await product(C, form.right), D };
});

/** The poles of a small matrix. */
export const eigenvaluesOf = (a: DenseMatrix): Complex[] => entriesOf(native().eig(a, false).values);
