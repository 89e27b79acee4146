// An affine model after its definition has been checked and its Dirichlet unknowns eliminated.
import type { DenseMatrix, SparseMatrix } from '../linalg/matrix.js';
import { evaluateCoefficients } from '../parameters/coefficients.js';
import type { Placed, Scope } from '../parameters/scope.js';

export interface OperatorTerm {
  readonly coefficient: Placed;
  readonly matrix: SparseMatrix;
}

export interface LoadTerm {
  readonly coefficient: Placed;
  readonly vector: DenseMatrix;
}

export type FunctionalTerm =
  | { readonly kind: 'constant'; readonly coefficient: Placed }
  | {
      readonly kind: 'linear' | 'quadratic';
      readonly coefficient: Placed;
      /** For a linear term, its vector l as one column. */
      readonly matrix: SparseMatrix;
      /** Whether a linear term is the conjugate of lᵀu. */
      readonly conjugated?: boolean;
    };

export interface Functional {
  readonly name: string;
  readonly terms: readonly FunctionalTerm[];
}

/** The whole field is the state on the `free` unknowns, plus the sum of `terms`. */
export interface Lifting {
  readonly unknowns: number;
  readonly free: Int32Array;
  readonly terms: readonly LoadTerm[];
}

/** Three node numbers for each triangle, counted from 0, and x and y for each node, each in a column. */
export interface TriangleMesh {
  readonly nodes: DenseMatrix;
  readonly triangles: DenseMatrix;
}

export interface AffineSystem {
  readonly scope: Scope;
  readonly size: number;
  readonly complex: boolean;
  readonly operator: readonly OperatorTerm[];
  readonly rhs: readonly LoadTerm[];
  readonly outputs: readonly Functional[];
  readonly norm?: { readonly energyAt: Float64Array } | { readonly matrix: SparseMatrix };
  readonly stability?: Placed;
  readonly lifting?: Lifting;
  readonly mesh?: TriangleMesh;
}

/** The coefficients of `terms`: a row for each term and a column for each point. */
export function coefficientsAt(
  system: AffineSystem,
  terms: readonly { coefficient: Placed }[],
  points: Float64Array,
): DenseMatrix {
  return evaluateCoefficients(
    system.scope,
    terms.map((term) => term.coefficient),
    system.complex,
    points,
  );
}

/** Names a coefficient that fails at one of the points. */
export function allCoefficientsAt(system: AffineSystem, points: Float64Array): DenseMatrix {
  return coefficientsAt(
    system,
    [...system.operator, ...system.rhs, ...system.outputs.flatMap(({ terms }) => terms)],
    points,
  );
}

/** The matrices of all output terms of one kind, in order. */
export function outputMatrices(system: AffineSystem, kind: 'linear' | 'quadratic'): SparseMatrix[] {
  return system.outputs.flatMap(({ terms }) => terms.flatMap((term) => (term.kind === kind ? [term.matrix] : [])));
}
