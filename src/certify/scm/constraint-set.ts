// Gathers what the samples have shown into the data of the online bound.
import { OrthonormalBasis } from '../../basis/orthonormal-basis.js';
import type { Own } from '../../core/resources.js';
import { withLastRowAndColumn } from '../../linalg/bordering.js';
import { columns, type DenseMatrix, denseMatrix, joinColumns } from '../../linalg/matrix.js';
import { dot, multiplyAsync } from '../../linalg/products.js';
import type { ConstraintSource } from '../../native/operations.js';
import type { Norm } from '../norm.js';
import { ResidualFactor } from '../residual-factor.js';
import { operatorPerturbation, residualRoundoff } from '../roundoff.js';
import type { LowestSpectrum } from './lowest-spectrum.js';
import type { Pencil } from './pencil.js';

/** The online cost and the size of the file grow with the square of this. Later samples give plain constraints. */
const MOST_RESIDUAL_COLUMNS = 1500;
/** Under the defect that the online bound allows for. */
const SPAN_TOLERANCE = 1e-10;

class Subspace {
  readonly #basis: OrthonormalBasis;
  readonly #residual: ResidualFactor;
  #projected: DenseMatrix[];
  readonly #vectors: DenseMatrix[] = [];
  readonly #owners: number[] = [];
  readonly #deficits: number[] = [];
  readonly #rest: number[] = [];

  constructor(
    private readonly pencil: Pencil,
    private readonly norm: Norm,
    complex: boolean,
    own: Own,
  ) {
    this.#basis = own(new OrthonormalBasis(norm.matrix.rows, complex, norm.matrix));
    this.#residual = own(new ResidualFactor(norm, complex));
    this.#projected = pencil.weights.map(() => denseMatrix(0, 0, undefined, { complex }));
  }

  get hasRoom(): boolean {
    return (this.#basis.size + 1) * (this.pencil.weights.length + 1) <= MOST_RESIDUAL_COLUMNS;
  }

  async add({ vectors, values, rest }: LowestSpectrum): Promise<void> {
    const owner = this.#rest.push(rest) - 1;
    for (const [k, vector] of vectors.entries()) {
      const size = this.#basis.size;
      this.#vectors.push(await this.#basis.extend(vector, SPAN_TOLERANCE));
      this.#owners.push(owner);
      this.#deficits.push(Math.max(0, rest - values[k]));
      if (this.#basis.size > size) await this.#project(await this.#basis.columns(size));
    }
  }

  async #project(v: DenseMatrix): Promise<void> {
    const images: DenseMatrix[] = [];
    for (const j of this.pencil.weights.keys()) images.push(await this.pencil.terms.apply(j, v));
    const products = await this.#basis.innerProducts(joinColumns(images));
    this.#projected = this.#projected.map((old, j) =>
      withLastRowAndColumn(old, columns(products, j), columns(products, j)),
    );
    await this.#residual.add(joinColumns([...images, await multiplyAsync(this.norm.matrix, v)]));
  }

  source(): ConstraintSource['subspace'] {
    const { size } = this.#basis;
    if (size === 0) return undefined;
    return {
      projected: joinColumns(this.#projected.map((matrix) => ({ ...matrix, rows: size * size, cols: 1 }))),
      residual: this.#residual.matrix(),
      vectors: joinColumns(this.#vectors),
      owners: Float64Array.from(this.#owners),
      deficits: Float64Array.from(this.#deficits),
      rest: Float64Array.from(this.#rest),
      complete: size === this.norm.matrix.rows,
    };
  }
}

export class ConstraintSet {
  readonly #samples: number[] = [];
  readonly #values: number[] = [];
  readonly #attained: number[] = [];
  readonly #roundoff: number;
  readonly #perturbation: number;

  private constructor(
    private readonly pencil: Pencil,
    private readonly box: DenseMatrix,
    private readonly gap: number,
    private readonly subspace: Subspace | undefined,
    condition: number,
  ) {
    this.#roundoff = residualRoundoff(condition);
    this.#perturbation = operatorPerturbation(condition);
  }

  /** `ranges` are those of the terms. */
  static create(
    pencil: Pencil,
    ranges: readonly (readonly [number, number])[],
    norm: Norm,
    options: { complex: boolean; gap: number; subspace: boolean },
    own: Own,
  ): ConstraintSet {
    const box = denseMatrix(ranges.length, 2);
    for (const [j, [lower, upper]] of ranges.entries()) {
      const margin = 4 * operatorPerturbation(norm.condition) * Math.max(-lower, upper);
      [box.data[j], box.data[box.rows + j]] = [lower - margin, upper + margin];
    }
    const subspace = options.subspace ? new Subspace(pencil, norm, options.complex, own) : undefined;
    return new ConstraintSet(pencil, box, options.gap, subspace, norm.condition);
  }

  /** Plain constraints on a coercivity constant often close the gap with about a sample for each term, so they go first. */
  get wantsSubspace(): boolean {
    const { squared, weights } = this.pencil;
    return Boolean(this.subspace?.hasRoom) && (squared || this.#values.length > weights.length + 1);
  }

  /** A bound on ‖Z(μ)‖. */
  #size(z: Float64Array): number {
    const { data, rows } = this.box;
    return z.reduce((sum, weight, j) => sum + Math.abs(weight) * Math.max(-data[j], data[rows + j]), 0);
  }

  /** An eigenvalue below this cannot be told from zero well enough to be worth a sample. */
  resolution(z: Float64Array): number {
    const blur = this.pencil.squared ? 25 * this.#perturbation ** 2 : this.#perturbation;
    return 16 * (this.#roundoff + blur) * this.#size(z);
  }

  /** The solves were exact for an operator within δ of the true one, which moves each singular value by as much. */
  #allowingForSolves(spectrum: LowestSpectrum, z: Float64Array): LowestSpectrum {
    const { squared } = this.pencil;
    const delta = this.#perturbation * (squared ? Math.sqrt(this.#size(z)) : this.#size(z));
    // (σ − δ)² ≥ (1 − η)σ² − δ²/η for every σ, so one shift serves the whole quadratic form.
    const eta = Math.min(0.05, delta / Math.sqrt(spectrum.least)) + 4 * this.#perturbation;
    const lowered = (value: number): number => (squared ? (1 - eta) * value - delta ** 2 / eta : value - delta);
    return {
      vectors: spectrum.vectors,
      least: lowered(spectrum.least),
      values: spectrum.values.map(lowered),
      rest: lowered(spectrum.rest),
    };
  }

  async add(z: Float64Array, computed: LowestSpectrum): Promise<void> {
    const spectrum = this.#allowingForSolves(computed, z);
    const [[w], { wantsSubspace }] = [spectrum.vectors, this];
    this.#samples.push(...z);
    this.#values.push(spectrum.least);
    for (const j of z.keys()) this.#attained.push(dot(w, await this.pencil.terms.apply(j, w)).re);
    await this.subspace?.add(wantsSubspace ? spectrum : { ...spectrum, vectors: [], rest: spectrum.least });
  }

  source(): ConstraintSource {
    const { box, gap } = this;
    return {
      squared: this.pencil.squared,
      box,
      samples: denseMatrix(box.rows, this.#values.length, this.#samples),
      values: Float64Array.from(this.#values),
      attained: denseMatrix(box.rows, this.#values.length, this.#attained),
      gap,
      roundoff: this.#roundoff,
      perturbation: this.#perturbation,
      subspace: this.subspace?.source(),
    };
  }
}
