// The Riccati equation of optimal control, by Kleinman's Newton iteration. A dense one starts from the stable subspace of the Hamiltonian.

import { checkKeys } from '../../core/check.js';
import { hasCode, ReductaError } from '../../core/errors.js';
import { withResources } from '../../core/resources.js';
import { norm } from '../../linalg/arrays.js';
import { eigh } from '../../linalg/decompositions.js';
import { solveOnce } from '../../linalg/factorization.js';
import {
  columns,
  type DenseMatrix,
  denseMatrix,
  identityMatrix,
  joinColumns,
  scaledColumns,
  toDense,
} from '../../linalg/matrix.js';
import { multiply, transpose } from '../../linalg/products.js';
import { native } from '../../native/addon.js';
import { added, compressed, entriesOf, outer, outerNorm, product, rowsOf, scaled, stacked } from '../matrices.js';
import { Pencil, type Side } from '../pencil.js';
import { type MatrixInput, readOutputs, readSquare, readStateSpace, requireShape } from '../read.js';
import { report } from '../run.js';
import { isDense, triangular } from '../schur-form.js';
import { isSymmetric, type StateSpace } from '../state-space.js';
import { unitsOf } from '../units.js';
import { adi, requireConverged } from './adi.js';
import { gramianFactors } from './gramians.js';
import {
  type EquationOptions,
  type FactoredSolution,
  readTolerance,
  requireRegularMass,
  symmetricResidual,
} from './linear.js';

export interface RiccatiOptions extends EquationOptions {
  /** A K that makes A − B K stable, for the low-rank solver to start from if A is not. */
  start?: MatrixInput;
}

export interface RiccatiSolution extends FactoredSolution {
  /** K = R⁻¹BᵀXE. The optimal input is −K x. */
  feedback: DenseMatrix;
}

const [MOST_POLISHES, MOST_NEWTON_STEPS] = [4, 100];

/** A symmetric weight, or a multiple of the identity, to the power ½ or −½. */
export function weightRoot(name: string, given: number | MatrixInput, size: number, power: 0.5 | -0.5): DenseMatrix {
  const weight = typeof given === 'number' ? scaled(given, identityMatrix(size)) : given;
  const matrix = readSquare(name, weight, size);
  const { values, vectors } = isSymmetric(matrix) ? eigh(matrix) : { values: [NaN], vectors: identityMatrix(size) };
  if (!(power < 0 ? values[0] > 0 : values[0] >= -1e-14 * values[size - 1]))
    throw new ReductaError(
      'NOT_POSITIVE_DEFINITE',
      `${name} must be symmetric and positive ${power < 0 ? '' : 'semi'}definite`,
    );
  const powers = Array.from(values, (value) => Math.max(0, value) ** power);
  return multiply(scaledColumns(vectors, powers), transpose(vectors));
}

const noSolution = (cause?: unknown): ReductaError =>
  new ReductaError(
    'UNSTABLE',
    'the Riccati equation has no stabilizing solution: B cannot move an unstable pole, or C does not see one on the imaginary axis',
    { cause },
  );

/** Kᵀ = EᵀZZᵀB. */
const gainOf = async ({ E, B }: StateSpace, z: DenseMatrix): Promise<DenseMatrix> =>
  product(E, await product(z, await product(z, B, 'transpose')), 'transpose');

async function hamiltonianGain({ A, B, C }: StateSpace & { A: DenseMatrix }): Promise<DenseMatrix> {
  const [n, weight] = [A.rows, norm(C.data) / norm(B.data) || 1];
  const balance = Number.isFinite(weight) ? weight : 1;
  const hamiltonian = stacked([
    joinColumns([A, scaled(-balance, await outer(B, B))]),
    joinColumns([scaled(-1 / balance, await product(C, C, 'transpose')), scaled(-1, transpose(A))]),
  ]);
  const { right, values } = await native().schurAsync(hamiltonian, true);
  if (entriesOf(values).filter(({ re }) => re < 0).length !== n) throw noSolution();
  const subspace = columns(right, 0, n);
  return scaled(balance, multiply(rowsOf(subspace, n, 2 * n), solveOnce(rowsOf(subspace, 0, n), B)));
}

async function denseFactor(space: StateSpace, options: RiccatiOptions): Promise<DenseMatrix> {
  const small = await triangular(space);
  const ct = transpose(small.C);
  let [gain, best] = [await hamiltonianGain(small), { z: ct, residual: Infinity }];
  for (let step = 1; step <= MOST_POLISHES && best.residual > 1e-13; step++) {
    const closed = { A: added(small.A, -1, await outer(small.B, gain)) };
    const [z] = await gramianFactors(closed, [{ side: 'left', rhs: joinColumns([ct, gain]) }], {});
    gain = await gainOf(small, z);
    const [residual, last] = [await symmetricResidual(small, z, 'transpose', [ct, gain]), best.residual];
    if (residual < last) best = { z, residual };
    report(options, { stage: 'riccati', iterations: step, measure: residual });
    if (residual > last / 10 || residual < 1e-11) break;
  }
  return product(small.form.left, best.z);
}

/** The transpose of A − B K, by Sherman, Morrison and Woodbury's formula. */
function closedLoop(open: Side, b: DenseMatrix, gain: DenseMatrix): Side {
  return {
    timesE: open.timesE,
    timesA: async (x) => added(await open.timesA(x), -1, multiply(gain, multiply(b, x, 'transpose'))),
    async solve(shift, rhs) {
      const both = await open.solve(shift, joinColumns([rhs, gain]));
      const [x, y] = [columns(both, 0, rhs.cols), columns(both, rhs.cols, both.cols)];
      const core = added(identityMatrix(b.cols), 1, multiply(b, y, 'transpose'));
      return added(x, -1, multiply(y, solveOnce(core, multiply(b, x, 'transpose'))));
    },
  };
}

function lowRankFactor(
  space: StateSpace,
  start: DenseMatrix,
  tolerance: number,
  options: RiccatiOptions,
): Promise<DenseMatrix> {
  return withResources(async (own) => {
    const [pencil, ct] = [own(new Pencil(space)), transpose(space.C)];
    const size = (await outerNorm(ct, ct)) || 1;
    let [gain, residual] = [start, 1];
    for (let step = 1; step <= MOST_NEWTON_STEPS; step++) {
      const rhs = joinColumns([ct, gain]);
      // Early steps need little accuracy, but enough to keep the loop stable.
      const inner =
        (Math.max(tolerance / 2, 1e-4 * Math.min(1e-2, residual) ** 2) * size) / ((await outerNorm(rhs, rhs)) || 1);
      const side = closedLoop(pencil.left, space.B, gain);
      const { factors, remainders } = requireConverged(
        await adi([{ side, rhs }], inner, { signal: options.signal }),
        inner,
      );
      const next = await gainOf(space, factors[0]);
      const change = added(next, -1, gain);
      residual = ((await outerNorm(remainders[0], remainders[0])) + (await outerNorm(change, change))) / size;
      report(options, { stage: 'riccati', iterations: step, measure: residual });
      if (residual <= tolerance) return factors[0];
      gain = next;
    }
    throw new ReductaError(
      'NOT_CONVERGED',
      `the Riccati equation has a residual of ${residual.toPrecision(2)} after ${MOST_NEWTON_STEPS} Newton steps`,
    );
  });
}

export async function solveRiccati(
  given: StateSpace,
  R: number | MatrixInput,
  tolerance: number,
  options: RiccatiOptions,
): Promise<RiccatiSolution> {
  const [n, root] = [given.A.rows, weightRoot('R', R, given.B.cols, -0.5)];
  const { space, ...units } = unitsOf({ A: given.A, E: given.E, B: multiply(given.B, root), C: given.C, D: given.D });
  await requireRegularMass(space);
  const { start = denseMatrix(root.rows, n) } = options;
  const first = units.right(
    transpose(solveOnce(root, toDense(requireShape('start', readOutputs('start', start, n), root.rows, n)))),
  );
  const dense = isDense(space, options);
  const z = await (dense ? denseFactor(space, options) : lowRankFactor(space, first, tolerance, options)).catch(
    (cause) => {
      if (dense && (hasCode(cause, 'SINGULAR') || hasCode(cause, 'UNSTABLE'))) throw noSolution(cause);
      if (!hasCode(cause, 'UNSTABLE')) throw cause;
      throw new ReductaError(
        'UNSTABLE',
        `${cause.message}. The low-rank solver needs a start that makes A − B K stable`,
        { cause },
      );
    },
  );
  const factor = await compressed(z, 16 * Number.EPSILON);
  const gain = await gainOf(space, factor);
  const residual = await symmetricResidual(space, factor, 'transpose', [transpose(space.C), gain]);
  return { factor: units.left(factor), feedback: multiply(root, transpose(units.inverse(gain))), residual };
}

/** The stabilizing solution of Aᵀ X E + Eᵀ X A − Eᵀ X B R⁻¹ Bᵀ X E + Cᵀ C = 0. R is the identity by default. */
export async function riccati(
  equation: { A: MatrixInput; B: MatrixInput; C: MatrixInput; E?: MatrixInput; R?: number | MatrixInput },
  options: RiccatiOptions = {},
): Promise<RiccatiSolution> {
  checkKeys('the equation', equation, ['A', 'B', 'C', 'E', 'R']);
  return solveRiccati(readStateSpace(equation), equation.R ?? 1, readTolerance('riccati', options, ['start']), options);
}
