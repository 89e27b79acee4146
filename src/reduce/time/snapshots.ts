// The snapshots of full trajectories, as they come.

import { type Resource, withResources } from '../../core/resources.js';
import { SnapshotTable } from '../../interpolation/snapshot-table.js';
import { columns, type DenseMatrix, denseMatrix, pickColumns } from '../../linalg/matrix.js';
import { multiplyAsync } from '../../linalg/products.js';
import { range } from '../../linalg/sparse.js';
import { freeUnknowns, restrict } from '../../models/dirichlet.js';
import { fieldsOf } from '../../models/time/evolution-system.js';
import type { TransientSystem } from '../../models/time/read-time.js';
import { atTimes, timeAt } from '../../models/time/time-grid.js';
import { TrajectorySolver } from '../../models/time/trajectory-solver.js';
import type { TransientModel } from '../../models/time/transient-model.js';
import type { Task } from '../../run/executor.js';
import type { Job } from '../../run/work.js';
import type { TransientSettings } from './options.js';

export interface SnapshotBlock {
  /** The number of each column's time, and its parameters with that time. */
  readonly steps: Int32Array;
  readonly points: Float64Array;
  readonly states: DenseMatrix;
  readonly memories: readonly DenseMatrix[];
  fields(): Promise<DenseMatrix>;
}

/** Every `stride`th of the times, and the last. */
const isSnapshot = (step: number, stride: number, steps: number): boolean => step % stride === 0 || step === steps;

async function* solvedBlocks(
  solver: TrajectorySolver,
  point: Float64Array,
  stride: number,
): AsyncGenerator<SnapshotBlock> {
  const { time } = solver.system.evolution;
  for await (const { first, points, states, lifting, memories, integrator } of solver.stretches(point)) {
    const kept = range(states.cols).filter((j) => isSnapshot(first + j, stride, time.steps));
    if (kept.length === 0) continue;
    const pick = (all: DenseMatrix): DenseMatrix => (kept.length === all.cols ? all : pickColumns(all, kept));
    const own = pick(states);
    let fields: Promise<DenseMatrix> | undefined;
    yield {
      steps: kept.map((j) => first + j),
      points: pick(denseMatrix(point.length + 1, states.cols, points)).data,
      states: own,
      memories: memories.map(pick),
      fields: () => {
        fields ??= fieldsOf(integrator.system, own, pick(lifting));
        return fields;
      },
    };
  }
}

/** The snapshots of a trajectory as vectors · coordinates: of its fields, and then of the field of each pole. */
interface Packed {
  readonly steps: Int32Array;
  readonly parts: readonly { readonly vectors: DenseMatrix; readonly coordinates: DenseMatrix }[];
}

/** What a snapshot may lose in packing, and the numbers in a block that is unpacked. */
const [PACKING_LOSS, MOST_NUMBERS] = [1e-13, 2 ** 21];

function packed(solver: TrajectorySolver, point: Float64Array, stride: number): Promise<Packed> {
  return withResources(async (own) => {
    const [steps, tables] = [[] as number[], [] as SnapshotTable[]];
    for await (const block of solvedBlocks(solver, point, stride)) {
      steps.push(...block.steps);
      for (const [k, part] of [await block.fields(), ...block.memories].entries()) {
        tables[k] ??= own(new SnapshotTable(PACKING_LOSS));
        await tables[k].add(part);
      }
    }
    const parts = tables.map(async (table) => ({ vectors: await table.vectors(), coordinates: table.coordinates() }));
    return { steps: Int32Array.from(steps), parts: await Promise.all(parts) };
  });
}

async function* unpacked(
  { evolution, unknowns, fixed }: TransientSystem,
  point: Float64Array,
  { steps: all, parts }: Packed,
): AsyncGenerator<SnapshotBlock> {
  const [width, lifting] = [Math.ceil(MOST_NUMBERS / unknowns), fixed && { free: freeUnknowns(unknowns, fixed) }];
  for (let first = 0; first < all.length; first += width) {
    const steps = all.slice(first, first + width);
    const [fields, ...memories] = await Promise.all(
      parts.map(({ vectors, coordinates }) =>
        multiplyAsync(vectors, columns(coordinates, first, first + steps.length)),
      ),
    );
    const points = atTimes(
      point,
      point.length,
      Array.from(steps, (step) => timeAt(evolution.time, step)),
    );
    yield { steps, points, memories, states: restrict(fields, lifting), fields: async () => fields };
  }
}

export const trajectoryTask: Task<{ model: TransientModel; stride: number }, Float64Array, Packed> = {
  name: 'trajectory',
  async prepare({ model, stride }, own) {
    const solver = own(new TrajectorySolver(model.system));
    return (point) => packed(solver, point, stride);
  },
};

/** A trajectory is packed if it must wait, travel or be kept. Otherwise it streams. */
export class SnapshotSource implements Resource {
  readonly #solver: TrajectorySolver;
  readonly #job: Job<Float64Array, Packed>;
  readonly #solved = new Set<string>();
  #ahead = new Map<string, Packed>();

  constructor(
    model: TransientModel,
    private readonly settings: Pick<TransientSettings, 'stride' | 'work'>,
  ) {
    const { stride, work } = settings;
    this.#solver = new TrajectorySolver(model.system);
    this.#job = work.job({
      ...{ task: trajectoryTask, subject: { model, stride } },
      ready: (point) => packed(this.#solver, point, stride),
      onComputed: (point) => this.#solved.add(point.join()),
    });
  }

  /** The distinct points at which the full model has been solved. */
  get count(): number {
    return this.#solved.size;
  }

  async *blocks(point: Float64Array): AsyncGenerator<SnapshotBlock> {
    const known = this.#ahead.get(point.join()) ?? (this.#job.plain ? undefined : await this.#job.run(point));
    if (known) return yield* unpacked(this.#solver.system, point, known);
    this.#solved.add(point.join());
    yield* solvedBlocks(this.#solver, point, this.settings.stride);
  }

  /** The blocks of each point in turn. After an abort the rest are solved only if the caller goes on to them. */
  async *each(points: readonly Float64Array[]): AsyncGenerator<AsyncGenerator<SnapshotBlock>> {
    let next = 0;
    for await (const known of this.#job.wide && points.length > 1 ? this.#job.each(points) : [])
      yield unpacked(this.#solver.system, points[next++], known);
    while (next < points.length) yield this.blocks(points[next++]);
  }

  /** Solves side by side for the next calls of `blocks`. */
  async solveAhead(points: readonly Float64Array[]): Promise<void> {
    this.#ahead = new Map();
    for await (const known of this.#job.each(points)) this.#ahead.set(points[this.#ahead.size].join(), known);
  }

  dispose(): void {
    this.#job.dispose();
    this.#solver.dispose();
  }
}
