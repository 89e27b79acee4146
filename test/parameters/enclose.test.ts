import fc from 'fast-check';
import { native } from '../../src/native/addon.js';
import { compile } from '../../src/parameters/compile.js';
import { differentiate } from '../../src/parameters/differentiate.js';
import { enclose, farthest, isKnown } from '../../src/parameters/enclose.js';
import { ONE, UNARY_FUNCTIONS, ZERO } from '../../src/parameters/formula.js';
import { parse } from '../../src/parameters/parse.js';

const NAMES = ['a', 'b'];
const boxOf = (a, b = [0, 0]) => new Map(Object.entries({ a, b }));
const rangeOf = (text, a, b?) => enclose(parse(text, NAMES), boxOf(a, b));
const jumpsIn = (text, a, b?) => {
  const jumps = [];
  enclose(parse(text, NAMES), boxOf(a, b), jumps);
  return jumps.length > 0;
};

const expressions = fc.letrec((tie) => ({
  any: fc.oneof(
    { maxDepth: 3, depthSize: 'large' },
    fc.constantFrom('a', 'b', 'a', 'b', '0.5', '2', '3', 'i', '(a + i*b)'),
    fc.tuple(fc.constantFrom(...UNARY_FUNCTIONS, '-'), tie('any')).map(([f, x]) => `(${f}(${x}))`),
    fc.tuple(tie('any'), fc.constantFrom(...'+-*/^<', '<=', '=='), tie('any')).map((parts) => `(${parts.join(' ')})`),
    fc.tuple(tie('any'), fc.integer({ min: -3, max: 4 })).map(([x, n]) => `(${x}^(${n}))`),
    fc.tuple(fc.constantFrom('min', 'max'), tie('any'), tie('any')).map(([f, x, y]) => `${f}(${x}, ${y})`),
    fc.tuple(tie('any'), tie('any'), tie('any')).map(([c, x, y]) => `(${c} < 1 ? ${x} : ${y})`),
  ),
})).any;
const ranges = fc
  .tuple(fc.integer({ min: -40, max: 40 }), fc.constantFrom(0, 0.01, 0.3, 1, 7))
  .map(([low, length]) => [low / 10, low / 10 + length]);

test('the values of any expression lie in its enclosure, and without a jump so do its difference quotients', () => {
  let [known, smooth] = [0, 0];
  fc.assert(
    fc.property(expressions, ranges, ranges, (text, a, b) => {
      const [formula, jumps] = [parse(text, NAMES), []];
      const range = enclose(formula, boxOf(a, b), jumps);
      if (!isKnown(range)) return true;
      known++;
      const steps = ([low, high]) =>
        Array.from({ length: 9 }, (_, k) => (k === 8 ? high : low + (k / 8) * (high - low)));
      const points = Float64Array.from(steps(b).flatMap((y) => steps(a).flatMap((x) => [x, y])));
      const { data } = native().programEvaluate(compile([formula], NAMES, true), points, 81);
      const inside = (z, value, k, slack) => {
        const [low, high] = k % 2 === 0 ? z.re : z.im;
        return value >= low - slack && value <= high + slack;
      };
      // The interpreter's complex functions are accurate relative to the modulus, not in each part.
      const size = farthest(range, { re: 0, im: 0 });
      if (!data.every((value, k) => inside(range, value, k, 1e-14 * size))) return false;
      const slope = enclose(
        differentiate(formula, (name) => (name === 'a' ? ONE : ZERO)),
        boxOf(a, b),
      );
      if (jumps.length > 0 || !isKnown(slope) || a[0] === a[1]) return true;
      smooth++;
      const step = (a[1] - a[0]) / 8;
      return data.every(
        (value, k) => k % 18 >= 16 || inside(slope, (data[k + 2] - value) / step, k, (1e-12 * (1 + size)) / step),
      );
    }),
    { seed: 1, numRuns: 4000 },
  );
  expect(Math.min(known, smooth)).toBeGreaterThan(1000);
});

test.each([
  ['sin(a)', [1, 2], [Math.sin(1), 1]],
  ['cos(a)', [3, 7], [-1, 1]],
  ['a^2', [-1, 2], [0, 4]],
  ['a^-3', [-2, -1], [-1, -1 / 8]],
  ['sqrt(1 - a)', [0, 1], [0, 1]],
  ['cosh(a)', [-1, 2], [1, Math.cosh(2)]],
  ['a < 1 ? 5 : a', [1, 2], [1, 2]],
  ['abs(exp(i*a))', [1, 1], [1, 1]],
])('%s on %j is enclosed tightly', (text, a, expected) => {
  expect(rangeOf(text, a).re).toEqual(expected.map((end) => expect.closeTo(end, 12)));
});

test.each(['1/a', 'log(a + 1)', 'tan(2*a)', 'sqrt(a)', 'log(-2 + i*a)', 'asin(2*a)', 'sin(1/a)', 'a < 0 ? 1 : 1/a'])(
  '%s has no enclosure on [-1, 1]',
  (text) => expect(isKnown(rangeOf(text, [-1, 1]))).toBe(false),
);

test('a jump is reported, and a kink is not', () => {
  const texts = ['sign(a)', 'a < 0', 'a == 0', 'a ? 1 : 2', '0^abs(a)', 'abs(a)', 'max(a, 0)', 'a < 2 ? a : sign(a)'];
  expect(texts.filter((text) => jumpsIn(text, [-1, 1]))).toEqual(texts.slice(0, 5));
});
