// The trajectories of all training points, as coordinates in a basis of their own, so that true errors cost no solves.
import type { Resource } from '../../core/resources.js';
import { SnapshotTable } from '../../interpolation/snapshot-table.js';
import { largestModulus } from '../../linalg/arrays.js';
import { columns, type DenseMatrix, pickColumns, resized, type SparseMatrix } from '../../linalg/matrix.js';
import { linearCombination, multiplyAsync } from '../../linalg/products.js';
import { native } from '../../native/addon.js';
import { ratio } from '../judge.js';
import type { Judge } from '../training-set.js';
import { inBatches } from './judge.js';
import type { SnapshotBlock } from './snapshots.js';
import type { TrajectoryKernel } from './trajectory-kernel.js';

export class KnownTrajectories implements Resource {
  readonly #table: SnapshotTable;
  readonly #runs = new Map<string, { from: number; steps: number[] }>();

  constructor(product: SparseMatrix, tolerance: number) {
    this.#table = new SnapshotTable(tolerance, product);
  }

  async add(trajectory: string, { states, steps }: SnapshotBlock): Promise<void> {
    const run = this.#runs.get(trajectory) ?? { from: this.#table.count, steps: [] };
    await this.#table.add(states);
    this.#runs.set(trajectory, { from: run.from, steps: [...run.steps, ...steps] });
  }

  has(trajectory: string): boolean {
    return this.#runs.has(trajectory);
  }

  statesOf(trajectory: string): Promise<DenseMatrix> {
    return this.#table.combine(this.#coordinatesOf(trajectory, this.#table.coordinates()));
  }

  /** The largest error over the snapshots, relative to their largest norm: of the `kernel`'s trajectory, or else of the projection. */
  async judge(basis: DenseMatrix, dimension: number, kernel?: TrajectoryKernel): Promise<Judge> {
    const within = await this.#table.express(basis);
    const all = resized(this.#table.coordinates(), within.rows, this.#table.count);
    return async (points) => {
      const [relative, absolute] = [0, 1].map(() => new Float64Array(points.length / dimension));
      const compare = async (
        p: number,
        reduced: (exact: DenseMatrix, steps: number[]) => Promise<DenseMatrix> | DenseMatrix,
      ) => {
        const key = points.subarray(p * dimension, (p + 1) * dimension).join();
        const exact = this.#coordinatesOf(key, all);
        const image = await multiplyAsync(within, await reduced(exact, this.#runs.get(key)?.steps ?? []));
        absolute[p] = largestModulus(native().columnNorms(linearCombination([1, -1], [exact, image])));
        relative[p] = ratio(absolute[p], largestModulus(native().columnNorms(exact)));
      };
      for (let p = 0; !kernel && p < relative.length; p++)
        await compare(p, (exact) => multiplyAsync(within, exact, 'transpose'));
      for await (const [{ coordinates, summaries }, first] of kernel ? inBatches(kernel, points, true) : []) {
        const times = coordinates.cols / summaries.cols;
        for (let p = 0; p < summaries.cols; p++) {
          if (Number.isNaN(columns(summaries, p).data[0])) [relative[first + p], absolute[first + p]] = [Infinity, NaN];
          else
            await compare(first + p, (_, steps) =>
              resized(pickColumns(columns(coordinates, p * times, (p + 1) * times), steps), basis.cols, steps.length),
            );
        }
      }
      return { relative, absolute, scales: [] };
    };
  }

  dispose(): void {
    this.#table.dispose();
  }

  #coordinatesOf(trajectory: string, all: DenseMatrix): DenseMatrix {
    const { from = 0, steps = [] } = this.#runs.get(trajectory) ?? {};
    return columns(all, from, from + steps.length);
  }
}
