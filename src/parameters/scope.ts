// What a model's coefficients may refer to. A JavaScript function becomes a further variable, $0, $1, …, whose values
// are appended to each point, so that everything downstream sees formulas only. A definition, $d0, $d1, …, names a
// formula that several others share. An input is a formula with a name of the user's own.
import { invalid, isRecord } from '../core/check.js';
import { imaginaryPart, realPart, type Scalar } from '../core/complex.js';
import { at, ReductaError } from '../core/errors.js';
import { allocateDoubles } from '../linalg/matrix.js';
import { called, type EntryRequest, entriesFrom, type UserFunction } from './callbacks.js';
import { add, constant, type Formula, I, isReal, times, variable } from './formula.js';
import { parse } from './parse.js';
import { print } from './print.js';
import type { ParameterSpace } from './space.js';

export type CoefficientFunction<P extends string = string> = (parameters: Record<P, number>) => Scalar;

/** An expression in the parameters, a constant, or a function of them. */
export type Coefficient<P extends string = string> = string | Scalar | CoefficientFunction<P>;

/** A coefficient, and the place in the model's definition by which messages name it. */
export interface Placed {
  readonly place: string;
  readonly formula: Formula;
  /** Set for a term that interpolation leaves out of the model, and whose size estimates its error. */
  readonly omitted?: boolean;
}

export interface BoundFunction {
  readonly place: string;
  readonly complex: boolean;
  /** Set if the function gives several entries of a matrix or a vector, and not one number. */
  readonly entries?: EntryRequest;
  /** Set for the function of a nonlinear term, which has no variable. */
  readonly pointwise?: boolean;
  readonly call: UserFunction;
}

function isScalar(value: unknown): value is Scalar {
  return typeof value === 'number' || (isRecord(value) && typeof value.re === 'number' && typeof value.im === 'number');
}

export class Scope {
  readonly space: ParameterSpace;
  readonly functions: BoundFunction[] = [];
  readonly variables: string[];
  /** The text of each definition, in order. */
  readonly definitions: string[] = [];
  /** The text of each input of a model with time. */
  readonly namedInputs: Record<string, string> = Object.create(null);
  readonly #inputs = new Map<string, Formula>();
  readonly #byName = new Map<string, Formula>();
  readonly #byText = new Map<string, Formula>();

  constructor(
    space: ParameterSpace,
    functions: readonly BoundFunction[] = [],
    definitions: readonly string[] = [],
    inputs: Readonly<Record<string, string>> = {},
  ) {
    this.space = space;
    this.variables = [...space.names];
    for (const bound of functions) this.bind(bound);
    for (const [name, text] of Object.entries(inputs))
      this.nameInput(
        name,
        at(`inputs.${name}`, () => this.parse(text)),
      );
    for (const text of definitions)
      this.#name(
        at(`definition ${this.definitions.length}`, () => this.parse(text)),
        text,
      );
  }

  /** A scope in which the formulas of this one mean the same, and which can grow apart from it. */
  fork(): Scope {
    return new Scope(this.space, this.functions, this.definitions, this.namedInputs);
  }

  /** `others` are further variables, such as the coordinates. */
  parse(text: string, others: readonly string[] = []): Formula {
    return parse(text, others.length > 0 ? [...this.variables, ...others] : this.variables, this.#byName);
  }

  /** A function counts as complex if `complex` is set, or if its value at mid-range is. */
  coefficient(place: string, value: unknown, complex: boolean, others: readonly string[] = []): Placed {
    if (typeof value === 'string')
      return { place, formula: at(place, () => parse(value, [...this.space.names, ...others], this.#inputs)) };
    if (typeof value === 'function') {
      const call = value as UserFunction;
      const probe = this.#call({ place, complex: true, call }, this.space.midRange());
      return { place, formula: this.bind({ place, complex: complex || typeof probe !== 'number', call })[0] };
    }
    if (isScalar(value) && Number.isFinite(realPart(value) + imaginaryPart(value))) {
      return { place, formula: constant({ re: realPart(value), im: imaginaryPart(value) }) };
    }
    throw invalid(place, 'an expression, a finite number or a function', value);
  }

  /** Refuses parameters whose names the model needs for something else. */
  reserve(names: readonly string[], what: string): void {
    const taken = [...this.space.names, ...this.#inputs.keys()].find((name) => names.includes(name));
    if (taken !== undefined)
      throw new ReductaError(
        'INVALID_INPUT',
        `${this.#inputs.has(taken) ? 'inputs' : 'parameters'}.${taken}: the name "${taken}" is reserved in ${what}; choose another`,
      );
  }

  nameInput(name: string, formula: Formula): void {
    const named: Formula = { op: 'variable', name, meaning: { formula, real: true } };
    this.namedInputs[name] = print(formula);
    this.#inputs.set(name, named);
    this.#byName.set(name, named);
  }

  /** A variable that stands for the formula, which is then stored and computed only once. */
  define(formula: Formula): Formula {
    if (!('args' in formula)) return formula;
    const text = print(formula);
    return this.#byText.get(text) ?? this.#name(formula, text);
  }

  /** The formulas that stand for the values of a function. */
  bind(bound: BoundFunction): Formula[] {
    const name = `$${this.functions.push(bound) - 1}`;
    if (bound.pointwise) return [];
    return (bound.entries?.rows.map((_, k) => `${name}_${k}`) ?? [name]).map((one) => {
      this.variables.push(...(bound.complex ? [one, `${one}i`] : [one]));
      return bound.complex ? add(variable(one), times(I, variable(`${one}i`))) : variable(one);
    });
  }

  /** Writes the values of the functions behind the parameters at the front of `inputs`. */
  complete(inputs: Float64Array): void {
    let next = this.space.names.length;
    for (const bound of this.functions) {
      if (bound.entries) {
        const values = entriesFrom(bound, bound.entries, this.space, inputs);
        inputs.set(values, next);
        next += values.length;
      } else if (!bound.pointwise) {
        const value = this.#call(bound, inputs);
        inputs[next++] = realPart(value);
        if (bound.complex) inputs[next++] = imaginaryPart(value);
      }
    }
  }

  /** The values of all variables at each point. Where a function fails, `onFailure` decides what follows. */
  inputs(points: Float64Array, onFailure?: (index: number, error: ReductaError) => void): Float64Array {
    if (this.variables.length === this.space.names.length) return points;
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
    const inputs = Object.entries(this.namedInputs).map(([name, text]) => `${name} = ${text}`);
    const root =
      Number.isNaN(value) && !complex ? '. A root or logarithm of a negative number needs `complex: true`' : '';
    const hint = inputs.length > 0 ? `. Unless the query replaces them, the inputs are ${inputs.join(', ')}` : root;
    return new ReductaError('NOT_FINITE', `${place} is ${value} at ${this.space.describe(point)}${hint}`);
  }

  #name(formula: Formula, text: string): Formula {
    const name = `$d${this.definitions.push(text) - 1}`;
    const named: Formula = { op: 'variable', name, meaning: { formula, real: isReal(formula, 'complex') } };
    this.#byName.set(name, named);
    this.#byText.set(text, named);
    return named;
  }

  #call({ place, complex, call }: BoundFunction, point: Float64Array): Scalar {
    const value = called(place, call, this.space, point);
    if (isScalar(value) && (complex || imaginaryPart(value) === 0)) return value;
    throw invalid(
      `${place} at ${this.space.describe(point)}`,
      complex ? 'a number or { re, im }' : 'a real number, unless the model has `complex: true`',
      value,
    );
  }
}
