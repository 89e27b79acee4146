// Fields in the plane inside perfectly conducting walls. Everything is a sparse matrix that samples them, and each form is a
// weighted product of two of those. The discontinuous form is that of Chen, Hesthaven, Maday and Rodríguez, "Certified
// reduced basis methods and output bounds for the harmonic Maxwell's equations", 2010.
import { ReductaError } from '../../core/errors.js';
import { type DenseMatrix, denseMatrix, pickColumns, type SparseMatrix } from '../../linalg/matrix.js';
import { linearCombination, multiply } from '../../linalg/products.js';
import { gathered } from '../../linalg/sparse.js';
import type { Mesh } from '../fem/mesh.js';
import { quadrature } from '../fem/quadrature.js';
import {
  determinantOf,
  type FlatShape,
  geometryAt,
  mapped,
  orthonormalizer,
  ReferenceFunctions,
  rowsOf,
  scaledRows,
  VERTICES,
} from './reference.js';

type Add = (row: number, col: number, value: number) => void;

/** Points with weights. The rows of a sampling matrix carry the roots of those. */
export interface Sampling {
  readonly points: DenseMatrix;
  readonly roots: Float64Array;
  /** Two rows for each point. */
  readonly values: SparseMatrix;
}

export class CurlSpace {
  readonly size: number;
  readonly functions: ReferenceFunctions;
  /** The two nodes of each edge, the lower first. */
  readonly edges: Int32Array;
  readonly inCells: Sampling;
  /** The mean of both sides' tangential parts. */
  readonly onEdges: Sampling;
  /** The curl less the lifted jumps, in an orthonormal basis of each cell in turn. */
  readonly curls: SparseMatrix;
  /** The same without the lift; and the tangential jumps, times the root of degree²/length. */
  readonly brokenCurls: SparseMatrix;
  readonly jumps: SparseMatrix;
  readonly #shape: FlatShape;
  readonly #corners: number;
  /** For each side of each cell, its edge; and for each edge, its cells and its unknown. */
  readonly #edgeOf: Int32Array;
  readonly #sides: number[] = [];
  readonly #unknownOf: number[];

  constructor(
    readonly mesh: Mesh,
    degree: number,
    broken: boolean,
  ) {
    if (mesh.dimension !== 2 || mesh.nodes.rows !== 2 || mesh.order !== 1)
      throw new ReductaError('UNSUPPORTED', 'mesh must be of straight triangles or quadrilaterals in the plane');
    this.#shape = mesh.shape as FlatShape;
    this.#corners = VERTICES[this.#shape].length;
    this.functions = new ReferenceFunctions(this.#shape, degree, broken);
    const [numbers, ends] = [new Map<string, number>(), [] as number[]];
    this.#edgeOf = mesh.cells.nodes.map((_, side) => {
      const pair = this.#ends(side).sort((a, b) => a - b);
      const edge = numbers.get(pair.join()) ?? ends.push(...pair) / 2 - 1;
      numbers.set(pair.join(), edge);
      this.#sides[edge] = (this.#sides[edge] ?? 0) + 1;
      return edge;
    });
    this.edges = Int32Array.from(ends);
    let inner = 0;
    this.#unknownOf = this.#sides.map((sides) => (sides > 1 ? inner++ : -1));
    this.size = broken ? mesh.cellCount * this.functions.count : inner;
    if (this.size === 0) throw new ReductaError('INVALID_INPUT', 'mesh has no edge between two cells');
    const { sampling, curls, scalars } = this.#sampledCells();
    const { means, jumps, lifts, penalized } = this.#sampledEdges(scalars);
    [this.inCells, this.onEdges, this.brokenCurls, this.jumps] = [sampling, means, curls, penalized];
    this.curls = broken ? linearCombination([1, -1], [curls, multiply(lifts, jumps)]) : curls;
  }

  verticesOf(cell: number): DenseMatrix {
    return pickColumns(
      this.mesh.nodes,
      this.mesh.cells.nodes.subarray(cell * this.#corners, (cell + 1) * this.#corners),
    );
  }

  /** The unknown of each function of a cell, or −1, and its sign. */
  unknownsOf(cell: number): [unknown: number, sign: number][] {
    const { count, broken } = this.functions;
    return Array.from({ length: count }, (_, f) => {
      const side = cell * count + f;
      return broken ? [side, 1] : [this.#unknownOf[this.#edgeOf[side]], this.#direction(side)];
    });
  }

  /** Adds a cell's block, which has a column for each of its functions, from a row on. */
  scatter(add: Add, cell: number, firstRow: number, { rows, data }: DenseMatrix): void {
    for (const [f, [unknown, sign]] of this.unknownsOf(cell).entries())
      for (let i = 0; i < rows && unknown >= 0; i++) add(firstRow + i, unknown, sign * data[f * rows + i]);
  }

  #ends(side: number): number[] {
    const first = side - (side % this.#corners);
    return [side, first + ((side + 1) % this.#corners)].map((at) => this.mesh.cells.nodes[at]);
  }

  #direction(side: number): number {
    const [from, to] = this.#ends(side);
    return Math.sign(to - from);
  }

  /** `scalars` takes the curls of each cell's functions to an orthonormal basis of them. */
  #sampledCells(): { sampling: Sampling; curls: SparseMatrix; scalars: DenseMatrix[] } {
    const { rule } = this.functions;
    const [table, each, { cellCount }] = [this.functions.table(rule.points), rule.points.length, this.mesh];
    const [points, roots] = [denseMatrix(2, each * cellCount), new Float64Array(each * cellCount)];
    const [scalars, blocks]: DenseMatrix[][] = [[], []];
    const values = gathered(2 * points.cols, this.size, (add) => {
      for (let cell = 0; cell < cellCount; cell++) {
        const turns = geometryAt(this.#shape, this.verticesOf(cell), VERTICES[this.#shape]).map(determinantOf);
        if (!turns.every((one) => one * turns[0] > 0))
          throw new ReductaError('INVALID_INPUT', `cell ${cell + 1} (counted from 1) of mesh is flat or not convex`);
        const geometry = geometryAt(this.#shape, this.verticesOf(cell), rule.points);
        for (const [p, own] of geometry.entries()) {
          points.data.set(own.subarray(0, 2), 2 * (cell * each + p));
          roots[cell * each + p] = Math.sqrt(rule.weights[p] * Math.abs(determinantOf(own)));
        }
        const weighted = scaledRows(mapped(table, geometry), (row) => roots[cell * each + Math.floor(row / 3)]);
        this.scatter(add, cell, 2 * cell * each, rowsOf(weighted, [0, 1]));
        const curls = rowsOf(weighted, [2]);
        scalars.push(orthonormalizer(curls));
        blocks.push(multiply(multiply(curls, scalars[cell]), curls, 'transpose'));
      }
    });
    const curls = gathered(cellCount * blocks[0].rows, this.size, (add) => {
      for (const [cell, block] of blocks.entries()) this.scatter(add, cell, cell * block.rows, block);
    });
    return { sampling: { points, roots, values }, curls, scalars };
  }

  #sampledEdges(scalars: readonly DenseMatrix[]) {
    const { degree, broken } = this.functions;
    const rule = quadrature('segment', 2 * degree + 2);
    const [each, vertices, count] = [rule.points.length, VERTICES[this.#shape], this.#sides.length];
    const [points, roots] = [denseMatrix(2, each * count), new Float64Array(each * count)];
    // For each side of the reference cell: its points from the second vertex back, and from the first on.
    const references = vertices.map((from, a) =>
      [1, 0].map((start) => {
        const to = vertices[(a + 1) % vertices.length];
        const along = rule.points.map(([s]) =>
          from.map((part, axis) => part + Math.abs(start - s) * (to[axis] - part)),
        );
        return { along, table: this.functions.table(along) };
      }),
    );
    const sides = Array.from(this.#edgeOf, (edge, side) => {
      const [cell, direction] = [Math.floor(side / this.#corners), this.#direction(side)];
      const { along, table } = references[side % this.#corners][Number(direction > 0)];
      const geometry = geometryAt(this.#shape, this.verticesOf(cell), along);
      const [ax, ay, bx, by] = pickColumns(this.mesh.nodes, this.edges.subarray(2 * edge, 2 * edge + 2)).data;
      const length = Math.hypot(bx - ax, by - ay);
      const tangent = [(bx - ax) / length, (by - ay) / length];
      for (const [p, own] of geometry.entries()) {
        points.data.set(own.subarray(0, 2), 2 * (edge * each + p));
        roots[edge * each + p] = Math.sqrt(rule.weights[p] * length);
      }
      const weighted = scaledRows(mapped(table, geometry), (row) => roots[edge * each + Math.floor(row / 3)]);
      const trace = linearCombination(tangent, [rowsOf(weighted, [0]), rowsOf(weighted, [1])]);
      const turn = direction * Math.sign(determinantOf(geometry[0]));
      return {
        edge,
        cell,
        length,
        tangent,
        trace,
        turn,
        share: 1 / this.#sides[edge],
        scalars: multiply(rowsOf(weighted, [2]), scalars[cell]),
      };
    });
    const jumpsTimes = (factor: (length: number) => number): SparseMatrix =>
      gathered(points.cols, this.size, (add) => {
        for (const { edge, cell, length, trace, turn } of broken ? sides : [])
          this.scatter(
            add,
            cell,
            edge * each,
            scaledRows(trace, () => turn * factor(length)),
          );
      });
    const values = gathered(2 * points.cols, this.size, (add) => {
      for (const { edge, cell, tangent, trace, share } of sides) {
        for (const axis of [0, 1])
          this.scatter(
            (row, col, value) => add(2 * row + axis, col, share * tangent[axis] * value),
            cell,
            edge * each,
            trace,
          );
      }
    });
    const lifts = gathered(scalars.length * scalars[0].cols, points.cols, (add) => {
      for (const { edge, cell, share, scalars: own } of sides) {
        for (const [at, value] of own.data.entries())
          add(cell * own.cols + Math.floor(at / each), edge * each + (at % each), share * value);
      }
    });
    return {
      means: { points, roots, values },
      lifts,
      jumps: jumpsTimes(() => 1),
      penalized: jumpsTimes((length) => degree / Math.sqrt(length)),
    };
  }
}
