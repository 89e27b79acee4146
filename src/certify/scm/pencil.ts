import type { DenseMatrix } from '../../linalg/matrix.js';
import type { Formula } from '../../parameters/formula.js';
import type { LanczosSetting } from './lanczos.js';

/** Z(μ) at one point, ready to solve with. */
export interface FactoredPencil {
  /** Z(μ)⁻¹X x, whose highest eigenvalues are the reciprocals of the pencil's lowest. */
  invert(x: DenseMatrix): Promise<DenseMatrix>;
  /** If there is a proof by factorization: a lower bound on the least eigenvalue, from a value above it. It spoils `invert`. */
  prove?(estimate: number, accuracy: number): Promise<number>;
}

/** The Hermitian terms Z_j of a pencil, which know no parameters. */
export interface PencilTerms {
  /** Z_j x. */
  apply(term: number, x: DenseMatrix): Promise<DenseMatrix>;
  /** Bounds on xᴴZ_jx for ‖x‖ = 1. */
  range(term: number, setting: LanczosSetting): Promise<[lower: number, upper: number]>;
  /** Nothing if Z(μ) is not positive definite for these `valuesAt` a point. */
  factor(values: DenseMatrix): Promise<FactoredPencil | undefined>;
}

/** Z(μ) = Σ weight · Z_j, whose least eigenvalue in the norm's product is the stability constant or its square. */
export interface Pencil<Matrices = unknown> {
  readonly squared: boolean;
  /** Each is real. */
  readonly weights: readonly Formula[];
  /** Formulas that are nonzero wherever the terms left out vanish. */
  readonly conditions: readonly Formula[];
  readonly terms: PencilTerms;
  /** Plain data, from which another worker has the same terms. */
  readonly matrices: Matrices;
  valuesAt(point: Float64Array): DenseMatrix;
}
