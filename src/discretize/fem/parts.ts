// Chooses cells or facets of a mesh: by group, by number, and by where they lie.
import { invalid } from '../../core/check.js';
import { at, ReductaError } from '../../core/errors.js';
import { suggest } from '../../core/suggest.js';
import {
  type CellBlock,
  cellCount,
  DIMENSIONS,
  type MeshGroup,
  NODE_COUNTS,
  nodesPerCell,
  pickCells,
} from '../../formats/mesh-data.js';
import { columns, type DenseMatrix, denseMatrix, toColumn, type Vector } from '../../linalg/matrix.js';
import { range } from '../../linalg/sparse.js';
import { readNumbering } from '../../models/numbering.js';
import { threw } from '../../parameters/callbacks.js';
import { parse } from '../../parameters/parse.js';
import { type Sites, SpatialFormula } from '../../parameters/spatial-formula.js';
import type { Mesh } from './mesh.js';

/** The name or the number of a group, or several. */
export type GroupNames = string | number | readonly (string | number)[];

/** An expression in x, y and z, or a function of them. */
export type Where = string | ((x: number, y: number, z: number) => boolean);

/** A part of a mesh. By default it is all cells, or the whole boundary. */
export interface Part {
  /** Subdomains. */
  readonly in?: GroupNames;
  /** Parts of the boundary, or interfaces. `'boundary'` is all of the boundary. */
  readonly on?: GroupNames;
  /** Keeps those whose centre satisfies it. */
  readonly where?: Where;
  /** The numbers of some cells, counted from 0. */
  readonly cells?: Vector;
}

export const PART_KEYS = ['in', 'on', 'where', 'cells'];
export const AXES = ['x', 'y', 'z'];
const WORDS = ['points', 'curves', 'surfaces', 'volumes'];

/** `members` numbers cells proper within the mesh, unless they are all of it. */
export interface Selection {
  readonly block: CellBlock;
  readonly members?: Int32Array;
}

export function sitesOf(coordinates: DenseMatrix): Sites {
  return { names: AXES.slice(0, coordinates.rows), coordinates };
}

/** The numbers of the columns that satisfy a condition. */
export function satisfying(place: string, where: Where, coordinates: DenseMatrix): Int32Array {
  const all = range(coordinates.cols);
  if (typeof where === 'function') {
    const { rows, data } = coordinates;
    return all.filter((k) => {
      try {
        return where(data[k * rows], rows > 1 ? data[k * rows + 1] : 0, rows > 2 ? data[k * rows + 2] : 0);
      } catch (cause) {
        throw threw(`${place} at (${columns(coordinates, k).data.join(', ')})`, cause);
      }
    });
  }
  if (typeof where !== 'string') throw invalid(place, 'a condition such as "x < 0.5"', where);
  const sites = sitesOf(coordinates);
  const { data } = new SpatialFormula(
    { place, formula: at(place, () => parse(where, sites.names)) },
    sites,
    false,
  ).values();
  return all.filter((k) => data[k] !== 0);
}

export function centresOf(nodes: DenseMatrix, block: CellBlock): DenseMatrix {
  const [size, corners, centres] = [
    nodesPerCell(block),
    NODE_COUNTS[block.shape][0],
    denseMatrix(nodes.rows, cellCount(block)),
  ];
  for (let cell = 0, k = 0; cell < centres.cols; cell++) {
    for (let axis = 0; axis < nodes.rows; axis++) {
      // Differences from the first vertex leave the centre of a facet exactly in its plane.
      const first = nodes.data[block.nodes[cell * size] * nodes.rows + axis];
      let sum = 0;
      for (let a = 1; a < corners; a++) sum += nodes.data[block.nodes[cell * size + a] * nodes.rows + axis] - first;
      centres.data[k++] = first + sum / corners;
    }
  }
  return centres;
}

const labelOf = ({ name, tag }: MeshGroup): string => name ?? String(tag);

function unknownGroup(place: string, name: string | number, mesh: Mesh, dimensions: readonly number[]): ReductaError {
  const { groups } = mesh.data;
  const other = groups.find((group) => group.name === name || String(group.tag) === String(name));
  const wanted = groups.filter(({ dimension }) => dimensions.includes(dimension));
  const known = [...new Set(wanted.map(labelOf)), ...(dimensions.includes(mesh.dimension - 1) ? ['boundary'] : [])];
  const kind = dimensions.length === 1 ? ` of ${WORDS[dimensions[0]]}` : '';
  const problem = other
    ? `the group "${name}" has ${WORDS[other.dimension]}, and this needs one${kind}`
    : `the mesh has no physical group "${name}"${kind}`;
  return new ReductaError('UNKNOWN_NAME', `${place}: ${problem}. ${suggest(String(name), known)}`);
}

/** One selection for each name. A number may stand for groups of several `dimensions`, of which the first is taken. */
function named(
  place: string,
  names: GroupNames,
  mesh: Mesh,
  dimensions: readonly number[],
): { dimension: number; members?: Int32Array }[] {
  const list: unknown[] = [names].flat();
  if (list.length === 0) throw invalid(place, 'at least one group', names);
  return list.map((name) => {
    if (typeof name !== 'string' && typeof name !== 'number')
      throw invalid(place, 'the name or the number of a group', name);
    for (const dimension of dimensions) {
      const own = mesh.data.groups.filter((group) => group.dimension === dimension);
      const found =
        own.find((group) => group.name === String(name)) ?? own.find((group) => String(group.tag) === String(name));
      if (found) return found;
    }
    if (name === 'boundary' && dimensions.includes(mesh.dimension - 1)) return { dimension: mesh.dimension - 1 };
    throw unknownGroup(place, name, mesh, dimensions);
  });
}

/** A selection for each dimension that the groups have. Without groups the first of the `dimensions` is taken whole. */
export function byGroups(place: string, part: Part, mesh: Mesh, dimensions: readonly number[]): Selection[] {
  const [key, second] = (['in', 'on', 'cells'] as const).filter((one) => part[one] !== undefined);
  if (second)
    throw new ReductaError('INVALID_INPUT', `${place} has both ${key} and ${second}; give each its own entry`);
  if (key === 'cells' && !dimensions.includes(mesh.dimension))
    throw new ReductaError('INVALID_INPUT', `${place}.cells cannot choose a part of the boundary`);
  const numbered = (): Int32Array =>
    readNumbering(place, 'cells', toColumn(`${place}.cells`, part.cells), 0, mesh.cellCount);
  const found = !key
    ? [{ dimension: dimensions[0] }]
    : key === 'cells'
      ? [{ dimension: mesh.dimension, members: numbered() }]
      : named(`${place}.${key}`, part[key] as GroupNames, mesh, dimensions);
  return [...new Set(found.map(({ dimension }) => dimension))].map((dimension) => {
    const own: { members?: Int32Array }[] = found.filter((one) => one.dimension === dimension);
    const block = mesh.data.blocks[dimension];
    if (own.some(({ members }) => !members))
      return { block: dimension === mesh.dimension ? mesh.cells : mesh.boundary };
    const chosen = new Uint8Array(block ? cellCount(block) : 0);
    for (const { members = [] } of own) for (const member of members) chosen[member] = 1;
    const members = range(chosen.length).filter((k) => chosen[k]);
    if (!block || members.length === 0)
      throw new ReductaError('INVALID_INPUT', `${place}.${key} has no ${WORDS[dimension]} in the mesh`);
    return { block: pickCells(block, members), members };
  });
}

/** Cells of one dimension. */
export function selected(place: string, part: Part, mesh: Mesh, dimensions: readonly number[]): Selection {
  const [found, other] = byGroups(place, part, mesh, dimensions);
  if (other)
    throw new ReductaError('INVALID_INPUT', `${place} names groups of different dimensions; give each its own entry`);
  if (part.where === undefined) return found;
  const kept = satisfying(`${place}.where`, part.where, centresOf(mesh.nodes, found.block));
  if (kept.length === 0)
    throw new ReductaError('INVALID_INPUT', `${place}.where holds at the centre of no ${found.block.shape}`);
  return { block: pickCells(found.block, kept), members: kept.map((k) => found.members?.[k] ?? k) };
}

/** The vertices of each cell, as a text that does not depend on their order. */
export function keysOf(block: CellBlock): string[] {
  const [size, corners] = [nodesPerCell(block), NODE_COUNTS[block.shape][0]];
  return Array.from({ length: cellCount(block) }, (_, cell) =>
    block.nodes
      .slice(cell * size, cell * size + corners)
      .sort()
      .join(),
  );
}

/** For each of some cells, the last of the parts that has it, or −1. */
export function ownersOf(place: string, parts: readonly Part[], mesh: Mesh, cells: CellBlock): Int32Array {
  const owners = new Map<string, number>();
  for (const [k, part] of parts.entries())
    for (const key of keysOf(selected(`${place}[${k}]`, part, mesh, [DIMENSIONS[cells.shape]]).block))
      owners.set(key, k);
  return Int32Array.from(keysOf(cells), (key) => owners.get(key) ?? -1);
}
