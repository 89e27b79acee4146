import { checkInteger, checkKeys, invalid, isRecord } from '../core/check.js';
import { imaginaryPart, plus, realPart, type Scalar, times } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import type { Resource } from '../core/resources.js';
import { type DenseMatrix, isMatrix, type Vector } from '../linalg/matrix.js';
import { linearCombination } from '../linalg/products.js';
import { INTERPOLATOR_KEYS, Interpolator, type InterpolatorOptions } from './interpolator.js';
import { KRYLOV_KEYS, Krylov } from './krylov.js';
import { columnsLike, hasComplex, type LinearMap, linearMap, type Operator, type Shape } from './operator.js';

export interface StreamOptions extends InterpolatorOptions {
  matrix: Operator;
  /** The number of unknowns, if `matrix` is a function. */
  size?: number;
}

export interface StreamSolution {
  /** One column. */
  readonly solution: DenseMatrix;
  readonly residual: number;
  readonly converged: boolean;
  readonly iterations: number;
}

export function checkShift(place: string, shift: unknown, complex = true): Scalar {
  const known = typeof shift === 'number' || isRecord(shift);
  if (!known || !Number.isFinite(realPart(shift as Scalar) + imaginaryPart(shift as Scalar)))
    throw invalid(place, 'a finite number or { re, im }', shift);
  if (complex || imaginaryPart(shift as Scalar) === 0) return shift as Scalar;
  throw new ReductaError('INVALID_INPUT', `${place} is complex, which needs \`complex: true\``);
}

/** Minimum residual interpolation of right-hand sides that arrive one by one. Calls take turns. */
export class MriStream implements Resource {
  #base: LinearMap;
  #shift: Scalar = 0;
  #count = 0;
  #queue: Promise<unknown> = Promise.resolve();

  private constructor(
    /** @internal */ readonly interpolator: Interpolator,
    private readonly shape: Shape,
    private readonly owned: Resource[],
  ) {
    this.#base = interpolator.krylov.map;
  }

  /** @internal */
  static async of(matrix: Operator, options: InterpolatorOptions, shape: Shape): Promise<MriStream> {
    const owned: Resource[] = [];
    const krylov = await Krylov.of(matrix, options, shape, (resource) => {
      owned.push(resource);
      return resource;
    });
    return new MriStream(new Interpolator(krylov, options, shape), shape, owned);
  }

  /** Since the stream began. */
  get iterations(): number {
    return this.interpolator.krylov.iterations;
  }

  get products(): number {
    return this.interpolator.krylov.products;
  }

  /** The number of vectors that are kept. */
  get size(): number {
    return this.interpolator.size;
  }

  /** `at` is the parameter of this right-hand side, and by default its number. It matters only under `maxVectors`. */
  async solve(rhs: Vector, options: { at?: number; guess?: Vector } = {}): Promise<StreamSolution> {
    checkKeys('the options of solve', options, ['at', 'guess']);
    const { at = this.#count++, guess } = options;
    if (!Number.isFinite(at)) throw invalid('at', 'a finite number', at);
    const copied = (place: string, given: Vector): DenseMatrix => {
      const column = columnsLike(place, given, { ...this.shape, cols: 1 });
      return { ...column, data: column.data.slice() };
    };
    const [b, base] = [copied('rhs', rhs), guess && copied('guess', guess)];
    return this.#inTurn(async () => {
      const before = this.iterations;
      const {
        x,
        residuals: [residual],
      } = await this.interpolator.solve(b, [at], base);
      const converged = residual <= this.interpolator.krylov.tolerance;
      return { solution: x, residual, converged, iterations: this.iterations - before };
    });
  }

  /** Goes on with another operator and no shift, for one product with each vector that is kept. */
  setMatrix(matrix: Operator): Promise<void> {
    return this.#inTurn(async () => {
      const map = await linearMap('matrix', matrix, this.shape);
      this.#base.dispose();
      [this.#base, this.#shift] = [map, 0];
      await this.interpolator.change(map);
    });
  }

  /** Goes on with the matrix plus `shift` times the identity, for no products. */
  async setShift(shift: Scalar): Promise<void> {
    checkShift('the shift', shift, this.shape.complex);
    return this.#inTurn(async () => {
      const [base, change] = [this.#base, plus(shift, times(-1, this.#shift))];
      this.#shift = shift;
      const apply = async (x: DenseMatrix): Promise<DenseMatrix> =>
        linearCombination([1, shift], [await base.apply(x), x]);
      await this.interpolator.change({ ...base, apply }, change);
    });
  }

  dispose(): void {
    for (const resource of [...this.owned, this.#base, this.interpolator]) resource.dispose();
  }

  #inTurn<T>(action: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(action);
    this.#queue = result.catch(() => undefined);
    return result;
  }
}

export async function mriStream(options: StreamOptions): Promise<MriStream> {
  checkKeys('the options of mriStream', options, [...KRYLOV_KEYS, ...INTERPOLATOR_KEYS, 'size']);
  const { matrix, preconditioner, size = isMatrix(matrix) ? matrix.rows : undefined } = options;
  const rows = checkInteger('size', size, 1);
  return MriStream.of(matrix, options, {
    rows,
    complex: Boolean(options.complex) || hasComplex(matrix, preconditioner),
  });
}
