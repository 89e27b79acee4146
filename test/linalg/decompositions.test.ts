import fc from 'fast-check';
import { denseMatrix, eigh, eighAsync, qr, qrAsync, svd, svdAsync } from '../../src/linalg/index.js';
import { expectFailure } from '../support/errors.js';
import { band } from '../support/models.js';
import {
  adjointOf,
  build,
  combination,
  difference,
  identity,
  matrixOf,
  product,
  randomMatrices,
  rowsOf,
} from '../support/reference.js';

const size = fc.integer({ min: 1, max: 10 });
const diagonal = (values) => build(values.length, values.length, (i, j) => (i === j ? values[i] : 0));
const expectOrthonormal = (q, weight = identity(q.length)) =>
  expect(difference(product(adjointOf(q), product(weight, q)), identity(q[0].length))).toBeLessThan(1e-13);

test('QR and SVD reproduce the matrix with orthonormal factors, and leave it unchanged', async () => {
  await fc.assert(
    fc.asyncProperty(fc.nat(), size, size, fc.boolean(), async (seed, m, n, complex) => {
      const a = randomMatrices(seed, complex).general(m, n);
      const matrix = matrixOf(a);
      const { q, r } = seed % 2 ? qr(matrix) : await qrAsync(matrix);
      expectOrthonormal(rowsOf(q));
      expect(rowsOf(r).every((row, i) => row.slice(0, i).every((z) => z.re === 0 && z.im === 0))).toBe(true);
      expect(difference(product(rowsOf(q), rowsOf(r)), a)).toBeLessThan(1e-14);
      const { u, values, v } = seed % 2 ? svd(matrix) : await svdAsync(matrix);
      expectOrthonormal(rowsOf(u));
      expectOrthonormal(rowsOf(v));
      expect([...values]).toEqual([...values].sort((x, y) => y - x));
      expect(difference(product(product(rowsOf(u), diagonal(values)), adjointOf(rowsOf(v))), a)).toBeLessThan(1e-13);
      expect(matrix).toEqual(matrixOf(a));
    }),
    { seed: 5, numRuns: 60 },
  );
});

test('generalized eigenpairs satisfy their equation', async () => {
  await fc.assert(
    fc.asyncProperty(fc.nat(), size, fc.boolean(), fc.boolean(), async (seed, n, complex, complexProduct) => {
      const random = randomMatrices(seed, complex);
      const a = combination([1, -1], [random.semidefinite(n, 3), random.semidefinite(n, 2)]);
      const b = randomMatrices(seed + 1, complexProduct).definite(n);
      const { values, vectors } = await eighAsync(matrixOf(a), matrixOf(b));
      const x = rowsOf(vectors);
      expectOrthonormal(x, b);
      expect(difference(product(a, x), product(product(b, x), diagonal(values)))).toBeLessThan(1e-13);
    }),
    { seed: 6, numRuns: 40 },
  );
});

test('the second difference has its known eigenvalues', () => {
  eigh(band(20, -1, 2, -1)).values.forEach((value, k) => {
    expect(value).toBeCloseTo(2 - 2 * Math.cos(((k + 1) * Math.PI) / 21), 13);
  });
});

test('empty matrices decompose, and bad ones are refused', () => {
  expect(svd(denseMatrix(3, 0)).values).toHaveLength(0);
  expect(qr(denseMatrix(0, 2)).r).toMatchObject({ rows: 0, cols: 2 });
  expect(eigh(denseMatrix(0, 0)).values).toHaveLength(0);
  expectFailure(() => svd(matrixOf([[Infinity]])), 'NOT_FINITE');
  expectFailure(
    () =>
      eigh(
        matrixOf([
          [1, 2],
          [3, 4],
        ]),
      ),
    'INVALID_INPUT',
    /not symmetric/,
  );
  expectFailure(() => eigh(matrixOf([[1]]), matrixOf([[-1]])), 'NOT_POSITIVE_DEFINITE');
});
