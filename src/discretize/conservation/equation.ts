// Gathers the terms weight · g(samples · u) of a conservation law. Those that are linear become matrices and loads.
import { type DenseMatrix, denseMatrix, type SparseMatrix } from '../../linalg/matrix.js';
import { linearCombination, multiply, transpose } from '../../linalg/products.js';
import { diagonalMatrix, gathered, joinSparseColumns, toSparse } from '../../linalg/sparse.js';
import type { LoadTerm, OperatorTerm } from '../../models/affine-system.js';
import type { PointwiseTerm } from '../../models/pointwise.js';
import { partial } from '../../parameters/differentiate.js';
import { literal, negate } from '../../parameters/formula.js';
import { print } from '../../parameters/print.js';
import { degreeIn, mentions, substituted } from '../../parameters/rewrite.js';
import type { Placed } from '../../parameters/scope.js';
import { separate } from '../../parameters/separate.js';
import type { Sites } from '../../parameters/spatial-formula.js';
import { groupedBy, valuesOf } from '../fem/assembly.js';
import { AXES } from '../fem/parts.js';

/** A name in an expression, which stands for a sample of one variable. */
export interface Argument {
  readonly name: string;
  readonly variable: number;
  readonly sample: SparseMatrix;
}

export interface WeightedTerm extends Placed {
  /** The variable in whose equation it stands, on the left. */
  readonly variable: number;
  readonly weight: SparseMatrix;
  readonly arguments: readonly Argument[];
  readonly sites: Sites;
}

/** Sᵀ diag(weights), which integrates against the functions that S samples. */
export const tested = (sample: SparseMatrix, weights: Float64Array): SparseMatrix =>
  multiply(transpose(sample), diagonalMatrix(weights));

/** The products of a function of the parameters with one at the sites of which a formula is the sum, if it is one. */
export function separatedAt(
  { place, formula }: Placed,
  sites: Sites,
): { coefficient: Placed; values: Float64Array }[] | undefined {
  const { products, rest } = separate(formula, AXES);
  if (rest) return undefined;
  return products.map(({ weight, shape }) => {
    const { data } = valuesOf({ place, formula: shape }, () => sites, false);
    return {
      coefficient: { place, formula: weight },
      values: data.length === 1 ? new Float64Array(sites.coordinates.cols).fill(data[0]) : data,
    };
  });
}

export class Equation {
  readonly nonlinear: PointwiseTerm[] = [];
  readonly #operator: OperatorTerm[] = [];
  readonly #rhs: LoadTerm[] = [];

  /** `size` is the number of unknowns of one variable. Those of one variable follow those of another. */
  constructor(
    private readonly size: number,
    private readonly variables: number,
  ) {}

  add(term: WeightedTerm): void {
    const { place, formula, variable, sites } = term;
    if (literal(formula) === 0 || term.weight.data.length === 0) return;
    const used = term.arguments.filter(({ name }) => mentions(formula, [name]));
    const names = used.map(({ name }) => name);
    const weight = transpose(this.widened(transpose(term.weight), variable));
    const parts = [
      negate(substituted(formula, new Map(names.map((name) => [name, 0])))),
      ...names.map((name) => partial(formula, name)),
    ];
    const linear =
      degreeIn(formula, names) <= 1
        ? parts.map((part) => (literal(part) === 0 ? [] : separatedAt({ place, formula: part }, sites)))
        : [undefined];
    if (linear.includes(undefined)) {
      const args = used.length > 0 ? used : term.arguments.slice(0, 1);
      const samples = args.map((one) => this.widened(one.sample, one.variable));
      this.nonlinear.push({
        place,
        weight,
        samples,
        sites,
        arguments: args.map(({ name }) => name),
        function: formula,
      });
      return;
    }
    for (const [k, products = []] of linear.entries()) {
      for (const { coefficient, values } of products) {
        if (k === 0) this.#rhs.push({ coefficient, vector: multiply(weight, values) });
        else
          this.#operator.push({
            coefficient,
            matrix: multiply(
              multiply(weight, diagonalMatrix(values)),
              this.widened(used[k - 1].sample, used[k - 1].variable),
            ),
          });
      }
    }
  }

  /** A matrix among the unknowns of one variable. */
  addMatrix(coefficient: Placed, matrix: SparseMatrix, variable: number): void {
    this.#operator.push({
      coefficient,
      matrix: transpose(this.widened(transpose(this.widened(matrix, variable)), variable)),
    });
  }

  /** With one term for each coefficient. */
  terms(): { operator: OperatorTerm[]; rhs: LoadTerm[] } {
    const alike = <T extends { coefficient: Placed }>(terms: readonly T[]): T[][] =>
      groupedBy(terms, ({ coefficient }) => print(coefficient.formula));
    const sum = <M extends SparseMatrix | DenseMatrix>(parts: M[]): M =>
      linearCombination(
        parts.map(() => 1),
        parts,
      );
    return {
      operator: alike(this.#operator).map((terms) => ({ ...terms[0], matrix: sum(terms.map(({ matrix }) => matrix)) })),
      rhs: alike(this.#rhs).map((terms) => ({ ...terms[0], vector: sum(terms.map(({ vector }) => vector)) })),
    };
  }

  /** A matrix with a column for each unknown of one variable, as one with a column for each of all. */
  widened(matrix: SparseMatrix, variable: number): SparseMatrix {
    if (this.variables === 1) return matrix;
    const none = gathered(matrix.rows, this.size, () => undefined);
    return joinSparseColumns(
      matrix.rows,
      Array.from({ length: this.variables }, (_, other) => (other === variable ? matrix : none)),
    );
  }

  /** The same for a column. */
  lengthened(vector: DenseMatrix, variable: number): DenseMatrix {
    const all = denseMatrix(this.size * this.variables, 1);
    all.data.set(vector.data, variable * this.size);
    return all;
  }

  functional(vector: DenseMatrix, variable: number): SparseMatrix {
    return toSparse(this.lengthened(vector, variable));
  }
}
