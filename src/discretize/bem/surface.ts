// A mesh as a manifold of flat triangles, whose normals point outwards where it is closed.
import { checkInteger, invalid } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { type CellBlock, cellCount, nodesPerCell } from '../../formats/mesh-data.js';
import { type DenseMatrix, denseMatrix, resized } from '../../linalg/matrix.js';
import type { SurfaceSource } from '../../native/operations.js';
import { Mesh } from '../fem/mesh.js';
import { gaussRule, quadrature, type Rule, ruleMatrix } from '../fem/quadrature.js';
import { cross3, dot3, length3, minus3, scaled3, type Vector3, vectorAt } from './vectors.js';

/** A triangle whose height is less than this share of its longest side has no normal to speak of. */
const FLAT = 1e-7;

export class Surface {
  /** In the mesh's numbering of nodes. */
  readonly cells: CellBlock;
  readonly nodes: DenseMatrix;
  readonly triangles: Int32Array;
  readonly count: number;
  /** The number of triangles in one cell of the mesh. */
  readonly perCell: number;
  /** For the side of each triangle opposite to each corner, the other triangle's side, or −1. */
  readonly partners: Int32Array;
  readonly longestEdge: number;
  readonly shortestEdge: number;

  /** It takes the boundary of a volume, and the vertices of curved cells. */
  constructor(readonly mesh: Mesh) {
    if (!(mesh instanceof Mesh) || mesh.dimension < 2)
      throw invalid('the mesh', 'a surface or a volume from readMesh or createMesh', mesh);
    const block = mesh.dimension === 3 ? mesh.boundary : mesh.cells;
    this.cells = block;
    const corners = block.shape === 'triangle' ? [0, 1, 2] : [0, 1, 2, 0, 2, 3];
    const numbers = new Map<number, number>();
    this.perCell = corners.length / 3;
    this.count = cellCount(block) * this.perCell;
    this.triangles = Int32Array.from({ length: 3 * this.count }, (_, k) => {
      const node = block.nodes[Math.floor(k / corners.length) * nodesPerCell(block) + corners[k % corners.length]];
      if (!numbers.has(node)) numbers.set(node, numbers.size);
      return numbers.get(node) as number;
    });
    const { data } = resized(mesh.nodes, 3, mesh.nodes.cols);
    this.nodes = denseMatrix(
      3,
      numbers.size,
      [...numbers.keys()].flatMap((node) => vectorAt(data, 3 * node)),
    );
    const sides = Float64Array.from(this.triangles, (_, side) => this.sideLength(side));
    [this.shortestEdge, this.longestEdge] = [
      sides.reduce((a, b) => Math.min(a, b)),
      sides.reduce((a, b) => Math.max(a, b)),
    ];
    for (let t = 0; t < this.count; t++) {
      if (!(2 * this.area(t) > FLAT * Math.max(...sides.subarray(3 * t, 3 * t + 3)) ** 2))
        throw new ReductaError('INVALID_INPUT', `${this.describe(t)} is degenerate: its corners lie on one line`);
    }
    this.partners = this.#paired();
    this.#orient();
    this.partners = this.#paired();
  }

  corners(t: number): Vector3[] {
    return [0, 1, 2].map((a) => vectorAt(this.nodes.data, 3 * this.triangles[3 * t + a]));
  }

  area(t: number): number {
    return length3(this.#areaVector(t));
  }

  normal(t: number): Vector3 {
    return scaled3(1 / this.area(t), this.#areaVector(t));
  }

  sideLength(side: number): number {
    const [from, to] = this.#ends(side);
    return length3(minus3(vectorAt(this.nodes.data, 3 * from), vectorAt(this.nodes.data, 3 * to)));
  }

  describe(t: number): string {
    const centre = this.pointOn(t, [1 / 3, 1 / 3]).map((value) => Number(value.toPrecision(4)));
    const name = this.mesh.dimension === 3 ? 'boundary triangle' : this.perCell > 1 ? 'quadrilateral' : 'triangle';
    return `${name} ${Math.floor(t / this.perCell) + 1} (counted from 1), at (${centre.join(', ')}),`;
  }

  requireClosed(what: string, remedy: string): void {
    const side = this.partners.indexOf(-1);
    if (side < 0) return;
    const place = this.describe(Math.floor(side / 3));
    throw new ReductaError(
      'INVALID_INPUT',
      `${what} needs a closed surface, but ${place} has an edge without a neighbour. ${remedy}`,
    );
  }

  pointOn(t: number, [u, v]: readonly number[]): Vector3 {
    const [a, b, c] = this.corners(t);
    return a.map((value, axis) => (1 - u - v) * value + u * b[axis] + v * c[axis]);
  }

  /** The points of a rule on each triangle in turn, with their weights. */
  sites({ points, weights }: Rule): { points: DenseMatrix; weights: Float64Array } {
    const all = [...Array(this.count).keys()];
    return {
      points: denseMatrix(
        3,
        this.count * points.length,
        all.flatMap((t) => points.flatMap((point) => this.pointOn(t, point))),
      ),
      weights: Float64Array.from(all.flatMap((t) => weights.map((weight) => 2 * weight * this.area(t)))),
    };
  }

  /** `order` is the number of Gauss points along each of the four axes of a singular integral. */
  source(order: number): SurfaceSource {
    checkInteger('quadrature', order, 4, 12);
    const degree = 2 * order - 6;
    return {
      nodes: this.nodes,
      triangles: this.triangles,
      far: ruleMatrix(quadrature('triangle', degree)),
      near: ruleMatrix(quadrature('triangle', degree + 2)),
      touching: [-1, 0, 2, 4, 7, 11].map((more) => gaussRule(order + more)),
    };
  }

  #areaVector(t: number): Vector3 {
    const [a, b, c] = this.corners(t);
    return scaled3(0.5, cross3(minus3(b, a), minus3(c, a)));
  }

  #ends(side: number): [number, number] {
    const first = side - (side % 3);
    return [this.triangles[first + ((side + 1) % 3)], this.triangles[first + ((side + 2) % 3)]];
  }

  #paired(): Int32Array {
    const [partners, seen] = [new Int32Array(3 * this.count).fill(-1), new Map<number, number>()];
    for (let side = 0; side < partners.length; side++) {
      const [from, to] = this.#ends(side);
      const key = Math.min(from, to) * this.nodes.cols + Math.max(from, to);
      const other = seen.get(key);
      seen.set(key, side);
      if (other === undefined) continue;
      const fault =
        this.triangles[side] === this.triangles[other]
          ? 'repeats another'
          : partners[other] >= 0 && 'is the third on one of its edges';
      if (fault)
        throw new ReductaError(
          'INVALID_INPUT',
          `the surface is not a manifold: ${this.describe(Math.floor(side / 3))} ${fault}`,
        );
      [partners[side], partners[other]] = [other, side];
    }
    return partners;
  }

  /** Neighbours must run along their edge in opposite directions, and each piece must enclose a positive volume. */
  #orient(): void {
    const signs = new Int8Array(this.count);
    for (let first = 0; first < this.count; first++) {
      if (signs[first] !== 0) continue;
      const [piece, [origin]] = [[first], this.corners(first)];
      let [volume, twisted, open] = [0, -1, false];
      signs[first] = 1;
      for (const t of piece) {
        volume += signs[t] * dot3(minus3(this.corners(t)[0], origin), this.#areaVector(t));
        for (let side = 3 * t; side < 3 * t + 3; side++) {
          const partner = this.partners[side];
          open ||= partner < 0;
          if (partner < 0) continue;
          const [neighbour, sign] = [
            Math.floor(partner / 3),
            this.#ends(side)[0] === this.#ends(partner)[0] ? -signs[t] : signs[t],
          ];
          if (signs[neighbour] === 0) piece.push(neighbour);
          signs[neighbour] ||= sign;
          if (signs[neighbour] !== sign) twisted = t;
        }
      }
      if (twisted >= 0 && !open)
        throw new ReductaError(
          'INVALID_INPUT',
          `the surface has no outside: ${this.describe(twisted)} meets its own reverse`,
        );
      for (const t of volume < 0 ? piece : []) signs[t] *= -1;
    }
    for (let t = 0; t < this.count; t++) if (signs[t] < 0) this.triangles.subarray(3 * t + 1, 3 * t + 3).reverse();
  }
}
