// Lötstedt and Nilsson, "A minimum residual interpolation method for linear equations with multiple right hand sides", 2004.
// Each solution is kept with its true image, so the residual of a combination of them is known without a product.
import { checkChoice, checkInteger, checkPositive, invalid } from '../core/check.js';
import type { Scalar } from '../core/complex.js';
import type { Resource } from '../core/resources.js';
import { type DenseMatrix, denseMatrix, joinColumns, pickColumns, setColumns } from '../linalg/matrix.js';
import { linearCombination } from '../linalg/products.js';
import { difference, type Krylov, type KrylovOptions, normsOf } from './krylov.js';
import type { LinearMap, Shape } from './operator.js';
import { Pairs } from './pairs.js';

export interface InterpolatorOptions extends KrylovOptions {
  /** To which a right-hand side is solved when its guess will not do. The default is `tolerance`. */
  innerTolerance?: number;
  /** The most vectors that are kept. Those whose parameters are farthest away go first. */
  maxVectors?: number;
  /** `'arnoldi'` keeps the Krylov vectors of each solve, too. The default is `'solutions'`. */
  keep?: 'solutions' | 'arnoldi';
}

export const INTERPOLATOR_KEYS = ['innerTolerance', 'maxVectors', 'keep'];

/**
 * The source keeps only images that are farther from the span than both tolerances together, so right-hand sides that just
 * miss are solved again and again. Here every solve divides its residual by the first, and is kept if that much is new.
 */
const LEAST_GAIN = 3;
const NOVELTY = 0.5;
/** The relative error that is allowed for in a product. */
const PRODUCT_ERROR = 1e-13;
/** Many vectors that are each only a little new would make the factors singular. */
const ARNOLDI_NOVELTY = 0.3;
const ARNOLDI_VECTORS = 300;

export class Interpolator implements Resource {
  /** The right-hand sides whose guesses would not do. */
  solves = 0;
  readonly #inner: number;
  readonly #most: number;
  readonly #arnoldi: boolean;
  #pairs: Pairs;
  /** The parameter at which each pair was found. */
  #positions: number[] = [];

  constructor(
    readonly krylov: Krylov,
    options: InterpolatorOptions,
    private readonly shape: Shape,
  ) {
    this.#inner = checkPositive('innerTolerance', options.innerTolerance ?? krylov.tolerance);
    if (this.#inner > krylov.tolerance) throw invalid('innerTolerance', 'at most the tolerance', this.#inner);
    this.#arnoldi = checkChoice('keep', options.keep ?? 'solutions', ['solutions', 'arnoldi']) === 'arnoldi';
    this.#most = checkInteger('maxVectors', options.maxVectors ?? (this.#arnoldi ? ARNOLDI_VECTORS : shape.rows), 1);
    this.#pairs = new Pairs(shape.rows, shape.rows, shape.complex);
  }

  get size(): number {
    return this.#pairs.size;
  }

  /** Takes the columns in their order. `base` is a first guess, of which only the correction is interpolated. */
  async solve(
    b: DenseMatrix,
    positions: ArrayLike<number>,
    base?: DenseMatrix,
  ): Promise<{ x: DenseMatrix; residuals: Float64Array }> {
    const { krylov } = this;
    const sizes = normsOf(b);
    const wanted = base ? difference(b, await krylov.apply(base)) : b;
    const [x, norms] = [denseMatrix(b.rows, b.cols, undefined, { complex: b.complex }), new Float64Array(b.cols)];
    for (let open = [...sizes.keys()].filter((j) => sizes[j] > 0); open.length > 0; ) {
      const fit = await this.#pairs.fit(open.length === b.cols ? wanted : pickColumns(wanted, open));
      setColumns(x, open, fit.sources);
      for (const [k, j] of open.entries()) norms[j] = fit.norms[k] + PRODUCT_ERROR * fit.spreads[k];
      open = krylov.signal?.aborted ? [] : open.filter((j) => norms[j] > krylov.tolerance * sizes[j]);
      const block = open.splice(0, krylov.blockSize);
      if (block.length === 0) break;
      const found = await this.#iterate(
        pickColumns(wanted, block),
        Float64Array.from(block, (j) => sizes[j]),
        block.map((j) => positions[j]),
      );
      setColumns(x, block, found.x);
      for (const [k, j] of block.entries()) norms[j] = found.norms[k];
    }
    const solved = [...sizes.keys()].filter((j) => base && sizes[j] > 0);
    if (base) setColumns(x, solved, pickColumns(linearCombination([1, 1], [x, base]), solved));
    return { x, residuals: norms.map((norm, j) => norm && norm / sizes[j]) };
  }

  /** Goes on with another operator. If that is the last plus `shift` times the identity, it costs no products. */
  async change(map: LinearMap, shift?: Scalar): Promise<void> {
    this.krylov.map = map;
    if (this.size === 0) return;
    const [{ images, sources }, positions] = [await this.#pairs.read(), this.#positions];
    const next =
      shift === undefined ? await this.krylov.apply(sources) : linearCombination([1, shift], [images, sources]);
    this.#pairs.dispose();
    [this.#pairs, this.#positions] = [new Pairs(this.shape.rows, this.shape.rows, this.shape.complex), []];
    // The newest go first, so that it is the old ones that are left out as dependent.
    const order = [...positions.keys()].reverse();
    await this.#keep(
      pickColumns(next, order),
      pickColumns(sources, order),
      order.map(() => this.#inner / 10),
      order.map((k) => positions[k]),
    );
  }

  dispose(): void {
    this.#pairs.dispose();
  }

  async #iterate(
    b: DenseMatrix,
    sizes: Float64Array,
    positions: number[],
  ): Promise<{ x: DenseMatrix; norms: Float64Array }> {
    const { krylov } = this;
    const { sources: x, residuals, spreads, norms: first } = await this.#pairs.fit(b, true);
    const targets = sizes.map((size, k) =>
      Math.max(Math.min(size * this.#inner, first[k] / LEAST_GAIN), (size * this.#inner) / LEAST_GAIN),
    );
    const trusted = residuals && spreads.every((spread, k) => PRODUCT_ERROR * spread <= targets[k] / 1000);
    const r = trusted ? residuals : difference(b, await krylov.apply(x));
    const products: DenseMatrix[][] = [];
    const norms = await krylov.improve(
      b,
      { x, r },
      targets,
      this.#arnoldi ? (...pair) => products.push(pair) : undefined,
    );
    this.solves += b.cols;
    const images = difference(b, r);
    const novelty = normsOf(images).map((norm, k) => (NOVELTY * krylov.tolerance * sizes[k]) / norm);
    const here = positions[positions.length - 1];
    if (products.length > 0) {
      const [sources, found] = [0, 1].map((part) => joinColumns(products.map((pair) => pair[part])));
      await this.#keep(found, sources, Array(found.cols).fill(ARNOLDI_NOVELTY), Array(found.cols).fill(here));
    }
    await this.#keep(images, x, novelty, positions);
    while (this.size > this.#most) {
      const distances = this.#positions.map((position) => Math.abs(position - here));
      const farthest = distances.indexOf(Math.max(...distances));
      await this.#pairs.remove(farthest);
      this.#positions.splice(farthest, 1);
    }
    return { x, norms };
  }

  async #keep(
    images: DenseMatrix,
    sources: DenseMatrix,
    novelty: ArrayLike<number>,
    positions: number[],
  ): Promise<void> {
    for (const k of await this.#pairs.append(images, sources, Float64Array.from(novelty)))
      this.#positions.push(positions[k]);
  }
}
