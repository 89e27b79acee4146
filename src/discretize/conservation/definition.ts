// What a user writes to describe a conservation law on a grid. A problem file has the same shape.
import type { TimeDefinition } from '../../models/time/time-grid.js';
import type { ParameterRange } from '../../parameters/space.js';
import type { Axis } from '../fem/grid.js';

/** An expression in the parameters, t, the coordinates and the variables. */
type Term = string | number;
/** One for each variable. With one variable the list may be left out. */
export type EachVariable = Term | readonly Term[];
export type ByAxis<T> = Partial<Record<'x' | 'y' | 'z', T>>;

export const SIDES = [
  ['left', 'right'],
  ['bottom', 'top'],
  ['back', 'front'],
] as const;

/** u′ + ∇·f(u) = ∇·(k ∇u) + s. */
export interface ConservationDefinition<P extends string = string, O extends string = string> {
  readonly parameters: Readonly<Record<P, ParameterRange>>;
  readonly grid: { readonly x: Axis; readonly y?: Axis; readonly z?: Axis };
  /** Of the polynomials along each axis of a cell. The default, 0, gives finite volumes. */
  readonly degree?: number;
  /** The default is the one variable u. */
  readonly variables?: readonly string[];
  readonly flux?: ByAxis<EachVariable>;
  /** In the values on the two sides of a face, such as uL and uR. The default is the local Lax-Friedrichs flux. */
  readonly numericalFlux?: ByAxis<EachVariable>;
  /** The largest wave speed, for that default. For one variable it is taken from the flux. */
  readonly speed?: ByAxis<Term>;
  /** k, which is free of the coordinates. Finite volumes also take k Δφ(u), with φ as `of`. */
  readonly diffusion?: EachVariable | { readonly coefficient: EachVariable; readonly of: EachVariable };
  readonly source?: EachVariable;
  /**
   * For each side the state beyond it, in which the variables are the values inside; or `'periodic'`. By default the
   * state beyond is that inside, and nothing diffuses through.
   */
  readonly boundary?: 'periodic' | Partial<Record<(typeof SIDES)[number][number], EachVariable>>;
  readonly initial?: EachVariable;
  /** Integrals of expressions that are linear in the variables. */
  readonly outputs?: Readonly<Record<O, { readonly integral: Term }>>;
  readonly inputs?: Readonly<Record<string, Term>>;
  /** The default scheme is `'rk4'`. */
  readonly time: TimeDefinition;
}
