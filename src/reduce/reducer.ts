import { OrthonormalBasis } from '../basis/orthonormal-basis.js';
import type { Norm } from '../certify/norm.js';
import { type Factor, ResidualFactor } from '../certify/residual-factor.js';
import { residualRoundoff } from '../certify/roundoff.js';
import type { Sketch } from '../certify/sketch.js';
import type { Own } from '../core/resources.js';
import { type DenseMatrix, denseMatrix, joinColumns, type Matrix, type SparseMatrix } from '../linalg/matrix.js';
import { adjoint, type Form } from '../linalg/products.js';
import { joinSparseColumns } from '../linalg/sparse.js';
import { type AffineSystem, outputMatrices } from '../models/affine-system.js';
import { soonest } from '../native/addon.js';
import type { Handle } from '../native/operations.js';
import { OmittedTerms } from './omitted-terms.js';
import { Projection } from './projection.js';
import type { Piece, ProjectedSystem } from './reduced-data.js';

/** Sees each new basis vector v, and the block of all A_q v. */
export type ExtensionListener = (v: DenseMatrix, images: Handle<'block'>) => Promise<void>;

/** How the residual of an interpolated model is measured. */
export interface Sketching {
  readonly sketch: Sketch;
  /** Whether the residual keeps its exact factor all the same. */
  readonly exactResidual: boolean;
  readonly omitted?: AffineSystem;
}

/** Projects an affine system on a growing basis, and keeps the factor of its residual norm. */
export class Reducer {
  readonly listeners: ExtensionListener[] = [];
  /** A column for each term of the load. */
  readonly loads: DenseMatrix;
  readonly #functionals: SparseMatrix;
  /** For each basis vector v, the columns Fᴴv and Lᵀv. */
  readonly #loadParts: DenseMatrix[];
  readonly #linearParts: DenseMatrix[];

  private constructor(
    system: AffineSystem,
    private readonly norm: Norm,
    readonly basis: OrthonormalBasis,
    private readonly residual: Factor,
    private readonly operator: Projection,
    private readonly quadratic: Projection | undefined,
    readonly omitted: OmittedTerms | undefined,
  ) {
    this.loads = joinColumns(system.rhs.map(({ vector }) => vector));
    this.#functionals = joinSparseColumns(system.size, outputMatrices(system, 'linear'));
    // No columns, but the number of rows and the scalar type for a join.
    const none = (rows: number): DenseMatrix => denseMatrix(rows, 0, undefined, { complex: system.complex });
    this.#loadParts = [none(system.rhs.length)];
    this.#linearParts = [none(this.#functionals.cols)];
  }

  static async create(system: AffineSystem, norm: Norm, own: Own, sketching?: Sketching): Promise<Reducer> {
    const { size, complex } = system;
    const forms = outputMatrices(system, 'quadratic');
    const reducer = new Reducer(
      system,
      norm,
      own(new OrthonormalBasis(size, complex, norm.matrix)),
      own(sketching && !sketching.exactResidual ? sketching.sketch.factor() : new ResidualFactor(norm, complex)),
      own(await Projection.ofOperator(system)),
      forms.length > 0 ? own(await Projection.of(forms, complex)) : undefined,
      sketching?.omitted && (await OmittedTerms.of(sketching.omitted, sketching.sketch, own)),
    );
    await reducer.residual.add(reducer.loads);
    return reducer;
  }

  get size(): number {
    return this.basis.size;
  }

  /** False if the vector is in the span already, to within the rounding error of a truth solve. */
  async extend(vector: DenseMatrix): Promise<boolean> {
    const { basis } = this;
    const size = basis.size;
    await basis.extend(vector, residualRoundoff(this.norm.condition) / 4);
    if (basis.size === size) return false;
    const v = await basis.columns(size);
    const against = (vectors: Matrix, form: Form) =>
      soonest('multiply', vectors.data.length, vectors, v, form) as Promise<DenseMatrix>;
    this.#loadParts.push(await against(this.loads, 'adjoint'));
    this.#linearParts.push(await against(this.#functionals, 'transpose'));
    await this.operator.extend(basis, v, async (images) => {
      await this.residual.add(images);
      for (const listener of this.listeners) await listener(v, images);
    });
    await this.quadratic?.extend(basis, v);
    await this.omitted?.extend(v);
    return true;
  }

  system(): ProjectedSystem {
    return {
      operators: this.operator.matrices,
      loads: adjoint(joinColumns(this.#loadParts)),
      residual: this.residual.matrix(),
    };
  }

  outputs(): Pick<Piece, 'linear' | 'quadratic'> {
    return { linear: joinColumns(this.#linearParts), quadratic: this.quadratic?.matrices ?? [] };
  }

  /** Ends the growth of the basis, and frees the residual's vectors, which are most of the memory. */
  close(): void {
    this.residual.dispose();
  }
}
