import { toDoubles } from '../core/check.js';
import type { Complex } from '../core/complex.js';
import { at, ReductaError } from '../core/errors.js';
import { largestModulus } from '../linalg/arrays.js';
import { solveOnce } from '../linalg/factorization.js';
import { columns, type DenseMatrix } from '../linalg/matrix.js';
import { columnProducts, multiply } from '../linalg/products.js';
import type { ChebyshevTable } from './chebyshev.js';
import { difference, normsOf } from './krylov.js';
import type { LocalAffine } from './local-affine.js';
import type { SweepProblem } from './sweep-problem.js';
import { type Band, requireWithin, type Windows } from './windows.js';

export interface LocalModel {
  readonly basis: DenseMatrix;
  /** A column for the projected matrix of each node from `firstNode` on. */
  readonly matrices: DenseMatrix;
  readonly firstNode: number;
  readonly rhs: ChebyshevTable;
  readonly outputs: readonly ChebyshevTable[];
}

/** A reduced model over a band of wavenumbers and a range of angles. It has no error bound: `verify` measures its error. */
export class BlockSweep<O extends string = string> {
  readonly guarantee = 'none';
  readonly converged: boolean;
  readonly reason: 'complete' | 'aborted';
  /** What it serves. After an abort that is less than was asked for, and may be nothing. */
  readonly wavenumber: Band | undefined;
  readonly angle: Band;
  /** The wavenumbers at which the matrix was applied, and those at which it was solved. */
  readonly nodes: readonly number[];
  readonly wavenumbers: readonly number[];
  /** Of each basis. */
  readonly sizes: readonly number[];
  /** Solutions of the full model, and its products with one vector. */
  readonly solves: number;
  readonly products: number;

  /** @internal */
  constructor(
    private readonly problem: SweepProblem,
    private readonly affine: LocalAffine,
    private readonly bases: Windows,
    private readonly models: readonly LocalModel[],
    counts: { solves: number; products: number },
  ) {
    this.converged = models.length === bases.count;
    this.reason = this.converged ? 'complete' : 'aborted';
    this.wavenumber =
      models.length > 0 ? { min: problem.band.min, max: bases.partOf(models.length - 1).max } : undefined;
    this.angle = problem.angle;
    this.nodes = affine.windows.nodes;
    this.wavenumbers = bases.nodes;
    this.sizes = models.map(({ basis }) => basis.cols);
    this.solves = counts.solves;
    this.products = counts.products;
  }

  /** Each output, with an entry for each angle. */
  evaluate(k: number, angles: ArrayLike<number> = [this.angle.min]): Record<O, Complex<Float64Array>> {
    const { model, modes, along } = this.#solve(k, angles);
    const entries = model.outputs.map((table, j) => {
      const values = multiply(multiply(table.at(k), modes, 'transpose'), along);
      return [this.problem.outputNames[j], columnProducts(table.along(angles), values)];
    });
    return Object.fromEntries(entries);
  }

  /** Of the full size, in a column for each angle. */
  solutions(k: number, angles: ArrayLike<number> = [this.angle.min]): DenseMatrix {
    const { model, modes, along } = this.#solve(k, angles);
    return multiply(model.basis, multiply(modes, along));
  }

  /** Solves the full model, and gives the largest errors: of a solution, relative to it; of an output, to its largest value. */
  async verify(
    k: number,
    angles: ArrayLike<number> = [this.angle.min],
  ): Promise<{ solution: number; outputs: Record<O, number> }> {
    const [reduced, values, list] = [
      this.solutions(k, angles),
      this.evaluate(k, angles),
      toDoubles('the angles', angles),
    ];
    const exact = await this.problem.solutions(k, list);
    const sizes = normsOf(exact);
    const outputs = {} as Record<O, number>;
    for (const name of this.problem.outputNames as O[]) {
      const { re, im } = columnProducts(await this.problem.columns(k, list, name), exact);
      const miss = largestModulus(
        re.map((part, j) => Math.hypot(part - values[name].re[j], im[j] - values[name].im[j])),
      );
      outputs[name] = miss && miss / largestModulus(re.map((part, j) => Math.hypot(part, im[j])));
    }
    return {
      solution: largestModulus(normsOf(difference(exact, reduced)).map((norm, j) => norm && norm / sizes[j])),
      outputs,
    };
  }

  /** The solutions for the polynomials in the angle, and the values of those. */
  #solve(k: number, angles: ArrayLike<number>): { model: LocalModel; modes: DenseMatrix; along: DenseMatrix } {
    if (!this.wavenumber) throw new ReductaError('ABORTED', 'the sweep was aborted before it served any wavenumber');
    requireWithin('the wavenumber', k, this.wavenumber);
    for (const angle of toDoubles('the angles', angles)) requireWithin('the angle', angle, this.angle);
    const inside = Math.min(k, this.wavenumber.max);
    const model = this.models[this.bases.at(inside)];
    const [first, size] = [this.affine.windows.at(inside) - model.firstNode, model.basis.cols];
    const matrix = multiply(
      columns(model.matrices, first, first + this.affine.windows.width),
      this.affine.weights(inside),
    );
    const modes = at(`at k = ${k}`, () => solveOnce({ ...matrix, rows: size, cols: size }, model.rhs.at(k)));
    return { model, modes, along: model.rhs.along(angles) };
  }
}
