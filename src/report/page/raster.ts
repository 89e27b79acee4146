import { extent } from '../../linalg/arrays.js';
import type { FieldMesh } from '../../models/field-mesh.js';

/** A shape more slender than this is stretched, or it would be a line. */
const MOST_ASPECT = 12;

/** Which triangle covers each pixel and where, found once so that a new field costs three products a pixel. */
export class Raster {
  readonly width: number;
  readonly height: number;
  readonly stretched: boolean;
  readonly #corners: Int32Array;
  /** For each pixel the position of its triangle in `corners` or −1, and the weights of its second and third node. */
  readonly #owners: Int32Array;
  readonly #weights: Float32Array;

  constructor({ nodes, cells: triangles }: FieldMesh<unknown>, side: number) {
    const [xs, ys] = [0, 1].map((axis) => nodes.data.filter((_, k) => k % 2 === axis));
    const [[left, right], [bottom, top]] = [extent(xs), extent(ys)];
    const aspect = (right - left) / (top - bottom) || 1;
    const shown = Math.min(MOST_ASPECT, Math.max(1 / MOST_ASPECT, aspect));
    this.stretched = shown !== aspect;
    this.width = Math.round(side * Math.min(1, shown));
    this.height = Math.round(side * Math.min(1, 1 / shown));
    this.#corners = Int32Array.from(triangles.data);
    this.#owners = new Int32Array(this.width * this.height).fill(-1);
    this.#weights = new Float32Array(2 * this.#owners.length);
    // Whole numbers are the centres of pixels.
    const x = xs.map((value) => ((value - left) / (right - left)) * this.width - 0.5);
    const y = ys.map((value) => ((top - value) / (top - bottom)) * this.height - 0.5);
    for (let first = 0; first < this.#corners.length; first += 3) this.#cover(first, x, y);
  }

  /** The linear interpolant of `values` at each pixel, row by row from the top, and NaN outside the mesh. */
  sample(values: Float64Array, pixels: Float32Array): void {
    const [corners, owners, weights] = [this.#corners, this.#owners, this.#weights];
    for (let p = 0; p < owners.length; p++) {
      const first = owners[p];
      if (first < 0) {
        pixels[p] = NaN;
        continue;
      }
      const base = values[corners[first]];
      pixels[p] =
        base +
        weights[2 * p] * (values[corners[first + 1]] - base) +
        weights[2 * p + 1] * (values[corners[first + 2]] - base);
    }
  }

  #cover(first: number, x: Float64Array, y: Float64Array): void {
    const [a, b, c] = this.#corners.subarray(first, first + 3);
    const [ux, uy, vx, vy] = [x[b] - x[a], y[b] - y[a], x[c] - x[a], y[c] - y[a]];
    const area = ux * vy - uy * vx;
    const [left, right] = [Math.ceil(Math.min(x[a], x[b], x[c])), Math.max(x[a], x[b], x[c])];
    for (let row = Math.ceil(Math.min(y[a], y[b], y[c])); row <= Math.max(y[a], y[b], y[c]); row++) {
      for (let col = left; col <= right; col++) {
        const s = ((col - x[a]) * vy - (row - y[a]) * vx) / area;
        const t = ((row - y[a]) * ux - (col - x[a]) * uy) / area;
        // The slack keeps a pixel on a common edge from being refused by both sides.
        if (!(s >= -1e-9 && t >= -1e-9 && s + t <= 1 + 1e-9)) continue;
        const p = row * this.width + col;
        this.#owners[p] = first;
        this.#weights[2 * p] = s;
        this.#weights[2 * p + 1] = t;
      }
    }
  }
}
