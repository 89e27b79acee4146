// Expression trees. The constructors simplify as they build, which keeps derivatives short.
import type { Scalar } from '../core/complex.js';

export const UNARY_FUNCTIONS = [
  ...['abs', 'sign', 're', 'im', 'conj', 'sqrt', 'exp', 'log', 'log10'],
  ...['sin', 'cos', 'tan', 'asin', 'acos', 'atan', 'sinh', 'cosh', 'tanh', 'asinh', 'acosh', 'atanh'],
] as const;

export type UnaryFunction = (typeof UNARY_FUNCTIONS)[number];

export type Operation =
  | UnaryFunction
  | 'add'
  | 'subtract'
  | 'multiply'
  | 'divide'
  | 'power'
  | 'negate'
  | 'less'
  | 'lessOrEqual'
  | 'equal'
  | 'min'
  | 'max'
  | 'select';

export type Formula =
  | { readonly op: 'constant'; readonly re: number; readonly im: number }
  | {
      readonly op: 'variable';
      readonly name: string;
      /** What a defined name stands for, and whether that is real even in complex arithmetic. */
      readonly meaning?: { readonly formula: Formula; readonly real: boolean };
    }
  | { readonly op: Operation; readonly args: readonly Formula[] };

export function constant(value: Scalar): Formula {
  return typeof value === 'number' ? { op: 'constant', re: value, im: 0 } : { op: 'constant', ...value };
}

export const ZERO = constant(0);
export const ONE = constant(1);
export const I = constant({ re: 0, im: 1 });

export function variable(name: string): Formula {
  return { op: 'variable', name };
}

export function apply(op: Operation, ...args: Formula[]): Formula {
  return { op, args };
}

/** The value of a real literal. */
export function literal(formula: Formula): number | undefined {
  return formula.op === 'constant' && formula.im === 0 ? formula.re : undefined;
}

function folded(op: Operation, a: Formula, b: Formula, value: (x: number, y: number) => number): Formula {
  const result = value(literal(a) ?? NaN, literal(b) ?? NaN);
  return Number.isFinite(result) ? constant(result) : apply(op, a, b);
}

export function negate(a: Formula): Formula {
  const value = literal(a);
  if (value !== undefined) return constant(0 - value);
  return a.op === 'negate' ? a.args[0] : apply('negate', a);
}

export function add(a: Formula, b: Formula): Formula {
  if (literal(a) === 0) return b;
  return literal(b) === 0 ? a : folded('add', a, b, (x, y) => x + y);
}

export function subtract(a: Formula, b: Formula): Formula {
  if (literal(a) === 0) return negate(b);
  return literal(b) === 0 ? a : folded('subtract', a, b, (x, y) => x - y);
}

export function times(a: Formula, b: Formula): Formula {
  if (literal(a) === 0 || literal(b) === 0) return ZERO;
  if (literal(a) === 1) return b;
  return literal(b) === 1 ? a : folded('multiply', a, b, (x, y) => x * y);
}

export function divide(a: Formula, b: Formula): Formula {
  return literal(a) === 0 || literal(b) === 1 ? a : folded('divide', a, b, (x, y) => x / y);
}

export function power(a: Formula, b: Formula): Formula {
  if (literal(b) === 0) return ONE;
  return literal(b) === 1 ? a : apply('power', a, b);
}

export function select(condition: Formula, a: Formula, b: Formula): Formula {
  return literal(a) !== undefined && literal(a) === literal(b) ? a : apply('select', condition, a, b);
}

/** Joins one or more items in a balanced tree, whose depth stays small however many there are. */
export function joined(items: readonly Formula[], join: (a: Formula, b: Formula) => Formula): Formula {
  if (items.length === 1) return items[0];
  const half = Math.ceil(items.length / 2);
  return join(joined(items.slice(0, half), join), joined(items.slice(half), join));
}

export function sum(terms: readonly Formula[]): Formula {
  return terms.length === 0 ? ZERO : joined(terms, add);
}

export function isConstant(formula: Formula): boolean {
  return 'args' in formula ? formula.args.every(isConstant) : formula.op === 'constant';
}

const ALWAYS_REAL: readonly Operation[] = ['abs', 're', 'im', 'less', 'lessOrEqual', 'equal', 'min', 'max'];
const BRANCHED: readonly Operation[] = ['sqrt', 'log', 'log10', 'asin', 'acos', 'acosh', 'atanh'];

/**
 * Whether the value is real at every point. In complex arithmetic a root or a logarithm of a real number need not be;
 * in real arithmetic it is NaN there.
 */
export function isReal(formula: Formula, arithmetic: 'real' | 'complex'): boolean {
  if (!('args' in formula)) return formula.op === 'variable' ? (formula.meaning?.real ?? true) : formula.im === 0;
  const { op, args } = formula;
  if (ALWAYS_REAL.includes(op)) return true;
  const branched = BRANCHED.includes(op) || (op === 'power' && !Number.isInteger(literal(args[1])));
  if (branched && arithmetic === 'complex') return false;
  return (op === 'select' ? args.slice(1) : args).every((arg) => isReal(arg, arithmetic));
}
