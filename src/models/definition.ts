// What a user writes to describe a model by its matrices. A problem file has the same shape.
import type { Matrix, Vector } from '../linalg/matrix.js';
import type { Coefficient } from '../parameters/scope.js';
import type { ParameterRange } from '../parameters/space.js';

interface Term<P extends string> {
  /** The default is 1. */
  readonly coefficient?: Coefficient<P>;
}

export interface MatrixTerm<P extends string = string> extends Term<P> {
  readonly matrix: Matrix;
}

export interface VectorTerm<P extends string = string> extends Term<P> {
  readonly vector: Vector;
}

/** The coefficient times one of these, or the coefficient alone. */
export interface OutputTerm<P extends string = string> extends Term<P> {
  /** lᵀu, not conjugated. */
  readonly vector?: Vector;
  /** Cu. With p > 1 rows, the output y stands for the outputs y1 … yp. */
  readonly matrix?: Matrix;
  /** uᴴMu. */
  readonly quadratic?: Matrix;
}

/** weight · g(sample · u), added on the left. g acts on each row by itself. */
export type NonlinearTerm<P extends string = string> = Term<P> & {
  /** The default is the identity. */
  readonly weight?: Matrix;
} & (
    | {
        /** An expression in the parameters and in `u`, or in the names of the samples and the data. */
        readonly function: string | ((u: number, parameters: Record<P, number>, row: number) => number);
        /** The default is the identity. An expression can take several, by name. */
        readonly sample?: Matrix | Readonly<Record<string, Matrix>>;
        /** Further names for an expression, each with a number for each row. */
        readonly data?: Readonly<Record<string, Vector>>;
        readonly stencil?: undefined;
      }
    | {
        /** Is given the unknowns in the columns at which that row of the `stencil` has entries, in their order. */
        readonly function: (values: Float64Array, parameters: Record<P, number>, row: number) => number;
        readonly stencil: Matrix;
        readonly sample?: undefined;
        readonly data?: undefined;
      }
  );

export type OutputDefinitions<P extends string = string> = Readonly<Record<string, readonly OutputTerm<P>[]>>;

/** Triangles on which a field with one unknown per node can be drawn. */
export interface MeshDefinition {
  /** A row (x, y) for each node. */
  readonly nodes: Matrix;
  /** A row of three node numbers for each triangle, in one matrix or in several. */
  readonly triangles: Matrix | readonly Matrix[];
  /** The number of the first node. The default is 0. */
  readonly base?: 0 | 1;
}

export interface AffineDefinition<P extends string = string, O extends OutputDefinitions<P> = OutputDefinitions<P>> {
  readonly parameters: Readonly<Record<P, ParameterRange>>;
  /** A(μ) = Σ coefficient · matrix. */
  readonly operator: readonly MatrixTerm<NoInfer<P>>[];
  /** f(μ) = Σ coefficient · vector. */
  readonly rhs: readonly VectorTerm<NoInfer<P>>[];
  readonly nonlinear?: readonly NonlinearTerm<NoInfer<P>>[];
  /** Where Newton's method starts: one value for all unknowns, or one for each. */
  readonly guess?: number | Vector;
  readonly outputs?: O & OutputDefinitions<NoInfer<P>>;
  /** The norm in which the state and its error are measured. Without one, an energy norm is chosen. */
  readonly norm?: { readonly energyAt: Readonly<Partial<Record<NoInfer<P>, number>>> } | { readonly matrix: Matrix };
  /** Unknowns with prescribed values, which are zero unless given. */
  readonly dirichlet?: {
    readonly dofs: Vector;
    /** The number of the first unknown. The default is 0. */
    readonly base?: 0 | 1;
    readonly values?: readonly VectorTerm<NoInfer<P>>[];
  };
  /** Your own lower bound on the coercivity or inf-sup constant of A(μ) in `norm`. */
  readonly stability?: Coefficient<NoInfer<P>>;
  /** Makes the model complex even if none of its data is, and types its outputs as `{ re, im }`. */
  readonly complex?: boolean;
  readonly mesh?: MeshDefinition;
}

/** The names that outputs have in results. */
export type OutputNames<O> = {
  [K in keyof O & string]: O[K] extends readonly (infer T)[]
    ? [Extract<T, { matrix: Matrix }>] extends [never]
      ? K
      : K | `${K}${number}`
    : K;
}[keyof O & string];
