import fc from 'fast-check';
import { native } from '../../src/native/addon.js';
import { compile } from '../../src/parameters/compile.js';
import {
  apply,
  constant,
  type Formula,
  type Operation,
  UNARY_FUNCTIONS,
  variable,
} from '../../src/parameters/formula.js';
import { parse } from '../../src/parameters/parse.js';
import { COMPLEX } from '../../src/reduce/portable/operations.js';
import { interpreter } from '../../src/reduce/portable/program.js';

const OPERATIONS = Object.keys(COMPLEX) as Operation[];
const arity = (name: string) => (name === 'select' ? 3 : [...UNARY_FUNCTIONS, 'negate'].includes(name) ? 1 : 2);

const both = (program, inputs: number[] = []) => {
  const point = Float64Array.from(inputs);
  return [[...interpreter(program)(point)], [...native().programEvaluate(program, point, 1).data]];
};

/** One operation on constants, which keep the signs of their zeros as `compile` would not. */
function single(name: string, operands: number[][], complex: boolean) {
  return {
    operations: [...operands.map(() => 'constant'), name],
    operands: Int32Array.from([...operands.flatMap(() => [0, 0, 0]), ...[0, 1, 2].map((k) => k % operands.length)]),
    constants: Float64Array.from([...operands.flat(), 0, 0]),
    results: Int32Array.of(operands.length),
    variables: 0,
    complex,
  };
}

const tuples = <T>(values: T[], length: number): T[][] =>
  length === 0 ? [[]] : tuples(values, length - 1).flatMap((rest) => values.map((value) => [value, ...rest]));

/** Zeros, infinities and NaN must be the same; other parts may differ by `tolerance` of the whole value. */
function agree(mine: number[], theirs: number[], signed: boolean, tolerance: number) {
  const size = Math.max(...theirs.filter(Number.isFinite).map(Math.abs));
  return theirs.every((part, k) => {
    if (part !== 0 && Number.isFinite(part)) return Math.abs(mine[k] - part) <= tolerance * size;
    return signed ? Object.is(mine[k], part) : Object.is(Math.abs(mine[k]), Math.abs(part));
  });
}

/** C leaves signs open where a NaN takes part, as one does inside a complex power of infinity. */
const hasSigns = (name: string, operands: number[][], result: number[]) =>
  ![...operands.flat(), ...result].some(Number.isNaN) && (name !== 'power' || operands.flat().every(Number.isFinite));

describe.each([false, true])('with complex = %s', (complex) => {
  test.each(OPERATIONS)('%s agrees with the addon on zeros, infinities, NaN and branch cuts', (name) => {
    const sizes = [[0, 1e-170, 1e-9, 0.5, 1, 1 + 1e-9, 2, 30, 400, 1e170], [0, 0.5, 1, 3], [0]][arity(name) - 1];
    const parts = [NaN, ...[...sizes, Infinity].flatMap((x) => [x, -x])];
    const values = complex ? tuples(parts, 2) : parts.map((x) => [x, 0]);
    const wrong = tuples(values, arity(name)).flatMap((operands) => {
      const [mine, theirs] = both(single(name, operands, complex));
      return agree(mine, theirs, hasSigns(name, operands, theirs), 1e-14) ? [] : [{ operands, mine, theirs }];
    });
    expect(wrong.slice(0, 4)).toEqual([]);
  });

  test('every step of a random expression agrees with the addon', () => {
    const number = fc.oneof(
      fc.integer({ min: -3, max: 3 }),
      fc.integer({ min: -4000, max: 4000 }).map((k) => k / 997),
    );
    const leaf = fc.oneof(
      fc.constantFrom(variable('x'), variable('y')),
      number.map(constant),
      ...(complex ? [fc.record({ re: number, im: number }).map(constant)] : []),
    );
    const tree = (depth: number): fc.Arbitrary<Formula> => {
      if (depth === 0) return leaf;
      const child = tree(depth - 1);
      const node = fc.tuple(fc.constantFrom(...OPERATIONS), child, child, child);
      return fc.oneof(leaf, {
        weight: 5,
        arbitrary: node.map(([op, ...args]) => apply(op, ...args.slice(0, arity(op)))),
      });
    };
    let [whole, runs] = [0, 0];
    fc.assert(
      fc.property(tree(4), number, number, (formula, x, y) => {
        const program = compile([formula], ['x', 'y'], complex);
        const [mine, theirs] = both({ ...program, results: Int32Array.from(program.operations.keys()) }, [x, y]);
        const register = (all: number[], k: number) => (complex ? all.slice(2 * k, 2 * k + 2) : [all[k], 0]);
        // A last digit may be magnified without limit, so each step is judged on the operands that it really had.
        program.operations.forEach((name, k) => {
          const operands = [...program.operands.subarray(3 * k, 3 * k + arity(name))].map((r) => register(mine, r));
          const isLeaf = name === 'constant' || name === 'variable';
          const expected = isLeaf ? register(theirs, k) : register(both(single(name, operands, complex))[1], 0);
          const signed = isLeaf || hasSigns(name, operands, expected);
          if (!agree(register(mine, k), expected, signed, 1e-11))
            throw new Error(`${name}(${operands.join('; ')}) is ${register(mine, k)}, not ${expected}`);
        });
        const last = program.operations.length - 1;
        runs++;
        if (agree(register(mine, last), register(theirs, last), false, 1e-10)) whole++;
      }),
      { seed: 7, numRuns: 3000 },
    );
    expect(whole / runs).toBeGreaterThan(0.99);
  });
});

test.each([
  ['sqrt(-x)', true, 4, [0, 2]],
  ['log(-x)', true, 1, [0, Math.PI]],
  ['1 + exp(-1/x^2)', true, 0, [1, 0]],
  ['sqrt(-x)', false, 4, [NaN]],
  ['abs(3 + i*x)', false, 4, [5]],
  ['i*x', false, 4, [NaN]],
  ['sqrt(-x) < 1 ? 1 : 2', false, 4, [NaN]],
])('%s (complex: %s) at %d', (text, complex, x, expected) => {
  expect(both(compile([parse(text, ['x'])], ['x'], complex), [x])).toEqual([expected, expected]);
});
