// Which edges and facets the cells share.
import { ReductaError } from '../../core/errors.js';
import { type CellBlock, cellCount, NODE_COUNTS, nodesPerCell, type Shape } from '../../formats/mesh-data.js';
import { EDGES, referenceNodes } from './reference-element.js';

const FACETS: Record<Shape, { shape: Shape; vertices: readonly (readonly number[])[] }> = {
  point: { shape: 'point', vertices: [] },
  segment: { shape: 'point', vertices: [[0], [1]] },
  triangle: { shape: 'segment', vertices: EDGES.triangle },
  quadrilateral: { shape: 'segment', vertices: EDGES.quadrilateral },
  tetrahedron: {
    shape: 'triangle',
    vertices: [
      [0, 2, 1],
      [0, 1, 3],
      [0, 3, 2],
      [1, 2, 3],
    ],
  },
};

/** Numbers sets of up to three nodes, in the order in which they are added. Each is chained to its lowest node. */
class NodeSets {
  count = 0;
  readonly #last: Int32Array;
  /** For each set: the one before it in its chain, and its other two nodes. */
  readonly #entries: Int32Array;

  constructor(nodes: number, most: number) {
    this.#last = new Int32Array(nodes).fill(-1);
    this.#entries = new Int32Array(3 * most);
  }

  /** −1 for a set that is not there and is not to be added. A smaller set repeats a node. */
  numberOf(a: number, b: number, c: number, add: boolean): number {
    const [low, high, entries] = [Math.min(a, b, c), Math.max(a, b, c), this.#entries];
    const middle = a === b || b === c ? high : a + b + c - low - high;
    let set = this.#last[low];
    while (set >= 0 && (entries[3 * set + 1] !== middle || entries[3 * set + 2] !== high)) set = entries[3 * set];
    if (set >= 0 || !add) return set;
    entries[3 * this.count] = this.#last[low];
    entries[3 * this.count + 1] = middle;
    entries[3 * this.count + 2] = high;
    this.#last[low] = this.count;
    return this.count++;
  }
}

/** The facets that only one cell has. */
export function boundaryOf(cells: CellBlock, nodeCount: number): CellBlock {
  const { shape, vertices } = FACETS[cells.shape];
  const [size, total] = [nodesPerCell(cells), cellCount(cells) * vertices.length];
  const [sets, owners] = [new NodeSets(nodeCount, total), new Int32Array(total)];
  for (let k = 0; k < total; k++) {
    const [first, facet] = [Math.floor(k / vertices.length) * size, vertices[k % vertices.length]];
    const [a, b, c] = [facet[0], facet[1] ?? facet[0], facet[facet.length - 1]];
    const known = sets.count;
    const set = sets.numberOf(cells.nodes[first + a], cells.nodes[first + b], cells.nodes[first + c], true);
    owners[set] = set === known ? k : -1;
  }
  const onEdge = (a: number, b: number): number =>
    NODE_COUNTS[cells.shape][0] + EDGES[cells.shape].findIndex((edge) => edge.includes(a) && edge.includes(b));
  const local = vertices.map((facet) => [
    ...facet,
    ...(cells.order === 2 ? EDGES[shape].map(([a, b]) => onEdge(facet[a], facet[b])) : []),
  ]);
  const nodes: number[] = [];
  for (const k of owners.subarray(0, sets.count)) {
    if (k >= 0)
      for (const a of local[k % vertices.length]) nodes.push(cells.nodes[Math.floor(k / vertices.length) * size + a]);
  }
  return { shape, order: cells.order, nodes: Int32Array.from(nodes) };
}

/** The nodes of elements of one degree. Where that is the mesh's order they are the mesh's; otherwise vertices come first. */
export class NodeNumbering {
  readonly count: number;
  readonly #vertices: Int32Array | undefined;
  readonly #edges: NodeSets | undefined;
  readonly #vertexCount: number = 0;

  constructor(
    private readonly cells: CellBlock,
    nodeCount: number,
    private readonly degree: number,
  ) {
    this.count = nodeCount;
    if (degree === cells.order) return;
    const [size, corners, edges, count] = [
      nodesPerCell(cells),
      NODE_COUNTS[cells.shape][0],
      EDGES[cells.shape],
      cellCount(cells),
    ];
    const vertices = new Int32Array(nodeCount).fill(-1);
    for (let k = 0; k < cells.nodes.length; k++) if (k % size < corners) vertices[cells.nodes[k]] = 0;
    for (let node = 0; node < nodeCount; node++) if (vertices[node] === 0) vertices[node] = this.#vertexCount++;
    this.#vertices = vertices;
    this.#edges = new NodeSets(nodeCount, degree > 1 ? count * edges.length : 0);
    for (let cell = 0; cell < count && degree > 1; cell++) {
      for (const [a, b] of edges)
        this.#edges.numberOf(
          cells.nodes[cell * size + a],
          cells.nodes[cell * size + b],
          cells.nodes[cell * size + b],
          true,
        );
    }
    this.count = this.#firstInside + (cells.shape === 'quadrilateral' ? count * (degree - 1) ** 2 : 0);
  }

  get #firstInside(): number {
    return this.#vertexCount + (this.#edges?.count ?? 0) * (this.degree - 1);
  }

  /** The nodes of one cell of `block` after those of another. For cells proper, `members` are their numbers. */
  nodesOf(block: CellBlock, members?: Int32Array): Int32Array {
    const [vertices, edges, { degree }] = [this.#vertices, this.#edges, this];
    if (!vertices || !edges) return block.nodes;
    const [size, corners, each] = [
      nodesPerCell(block),
      NODE_COUNTS[block.shape][0],
      referenceNodes(block.shape, degree).length,
    ];
    const nodes = new Int32Array(cellCount(block) * each);
    const inside = block.shape === 'quadrilateral' && this.cells.shape === block.shape ? (degree - 1) ** 2 : 0;
    for (let cell = 0, at = 0; at < nodes.length; cell++) {
      for (let a = 0; a < corners; a++) nodes[at++] = vertices[block.nodes[cell * size + a]];
      for (const [a, b] of degree > 1 ? EDGES[block.shape] : []) {
        const [from, to] = [block.nodes[cell * size + a], block.nodes[cell * size + b]];
        const edge = edges.numberOf(from, to, to, false);
        for (let k = 0; k < degree - 1; k++)
          nodes[at++] = edge < 0 ? -1 : this.#vertexCount + edge * (degree - 1) + (from < to ? k : degree - 2 - k);
      }
      for (let k = 0; k < inside; k++) nodes[at++] = this.#firstInside + (members?.[cell] ?? cell) * inside + k;
    }
    if (nodes.includes(-1))
      throw new ReductaError('INVALID_INPUT', `a ${block.shape} of the group is not on the edges of the mesh's cells`);
    return nodes;
  }
}
