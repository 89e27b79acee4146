import fc from 'fast-check';
import { formatBound, formatInterval, formatNumber, shortened } from '../../src/report/figures.js';
import { markup } from '../../src/report/markup.js';
import { roundValueAt, shareOf } from '../../src/report/ranges.js';

const positive = fc
  .tuple(fc.double({ min: 1, max: 10, noNaN: true }), fc.integer({ min: -30, max: 30 }))
  .map(([m, e]) => m * 10 ** e);

test('a bound is shown with two digits, and never smaller than it is', () => {
  fc.assert(
    fc.property(positive, (bound) => {
      const shown = Number(formatBound(bound));
      return shown >= bound && shown <= 1.11 * bound && shown === Number(shown.toPrecision(2));
    }),
    { seed: 1, numRuns: 1000 },
  );
  expect([0, 9.91e-5, 0.047, Infinity].map(formatBound)).toEqual(['0', '1e-4', '0.047', 'none']);
});

test('the interval that is shown holds the true one, and is hardly wider', () => {
  fc.assert(
    fc.property(positive, positive, (value, bound) => {
      const shown = formatInterval(-value, bound);
      const room = Number(shown.bound);
      return Math.abs(Number(shown.value) + value) + bound <= room && room <= 1.17 * bound;
    }),
    { seed: 2, numRuns: 1000 },
  );
  expect(formatInterval({ re: 1.23456, im: -0.5 }, 0.01)).toEqual({ value: '1.235 - 0.5i', bound: '0.011' });
  expect(formatInterval(0, 0)).toEqual({ value: '0', bound: '0' });
  expect(formatInterval(Math.PI, Infinity)).toEqual({ value: '3.14159', bound: 'none' });
});

test('numbers and names are short', () => {
  expect([0.1 + 0.2, 1234.56, -2e-7, 3e9].map((value) => formatNumber(value))).toEqual(['0.3', '1235', '-2e-7', '3e9']);
  expect(['conductivity_12', 'k1'].map((name) => shortened(name, 9))).toEqual(['condu…_12', 'k1']);
});

test.each([
  { min: 0.1, max: 10, scale: 'log' },
  { min: -1, max: 2, scale: 'linear' },
  { min: 1000, max: 1000.001, scale: 'linear' },
  { min: Math.E, max: Math.PI * 1e12, scale: 'log' },
])('each position of a slider has a value of its own in %j', (range) => {
  const values = Array.from({ length: 1001 }, (_, k) => roundValueAt(range, k / 1000, 1 / 1000));
  expect(values.map((value) => Math.round(1000 * shareOf(range, value)) + 0)).toEqual([...values.keys()]);
  expect([values[0], values[1000]]).toEqual([range.min, range.max]);
  expect(Math.max(...values.slice(1, -1).map((value) => String(value).length))).toBeLessThan(14);
});

test('markup escapes text, and only text', () => {
  const inner = markup`<i title="${`"'`}">${'<&>'}</i>`;
  expect(markup`<b>${[inner, false, undefined, 0, '\0\ud800😀']}</b>`.source).toBe(
    '<b><i title="&#34;&#39;">&#60;&#38;&#62;</i>0\ufffd\ufffd😀</b>',
  );
});
