// A mesh as plain data.
import { type DenseMatrix, denseMatrix } from '../linalg/matrix.js';

export type Shape = 'point' | 'segment' | 'triangle' | 'quadrilateral' | 'tetrahedron';

export const DIMENSIONS: Record<Shape, number> = {
  point: 0,
  segment: 1,
  triangle: 2,
  quadrilateral: 2,
  tetrahedron: 3,
};

/** The nodes of a straight and of a curved cell. */
export const NODE_COUNTS: Record<Shape, readonly [number, number]> = {
  point: [1, 1],
  segment: [2, 3],
  triangle: [3, 6],
  quadrilateral: [4, 9],
  tetrahedron: [4, 10],
};

/** Cells of one kind. The nodes of each are in Gmsh's order: the vertices, then one on each edge, then one inside. */
export interface CellBlock {
  readonly shape: Shape;
  readonly order: 1 | 2;
  readonly nodes: Int32Array;
}

export interface MeshGroup {
  readonly name?: string;
  readonly tag?: number;
  readonly dimension: number;
  /** Numbers of the cells of that dimension. */
  readonly members: Int32Array;
}

export interface MeshData {
  /** A column of coordinates for each node. */
  readonly nodes: DenseMatrix;
  /** By dimension. The last are the cells proper. */
  readonly blocks: readonly (CellBlock | undefined)[];
  readonly groups: readonly MeshGroup[];
}

export function nodesPerCell({ shape, order }: Omit<CellBlock, 'nodes'>): number {
  return NODE_COUNTS[shape][order - 1];
}

export function cellCount(block: CellBlock): number {
  return block.nodes.length / nodesPerCell(block);
}

export function pickCells(block: CellBlock, cells: ArrayLike<number>): CellBlock {
  const size = nodesPerCell(block);
  const nodes = new Int32Array(cells.length * size);
  for (let k = 0, at = 0; k < cells.length; k++)
    for (let a = 0; a < size; a++) nodes[at++] = block.nodes[cells[k] * size + a];
  return { ...block, nodes };
}

/** Without the nodes that no cell proper has, the lower cells on those, and trailing axes along which nothing changes. */
export function tidied({ nodes, blocks, groups }: MeshData): MeshData {
  const cells = blocks[blocks.length - 1] as CellBlock;
  const numbers = new Int32Array(nodes.cols).fill(-1);
  for (const node of cells.nodes) numbers[node] = 0;
  const kept: number[] = [];
  for (let node = 0; node < nodes.cols; node++) if (numbers[node] === 0) numbers[node] = kept.push(node) - 1;
  const extents = Array.from({ length: nodes.rows }, (_, axis) => {
    const first = nodes.data[kept[0] * nodes.rows + axis];
    return kept.reduce((most, node) => Math.max(most, Math.abs(nodes.data[node * nodes.rows + axis] - first)), 0);
  });
  const axes = Math.max(
    Math.min(nodes.rows, blocks.length - 1),
    1 + extents.findLastIndex((extent) => extent > 1e-12 * Math.max(...extents)),
  );
  const coordinates = denseMatrix(axes, kept.length);
  for (let k = 0; k < coordinates.data.length; k++)
    coordinates.data[k] = nodes.data[kept[Math.floor(k / axes)] * nodes.rows + (k % axes)];
  const renumbered = blocks.map((block) => {
    if (!block) return undefined;
    const [all, size] = [block.nodes.map((node) => numbers[node]), nodesPerCell(block)];
    const places = new Int32Array(cellCount(block));
    const whole: number[] = [];
    for (let cell = 0; cell < places.length; cell++) {
      let complete = true;
      for (let a = 0; a < size; a++) complete &&= all[cell * size + a] >= 0;
      places[cell] = complete ? whole.push(cell) - 1 : -1;
    }
    return { places, block: pickCells({ ...block, nodes: all }, whole) };
  });
  return {
    nodes: coordinates,
    blocks: renumbered.map((one) => one?.block),
    groups: groups.map((group) => ({
      ...group,
      members: group.members.map((cell) => renumbered[group.dimension]?.places[cell] ?? -1).filter((cell) => cell >= 0),
    })),
  };
}
