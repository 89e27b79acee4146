// What a time-dependent model has beyond a steady one. Its expressions may use t, and its functions are given it.
import type { Vector } from '../../linalg/matrix.js';
import type { Coefficient } from '../../parameters/scope.js';
import type { AffineDefinition, MatrixTerm, OutputDefinitions, VectorTerm } from '../definition.js';
import type { TimeDefinition } from './time-grid.js';

/** A Debye pole: a further field p with time · p′ + p = strength · u, whose p″ is added to u″. */
export interface Relaxation<P extends string = string> {
  readonly strength: Coefficient<P>;
  readonly time: Coefficient<P>;
}

export interface TimeKeys<P extends string = string> {
  readonly time: TimeDefinition;
  /** Functions of time that expressions can name, and that a query can replace. */
  readonly inputs?: Readonly<Record<string, Coefficient<P | 't'>>>;
  /** For a model of second order. */
  readonly relaxation?: readonly Relaxation<P | 't'>[];
}

/** A steady definition whose coefficients know `t`. */
export type InTime<P extends string, Steady, Without extends string = never> = Omit<
  Steady,
  'parameters' | 'complex' | 'guess' | Without
> &
  Pick<AffineDefinition<P>, 'parameters'> &
  TimeKeys<NoInfer<P>>;

/** M u′ + A u + the nonlinear terms = f. */
export type TransientDefinition<
  P extends string = string,
  O extends OutputDefinitions<P | 't'> = OutputDefinitions<P | 't'>,
> = InTime<P, AffineDefinition<NoInfer<P> | 't', O>, 'operator' | 'rhs'> &
  Partial<Pick<AffineDefinition<NoInfer<P> | 't'>, 'operator' | 'rhs'>> & {
    /** The default is the identity. */
    readonly mass?: readonly MatrixTerm<NoInfer<P> | 't'>[];
    /** u(0), and in a model of second order u′(0). The default is zero. */
    readonly initial?: readonly VectorTerm<NoInfer<P> | 't'>[];
    readonly velocity?: readonly VectorTerm<NoInfer<P> | 't'>[];
    /** A label for each unknown. Those with the same label get basis vectors of their own. */
    readonly components?: Vector;
  };
