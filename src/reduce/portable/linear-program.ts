// The twin of native/kernels/linear_program.cpp, with every solve started from a corner of the box.
import { columns, type DenseMatrix } from '../../linalg/matrix.js';

const [FEASIBLE, LEAST_PIVOT] = [1e-14, 1e-11];

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let j = 0; j < a.length; j++) sum += a[j] * b[j];
  return sum;
}

/** A constraint that holds with equality at the vertex, its multiplier, and the edge that leaves it. */
interface Active {
  row: number;
  dual: number;
  edge: Float64Array;
}

/** min cᵀy with Gᵀy ≥ b over a box. */
export class LinearProgram {
  readonly #lower: Float64Array;
  readonly #upper: Float64Array;
  readonly #constraints: Float64Array[];
  /** For variables scaled to [0, 1]: the lower ends, the upper ends, then the constraints, each divided by its size. */
  readonly #rows: Float64Array[];
  readonly #sizes: number[];

  constructor(box: DenseMatrix, constraints: DenseMatrix) {
    [this.#lower, this.#upper] = [columns(box, 0).data, columns(box, 1).data];
    this.#constraints = Array.from({ length: constraints.cols }, (_, i) => columns(constraints, i).data);
    const scaled = this.#constraints.map((g) => this.#scaled(g));
    this.#sizes = scaled.map((g) => g.reduce((size, value) => size + Math.abs(value), 2 ** -1022));
    const ends = [1, -1].flatMap((sign) =>
      Array.from(this.#lower, (_, j) => this.#lower.map((_, k) => (k === j ? sign : 0))),
    );
    this.#rows = [...ends, ...scaled.map((g, i) => g.map((value) => value / this.#sizes[i]))];
  }

  #scaled(vector: Float64Array): Float64Array {
    return vector.map((value, j) => value * (this.#upper[j] - this.#lower[j]));
  }

  /** A true lower bound on the minimum, whether or not the iteration ends. */
  minimum(cost: Float64Array, b: Float64Array): number {
    const [n, rows, scaledCost] = [cost.length, this.#rows, this.#scaled(cost)];
    const levels = rows.map((_, k) =>
      k < n
        ? 0
        : k < 2 * n
          ? -1
          : (b[k - 2 * n] - dot(this.#constraints[k - 2 * n], this.#lower)) / this.#sizes[k - 2 * n],
    );
    const vertex = scaledCost.map((value) => Number(value < 0));
    const active = Array.from(scaledCost, (value, j) => ({
      row: value < 0 ? n + j : j,
      dual: Math.abs(value),
      edge: rows[value < 0 ? n + j : j].slice(),
    }));
    let best = -Infinity;
    for (let pivots = 0; pivots < 50 + 20 * n; pivots++) {
      let [entering, violation] = [-1, FEASIBLE];
      rows.forEach((row, k) => {
        const shortfall = levels[k] - dot(row, vertex);
        if (shortfall > violation && !active.some((one) => one.row === k)) [entering, violation] = [k, shortfall];
      });
      // From a degenerate vertex pivots can spoil the inverse, and so the bound.
      best = Math.max(best, this.#dualBound(cost, b, active));
      const edge = entering < 0 ? undefined : this.#pivot(active, entering);
      if (!edge) break;
      for (let j = 0; j < n; j++) vertex[j] += violation * edge[j];
    }
    return Math.max(best, this.#dualBound(cost, b, active));
  }

  /** Swaps the constraint in, and returns the edge that leads to it, if there is one. */
  #pivot(active: readonly Active[], entering: number): Float64Array | undefined {
    const steps = active.map(({ edge }) => dot(this.#rows[entering], edge));
    let [leaving, ratio] = [-1, Infinity];
    steps.forEach((step, k) => {
      const own = active[k].dual / step;
      if (step > LEAST_PIVOT && (leaving < 0 || own < ratio || (own === ratio && step >= steps[leaving])))
        [leaving, ratio] = [k, own];
    });
    if (leaving < 0) return undefined;
    const edge = active[leaving].edge.map((value) => value / steps[leaving]);
    active.forEach((one, k) => {
      one.dual = Math.max(0, one.dual - ratio * steps[k]);
      for (let j = 0; j < edge.length; j++) one.edge[j] -= steps[k] * edge[j];
    });
    Object.assign(active[leaving], { row: entering, dual: ratio, edge });
    return edge;
  }

  #dualBound(cost: Float64Array, b: Float64Array, active: readonly Active[]): number {
    const [n, reduced, sizes] = [cost.length, cost.slice(), cost.map(Math.abs)];
    let [bound, size] = [0, 0];
    for (const { row, dual } of active.filter((one) => one.row >= 2 * n)) {
      const i = row - 2 * n;
      const lambda = dual / this.#sizes[i];
      bound += lambda * b[i];
      size += Math.abs(lambda * b[i]);
      this.#constraints[i].forEach((g, j) => {
        reduced[j] -= lambda * g;
        sizes[j] += Math.abs(lambda * g);
      });
    }
    for (let j = 0; j < n; j++) {
      bound += Math.min(reduced[j] * this.#lower[j], reduced[j] * this.#upper[j]);
      size += sizes[j] * Math.max(-this.#lower[j], this.#upper[j]);
    }
    const safe = bound - (n + 2) * Number.EPSILON * size;
    return Number.isFinite(safe) ? safe : -Infinity;
  }
}
