// All that a reduced eigenproblem consists of, as plain data.
import type { DenseMatrix } from '../../linalg/matrix.js';
import type { PencilSource } from '../../native/operations.js';
import { compile } from '../../parameters/compile.js';
import type { Scope } from '../../parameters/scope.js';
import { parseStored } from '../online-kernel.js';
import type { ReducedData, StoredCoefficient, Training } from '../reduced-data.js';

export interface EigenData extends Pick<ReducedData, 'parameters' | 'functions' | 'fullSize' | 'complex'> {
  readonly count: number;
  readonly clusterGap: number;
  /** The number of eigenvalues of the full model. */
  readonly dimension: number;
  readonly operatorCoefficients: readonly StoredCoefficient[];
  readonly massCoefficients: readonly StoredCoefficient[];
  /** VᴴA_qV for each term of the operator, then VᴴM_qV for each of the mass. */
  readonly terms: readonly DenseMatrix[];
  /** The factor of the residual norm: for each basis vector, a column for each term. */
  readonly residual: DenseMatrix;
}

export interface StoredEigenModel {
  readonly data: EigenData;
  readonly training: Training;
  readonly basis?: DenseMatrix;
}

export function pencilSource(data: EigenData, scope: Scope): PencilSource {
  const { operatorCoefficients, massCoefficients, terms, residual, count, clusterGap } = data;
  const formulas = [...operatorCoefficients, ...massCoefficients].map((stored) => parseStored(scope, stored).formula);
  return {
    program: compile(formulas, scope.variables, false),
    terms,
    operatorTerms: operatorCoefficients.length,
    residual,
    count,
    clusterGap,
    complete: terms[0].rows === data.dimension,
  };
}
