// Where the vectors of a basis come from.

import { pod, type Snapshots, snapshotBlocks } from '../basis/pod.js';
import type { Stability } from '../certify/stability.js';
import { ReductaError } from '../core/errors.js';
import type { Resource } from '../core/resources.js';
import { type DenseMatrix, toComplex } from '../linalg/matrix.js';
import type { AffineSystem } from '../models/affine-system.js';
import { restrict } from '../models/dirichlet.js';
import type { Model } from '../models/model.js';
import { sumOfLoads, type Truth } from '../models/truth.js';
import { type Job, Work } from '../run/work.js';
import type { Settings } from './options.js';
import type { Setting } from './setting.js';
import { type Snapshot, type SnapshotRequest, snapshotRunner, snapshotTask } from './snapshot-task.js';

/** What is solved for at a point. */
export interface Wanted {
  readonly wanted: SnapshotRequest['wanted'];
  readonly adjoints?: readonly AffineSystem[];
}

const REFINED: Wanted = { wanted: 'refined state' };

/** Counts the truth solves, and lets the stability method see each. */
export class SnapshotSolver implements Resource {
  readonly #job: Job<SnapshotRequest, Snapshot>;
  readonly #solved = new Set<string>();
  readonly #kept = new Map<string, DenseMatrix>();
  /** The solves of a batch that have not been asked for yet. */
  #ahead: { of: Wanted; snapshots: Map<string, Snapshot> } | undefined;

  /**
   * `truth` is that of the `model`, if one is given, which other workers can then solve too. If it `keeps` its states, a
   * second training pays nothing for the points of the first.
   */
  constructor(
    truth: Truth,
    private readonly stability: Stability,
    { model, work }: Pick<Settings, 'model' | 'work'> = { work: Work.alone },
    private readonly keeps = false,
  ) {
    const subject = { model: model as Model, norm: stability.observer?.norm };
    this.#job = work.job({
      ...{ task: snapshotTask, subject, ready: snapshotRunner(truth, subject) },
      onComputed: ({ point }) => this.#solved.add(point.join()),
    });
  }

  get count(): number {
    return this.#solved.size;
  }

  async primal(point: Float64Array): Promise<DenseMatrix> {
    return (await this.at(point, REFINED)).state as DenseMatrix;
  }

  async at(point: Float64Array, of: Wanted): Promise<Snapshot> {
    const { of: other, snapshots } = this.#ahead ?? {};
    const ahead = other?.adjoints === of.adjoints ? snapshots?.get(point.join()) : undefined;
    snapshots?.delete(point.join());
    if (ahead) return ahead;
    const [request] = this.#requests([point], of);
    return this.#taken(request, isIdle(request) ? { duals: [] } : await this.#job.run(request));
  }

  /** Solves side by side for the next calls of `at`. */
  async solveAhead(points: readonly Float64Array[], of = REFINED): Promise<void> {
    const snapshots = new Map<string, Snapshot>();
    this.#ahead = { of, snapshots };
    for await (const [point, snapshot] of this.each(points, of)) snapshots.set(point.join(), snapshot);
  }

  async *each(points: readonly Float64Array[], of = REFINED): AsyncGenerator<[Float64Array, Snapshot]> {
    const requests = this.#requests(points, of);
    const solved = this.#job.each(requests.filter((request) => !isIdle(request)));
    try {
      for (const request of requests) {
        const { value } = isIdle(request) ? { value: { duals: [] } } : await solved.next();
        if (!value) return;
        yield [request.point, this.#taken(request, value)];
      }
    } finally {
      await solved.return(undefined);
    }
  }

  dispose(): void {
    this.#job.dispose();
  }

  #requests(points: readonly Float64Array[], { wanted, adjoints = [] }: Wanted): SnapshotRequest[] {
    let pending = 0;
    return points.map((point) => {
      const loads = adjoints.map((adjoint) => sumOfLoads(adjoint, adjoint.rhs, point));
      if (wanted === 'nothing' || this.#kept.has(point.join())) return { point, loads, wanted: 'nothing' };
      const steps = this.stability.observer?.stepsAt(point, pending);
      if (steps) pending++;
      return { point, loads, wanted, steps };
    });
  }

  #taken({ point }: SnapshotRequest, snapshot: Snapshot): Snapshot {
    const { state = this.#kept.get(point.join()), infSup } = snapshot;
    if (this.keeps && state) this.#kept.set(point.join(), state);
    if (infSup !== undefined) this.stability.observer?.note(point, infSup);
    return { ...snapshot, state };
  }
}

const isIdle = ({ wanted, loads }: SnapshotRequest): boolean => wanted === 'nothing' && !loads?.length;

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
    for await (const [, { state }] of solver.each(space.split(points))) {
      report('snapshots');
      yield state as DenseMatrix;
    }
  }
  // A user's stability bound is tried against one truth solve, even if the basis needs none.
  if ('given' in snapshots && stability.observer) await solver.primal(space.midRange());
  const states = 'given' in snapshots ? statesOf(snapshots.given, system) : solvedAt(snapshots.at);
  return (await pod(states, { product: chosen.norm.matrix, maxSize, signal })).modes;
}
