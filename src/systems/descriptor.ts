// A singular E of index 1: the algebraic equations are solved, and only add to the feed-through.
import { hasCode, ReductaError } from '../core/errors.js';
import { seededRandom } from '../core/random.js';
import { withResources } from '../core/resources.js';
import { largestModulus, norm } from '../linalg/arrays.js';
import { svdAsync } from '../linalg/decompositions.js';
import { luAsync } from '../linalg/factorization.js';
import { columns, type DenseMatrix, denseMatrix, type Matrix, type SparseMatrix } from '../linalg/matrix.js';
import { type Form, multiply, transpose } from '../linalg/products.js';
import { diagonalMatrix, forEntries, range, sparseMatrix, toSparse } from '../linalg/sparse.js';
import { added, countAbove, product, scaled, sparseIdentity } from './matrices.js';
import { Pencil, singularPencil } from './pencil.js';
import { type Pair, remembered, type StateSpace } from './state-space.js';

/** Up to this order a sparse system is treated as a dense one. */
export const MOST_DENSE = 1500;
const SINGULAR_BEYOND = 1e13;

interface Bases {
  readonly left: Matrix;
  readonly right: Matrix;
}

/** E is regular between the `differential` bases, and vanishes on the `algebraic` ones, where A is regular. */
export interface Splitting {
  readonly differential: Bases;
  readonly algebraic?: Bases;
}

const between = ({ left, right }: Bases, a: Matrix): Matrix => multiply(left, multiply(a, right), 'transpose');

/** Factors for the rows and then the columns that make the largest entry of each 1. Of one that is zero it is 0. */
function equilibration(a: Matrix): [Float64Array, Float64Array] {
  const [rows, cols] = [new Float64Array(a.rows), new Float64Array(a.cols)];
  const inverses = (sizes: Float64Array): Float64Array => sizes.map((size) => (size > 0 ? 1 / size : 0));
  forEntries(a, (i, _, value) => {
    rows[i] = Math.max(rows[i], Math.abs(value));
  });
  const factors = inverses(rows);
  forEntries(a, (i, j, value) => {
    cols[j] = Math.max(cols[j], Math.abs(value) * factors[i]);
  });
  return [factors, inverses(cols)];
}

/** By how much a solve enlarges a random vector, with rows and columns of unit size. */
async function isRegular(a: Matrix): Promise<boolean> {
  const [left, right] = equilibration(a).map(diagonalMatrix);
  const random = seededRandom(0);
  const b = Float64Array.from({ length: a.rows }, () => random() - 0.5);
  try {
    const x = await withResources(async (own) => own(await luAsync(between({ left, right }, a))).solveAsync(b));
    return largestModulus(x.data) < SINGULAR_BEYOND;
  } catch (error) {
    if (hasCode(error, 'SINGULAR')) return false;
    throw error;
  }
}

function selection(factors: Float64Array, zero: boolean): SparseMatrix {
  const rowIndex = range(factors.length).filter((k) => (factors[k] === 0) === zero);
  const data = new Float64Array(rowIndex.length).fill(1);
  return sparseMatrix(factors.length, data.length, { rowIndex, colIndex: range(data.length), data });
}

/** By its rows and columns of zeros, or else by its singular vectors. `roundoff` is what that leaves in A's block. */
async function nullSpaces(A: Matrix, E: Matrix): Promise<Splitting & { roundoff?: number }> {
  const [rows, cols] = equilibration(E);
  const [differential, algebraic] = [false, true].map((zero) => ({
    left: selection(rows, zero),
    right: selection(cols, zero),
  }));
  if (algebraic.left.cols === algebraic.right.cols && (await isRegular(between(differential, E))))
    return { differential, algebraic: algebraic.left.cols > 0 ? algebraic : undefined };
  if (E.kind === 'sparse' && E.rows > MOST_DENSE)
    throw new ReductaError(
      'UNSUPPORTED',
      'E is singular beyond its rows and columns of zeros. Write the algebraic equations of so large a system as rows of their own',
    );
  // A row of zeros takes the factor of the largest row, so that nothing depends on the unit of time.
  const blanks = [1 / (largestModulus(E.data) || 1), 1];
  const [left, right] = [rows, cols].map((factors, k) => diagonalMatrix(factors.map((factor) => factor || blanks[k])));
  const { u, values, v } = await svdAsync(between({ left, right }, E));
  const rank = countAbove(values, values[0] / SINGULAR_BEYOND);
  const part = (from: number, to: number): Bases => ({
    left: multiply(left, columns(u, from, to)),
    right: multiply(right, columns(v, from, to)),
  });
  const roundoff = norm(between({ left, right }, A).data) / SINGULAR_BEYOND;
  return { differential: part(0, rank), algebraic: rank < E.rows ? part(rank, E.rows) : undefined, roundoff };
}

export const splittingOf = remembered(async (pair: Pair): Promise<Splitting> => {
  const { A, E } = pair;
  if (!E) return { differential: { left: sparseIdentity(A.rows), right: sparseIdentity(A.rows) } };
  const { roundoff, ...splitting } = await nullSpaces(A, E);
  const block = splitting.algebraic && between(splitting.algebraic, A);
  if (
    !block ||
    (roundoff === undefined ? await isRegular(block) : Number((await svdAsync(block)).values.at(-1)) > roundoff)
  )
    return splitting;
  const regular = await withResources((own) => own(new Pencil(pair)).isRegular());
  const somewhere = added(scaled(0.7390851 / norm(E.data), toSparse(E)), -1 / (norm(A.data) || 1), toSparse(A));
  if (!regular || (roundoff !== undefined && !(await isRegular(somewhere)))) throw singularPencil();
  throw new ReductaError(
    'UNSUPPORTED',
    `the system has an index above 1: E has the rank ${E.rows - block.rows} of ${E.rows}, and its ${block.rows} algebraic equations do not determine the algebraic unknowns. Only the transfer function can be computed`,
  );
});

/** The state that the algebraic equations alone give for A x = b, or for Aᵀx = b. */
async function algebraicSolution(pair: Pair, b: DenseMatrix, form: Form = 'plain'): Promise<DenseMatrix> {
  const { algebraic } = await splittingOf(pair);
  if (!algebraic) return denseMatrix(b.rows, b.cols);
  const [test, trial] = form === 'plain' ? [algebraic.left, algebraic.right] : [algebraic.right, algebraic.left];
  return withResources(async (own) => {
    const factor = own(await luAsync(between(algebraic, pair.A)));
    return product(trial, await factor.solveAsync(await product(test, b, 'transpose'), form));
  });
}

/** With the algebraic unknowns that the equations without an input demand. */
export async function consistent(pair: Pair, x: DenseMatrix, form: Form = 'plain'): Promise<DenseMatrix> {
  if (!(await splittingOf(pair)).algebraic) return x;
  return added(x, -1, await algebraicSolution(pair, await product(pair.A, x, form), form));
}

/** The same transfer function, with no input or output in the algebraic equations. Its state lacks `direct` · u. */
export interface ProperPart extends StateSpace {
  readonly direct?: DenseMatrix;
}

export const properPart = remembered(async (space: StateSpace): Promise<ProperPart> => {
  if (!(await splittingOf(space)).algebraic) return space;
  const { A, E, B, C, D } = space;
  const direct = scaled(-1, await algebraicSolution(space, B));
  const dual = await algebraicSolution(space, transpose(C), 'transpose');
  return {
    ...{ A, E, direct, B: added(B, 1, await product(A, direct)), D: added(D, 1, multiply(C, direct)) },
    C: added(C, -1, transpose(await product(A, dual, 'transpose'))),
  };
});
