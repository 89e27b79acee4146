// Lagrange elements on a mesh, as the assembly kernels take them.
import { checkInteger } from '../../core/check.js';
import { at, ReductaError } from '../../core/errors.js';
import { cellCount } from '../../formats/mesh-data.js';
import { type DenseMatrix, denseMatrix, pickColumns } from '../../linalg/matrix.js';
import { range } from '../../linalg/sparse.js';
import type { FieldMesh } from '../../models/field-mesh.js';
import { native } from '../../native/addon.js';
import type { Cells, Factor } from '../../native/operations.js';
import type { Sites } from '../../parameters/spatial-formula.js';
import type { Mesh } from './mesh.js';
import { AXES, byGroups, type Part, type Selection, satisfying, selected, sitesOf } from './parts.js';
import { quadrature, type Rule } from './quadrature.js';
import { HIGHEST_DEGREES, referenceNodes, shapeTable, subcells } from './reference-element.js';
import { NodeNumbering } from './topology.js';

export interface ElementOptions {
  /** 1 or 2, and on segments and quadrilaterals also 3. The default is the order of the mesh. */
  readonly degree?: number;
  /** The degree of the polynomials that are integrated exactly. The default is twice that of the elements. */
  readonly quadrature?: number;
}

/** Some cells or facets with their quadrature points. */
export class Region {
  #points: { coordinates: DenseMatrix; weights: Float64Array } | undefined;

  constructor(
    readonly id: number,
    readonly cells: Cells,
  ) {}

  get sites(): Sites {
    this.#points ??= native().cellPoints(this.cells);
    return sitesOf(this.#points.coordinates);
  }

  /** Its length, area or volume. */
  get measure(): number {
    this.#points ??= native().cellPoints(this.cells);
    return this.#points.weights.reduce((sum, weight) => sum + Math.abs(weight), 0);
  }
}

export class Discretization {
  readonly degree: number;
  readonly unknowns: number;
  /** The names of the coordinates, and of the unknown function and its derivatives. */
  readonly axes: readonly string[];
  readonly arguments: ReadonlyMap<string, Factor>;
  readonly #quadrature: number;
  readonly #numbering: NodeNumbering;
  readonly #regions: { key: readonly unknown[]; region: Region }[] = [];
  #nodes: DenseMatrix | undefined;

  constructor(
    readonly mesh: Mesh,
    readonly components: number,
    options: ElementOptions,
  ) {
    this.degree = checkInteger('degree', options.degree ?? mesh.order, 1, HIGHEST_DEGREES[mesh.shape]);
    this.#quadrature = checkInteger('quadrature', options.quadrature ?? 2 * this.degree, 1, 20);
    this.#numbering = new NodeNumbering(mesh.cells, mesh.nodes.cols, this.degree);
    this.unknowns = this.#numbering.count * components;
    this.axes = AXES.slice(0, mesh.nodes.rows);
    const factors = Array.from({ length: components }, (_, component) =>
      ['', ...this.axes].map((_, derivative) => ({ component, derivative })),
    );
    this.arguments = new Map(factors.flat().map((factor) => [this.nameOf(factor), factor]));
  }

  /** Such as u and ux, or for a vector u2 and u2x. */
  nameOf({ component, derivative }: Factor): string {
    return `u${this.components > 1 ? component + 1 : ''}${AXES[derivative - 1] ?? ''}`;
  }

  /** A column of coordinates for each node of the elements. */
  get nodes(): DenseMatrix {
    this.#nodes ??= this.atNodes(this.mesh.nodes);
    return this.#nodes;
  }

  /** Vectors at the nodes of the mesh, interpolated to those of the elements. */
  atNodes(vectors: DenseMatrix): DenseMatrix {
    const { mesh, degree } = this;
    if (degree === mesh.order) return vectors;
    const points = referenceNodes(mesh.shape, degree);
    const cells = this.cellsOf({ block: mesh.cells }, { points, weights: points.map(() => 1) });
    const { data, rows } = native().cellPoints({ ...cells, coordinates: vectors }).coordinates;
    const result = denseMatrix(rows, this.#numbering.count);
    for (let k = 0; k < data.length; k++)
      result.data[cells.element.nodes[Math.floor(k / rows)] * rows + (k % rows)] = data[k];
    // Vertices keep their coordinates to the last bit, so that a condition such as x == 1 finds them.
    const [corners, size] = [referenceNodes(mesh.shape, 1).length, mesh.cells.nodes.length / mesh.cellCount];
    for (let cell = 0; cell < mesh.cellCount; cell++) {
      for (let a = 0; a < corners; a++) {
        for (let axis = 0; axis < rows; axis++)
          result.data[cells.element.nodes[cell * points.length + a] * rows + axis] =
            vectors.data[mesh.cells.nodes[cell * size + a] * rows + axis];
      }
    }
    return result;
  }

  cellsOf({ block, members }: Selection, rule: Rule = quadrature(block.shape, this.#quadrature)): Cells {
    return {
      coordinates: this.mesh.nodes,
      dimension: rule.points[0].length,
      weights: Float64Array.from(rule.weights),
      geometry: { nodes: block.nodes, table: shapeTable(block.shape, block.order, rule.points) },
      element: {
        nodes: this.#numbering.nodesOf(block, members),
        table: shapeTable(block.shape, this.degree, rule.points),
      },
      nodeCount: this.#numbering.count,
      components: this.components,
    };
  }

  /** Parts that are written alike give the same region. `dimensions` are those that its groups may have. */
  region(place: string, part: Part, dimensions: readonly number[]): Region {
    const key = [JSON.stringify([part.in ?? part.on, dimensions]), part.where, part.cells];
    const known = this.#regions.find(
      (one) => one.key.every((item, k) => item === key[k]) && (part.in === undefined || part.on === undefined),
    );
    if (known) return known.region;
    const selection = selected(place, part, this.mesh, dimensions);
    const region = new Region(
      this.#regions.length,
      at(place, () => this.cellsOf(selection)),
    );
    this.#regions.push({ key, region });
    return region;
  }

  /** Those of a part, by default of the boundary, in increasing order. `where` is asked of the nodes themselves. */
  nodesOn(place: string, part: Part): Int32Array {
    const { mesh } = this;
    const lower = range(mesh.dimension).reverse();
    const dimensions =
      part.in === undefined && part.cells === undefined ? [...lower, mesh.dimension] : [mesh.dimension];
    const chosen = new Uint8Array(this.#numbering.count);
    for (const { block, members } of byGroups(place, part, mesh, dimensions))
      for (const node of at(place, () => this.#numbering.nodesOf(block, members))) chosen[node] = 1;
    const all = range(chosen.length).filter((node) => chosen[node]);
    const nodes =
      part.where === undefined
        ? all
        : satisfying(`${place}.where`, part.where, pickColumns(this.nodes, all)).map((k) => all[k]);
    if (nodes.length === 0) throw new ReductaError('INVALID_INPUT', `${place} has no nodes`);
    return nodes;
  }

  fieldMesh(): FieldMesh {
    const { mesh, degree } = this;
    const [local, nodes] = [subcells(mesh.shape, degree).flat(), this.#numbering.nodesOf(mesh.cells)];
    const size = nodes.length / cellCount(mesh.cells);
    const corners = new Float64Array(mesh.cellCount * local.length);
    for (let k = 0; k < corners.length; k++)
      corners[k] = nodes[Math.floor(k / local.length) * size + local[k % local.length]];
    return {
      nodes: this.nodes,
      cells: denseMatrix(mesh.dimension + 1, corners.length / (mesh.dimension + 1), corners),
    };
  }
}
