// The twin of native/kernels/cells.cpp in formulas, so that a reduced model assembles its few cells as it evaluates any
// other coefficient. Definitions that come out alike are shared, as those of all points of a straight simplex do.
import { columns } from '../../linalg/matrix.js';
import type { Cells } from '../../native/operations.js';
import { apply, constant, divide, type Formula, negate, ONE, subtract, sum, times } from '../../parameters/formula.js';
import type { Scope } from '../../parameters/scope.js';

function cofactor(a: readonly Formula[][], i: number, j: number): Formula {
  const minor = determinantOf(a.toSpliced(i, 1).map((row) => row.toSpliced(j, 1)));
  return (i + j) % 2 === 0 ? minor : negate(minor);
}

function determinantOf(a: readonly Formula[][]): Formula {
  return a.length === 0 ? ONE : sum(a[0].map((entry, j) => times(entry, cofactor(a, 0, j))));
}

/** One quadrature point of one cell. */
export class SymbolicPoint {
  readonly position: readonly Formula[];
  /** Of the Jacobian, or on a facet of its Gram matrix. */
  readonly determinant: Formula;
  readonly weight: Formula;
  readonly #jacobian: Formula[][];
  readonly #shapes: Float64Array;

  constructor(
    private readonly cells: Cells,
    cell: number,
    point: number,
    coordinatesOf: (node: number) => Formula[],
    private readonly scope: Scope,
  ) {
    const { dimension, geometry } = cells;
    const table = columns(geometry.table, point).data;
    const size = table.length / (dimension + 1);
    const [origin, ...others] = Array.from(geometry.nodes.subarray(cell * size, (cell + 1) * size), coordinatesOf);
    const along = (derivative: number, axis: number): Formula =>
      sum(
        others.map((node, a) =>
          times(constant(table[derivative * size + a + 1]), scope.define(subtract(node[axis], origin[axis]))),
        ),
      );
    const reference = Array.from({ length: dimension }, (_, j) => j);
    // Positions are defined only by the coefficients that use them.
    this.position = origin.map((x, axis) => sum([x, along(0, axis)]));
    this.#jacobian = origin.map((_, axis) => reference.map((j) => scope.define(along(j + 1, axis))));
    const gram = (): Formula[][] =>
      reference.map((i) => reference.map((j) => scope.define(sum(this.#jacobian.map((row) => times(row[i], row[j]))))));
    const full = dimension === origin.length;
    this.determinant = scope.define(determinantOf(full ? this.#jacobian : gram()));
    this.weight = times(constant(cells.weights[point]), scope.define(apply(full ? 'abs' : 'sqrt', this.determinant)));
    this.#shapes = columns(cells.element.table, point).data;
  }

  /** The function of the cell's node number `a`, or in a cell of the full dimension a derivative of it. */
  shape(a: number, derivative: number): Formula {
    const { scope } = this;
    const size = this.#shapes.length / (this.cells.dimension + 1);
    if (derivative === 0) return constant(this.#shapes[a]);
    const terms = this.#jacobian.map((_, j) =>
      times(constant(this.#shapes[(j + 1) * size + a]), scope.define(cofactor(this.#jacobian, derivative - 1, j))),
    );
    return scope.define(divide(sum(terms), this.determinant));
  }
}
