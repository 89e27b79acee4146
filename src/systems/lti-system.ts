import { checkKeys } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { writeMatrices } from '../formats/write-matrix.js';
import { type DenseMatrix, type Matrix, toDense } from '../linalg/matrix.js';
import { properPart } from './descriptor.js';
import { checkSystem, LinearSystem } from './linear-system.js';
import { type MatrixInput, readInputs, readStateSpace, requireShape } from './read.js';
import { denseMassOf, difference, massOf, projected, type StateSpace } from './state-space.js';

/** E x′ = A x + B u and y = C x + D u. E is the identity by default, and D is zero. */
export interface LtiDefinition {
  readonly A: MatrixInput;
  readonly B: MatrixInput;
  readonly C: MatrixInput;
  readonly D?: MatrixInput | 0;
  readonly E?: MatrixInput;
}

export function readBases(size: number, right: unknown, left: unknown = right): [DenseMatrix, DenseMatrix] {
  const v = toDense(readInputs('V', right, size));
  return [v, toDense(requireShape('W', readInputs('W', left, size), size, v.cols))];
}

/** A linear time-invariant system of first order. */
export class LtiSystem extends LinearSystem {
  readonly A: Matrix;
  readonly B: DenseMatrix;
  readonly C: DenseMatrix;
  readonly D: DenseMatrix;
  readonly order: number;
  readonly inputs: number;
  readonly outputs: number;
  /** @internal */
  readonly space: StateSpace;

  /** @internal */
  constructor(space: StateSpace) {
    super();
    [this.space, this.A, this.B, this.C, this.D] = [space, space.A, space.B, space.C, space.D];
    [this.order, this.inputs, this.outputs] = [space.A.rows, space.B.cols, space.C.rows];
  }

  get E(): Matrix {
    return this.A.kind === 'dense' ? denseMassOf(this.space) : massOf(this.space);
  }

  /** The system whose output is this one's less the other's. Its norms are the errors of a reduction. */
  minus(other: LinearSystem): LtiSystem {
    const { inputs, outputs, space } = checkSystem(other, 'the other system');
    if (inputs === this.inputs && outputs === this.outputs) return new LtiSystem(difference(this.space, space));
    throw new ReductaError(
      'SIZE_MISMATCH',
      `one system has ${this.inputs} inputs and ${this.outputs} outputs, and the other ${inputs} and ${outputs}`,
    );
  }

  /** With x = V xᵣ, tested with W, which is V by default. Algebraic equations are solved first. */
  async project(V: MatrixInput, W?: MatrixInput): Promise<LtiSystem> {
    return new LtiSystem(await projected(await properPart(this.space), ...readBases(this.order, V, W)));
  }

  /** Writes A, B, C, D and E into a .npz or .mat file. */
  save(path: string): Promise<void> {
    const { A, B, C, D, E } = this;
    return writeMatrices(path, { A, B, C, D, E });
  }
}

/** The system refers to the matrices it was given, so do not change them while it is in use. */
export function ltiSystem(definition: LtiDefinition): LtiSystem {
  checkKeys('the system', definition, ['A', 'B', 'C', 'D', 'E']);
  return new LtiSystem(readStateSpace(definition));
}
