// With AᵀD = C, the outputs Cᵀx of any right-hand side b are Dᵀb, and no x is needed.
import { checkKeys, invalid } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { type DenseMatrix, isMatrix, type Vector } from '../linalg/matrix.js';
import { multiplyAsync, transpose } from '../linalg/products.js';
import { gmres, type Solutions } from './gmres.js';
import { KRYLOV_KEYS, type KrylovOptions, normsOf } from './krylov.js';
import { type Operator, readColumns } from './operator.js';

export interface DualOutputOptions extends KrylovOptions {
  matrix?: Operator;
  /** In place of `matrix`, and needed for a function: its plain transpose. `preconditioner` and `solve` are for that, too. */
  transposed?: Operator;
  /** C, with a column for each output. */
  outputs: Vector;
  rhs: Vector;
}

export interface DualOutputs extends Solutions {
  /** A row for each output, and a column for each right-hand side. */
  readonly values: DenseMatrix;
  /** Of each dual solution. An output of a solution with the residual r is off by at most this times ‖r‖. */
  readonly norms: Float64Array;
}

/** A few outputs for many right-hand sides, by one solve for each output. The `solutions` are the dual ones. */
export async function dualOutputs(options: DualOutputOptions): Promise<DualOutputs> {
  checkKeys('the options of dualOutputs', options, [...KRYLOV_KEYS, 'transposed', 'outputs', 'rhs']);
  const { matrix, transposed = isMatrix(matrix) ? transpose(matrix) : undefined, outputs, rhs, ...rest } = options;
  if (!transposed) throw invalid('matrix', 'a matrix, unless `transposed` is given', matrix);
  const [c, b] = [readColumns('outputs', outputs), readColumns('rhs', rhs)];
  if (c.rows !== b.rows) throw new ReductaError('SIZE_MISMATCH', `outputs has ${c.rows} rows, but rhs has ${b.rows}`);
  const duals = await gmres({ ...rest, matrix: transposed, rhs: c });
  return { ...duals, values: await multiplyAsync(duals.solutions, b, 'transpose'), norms: normsOf(duals.solutions) };
}
