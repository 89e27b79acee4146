// Flexible block GMRES: Saad, "A flexible inner-outer preconditioned GMRES algorithm", 1993. The preconditioner acts on the
// right, so residuals are those of the system itself. A block shrinks where its directions become dependent.
import { OrthonormalBasis } from '../basis/orthonormal-basis.js';
import { checkFunction, checkInteger, checkPositive, checkSignal } from '../core/check.js';
import { type Own, withResources } from '../core/resources.js';
import { displaced } from '../linalg/arrays.js';
import { type DenseMatrix, type Matrix, pickColumns, resized, setColumns } from '../linalg/matrix.js';
import { native } from '../native/addon.js';
import { columnsLike, type LinearMap, linearMap, type Operator, outcomeOf, type Shape } from './operator.js';
import { Pairs } from './pairs.js';

export interface KrylovOptions {
  /** On each residual, relative to its right-hand side. The default is 1e-6. */
  tolerance?: number;
  /** Applies an approximate inverse. It may change from one call to the next. */
  preconditioner?: Operator;
  /** How many right-hand sides share a Krylov space. The default is 1. */
  blockSize?: number;
  /** The most vectors in a Krylov space. The default is 500, or fewer to keep them within 2 GiB. */
  restart?: number;
  /** For each right-hand side. The default is 2000. */
  maxIterations?: number;
  /** Your own solver in place of GMRES. It need only make the residuals smaller, and is called until they are small enough. */
  solve?(rhs: DenseMatrix, tolerance: number): Matrix | Promise<Matrix>;
  /** For a function whose results are complex although the right-hand sides are real. */
  complex?: boolean;
  signal?: AbortSignal;
}

export const KRYLOV_KEYS = [
  'matrix',
  'tolerance',
  'preconditioner',
  'blockSize',
  'restart',
  'maxIterations',
  'solve',
  'complex',
  'signal',
];

/** Solutions with their residuals b − Ax. */
export interface Iterates {
  readonly x: DenseMatrix;
  readonly r: DenseMatrix;
}

export type ProductListener = (sources: DenseMatrix, images: DenseMatrix) => void;

const DEPENDENT = 1e-14;
/** A cycle that leaves more of every residual has stalled. */
const STALLED = 0.9999;

export const difference = (a: DenseMatrix, b: DenseMatrix): DenseMatrix => ({
  ...a,
  data: displaced(a.data, -1, b.data),
});

export const normsOf = (a: DenseMatrix): Float64Array => native().columnNorms(a);

export class Krylov {
  /** Products within Krylov spaces; and all products, with those that give true residuals. */
  iterations = 0;
  products = 0;
  readonly tolerance: number;
  readonly blockSize: number;
  readonly signal?: AbortSignal;
  readonly #restart: number;
  readonly #maxIterations: number;
  readonly #solve: KrylovOptions['solve'];

  private constructor(
    public map: LinearMap,
    private readonly preconditioner: LinearMap | undefined,
    options: KrylovOptions,
    { rows }: Shape,
  ) {
    this.tolerance = checkPositive('tolerance', options.tolerance ?? 1e-6);
    this.blockSize = checkInteger('blockSize', options.blockSize ?? 1, 1);
    this.signal = checkSignal(options.signal);
    const usual = Math.max(20 * this.blockSize, Math.min(500, Math.floor(2 ** 26 / rows)));
    this.#restart = Math.min(rows, checkInteger('restart', options.restart ?? usual, 1));
    this.#maxIterations = checkInteger('maxIterations', options.maxIterations ?? 2000, 0);
    this.#solve = options.solve === undefined ? undefined : checkFunction('solve', options.solve);
  }

  static async of(matrix: Operator, options: KrylovOptions, shape: Shape, own: Own): Promise<Krylov> {
    const { preconditioner } = options;
    return new Krylov(
      own(await linearMap('matrix', matrix, shape)),
      preconditioner === undefined ? undefined : own(await linearMap('preconditioner', preconditioner, shape)),
      options,
      shape,
    );
  }

  apply(x: DenseMatrix): Promise<DenseMatrix> {
    this.products += x.cols;
    return this.map.apply(x);
  }

  /** Changes the iterates in place until each residual's norm is within its target, if it can. Gives those norms. */
  async improve(
    b: DenseMatrix,
    { x, r }: Iterates,
    targets: Float64Array,
    onProduct?: ProductListener,
  ): Promise<Float64Array> {
    const norms = normsOf(r);
    const last = this.iterations + this.#maxIterations * b.cols;
    for (let round = 0; round < this.#maxIterations && this.iterations < last && !this.signal?.aborted; round++) {
      const open = [...norms.keys()].filter((j) => norms[j] > targets[j]);
      if (open.length === 0) break;
      const [rest, aims] = [pickColumns(r, open), Float64Array.from(open, (j) => targets[j])];
      const share = Math.min(...open.map((j) => targets[j] / norms[j]));
      const step = this.#solve
        ? columnsLike('the result of solve', await outcomeOf('solve', () => this.#solve?.(rest, share)), rest)
        : await this.#cycle(
            rest,
            aims,
            share,
            Math.min(Math.max(this.#restart, rest.cols), last - this.iterations),
            onProduct,
          );
      const next = { ...step, data: displaced(pickColumns(x, open).data, 1, step.data) };
      const left = difference(pickColumns(b, open), await this.apply(next));
      const after = normsOf(left);
      const better = [...open.keys()].filter((k) => after[k] < norms[open[k]]);
      const stalled = open.every((j, k) => !(after[k] < STALLED * norms[j]));
      for (const [all, found] of [
        [x, next],
        [r, left],
      ])
        setColumns(
          all,
          better.map((k) => open[k]),
          pickColumns(found, better),
        );
      for (const k of better) norms[open[k]] = after[k];
      if (stalled) break;
    }
    return norms;
  }

  /** The correction from one Krylov space of about `most` vectors. `share` is the least of the targets over the residuals. */
  #cycle(
    r: DenseMatrix,
    targets: Float64Array,
    share: number,
    most: number,
    onProduct?: ProductListener,
  ): Promise<DenseMatrix> {
    return withResources(async (own) => {
      const basis = own(new OrthonormalBasis(r.rows, r.complex));
      const rows = most + 2 * r.cols;
      const goal = resized(await basis.extend(r, share / 10), rows, r.cols);
      const hessenberg = own(new Pairs(rows, r.rows, r.complex));
      for (let done = 0; ; ) {
        const directions = await basis.columns(done);
        const sources = (await this.preconditioner?.apply(directions)) ?? directions;
        const images = await this.apply(sources);
        this.iterations += sources.cols;
        done += sources.cols;
        onProduct?.(sources, images);
        const coordinates = resized(await basis.extend(images, DEPENDENT), rows, images.cols);
        await hessenberg.append(coordinates, sources, new Float64Array(sources.cols).fill(DEPENDENT));
        const { sources: step, norms } = await hessenberg.fit(goal);
        const met = norms.every((norm, j) => norm <= 0.99 * targets[j]);
        if (met || done >= most || done === basis.size || this.signal?.aborted) return step;
      }
    });
  }
}
