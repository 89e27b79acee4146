// What the libraries under the addon would do if they were left to themselves.
import { cholesky, denseMatrix, eigh, qr, sparseMatrix } from '../../src/linalg/index.js';
import { expectFailure } from '../support/errors.js';
import { inNewProcess } from '../support/processes.js';

const SQUARE = (n: number) =>
  `load('linalg/index').denseMatrix(${n}, ${n}, new Float64Array(2 * ${n * n}).map((_, k) => Math.sin(k * k)), { complex: true })`;

test('a child process can start beside a threaded product', () => {
  const status = inNewProcess(`
    load('index').setThreads(2);
    const a = ${SQUARE(700)};
    const product = load('linalg/index').multiplyAsync(a, a);
    await new Promise((resolve) => setTimeout(resolve, 20));
    const { status } = require('node:child_process').spawnSync('true');
    await product;
    return status;`);
  expect(status).toBe(0);
});

test('a dense LU fits on the stack of a worker thread', () => {
  const status = inNewProcess(`
    const script = 'const load = ' + load + '; load("index").setThreads(2); load("linalg/index").lu(' + ${JSON.stringify(SQUARE(900))} + ')';
    return (await require('node:events').once(new (require('node:worker_threads').Worker)(script, { eval: true }), 'exit'))[0];`);
  expect(status).toBe(0);
});

test('a handler of SIGTERM outlives an ordering by METIS', () => {
  const calls = inNewProcess(`
    let calls = 0;
    process.on('SIGTERM', () => calls++);
    const [m, entries] = [28, { rowIndex: [], colIndex: [], data: [] }];
    for (let i = 0; i < m ** 3; i++)
      for (const j of [0, 1, -1, m, -m, m * m, -m * m].map((step) => i + step).filter((j) => j >= 0 && j < m ** 3))
        entries.rowIndex.push(i), entries.colIndex.push(j), entries.data.push(i === j ? 7 : -1);
    const { cholesky, sparseMatrix } = load('linalg/index');
    cholesky(sparseMatrix(m ** 3, m ** 3, entries));
    for (const count of [1, 2]) {
      process.kill(process.pid, 'SIGTERM');
      while (calls < count) await new Promise((resolve) => setTimeout(resolve, 5));
    }
    return calls;`);
  expect(calls).toBe(2);
});

test('round-off in a complex diagonal is no indefiniteness, and an overflow is no proof', () => {
  const full = (n: number, data: number[], complex: boolean) => {
    const places = Array.from({ length: n * n }, (_, k) => k);
    return sparseMatrix(
      n,
      n,
      { rowIndex: places.map((k) => k % n), colIndex: places.map((k) => Math.floor(k / n)), data },
      { complex },
    );
  };
  expect(cholesky(full(2, [2, 1e-19, 0, 0, 0, 0, 4, 0], true)).solve([2, 2]).data[2]).toBeCloseTo(0.5, 14);
  const huge = [1e-300, 0, 1e300, 0, 1, 0, 1e300, 0, 1];
  for (const matrix of [
    denseMatrix(3, 3, huge),
    full(3, huge, false),
    full(
      3,
      huge.flatMap((value) => [value, 0]),
      true,
    ),
  ])
    expectFailure(() => cholesky(matrix), 'NOT_POSITIVE_DEFINITE');
  expectFailure(() => qr(denseMatrix(2, 1, [1.7e308, 1.7e308])), 'NOT_FINITE');
  expect(() => eigh(denseMatrix(2, 2, [1e200, 1, 1, 1]), denseMatrix(2, 2, [1e-200, 0, 0, 1]))).toThrow(
    /overflow|converge/,
  );
});
