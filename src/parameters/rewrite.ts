// Questions about the variables of a formula, and formulas with variables replaced.
import {
  add,
  apply,
  constant,
  divide,
  type Formula,
  literal,
  negate,
  type Operation,
  power,
  subtract,
  times,
} from './formula.js';

/** The names of the variables that a formula uses. */
export function variablesOf(formula: Formula): string[] {
  if ('args' in formula) return [...new Set(formula.args.flatMap(variablesOf))];
  return formula.op === 'variable' ? [formula.name] : [];
}

export function mentions(formula: Formula, names: readonly string[]): boolean {
  if ('args' in formula) return formula.args.some((arg) => mentions(arg, names));
  return formula.op === 'variable' && names.includes(formula.name);
}

const SIMPLIFYING: Partial<Record<Operation, (a: Formula, b: Formula) => Formula>> = {
  add,
  subtract,
  multiply: times,
  divide,
  negate,
  power: (a, b) => (literal(a) === 0 && (literal(b) ?? 0) > 0 ? a : power(a, b)),
};

/** Replaces the outermost parts for which `replacement` gives one, and simplifies around them. */
export function rewritten(formula: Formula, replacement: (part: Formula) => Formula | undefined): Formula {
  const replaced = replacement(formula);
  if (replaced || !('args' in formula)) return replaced ?? formula;
  const args = formula.args.map((arg) => rewritten(arg, replacement));
  if (args.every((arg, k) => arg === formula.args[k])) return formula;
  return SIMPLIFYING[formula.op]?.(args[0], args[1]) ?? apply(formula.op, ...args);
}

export function substituted(formula: Formula, values: ReadonlyMap<string, Formula | number>): Formula {
  return rewritten(formula, (part) => {
    const value = part.op === 'variable' ? values.get(part.name) : undefined;
    return typeof value === 'number' ? constant(value) : value;
  });
}

/** The degree as a polynomial in some variables, going by the formula's shape. It is infinite if that is none. */
export function degreeIn(formula: Formula, names: readonly string[]): number {
  if (!mentions(formula, names)) return 0;
  if (!('args' in formula)) return 1;
  const [a, b, c] = formula.args.map((arg) => degreeIn(arg, names));
  const exponent = literal(formula.args[1] ?? formula) ?? -1;
  switch (formula.op) {
    case 'add':
    case 'subtract':
      return Math.max(a, b);
    case 'negate':
      return a;
    case 'multiply':
      return a + b;
    case 'divide':
      return b === 0 ? a : Infinity;
    case 'power':
      return Number.isInteger(exponent) && exponent > 0 ? a * exponent : Infinity;
    case 'select':
      return a === 0 ? Math.max(b, c) : Infinity;
    default:
      return Infinity;
  }
}
