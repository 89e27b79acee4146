import fc from 'fast-check';
import { thermalBlock } from '../../src/gallery/index.js';
import {
  cholesky,
  choleskyAsync,
  denseMatrix,
  linearCombination,
  lu,
  luAsync,
  multiply,
  toSparse,
} from '../../src/linalg/index.js';
import { native } from '../../src/native/addon.js';
import { expectFailure, expectRejection } from '../support/errors.js';
import { band } from '../support/models.js';
import { inNewProcess } from '../support/processes.js';
import {
  adjointOf,
  combination,
  difference,
  identity,
  matrixOf,
  randomMatrices,
  rowsOf,
  solved,
  transposed,
} from '../support/reference.js';

describe.each([
  ['dense', matrixOf],
  ['sparse', (rows) => toSparse(matrixOf(rows))],
])('%s factorizations', (_, stored) => {
  test('solve plain, transposed and adjoint systems as elimination does, also after refactoring', async () => {
    const forms = { plain: (a) => a, transpose: transposed, adjoint: adjointOf };
    await fc.assert(
      fc.asyncProperty(
        fc.nat(),
        fc.integer({ min: 1, max: 12 }),
        fc.boolean(),
        fc.boolean(),
        fc.boolean(),
        async (seed, n, hermitian, complex, complexLoad) => {
          const random = randomMatrices(seed, complex);
          const next = () =>
            hermitian ? random.definite(n, 0.3) : combination([1, 3], [random.general(n, n, 0.4), identity(n)]);
          const b = randomMatrices(seed + 1, complexLoad).general(n, 1 + (seed % 20));
          const first = next();
          const factor =
            seed % 2
              ? (hermitian ? cholesky : lu)(stored(first))
              : await (hermitian ? choleskyAsync : luAsync)(stored(first));
          // The second matrix has the same pattern, and the third another.
          for (const a of [first, combination([2, 1], [first, identity(n)]), next()]) {
            if (a !== first) await factor.refactorAsync(stored(a));
            for (const [form, apply] of Object.entries(forms)) {
              expect(difference(rowsOf(factor.solve(matrixOf(b), form)), solved(apply(a), b))).toBeLessThan(1e-12);
            }
          }
          expect(await factor.solveAsync(matrixOf(b))).toEqual(factor.solve(matrixOf(b)));
          factor.dispose();
        },
      ),
      { seed: 3, numRuns: 40 },
    );
  });

  test('refuse matrices that they cannot factor', async () => {
    expectFailure(
      () =>
        cholesky(
          stored([
            [1, 2],
            [2, 1],
          ]),
        ),
      'NOT_POSITIVE_DEFINITE',
    );
    expectFailure(
      () =>
        cholesky(
          stored([
            [2, 1],
            [0, 2],
          ]),
        ),
      'INVALID_INPUT',
      /not symmetric/,
    );
    expectFailure(
      () =>
        lu(
          stored([
            [1, 2],
            [2, 4],
          ]),
        ),
      'SINGULAR',
    );
    expectFailure(
      () =>
        lu(
          stored([
            [0, 0],
            [0, 0],
          ]),
        ),
      'SINGULAR',
    );
    expectFailure(() => lu(stored([[1, 2]])), 'SIZE_MISMATCH', /square/);
    await expectRejection(luAsync(stored([[NaN]])), 'NOT_FINITE');
    expectFailure(() => lu(stored([[1]])).solve([1, 2]), 'SIZE_MISMATCH', /1 rows/);
  });

  test('have no factor after a failure, and recover from it', () => {
    const factor = cholesky(
      stored([
        [2, 1],
        [1, 2],
      ]),
    );
    expectFailure(
      () =>
        factor.refactor(
          stored([
            [1, 2],
            [2, 1],
          ]),
        ),
      'NOT_POSITIVE_DEFINITE',
    );
    expectFailure(() => factor.solve([1, 1]), 'INVALID_INPUT', /last factorization failed/);
    factor.refactor(
      stored([
        [3, 1],
        [1, 3],
      ]),
    );
    expect(factor.solve([4, 4]).data[1]).toBeCloseTo(1, 14);
  });
});

test('a supernodal factor solves many columns, and recovers from an indefinite matrix', () => {
  const terms = thermalBlock({ cells: 110 }).system.operator.map(({ matrix }) => matrix);
  const a = linearCombination([1, 2, 3, 4], terms);
  const x = matrixOf(randomMatrices(4, true).general(a.rows, 19));
  const factor = cholesky(a);
  expectFailure(() => factor.refactor(linearCombination([1, 2, 3, -1e-3], terms)), 'NOT_POSITIVE_DEFINITE');
  factor.refactor(a);
  const error = linearCombination([1, -1], [factor.solve(multiply(a, x)), x]).data;
  expect(error.reduce((most, value) => Math.max(most, Math.abs(value)), 0)).toBeLessThan(1e-11);
});

test('an empty system has an empty solution', () => {
  expect(lu(denseMatrix(0, 0)).solve([]).rows).toBe(0);
});

test('native memory is counted until it is released, and a running solve survives that', async () => {
  const factor = cholesky(band(50_000, -1, 4, -1));
  const held = native().heldBytes();
  const running = factor.solveAsync(new Float64Array(50_000).fill(2));
  factor.dispose();
  expect(held - native().heldBytes()).toBeGreaterThan(2 * 8 * 50_000);
  expect((await running).data[25_000]).toBeCloseTo(1, 12);
  expectFailure(() => factor.solve([1]), 'DISPOSED');
  factor.dispose();
});

test('V8 feels native memory, and collects factors that nobody disposes of', () => {
  const { each, most } = inNewProcess(`
    const { cholesky, diagonalMatrix } = load('linalg/index');
    const { native } = load('native/addon');
    const matrix = diagonalMatrix(new Float64Array(200000).fill(1));
    let [each, most] = [0, 0];
    for (let k = 0; k < 60; k++) {
      cholesky(matrix);
      each ||= native().heldBytes();
      most = Math.max(most, native().heldBytes());
      await new Promise(setImmediate);
    }
    return { each, most };`);
  expect(most).toBeLessThan(40 * each);
});
