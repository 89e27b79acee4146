import type { Program } from '../native/operations.js';
import type { Formula } from './formula.js';

/** Straight-line code for a list of formulas, in which a part that occurs several times is computed once. */
export function compile(formulas: readonly Formula[], variables: readonly string[], complex: boolean): Program {
  const [operations, operands, constants]: [string[], number[], number[]] = [[], [], []];
  const byText = new Map<string, number>();
  const byNode = new Map<Formula, number>();

  const emit = (operation: string, inputs: number[], re = 0, im = 0): number => {
    const key = `${operation} ${inputs} ${re} ${im}`;
    const known = byText.get(key);
    if (known !== undefined) return known;
    byText.set(key, operations.length);
    operands.push(inputs[0] ?? 0, inputs[1] ?? 0, inputs[2] ?? 0);
    constants.push(re, im);
    return operations.push(operation) - 1;
  };

  const visit = (formula: Formula): number => {
    if (formula.op === 'constant') return emit('constant', [], formula.re, formula.im);
    if (formula.op === 'variable')
      return formula.meaning ? visit(formula.meaning.formula) : emit('variable', [variables.indexOf(formula.name)]);
    const register = byNode.get(formula) ?? emit(formula.op, formula.args.map(visit));
    byNode.set(formula, register);
    return register;
  };

  const results = Int32Array.from(formulas.map(visit));
  return {
    operations,
    operands: Int32Array.from(operands),
    constants: Float64Array.from(constants),
    results,
    variables: variables.length,
    complex,
  };
}
