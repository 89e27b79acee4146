// The values of one nonlinear part along trajectories, compressed as they come, and the interpolants that they give.
import { StreamingPod } from '../../basis/pod.js';
import { type Resource, withResources } from '../../core/resources.js';
import { pivotsOfModes } from '../../interpolation/deim.js';
import { Elimination, EXACT, type Pivots } from '../../interpolation/elimination.js';
import { SnapshotTable } from '../../interpolation/snapshot-table.js';
import { largestModulus, norm } from '../../linalg/arrays.js';
import { svdAsync } from '../../linalg/decompositions.js';
import { solveOnce } from '../../linalg/factorization.js';
import { columns, type DenseMatrix, denseMatrix, pickRows } from '../../linalg/matrix.js';
import { linearCombination, multiplyAsync } from '../../linalg/products.js';
import { native } from '../../native/addon.js';

export interface PivotRequest {
  /** On the relative error over the snapshots. */
  readonly tolerance: number;
  readonly maxSize: number;
  /** How many pivots follow an interpolant of this size. By default as many as lower its error tenfold. */
  extra(size: number): number | undefined;
  /** Takes the new terms from this trajectory alone. */
  readonly from?: string;
}

export interface SizedPivots extends Pivots {
  readonly size: number;
  readonly error: number;
}

export interface TermSnapshots extends Resource {
  add(trajectory: string, values: DenseMatrix): Promise<void>;
  pivots(request: PivotRequest): Promise<SizedPivots>;
}

const [LEAST_EXTRA, MOST_EXTRA] = [2, 40];

/** Whether an interpolant of `size` terms and error `first` wants one more pivot after `count`, which leave `error`. */
function wantsExtra({ extra }: PivotRequest, size: number, first: number, count: number, error: number): boolean {
  const wanted = extra(size);
  if (wanted !== undefined) return count < wanted;
  return count < LEAST_EXTRA || (error > first / 10 && count < Math.min(MOST_EXTRA, Math.max(6, size / 2)));
}

/** DEIM: memory follows the rank alone. */
export class ModeSnapshots implements TermSnapshots {
  readonly #pod: StreamingPod;

  /** `most` bounds the pivots that will be asked for. */
  constructor(
    rows: number,
    tolerance: number,
    most: number,
    private readonly selection: 'deim' | 'qdeim',
  ) {
    this.#pod = new StreamingPod(rows, false, undefined, tolerance, most + MOST_EXTRA);
  }

  add(_: string, values: DenseMatrix): Promise<void> {
    return this.#pod.stream(values);
  }

  async pivots(request: PivotRequest): Promise<SizedPivots> {
    const { modes, singularValues: values, error: lost } = await this.#pod.current();
    const errorAt = (size: number): number => Math.hypot(lost, norm(values.subarray(size)) / norm(values) || 0);
    let size = 0;
    while (size < Math.min(values.length, request.maxSize) && errorAt(size) > request.tolerance) size++;
    let all = size;
    while (all < values.length && wantsExtra(request, size, errorAt(size), all - size, errorAt(all))) all++;
    return { ...(await pivotsOfModes(columns(modes, 0, all), size, this.selection)), size, error: errorAt(size) };
  }

  dispose(): void {
    this.#pod.dispose();
  }
}

/**
 * EIM on the worst snapshot, or with `byMode` on the first POD mode of the worst trajectory's errors: Grepl, "A posteriori error
 * bounds for reduced basis approximations of nonaffine and nonlinear parabolic partial differential equations", 2010.
 * The errors are kept as
 * coordinates, and so compared in the Euclidean norm. An interpolant only grows.
 */
export class GreedySnapshots implements TermSnapshots {
  readonly #table: SnapshotTable;
  readonly #trajectories = new Map<string, { from: number; to: number }>();
  #main: Pivots;

  constructor(
    rows: number,
    tolerance: number,
    private readonly byMode: boolean,
  ) {
    this.#table = new SnapshotTable(tolerance);
    this.#main = { basis: denseMatrix(rows, 0), points: new Int32Array(0) };
  }

  async add(trajectory: string, values: DenseMatrix): Promise<void> {
    const from = this.#trajectories.get(trajectory)?.from ?? this.#table.count;
    await this.#table.add(values);
    this.#trajectories.set(trajectory, { from, to: this.#table.count });
  }

  async pivots(request: PivotRequest): Promise<SizedPivots> {
    const table = this.#table;
    if (table.count === 0) return { ...this.#main, size: 0, error: 0 };
    const [vectors, errors] = [await table.vectors(), await this.#errors()];
    const scale = largestModulus(native().columnNorms(table.coordinates()));
    const errorNow = (): number => largestModulus(native().columnNorms(errors)) / scale || 0;
    let pivots = this.#main;
    const take = async (from?: string): Promise<boolean> => {
      const next = errorNow() > EXACT && (await this.#next(errors, vectors, pivots, from));
      pivots = next || pivots;
      return Boolean(next);
    };
    while (pivots.points.length < request.maxSize && errorNow() > request.tolerance && (await take(request.from)));
    this.#main = pivots;
    const [size, error] = [pivots.points.length, errorNow()];
    while (wantsExtra(request, size, error, pivots.points.length - size, errorNow()) && (await take()));
    return { ...pivots, size, error };
  }

  dispose(): void {
    this.#table.dispose();
  }

  /** What the interpolant leaves of each snapshot. */
  async #errors(): Promise<DenseMatrix> {
    const [table, { basis, points }] = [this.#table, this.#main];
    if (points.length === 0) return { ...table.coordinates(), data: table.coordinates().data.slice() };
    const [vectors, coordinates] = [await table.vectors(), table.coordinates()];
    const weights = solveOnce(pickRows(basis, points), await multiplyAsync(pickRows(vectors, points), coordinates));
    return linearCombination(
      [1, -1],
      [coordinates, await multiplyAsync(await multiplyAsync(vectors, basis, 'transpose'), weights)],
    );
  }

  /** The pivots with one more, whose share it takes out of the `errors`. */
  async #next(errors: DenseMatrix, vectors: DenseMatrix, start: Pivots, only?: string): Promise<Pivots | undefined> {
    const norms = native().columnNorms(errors);
    const sizeOf = ({ from, to }: { from: number; to: number }): number =>
      this.byMode
        ? norms.subarray(from, to).reduce((sum, one) => sum + one, 0)
        : largestModulus(norms.subarray(from, to));
    const own = only === undefined ? undefined : this.#trajectories.get(only);
    const { from, to } = own ?? [...this.#trajectories.values()].reduce((a, b) => (sizeOf(b) > sizeOf(a) ? b : a));
    const largest = largestModulus(norms.subarray(from, to));
    if (!(largest > EXACT * largestModulus(norms))) return undefined;
    const chosen = this.byMode
      ? columns((await svdAsync(columns(errors, from, to))).u, 0)
      : columns(errors, norms.indexOf(largest, from));
    const vector = await multiplyAsync(vectors, chosen);
    const pivots = await withResources(async (held) => {
      const elimination = held(await Elimination.of(vector, { start }));
      return (await elimination.take(0)) ? elimination.pivots(vector) : undefined;
    });
    if (!pivots) return undefined;
    const row = pivots.points[pivots.points.length - 1];
    const direction = chosen.data.map((value) => value / vector.data[row]);
    const { data: values } = await multiplyAsync(pickRows(vectors, [row]), errors);
    const { data, rows } = errors;
    for (let j = 0; j < values.length; j++)
      for (let i = 0; i < rows; i++) data[j * rows + i] -= direction[i] * values[j];
    return pivots;
  }
}
