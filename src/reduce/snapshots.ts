// Where the vectors of a basis come from.
import { pod, type Snapshots, snapshotBlocks } from '../basis/pod.js';
import type { Stability } from '../certify/stability.js';
import { ReductaError } from '../core/errors.js';
import { type DenseMatrix, toComplex } from '../linalg/matrix.js';
import type { AffineSystem } from '../models/affine-system.js';
import { restrict } from '../models/dirichlet.js';
import { sumOfLoads, type Truth } from '../models/truth.js';
import type { Settings } from './options.js';
import type { Setting } from './setting.js';

/** Counts the truth solves, and lets the stability method see each. */
export class SnapshotSolver {
  readonly #solved = new Set<string>();
  #factored: string | undefined;
  readonly #kept = new Map<string, DenseMatrix>();

  /** If it `keeps` its states, a second training pays nothing for the points of the first. */
  constructor(
    private readonly truth: Truth,
    private readonly stability: Stability,
    private readonly keeps = false,
  ) {}

  get count(): number {
    return this.#solved.size;
  }

  async primal(point: Float64Array, refined = true): Promise<DenseMatrix> {
    const kept = this.#kept.get(point.join());
    if (kept) return kept;
    const state = await this.truth.solve(point, refined);
    if (this.keeps) this.#kept.set(point.join(), state);
    this.#factored = point.join();
    this.#solved.add(this.#factored);
    await this.stability.observe?.(point);
    return state;
  }

  /** The solution of an adjoint system, with the factors of the last solve if that was at the same point. */
  async dual(adjoint: AffineSystem, point: Float64Array): Promise<DenseMatrix> {
    if (this.#factored !== point.join()) await this.truth.factorAt(point);
    this.#factored = point.join();
    this.#solved.add(this.#factored);
    return this.truth.solveAgain(sumOfLoads(adjoint, adjoint.rhs, point), 'adjoint');
  }
}

async function* statesOf(fields: Snapshots, system: AffineSystem): AsyncGenerator<DenseMatrix> {
  const unknowns = system.lifting?.unknowns ?? system.size;
  for await (const block of snapshotBlocks(fields)) {
    if (block.rows !== unknowns) {
      throw new ReductaError(
        'SIZE_MISMATCH',
        `a snapshot has ${block.rows} entries, but the model has ${unknowns} unknowns`,
      );
    }
    if (block.complex && !system.complex)
      throw new ReductaError('INVALID_INPUT', 'a snapshot is complex, but the model is real');
    yield restrict(system.complex ? toComplex(block) : block, system.lifting);
  }
}

export async function podModes(
  { system, stability, chosen, solver, report }: Setting,
  { snapshots, maxSize, signal }: Settings,
): Promise<DenseMatrix> {
  const { space } = system.scope;
  async function* solvedAt(points: Float64Array): AsyncGenerator<DenseMatrix> {
    for (let index = 0; index < points.length / space.names.length; index++) {
      const state = await solver.primal(space.slice(points, index));
      report('snapshots');
      yield state;
    }
  }
  // A user's stability bound is tried against one truth solve, even if the basis needs none.
  if ('given' in snapshots && stability.observe) await solver.primal(space.midRange());
  const states = 'given' in snapshots ? statesOf(snapshots.given, system) : solvedAt(snapshots.at);
  return (await pod(states, { product: chosen.norm.matrix, maxSize, signal })).modes;
}
