// The copy of a model that goes into a page: what the page can use, at a size that a browser opens quickly.
import { columns, type DenseMatrix, denseMatrix, width } from '../linalg/matrix.js';
import {
  type FieldData,
  type Piece,
  type ReducedData,
  type StoredModel,
  sizeOf,
  truncated,
} from '../reduce/reduced-data.js';
import { coarsen } from './coarsen.js';

/** In doubles, and in nodes. */
export const PAGE_LIMITS = { reduced: 4_000_000, basis: 1_500_000, mostNodes: 40_000, leastNodes: 2500 };

/** Enough for colours. The bits below are cleared, and so cost next to nothing once compressed. */
const BASIS_BITS = 14;

function forDrawing(matrix: DenseMatrix, rows: readonly number[] | undefined): DenseMatrix {
  const w = width(matrix);
  const result = denseMatrix(rows?.length ?? matrix.rows, matrix.cols, undefined, { complex: matrix.complex });
  for (let j = 0; j < matrix.cols; j++) {
    const [source, target] = [columns(matrix, j).data, columns(result, j).data];
    for (let k = 0; k < target.length; k++) target[k] = source[rows ? rows[Math.floor(k / w)] * w + (k % w) : k];
    const largest = target.reduce((most, value) => Math.max(most, Math.abs(value)), 2 ** -1000);
    const unit = 2 ** (Math.ceil(Math.log2(largest)) - BASIS_BITS);
    for (let k = 0; k < target.length; k++) target[k] = Math.round(target[k] / unit) * unit;
  }
  return result;
}

/** A scalar on triangles in the plane is drawn, on the mesh at rest. */
function drawnField(field: FieldData | undefined, limits: typeof PAGE_LIMITS): FieldData | undefined {
  if (!field?.mesh || field.mesh.cells.cols === 0) return undefined;
  const { nodes, cells } = field.mesh;
  if (nodes.rows !== 2 || cells.rows !== 3 || nodes.cols !== field.basis.rows) return undefined;
  const { basis, lifting } = field;
  const affordable = limits.basis / ((basis.cols + lifting.cols) * width(basis));
  const most = Math.max(limits.leastNodes, Math.min(limits.mostNodes, affordable));
  const { mesh, kept } = basis.rows > most ? coarsen(field.mesh, most) : { mesh: { nodes, cells }, kept: undefined };
  return { ...field, mesh, basis: forDrawing(basis, kept), lifting: forDrawing(lifting, kept) };
}

/** The largest basis size whose reduced arrays take at most `most` doubles. */
function fittingSize(data: ReducedData, most: number): number {
  const doublesOf = ({ loads, operators, quadratic, residual, linear, nonlinear }: Piece, most: number): number => {
    const size = Math.min(most, loads.rows);
    const cols = loads.cols + size * operators.length;
    const perVector = (nonlinear?.terms ?? []).reduce(
      (sum, { samples, weight }) => sum + samples.rows + weight.cols,
      0,
    );
    return (
      perVector * size +
      Math.min(cols, residual.rows) * cols +
      (operators.length + quadratic.length) * size * size +
      linear.rows * size
    );
  };
  const doubles = (size: number): number =>
    data.pieces.reduce((sum, piece) => sum + doublesOf(piece, size), 0) * width(data);
  let size = sizeOf(data);
  while (size > 0 && doubles(size) > most) size--;
  return size;
}

/** It keeps the whole record of training. Its `fullSize` is the number of nodes that are drawn. */
export function pageModel(model: StoredModel, limits = PAGE_LIMITS): StoredModel {
  const { training } = model;
  if (model.data.functions.length > 0) return { data: truncated(model, 0).data, training };
  const size = fittingSize(model.data, limits.reduced);
  const { data, field: whole } = size < sizeOf(model.data) ? truncated(model, size) : model;
  const field = drawnField(whole, limits);
  return { data: { ...data, fullSize: field?.basis.rows ?? data.fullSize }, training, field };
}
