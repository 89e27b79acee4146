// A mesh that the parameters move: in numbers for the full model, and in formulas for the few cells of a reduced one.
import { ReductaError } from '../../core/errors.js';
import { columns, type DenseMatrix, joinColumns } from '../../linalg/matrix.js';
import { movedNodes } from '../../models/field-mesh.js';
import type { Condition } from '../../models/non-affine-system.js';
import { native } from '../../native/addon.js';
import type { Cells } from '../../native/operations.js';
import { evaluateCoefficients } from '../../parameters/coefficients.js';
import { apply, constant, type Formula, joined, sum, times } from '../../parameters/formula.js';
import type { Placed, Scope } from '../../parameters/scope.js';
import { describeSite } from '../../parameters/spatial-formula.js';
import type { Discretization } from './discretization.js';
import type { Displacement } from './motion.js';
import { sitesOf } from './parts.js';
import { quadrature } from './quadrature.js';
import { referenceNodes } from './reference-element.js';
import { SymbolicPoint } from './symbolic-point.js';

/** A reduced model checks at most so many of the cells that come closest to inverting. */
const MOST_WATCHED = 48;

export class MovingNodes {
  constructor(
    readonly rest: DenseMatrix,
    readonly modes: DenseMatrix,
    readonly coefficients: readonly Placed[],
    private readonly scope: Scope,
  ) {}

  at(point: Float64Array): DenseMatrix {
    return movedNodes(this.rest, this.modes, evaluateCoefficients(this.scope, this.coefficients, false, point));
  }

  anyMoves(nodes: Int32Array): boolean {
    const { rows } = this.rest;
    return this.coefficients.some((_, k) => {
      const { data } = columns(this.modes, k);
      return nodes.some((node) => data.subarray(node * rows, (node + 1) * rows).some((value) => value !== 0));
    });
  }

  /** The coordinates of a node. */
  formulas(node: number, scope: Scope): Formula[] {
    const { rest, modes } = this;
    return Array.from(columns(rest, node).data, (x, axis) => {
      const moves = this.coefficients.map(({ formula }, k) =>
        times(constant(modes.data[k * modes.rows + node * rest.rows + axis]), scope.define(formula)),
      );
      return scope.define(sum([constant(x), ...moves]));
    });
  }
}

export class MovingMesh {
  /** The nodes of the mesh, and those of the elements. */
  readonly geometry: MovingNodes;
  readonly elements: MovingNodes;
  /** With the points at which the Jacobian's sign is checked. */
  readonly #cells: Cells;
  readonly #atRest: { coordinates: DenseMatrix; weights: Float64Array };
  #last: { key: string; nodes: DenseMatrix; worst: number } | undefined;

  constructor(
    space: Discretization,
    { modes, coefficients }: Displacement,
    private readonly scope: Scope,
  ) {
    const { mesh } = space;
    const ofElements = coefficients.map((_, k) => space.atNodes({ ...mesh.nodes, data: columns(modes, k).data }));
    const flat = ofElements.map((mode) => ({ ...mode, rows: mode.data.length, cols: 1 }));
    this.geometry = new MovingNodes(mesh.nodes, modes, coefficients, scope);
    this.elements = new MovingNodes(
      space.nodes,
      joinColumns([{ ...columns(modes, 0, 0), rows: space.nodes.data.length }, ...flat]),
      coefficients,
      scope,
    );
    // The Jacobian of a straight simplex is constant, and that of a straight quadrilateral is least at a vertex.
    const points =
      mesh.order === 1 && mesh.shape !== 'quadrilateral'
        ? quadrature(mesh.shape, 1).points
        : referenceNodes(mesh.shape, mesh.order);
    this.#cells = space.cellsOf({ block: mesh.cells }, { points, weights: points.map(() => 1) });
    this.#atRest = native().cellPoints(this.#cells);
  }

  /** The nodes of the mesh at a point, which is refused if a cell is inverted there. */
  async nodesAt(point: Float64Array): Promise<DenseMatrix> {
    return (await this.#checked(point)).nodes;
  }

  /** That no cell is inverted, of those that are squeezed most at the points. */
  async conditions(points: Float64Array, scope: Scope): Promise<Condition[]> {
    const watched = new Set<number>();
    for (let index = 0; index < scope.space.count(points); index++)
      watched.add((await this.#checked(scope.space.slice(points, index))).worst);
    const each = this.#cells.weights.length;
    const ratios = [...watched].slice(0, MOST_WATCHED).map((p) => {
      const { determinant } = new SymbolicPoint(
        this.#cells,
        Math.floor(p / each),
        p % each,
        (node) => this.geometry.formulas(node, scope),
        scope,
      );
      return times(constant(1 / this.#atRest.weights[p]), determinant);
    });
    return [
      { formula: joined(ratios, (a, b) => apply('min', a, b)), problem: 'the motion of the mesh inverts a cell' },
    ];
  }

  async #checked(point: Float64Array): Promise<{ nodes: DenseMatrix; worst: number }> {
    const key = point.join();
    if (this.#last?.key === key) return this.#last;
    const nodes = this.geometry.at(point);
    const { weights } = await native().cellPointsAsync({ ...this.#cells, coordinates: nodes });
    let [worst, least] = [0, Infinity];
    for (let p = 0; p < weights.length; p++)
      if (weights[p] / this.#atRest.weights[p] < least) [worst, least] = [p, weights[p] / this.#atRest.weights[p]];
    if (!(least > 1e-12)) {
      const cell = `the cell that rests at ${describeSite(sitesOf(this.#atRest.coordinates), worst)}`;
      const advice = 'Narrow the ranges, or change motion.stiffening';
      throw new ReductaError(
        'OUT_OF_RANGE',
        `the motion of the mesh inverts a cell at ${this.scope.space.describe(point)}: ${cell}. ${advice}`,
      );
    }
    this.#last = { key, nodes, worst };
    return this.#last;
  }
}
