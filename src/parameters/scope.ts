// What a model's coefficients may refer to. A JavaScript function becomes a further variable, $0, $1, …, whose values
// are appended to each point, so that everything downstream sees formulas only.
import { invalid, isRecord } from '../core/check.js';
import { imaginaryPart, realPart, type Scalar } from '../core/complex.js';
import { at, messageOf, ReductaError } from '../core/errors.js';
import { allocateDoubles } from '../linalg/matrix.js';
import { add, constant, type Formula, I, times, variable } from './formula.js';
import { parse } from './parse.js';
import type { ParameterSpace } from './space.js';

export type CoefficientFunction<P extends string = string> = (parameters: Record<P, number>) => Scalar;

/** An expression in the parameters, a constant, or a function of them. */
export type Coefficient<P extends string = string> = string | Scalar | CoefficientFunction<P>;

/** A coefficient, and the place in the model's definition by which messages name it. */
export interface Placed {
  readonly place: string;
  readonly formula: Formula;
}

export interface BoundFunction {
  readonly place: string;
  readonly complex: boolean;
  readonly call: CoefficientFunction;
}

function isScalar(value: unknown): value is Scalar {
  return typeof value === 'number' || (isRecord(value) && typeof value.re === 'number' && typeof value.im === 'number');
}

export class Scope {
  readonly space: ParameterSpace;
  readonly functions: BoundFunction[] = [];
  readonly variables: string[];

  constructor(space: ParameterSpace, functions: readonly BoundFunction[] = []) {
    this.space = space;
    this.variables = [...space.names];
    for (const bound of functions) this.#bind(bound);
  }

  /** A function counts as complex if `complex` is set, or if its value at mid-range is. */
  coefficient(place: string, value: unknown, complex: boolean): Placed {
    if (typeof value === 'string') return { place, formula: at(place, () => parse(value, this.space.names)) };
    if (typeof value === 'function') {
      const call = value as CoefficientFunction;
      const probe = this.#call({ place, complex: true, call }, this.space.midRange());
      return { place, formula: this.#bind({ place, complex: complex || typeof probe !== 'number', call }) };
    }
    if (isScalar(value) && Number.isFinite(realPart(value) + imaginaryPart(value))) {
      return { place, formula: constant({ re: realPart(value), im: imaginaryPart(value) }) };
    }
    throw invalid(place, 'an expression, a finite number or a function', value);
  }

  /** Writes the values of the functions behind the parameters at the front of `inputs`. */
  complete(inputs: Float64Array): void {
    let next = this.space.names.length;
    for (const bound of this.functions) {
      const value = this.#call(bound, inputs);
      inputs[next++] = realPart(value);
      if (bound.complex) inputs[next++] = imaginaryPart(value);
    }
  }

  /** The values of all variables at each point. Where a function fails, `onFailure` decides what follows. */
  inputs(points: Float64Array, onFailure?: (index: number, error: ReductaError) => void): Float64Array {
    if (this.functions.length === 0) return points;
    const [count, stride] = [points.length / this.space.names.length, this.variables.length];
    const inputs = allocateDoubles(count * stride);
    for (let index = 0; index < count; index++) {
      const values = inputs.subarray(index * stride, (index + 1) * stride);
      values.set(this.space.slice(points, index));
      try {
        this.complete(values);
      } catch (error) {
        if (!onFailure || !(error instanceof ReductaError)) throw error;
        onFailure(index, error);
      }
    }
    return inputs;
  }

  /** The failure of a coefficient that is NaN or infinite at a point. */
  notFinite(place: string, value: number, point: ArrayLike<number>, complex: boolean): ReductaError {
    const hint =
      Number.isNaN(value) && !complex ? '. A root or logarithm of a negative number needs `complex: true`' : '';
    return new ReductaError('NOT_FINITE', `${place} is ${value} at ${this.space.describe(point)}${hint}`);
  }

  #bind(bound: BoundFunction): Formula {
    const name = `$${this.functions.push(bound) - 1}`;
    this.variables.push(...(bound.complex ? [name, `${name}i`] : [name]));
    return bound.complex ? add(variable(name), times(I, variable(`${name}i`))) : variable(name);
  }

  #call({ place, complex, call }: BoundFunction, point: Float64Array): Scalar {
    const what = (): string => `${place} at ${this.space.describe(point)}`;
    let value: unknown;
    try {
      value = call(this.space.point(point.subarray(0, this.space.names.length)));
    } catch (cause) {
      throw new ReductaError('INVALID_INPUT', `${what()} threw: ${messageOf(cause)}`, { cause });
    }
    if (isScalar(value) && (complex || imaginaryPart(value) === 0)) return value;
    throw invalid(
      what(),
      complex ? 'a number or { re, im }' : 'a real number, unless the model has `complex: true`',
      value,
    );
  }
}
