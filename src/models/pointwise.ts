// Nonlinear terms: weight · g(samples · u), where g acts on each point by itself.
import type { Resource } from '../core/resources.js';
import { columns, type DenseMatrix, denseMatrix, joinColumns, type SparseMatrix } from '../linalg/matrix.js';
import { range } from '../linalg/sparse.js';
import { native } from '../native/addon.js';
import type { Block, Form, Handle } from '../native/operations.js';
import { compile } from '../parameters/compile.js';
import { partial } from '../parameters/differentiate.js';
import type { Formula } from '../parameters/formula.js';
import type { Scope } from '../parameters/scope.js';
import { type Sites, taken } from '../parameters/spatial-formula.js';
import { type PointFunction, pointValues } from './point-function.js';

export interface PointwiseTerm {
  readonly place: string;
  /** A row for each unknown and a column for each point. */
  readonly weight: SparseMatrix;
  /** The name of each argument, and the matrix that gives it at all points. */
  readonly arguments: readonly string[];
  readonly samples: readonly SparseMatrix[];
  /** What else tells the points apart. */
  readonly sites: Sites;
  readonly function: Formula | PointFunction;
}

/** A term with its matrices in native memory. Fields have all unknowns, in a column for each point of the parameters. */
export class Pointwise implements Resource {
  private constructor(
    readonly term: PointwiseTerm,
    private readonly scope: Scope,
    private readonly handle: Handle<'pointwise'>,
  ) {}

  static async of(term: PointwiseTerm, scope: Scope): Promise<Pointwise> {
    return new Pointwise(term, scope, await native().pointwiseCreateAsync(term.weight, term.samples));
  }

  /** A row for each of its points and a column for each field. The caller releases the block. */
  async values(points: Float64Array, fields: DenseMatrix): Promise<Handle<'block'>> {
    const g = this.term.function;
    return 'op' in g
      ? this.evaluate([g], points, fields)
      : native().blockHold(await this.#call(g, points, fields, false));
  }

  /** For one field: the values, and then a column of slopes for each argument. */
  async linearized(point: Float64Array, field: DenseMatrix): Promise<DenseMatrix> {
    const g = this.term.function;
    if (!('op' in g)) return this.#call(g, point, field, true);
    return taken(await this.evaluate([g, ...this.term.arguments.map((name) => partial(g, name))], point, field));
  }

  /** Other formulas in the same variables: for each field a column for each of them. */
  evaluate(formulas: readonly Formula[], points: Float64Array, fields: DenseMatrix): Promise<Handle<'block'>> {
    const { scope, term } = this;
    const program = compile(formulas, [...scope.variables, ...term.sites.names, ...term.arguments], false);
    const shared = denseMatrix(scope.variables.length, fields.cols, scope.inputs(points));
    return native().programOnPointsAsync(program, shared, term.sites.coordinates, this.handle, fields);
  }

  /** The arguments of one of the points `at` after those of another, in a column for each field. */
  sample(fields: DenseMatrix, at: Int32Array = range(this.term.weight.cols)): Promise<DenseMatrix> {
    return native().pointwiseSampleAsync(this.handle, fields, at);
  }

  weigh(values: Block, form: Form = 'plain'): Promise<DenseMatrix> {
    return native().pointwiseWeighAsync(this.handle, values, form);
  }

  jacobian(slopes: DenseMatrix): Promise<SparseMatrix> {
    return native().pointwiseJacobianAsync(this.handle, slopes);
  }

  dispose(): void {
    native().release(this.handle);
  }

  async #call(g: PointFunction, points: Float64Array, fields: DenseMatrix, withSlopes: boolean): Promise<DenseMatrix> {
    const [{ space }, { coordinates }] = [this.scope, this.term.sites];
    const blocks = [denseMatrix(coordinates.cols, 0)];
    for (let j = 0; j < fields.cols; j++) {
      const args = await this.sample(columns(fields, j));
      const values = pointValues(g, space, space.slice(points, j), args.data, coordinates, withSlopes);
      blocks.push(denseMatrix(coordinates.cols, values.length / coordinates.cols, values));
    }
    return joinColumns(blocks);
  }
}
