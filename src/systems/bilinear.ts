// Systems in which the input also multiplies the state.
import { checkKeys, invalid } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { norm } from '../linalg/arrays.js';
import { columns, type DenseMatrix, denseMatrix, joinColumns, type Matrix, toDense } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { kronecker, zeroMatrix } from '../linalg/sparse.js';
import { type BalanceOptions, demandsOf } from './balance.js';
import { gramianFactors } from './equations/gramians.js';
import { requireRegularMass } from './equations/linear.js';
import { BALANCE_KEYS } from './linear-system.js';
import { LtiSystem, readBases } from './lti-system.js';
import { added, assembled, compressed, product, sandwich, scaled, sparseIdentity, stacked } from './matrices.js';
import { type MatrixInput, readReal, readSquare, readStateSpace, requireShape } from './read.js';
import {
  constantRows,
  march,
  readCourse,
  SIMULATION_KEYS,
  type Simulation,
  type SimulationOptions,
} from './simulation.js';
import { massOf } from './state-space.js';

/** E x′ = A x + Σ u_k N_k x + B u and y = C x. */
export interface BilinearDefinition {
  readonly A: MatrixInput;
  /** One for each input. */
  readonly N: readonly MatrixInput[];
  readonly B: MatrixInput;
  readonly C: MatrixInput;
  readonly E?: MatrixInput;
}

const MOST_TERMS = 200;

export class BilinearSystem {
  readonly order: number;
  readonly inputs: number;
  readonly outputs: number;

  /** @internal */
  constructor(
    /** The system without the N_k, which has the poles and the transfer function for small inputs. */
    readonly linear: LtiSystem,
    readonly N: readonly Matrix[],
  ) {
    [this.order, this.inputs, this.outputs] = [linear.order, linear.inputs, linear.outputs];
  }

  async simulate(options: SimulationOptions): Promise<Simulation> {
    checkKeys('the options of simulate', options, SIMULATION_KEYS);
    const [{ space }, course] = [this.linear, readCourse(options, this.order, this.inputs)];
    const weights = [constantRows(1, 1, course), constantRows(-1, 1, course), scaled(-1, course.inputs), course.inputs];
    return march(
      {
        ...{ masses: [massOf(space)], operators: [space.A, ...this.N], loads: space.B, weights: stacked(weights) },
        outputs: (states) => multiply(space.C, states),
      },
      course,
    );
  }

  /** Over all kernels of its Volterra series. */
  async h2Norm(options: BalanceOptions = {}): Promise<number> {
    checkKeys('the options of h2Norm', options, BALANCE_KEYS);
    const [z] = await bilinearGramians(this, Infinity, 1, options, 1);
    return norm((await product(this.linear.C, z)).data);
  }

  /** With x = V xᵣ, tested with W, which is V by default. */
  async project(V: MatrixInput, W?: MatrixInput): Promise<BilinearSystem> {
    const [v, w] = readBases(this.order, V, W);
    return new BilinearSystem(await this.linear.project(v, w), await Promise.all(this.N.map((n) => sandwich(w, n, v))));
  }
}

/**
 * Factors of the first `terms` terms of the Gramians' series, with each N_k times `scale`: Benner, Goyal and Redmann,
 * "Truncated Gramians for bilinear systems and their advantages in model order reduction", 2017.
 */
export async function bilinearGramians(
  system: BilinearSystem,
  terms: number,
  scale: number,
  options: BalanceOptions,
  sides = 2,
): Promise<DenseMatrix[]> {
  const [{ space }, { N }] = [system.linear, system];
  await requireRegularMass(space, 'E', 'and a bilinear system needs a regular one');
  let demands = demandsOf(space).slice(0, sides);
  let [sums, last] = [demands.map(({ rhs }) => columns(rhs, 0, 0)), Infinity];
  for (let term = 1; ; term++) {
    const factors = await Promise.all((await gramianFactors(space, demands, options)).map((z) => compressed(z, 1e-10)));
    sums = await Promise.all(sums.map((sum, k) => compressed(joinColumns([sum, factors[k]]), 1e-14)));
    const share = Math.max(...factors.map((z, k) => norm(z.data) / norm(sums[k].data) || 0));
    if (term >= terms || share < 1e-7) return sums;
    if (terms === Infinity && (term === MOST_TERMS || (term > 10 && share > 0.999 * last)))
      throw new ReductaError(
        'NOT_CONVERGED',
        'the series of the bilinear Gramians does not converge. Scale the inputs down, or take a few terms',
      );
    last = share;
    demands = await Promise.all(
      demands.map(async ({ side }, k) => {
        const images = await Promise.all(
          N.map((n) => product(n, factors[k], side === 'right' ? 'plain' : 'transpose')),
        );
        const rhs = await compressed(scaled(scale, joinColumns(images)), 1e-10);
        return { side, rhs: rhs.cols > 0 ? rhs : denseMatrix(rhs.rows, 1) };
      }),
    );
  }
}

function readCouplings(given: unknown, size: number, inputs: number): Matrix[] {
  if (!Array.isArray(given) || given.length !== inputs)
    throw invalid('N', `a list of ${inputs} matrices, one for each input`, given);
  return given.map((matrix, k) => readSquare(`N[${k}]`, matrix, size));
}

export function bilinearSystem(definition: BilinearDefinition): BilinearSystem {
  checkKeys('the system', definition, ['A', 'N', 'B', 'C', 'E']);
  const linear = new LtiSystem(readStateSpace(definition));
  return new BilinearSystem(linear, readCouplings(definition.N, linear.order, linear.inputs));
}

/** Carleman's bilinear system in x and x ⊗ x for x′ = A x + H (x ⊗ x) + Σ u_k N_k x + B u. It drops the cubic terms. */
export function carleman(
  definition: Omit<BilinearDefinition, 'E' | 'N'> & { H: MatrixInput; N?: readonly MatrixInput[] },
): BilinearSystem {
  checkKeys('the system', definition, ['A', 'H', 'N', 'B', 'C']);
  const { A, B, C, D } = readStateSpace(definition);
  const [n, size, identity] = [A.rows, A.rows * (A.rows + 1), sparseIdentity(A.rows)];
  const lifted = (a: Matrix): Matrix => added(kronecker(a, identity), 1, kronecker(identity, a));
  const H = requireShape('H', readReal('H', definition.H), n, n * n);
  const couplings = readCouplings(definition.N ?? Array(B.cols).fill(zeroMatrix(n)), n, B.cols);
  const both = (a: Matrix, corner: [number, number, Matrix]): Matrix =>
    assembled(size, size, [[0, 0, a], corner, [n, n, lifted(a)]]);
  const [inputs, outputs] = [assembled(size, B.cols, [[0, 0, B]]), assembled(C.rows, size, [[0, 0, C]])].map(toDense);
  return new BilinearSystem(
    new LtiSystem({ A: both(A, [0, n, H]), B: inputs, C: outputs, D }),
    couplings.map((coupling, k) => both(coupling, [n, 0, lifted(columns(B, k))])),
  );
}
