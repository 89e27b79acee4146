import { checkChoice, checkKeys, invalid, toDoubles } from '../../core/check.js';
import { at, ReductaError } from '../../core/errors.js';
import { withRecipe } from '../../core/recipe.js';
import { readBytes } from '../../formats/files.js';
import { decodeGmsh, isGmsh } from '../../formats/gmsh.js';
import {
  type CellBlock,
  cellCount,
  DIMENSIONS,
  type MeshData,
  NODE_COUNTS,
  type Shape,
  tidied,
} from '../../formats/mesh-data.js';
import { decodeStl, isStl } from '../../formats/stl.js';
import { matrixFromLists } from '../../linalg/lists.js';
import {
  checkFinite,
  checkMatrix,
  columns,
  type DenseMatrix,
  denseMatrix,
  type Matrix,
  shapeOf,
  toDense,
} from '../../linalg/matrix.js';
import { transpose } from '../../linalg/products.js';
import { readNumbering } from '../../models/numbering.js';
import { boundaryOf } from './topology.js';

export type CellShape = Exclude<Shape, 'point'>;

/** A physical group of Gmsh, or a side of a grid. */
export interface Group {
  readonly name?: string;
  readonly tag?: number;
  readonly dimension: number;
  readonly cellCount: number;
}

/** Cells of one shape, with named subdomains and boundary parts. */
export class Mesh {
  /** Of the cells. A surface or a curve has more coordinates than that. */
  readonly dimension: number;
  readonly shape: CellShape;
  /** 2 if the cells are curved. */
  readonly order: 1 | 2;
  /** A column of coordinates for each node. */
  readonly nodes: DenseMatrix;
  readonly cellCount: number;
  readonly groups: readonly Group[];
  /** @internal */
  readonly cells: CellBlock;
  /** @internal */
  readonly data: MeshData;
  #boundary: CellBlock | undefined;

  /** @internal */
  constructor(data: MeshData) {
    this.data = data;
    withRecipe(this, { maker: 'mesh', definition: data });
    this.dimension = data.blocks.length - 1;
    this.cells = data.blocks[this.dimension] as CellBlock;
    this.shape = this.cells.shape as CellShape;
    this.order = this.cells.order;
    this.nodes = data.nodes;
    this.cellCount = cellCount(this.cells);
    this.groups = data.groups.map(({ members, ...group }) => ({ ...group, cellCount: members.length }));
    if (this.cellCount === 0) throw new ReductaError('INVALID_INPUT', 'the mesh has no cells');
    if (
      data.blocks.some(
        (block) =>
          block &&
          block.shape !== 'point' &&
          (block.order !== this.order || (block.shape === 'quadrilateral' && this.dimension === 3)),
      )
    )
      throw new ReductaError('UNSUPPORTED', 'the facets of the mesh are not of the order or the shape of its cells');
  }

  /** @internal */
  get boundary(): CellBlock {
    this.#boundary ??= boundaryOf(this.cells, this.nodes.cols);
    return this.#boundary;
  }

  /** The same cells and groups, with each node where `map` puts it. */
  mapped(map: (...coordinates: number[]) => ArrayLike<number>): Mesh {
    if (typeof map !== 'function') throw invalid('the map', 'a function of the coordinates', map);
    let nodes: DenseMatrix | undefined;
    for (let node = 0; node < this.nodes.cols; node++) {
      const image = toDoubles('the image of a node', map(...columns(this.nodes, node).data));
      nodes ??= denseMatrix(image.length, this.nodes.cols);
      if (image.length !== nodes.rows || image.length < this.dimension || image.length > 3)
        throw new ReductaError('SIZE_MISMATCH', `the map gives ${image.length} coordinates for node ${node}`);
      nodes.data.set(image, node * nodes.rows);
    }
    checkFinite('the mapped mesh, with a column for each node,', nodes as DenseMatrix);
    return new Mesh({ ...this.data, nodes: nodes as DenseMatrix });
  }
}

/** Reads an STL file, or a Gmsh file of format 2.2 or 4.1, text or binary. Nodes that no cell has are left out. */
export async function readMesh(path: string): Promise<Mesh> {
  const bytes = await readBytes(path);
  return at(path, () => new Mesh(!isGmsh(bytes) && isStl(path, bytes) ? decodeStl(bytes) : decodeGmsh(bytes)));
}

export interface MeshArrays {
  /** A row of coordinates for each node. */
  readonly nodes: Matrix | readonly (readonly number[])[];
  /** A row of node numbers for each cell, in Gmsh's order. */
  readonly cells: Matrix | readonly (readonly number[])[];
  /** Needed only for quadrilaterals in space, and for a curve with three nodes in a cell. */
  readonly shape?: CellShape;
  /** The number of the first node. The default is 0. */
  readonly base?: 0 | 1;
}

/** A mesh from arrays. Its parts are chosen by `where`, and its boundary is `on: 'boundary'`. */
export function createMesh(arrays: MeshArrays): Mesh {
  checkKeys('mesh', arrays, ['nodes', 'cells', 'shape', 'base']);
  const [nodes, cells] = (['nodes', 'cells'] as const).map((key) => {
    const [place, given] = [`mesh.${key}`, arrays[key]];
    return Array.isArray(given) ? matrixFromLists(place, given) : toDense(checkMatrix(place, given));
  });
  checkFinite('mesh.nodes', nodes);
  if (nodes.cols < 1 || nodes.cols > 3 || nodes.complex)
    throw new ReductaError('SIZE_MISMATCH', `mesh.nodes must be real with 1 to 3 columns, but is ${shapeOf(nodes)}`);
  const shapes: CellShape[] = ['tetrahedron', 'triangle', 'quadrilateral', 'segment'];
  const candidates = arrays.shape === undefined ? shapes : [checkChoice('mesh.shape', arrays.shape, shapes)];
  const shape = candidates.find((one) => DIMENSIONS[one] <= nodes.cols && NODE_COUNTS[one].includes(cells.cols));
  if (!shape)
    throw new ReductaError(
      'SIZE_MISMATCH',
      `mesh.cells is ${shapeOf(cells)}, and no ${arrays.shape ?? 'cell'} in ${nodes.cols} dimensions has ${cells.cols} nodes`,
    );
  const block = {
    shape,
    order: NODE_COUNTS[shape][0] === cells.cols ? 1 : 2,
    nodes: readNumbering('mesh', 'cells', transpose(cells), arrays.base, nodes.rows),
  } as const;
  return new Mesh(tidied({ nodes: transpose(nodes), blocks: [...Array(DIMENSIONS[shape]), block], groups: [] }));
}
