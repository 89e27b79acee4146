import { displaced, inner, norm, unitVector } from '../../linalg/arrays.js';

/** Powell's damping keeps this share of the curvature along a step. */
const DAMPING = 0.2;
const MOST_PAIRS = 100;

/** A positive definite model of a Hessian. For BFGS it is built anew from all steps, on the scale of the last. */
export class Secant {
  #pairs: [step: Float64Array, change: Float64Array][] = [];
  #matrix: Float64Array[];

  constructor(
    private readonly dimension: number,
    private scale: number,
    private readonly formula: 'bfgs' | 'dfp' = 'bfgs',
  ) {
    this.#matrix = this.#identity();
  }

  get matrix(): readonly Float64Array[] {
    return this.#matrix;
  }

  /** False if there was nothing to forget. */
  reset(): boolean {
    this.#matrix = this.#identity();
    return this.#pairs.splice(0).length > 0;
  }

  update(step: Float64Array, given: Float64Array): void {
    const image = Float64Array.from(this.#matrix, (row) => inner(row, step));
    const [known, found] = [inner(step, image), inner(step, given)];
    if (!(known > 0 && Number.isFinite(found))) return;
    const curved = found > 1e-3 * norm(step) * norm(given) && found > 1e-4 * known;
    const share = curved || found >= DAMPING * known ? 1 : ((1 - DAMPING) * known) / (known - found);
    const change = displaced(image, share, displaced(given, -1, image));
    if (this.#pairs.length === 0 || (curved && this.formula === 'bfgs')) this.scale = norm(change) / norm(step);
    this.#pairs = [...this.#pairs.slice(1 - MOST_PAIRS), [step, change]];
    this.#matrix = this.#pairs.reduce((b, [s, y]) => this.#updated(b, s, y), this.#identity());
  }

  #identity(): Float64Array[] {
    return Array.from({ length: this.dimension }, (_, axis) =>
      unitVector(this.dimension, axis).map((one) => one * this.scale),
    );
  }

  #updated(b: Float64Array[], s: Float64Array, y: Float64Array): Float64Array[] {
    const image = Float64Array.from(b, (row) => inner(row, s));
    const [known, found] = [inner(s, image), inner(s, y)];
    const w = displaced(
      y.map((value) => value / found),
      -1 / known,
      image,
    );
    const dfp = this.formula === 'dfp' ? known : 0;
    return b.map((row, i) =>
      row.map((value, j) => value - (image[i] * image[j]) / known + (y[i] * y[j]) / found + dfp * w[i] * w[j]),
    );
  }
}
