// A model of which some parts are not sums of fixed terms, on all of its unknowns.

import { type DenseMatrix, denseMatrix, type SparseMatrix } from '../linalg/matrix.js';
import { zeroMatrix } from '../linalg/sparse.js';
import type { UserFunction } from '../parameters/callbacks.js';
import { type Formula, ONE, times } from '../parameters/formula.js';
import type { Placed, Scope } from '../parameters/scope.js';
import type { Sites } from '../parameters/spatial-formula.js';
import type { AffineSystem, FunctionalTerm, LoadTerm, OperatorTerm } from './affine-system.js';
import { eliminateDirichlet } from './dirichlet.js';
import type { PointwiseTerm } from './pointwise.js';
import type { Evolution } from './time/read-time.js';

export interface Terms {
  readonly operator: readonly OperatorTerm[];
  readonly rhs: readonly LoadTerm[];
  /** The values of the prescribed unknowns. */
  readonly prescribed: readonly LoadTerm[];
  readonly outputs: readonly (FunctionalTerm & { readonly output: number })[];
  /** Of a model with time. */
  readonly mass?: readonly OperatorTerm[];
  readonly initial?: readonly LoadTerm[];
  readonly velocity?: readonly LoadTerm[];
}

/** The functions of the parameters that span a family: `formulas`, and each kernel at any site times each factor. */
export interface Features {
  readonly formulas: readonly Placed[];
  readonly kernels: readonly { readonly kernel: Placed; readonly sites: Sites; readonly factors: readonly Placed[] }[];
}

/** A long vector that depends on the parameters in any way, and on which the model depends linearly. */
export interface Family {
  readonly place: string;
  /** A coefficient at quadrature points or nodes, the entries of what is assembled here, or those of a user's function. */
  readonly source: 'coefficient' | 'assembly' | 'callback';
  /** One column. A later one may be longer, and then the earlier ones count as padded with zeros. */
  valuesAt(point: Float64Array): Promise<DenseMatrix>;
  termsOf(values: DenseMatrix): Promise<Partial<Terms>>;
  /** Some of the values as formulas, at a cost that does not grow with the model, and the cells that they assemble. */
  formulasAt?(indices: Int32Array, scope: Scope): { formulas: Formula[]; cells?: number };
  readonly features?: Features;
  /** All that its values depend on, where that is known. */
  readonly variables?: readonly string[];
}

/** An operator that is known only by its products and solves. */
export interface OperatorAction {
  readonly place: string;
  readonly hasAdjoint: boolean;
  readonly features?: Features;
  apply(point: Float64Array, v: DenseMatrix, adjoint: boolean): Promise<DenseMatrix>;
  solve(point: Float64Array, b: DenseMatrix, adjoint: boolean): Promise<DenseMatrix>;
}

/** A reduced model refuses a point at which the formula is not positive. */
export interface Condition {
  readonly formula: Formula;
  readonly problem: string;
}

export interface NonAffineSystem extends Pick<AffineSystem, 'scope' | 'complex' | 'norm' | 'stability' | 'mesh'> {
  readonly unknowns: number;
  /** The prescribed unknowns, if the model has such. */
  readonly fixed?: Int32Array;
  readonly outputNames: readonly string[];
  readonly terms: Terms;
  readonly families: readonly Family[];
  readonly nonlinear: readonly PointwiseTerm[];
  /** In place of the terms of the operator. */
  readonly action?: OperatorAction;
  /** The user's own solver. */
  readonly solution?: UserFunction;
  /** Where Newton's method starts. */
  readonly guess?: DenseMatrix;
  /** For an operator without a definite energy. */
  readonly naturalNorm?: () => Promise<{ matrix: SparseMatrix; description: string }>;
  /** The only points at which the families are known, if there are such. */
  readonly samples?: Float64Array;
  /** Checks some points, and gives what a reduced model should check at others. */
  readonly conditions?: (points: Float64Array, scope: Scope) => Promise<Condition[]>;
  /** Present if the model has time, which its scope then has as the last parameter. */
  readonly evolution?: Evolution;
}

export function isAffine({ families, nonlinear, action }: NonAffineSystem): boolean {
  return families.length === 0 && nonlinear.length === 0 && !action;
}

export function joinTerms(parts: readonly Partial<Terms>[]): Terms {
  return {
    operator: parts.flatMap((part) => part.operator ?? []),
    rhs: parts.flatMap((part) => part.rhs ?? []),
    prescribed: parts.flatMap((part) => part.prescribed ?? []),
    outputs: parts.flatMap((part) => part.outputs ?? []),
    mass: parts.flatMap((part) => part.mass ?? []),
    initial: parts.flatMap((part) => part.initial ?? []),
    velocity: parts.flatMap((part) => part.velocity ?? []),
  };
}

/** Each term times a factor. */
export function scaledTerms(terms: Partial<Terms>, factor: Formula, omitted: boolean): Terms {
  const scaled = <T extends { coefficient: Placed }>(list: readonly T[] = []): T[] =>
    list.map((term) => ({
      ...term,
      coefficient: { ...term.coefficient, formula: times(term.coefficient.formula, factor), omitted },
    }));
  return {
    operator: scaled(terms.operator),
    rhs: scaled(terms.rhs),
    prescribed: scaled(terms.prescribed),
    outputs: scaled(terms.outputs),
    mass: scaled(terms.mass),
    initial: scaled(terms.initial),
    velocity: scaled(terms.velocity),
  };
}

/** The linear model that `terms` make in place of the system's own and its families. */
export function affineSystemOf(system: NonAffineSystem, terms: Terms, scope = system.scope): AffineSystem {
  const { unknowns: size, complex, norm, stability, mesh, fixed } = system;
  const one = (place: string): Placed => ({ place, formula: ONE });
  const hasAny = (list: readonly { coefficient: Placed }[]): boolean =>
    list.some(({ coefficient }) => !coefficient.omitted);
  const whole: AffineSystem = {
    ...{ scope, size, complex, norm, stability, mesh },
    operator: [
      ...(hasAny(terms.operator) ? [] : [{ coefficient: one('operator'), matrix: zeroMatrix(size) }]),
      ...terms.operator,
    ],
    rhs: [...(hasAny(terms.rhs) ? [] : [{ coefficient: one('rhs'), vector: denseMatrix(size, 1) }]), ...terms.rhs],
    outputs: system.outputNames.map((name, k) => ({
      name,
      terms: terms.outputs.flatMap(({ output, ...term }) => (output === k ? [term] : [])),
    })),
  };
  return fixed ? eliminateDirichlet(whole, fixed, terms.prescribed) : whole;
}

/** Mid-range, or the sample that is nearest to it. */
export function referencePoint({
  scope: { space },
  samples,
}: Pick<NonAffineSystem, 'scope' | 'samples'>): Float64Array {
  if (!samples) return space.midRange();
  const distances = Array.from({ length: space.count(samples) }, (_, index) =>
    Math.hypot(...space.toUnitCube(space.slice(samples, index)).map((t) => t - 0.5)),
  );
  return space.slice(samples, distances.indexOf(Math.min(...distances)));
}
