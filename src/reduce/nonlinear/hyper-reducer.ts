// Projects nonlinear terms on a reduced basis, whole or through their interpolants.
import type { Sketch } from '../../certify/sketch.js';
import type { Interpolant } from '../../interpolation/interpolant.js';
import {
  columns,
  type DenseMatrix,
  denseMatrix,
  joinColumns,
  pickColumns,
  pickRows,
  scaledColumns,
} from '../../linalg/matrix.js';
import { linearCombination, multiplyAsync, transpose } from '../../linalg/products.js';
import { range } from '../../linalg/sparse.js';
import type { AffineSystem } from '../../models/affine-system.js';
import { embed, restrict } from '../../models/dirichlet.js';
import type { Pointwise } from '../../models/pointwise.js';
import { sumOfLoads } from '../../models/truth.js';
import { SATURATION } from '../omitted-terms.js';
import type { HyperReducedTerm, SampledPoints } from './nonlinear-data.js';

/** For one state of the basis. */
export class HyperReducer {
  /** On all unknowns: the basis, and that with the vectors of the lifting behind it. */
  readonly #basis: DenseMatrix;
  readonly #withLifting: DenseMatrix;

  constructor(
    private readonly system: AffineSystem,
    private readonly sketch: Sketch,
    basis: DenseMatrix,
  ) {
    this.#basis = embed(basis, system.lifting);
    this.#withLifting = joinColumns([this.#basis, ...(system.lifting?.terms ?? []).map(({ vector }) => vector)]);
  }

  /** The fields of reduced solutions at some points. */
  async fields(coordinates: DenseMatrix, points: Float64Array): Promise<DenseMatrix> {
    return this.#withPrescribed(await multiplyAsync(this.#basis, coordinates), points);
  }

  /** The fields of states on the free unknowns. */
  lifted(states: DenseMatrix, points: Float64Array): DenseMatrix {
    return this.#withPrescribed(embed(states, this.system.lifting), points);
  }

  /** Galerkin projection, which keeps every point. */
  async whole(term: Pointwise): Promise<HyperReducedTerm> {
    const tested = async (vectors: DenseMatrix): Promise<DenseMatrix> =>
      transpose(await term.weigh(vectors, 'transpose'));
    const points = range(term.term.weight.cols);
    return {
      ...(await this.#sampled(term, points)),
      weight: await tested(this.#basis),
      residual: await tested(embed(this.sketch.vectors(), this.system.lifting)),
      omitted: denseMatrix(0, points.length),
      slopes: [],
    };
  }

  /** With `slopes`, an interpolant for the derivative by each argument, the Jacobian is interpolated too. */
  async interpolated(
    term: Pointwise,
    interpolant: Interpolant,
    slopes: readonly Interpolant[] = [],
  ): Promise<HyperReducedTerm> {
    const { data, size, fit, omitted, points, extraPoints } = interpolant;
    const images = await term.weigh(data.basis);
    const sketched = await this.sketch.apply(restrict(images, this.system.lifting));
    return {
      ...(await this.#sampled(term, Int32Array.of(...points, ...extraPoints))),
      weight: await multiplyAsync(await multiplyAsync(this.#basis, columns(images, 0, size), 'transpose'), fit),
      residual: await multiplyAsync(columns(sketched, 0, size), fit),
      omitted: linearCombination([SATURATION], [await multiplyAsync(sketched, omitted)]),
      slopes: slopes.length > 0 ? await this.#slopes(term, slopes) : [],
    };
  }

  #withPrescribed(fields: DenseMatrix, points: Float64Array): DenseMatrix {
    const terms = this.system.lifting?.terms ?? [];
    return terms.length === 0 ? fields : linearCombination([1, 1], [fields, sumOfLoads(this.system, terms, points)]);
  }

  async #sampled(term: Pointwise, points: Int32Array): Promise<SampledPoints> {
    return {
      samples: await term.sample(this.#withLifting, points),
      fixed: pickColumns(term.term.sites.coordinates, points),
    };
  }

  /** For each cardinal function ξ of a slope, VᵀW diag(ξ) S V. */
  async #slopes(term: Pointwise, interpolants: readonly Interpolant[]): Promise<HyperReducedTerm['slopes']> {
    const [tests, trials] = [transpose(await term.weigh(this.#basis, 'transpose')), await term.sample(this.#basis)];
    const square = this.#basis.cols ** 2;
    const slopes = interpolants.map(async ({ basis, fit, points }, a) => {
      const ofArgument = pickRows(
        trials,
        range(basis.rows).map((p) => p * interpolants.length + a),
      );
      const matrices = denseMatrix(square, basis.cols);
      for (let m = 0; m < basis.cols; m++)
        matrices.data.set(
          (await multiplyAsync(scaledColumns(tests, columns(basis, m).data), ofArgument)).data,
          m * square,
        );
      return { ...(await this.#sampled(term, points)), matrices: await multiplyAsync(matrices, fit) };
    });
    return Promise.all(slopes);
  }
}
