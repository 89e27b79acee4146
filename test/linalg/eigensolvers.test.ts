import fc from 'fast-check';
import { thermalFin } from '../../src/gallery/index.js';
import {
  cholesky,
  diagonalMatrix,
  eigenpairs,
  eigenpairsAsync,
  eigh,
  linearCombination,
  multiply,
  smallestSingularValues,
  smallestSingularValuesAsync,
  sparseMatrix,
  svd,
  toDense,
} from '../../src/linalg/index.js';
import { columns } from '../../src/linalg/matrix.js';
import { dot } from '../../src/linalg/products.js';
import { expectFailure, expectRejection } from '../support/errors.js';
import { band, rod } from '../support/models.js';
import {
  adjointOf,
  combination,
  difference,
  identity,
  matrixOf,
  randomMatrices,
  rowsOf,
} from '../support/reference.js';

const farthest = (a, b) => Array.from(a).reduce((most: number, x: number, k) => Math.max(most, Math.abs(x - b[k])), 0);
const gram = (x, product) => rowsOf(multiply(x, multiply(product, x), 'adjoint'));

/** ‖a x − value · b y‖ in the norm of b⁻¹, for column j. */
function residual(a, b, x, y, value: number, j: number) {
  const r = linearCombination([1, -value], [multiply(a, columns(x, j)), multiply(b, columns(y, j))]);
  return Math.sqrt(dot(r, cholesky(b).solve(r)).re);
}

/** With the eigenvectors Z of the product scaled so that ZᴴXZ = I, they are the singular values of ZᴴAZ. */
function denseSingularValues(a, product) {
  const { vectors } = eigh(diagonalMatrix(new Float64Array(a.rows).fill(1)), product);
  return svd(multiply(vectors, multiply(a, vectors), 'adjoint')).values.toReversed();
}

const small = fc.record({
  seed: fc.nat(),
  complex: fc.boolean(),
  n: fc.integer({ min: 1, max: 60 }),
  count: fc.integer({ min: 1, max: 6 }),
  share: fc.constantFrom(0.1, 0.3, 1),
});

describe('eigenpairs', () => {
  test('random pencils, singular ones too, have the dense values at both ends and in the middle', () => {
    fc.assert(
      fc.property(small, ({ seed, complex, n, share, ...wanted }) => {
        const random = randomMatrices(seed, complex);
        const [count, rank] = [Math.min(wanted.count, n), Math.ceil(share * n)];
        const a = matrixOf(combination([1, -(seed % 2)], [random.semidefinite(n, rank), random.semidefinite(n, rank)]));
        const product = matrixOf(random.definite(n, 0.2));
        const all = eigh(a, product).values;
        const shift = seed % 3 === 0 ? all[seed % n] : all[seed % n] + 0.01;
        const distances = (values) => values.map((value) => Math.abs(value - shift));
        const [lowest, highest, nearest] = [{}, { which: 'highest' as const }, { shift }].map((options) =>
          eigenpairs(a, { count, product, seed: seed % 5, ...options }),
        );
        expect(farthest(lowest.values, all)).toBeLessThan(1e-10);
        expect(farthest(highest.values, all.toReversed())).toBeLessThan(1e-10);
        expect(farthest(distances(nearest.values), distances(all).sort())).toBeLessThan(1e-9);
        for (const { values, vectors, residuals } of [lowest, highest, nearest]) {
          expect(difference(gram(vectors, product), identity(count))).toBeLessThan(1e-12);
          const measured = values.map((value, j) => residual(a, product, vectors, vectors, value, j));
          expect(farthest(residuals, measured)).toBeLessThan(1e-12);
          expect(Math.max(...measured)).toBeLessThan(1e-8);
        }
      }),
      { numRuns: 40, seed: 1 },
    );
  });

  test('every copy of a multiple eigenvalue is found', () => {
    const a = diagonalMatrix(Array.from({ length: 500 }, (_, i) => 1 + Math.floor(((7 * i) % 500) / 5)));
    const rounded = (options) => Array.from(eigenpairs(a, options).values, (value) => Number(value.toFixed(9)));
    expect(rounded({ count: 7 })).toEqual([1, 1, 1, 1, 1, 2, 2]);
    expect(rounded({ count: 6, which: 'highest' })).toEqual([100, 100, 100, 100, 100, 99]);
    expect(rounded({ count: 5, shift: 50 })).toEqual([50, 50, 50, 50, 50]);
    expect(rounded({ count: 10, shift: 50.5 }).sort()).toEqual([50, 50, 50, 50, 50, 51, 51, 51, 51, 51]);
  });

  test('a long rod has the values of the closed form, at any scale and with a penalty for its ends', () => {
    const { stiffness, mass } = rod(2000);
    const exact = [1, 2, 3].map((k) => {
      const s = Math.sin((k * Math.PI) / 4000) ** 2;
      return (12 * 2000 ** 2 * s) / (3 - 2 * s);
    });
    for (const scale of [1, 1e-40, 1e40]) {
      const { values } = eigenpairs(linearCombination([scale], [stiffness]), { count: 3, product: mass });
      expect(
        farthest(
          values.map((value) => value / scale),
          exact,
        ),
      ).toBeLessThan(1e-8);
    }
    const penalty = sparseMatrix(2001, 2001, { rowIndex: [0, 2000], colIndex: [0, 2000], data: [1e30, 1e30] });
    const penalized = linearCombination([2000, 1], [band(2001, -1, 2, -1), penalty]);
    const product = linearCombination([1 / 12000], [band(2001, 1, 4, 1)]);
    expect(farthest(eigenpairs(penalized, { count: 3, product }).values, exact)).toBeLessThan(1e-8);
  });

  test('a constraint gives the values on its null space', () => {
    fc.assert(
      fc.property(small, ({ seed, complex, count, ...size }) => {
        const [random, n, rows] = [randomMatrices(seed, complex), size.n + 10, 1 + (seed % 4)];
        const any = random.general(n, n);
        const a = matrixOf(combination([1, 1], [any, adjointOf(any)]));
        const [product, constraint] = [matrixOf(random.definite(n, 0.2)), matrixOf(random.general(rows, n))];
        const kernel = columns(eigh(multiply(constraint, constraint, 'adjoint')).vectors, 0, n - rows);
        const all = eigh(matrixOf(gram(kernel, a)), matrixOf(gram(kernel, product))).values;
        const { values, vectors } = eigenpairs(a, { count, product, constraint });
        expect(farthest(values, all)).toBeLessThan(1e-10);
        expect(Math.max(...multiply(constraint, vectors).data.map(Math.abs))).toBeLessThan(1e-12);
      }),
      { numRuns: 15, seed: 2 },
    );
  });

  test('the same seed gives the same bits, now or later, and the input stays as it was', async () => {
    const { stiffness, mass } = rod(300);
    const before = stiffness.data.slice();
    const options = { count: 3, product: mass, seed: 4 };
    expect(await eigenpairsAsync(stiffness, options)).toEqual(eigenpairs(stiffness, options));
    expect(eigenpairs(stiffness, { ...options, seed: 5 }).residuals).not.toEqual(
      eigenpairs(stiffness, options).residuals,
    );
    expect(stiffness.data).toEqual(before);
  });

  test('bad input is named', () => {
    const a = band(5, -1, 2, -1);
    expectFailure(() => eigenpairs(band(5, -1, 2, 0)), 'INVALID_INPUT', /not symmetric/);
    expectFailure(() => eigenpairs(a, { count: 6 }), 'INVALID_INPUT', /count must be from 1 to 5/);
    expectFailure(() => eigenpairs(a, { product: band(5, 1, 1, 1) }), 'NOT_POSITIVE_DEFINITE', /product/);
    expectFailure(() => eigenpairs(a, { product: band(4, 0, 1, 0) }), 'SIZE_MISMATCH', /product/);
    expectFailure(() => eigenpairs(a, { which: 'nearest' }), 'INVALID_INPUT', /shift/);
    expectFailure(() => eigenpairs(a, { which: 'lowest', shift: 1 }), 'INVALID_INPUT', /shift/);
    expectFailure(() => eigenpairs(band(5, 0, NaN, 0)), 'NOT_FINITE');
    const twice = matrixOf([0, 1].map(() => [1, 1, 0, 0, 0]));
    expectFailure(() => eigenpairs(a, { constraint: twice }), 'SINGULAR', /dependent/);
    expectFailure(() => eigenpairs(a, { constraint: matrixOf([[1, 1]]) }), 'SIZE_MISMATCH', /constraint/);
  });
});

describe('the fin, whose terms have huge null spaces and clusters at both ends', () => {
  const terms = thermalFin({ cells: 2 }).system.operator.map(({ matrix }) => matrix);
  const product = linearCombination([1, 1, 1, 1, 1, 0.1], terms);
  const operator = linearCombination([0.1, 3, 10, 0.4, 1, 0.7], terms);

  test.each([0, 3, 4, 5, 6])('matrix %i has the dense values', (q) => {
    const a = terms[q] ?? operator;
    const all = eigh(a, product).values;
    for (const count of [1, 5]) {
      expect(farthest(eigenpairs(a, { count, product }).values, all)).toBeLessThan(1e-10);
      expect(farthest(eigenpairs(a, { count, product, which: 'highest' }).values, all.toReversed())).toBeLessThan(
        1e-10,
      );
      expect(farthest(smallestSingularValues(a, { count, product }).values, all)).toBeLessThan(1e-10);
    }
  });

  test('one iteration is an error and not a result', async () => {
    const options = { product, maxIterations: 1 };
    expectFailure(
      () => eigenpairs(terms[0], { ...options, which: 'highest' }),
      'NOT_CONVERGED',
      /limit of 1 iteration/,
    );
    expectFailure(() => eigenpairs(operator, { ...options, shift: 2 }), 'NOT_CONVERGED');
    await expectRejection(eigenpairsAsync(operator, options), 'NOT_CONVERGED', /residual/);
    await expectRejection(smallestSingularValuesAsync(operator, options), 'NOT_CONVERGED');
  });
});

describe('smallest singular values', () => {
  test('random matrices have the dense values, and vectors that satisfy both equations', () => {
    fc.assert(
      fc.property(small, ({ seed, complex, n, share, ...wanted }) => {
        const [random, count] = [randomMatrices(seed, complex), Math.min(wanted.count, n)];
        const rows = random.general(n, n, share);
        const [a, product] = [matrixOf(rows), matrixOf(random.definite(n, 0.2))];
        const { u, values, v, residuals } = smallestSingularValues(a, { count, product });
        expect(farthest(values, denseSingularValues(a, product))).toBeLessThan(1e-11);
        for (const side of [u, v]) expect(difference(gram(side, product), identity(count))).toBeLessThan(1e-12);
        const measured = values.map((value, j) =>
          Math.hypot(
            residual(a, product, v, u, value, j),
            residual(matrixOf(adjointOf(rows)), product, u, v, value, j),
          ),
        );
        expect(farthest(residuals, measured)).toBeLessThan(1e-12);
        expect(Math.max(...measured)).toBeLessThan(1e-9);
      }),
      { numRuns: 40, seed: 3 },
    );
  });

  test('a value far under the root of the precision keeps its digits', () => {
    const n = 80;
    const { u, v } = svd(matrixOf(randomMatrices(1, true).general(n, n)));
    const spectrum = Array.from({ length: n }, (_, k) => [1e-11, 1e-6][k] ?? k / n);
    const a = multiply(multiply(u, toDense(diagonalMatrix(spectrum))), v);
    expect(farthest(smallestSingularValues(a, { count: 3 }).values, spectrum)).toBeLessThan(1e-14);
  });

  test('convection, where the smallest values crowd at the diffusivity', () => {
    const { stiffness, convection } = rod(300);
    // A flow that dies away gives values at every distance from the smallest.
    for (const decay of [0, 0.03]) {
      const speed = diagonalMatrix(Array.from({ length: 299 }, (_, i) => Math.exp(-decay * i)));
      const a = linearCombination([0.05, 1], [stiffness, multiply(speed, multiply(convection, speed))]);
      const { values } = smallestSingularValues(a, { count: 3, product: stiffness, maxIterations: 60 });
      expect(farthest(values, denseSingularValues(a, stiffness))).toBeLessThan(1e-11);
    }
  });
});
