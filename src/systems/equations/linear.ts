// Lyapunov and Sylvester equations.

import { checkKeys, checkPositive, isRecord } from '../../core/check.js';
import { atAsync, ReductaError } from '../../core/errors.js';
import { withResources } from '../../core/resources.js';
import { norm } from '../../linalg/arrays.js';
import { type DenseMatrix, identityMatrix, joinColumns, toDense } from '../../linalg/matrix.js';
import { type Form, linearCombination, transpose } from '../../linalg/products.js';
import { native } from '../../native/addon.js';
import { splittingOf } from '../descriptor.js';
import { compressed, outer, outerNorm, product, scaled } from '../matrices.js';
import { Pencil } from '../pencil.js';
import { type MatrixInput, readInputs, readOutputs, readPair, readReal, readSquare, requireShape } from '../read.js';
import { RUN_KEYS, type RunOptions } from '../run.js';
import { isDense, type SolverOptions, schurFormOf } from '../schur-form.js';
import type { Pair } from '../state-space.js';
import { spaceOf, unitsOf } from '../units.js';
import { ADI_TOLERANCE, adi, requireConverged } from './adi.js';
import { gramianFactors } from './gramians.js';

export interface EquationOptions extends SolverOptions, RunOptions {
  /** On the relative residual of the low-rank solver. The default is 1e-12. */
  tolerance?: number;
}

/** X = factor · factorᵀ. */
export interface FactoredSolution {
  factor: DenseMatrix;
  /** In Frobenius' norm, relative to the constant term, after any scaling of badly scaled states. */
  residual: number;
}

export function readTolerance(what: string, options: EquationOptions, more: readonly string[] = []): number {
  checkKeys(`the options of ${what}`, options, ['solver', 'tolerance', ...RUN_KEYS, ...more]);
  return checkPositive('tolerance', options.tolerance ?? ADI_TOLERANCE);
}

export async function requireRegularMass(
  pair: Pair,
  name = 'E',
  why = 'so the equation has no unique solution',
): Promise<Pair> {
  if (!(await splittingOf(pair)).algebraic) return pair;
  throw new ReductaError('SINGULAR', `${name} is singular, ${why}`);
}

/** Of form(A) X form(E)ᵀ + its transpose + Σ sign · term · termᵀ, relative to the first term. */
export async function symmetricResidual(
  { A, E }: Pair,
  z: DenseMatrix,
  form: Form,
  [first, less]: readonly DenseMatrix[],
): Promise<number> {
  const [az, ez] = [await product(A, z, form), await product(E, z, form)];
  const left = joinColumns([az, ez, first, ...(less ? [less] : [])]);
  const right = joinColumns([ez, az, first, ...(less ? [scaled(-1, less)] : [])]);
  return (await outerNorm(left, right)) / ((await outerNorm(first, first)) || 1);
}

/** Solves A X Eᵀ + E X Aᵀ + B Bᵀ = 0, or with C in place of B, Aᵀ X E + Eᵀ X A + Cᵀ C = 0. The pencil must be stable. */
export async function lyapunov(
  equation: { A: MatrixInput; E?: MatrixInput } & (
    | { B: MatrixInput; C?: undefined }
    | { C: MatrixInput; B?: undefined }
  ),
  options: EquationOptions = {},
): Promise<FactoredSolution> {
  checkKeys('the equation', equation, ['A', 'E', 'B', 'C']);
  const [tolerance, { B, C }] = [readTolerance('lyapunov', options), equation];
  if ((B === undefined) === (C === undefined))
    throw new ReductaError('INVALID_INPUT', 'the equation needs one of B and C');
  const pair = readPair(equation);
  const n = pair.A.rows;
  const { space, left, right } = unitsOf(
    spaceOf(pair, B && toDense(readInputs('B', B, n)), C && toDense(readOutputs('C', C, n))),
  );
  const rhs = B ? space.B : transpose(space.C);
  const [z] = await gramianFactors(
    await requireRegularMass(space),
    [{ side: B ? 'right' : 'left', rhs }],
    options,
    tolerance,
  );
  const factor = await compressed(z, 16 * Number.EPSILON);
  return {
    factor: (B ? right : left)(factor),
    residual: await symmetricResidual(space, factor, B ? 'plain' : 'transpose', [rhs]),
  };
}

/** The matrix left · rightᵀ. */
export interface Factors<M = DenseMatrix> {
  left: M;
  right: M;
}

/** The X of A₁ X E₂ᵀ + E₁ X A₂ᵀ + left · rightᵀ = 0, by Bartels and Stewart's method. */
async function denseSylvester(first: Pair, second: Pair, { left, right }: Factors): Promise<DenseMatrix> {
  const [one, two] = [await schurFormOf(first), await schurFormOf(second)];
  const c = await outer(await product(one.left, left, 'transpose'), await product(two.left, right, 'transpose'));
  return outer(await product(one.right, await native().schurSylvesterAsync(one.t, two.t, scaled(-1, c))), two.right);
}

export interface SylvesterEquation<Constant> {
  A: MatrixInput;
  B: MatrixInput;
  C: Constant;
  E?: MatrixInput;
  F?: MatrixInput;
}

/** Solves A X F + E X B + C = 0. With C in factors, X comes in factors too, and large stable pencils are solved in low rank. */
export function sylvester(
  equation: SylvesterEquation<MatrixInput>,
  options?: EquationOptions,
): Promise<{ X: DenseMatrix; residual: number }>;
export function sylvester(
  equation: SylvesterEquation<Factors<MatrixInput>>,
  options?: EquationOptions,
): Promise<Factors & { residual: number }>;
export async function sylvester(
  equation: SylvesterEquation<MatrixInput | Factors<MatrixInput>>,
  options: EquationOptions = {},
): Promise<object> {
  checkKeys('the equation', equation, ['A', 'B', 'C', 'E', 'F']);
  const [tolerance, { C, F }] = [readTolerance('sylvester', options), equation];
  const first = await requireRegularMass(readPair(equation));
  const B = readSquare('B', equation.B);
  const second = await requireRegularMass({ A: transpose(B), E: F && transpose(readSquare('F', F, B.rows)) }, 'F');
  const [rows, cols] = [first.A.rows, B.rows];
  const images = async (x: Factors): Promise<Factors> => ({
    left: joinColumns([await product(first.A, x.left), await product(first.E, x.left)]),
    right: joinColumns([await product(second.E, x.right), await product(second.A, x.right)]),
  });
  if (!isRecord(C) || !('left' in C)) {
    if (options.solver === 'low-rank')
      throw new ReductaError('INVALID_INPUT', 'the low-rank solver needs C as { left, right }');
    const [left, right] = [toDense(requireShape('C', readReal('C', C), rows, cols)), identityMatrix(cols)];
    const X = await denseSylvester(first, second, { left, right });
    const image = await images({ left: X, right });
    const rest = linearCombination([1, 1], [await outer(image.left, image.right), left]);
    return { X, residual: norm(rest.data) / (norm(left.data) || 1) };
  }
  const left = toDense(readInputs('C.left', C.left, rows));
  const right = toDense(requireShape('C.right', readInputs('C.right', C.right, cols), cols, left.cols));
  const lowRank = async (): Promise<Factors> =>
    withResources(async (own) => {
      const sides = [first, second].map((pair, k) => ({ side: own(new Pencil(pair)).right, rhs: [left, right][k] }));
      const { factors } = requireConverged(await adi(sides, tolerance, options), tolerance);
      return { left: factors[0], right: factors[1] };
    });
  const x =
    isDense(first, options) && isDense(second, options)
      ? { left: await denseSylvester(first, second, { left, right }), right: identityMatrix(cols) }
      : await atAsync('the low-rank solver needs two stable pencils', lowRank);
  const image = await images(x);
  const rest = await outerNorm(joinColumns([image.left, left]), joinColumns([image.right, right]));
  return { ...x, residual: rest / ((await outerNorm(left, right)) || 1) };
}
