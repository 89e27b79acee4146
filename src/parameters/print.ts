import type { Formula, Operation } from './formula.js';
import { PRECEDENCE } from './parse.js';

const { select, comparison, sum, product, sign, power, atom } = PRECEDENCE;

/** The symbol, its precedence, and the least precedence of a left and a right operand that needs no brackets. */
const INFIX: Partial<Record<Operation, [string, number, number, number]>> = {
  less: [' < ', comparison, sum, sum],
  lessOrEqual: [' <= ', comparison, sum, sum],
  equal: [' == ', comparison, sum, sum],
  add: [' + ', sum, sum, product],
  subtract: [' - ', sum, sum, product],
  multiply: ['*', product, product, power],
  divide: ['/', product, product, power],
  power: ['^', power, atom, power],
};

function printConstant(re: number, im: number): [string, number] {
  if (im === 0) return [re === Math.PI ? 'pi' : String(re), re < 0 ? sign : atom];
  if (re === 0) return im === 1 ? ['i', atom] : [`${im}*i`, product];
  return [`${re} + ${im}*i`, sum];
}

function printed(formula: Formula): [text: string, precedence: number] {
  if (formula.op === 'constant') return printConstant(formula.re, formula.im);
  if (formula.op === 'variable') return [formula.name, atom];
  const { op, args } = formula;
  const infix = INFIX[op];
  if (infix) return [print(args[0], infix[2]) + infix[0] + print(args[1], infix[3]), infix[1]];
  if (op === 'negate') return [`-${print(args[0], power)}`, sign];
  if (op === 'select')
    return [`${print(args[0], comparison)} ? ${print(args[1], comparison)} : ${print(args[2])}`, select];
  return [`${op}(${args.map((arg) => print(arg)).join(', ')})`, atom];
}

/** Text that parses to a formula with the same value, to the last bit. */
export function print(formula: Formula, least = select): string {
  const [text, precedence] = printed(formula);
  return precedence < least ? `(${text})` : text;
}
