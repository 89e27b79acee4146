// Statements about the spectra of sparse Hermitian matrices. Iterations only suggest a value; a Cholesky factorization
// that succeeds at that value proves it.
import { hasCode, ReductaError } from '../core/errors.js';
import { seededRandom } from '../core/random.js';
import type { Resource } from '../core/resources.js';
import { Factorization } from '../linalg/factorization.js';
import { type DenseMatrix, denseMatrix, type SparseMatrix } from '../linalg/matrix.js';
import { dot, linearCombination, multiplyAsync, sparseSumAsync } from '../linalg/products.js';
import { diagonalMatrix, range } from '../linalg/sparse.js';
import { native } from '../native/addon.js';

/** Factors one matrix after another, keeping the analysis while their pattern stays the same. */
export class DefinitenessTest implements Resource {
  /** Of the last matrix, if that was definite. */
  readonly factor = new Factorization('cholesky', 'sparse');

  /** Whether Σ weights · matrices, which is Hermitian, is positive definite. */
  async passes(weights: readonly number[], matrices: readonly SparseMatrix[]): Promise<boolean> {
    const sum = matrices.length === 1 && weights[0] === 1 ? matrices[0] : await sparseSumAsync(weights, matrices);
    const { diagonal } = await native().sparseProfileAsync(sum);
    if (!diagonal.every((value) => value > 0)) return false;
    try {
      await native().factorComputeAsync(this.factor.handle, sum, false);
      return true;
    } catch (error) {
      if (hasCode(error, 'NOT_POSITIVE_DEFINITE')) return false;
      throw error;
    }
  }

  dispose(): void {
    this.factor.dispose();
  }
}

/** A fixed vector with a part along every eigenvector, and a large one along smooth ones. */
export function startVector(size: number): DenseMatrix {
  const random = seededRandom(size);
  const vector = denseMatrix(size, 1);
  for (let i = 0; i < size; i++) vector.data[i] = random() - 0.25;
  return vector;
}

/** A value just under the largest |λ| of B x = λ A x, by power iteration with the factor of A. */
export async function estimateLargestRatio(
  b: SparseMatrix,
  a: SparseMatrix,
  factor: Factorization,
  accuracy: number,
): Promise<number> {
  let x = startVector(a.rows);
  x = linearCombination([dot(x, await multiplyAsync(a, x)).re ** -0.5], [x]);
  let ratio = 0;
  for (let step = 0; step < 50; step++) {
    const image = await multiplyAsync(b, x);
    const next = await factor.solveAsync(image);
    const [previous, norm] = [ratio, Math.sqrt(Math.abs(dot(next, image).re))];
    ratio = norm;
    if (ratio - previous <= (accuracy / 8) * ratio) break;
    x = linearCombination([1 / norm], [next]);
  }
  return ratio;
}

/** A γ for which `holds` is true, within a factor 1 + `accuracy` of the least, given an `estimate` below that. */
export async function provenAbove(
  estimate: number,
  accuracy: number,
  holds: (gamma: number) => Promise<boolean>,
): Promise<number> {
  let [failed, proven] = [estimate, estimate * (1 + accuracy)];
  for (let step = 1 + accuracy; !(await holds(proven)); step *= step) {
    [failed, proven] = [proven, proven * step];
    if (!(proven > 0 && proven < estimate * 1e30))
      throw new ReductaError('NOT_CONVERGED', 'no bound on an eigenvalue could be proved');
  }
  while (proven > failed * (1 + 1.01 * accuracy)) {
    const middle = Math.sqrt(failed) * Math.sqrt(proven);
    [failed, proven] = (await holds(middle)) ? [failed, middle] : [middle, proven];
  }
  return proven;
}

/** Matrices that were assembled in doubles, printed with fewer digits, or stored in single precision. */
const ROUNDING_LEVELS = [8 * Number.EPSILON, 1e-12, 1e-9, 1e-6];

/** sign · H + defect · diag(scale) is positive semidefinite. Sign 0 says so of both signs: H is round-off. */
export interface Semidefinite {
  sign: -1 | 0 | 1;
  defect: number;
}

export async function semidefiniteness(
  h: SparseMatrix,
  scale: Float64Array,
  test: DefinitenessTest,
): Promise<Semidefinite | undefined> {
  const { diagonal, absoluteSums } = await native().sparseProfileAsync(h);
  const support = range(h.rows).filter((i) => absoluteSums[i] > 0);
  const within = (level: number, excess: (i: number) => number): boolean =>
    support.every((i) => excess(i) <= level * scale[i]);
  // Half of the defect covers the rounding errors of the proof itself.
  const found = (sign: Semidefinite['sign'], level: number): Semidefinite => ({ sign, defect: 2 * level });

  if (support.length === 0) return found(0, 0);
  const negligible = ROUNDING_LEVELS.slice(0, 2).find((level) => within(level, (i) => absoluteSums[i]));
  if (negligible) return found(0, negligible);

  const sign = support.reduce((trace, i) => trace + diagonal[i] / scale[i], 0) < 0 ? -1 : 1;
  // By Gershgorin's theorem a dominant diagonal needs no factorization.
  if (within(ROUNDING_LEVELS[0], (i) => absoluteSums[i] - Math.abs(diagonal[i]) - sign * diagonal[i])) {
    return found(sign, ROUNDING_LEVELS[0]);
  }
  const block = await native().sparseSubmatrixAsync(h, support, support);
  const shift = diagonalMatrix(Float64Array.from(support, (i) => scale[i]));
  for (const level of ROUNDING_LEVELS) {
    if (await test.passes([sign, level], [block, shift])) return found(sign, level);
  }
  return undefined;
}
