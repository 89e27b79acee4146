// An affine model after its definition has been checked and its Dirichlet unknowns eliminated.
import { type DenseMatrix, entry, type SparseMatrix } from '../linalg/matrix.js';
import { sparseSumAsync } from '../linalg/products.js';
import { evaluateCoefficients } from '../parameters/coefficients.js';
import type { Placed, Scope } from '../parameters/scope.js';
import type { FieldMesh } from './field-mesh.js';
import type { TermProducts } from './term-products.js';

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

export interface AffineSystem {
  readonly scope: Scope;
  readonly size: number;
  readonly complex: boolean;
  readonly operator: readonly OperatorTerm[];
  readonly rhs: readonly LoadTerm[];
  readonly outputs: readonly Functional[];
  readonly norm?:
    | { readonly energyAt: Float64Array }
    | { readonly matrix: SparseMatrix; readonly description?: string };
  readonly stability?: Placed;
  readonly lifting?: Lifting;
  readonly mesh?: FieldMesh<Placed>;
  /** Products with the terms of the operator, or with their adjoints, where they have no matrices and those are empty. */
  readonly products?: (adjoint: boolean) => TermProducts | undefined;
}

/** The coefficients of `terms`: a row for each term and a column for each point. */
export function coefficientsAt(
  system: Pick<AffineSystem, 'scope' | 'complex'>,
  terms: readonly { coefficient: Placed }[],
  points: Float64Array,
  inputs?: Float64Array,
): DenseMatrix {
  return evaluateCoefficients(
    system.scope,
    terms.map((term) => term.coefficient),
    system.complex,
    points,
    inputs,
  );
}

export function operatorAt(system: AffineSystem, point: Float64Array): Promise<SparseMatrix> {
  const theta = coefficientsAt(system, system.operator, point);
  return sparseSumAsync(
    system.operator.map((_, q) => entry(theta, q)),
    system.operator.map(({ matrix }) => matrix),
  );
}

/** Names a coefficient that fails at one of the points. */
export function allCoefficientsAt(system: AffineSystem, points: Float64Array, inputs?: Float64Array): DenseMatrix {
  return coefficientsAt(
    system,
    [...system.operator, ...system.rhs, ...system.outputs.flatMap(({ terms }) => terms)],
    points,
    inputs,
  );
}

/** The matrices of all output terms of one kind, in order. */
export function outputMatrices(system: AffineSystem, kind: 'linear' | 'quadratic'): SparseMatrix[] {
  return system.outputs.flatMap(({ terms }) => terms.flatMap((term) => (term.kind === kind ? [term.matrix] : [])));
}
