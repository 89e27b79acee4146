// Chooses basis vectors from a stream of snapshots. Each component of the state, and each field of a pole, has its own.
import { NOISE, StreamingPod } from '../../basis/pod.js';
import { type Resource, withResources } from '../../core/resources.js';
import { pivotedColumns } from '../../interpolation/deim.js';
import { SnapshotTable } from '../../interpolation/snapshot-table.js';
import {
  columns,
  type DenseMatrix,
  denseMatrix,
  joinColumns,
  pickColumns,
  type SparseMatrix,
  scaledColumns,
} from '../../linalg/matrix.js';
import { multiplyAsync } from '../../linalg/products.js';
import { diagonalMatrix } from '../../linalg/sparse.js';
import type { TransientSettings } from './options.js';
import type { TransientSetting } from './setting.js';

/** Vectors in order of importance, and the size that each stands for. */
interface Ranked {
  readonly vectors: DenseMatrix;
  readonly sizes: Float64Array;
}

interface Compressor extends Resource {
  add(block: DenseMatrix): Promise<void>;
  ranked(): Promise<Ranked>;
}

/** By default a step takes the modes within this factor of the first, and at most so many. */
const [ALIKE, MOST_MODES] = [8, 8];
/** What a step adds at most by a share, and of an interpolative decomposition by default. */
const [MOST_BY_SHARE, COLUMNS] = [60, 10];
/** A component whose error is this far under another's waits. */
const NEGLIGIBLE = 1e-2;

/**
 * Fewer columns with the same POD in any product, but for the share `loss` of each. Successive states are nearly dependent,
 * and the Euclidean product finds that out at a fraction of the cost of another.
 */
export function condensed(block: DenseMatrix, loss: number): Promise<DenseMatrix> {
  return withResources(async (own) => {
    const pod = own(new StreamingPod(block.rows, false, undefined, loss, Infinity));
    await pod.add(block, Math.max(NOISE, loss));
    const { modes, singularValues } = await pod.current();
    return scaledColumns(modes, singularValues);
  });
}

function byPod(rows: number, product: SparseMatrix, most: number, tolerance: number): Compressor {
  const pod = new StreamingPod(rows, false, product, tolerance, most);
  return {
    add: (block) => pod.stream(block),
    ranked: async () => pod.current().then(({ modes, singularValues }) => ({ vectors: modes, sizes: singularValues })),
    dispose: () => pod.dispose(),
  };
}

/** The columns that a pivoted QR takes first. */
function byColumns(product: SparseMatrix, most: number): Compressor {
  const table = new SnapshotTable(1e-10, product);
  return {
    add: (block) => table.add(block),
    async ranked() {
      const coordinates = table.coordinates();
      const { chosen, norms } = await pivotedColumns(coordinates, Math.min(most, coordinates.rows));
      return { vectors: await table.combine(pickColumns(coordinates, chosen)), sizes: norms };
    },
    dispose: () => table.dispose(),
  };
}

function countOf(sizes: Float64Array, { modes, compression, method }: TransientSettings): number {
  if (method === 'pod') return sizes.length;
  if (method === 'podei') return 1;
  if (typeof modes === 'number') return modes;
  if (modes === undefined)
    return compression === 'columns' ? COLUMNS : sizes.filter((size) => size * ALIKE >= sizes[0]).length;
  const total = sizes.reduce((sum, size) => sum + size, 0);
  let [count, sum] = [0, 0];
  while (count < sizes.length && sum < modes.share * total) sum += sizes[count++];
  return count;
}

export class ModeFinder implements Resource {
  readonly #masks: (SparseMatrix | undefined)[];
  readonly #parts: Compressor[] = [];

  /** `mostOfPod` is how many modes the POD method may need. */
  constructor(
    private readonly setting: TransientSetting,
    private readonly settings: TransientSettings,
    private readonly mostOfPod: number,
  ) {
    const { evolution, unknowns } = setting.system;
    const { components } = evolution;
    const labels = components && unknowns ? Float64Array.from(unknowns.free, (k) => components[k]) : components;
    const distinct = [...new Set(labels)];
    this.#masks =
      labels && distinct.length > 1
        ? distinct.map((own) => diagonalMatrix(labels.map((label) => Number(label === own))))
        : [undefined];
  }

  /** `blocks` are the states, and then the field of each pole. `rest` takes from each part what the basis has already. */
  async add(blocks: readonly DenseMatrix[], rest?: (states: DenseMatrix) => Promise<DenseMatrix>): Promise<void> {
    for (const [b, block] of blocks.entries()) {
      for (const [c, mask] of this.#masks.entries()) {
        const part = mask ? await multiplyAsync(mask, block) : block;
        const k = b * this.#masks.length + c;
        this.#parts[k] ??= this.#compressor();
        await this.#parts[k].add(rest ? await rest(part) : part);
      }
    }
  }

  /** The parts take turns. A vector whose size is within the `floor` is round-off. */
  async vectors(floor: number): Promise<DenseMatrix> {
    const all = await Promise.all(this.#parts.map((part) => part.ranked()));
    const least = this.settings.method === 'pod' ? 0 : NEGLIGIBLE * Math.max(...all.map(({ sizes }) => sizes[0] ?? 0));
    const counts = all.map(({ sizes }) =>
      sizes[0] >= least ? Math.min(countOf(sizes, this.settings), sizes.filter((size) => size > floor).length) : 0,
    );
    const chosen = Array.from({ length: Math.max(0, ...counts) }, (_, j) =>
      all.flatMap(({ vectors }, k) => (j < counts[k] ? [columns(vectors, j)] : [])),
    );
    return joinColumns([denseMatrix(this.setting.system.size, 0), ...chosen.flat()]);
  }

  dispose(): void {
    for (const part of this.#parts) part.dispose();
  }

  #compressor(): Compressor {
    const { system, norm } = this.setting;
    const { method, modes, compression, tolerance } = this.settings;
    if (method === 'pod') return byPod(system.size, norm.matrix, this.mostOfPod, Math.min(tolerance, 1) * 1e-3);
    const most =
      typeof modes === 'number' ? modes : modes ? MOST_BY_SHARE : compression === 'columns' ? COLUMNS : MOST_MODES;
    return compression === 'columns'
      ? byColumns(norm.matrix, most)
      : byPod(system.size, norm.matrix, most, typeof modes === 'undefined' ? 1e-3 : 1e-9);
  }
}
