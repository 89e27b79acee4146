import fc from 'fast-check';
import { expression } from '../../src/index.js';
import { UNARY_FUNCTIONS } from '../../src/parameters/formula.js';
import { expectFailure } from '../support/errors.js';
import { abs, c, mul, sub } from '../support/reference.js';

const value = (text: string, x = 3, complex = false) => expression(text, ['x'], { complex }).evaluate({ x });

test.each([
  ['-x^2', -9],
  ['(-x)^2', 9],
  ['2^3^2', 512],
  ['2**-1**2', 0.5],
  ['2^-x*4', 0.5],
  ['12/x/2', 2],
  ['1 - x - 1', -3],
  ['2*-x + 1', -5],
  ['1.5D1 + .5e1 − 1.', 19],
  ['x > 2 ? 1 : x > 1 ? 2 : 3', 1],
  ['(x <= 3) + (x >= 4) + (x == 3) + (x != 3)', 2],
  ['x > 1 && x < 2 || x', 1],
  ['min(x, 5, -1) + max(x, 2)', 2],
  ['sign(-x) + sign(0) + abs(-x)', 2],
  ['pow(x, 2) + log2(8) + ln(1) + log10(100)', 14],
  ['abs(x + 4*i) + im(conj(2*i))', 3],
  ['cos(pi)', -1],
])('%s is %d at x = 3', (text, expected) => {
  expect(value(text)).toBeCloseTo(expected, 14);
});

test.each(UNARY_FUNCTIONS.filter((name) => name in Math))(
  '%s agrees with Math in real and in complex arithmetic',
  (name) => {
    const x = name === 'acosh' ? 1.7 : 0.7;
    expect(value(`${name}(x)`, x)).toBeCloseTo(Math[name](x), 14);
    expect(abs(sub(value(`${name}(x)`, x, true), c(Math[name](x))))).toBeLessThan(1e-15);
  },
);

test.each([
  ['sqrt(-x)', 0, 2],
  ['(-x)^0.5', 0, 2],
  ['log(-x/4)', 0, Math.PI],
  ['i*sqrt(0 - x)', -2, 0],
  ['(-2*x)^(1/3)', 1, Math.sqrt(3)],
  ['i^i', Math.exp(-Math.PI / 2), 0],
  ['(1 + i)^-2', 0, -0.5],
  ['(0*i)^(x + i)', 0, 0],
])('%s takes the principal branch at x = 4', (text, re, im) => {
  expect(abs(sub(value(text, 4, true), { re, im }))).toBeLessThan(1e-15);
});

test('NaN is not lost in a comparison, but stays in a branch that is not taken', () => {
  for (const text of ['min(1, sqrt(-x))', 'max(sqrt(-x), 1)', 'sqrt(-x) > 0 ? 1 : 2', 'sqrt(-x)^0', 'max(i, 1)'])
    expect(value(text)).toBeNaN();
  expect(value('x > 0 ? 1 : sqrt(-x)')).toBe(1);
});

const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 4, depthSize: 'medium' },
    fc.constantFrom('x', 'y', 'x', 'y', '0.7', '2', 'pi', '(0.3 + i)'),
    fc.tuple(fc.constantFrom(...UNARY_FUNCTIONS, '-'), tie('tree')).map(([name, a]) => `${name}(${a})`),
    fc.tuple(tie('tree'), fc.constantFrom(...'+-*/^'), tie('tree')).map(([a, op, b]) => `(${a})${op}(${b})`),
    fc.tuple(tie('tree'), tie('tree')).map(([a, b]) => `(x < y ? ${a} : max(re(${a}), abs(${b})) + min(x, y))`),
  ),
}));
const coordinate = fc.integer({ min: -290, max: 290 }).map((k) => k / 100 + 0.00317);

test('printing keeps the value to the last bit', () => {
  fc.assert(
    fc.property(tree, coordinate, coordinate, (text, x, y) => {
      const parsed = expression(text, ['x', 'y'], { complex: true });
      expect(expression(String(parsed), ['x', 'y'], { complex: true }).evaluate({ x, y })).toEqual(
        parsed.evaluate({ x, y }),
      );
    }),
    { seed: 8, numRuns: 500 },
  );
});

test('derivatives match central differences', () => {
  let compared = 0;
  fc.assert(
    fc.property(tree, coordinate, coordinate, fc.boolean(), (text, x, shifted, complex) => {
      const y = shifted + 0.0041;
      const f = expression(text, ['x', 'y'], { complex });
      const difference = (h: number) =>
        mul(sub(c(f.evaluate({ x: x + h, y })), c(f.evaluate({ x: x - h, y }))), c(0.5 / h));
      const [coarse, fine, slope] = [difference(2e-5), difference(1e-5), c(f.derivative('x').evaluate({ x, y }))];
      // Only where the differences themselves have converged, and the chain rule does not meet 0 · ∞.
      if (
        !(
          abs(sub(coarse, fine)) < 1e-7 * (1 + abs(fine)) &&
          abs(c(f.evaluate({ x, y }))) < 1e3 &&
          abs(slope) < Infinity
        )
      )
        return;
      compared++;
      expect(abs(sub(slope, fine))).toBeLessThan(1e-6 * (1 + abs(fine)));
    }),
    { seed: 9, numRuns: 2000 },
  );
  expect(compared).toBeGreaterThan(1400);
});

test('a batch gives what single points give', () => {
  const f = expression('exp(i*w*t)', ['w', 't']);
  const points = Float64Array.from({ length: 6002 }, (_, k) => k / 1000);
  const values = f.evaluateMany(points);
  for (const p of [0, 63, 64, 1024, 3000]) {
    expect({ re: values[2 * p], im: values[2 * p + 1] }).toEqual(
      f.evaluate({ w: points[2 * p], t: points[2 * p + 1] }),
    );
    expect(values[2 * p + 1]).toBeCloseTo(Math.sin(points[2 * p] * points[2 * p + 1]), 13);
  }
});

test.each([
  ['2 x', 'BAD_EXPRESSION', /expected an operator such as \* but found "x" at column 3/],
  ['(x + 1', 'BAD_EXPRESSION', /expected "\)" but found the end/],
  ['', 'BAD_EXPRESSION', /found the end/],
  ['0 < x < 1', 'BAD_EXPRESSION', /cannot be chained/],
  ['sin(x, 1)', 'BAD_EXPRESSION', /sin takes 1 argument/],
  ['1e999', 'BAD_EXPRESSION', /too large/],
  ['1 + X', 'UNKNOWN_NAME', /unknown name "X" at column 5.*Did you mean "x"/],
  ['sqr(x)', 'UNKNOWN_NAME', /Did you mean "sqrt"/],
  ['constructor(x)', 'UNKNOWN_NAME', /unknown function/],
  ['$0', 'UNKNOWN_NAME', /unknown name/],
])('"%s" is refused', (text, code, message) => {
  expectFailure(() => expression(text, ['x']), code, message);
});

test('nesting without end is refused before the stack runs out', () => {
  for (const text of ['('.repeat(1e5), `${'x+'.repeat(1e5)}x`, '-'.repeat(1e5), 'x?x:'.repeat(1e5)]) {
    expectFailure(() => expression(text, ['x']), 'BAD_EXPRESSION', /nested/);
  }
});
