import fc from 'fast-check';
import { band, dots, line, rule } from '../../src/report/plot/marks.js';
import { plot } from '../../src/report/plot/plot.js';
import { scaleOf } from '../../src/report/plot/scale.js';

const labels = (axis, values: number[], most = 6) => scaleOf(axis, values, most).ticks.map(({ label }) => label);

test('ticks are round numbers', () => {
  expect(labels({}, [0, 0.7])).toEqual(['0', '0.2', '0.4', '0.6']);
  expect(labels({ ticks: 'whole', domain: [0.5, 2.5] }, [])).toEqual(['1', '2']);
  expect(labels({ log: true }, [1e-12, 0, 3], 4)).toEqual(['10⁻¹²', '10⁻⁸', '10⁻⁴', '10⁰']);
  expect(labels({ log: true, domain: [0.1, 10] }, [])).toEqual(['0.1', '0.2', '0.5', '1', '2', '5', '10']);
  expect(labels({ log: true, domain: [2, 3] }, [], 2)).toEqual(['2', '2.5', '3']);
  expect(labels({ log: true, domain: [3e-4, 0.5] }, [], 3)).toEqual(['0.001', '0.01', '0.1']);
  expect(labels({}, [NaN, Infinity])).toEqual([]);
});

test('any data gets a few distinct ticks inside the frame, and a drawing of finite numbers', () => {
  const value = fc.oneof(fc.double({ min: -1e300, max: 1e300 }), fc.constantFrom(0, 1, 1 + 1e-11, NaN, Infinity));
  fc.assert(
    fc.property(fc.array(value, { maxLength: 5 }), fc.boolean(), (values, log) => {
      const { ticks, share } = scaleOf({ log }, values, 5);
      expect(ticks.length).toBeLessThan(10);
      expect(new Set(ticks.map(({ label }) => label)).size).toBe(ticks.length);
      expect(ticks.filter(({ at }) => !(Math.abs(share(at) - 0.5) < 0.501))).toEqual([]);
      const marks = [line(values, values), band(values, values, values), dots(values, values), rule('y', 1)];
      const { source } = plot({ title: '', width: 300, x: { log }, panels: [{ height: 100, y: { log }, marks }] });
      expect(source).not.toMatch(/NaN|Infinity|undefined/);
    }),
    { seed: 5, numRuns: 500 },
  );
});

test('marks lie where their values put them, and NaN leaves a gap', () => {
  const x = [1, 10, 100, 1000, 10_000];
  const marks = [line(x, [0, 1, NaN, 3, 4]), band(x.slice(0, 2), [0, 1], [2, 4]), dots([100], [2])];
  const panels = [{ height: 100, y: { domain: [0, 4] }, marks }];
  // The margins take 58 pixels.
  const { source } = plot({ title: '', width: 458, x: { log: true, domain: [1, 10_000] }, panels });
  expect(source).toContain('d="M0,100 100,75h0M300,25 400,0h0"');
  expect(source).toContain('d="M0,100 100,75 100,0 0,50Z"');
  expect(source).toContain('cx="200" cy="50"');
});
