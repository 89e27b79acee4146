import fc from 'fast-check';
import { seededRandom } from '../../src/core/random.js';
import { deim, denseMatrix, eim, highOrderEim, mdeim, pod } from '../../src/index.js';
import { linearCombination } from '../../src/linalg/index.js';
import { expectFailure, expectRejection } from '../support/errors.js';
import { band } from '../support/models.js';
import { inNewProcess } from '../support/processes.js';
import {
  abs,
  adjointOf,
  build,
  columnFrom,
  combination,
  difference,
  div,
  largest,
  matrixOf,
  mul,
  product,
  randomMatrices,
  rowsOf,
  solved,
  sub,
  transposed,
} from '../support/reference.js';

const line = (count: number) => Array.from({ length: count }, (_, k) => k / (count - 1));
const bump = (m: number) => line(120).map((x) => 1 / Math.hypot(x + 0.05 + m, 0.1));
const bumps = line(60).map(bump);
const pick = (values, points) => Array.from(points, (row: number) => values[row]);
const errorOf = (interpolant, values) =>
  Math.max(...interpolant.interpolate(pick(values, interpolant.points)).map((value, k) => Math.abs(value - values[k])));

/** Gaussian elimination with complete pivoting, which is what EIM amounts to. */
function pivotsOf(table, count: number) {
  const pivots = [];
  for (let rest = table; pivots.length < count; ) {
    const size = largest(rest);
    const row = rest.findIndex((entries) => entries.some((z) => abs(z) === size));
    const col = rest[row].findIndex((z) => abs(z) === size);
    pivots.push([row, col]);
    rest = rest.map((entries) => entries.map((z, j) => sub(z, mul(div(entries[col], rest[row][col]), rest[row][j]))));
  }
  return pivots;
}

const tables = fc.record({
  seed: fc.nat(1e6),
  complex: fc.boolean(),
  rows: fc.integer({ min: 6, max: 37 }),
  cols: fc.integer({ min: 6, max: 19 }),
});

test('both slices take the pivots of Gaussian elimination with complete pivoting', () =>
  fc.assert(
    fc.asyncProperty(tables, fc.constantFrom(1, 2), async ({ seed, complex, rows, cols }, slice) => {
      const table = randomMatrices(seed, complex).general(rows, cols);
      const { points, selected } = await eim(matrixOf(table), { maxSize: 5, slice });
      expect(Array.from(points, (row, k) => [row, selected[k]])).toEqual(pivotsOf(table, 5));
    }),
    { seed: 1, numRuns: 30 },
  ));

const METHODS = {
  interpolation: (table) => eim(table),
  euclidean: (table) => eim(table, { norm: 'euclidean' }),
  projection: (table) => eim(table, { rule: 'projection' }),
  'best-fit': (table) => eim(table, { rule: 'best-fit' }),
  'slice 2': (table) => eim(table, { slice: 2 }),
  deim: (table) => deim(table),
  qdeim: (table) => deim(table, { method: 'qdeim' }),
  gappy: (table) => deim(table, { oversampling: 2 }),
};

test.each(Object.keys(METHODS))('%s stops at the rank, and recovers a new vector of the span', (name) =>
  fc.assert(
    fc.asyncProperty(tables, async ({ seed, complex, rows, cols }) => {
      const random = randomMatrices(seed, complex);
      const span = random.general(rows, 3);
      const table = matrixOf(product(span, random.general(3, cols)));
      const before = table.data.slice();
      const interpolant = await METHODS[name](table);
      expect([interpolant.size, new Set(interpolant.points).size]).toEqual([3, name === 'gappy' ? 5 : 3]);
      const fresh = product(span, random.general(3, 1));
      const found = interpolant.interpolate(matrixOf(pick(fresh, interpolant.points)));
      expect(difference(columnFrom(found, complex), fresh)).toBeLessThan(1e-11);
      expect(table.data).toEqual(before);
    }),
    { seed: 2, numRuns: 12 },
  ),
);

test('the projection rule takes the snapshot farthest from the span', async () => {
  const table = randomMatrices(5, true).general(12, 9);
  const { selected } = await eim(matrixOf(table), { rule: 'projection', maxSize: 4 });
  const span = table.map((row) => pick(row, selected.slice(0, 3)));
  const fit = product(span, solved(product(adjointOf(span), span), product(adjointOf(span), table)));
  const distances = transposed(combination([1, -1], [table, fit])).map((column) => Math.hypot(...column.map(abs)));
  expect(selected[3]).toBe(distances.indexOf(Math.max(...distances)));
});

test("the best fit of x³ by lower powers misses by Chebyshev's 1/4", async () => {
  const xs = line(401).map((x) => 2 * x - 1);
  const interpolant = await eim([0, 1, 2].map((power) => xs.map((x) => x ** power)));
  const cubic = xs.map((x) => x ** 3);
  expect(await interpolant.bestFitError(denseMatrix(401, 1, cubic))).toBeCloseTo(0.25, 9);
  expect([...interpolant.points].sort((a, b) => a - b)).toEqual([0, 200, 400]);
  expect(interpolant.lebesgueConstant()).toBeCloseTo(1.25, 12);
});

test('an oversampled fit is the least-squares one', async () => {
  const interpolant = await deim(bumps, { maxSize: 4, oversampling: 5 });
  const [rows, values] = [pick(rowsOf(interpolant.basis), interpolant.points), pick(bump(0.123), interpolant.points)];
  const expected = solved(
    product(adjointOf(rows), rows),
    product(
      adjointOf(rows),
      build(9, 1, (i) => values[i]),
    ),
  );
  expect(difference(columnFrom(interpolant.coefficients(values), false), expected)).toBeLessThan(1e-10);
});

test('at new parameters one extra point is never above the error, and six are close to or above it', async () => {
  const full = await eim(bumps, { maxSize: 5, extraPoints: 6 });
  const random = seededRandom(3);
  for (let k = 0; k < 50; k++) {
    const values = bump(random());
    const estimate = (one) => one.estimate(pick(values, [...one.points, ...one.extraPoints]));
    const error = errorOf(full, values);
    expect(estimate(full.truncate(5, 1))).toBeLessThanOrEqual(error * (1 + 1e-9));
    expect(estimate(full) / error).toBeGreaterThan(0.99);
    expect(estimate(full) / error).toBeLessThan(3);
  }
  const spent = await eim(bumps.slice(0, 3));
  expect(spent.estimate(pick(bump(0.5), spent.points))).toBe(Infinity);
});

test('a tolerance gives the least size that meets it', async () => {
  const interpolant = await eim(bumps, { tolerance: 1e-6 });
  const worst = (one) => Math.max(...bumps.map((values) => errorOf(one, values))) / Math.max(...bumps.flat());
  expect(worst(interpolant)).toBeLessThanOrEqual(1e-6);
  expect(worst(interpolant.truncate(interpolant.size - 1))).toBeGreaterThan(1e-6);
  expect(interpolant.errors.at(-1)).toBeCloseTo(worst(interpolant), 13);
});

test('a zero snapshot neither stops the search nor gives NaN', async () => {
  const sine = line(50).map((x) => Math.sin(x));
  for (const method of Object.values(METHODS)) {
    const interpolant = await method([sine.map(() => 0), sine]);
    expect(interpolant.size).toBe(1);
    expect(errorOf(interpolant, sine)).toBeLessThan(1e-15);
    expect(errorOf(interpolant, Array(50).fill(0))).toBe(0);
    expect((await method([Array(9).fill(0)])).size).toBe(0);
  }
});

test('POD and interpolation of [1, i]/√2 reproduce it', async () => {
  const v = denseMatrix(2, 1, [Math.SQRT1_2, 0, 0, Math.SQRT1_2], { complex: true });
  const mode = rowsOf((await pod(v)).modes);
  expect(difference(product(mode, product(adjointOf(mode), rowsOf(v))), rowsOf(v))).toBeLessThan(1e-15);
  for (const interpolant of [await eim(v), await deim(v)]) {
    const [row] = interpolant.points;
    const found = interpolant.interpolate(v.data.slice(2 * row, 2 * row + 2));
    expect(difference(columnFrom(found, true), rowsOf(v))).toBeLessThan(1e-15);
  }
});

test('six terms asked of quadratics give three, at distinct points', async () => {
  const random = seededRandom(6);
  const quadratics = Array.from({ length: 20 }, () => [random(), random(), random()]).map(([a, b, c]) =>
    line(50).map((x) => a + b * x + c * x * x),
  );
  for (const method of [eim, deim]) {
    const { size, points } = await method(quadratics, { maxSize: 6 });
    expect([size, new Set(points).size]).toEqual([3, 3]);
  }
});

test('matrix DEIM recovers a matrix whose pattern changes', async () => {
  const at = (m: number) => band(30, m > 0.5 ? -Math.sin(m) : 0, 2 + m, Math.exp(m));
  const interpolant = await mdeim(line(12).map(at));
  const { rows, cols } = interpolant.entries;
  const wanted = rowsOf(at(0.777));
  const values = Array.from(interpolant.points, (_, k) => wanted[rows[k]][cols[k]].re);
  expect(interpolant.size).toBe(3);
  expect(difference(rowsOf(interpolant.matrix(values)), wanted)).toBeLessThan(1e-13);
  expect(difference(rowsOf(linearCombination(values, interpolant.terms())), wanted)).toBeLessThan(1e-13);
});

test('matrix DEIM of 200 tridiagonal matrices with 20,000 rows takes megabytes', () => {
  const { size, megabytes } = inNewProcess(`
    const { mdeim, sparseMatrix } = load('index');
    const n = 20000, rowIndex = Int32Array.from({ length: 3 * n - 2 }, (_, k) => Math.floor((k + 1) / 3));
    const pattern = sparseMatrix(n, n, { rowIndex, colIndex: rowIndex.map((i, k) => i + ((k + 1) % 3) - 1), data: rowIndex });
    await mdeim([pattern]);
    const before = process.resourceUsage().maxRSS;
    function* matrices() { for (let m = 0; m < 200; m++) yield { ...pattern, data: pattern.data.map((_, k) => Math.sin(k / n + m)) }; }
    return { size: (await mdeim(matrices())).size, megabytes: (process.resourceUsage().maxRSS - before) / 1024 };`);
  expect(size).toBe(2);
  // One dense matrix has 3,200.
  expect(megabytes).toBeLessThan(process.env.ASAN_OPTIONS ? 1500 : 150);
});

test('each order of Taylor expansion lowers the error from the same four solutions', async () => {
  const state = (m: number) => line(200).map((x) => Math.sin(m * x));
  const known = [1, 2, 3, 4];
  const given = { function: 'exp(m*u/4)', states: denseMatrix(200, 4, known.flatMap(state)), parameters: { m: known } };
  const fresh = state(2.6).map((u) => Math.exp((2.6 * u) / 4));
  const errors = [];
  for (const order of [0, 1, 2]) errors.push(errorOf(await highOrderEim(given, { order, maxSize: 24 }), fresh));
  expect(errors[1]).toBeLessThan(errors[0] / 100);
  expect(errors[2]).toBeLessThan(errors[1] / 10);
});

test('bad input is named', async () => {
  await expectRejection(eim([]), 'INVALID_INPUT', /no snapshots/);
  await expectRejection(eim([[1, 2], [1]]), 'SIZE_MISMATCH', /snapshot 2 has 1 entries/);
  await expectRejection(eim([[1, NaN]]), 'NOT_FINITE');
  await expectRejection(deim([[1, Infinity]]), 'NOT_FINITE');
  await expectRejection(eim(bumps, { size: 3 }), 'UNKNOWN_NAME', /maxSize/);
  await expectRejection(mdeim([band(3, 1, 1, 1), band(4, 1, 1, 1)]), 'SIZE_MISMATCH');
  const interpolant = await eim(bumps, { maxSize: 3 });
  expectFailure(() => interpolant.interpolate([1, 2]), 'SIZE_MISMATCH', /needs 3 values/);
});
