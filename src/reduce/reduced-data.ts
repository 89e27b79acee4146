// All that a reduced model consists of, as plain data. It needs no addon and no Node API.
import type { StopReason } from '../basis/greedy.js';
import type { StabilityMethod } from '../certify/stability.js';
import { columns, type DenseMatrix, resized, width } from '../linalg/matrix.js';
import type { TriangleMesh } from '../models/affine-system.js';
import type { ParameterRange } from '../parameters/space.js';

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
}

export interface ReducedOutput {
  readonly name: string;
  readonly terms: readonly ReducedTerm[];
  /** |γ| if the linear terms are γ times the conjugate of the load and the operator is Hermitian. */
  readonly compliance: number | null;
}

export interface TrainingStep<P extends string = string> {
  readonly size: number;
  /** The largest relative bound over the training set at this size. It is infinite while the state is zero. */
  readonly maxBound: number;
  /** Where it was largest. The greedy takes its next snapshot there. */
  readonly parameters: Readonly<Record<P, number>>;
}

export interface Training<P extends string = string> {
  readonly method: 'greedy' | 'pod';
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
  readonly basis: DenseMatrix;
  readonly liftingCoefficients: readonly StoredCoefficient[];
  readonly lifting: DenseMatrix;
  readonly mesh?: TriangleMesh;
}

export interface ReducedData {
  readonly parameters: readonly (Required<ParameterRange> & { readonly name: string })[];
  /** The coefficients that are JavaScript functions. Expressions call them $0, $1, … */
  readonly functions: readonly { readonly place: string; readonly complex: boolean }[];
  /** The number of unknowns of the full model. */
  readonly fullSize: number;
  readonly complex: boolean;
  readonly hermitian: boolean;
  readonly guarantee: Exclude<Guarantee, 'none'>;
  readonly norm: { readonly description: string; readonly condition: number };
  readonly stability: { readonly method: StabilityMethod; readonly expression: string; readonly obstacle?: string };
  readonly operatorCoefficients: readonly StoredCoefficient[];
  readonly loadCoefficients: readonly StoredCoefficient[];
  readonly outputs: readonly ReducedOutput[];
  /** VᴴA_qV for each term. */
  readonly operators: readonly DenseMatrix[];
  /** Vᴴf_q in a column for each term. */
  readonly loads: DenseMatrix;
  /** The factor of the residual norm: a column for each f_q, then for each basis vector v one for each A_q v. */
  readonly residual: DenseMatrix;
  /** lᵀV in a row for each linear output term. */
  readonly linear: DenseMatrix;
  /** VᴴMV for each quadratic output term. */
  readonly quadratic: readonly DenseMatrix[];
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

/** The model on the first `size` basis vectors, which is the model that training had at that size. */
export function truncated({ data, training, field }: StoredModel, size: number): StoredModel {
  const residual = columns(data.residual, 0, data.loads.cols + size * data.operators.length);
  const history = training.history.filter((step) => step.size <= size);
  const met = (history.at(-1)?.maxBound ?? Infinity) <= training.tolerance;
  return {
    data: {
      ...data,
      operators: data.operators.map((matrix) => resized(matrix, size, size)),
      loads: resized(data.loads, size, data.loads.cols),
      residual: resized(residual, rowsInUse(residual), residual.cols),
      linear: resized(data.linear, data.linear.rows, size),
      quadratic: data.quadratic.map((matrix) => resized(matrix, size, size)),
    },
    training: size === data.loads.rows ? training : { ...training, history, reason: met ? 'tolerance' : 'max-size' },
    field: field && { ...field, basis: columns(field.basis, 0, size) },
  };
}
