import { checkChoice, checkInteger, checkKeys, invalid, isRecord, toDoubles } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { cellCount, type MeshGroup, nodesPerCell, pickCells, tidied } from '../../formats/mesh-data.js';
import { denseMatrix } from '../../linalg/matrix.js';
import { range } from '../../linalg/sparse.js';
import { Mesh } from './mesh.js';
import { centresOf, satisfying, type Where } from './parts.js';
import { boundaryOf } from './topology.js';

/** Even cells, by default from 0 to 1; or the coordinates of the grid lines. */
export type Axis =
  number | { readonly min?: number; readonly max?: number; readonly cells: number } | ArrayLike<number>;

export interface Grid {
  readonly x: Axis;
  readonly y?: Axis;
  readonly z?: Axis;
  /** In two dimensions. Triangles, the default, cut each rectangle along its rising diagonal. */
  readonly shape?: 'triangle' | 'quadrilateral';
  /** Keeps the cells whose centre satisfies it. */
  readonly where?: Where;
}

const SIDES = [
  ['left', 'right'],
  ['bottom', 'top'],
  ['back', 'front'],
];
const MOST_BOXES = 2 ** 25;

/** The corners of the cells in one box, each with a bit for each axis. The tetrahedra are Kuhn's, around its diagonal. */
const CORNERS = {
  segment: [0, 1],
  triangle: [0, 1, 3, 0, 3, 2],
  quadrilateral: [0, 1, 3, 2],
  tetrahedron: [0, 1, 3, 7, 0, 3, 2, 7, 0, 2, 6, 7, 0, 6, 4, 7, 0, 4, 5, 7, 0, 5, 1, 7],
};

export function linesOf(place: string, axis: Axis): Float64Array {
  const even = typeof axis === 'number' ? { cells: axis } : axis;
  if (isRecord(even)) {
    checkKeys(place, even, ['min', 'max', 'cells']);
    const { min = 0, max = 1, cells } = even as { min?: number; max?: number; cells: number };
    if (!Number.isFinite(min)) throw invalid(`${place}.min`, 'a finite number', min);
    if (!Number.isFinite(max) || max <= min) throw invalid(`${place}.max`, `a finite number above ${min}`, max);
    const count = checkInteger(typeof axis === 'number' ? place : `${place}.cells`, cells, 1, MOST_BOXES);
    return Float64Array.from({ length: count + 1 }, (_, k) => (k === count ? max : min + ((max - min) * k) / count));
  }
  const lines = toDoubles(place, axis);
  if (lines.length > 1 && lines.every((line, k) => Number.isFinite(line) && (k === 0 || line > lines[k - 1])))
    return lines;
  throw new ReductaError('INVALID_INPUT', `${place} must have at least two grid lines, in increasing order`);
}

/** A structured mesh in one, two or three dimensions. Its sides are `left` and `right`, `bottom` and `top`, `back` and `front`. */
export function gridMesh(grid: Grid): Mesh {
  checkKeys('mesh', grid, ['x', 'y', 'z', 'shape', 'where']);
  const names = (['x', 'y', 'z'] as const).slice(0, grid.z !== undefined ? 3 : grid.y !== undefined ? 2 : 1);
  const lines = names.map((name) => linesOf(`mesh.${name}`, grid[name] as Axis));
  const dimension = lines.length;
  if (grid.shape !== undefined && dimension !== 2)
    throw new ReductaError('INVALID_INPUT', 'mesh.shape is for a grid of two dimensions');
  const flat = checkChoice('mesh.shape', grid.shape ?? 'triangle', ['triangle', 'quadrilateral'] as const);
  const shape = (['segment', flat, 'tetrahedron'] as const)[dimension - 1];
  const strides = [0, 1, 2, 3].map((axis) => lines.slice(0, axis).reduce((product, { length }) => product * length, 1));
  if (strides[3] > MOST_BOXES)
    throw new ReductaError('LIMIT_EXCEEDED', `mesh: a grid has at most ${MOST_BOXES} nodes, not ${strides[3]}`);
  const lineOf = (node: number, axis: number): number => Math.floor(node / strides[axis]) % lines[axis].length;
  const nodes = denseMatrix(dimension, strides[3]);
  for (let k = 0; k < nodes.data.length; k++)
    nodes.data[k] = lines[k % dimension][lineOf(Math.floor(k / dimension), k % dimension)];
  const offsets = CORNERS[shape].map((bits) =>
    strides.reduce((sum, stride, axis) => sum + stride * ((bits >> axis) & 1), 0),
  );
  const origins = range(nodes.cols).filter((node) =>
    lines.every(({ length }, axis) => lineOf(node, axis) < length - 1),
  );
  const corners = new Int32Array(origins.length * offsets.length);
  for (let k = 0; k < corners.length; k++)
    corners[k] = origins[Math.floor(k / offsets.length)] + offsets[k % offsets.length];
  const all = { shape, order: 1, nodes: corners } as const;
  const cells =
    grid.where === undefined ? all : pickCells(all, satisfying('mesh.where', grid.where, centresOf(nodes, all)));
  if (cells.nodes.length === 0) throw new ReductaError('INVALID_INPUT', 'mesh.where holds at the centre of no cell');
  const facets = boundaryOf(cells, nodes.cols);
  const size = nodesPerCell(facets);
  const groups = lines.flatMap(({ length }, axis) =>
    [0, length - 1].map((line, end): MeshGroup => {
      const members = range(cellCount(facets)).filter((k) =>
        facets.nodes.subarray(k * size, (k + 1) * size).every((node) => lineOf(node, axis) === line),
      );
      return { name: SIDES[axis][end], dimension: dimension - 1, members };
    }),
  );
  const data = { nodes, blocks: [...Array(dimension - 1), facets, cells], groups };
  return new Mesh(grid.where === undefined ? data : tidied(data));
}
