import { ReductaError } from '../../core/errors.js';
import { nodesPerCell, pickCells } from '../../formats/mesh-data.js';
import { norm } from '../../linalg/arrays.js';
import { solveOnce } from '../../linalg/factorization.js';
import { columns, type DenseMatrix, denseMatrix, pickColumns, type SparseMatrix } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import { native } from '../../native/addon.js';
import type { Discretization } from './discretization.js';
import type { Mesh } from './mesh.js';
import { quadrature } from './quadrature.js';
import { shapeTable } from './reference-element.js';

/** In units of a cell. A point on a curved boundary lies this far outside the straight cells that approximate it. */
const REACH = 0.05;

/** The reference coordinates of a point in a cell with these nodes, by Gauss-Newton, and how far outside it lies. */
export function inverted(
  { shape, order, dimension }: Mesh,
  nodes: DenseMatrix,
  point: Float64Array,
): { at: number[]; outside: number } {
  let [at, miss] = [[...quadrature(shape, 1).points[0]], 0];
  for (let step = 0; step < 8 && at.every((x) => Math.abs(x) < 3); step++) {
    const jet = multiply(nodes, denseMatrix(nodes.cols, dimension + 1, shapeTable(shape, order, [at]).data));
    const [jacobian, residual] = [columns(jet, 1, jet.cols), point.map((x, axis) => x - jet.data[axis])];
    const { data } = solveOnce(multiply(jacobian, jacobian, 'transpose'), multiply(jacobian, residual, 'transpose'));
    [at, miss] = [at.map((x, axis) => x + data[axis]), norm(residual) / norm(jacobian.data)];
  }
  const beyond = shape === 'quadrilateral' ? Math.max(...at) : at.reduce((sum, x) => sum + x);
  return { at, outside: Math.max(miss, beyond - 1, ...at.map((x) => -x)) };
}

/** The column whose product with a field is one of its components at a point. */
export function pointFunctional(
  place: string,
  space: Discretization,
  point: Float64Array,
  component: number,
): SparseMatrix {
  const { mesh } = space;
  const [{ nodes }, size, { rows, data }] = [mesh.cells, nodesPerCell(mesh.cells), mesh.nodes];
  const isNear = (cell: number, axis: number): boolean => {
    let [low, high] = [Infinity, -Infinity];
    for (let k = cell * size; k < (cell + 1) * size; k++) {
      low = Math.min(low, data[nodes[k] * rows + axis]);
      high = Math.max(high, data[nodes[k] * rows + axis]);
    }
    return Math.abs(point[axis] - (low + high) / 2) <= 0.75 * (high - low);
  };
  let best = { cell: -1, at: [] as number[], outside: REACH };
  for (let cell = 0; cell < mesh.cellCount && best.outside > 1e-12; cell++) {
    if (!isNear(cell, 0) || !point.every((_, axis) => isNear(cell, axis))) continue;
    const found = inverted(mesh, pickColumns(mesh.nodes, nodes.subarray(cell * size, (cell + 1) * size)), point);
    if (found.outside < best.outside) best = { cell, ...found };
  }
  if (best.cell < 0)
    throw new ReductaError('OUT_OF_RANGE', `${place}: the point (${point.join(', ')}) is not in the mesh`);
  const members = Int32Array.of(best.cell);
  const cells = space.cellsOf({ block: pickCells(mesh.cells, members), members }, { points: [best.at], weights: [1] });
  return native().cellSample(cells, { component, derivative: 0 }, false);
}
