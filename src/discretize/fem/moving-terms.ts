// Linear terms on cells that move. Their matrices and vectors are interpolated entry by entry, and a query assembles only
// the cells that those entries have: Negri, Manzoni and Amsallem, "Efficient model reduction of parametrized systems by
// matrix discrete empirical interpolation", 2015.
import { EntryList } from '../../linalg/entry-list.js';
import { type DenseMatrix, denseMatrix, pickColumns, type SparseMatrix } from '../../linalg/matrix.js';
import { linearCombination, multiplyAsync } from '../../linalg/products.js';
import { range } from '../../linalg/sparse.js';
import { embed, freeUnknowns, restrict } from '../../models/dirichlet.js';
import type { Family } from '../../models/non-affine-system.js';
import { native } from '../../native/addon.js';
import { type Formula, literal, negate, ONE, sum, times } from '../../parameters/formula.js';
import { print } from '../../parameters/print.js';
import { mentions, substituted } from '../../parameters/rewrite.js';
import type { Placed, Scope } from '../../parameters/scope.js';
import { type Sites, SpatialFormula } from '../../parameters/spatial-formula.js';
import { ANY_VALUE, groupedBy, kindOf, matrixOfAsync, termOf, type ValuedTerm, vectorOfAsync } from './assembly.js';
import type { Discretization, Region } from './discretization.js';
import type { LinearTerm } from './forms.js';
import type { MovingMesh } from './moving-mesh.js';
import { allDofs, type NodalValue, spread } from './nodal-values.js';
import { AXES, sitesOf } from './parts.js';
import { SymbolicPoint } from './symbolic-point.js';

const at = (formula: Formula, position: readonly Formula[], scope: Scope): Formula =>
  scope.define(
    mentions(formula, AXES)
      ? substituted(formula, new Map(position.map((x, axis) => [AXES[axis], scope.define(x)])))
      : formula,
  );

/** Entries of matrices and vectors as formulas, and the cells that they have needed. */
class SymbolicAssembly {
  readonly #points = new Map<string, SymbolicPoint[]>();
  readonly #positions = new Map<number, Formula[]>();

  constructor(
    private readonly mesh: MovingMesh,
    private readonly components: number,
    private readonly scope: Scope,
  ) {}

  /** Facets count too. */
  get cells(): number {
    return this.#points.size;
  }

  /** Row `row` of the terms times a vector whose entries `trial` gives; for terms without a trial function, their entry. */
  entry(terms: readonly LinearTerm[], row: number, trial: (col: number) => Formula | undefined): Formula {
    const { components, scope } = this;
    const parts: Formula[] = [];
    for (const own of groupedBy(terms, ({ region }) => region)) {
      const { region } = own[0];
      const { nodes, table } = region.cells.element;
      const [size, node] = [table.rows / (region.cells.dimension + 1), Math.floor(row / components)];
      for (let k = nodes.indexOf(node); k >= 0; k = nodes.indexOf(node, k + 1)) {
        const [cell, a] = [Math.floor(k / size), k % size];
        for (const { test = ANY_VALUE, trial: factor, coefficient } of own) {
          const weights = factor
            ? Array.from(nodes.subarray(cell * size, (cell + 1) * size), (other) =>
                trial(other * components + factor.component),
              )
            : [ONE];
          if (test.component !== row % components || !weights.some(Boolean)) continue;
          for (const point of this.#pointsOf(region, cell)) {
            const applied = sum(
              weights.flatMap((weight, b) =>
                weight ? [factor ? times(weight, point.shape(b, factor.derivative)) : weight] : [],
              ),
            );
            const scale = scope.define(times(point.weight, at(coefficient, point.position, scope)));
            parts.push(scope.define(times(scale, times(point.shape(a, test.derivative), applied))));
          }
        }
      }
    }
    return sum(parts);
  }

  #pointsOf({ id, cells }: Region, cell: number): SymbolicPoint[] {
    const positionOf = (node: number): Formula[] => {
      const position = this.#positions.get(node) ?? this.mesh.geometry.formulas(node, this.scope);
      this.#positions.set(node, position);
      return position;
    };
    const points =
      this.#points.get(`${id} ${cell}`) ??
      Array.from(cells.weights, (_, point) => new SymbolicPoint(cells, cell, point, positionOf, this.scope));
    this.#points.set(`${id} ${cell}`, points);
    return points;
  }
}

export class MovingTerms {
  readonly #lifting: { unknowns: number; free: Int32Array };
  #lastMatrix: { key: string; terms: readonly LinearTerm[]; matrix: SparseMatrix } | undefined;

  constructor(
    private readonly mesh: MovingMesh,
    private readonly space: Discretization,
    private readonly scope: Scope,
    private readonly complex: boolean,
    private readonly prescribed: readonly NodalValue[],
  ) {
    this.#lifting = { unknowns: space.unknowns, free: freeUnknowns(space.unknowns, allDofs(prescribed)) };
  }

  /**
   * The operator is interpolated on the free unknowns alone, and what it makes of the prescribed values goes with the
   * load. Otherwise each of its terms would meet each of theirs.
   */
  families(terms: readonly LinearTerm[]): Family[] {
    const of = (target: LinearTerm['target']): LinearTerm[] => terms.filter((term) => term.target === target);
    const [operator, loads] = [of('operator'), of('rhs')];
    const lifted = this.prescribed.some(({ formula }) => literal(formula) !== 0) ? operator : [];
    const outputs = groupedBy(
      terms.filter(({ target }) => typeof target === 'number'),
      kindOf,
    );
    return [
      ...(operator.length > 0 ? [this.#matrixFamily('the operator', operator, this.#lifting.free)] : []),
      ...(loads.length + lifted.length > 0 ? [this.#vectorFamily('the load', loads, lifted)] : []),
      ...outputs.map((own) =>
        own[0].trial
          ? this.#matrixFamily(own[0].place, own, range(this.space.unknowns))
          : this.#vectorFamily(own[0].place, own, []),
      ),
    ];
  }

  /** Prescribed values that depend on where their nodes are. */
  nodalFamily(value: NodalValue): Family {
    const coefficient = { place: value.place, formula: ONE };
    return {
      place: value.place,
      source: 'coefficient',
      valuesAt: (point) => this.#nodalValues(value, point),
      termsOf: async (values) => ({
        prescribed: [{ coefficient, vector: spread(values, value.dofs, this.space.unknowns) }],
      }),
      formulasAt: (indices, scope) => ({
        formulas: Array.from(indices, (k) => this.#nodalFormula(value, value.nodes[k], scope)),
      }),
    };
  }

  #evaluated(placed: Placed, sites: Sites, point: Float64Array): Promise<DenseMatrix> {
    return new SpatialFormula(placed, sites, this.complex, this.scope).valuesAsync(point);
  }

  #nodalValues(value: NodalValue, point: Float64Array): Promise<DenseMatrix> {
    return this.#evaluated(value, sitesOf(pickColumns(this.mesh.elements.at(point), value.nodes)), point);
  }

  #nodalFormula({ formula }: NodalValue, node: number, scope: Scope): Formula {
    return at(formula, mentions(formula, AXES) ? this.mesh.elements.formulas(node, scope) : [], scope);
  }

  async #valued(terms: readonly LinearTerm[], point: Float64Array, coordinates: DenseMatrix): Promise<ValuedTerm[]> {
    const groups = groupedBy(terms, ({ region, coefficient }) => `${region.id} ${print(coefficient)}`).map(
      async (alike) => {
        const [{ place, region, coefficient: formula }] = alike;
        const points = mentions(formula, AXES)
          ? (await native().cellPointsAsync({ ...region.cells, coordinates })).coordinates
          : denseMatrix(0, 1);
        const values = await this.#evaluated({ place, formula }, sitesOf(points), point);
        return alike.map((term) => ({ ...term, values }));
      },
    );
    return (await Promise.all(groups)).flat();
  }

  async #matrix(terms: readonly LinearTerm[], point: Float64Array): Promise<SparseMatrix> {
    const last = this.#lastMatrix;
    if (last?.terms === terms && last.key === point.join()) return last.matrix;
    const coordinates = await this.mesh.nodesAt(point);
    const matrix = await matrixOfAsync(await this.#valued(terms, point, coordinates), coordinates);
    this.#lastMatrix = { key: point.join(), terms, matrix };
    return matrix;
  }

  /** On the unknowns that are `kept`. */
  #matrixFamily(place: string, terms: readonly LinearTerm[], kept: Int32Array): Family {
    const { unknowns, components } = this.space;
    const list = new EntryList(unknowns, unknowns);
    const whole = (block: SparseMatrix): SparseMatrix => {
      const colStart = new Int32Array(unknowns + 1);
      for (let j = 0, k = 0; j < unknowns; j++) colStart[j + 1] = block.colStart[kept[k] === j ? ++k : k];
      return { ...block, rows: unknowns, cols: unknowns, colStart, rowIndex: block.rowIndex.map((row) => kept[row]) };
    };
    return {
      place,
      source: 'assembly',
      valuesAt: async (point) =>
        list.flattened(whole(await native().sparseSubmatrixAsync(await this.#matrix(terms, point), kept, kept))),
      termsOf: async (values) => termOf(terms[0], { place, formula: ONE }, list.matrixOf(values)),
      formulasAt: (indices, scope) => {
        const [assembly, { rows, cols }] = [new SymbolicAssembly(this.mesh, components, scope), list.places(indices)];
        const formulas = Array.from(rows, (row, k) =>
          assembly.entry(terms, row, (col) => (col === cols[k] ? ONE : undefined)),
        );
        return { formulas, cells: assembly.cells };
      },
    };
  }

  /** Less the `lifted` terms times the prescribed values. */
  #vectorFamily(place: string, terms: readonly LinearTerm[], lifted: readonly LinearTerm[]): Family {
    const { unknowns, components } = this.space;
    const like = terms[0] ?? { ...lifted[0], target: 'rhs', trial: undefined };
    const owners = new Map(
      this.prescribed.flatMap((value) =>
        literal(value.formula) === 0 ? [] : Array.from(value.dofs, (dof) => [dof, value] as const),
      ),
    );
    const valuesAt = async (point: Float64Array): Promise<DenseMatrix> => {
      const coordinates = await this.mesh.nodesAt(point);
      const parts =
        terms.length > 0 ? [await vectorOfAsync(await this.#valued(terms, point, coordinates), coordinates)] : [];
      for (const value of lifted.length > 0 ? new Set(owners.values()) : []) {
        const prescribed = spread(await this.#nodalValues(value, point), value.dofs, unknowns);
        parts.push(linearCombination([-1], [await multiplyAsync(await this.#matrix(lifted, point), prescribed)]));
      }
      const vector = linearCombination(
        parts.map(() => 1),
        parts,
      );
      return like.target === 'rhs' ? embed(restrict(vector, this.#lifting), this.#lifting) : vector;
    };
    return {
      ...{ place, valuesAt, source: 'assembly' },
      termsOf: async (values) => termOf(like, { place, formula: ONE }, values),
      formulasAt: (indices, scope) => {
        const assembly = new SymbolicAssembly(this.mesh, components, scope);
        const prescribed = (col: number): Formula | undefined => {
          const value = owners.get(col);
          return value && this.#nodalFormula(value, Math.floor(col / components), scope);
        };
        const formulas = Array.from(indices, (row) =>
          sum([assembly.entry(terms, row, () => undefined), negate(assembly.entry(lifted, row, prescribed))]),
        );
        return { formulas, cells: assembly.cells };
      },
    };
  }
}
