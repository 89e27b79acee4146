// All that a reduced model consists of, as plain data. It needs no addon and no Node API.
import type { StopReason } from '../basis/greedy.js';
import type { StabilityReport } from '../certify/stability.js';
import type { InterpolationReport } from '../interpolation/report.js';
import { columns, type DenseMatrix, joinColumns, resized, width } from '../linalg/matrix.js';
import type { FieldMesh } from '../models/field-mesh.js';
import type { ConstraintSource } from '../native/operations.js';
import type { BoundFunction } from '../parameters/scope.js';
import type { ParameterRange } from '../parameters/space.js';
import { type NonlinearPiece, type StoredPointwise, truncatedNonlinear } from './nonlinear/nonlinear-data.js';

/** What an error figure promises: a theorem whose hypotheses were checked, a heuristic, or nothing. */
export type Guarantee = 'certified' | 'estimated' | 'none';

/** A coefficient as text, and the place in the model's definition that it came from. */
export interface StoredCoefficient {
  readonly place: string;
  readonly expression: string;
}

export interface ReducedTerm {
  readonly kind: 'constant' | 'linear' | 'quadratic';
  readonly coefficient: StoredCoefficient;
  /** The dual norm of a linear term, or the continuity constant of a quadratic one. */
  readonly norm: number;
  readonly conjugated: boolean;
  /** Whether interpolation has left it out, so that it counts only towards the estimate. */
  readonly omitted: boolean;
}

export interface ReducedOutput {
  readonly name: string;
  readonly terms: readonly ReducedTerm[];
  /** |γ| if the linear terms are γ times the conjugate of the load and the operator is Hermitian. */
  readonly compliance: number | null;
}

export const HYPER_REDUCTIONS = ['before-linearization', 'after-linearization', 'none'] as const;
export const TRAINING_METHODS = ['greedy', 'pod', 'ser'] as const;

export interface TrainingStep<P extends string = string> {
  readonly size: number;
  /** The largest relative bound over the training set at this size. It is infinite while the state is zero. */
  readonly maxBound: number;
  /** Where it was largest. The greedy takes its next snapshot there. */
  readonly parameters: Readonly<Record<P, number>>;
}

export interface Training<P extends string = string> {
  readonly method: (typeof TRAINING_METHODS)[number];
  /** The outputs whose bounds the tolerance is on; none if it is on the state's. */
  readonly goal: readonly string[];
  readonly tolerance: number;
  readonly reason: StopReason;
  /** The size of the training set, with the fresh points that were added to it. */
  readonly points: number;
  /** Training points without a bound. They do not count towards `maxBound`. */
  readonly uncertified: number;
  readonly history: readonly TrainingStep<P>[];
}

/** What turns a reduced solution into a field: basis · solution + lifting · coefficients. */
export interface FieldData {
  /** The bases of all pieces, side by side. */
  readonly basis: DenseMatrix;
  readonly liftingCoefficients: readonly StoredCoefficient[];
  readonly lifting: DenseMatrix;
  readonly mesh?: FieldMesh<StoredCoefficient>;
}

export const PROJECTIONS = ['galerkin', 'minimum-residual'] as const;
export type ProjectionKind = (typeof PROJECTIONS)[number];

/** An affine system on an orthonormal basis V. */
export interface ProjectedSystem {
  /** VᴴA_qV for each term. */
  readonly operators: readonly DenseMatrix[];
  /** Vᴴf_q in a column for each term. */
  readonly loads: DenseMatrix;
  /** The factor of the residual norm: a column for each f_q, then for each basis vector v one for each A_q v. */
  readonly residual: DenseMatrix;
}

/** Aᴴψ = conj(l) on a basis W, where l is the sum of an output's linear terms that are not conjugated. */
export interface DualSystem extends ProjectedSystem {
  readonly output: number;
  /** Wᴴ times the vectors that the columns of the primal residual's factor stand for. */
  readonly correction: DenseMatrix;
}

/** The reduced model on one box of parameters. */
export interface Piece extends ProjectedSystem {
  readonly lower: readonly number[];
  readonly upper: readonly number[];
  /** lᵀV in a row for each linear output term. */
  readonly linear: DenseMatrix;
  /** VᴴMV for each quadratic output term. */
  readonly quadratic: readonly DenseMatrix[];
  readonly duals: readonly DualSystem[];
  /** Like `residual`, for the terms that interpolation has left out. */
  readonly omitted?: DenseMatrix;
  readonly nonlinear?: NonlinearPiece;
}

export interface ReducedData {
  readonly parameters: readonly (Required<ParameterRange> & { readonly name: string })[];
  /** The coefficients that are JavaScript functions. Expressions call them $0, $1, … */
  readonly functions: readonly Omit<BoundFunction, 'call'>[];
  /** Expressions that others share, and call $d0, $d1, … */
  readonly definitions: readonly string[];
  /** A point is refused where one of the expressions is not positive. */
  readonly conditions: readonly { readonly expression: string; readonly problem: string }[];
  /** Absent for an affine model. The coefficients are those of the terms that interpolation has left out. */
  readonly interpolation?: {
    readonly parts: readonly InterpolationReport[];
    readonly operatorCoefficients: readonly StoredCoefficient[];
    readonly loadCoefficients: readonly StoredCoefficient[];
  };
  readonly nonlinear?: {
    readonly terms: readonly StoredPointwise[];
    readonly liftingCoefficients: readonly StoredCoefficient[];
  };
  /** The number of unknowns of the full model. */
  readonly fullSize: number;
  readonly complex: boolean;
  readonly hermitian: boolean;
  readonly guarantee: Exclude<Guarantee, 'none'>;
  readonly norm: { readonly description: string; readonly condition: number };
  readonly projection: ProjectionKind;
  /** The expression is the bound itself, or a factor on that of the `constraints`. */
  readonly stability: StabilityReport & { readonly expression: string };
  readonly constraints?: ConstraintSource & { readonly weights: readonly string[] };
  readonly operatorCoefficients: readonly StoredCoefficient[];
  readonly loadCoefficients: readonly StoredCoefficient[];
  readonly outputs: readonly ReducedOutput[];
  /** They tile the parameter box. Most models have one. */
  readonly pieces: readonly Piece[];
}

/** A reduced model with its record of training and, unless that was left out, its full-size part. */
export interface StoredModel {
  readonly data: ReducedData;
  readonly training: Training;
  readonly field?: FieldData;
}

function rowsInUse(matrix: DenseMatrix): number {
  const length = matrix.rows * width(matrix);
  const last = matrix.data.reduce((most, value, k) => (value === 0 ? most : Math.max(most, k % length)), -1);
  return Math.floor(last / width(matrix)) + 1;
}

/** The number of basis vectors of the largest piece. */
export function sizeOf({ pieces }: ReducedData): number {
  return Math.max(...pieces.map(({ loads }) => loads.rows));
}

/** The first piece that holds the point, or beyond the ranges the nearest point within them. */
export function pieceAt({ pieces, parameters }: ReducedData, point: Float64Array, first = 0): number {
  const holds = ({ lower, upper }: Piece): boolean =>
    parameters.every(({ min, max }, axis) => {
      const value = Math.min(max, Math.max(min, point[first + axis]));
      return value >= lower[axis] && value <= upper[axis];
    });
  return pieces.length === 1 ? 0 : Math.max(0, pieces.findIndex(holds));
}

export function basisOf({ pieces }: ReducedData, field: FieldData, piece: number): DenseMatrix {
  const first = pieces.slice(0, piece).reduce((sum, { loads }) => sum + loads.rows, 0);
  return columns(field.basis, first, first + pieces[piece].loads.rows);
}

/** The terms of an output that its dual system deals with. */
export function dualTerms<T extends { readonly kind: string; readonly conjugated?: boolean }>(
  terms: readonly T[],
): T[] {
  return terms.filter(({ kind, conjugated }) => kind === 'linear' && !conjugated);
}

function truncatedPiece({ interpolation }: ReducedData, piece: Piece, most: number): Piece {
  const size = Math.min(most, piece.loads.rows);
  const residual = columns(piece.residual, 0, piece.loads.cols + size * piece.operators.length);
  return {
    ...piece,
    operators: piece.operators.map((matrix) => resized(matrix, size, size)),
    loads: resized(piece.loads, size, piece.loads.cols),
    residual: resized(residual, piece.nonlinear ? residual.rows : rowsInUse(residual), residual.cols),
    omitted:
      piece.omitted &&
      columns(
        piece.omitted,
        0,
        piece.omitted.cols - (piece.loads.rows - size) * (interpolation?.operatorCoefficients.length ?? 0),
      ),
    nonlinear: piece.nonlinear && truncatedNonlinear(piece.nonlinear, size),
    linear: resized(piece.linear, piece.linear.rows, size),
    quadratic: piece.quadratic.map((matrix) => resized(matrix, size, size)),
    duals: piece.duals.map((dual) => ({ ...dual, correction: columns(dual.correction, 0, residual.cols) })),
  };
}

/** The model on the first `size` basis vectors of each piece. Dual bases stay whole. */
export function truncated({ data, training, field }: StoredModel, size: number): StoredModel {
  const history = training.history.filter((step) => step.size <= size);
  const met = (history.at(-1)?.maxBound ?? Infinity) <= training.tolerance;
  const pieces = data.pieces.map((piece) => truncatedPiece(data, piece, size));
  const bases = field ? pieces.map(({ loads }, k) => columns(basisOf(data, field, k), 0, loads.rows)) : [];
  return {
    data: { ...data, pieces },
    training: size === sizeOf(data) ? training : { ...training, history, reason: met ? 'tolerance' : 'max-size' },
    field: field && { ...field, basis: bases.length === 1 ? bases[0] : joinColumns(bases) },
  };
}
