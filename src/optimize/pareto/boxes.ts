/** Cells of a grid on the unit cube that has been halved along one axis after another. A cell is its number in the grid. */
export class BoxGrid {
  /** Along each axis. */
  readonly cells: number[];

  constructor(
    readonly dimension: number,
    readonly halvings: number,
  ) {
    this.cells = Array.from({ length: dimension }, (_, axis) => 2 ** Math.ceil((halvings - axis) / dimension));
  }

  /** Writes the point that lies at `shares` of a cell's sides. */
  place(cell: number, shares: Float64Array, from: number, target: Float64Array, first: number): void {
    for (let axis = 0, rest = cell; axis < this.dimension; axis++) {
      const index = rest % this.cells[axis];
      rest = (rest - index) / this.cells[axis];
      target[first + axis] = (index + shares[from + axis]) / this.cells[axis];
    }
  }

  at(cell: number, share: number): Float64Array {
    const point = new Float64Array(this.dimension).fill(share);
    this.place(cell, point, 0, point, 0);
    return point;
  }

  cellOf(points: Float64Array, first = 0): number {
    let cell = 0;
    for (let axis = this.dimension - 1; axis >= 0; axis--)
      cell =
        cell * this.cells[axis] + Math.min(this.cells[axis] - 1, Math.floor(points[first + axis] * this.cells[axis]));
    return cell;
  }

  /** Adds the cell of a point, and those beside it that are within `margin` of a side's length. */
  addAround(cells: Set<number>, points: Float64Array, first: number, margin: number): void {
    const cell = this.cellOf(points, first);
    cells.add(cell);
    for (let axis = 0, stride = 1; axis < this.dimension; stride *= this.cells[axis++]) {
      const position = points[first + axis] * this.cells[axis];
      const index = Math.min(this.cells[axis] - 1, Math.floor(position));
      if (position - index < margin && index > 0) cells.add(cell - stride);
      if (index + 1 - position < margin && index + 1 < this.cells[axis]) cells.add(cell + stride);
    }
  }

  /** The next grid, and the halves of some cells in it. */
  halved(cells: Iterable<number>): [BoxGrid, number[]] {
    const stride = this.cells.slice(0, this.halvings % this.dimension).reduce((product, count) => product * count, 1);
    const halves = [...cells].flatMap((cell) => [2 * cell - (cell % stride), 2 * cell - (cell % stride) + stride]);
    return [new BoxGrid(this.dimension, this.halvings + 1), halves];
  }
}
