import { parameterSpace } from '../../src/index.js';
import { expectFailure } from '../support/errors.js';

const space = parameterSpace({ k: { min: 0.1, max: 10, scale: 'log' }, b: { min: -1, max: 3 } });
const axis = (points: Float64Array, which: number, dimension = 2) =>
  [...points].filter((_, k) => k % dimension === which);

test('a grid runs from end to end on each scale, the last parameter fastest', () => {
  expect([...space.grid({ k: 3, b: 2 })]).toEqual([0.1, -1, 0.1, 3, 1, -1, 1, 3, 10, -1, 10, 3]);
  expect(space.point(space.grid(1))).toEqual({ k: 1, b: 1 });
});

test.each(['random', 'latin-hypercube', 'halton'] as const)(
  '%s samples are uniform on each scale, and follow the seed',
  (method) => {
    const points = space.sample(2000, { method, seed: 3 });
    expect(points).toEqual(space.sample(2000, { method, seed: 3 }));
    expect(points).not.toEqual(space.sample(2000, { method, seed: 4 }));
    const units = [axis(points, 0).map((k) => (Math.log10(k) + 1) / 2), axis(points, 1).map((b) => (b + 1) / 4)];
    for (const unit of units) {
      const gaps = unit.sort((x, y) => x - y).map((t, rank) => Math.abs(t - (rank + 0.5) / 2000));
      expect(Math.max(...gaps)).toBeLessThan({ random: 0.04, 'latin-hypercube': 0.5001 / 2000, halton: 0.003 }[method]);
    }
  },
);

test('the Halton sample integrates a product in eight dimensions better than random ones', () => {
  const cube = parameterSpace(Object.fromEntries([...'abcdefgh'].map((name) => [name, { min: 0.5, max: 1.5 }])));
  const error = (method, seed) => {
    const points = cube.sample(4096, { method, seed });
    let sum = 0;
    for (let k = 0; k < 4096; k++) sum += points.subarray(8 * k, 8 * k + 8).reduce((x, y) => x * y);
    return (sum / 4096 - 1) ** 2;
  };
  const total = (method) => [0, 1, 2, 3, 4, 5, 6, 7].reduce((sum, seed) => sum + error(method, seed), 0);
  expect(total('halton')).toBeLessThan(total('random') / 16);
});

test('a range may be a single value', () => {
  expect([...parameterSpace({ fixed: { min: 2, max: 2, scale: 'log' } }).sample(2)]).toEqual([2, 2]);
});

test.each([
  [{}, 'INVALID_INPUT', /at least one parameter/],
  [{ k: { min: 2, max: 1 } }, 'INVALID_INPUT', /parameters.k.max/],
  [{ k: { min: 0, max: 1, scale: 'log' } }, 'INVALID_INPUT', /parameters.k.min must be positive/],
  [{ k: { min: 0, mxa: 1 } }, 'UNKNOWN_NAME', /Did you mean "max"/],
  [{ i: { min: 0, max: 1 } }, 'INVALID_INPUT', /"i" is reserved/],
  [{ pi: { min: 0, max: 1 } }, 'INVALID_INPUT', /"pi" is reserved/],
  [{ 'a b': { min: 0, max: 1 } }, 'INVALID_INPUT', /"a b" must begin/],
])('the ranges %j are refused', (ranges, code, message) => {
  expectFailure(() => parameterSpace(ranges), code, message);
});
