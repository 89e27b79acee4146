// Writes a function of space and parameters as a sum of products, as far as its formula allows.
import {
  add,
  apply,
  constant,
  divide,
  type Formula,
  isConstant,
  isReal,
  literal,
  negate,
  ONE,
  select,
  sum,
  times,
  ZERO,
} from './formula.js';
import { mentions, variablesOf } from './rewrite.js';

/** `weight` is free of space, and `shape` of all else. */
export interface Product {
  readonly weight: Formula;
  readonly shape: Formula;
}

/** The function is the sum of the `products` and of the `rest`, whose shape depends on the parameters too. */
export interface Separation {
  readonly products: readonly Product[];
  readonly rest?: Product;
}

/** Beyond these an expansion has more terms than interpolation would need, and they cancel. */
const MOST_PRODUCTS = 32;
const HIGHEST_POWER = 4;

/** The terms of a sum. A product is multiplied out where its other factor passes `distributes`. */
export function summandsOf(formula: Formula, distributes: (factor: Formula) => boolean = () => false): Formula[] {
  if (!('args' in formula)) return [formula];
  const [a, b] = formula.args;
  const of = (part: Formula): Formula[] => summandsOf(part, distributes);
  if (formula.op === 'add') return [...of(a), ...of(b)];
  if (formula.op === 'subtract') return [...of(a), ...of(b).map(negate)];
  if (formula.op === 'negate') return of(a).map(negate);
  if (formula.op === 'divide' && distributes(b)) return of(a).map((term) => divide(term, b));
  if (formula.op === 'multiply' && distributes(b)) return of(a).map((term) => times(term, b));
  if (formula.op === 'multiply' && distributes(a)) return of(b).map((term) => times(a, term));
  return [formula];
}

const product = (a: Product, b: Product): Product => ({
  weight: times(a.weight, b.weight),
  shape: times(a.shape, b.shape),
});

const quotient = (a: Product, b: Product): Product => ({
  weight: divide(a.weight, b.weight),
  shape: divide(a.shape, b.shape),
});

class Separator {
  constructor(private readonly space: readonly string[]) {}

  /** Takes the factors that are free of space out of a product. Real numbers stay, so that k and 2k give one term. */
  factored(formula: Formula): Product {
    if ('args' in formula && !this.#isShape(formula)) {
      if (formula.op === 'negate') return product({ weight: ONE, shape: constant(-1) }, this.factored(formula.args[0]));
      const join = formula.op === 'multiply' ? product : formula.op === 'divide' ? quotient : undefined;
      if (join) return join(this.factored(formula.args[0]), this.factored(formula.args[1]));
    }
    const inSpace = mentions(formula, this.space) || this.#isShape(formula);
    return inSpace ? { weight: ONE, shape: formula } : { weight: formula, shape: ONE };
  }

  #isShape(formula: Formula): boolean {
    if (isConstant(formula)) return isReal(formula, 'complex');
    return variablesOf(formula).every((name) => this.space.includes(name));
  }

  expanded(formula: Formula): Product[] | undefined {
    if (!('args' in formula) || this.#isShape(formula) || !mentions(formula, this.space))
      return [this.factored(formula)];
    const products = this.#expandedOperation(formula.op, formula.args);
    return products && products.length <= MOST_PRODUCTS ? products : undefined;
  }

  #expandedOperation(op: string, [a, b, c]: readonly Formula[]): Product[] | undefined {
    if (op === 'exp' || op === 'sin' || op === 'cos') return this.#ofSum(op, a);
    if (op === 'select') return this.#chosen(a, b, c);
    const [left, right] = [this.expanded(a), b && this.expanded(b)];
    const negated = (terms: Product[]): Product[] => terms.map((term) => ({ ...term, shape: negate(term.shape) }));
    const multiplied = (xs: Product[], ys: Product[]): Product[] => xs.flatMap((x) => ys.map((y) => product(x, y)));
    if (left && op === 'negate') return negated(left);
    if (!left || !right) return undefined;
    if (op === 'add' || op === 'subtract') return [...left, ...(op === 'add' ? right : negated(right))];
    if (op === 'multiply') return multiplied(left, right);
    if (op === 'divide') return right.length === 1 ? left.map((term) => quotient(term, right[0])) : undefined;
    const exponent = literal(b) ?? NaN;
    if (op !== 'power' || !Number.isInteger(exponent) || exponent < 1 || exponent > HIGHEST_POWER) return undefined;
    return Array<Product[]>(exponent).fill(left).reduce(multiplied);
  }

  /** The addition theorems. */
  #ofSum(op: 'exp' | 'sin' | 'cos', argument: Formula): Product[] | undefined {
    const terms = summandsOf(argument);
    const [inSpace, free] = [true, false].map((side) => terms.filter((term) => mentions(term, this.space) === side));
    if (!inSpace.every((term) => this.#isShape(term))) return undefined;
    const pair = (ofWeight: typeof op, ofShape: typeof op, sign = 1): Product => ({
      weight: apply(ofWeight, sum(free)),
      shape: times(constant(sign), apply(ofShape, sum(inSpace))),
    });
    if (op === 'sin') return [pair('sin', 'cos'), pair('cos', 'sin')];
    if (op === 'cos') return [pair('cos', 'cos'), pair('sin', 'sin', -1)];
    // exp(x − a) may be moderate where exp(x) overflows, but a phase cannot.
    return isReal(sum(inSpace), 'real') ? undefined : [pair('exp', 'exp')];
  }

  #chosen(condition: Formula, whenTrue: Formula, whenFalse: Formula): Product[] | undefined {
    const side = this.#isShape(condition) ? 'shape' : mentions(condition, this.space) ? undefined : 'weight';
    const [first, second] = [this.expanded(whenTrue), this.expanded(whenFalse)];
    if (!side || !first || !second) return undefined;
    return [
      ...first.map((term) => ({ ...term, [side]: select(condition, term[side], ZERO) })),
      ...second.map((term) => ({ ...term, [side]: select(condition, ZERO, term[side]) })),
    ];
  }
}

/** `space` names the coordinates. */
export function separate(formula: Formula, space: readonly string[]): Separation {
  const separator = new Separator(space);
  const whole = separator.expanded(formula);
  const terms = whole ? [] : summandsOf(formula, (factor) => !mentions(factor, space));
  const expansions = terms.map((term) => separator.expanded(term));
  const products = (whole ?? expansions.flatMap((one) => one ?? [])).filter(({ shape }) => literal(shape) !== 0);
  const others = terms.filter((_, k) => !expansions[k]);
  return { products, rest: others.length > 0 ? separator.factored(others.reduce(add)) : undefined };
}
