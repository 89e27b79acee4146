import type { DenseMatrix } from '../../linalg/matrix.js';
import type { Formula } from '../../parameters/formula.js';

/** weight(μ) · Z, with a real weight and a Hermitian Z. */
export interface PencilTerm {
  readonly weight: Formula;
  /** Z x. */
  apply(x: DenseMatrix): Promise<DenseMatrix>;
  /** Bounds on xᴴZx for ‖x‖ = 1. */
  range(): Promise<[lower: number, upper: number]>;
}

/** Z(μ) at one point, ready to solve with. */
export interface FactoredPencil {
  /** Z(μ)⁻¹X x, whose highest eigenvalues are the reciprocals of the pencil's lowest. */
  invert(x: DenseMatrix): Promise<DenseMatrix>;
  /** If there is a proof by factorization: a lower bound on the least eigenvalue, from a value above it. It spoils `invert`. */
  prove?(estimate: number, accuracy: number): Promise<number>;
}

/** Z(μ) = Σ weight · Z_j, whose least eigenvalue in the norm's product is the stability constant or its square. */
export interface Pencil {
  readonly squared: boolean;
  readonly terms: readonly PencilTerm[];
  /** Formulas that are nonzero wherever the terms left out vanish. */
  readonly conditions: readonly Formula[];
  /** Nothing if Z(μ) is not positive definite there. */
  factorAt(point: Float64Array): Promise<FactoredPencil | undefined>;
}
