// The snapshots of full trajectories, as they come.
import type { Resource } from '../../core/resources.js';
import { type DenseMatrix, denseMatrix, pickColumns } from '../../linalg/matrix.js';
import { range } from '../../linalg/sparse.js';
import { fieldsOf } from '../../models/time/evolution-system.js';
import type { TransientSystem } from '../../models/time/read-time.js';
import { TrajectorySolver } from '../../models/time/trajectory-solver.js';

export interface SnapshotBlock {
  /** The number of each column's time, and its parameters with that time. */
  readonly steps: Int32Array;
  readonly points: Float64Array;
  readonly states: DenseMatrix;
  readonly memories: readonly DenseMatrix[];
  fields(): Promise<DenseMatrix>;
}

/** Every `stride`th of the times, and the last. */
export const isSnapshot = (step: number, stride: number, steps: number): boolean =>
  step % stride === 0 || step === steps;

export class SnapshotSource implements Resource {
  readonly #solver: TrajectorySolver;
  readonly #solved = new Set<string>();

  constructor(
    system: TransientSystem,
    private readonly stride: number,
  ) {
    this.#solver = new TrajectorySolver(system);
  }

  /** The distinct points at which the full model has been solved. */
  get count(): number {
    return this.#solved.size;
  }

  async *blocks(point: Float64Array): AsyncGenerator<SnapshotBlock> {
    const { time } = this.#solver.system.evolution;
    this.#solved.add(point.join());
    for await (const { first, points, states, lifting, memories, integrator } of this.#solver.stretches(point)) {
      const kept = range(states.cols).filter((j) => isSnapshot(first + j, this.stride, time.steps));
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

  dispose(): void {
    this.#solver.dispose();
  }
}
