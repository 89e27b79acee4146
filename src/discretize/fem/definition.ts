// What a user writes to describe a model on a mesh. A problem file has the same shape.
import type { Vector } from '../../linalg/matrix.js';
import type { AffineDefinition } from '../../models/definition.js';
import type { InTime } from '../../models/time/definition.js';
import type { Coefficient } from '../../parameters/scope.js';
import type { ElementOptions } from './discretization.js';
import type { Grid } from './grid.js';
import type { Mesh, MeshArrays } from './mesh.js';
import type { Part } from './parts.js';

type Each<P extends string> = readonly Coefficient<P>[];

/** Terms of the equation on one part of the mesh. Expressions may use the parameters, x, y, z, and u, ux, uy, uz. */
export interface Form<P extends string = string> extends Part {
  /** −∇·(k∇u), with a number k, its diagonal, or its rows. */
  readonly diffusion?: Coefficient<P> | Each<P> | readonly Each<P>[];
  /** b·∇u. */
  readonly convection?: Each<P>;
  /** c u′, in a model with time. Where no form has one, c is 1 on all cells. */
  readonly mass?: Coefficient<P>;
  /** c u. */
  readonly reaction?: Coefficient<P>;
  /** ∇·f, integrated by parts. */
  readonly divergence?: Each<P>;
  /** −∇·σ(u) of an isotropic solid. It makes u a vector, with the components u1, u2 and u3. */
  readonly elasticity?:
    | { readonly young: Coefficient<P>; readonly poisson: Coefficient<P>; readonly plane?: 'strain' | 'stress' }
    | { readonly lambda: Coefficient<P>; readonly mu: Coefficient<P> };
  /** The right-hand side, with an entry for each component of a vector. */
  readonly source?: Coefficient<P> | Each<P>;
  /** h and g in k ∂u/∂n + h u = g on the boundary. For a solid g is the traction. */
  readonly robin?: Coefficient<P>;
  readonly neumann?: Coefficient<P> | Each<P>;
}

/** A value for each component, of which `null` leaves one free. */
export type Values<P extends string> = Coefficient<P> | readonly (Coefficient<P> | null)[];

export interface DirichletCondition<P extends string = string> extends Part {
  /** The default is 0. */
  readonly value?: Values<P>;
}

/** The coefficient times one of these, or the coefficient alone. */
export interface FemOutputTerm<P extends string = string> extends Part {
  readonly coefficient?: Coefficient<P>;
  /** Of an expression that is linear or quadratic in u and its derivatives. */
  readonly integral?: string | number;
  readonly mean?: string | number;
  /** The value at a point; of a vector, that of its `component` 1, 2 or 3. */
  readonly at?: readonly number[];
  readonly component?: number;
}

export type FemOutputs<P extends string = string> = Readonly<
  Record<string, FemOutputTerm<P> | readonly FemOutputTerm<P>[]>
>;

/** How the parameters move the nodes. Here x, y and z are the coordinates at rest. */
export type MotionDefinition<P extends string = string> =
  | { readonly displacement: Each<P> }
  | {
      /** The rest of the boundary stays, and the inside follows as an elastic solid. */
      readonly boundary: readonly (Part & { readonly displacement: Values<P> })[];
      /** A cell is stiffer by its size to minus this power. The default is 1. */
      readonly stiffening?: number;
    };

export const NAMED_NORMS = ['h1', 'h1-seminorm', 'l2'] as const;

export interface FemDefinition<P extends string = string, O extends FemOutputs<P> = FemOutputs<P>>
  extends ElementOptions,
    Pick<AffineDefinition<P>, 'parameters' | 'stability' | 'complex'> {
  /** A mesh, the name of a Gmsh file, or what `gridMesh` or `createMesh` takes. */
  readonly mesh: Mesh | string | Grid | MeshArrays;
  readonly forms: readonly Form<NoInfer<P>>[];
  /** Where several hold, the last does. */
  readonly dirichlet?: readonly DirichletCondition<NoInfer<P>>[];
  readonly outputs?: O & FemOutputs<NoInfer<P>>;
  readonly norm?: AffineDefinition<P>['norm'] | (typeof NAMED_NORMS)[number];
  readonly motion?: MotionDefinition<NoInfer<P>>;
  /** Where Newton's method starts: an expression in x, y and z, or a value for each unknown. */
  readonly guess?: string | number | Vector;
}

export type TransientFemDefinition<
  P extends string = string,
  O extends FemOutputs<P | 't'> = FemOutputs<P | 't'>,
> = InTime<P, FemDefinition<NoInfer<P> | 't', O>, 'motion'> &
  /** u(0), and in a model of second order u′(0): expressions in x, y and z. The default is zero. */
  Partial<Record<'initial' | 'velocity', Coefficient<NoInfer<P> | 't'> | Each<NoInfer<P> | 't'>>>;
