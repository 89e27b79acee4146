import fc from 'fast-check';
import { seededRandom } from '../../src/core/random.js';
import { denseMatrix, linearCombination, lu, multiply, toSparse, transpose } from '../../src/linalg/index.js';
import { columns, identityMatrix, joinColumns } from '../../src/linalg/matrix.js';
import { dualOutputs, gmres, mri, mriStream } from '../../src/sweep/index.js';
import { expectRejection } from '../support/errors.js';

function randomMatrix(rows, cols, complex, seed, size = 1) {
  const random = seededRandom(seed);
  return denseMatrix(
    rows,
    cols,
    Array.from({ length: rows * cols * (complex ? 2 : 1) }, () => size * (random() - 0.5)),
    { complex },
  );
}
const system = (n, complex = false, seed = 1) =>
  linearCombination([1, 1], [identityMatrix(n), randomMatrix(n, n, complex, seed, 1.5 / Math.sqrt(n))]);
/** Waves whose frequency rises from column to column. */
const family = (n, count) =>
  denseMatrix(
    n,
    count,
    Array.from({ length: n * count }, (_, k) => Math.cos((6 * (k % n) * Math.floor(k / n)) / n / count + (k % n))),
  );

function trueResiduals(matrix, rhs, solutions) {
  const rest = linearCombination([1, -1], [rhs, multiply(matrix, solutions)]);
  return Array.from(
    { length: rhs.cols },
    (_, j) => Math.hypot(...columns(rest, j).data) / (Math.hypot(...columns(rhs, j).data) || 1),
  );
}

test('both solvers meet the tolerance, and report true residuals, for any shape of the problem', () =>
  fc.assert(
    fc.asyncProperty(
      fc.record({
        n: fc.integer({ min: 1, max: 30 }),
        count: fc.integer({ min: 1, max: 9 }),
        blockSize: fc.integer({ min: 1, max: 5 }),
        seed: fc.nat(),
        restart: fc.constantFrom(undefined, 7),
      }),
      fc.tuple(fc.boolean(), fc.boolean(), fc.boolean()),
      fc.constantFrom(1, 1e-120, 1e120),
      async ({ n, count, seed, ...options }, [complex, complexRhs, sparse], size) => {
        const [matrix, some] = [system(n, complex, seed), randomMatrix(n, count, complexRhs, seed + 1, size)];
        const rhs = joinColumns([some, denseMatrix(n, 1), columns(some, 0)]);
        for (const solve of [gmres, mri]) {
          const found = await solve({ matrix: sparse ? toSparse(matrix) : matrix, rhs, tolerance: 1e-8, ...options });
          const exact = trueResiduals(matrix, rhs, found.solutions);
          expect([found.converged, Math.max(...exact) <= 1e-8]).toEqual([true, true]);
          expect([...found.residuals]).toEqual(exact.map((one) => expect.closeTo(one, 10)));
        }
      },
    ),
    { seed: 1, numRuns: 40 },
  ));

test('functions of every kind serve as operators, even if they spoil their arguments and reuse their results', async () => {
  const [matrix, rhs] = [system(40, true), randomMatrix(40, 3, true, 2)];
  const reused = new Float64Array(80);
  const spoiling = (x) => {
    reused.set(multiply(matrix, denseMatrix(40, 1, x, { complex: true })).data);
    x.fill(NaN);
    return reused;
  };
  for (const operator of [spoiling, async (x) => spoiling(x), { applyBlock: (x) => multiply(matrix, x) }]) {
    const { solutions } = await gmres({ matrix: operator, rhs, blockSize: 3 });
    expect(Math.max(...trueResiduals(matrix, rhs, solutions))).toBeLessThanOrEqual(1e-6);
  }
});

test('an exact preconditioner takes one step, a good guess none, and a block fewer than its columns alone', async () => {
  const [matrix, rhs] = [system(60), randomMatrix(60, 6, false, 2)];
  const factors = lu(matrix);
  expect((await gmres({ matrix, rhs, preconditioner: (x) => factors.solve(x) })).iterations).toBe(6);
  for (const solve of [gmres, mri])
    expect(await solve({ matrix, rhs, guess: factors.solve(rhs) })).toMatchObject({ iterations: 0, converged: true });
  expect((await gmres({ matrix, rhs, blockSize: 6 })).iterations).toBeLessThan(
    0.7 * (await gmres({ matrix, rhs })).iterations,
  );
});

test.each([gmres, mri])('a right-hand side outside the range is flagged, and the others stand', async (solve) => {
  const matrix = denseMatrix(3, 3, [1, 0, 0, 0, 2, 0, 0, 0, 0]);
  const found = await solve({ matrix, rhs: denseMatrix(3, 3, [1, 1, 0, 3, 0, 4, 0, 1, 0]) });
  expect(found).toMatchObject({ converged: false, reason: 'not-converged', unconverged: [1] });
  expect([found.residuals[1], found.solutions.data[7]]).toEqual([expect.closeTo(0.8, 8), expect.closeTo(0.5, 8)]);
});

describe('on a smooth family', () => {
  const [matrix, rhs] = [system(80), family(80, 301)];

  test.each([
    {},
    { blockSize: 4 },
    { maxVectors: 6, order: 'given' },
    { keep: 'arnoldi' },
    { keep: 'arnoldi', maxVectors: 30, order: 'given' },
    { tolerance: 1e-12 },
  ])('%j needs under half the products of GMRES', async ({ tolerance = 1e-6, ...options }) => {
    const found = await mri({ matrix, rhs, tolerance, ...options });
    expect(Math.max(...trueResiduals(matrix, rhs, found.solutions))).toBeLessThanOrEqual(tolerance);
    expect(found.products).toBeLessThan(
      (301 * (await gmres({ matrix, rhs: columns(rhs, 0), tolerance })).iterations) / 2,
    );
    expect(found.size).toBeLessThanOrEqual(options.maxVectors ?? 80);
  });

  test('an inexact solver of your own is called again, and only for a few columns', async () => {
    const rough = lu(linearCombination([1, 0.01], [matrix, identityMatrix(80)]));
    const found = await mri({ matrix, rhs, solve: (b) => rough.solve(b) });
    expect([found.converged, found.iterations, found.solves < 20]).toEqual([true, 0, true]);
  });

  test('shifts and other matrices', async () => {
    const [shifts, some] = [Array.from({ length: 40 }, (_, j) => ({ re: j / 100, im: j / 200 })), columns(rhs, 0, 40)];
    const matrices = (j) =>
      linearCombination([1, { ...shifts[j], im: shifts[j].im + 1e-30 }], [matrix, identityMatrix(80)]);
    const all = [await mri({ matrix, rhs: some, shifts }), await mri({ matrices, rhs: some })];
    for (const { solutions } of all)
      expect(
        Math.max(...shifts.flatMap((_, j) => trueResiduals(matrices(j), columns(some, j), columns(solutions, j)))),
      ).toBeLessThanOrEqual(1e-6);
    expect(all[0].products).toBeLessThan(all[1].products);
  });

  test('a stream answers calls in their order, and follows its matrix', async () => {
    const stream = await mriStream({ matrix: (x) => multiply(matrix, x), size: 80 });
    const found = await Promise.all([0, 300, 0].map((j) => stream.solve(columns(rhs, j))));
    expect(found.map(({ iterations }) => iterations > 0)).toEqual([true, true, false]);
    await stream.setMatrix(linearCombination([2], [matrix]));
    const { solution, iterations } = await stream.solve(columns(rhs, 0));
    expect([iterations, solution.data[0]]).toEqual([0, expect.closeTo(found[0].solution.data[0] / 2, 5)]);
    stream.dispose();
    await expectRejection(stream.solve(columns(rhs, 0)), 'DISPOSED');
  });

  test('an abort keeps what is solved, and flags the rest', async () => {
    const control = new AbortController();
    const found = await mri({
      matrix,
      rhs,
      signal: control.signal,
      onProgress: ({ done }) => done > 3 && control.abort(),
    });
    expect([found.reason, found.unconverged.includes(0), found.unconverged.includes(30)]).toEqual([
      'aborted',
      false,
      true,
    ]);
    expect([...found.residuals]).toEqual(
      trueResiduals(matrix, rhs, found.solutions).map((one) => expect.closeTo(one, 8)),
    );
  });
});

test('dual outputs are not conjugated', async () => {
  const [matrix, rhs, outputs] = [system(30, true), randomMatrix(30, 20, true, 2), randomMatrix(30, 2, true, 3)];
  const exact = multiply(outputs, lu(matrix).solve(rhs), 'transpose').data;
  for (const operator of [{ matrix }, { transposed: { applyBlock: (x) => multiply(transpose(matrix), x) } }])
    expect([...(await dualOutputs({ ...operator, rhs, outputs, tolerance: 1e-11 })).values.data]).toEqual(
      [...exact].map((one) => expect.closeTo(one, 8)),
    );
});

test.each([
  [{ rhs: [1, 2] }, 'SIZE_MISMATCH', /matrix is 3 × 3, but a right-hand side has 2 rows/],
  [{ rhs: [1, NaN, 3] }, 'NOT_FINITE', /rhs has NaN in row 2/],
  [{ matrix: () => [1, 2] }, 'SIZE_MISMATCH', /the result of matrix has 2 entries/],
  [{ matrix: () => [1, 2, NaN] }, 'NOT_FINITE', /the result of matrix/],
  [{ matrix: () => Promise.reject(new Error('no licence')) }, 'INVALID_INPUT', /matrix threw: no licence/],
  [{ matrix: () => randomMatrix(3, 1, true, 1) }, 'INVALID_INPUT', /complex: true/],
  [{ tolerance: 0 }, 'INVALID_INPUT', /tolerance/],
  [{ shifts: [1, 2] }, 'INVALID_INPUT', /number of shifts/],
  [{ tol: 1 }, 'UNKNOWN_NAME', /tolerance/],
])('%j is refused', (options, code, message) =>
  expectRejection(mri({ matrix: system(3), rhs: [1, 2, 3], ...options }), code, message),
);

test('plain numbers beside a complex function are interleaved', async () => {
  const timesTwoI = (v) => v.map((_, k) => (k % 2 === 0 ? -2 * v[k + 1] : 2 * v[k - 1]));
  const { solutions } = await gmres({ matrix: timesTwoI, complex: true, rhs: [1, 1, 2, 0] });
  expect([...solutions.data]).toEqual([0.5, -0.5, 0, -1].map((value) => expect.closeTo(value, 12)));
  await expectRejection(gmres({ matrix: timesTwoI, complex: true, rhs: [1, 1, 2] }), 'SIZE_MISMATCH', /two for each/);
});
