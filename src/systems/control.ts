// The linear-quadratic regulator, and the bases of Alla, Schmidt and Haasdonk, "Model order reduction approaches for
// infinite horizon optimal control problems via the HJB equation", 2017.
import { pod } from '../basis/pod.js';
import { checkChoice, checkKeys, checkNonNegative } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { norm } from '../linalg/arrays.js';
import { solveOnce } from '../linalg/factorization.js';
import { columns, type DenseMatrix, denseMatrix, toColumn } from '../linalg/matrix.js';
import { multiply, transpose } from '../linalg/products.js';
import { readTolerance, requireRegularMass } from './equations/linear.js';
import { type RiccatiOptions, type RiccatiSolution, solveRiccati, weightRoot } from './equations/riccati.js';
import { checkSystem, type LinearSystem, simulationOf } from './linear-system.js';
import { LtiSystem } from './lti-system.js';
import { added, compressed, product, sandwich, unitColumns } from './matrices.js';
import { type MatrixInput, readReal, requireShape } from './read.js';
import { balancedTruncation } from './reduction/balanced-truncation.js';
import { checkOrder, orderWithin, reductionOf, type SystemReduction } from './reduction/result.js';
import type { SimulationOptions } from './simulation.js';
import { massOf, type StateSpace } from './state-space.js';

/** The cost is ∫ exp(−discount · t) (yᵀQ y + uᵀR u) dt. A number stands for a multiple of the identity. */
export interface LqrOptions extends RiccatiOptions {
  /** The default of each is 1. */
  Q?: number | MatrixInput;
  R?: number | MatrixInput;
  discount?: number;
}

export interface Regulator {
  /** The input is −feedback · x. */
  feedback: DenseMatrix;
  /** The least cost from this state. */
  cost(state: ArrayLike<number>): number;
}

export interface ControlBasisOptions extends LqrOptions {
  order: number;
  /** The default is `'riccati'`. */
  kind?: 'riccati' | 'adjoint' | 'pod' | 'balanced';
  /** For `'adjoint'` and `'pod'`: a typical run of the system. */
  trajectory?: Pick<SimulationOptions, 'time' | 'input' | 'initial'>;
}

const LQR_KEYS = ['Q', 'R', 'discount', 'start'];

/** Its plain output, with no discount, has the cost of the given one. */
async function weighted({ space }: LinearSystem, { Q = 1, discount = 0 }: LqrOptions): Promise<StateSpace> {
  await requireRegularMass(space, 'E', 'and a regulator needs a regular one. Reduce the system first');
  if (norm(space.D.data) > 0)
    throw new ReductaError('UNSUPPORTED', 'the system has a feed-through D, and the regulator needs y = C x');
  const A = checkNonNegative('discount', discount) > 0 ? added(space.A, -discount / 2, massOf(space)) : space.A;
  return { A, E: space.E, B: space.B, C: multiply(weightRoot('Q', Q, space.C.rows, 0.5), space.C), D: space.D };
}

const costBy =
  (factor: DenseMatrix): Regulator['cost'] =>
  (state) =>
    norm(
      multiply(
        factor,
        requireShape('the state', toColumn('the state', readReal('the state', state)), factor.rows, 1),
        'transpose',
      ).data,
    ) ** 2;

/** The optimal feedback, with the solution of its Riccati equation. */
export async function lqr(system: LinearSystem, options: LqrOptions = {}): Promise<Regulator & RiccatiSolution> {
  const tolerance = readTolerance('lqr', options, LQR_KEYS);
  const solution = await solveRiccati(await weighted(checkSystem(system), options), options.R ?? 1, tolerance, options);
  return { ...solution, cost: costBy(await product(system.space.E, solution.factor, 'transpose')) };
}

async function snapshotsOf(system: LinearSystem, kind: string, options: ControlBasisOptions): Promise<DenseMatrix> {
  const { trajectory, signal } = options;
  if (!trajectory)
    throw new ReductaError(
      'INVALID_INPUT',
      `the kind "${kind}" needs a trajectory: a time, and an input or an initial state`,
    );
  checkKeys('trajectory', trajectory, ['time', 'input', 'initial']);
  const states = (await simulationOf(system.space, { ...trajectory, signal, states: true })).states as DenseMatrix;
  if (kind === 'pod') return states;
  // The adjoint state runs backwards in time, driven by the weighted outputs.
  const { A, E, C } = await weighted(system, { ...options, discount: 2 * (options.discount ?? 0) });
  const outputs = transpose(await product(C, states));
  const input = Array.from({ length: C.rows }, (_, k) => columns(outputs, k).data.reverse());
  const adjoint = { A: transpose(A), E: E && transpose(E), B: transpose(C), C, D: denseMatrix(C.rows, C.rows) };
  return (await simulationOf(adjoint, { time: trajectory.time, input, signal, states: true })).states as DenseMatrix;
}

/** A reduced system for control, and its regulator as a feedback on the full state. Its `cost` is an estimate. */
export async function controlBasis(
  system: LinearSystem,
  options: ControlBasisOptions,
): Promise<SystemReduction & Regulator> {
  readTolerance('controlBasis', options, [...LQR_KEYS, 'order', 'kind', 'trajectory']);
  const { order: wanted, kind: given = 'riccati', trajectory: _, ...regulator } = options;
  const [order, kind] = [checkOrder(wanted), checkChoice('kind', given, ['riccati', 'adjoint', 'pod', 'balanced'])];
  const { Q, R, discount, solver, signal, onProgress } = regulator;
  const space = await weighted(checkSystem(system), regulator);
  const bases = async (): Promise<{ V: DenseMatrix; W: DenseMatrix }> => {
    if (kind === 'balanced') return balancedTruncation(new LtiSystem(space), { order, solver, signal, onProgress });
    const all =
      kind === 'riccati'
        ? await compressed((await lqr(system, regulator)).factor, 0)
        : (await pod(await snapshotsOf(system, kind, options), { maxSize: order })).modes;
    if (all.cols === 0 && kind !== 'riccati')
      throw new ReductaError('INVALID_INPUT', 'the trajectory is zero. Give it an input or an initial state');
    const V = unitColumns(columns(all, 0, orderWithin(order, all.cols)));
    return { V, W: V };
  };
  const { V, W } = await bases();
  const reduction = await reductionOf(system, V, W);
  const { feedback, factor } = await lqr(reduction.system, { Q, R, discount, signal });
  // The reduced state of x solves WᵀEV xᵣ = WᵀE x.
  const tests = await product(space.E, W, 'transpose');
  const lifted = multiply(tests, solveOnce(transpose(await sandwich(W, space.E, V)), transpose(feedback)));
  return { ...reduction, feedback: transpose(lifted), cost: costBy(multiply(tests, factor)) };
}
