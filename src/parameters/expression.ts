import { checkKeys, invalid, isRecord, toDoubles } from '../core/check.js';
import type { Scalar } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import { suggest } from '../core/suggest.js';
import { native } from '../native/addon.js';
import type { Program } from '../native/operations.js';
import { compile } from './compile.js';
import { partial } from './differentiate.js';
import { type Formula, isReal } from './formula.js';
import { checkVariableName, parse } from './parse.js';
import { print } from './print.js';
import { countPoints, numberNamed } from './space.js';

/** A formula in real variables, in the language of coefficients. */
export class Expression<V extends string = string> {
  readonly variables: readonly V[];
  /** Whether its values are complex. */
  readonly complex: boolean;
  readonly #formula: Formula;
  readonly #program: Program;

  /** @internal */
  constructor(formula: Formula, variables: readonly V[], complex: boolean) {
    this.variables = variables;
    this.complex = complex;
    this.#formula = formula;
    this.#program = compile([formula], variables, complex);
  }

  evaluate(values: Readonly<Record<V, number>>): Scalar {
    if (!isRecord(values)) throw invalid('the values', 'an object with a number for each variable', values);
    const point = Float64Array.from(this.variables, (name) => numberNamed(values, name, this.variables));
    const [re, im] = native().programEvaluate(this.#program, point, 1).data;
    return this.complex ? { re, im } : re;
  }

  /** The value at each point, with the variables of one point after those of another. Complex values are interleaved. */
  evaluateMany(points: ArrayLike<number>): Float64Array {
    const values = toDoubles('the points', points);
    return native().programEvaluate(this.#program, values, countPoints(values, this.variables)).data;
  }

  derivative(name: V): Expression<V> {
    if (!this.variables.includes(name)) {
      throw new ReductaError('UNKNOWN_NAME', `unknown variable "${name}". ${suggest(String(name), this.variables)}`);
    }
    return new Expression(partial(this.#formula, name), this.variables, this.complex);
  }

  toString(): string {
    return print(this.#formula);
  }
}

/** Parses `text`. It is complex if it involves `i`, or if `complex` is set; otherwise `sqrt(-1)` is NaN. */
export function expression<const V extends string = never>(
  text: string,
  variables: readonly V[] = [],
  options: { complex?: boolean } = {},
): Expression<V> {
  if (typeof text !== 'string') throw invalid('an expression', 'a string', text);
  if (!Array.isArray(variables)) throw invalid('the variables', 'a list of names', variables);
  checkKeys('the options of expression', options, ['complex']);
  variables.forEach(checkVariableName);
  const formula = parse(text, variables);
  return new Expression(formula, [...variables], Boolean(options.complex) || !isReal(formula, 'real'));
}
