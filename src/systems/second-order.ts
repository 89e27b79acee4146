import { checkKeys } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { writeMatrices } from '../formats/write-matrix.js';
import { type DenseMatrix, denseMatrix, joinColumns, type Matrix, toDense } from '../linalg/matrix.js';
import { zeroMatrix } from '../linalg/sparse.js';
import { LinearSystem } from './linear-system.js';
import { LtiSystem, readBases } from './lti-system.js';
import { assembled, product, sandwich, scaled, sparseIdentity, stacked } from './matrices.js';
import { type MatrixInput, readInputs, readOutputs, readSquare, requireShape } from './read.js';
import type { StateSpace } from './state-space.js';

/** M q″ + D q′ + K q = B u and y = C q + Cv q′. The damping D is zero by default, and so is one of C and Cv. */
export interface SecondOrderDefinition {
  readonly M: MatrixInput;
  readonly D?: MatrixInput;
  readonly K: MatrixInput;
  readonly B: MatrixInput;
  readonly C?: MatrixInput;
  readonly Cv?: MatrixInput;
}

export interface Structure {
  readonly M: Matrix;
  readonly D: Matrix;
  readonly K: Matrix;
  readonly B: DenseMatrix;
  readonly C: DenseMatrix;
  readonly Cv: DenseMatrix;
}

/** For the state of the positions and then the velocities. `unit` is the factor of q′ = v. */
export function linearized({ M, D, K }: Pick<Structure, 'M' | 'D' | 'K'>, unit = 1): { A: Matrix; E: Matrix } {
  const [n, identity] = [M.rows, scaled(unit, sparseIdentity(M.rows))];
  const A = assembled(2 * n, 2 * n, [
    [0, n, identity],
    [n, 0, scaled(-1, K)],
    [n, n, scaled(-1, D)],
  ]);
  const E = assembled(2 * n, 2 * n, [
    [0, 0, identity],
    [n, n, M],
  ]);
  return K.kind === 'dense' ? { A: toDense(A), E: toDense(E) } : { A, E };
}

/** Its state, in `simulate` and in a reduction to first order, is the positions and then the velocities. */
export class SecondOrderSystem extends LinearSystem {
  readonly M: Matrix;
  readonly D: Matrix;
  readonly K: Matrix;
  readonly B: DenseMatrix;
  readonly C: DenseMatrix;
  readonly Cv: DenseMatrix;
  readonly order: number;
  readonly inputs: number;
  readonly outputs: number;
  #firstOrder: LtiSystem | undefined;

  /** @internal */
  constructor({ M, D, K, B, C, Cv }: Structure) {
    super();
    [this.M, this.D, this.K, this.B, this.C, this.Cv] = [M, D, K, B, C, Cv];
    [this.order, this.inputs, this.outputs] = [M.rows, B.cols, C.rows];
  }

  get firstOrder(): LtiSystem {
    this.#firstOrder ??= new LtiSystem({
      ...linearized(this),
      B: stacked([denseMatrix(this.order, this.inputs), this.B]),
      C: joinColumns([this.C, this.Cv]),
      D: denseMatrix(this.outputs, this.inputs),
    });
    return this.#firstOrder;
  }

  /** @internal */
  get space(): StateSpace {
    return this.firstOrder.space;
  }

  /** The system whose output is this one's less the other's. */
  minus(other: LinearSystem): LtiSystem {
    return this.firstOrder.minus(other);
  }

  /** With q = V qᵣ, tested with W, which is V by default. */
  async project(V: MatrixInput, W?: MatrixInput): Promise<SecondOrderSystem> {
    const [v, w] = readBases(this.order, V, W);
    const [M, D, K] = await Promise.all([this.M, this.D, this.K].map((matrix) => sandwich(w, matrix, v)));
    const [C, Cv] = await Promise.all([this.C, this.Cv].map((matrix) => product(matrix, v)));
    return new SecondOrderSystem({ M, D, K, B: await product(w, this.B, 'transpose'), C, Cv });
  }

  /** Writes M, D, K, B, C and Cv into a .npz or .mat file. */
  save(path: string): Promise<void> {
    const { M, D, K, B, C, Cv } = this;
    return writeMatrices(path, { M, D, K, B, C, Cv });
  }
}

export function secondOrderSystem(definition: SecondOrderDefinition): SecondOrderSystem {
  checkKeys('the system', definition, ['M', 'D', 'K', 'B', 'C', 'Cv']);
  const M = readSquare('M', definition.M);
  const [C, Cv] = (['C', 'Cv'] as const).map(
    (name) => definition[name] && toDense(readOutputs(name, definition[name], M.rows)),
  );
  const rows = (C ?? Cv)?.rows;
  if (rows === undefined)
    throw new ReductaError('INVALID_INPUT', 'the system needs C, or Cv for outputs of the velocities');
  return new SecondOrderSystem({
    ...{ M, K: readSquare('K', definition.K, M.rows), D: readSquare('D', definition.D ?? zeroMatrix(M.rows), M.rows) },
    ...{ B: toDense(readInputs('B', definition.B, M.rows)), C: C ?? denseMatrix(rows, M.rows) },
    Cv: Cv ? requireShape('Cv', Cv, rows, M.rows) : denseMatrix(rows, M.rows),
  });
}
