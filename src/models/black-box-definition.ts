// What a user writes to describe a model by functions.
import type { Matrix, Vector } from '../linalg/matrix.js';
import type { Coefficient } from '../parameters/scope.js';
import type { ParameterRange, Points } from '../parameters/space.js';
import type { AffineDefinition, MatrixTerm, OutputTerm, VectorTerm } from './definition.js';
import type { InTime, TransientDefinition } from './time/definition.js';

type Of<P extends string, Result, Further extends unknown[] = []> = (
  parameters: Record<P, number>,
  ...further: Further
) => Result | Promise<Result>;

/** A function of the parameters, or a kernel that stands for one at every point of `over`, times each of the factors. */
export type Feature<P extends string = string> =
  | Coefficient<P>
  | {
      readonly kernel: string;
      readonly over: Readonly<Record<string, ParameterRange>>;
      /** The default is the one factor 1. */
      readonly factors?: readonly Coefficient<P>[];
    };

interface Assembled<P extends string, Indices extends unknown[]> {
  readonly coefficient?: Coefficient<P>;
  /** Gives chosen entries for each query. With `true` they are taken from the whole, which each query then assembles. */
  readonly entries?: true | ((parameters: Record<P, number>, ...indices: Indices) => Vector);
  /** Functions of the parameters of which every entry is a combination. */
  readonly features?: readonly Feature<P>[];
}

export interface AssembledMatrix<P extends string = string> extends Assembled<P, [rows: Int32Array, cols: Int32Array]> {
  readonly matrix: Of<P, Matrix>;
}

export interface AssembledVector<P extends string = string> extends Assembled<P, [rows: Int32Array]> {
  readonly vector: Of<P, Vector>;
}

/** Complex vectors are interleaved. */
interface Action<P extends string> {
  readonly apply: Of<P, Vector, [v: Float64Array]>;
  readonly solve: Of<P, Vector, [b: Float64Array]>;
}

/** An operator that is known only by its products and solves. */
export interface MatrixFree<P extends string = string> extends Action<P> {
  readonly size: number;
  /** The same for the conjugate transpose. Dual bases need it. */
  readonly adjoint?: Action<P>;
  readonly features?: readonly Feature<P>[];
}

export type BlackBoxOutputs<P extends string = string> = Readonly<
  Record<string, Of<P, Vector> | readonly (OutputTerm<P> | AssembledVector<P>)[]>
>;

type Matrices<P extends string> = Of<P, Matrix> | readonly (MatrixTerm<P> | AssembledMatrix<P>)[];
type Vectors<P extends string> = Of<P, Vector> | readonly (VectorTerm<P> | AssembledVector<P>)[];

export interface BlackBoxDefinition<P extends string = string, O extends BlackBoxOutputs<P> = BlackBoxOutputs<P>>
  extends Omit<AffineDefinition<P>, 'operator' | 'rhs' | 'outputs'> {
  readonly operator: Matrices<NoInfer<P>> | MatrixFree<NoInfer<P>>;
  readonly rhs: Vectors<NoInfer<P>>;
  readonly outputs?: O & BlackBoxOutputs<NoInfer<P>>;
  /** The only points at which the functions may be called, such as those of matrices that were exported. */
  readonly samples?: Points<NoInfer<P>>;
  /** Your own solver, which gives the field on all unknowns. */
  readonly solution?: Of<NoInfer<P>, Vector>;
}

/** Its functions are given `t` among the parameters. */
export type TransientBlackBoxDefinition<
  P extends string = string,
  O extends BlackBoxOutputs<P | 't'> = BlackBoxOutputs<P | 't'>,
> = InTime<P, BlackBoxDefinition<NoInfer<P> | 't', O>, 'operator' | 'rhs' | 'samples' | 'solution'> &
  Pick<TransientDefinition, 'components'> &
  Partial<Record<'operator' | 'mass', Matrices<NoInfer<P> | 't'>>> &
  Partial<Record<'rhs' | 'initial' | 'velocity', Vectors<NoInfer<P> | 't'>>>;
