// Gmsh's MSH formats 2.2 and 4.1, as text or binary.
import { ReductaError } from '../core/errors.js';
import { denseMatrix } from '../linalg/matrix.js';
import { latin1 } from './binary.js';
import { GmshCursor } from './gmsh-cursor.js';
import { badFile } from './limits.js';
import { type CellBlock, DIMENSIONS, type MeshData, nodesPerCell, tidied } from './mesh-data.js';

type Kind = Omit<CellBlock, 'nodes'>;

const KINDS = new Map<number, Kind>([
  [15, { shape: 'point', order: 1 }],
  [1, { shape: 'segment', order: 1 }],
  [2, { shape: 'triangle', order: 1 }],
  [3, { shape: 'quadrilateral', order: 1 }],
  [4, { shape: 'tetrahedron', order: 1 }],
  [8, { shape: 'segment', order: 2 }],
  [9, { shape: 'triangle', order: 2 }],
  [10, { shape: 'quadrilateral', order: 2 }],
  [11, { shape: 'tetrahedron', order: 2 }],
]);

export function isGmsh(head: Uint8Array): boolean {
  return /^(\xef\xbb\xbf)?\s*\$(MeshFormat|Comments)/.test(latin1(head.subarray(0, 64)));
}

const described = ({ shape, order }: Kind): string =>
  `${order === 2 ? 'second-order ' : ''}${shape}s`.replace('drons', 'dra');

class GmshReader {
  readonly #in: GmshCursor;
  #version = 0;
  readonly #coordinates: number[] = [];
  /** Tags are nearly always dense, and then this is a plain array. */
  readonly #nodeOfTag: number[] = [];
  readonly #blocks: ({ kind: Kind; nodes: number[] } | undefined)[] = [];
  /** By dimension and tag, as are the entities. */
  readonly #groups = new Map<string, { dimension: number; tag: number; name?: string; members: number[] }>();
  readonly #entities = new Map<string, number[]>();

  constructor(bytes: Uint8Array) {
    this.#in = new GmshCursor(bytes);
  }

  read(): MeshData {
    const input = this.#in;
    for (let word = input.word(); word !== ''; word = input.word()) {
      input.section = '';
      if (!word.startsWith('$'))
        throw input.failure(`expected a section such as $Nodes, but found "${word.slice(0, 20)}"`);
      input.section = word.slice(1);
      input.restOfLine();
      this.#section(input.section);
      const end = input.word();
      if (end !== `$End${input.section}`)
        throw input.failure(
          end === '' ? 'the file ends early' : `expected $End${input.section}, but there is more than its counts say`,
        );
    }
    if (this.#blocks.length < 2)
      throw badFile('it has no cells. Mesh the geometry before saving, as with gmsh -2 or gmsh -3');
    return tidied({
      nodes: denseMatrix(3, this.#coordinates.length / 3, this.#coordinates),
      blocks: Array.from(this.#blocks, (block) => block && { ...block.kind, nodes: Int32Array.from(block.nodes) }),
      groups: [...this.#groups.values()].map((group) => ({ ...group, members: Int32Array.from(group.members) })),
    });
  }

  #section(name: string): void {
    const old = this.#version === 2;
    if (name === 'MeshFormat') this.#format();
    else if (name === 'PhysicalNames') this.#names();
    else if (name === 'PartitionedEntities')
      throw new ReductaError('UNSUPPORTED', 'the mesh is partitioned; save it whole');
    else if (name === 'ParametricNodes')
      throw new ReductaError('UNSUPPORTED', 'the nodes are parametric; save the mesh without -save_parametric');
    else if (name === 'Entities' && !old) this.#entityList();
    else if (name === 'Nodes') old ? this.#nodeList() : this.#nodeBlocks();
    else if (name === 'Elements') old ? this.#elementList() : this.#elementBlocks();
    else this.#in.skipTo(`$End${name}`);
  }

  #format(): void {
    const input = this.#in;
    const [version, binary, sizeBytes] = [input.number(), input.number(), input.number()];
    if (version !== 4.1 && Math.floor(version) !== 2)
      throw new ReductaError(
        'UNSUPPORTED',
        `it has MSH format ${version}. Save it as 4.1 or 2.2, as with gmsh -format msh41`,
      );
    this.#version = Math.floor(version);
    if (binary === 0) return;
    if (sizeBytes !== 4 && sizeBytes !== 8) throw input.failure(`numbers of ${sizeBytes} bytes are not known`);
    input.restOfLine();
    input.binary = { little: true, sizeBytes };
    input.binary.little = input.integer() === 1;
  }

  #group(dimension: number, signed: number) {
    // A minus sign only reverses the orientation.
    const tag = Math.abs(signed);
    const group = this.#groups.get(`${dimension} ${tag}`) ?? { dimension, tag, members: [] };
    this.#groups.set(`${dimension} ${tag}`, group);
    return group;
  }

  #names(): void {
    const input = this.#in;
    for (let left = input.count(input.number()); left > 0; left--) {
      const group = this.#group(input.number(), input.number());
      group.name = input.restOfLine().replace(/^"(.*)"$/, '$1');
    }
  }

  #entityList(): void {
    const input = this.#in;
    const integers = (): number[] => Array.from({ length: input.count(input.size()) }, () => input.integer());
    for (const [dimension, count] of [0, 1, 2, 3].map(() => input.count(input.size())).entries()) {
      for (let k = 0; k < count; k++) {
        const tag = input.integer();
        for (let corner = 0; corner < (dimension === 0 ? 3 : 6); corner++) input.binary ? input.double() : input.word();
        this.#entities.set(`${dimension} ${tag}`, integers());
        if (dimension > 0) integers();
      }
    }
  }

  #node(tag: number, further: number): void {
    const input = this.#in;
    if (!(tag >= 0 && tag < 2 ** 31) || this.#nodeOfTag[tag] !== undefined)
      throw input.failure(`the node tag ${tag} is out of range or repeated`);
    this.#nodeOfTag[tag] = this.#coordinates.length / 3;
    for (let axis = 0; axis < 3; axis++) {
      const value = input.double();
      if (!Number.isFinite(value)) throw input.failure(`node ${tag} has the coordinate ${value}`);
      this.#coordinates.push(value);
    }
    for (let k = 0; k < further; k++) input.double();
  }

  /** The count of format 2.2 is text on a line of its own. */
  #countLine(): number {
    const count = this.#in.count(this.#in.number());
    this.#in.restOfLine();
    return count;
  }

  #nodeList(): void {
    for (let left = this.#countLine(); left > 0; left--) this.#node(this.#in.integer(), 0);
  }

  /** The header of format 4.1 has the numbers of blocks and of items, and the range of the tags. */
  #blockCount(): number {
    const [blocks] = [0, 1, 2, 3].map(() => this.#in.size());
    return this.#in.count(blocks);
  }

  #nodeBlocks(): void {
    const input = this.#in;
    for (let left = this.#blockCount(); left > 0; left--) {
      const [dimension, , parametric] = [input.integer(), input.integer(), input.integer()];
      const tags = Array.from({ length: input.count(input.size()) }, () => input.size());
      for (const tag of tags) this.#node(tag, parametric === 0 ? 0 : Math.min(3, dimension));
    }
  }

  #block(type: number): { kind: Kind; nodes: number[] } {
    const kind = KINDS.get(type);
    if (!kind) {
      const known = 'points, segments, triangles, quadrilaterals and tetrahedra, of order 1 or complete of order 2';
      throw new ReductaError(
        'UNSUPPORTED',
        `it has elements of Gmsh's type ${type}. Those that can be read are ${known}`,
      );
    }
    const block = this.#blocks[DIMENSIONS[kind.shape]] ?? { kind, nodes: [] };
    this.#blocks[DIMENSIONS[kind.shape]] = block;
    if (block.kind === kind) return block;
    throw new ReductaError(
      'UNSUPPORTED',
      `it mixes ${described(block.kind)} with ${described(kind)}, and a mesh has cells of one kind`,
    );
  }

  /** Returns the number of the cell. */
  #cell({ kind, nodes }: { kind: Kind; nodes: number[] }): number {
    const [input, size] = [this.#in, nodesPerCell(kind)];
    for (let a = 0; a < size; a++) {
      const tag = this.#version === 2 ? input.integer() : input.size();
      const node = this.#nodeOfTag[tag];
      if (node === undefined) throw input.failure(`an element has the node ${tag}, which $Nodes does not list`);
      nodes.push(node);
    }
    return nodes.length / size - 1;
  }

  #elementBlocks(): void {
    const input = this.#in;
    for (let left = this.#blockCount(); left > 0; left--) {
      const [dimension, entity, block] = [input.integer(), input.integer(), this.#block(input.integer())];
      const tags = this.#entities.get(`${dimension} ${entity}`) ?? [];
      const groups = new Set(tags.map((tag) => this.#group(DIMENSIONS[block.kind.shape], tag)));
      for (let count = input.count(input.size()); count > 0; count--) {
        input.size();
        const cell = this.#cell(block);
        for (const { members } of groups) members.push(cell);
      }
    }
  }

  /** Format 2.2 lists an element once for each of its physical groups. Copies are found among those of its first node. */
  #elementList(): void {
    const input = this.#in;
    const earlier = [0, 1, 2, 3].map(() => ({
      last: new Int32Array(this.#coordinates.length / 3).fill(-1),
      before: [] as number[],
    }));
    const element = (type: number, tagCount: number): void => {
      const block = this.#block(type);
      const [dimension, size, { nodes }] = [DIMENSIONS[block.kind.shape], nodesPerCell(block.kind), block];
      const physical = tagCount > 0 ? input.integer() : 0;
      for (let k = input.count(tagCount); k > 1; k--) input.integer();
      const [cell, { last, before }] = [this.#cell(block), earlier[dimension]];
      const isCopy = (other: number): boolean => {
        for (let a = 1; a < size; a++) if (nodes[other * size + a] !== nodes[cell * size + a]) return false;
        return true;
      };
      let found = last[nodes[cell * size]];
      for (let tries = 0; found >= 0 && !isCopy(found); tries++) found = tries < 1000 ? before[found] : -1;
      if (found >= 0) nodes.length -= size;
      else [before[cell], last[nodes[cell * size]]] = [last[nodes[cell * size]], cell];
      if (physical !== 0) this.#group(dimension, physical).members.push(found >= 0 ? found : cell);
    };
    for (let left = this.#countLine(); left > 0; ) {
      const header = input.binary && [input.integer(), input.count(input.integer()), input.integer()];
      for (let count = header?.[1] ?? 1; count > 0; count--, left--) {
        input.integer();
        element(header?.[0] ?? input.integer(), header?.[2] ?? input.integer());
      }
    }
  }
}

export function decodeGmsh(bytes: Uint8Array): MeshData {
  if (!isGmsh(bytes))
    throw badFile('not a Gmsh mesh, which begins with $MeshFormat. A .geo file must be meshed first, as with gmsh -2');
  return new GmshReader(bytes).read();
}
