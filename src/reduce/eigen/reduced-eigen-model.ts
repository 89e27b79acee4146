import { checkKeys } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { withRecipe } from '../../core/recipe.js';
import { writeAtomically } from '../../formats/files.js';
import type { DenseMatrix } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import { native } from '../../native/addon.js';
import type { Handle, Program } from '../../native/operations.js';
import type { Scope } from '../../parameters/scope.js';
import type { ParameterSpace, Point, Points } from '../../parameters/space.js';
import { type CoefficientFunctions, extrapolates, type QueryOptions, scopeOf } from '../query.js';
import type { Training } from '../reduced-data.js';
import { pencilSource, type StoredEigenModel } from './eigen-data.js';
import { encodeEigenRom } from './eigen-file.js';

/** The `count` lowest eigenvalues, and any others of the last one's cluster. None is below the full model's, rounding aside. */
export interface EigenEvaluation {
  values: Float64Array;
  /** An estimate of how far each value is above the full model's. Where there is none it is `Infinity`. */
  bounds: Float64Array;
  guarantee: 'estimated' | 'none';
}

/** `values[k][p]` is eigenvalue k at point p. It is NaN, like its bound, unless k is under `counts[p]`. */
export interface EigenEvaluations {
  values: Float64Array[];
  bounds: Float64Array[];
  counts: Int32Array;
  /** It is `'none'` if no point has finite bounds. */
  guarantee: 'estimated' | 'none';
  /** Present if a point failed: its error is at its index, and its count is 0. */
  error?: (ReductaError | undefined)[];
}

/** A small eigenproblem that stands in for the lowest pairs of a large one, and estimates how wrong it is. */
export class ReducedEigenModel<P extends string = string> {
  readonly kind = 'eigen';
  readonly guarantee = 'estimated';
  readonly parameters: ParameterSpace<P>;
  /** The least number of pairs in an answer. */
  readonly count: number;
  /** The number of basis vectors. */
  readonly size: number;
  /** The number of unknowns of the full model. */
  readonly fullSize: number;
  readonly complex: boolean;
  readonly training: Training<P>;
  /** Whether the model has its basis, and so can reconstruct eigenvectors. */
  readonly hasBasis: boolean;
  readonly #stored: StoredEigenModel;
  readonly #scope: Scope;
  readonly #coefficients: Program;
  readonly #handle: Handle<'pencil'>;

  /** @internal */
  constructor(stored: StoredEigenModel, functions: CoefficientFunctions) {
    withRecipe(this, { maker: 'reducedEigenModel', definition: { stored, functions } });
    const { data } = stored;
    this.#stored = stored;
    this.#scope = scopeOf(data, functions);
    this.parameters = this.#scope.space as ParameterSpace<P>;
    this.count = data.count;
    this.size = data.terms[0].rows;
    this.fullSize = data.fullSize;
    this.complex = data.complex;
    this.training = stored.training;
    this.hasBasis = stored.basis !== undefined;
    const source = pencilSource(data, this.#scope);
    this.#coefficients = source.program;
    this.#handle = native().pencilCreate(source);
  }

  evaluate(point: Point<P>, options?: QueryOptions): EigenEvaluation {
    const inputs = this.#inputsAt(point, options);
    const { values, estimates, relative } = native().pencilEvaluate(this.#handle, inputs, 1);
    if (values.length === 0) throw this.#failure(inputs);
    return { values, bounds: estimates, guarantee: relative[0] < Infinity ? 'estimated' : 'none' };
  }

  /** Many points at once, each with its parameters in the order declared. A point that fails leaves the others standing. */
  evaluateMany(points: Points<P>, options?: QueryOptions): EigenEvaluations {
    const { parameters } = this;
    const extrapolate = extrapolates(options);
    const given = parameters.readMany(points);
    const [length, stride] = [given.length / parameters.names.length, this.#scope.variables.length];
    const errors = new Array<ReductaError | undefined>(length);
    const inputs = this.#scope.inputs(given, (index, error) => {
      errors[index] = error;
    });
    const { counts, relative, ...answers } = native().pencilEvaluate(this.#handle, inputs, length);
    counts.forEach((count, p) => {
      const own = inputs.subarray(p * stride, (p + 1) * stride);
      const error = parameters.objection(own, 0, extrapolate) ?? errors[p] ?? (count === 0 && this.#failure(own));
      if (error) [errors[p], counts[p]] = [error, 0];
    });
    const most = counts.reduce((a, b) => Math.max(a, b), this.count);
    const runs = (all: Float64Array): Float64Array[] =>
      Array.from({ length: most }, (_, k) =>
        Float64Array.from(counts, (count, p) => (k < count ? all[k * length + p] : NaN)),
      );
    return {
      values: runs(answers.values),
      bounds: runs(answers.estimates),
      counts,
      guarantee: length === 0 || counts.some((count, p) => count > 0 && relative[p] < Infinity) ? 'estimated' : 'none',
      ...(counts.includes(0) && { error: errors }),
    };
  }

  /** A column for each value of `evaluate`, orthonormal in the mass. Within a cluster only their span has a meaning. */
  reconstruct(point: Point<P>, options?: QueryOptions): DenseMatrix {
    const { basis } = this.#stored;
    if (!basis)
      throw new ReductaError('INVALID_INPUT', 'the model was saved without its basis, so it has no vectors to give');
    const inputs = this.#inputsAt(point, options);
    const coordinates = native().pencilCoordinates(this.#handle, inputs);
    if (coordinates.cols === 0) throw this.#failure(inputs);
    return multiply(basis, coordinates);
  }

  /** Writes a .rom file. Without the `basis` its size does not depend on the full model's, but it gives no vectors. */
  async save(path: string, options: { basis?: boolean } = {}): Promise<void> {
    checkKeys('the options of save', options, ['basis']);
    const basis = options.basis === false ? undefined : this.#stored.basis;
    await writeAtomically(path, encodeEigenRom({ ...this.#stored, basis }));
  }

  /** Frees the model's native memory now, without waiting for the garbage collector. */
  dispose(): void {
    native().release(this.#handle);
  }

  #inputsAt(point: Point<P>, options: QueryOptions | undefined): Float64Array {
    return this.#scope.inputs(this.parameters.checked(point, extrapolates(options)));
  }

  /** Why the kernel gave no pairs. */
  #failure(inputs: Float64Array): ReductaError {
    const { operatorCoefficients, massCoefficients } = this.#stored.data;
    const theta = native().programEvaluate(this.#coefficients, inputs, 1).data;
    const wrong = theta.findIndex((value) => !Number.isFinite(value));
    const where = this.parameters.describe(inputs);
    if (wrong < 0) return new ReductaError('NOT_POSITIVE_DEFINITE', `the mass is not positive definite at ${where}`);
    const { place } = [...operatorCoefficients, ...massCoefficients][wrong];
    return new ReductaError('NOT_FINITE', `${place} is ${theta[wrong]} at ${where}`);
  }
}
