import { denseMatrix, lu, multiply } from '../../src/linalg/index.js';
import { columnProducts } from '../../src/linalg/products.js';
import { blockSweep } from '../../src/sweep/index.js';
import { expectFailure, expectRejection } from '../support/errors.js';

/** Point scatterers on a spiral, which is a model that the library does not know. */
const sites = Array.from({ length: 120 }, (_, j) =>
  [Math.cos(j / 12), Math.sin(j / 12)].map((part) => part * (0.3 + j / 170)),
);
const complexMatrix = (rows, cols, at) =>
  denseMatrix(rows, cols, Array.from({ length: rows * cols }, (_, k) => at(k % rows, Math.floor(k / rows))).flat(), {
    complex: true,
  });
const matrix = (k) =>
  complexMatrix(120, 120, (i, j) => {
    const r = Math.hypot(sites[i][0] - sites[j][0], sites[i][1] - sites[j][1]);
    return i === j ? [1, 0.02 * k] : [(0.02 * (Math.cos(k * r) - 1)) / r, (0.02 * Math.sin(k * r)) / r];
  });
const rhs = (k, angles) =>
  complexMatrix(120, angles.length, (i, j) => {
    const phase = k * (sites[i][0] * Math.cos(angles[j]) + sites[i][1] * Math.sin(angles[j]));
    return [Math.cos(phase), Math.sin(phase)];
  });
const problem = {
  wavenumber: { min: 3, max: 10 },
  angle: { min: 0, max: 0.6 },
  diameter: 2,
  matrix,
  rhs,
  outputs: { echo: rhs },
};
const angles = [0.01, 0.33, 0.58];

function errorOf(sweep, k) {
  const [exact, { echo }] = [
    columnProducts(rhs(k, angles), lu(matrix(k)).solve(rhs(k, angles))),
    sweep.evaluate(k, angles),
  ];
  const size = Math.max(...angles.map((_, j) => Math.hypot(exact.re[j], exact.im[j])));
  return Math.max(...angles.map((_, j) => Math.hypot(exact.re[j] - echo.re[j], exact.im[j] - echo.im[j]))) / size;
}

test('a sweep agrees with full solves at new points, and verify measures that', async () => {
  const calls: number[] = [];
  const sweep = await blockSweep({ ...problem, matrix: (k) => calls.push(k) && matrix(k) });
  expect(calls.length).toBe(sweep.nodes.length + sweep.wavenumbers.length);
  expect(sweep.products).toBeLessThan(sweep.nodes.length * sweep.solves);
  for (const k of [3, 3.37, 5.5, 6.51, 8.2, 9.9, 10]) expect(errorOf(sweep, k)).toBeLessThan(1e-3);
  expect((await sweep.verify(3.37, angles)).outputs.echo).toBeCloseTo(errorOf(sweep, 3.37), 9);
  expectFailure(() => sweep.evaluate(11, angles), 'OUT_OF_RANGE', /wavenumber 11/);
  expectFailure(() => sweep.evaluate(5, [NaN]), 'OUT_OF_RANGE', /angle NaN/);
});

test('products alone suffice, and an abort leaves the lower part of the band', async () => {
  const control = new AbortController();
  const products = (k, own = matrix(k)) => ({ applyBlock: (x) => multiply(own, x) });
  const onProgress = ({ done, total }) => done > 0.85 * total && control.abort();
  const sweep = await blockSweep({ ...problem, matrix: products, signal: control.signal, onProgress });
  expect([sweep.reason, sweep.wavenumber.max < 10]).toEqual(['aborted', true]);
  expect(errorOf(sweep, sweep.wavenumber.max)).toBeLessThan(1e-3);
  expectFailure(() => sweep.evaluate(10, angles), 'OUT_OF_RANGE');
});

test('an affine operator needs as many nodes as it has features', async () => {
  const diagonal = (k) => complexMatrix(4, 4, (i, j) => [i === j ? 1 + i * k * k : 0, 0]);
  const sweep = await blockSweep({
    wavenumber: { min: 1, max: 2 },
    diameter: 1,
    matrix: diagonal,
    rhs: () => [1, 1, 1, 1],
    features: (k) => [1, k * k],
  });
  expect([sweep.nodes.length, sweep.solutions(1.3).data[6]]).toEqual([2, expect.closeTo(1 / (1 + 3 * 1.69), 9)]);
});

test('a load that jumps, or has the wrong shape, is named', async () => {
  const narrow = { ...problem, wavenumber: { min: 1, max: 1.1 }, angle: 0 };
  await expectRejection(
    blockSweep({ ...narrow, rhs: (k, at) => rhs(k > 1.033 ? k : 2, at) }),
    'NOT_CONVERGED',
    /rhs is not smooth/,
  );
  await expectRejection(
    blockSweep({ ...problem, rhs: (k) => rhs(k, [0]) }),
    'SIZE_MISMATCH',
    /rhs at k = 3 is 120 × 1/,
  );
});
