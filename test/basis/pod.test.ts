import { denseMatrix, pod } from '../../src/index.js';
import { eigh } from '../../src/linalg/index.js';
import { native } from '../../src/native/addon.js';
import { expectRejection } from '../support/errors.js';
import {
  abs,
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

const frobenius = (a) => Math.hypot(...a.flat().map(abs));

test('no modes are made up past the rank', async () => {
  const { modes, singularValues } = await pod(denseMatrix(3, 4, [1, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0]), { maxSize: 4 });
  expect(modes.cols).toBe(2);
  expect(singularValues[0]).toBeCloseTo(Math.SQRT2, 14);
  expect(singularValues[1]).toBeCloseTo(1, 14);
  expect(await pod([[0, 0]])).toMatchObject({ modes: { rows: 2, cols: 0 }, error: 0 });
});

test('a complex vector is its own mode', async () => {
  const v = [[{ re: Math.SQRT1_2, im: 0 }], [{ re: 0, im: Math.SQRT1_2 }]];
  const modes = rowsOf((await pod(matrixOf(v))).modes);
  expect(difference(product(modes, product(adjointOf(modes), v)), v)).toBeLessThan(1e-15);
});

test.each([false, true])(
  'weighted singular values are those of the Gram matrix, and the input stays as it was (complex: %s)',
  async (complex) => {
    const random = randomMatrices(12, complex);
    const [s, x] = [random.general(20, 6), random.definite(20)];
    const [snapshots, weight] = [matrixOf(s), matrixOf(x)];
    const result = await pod(snapshots, { product: weight });
    const squares = eigh(matrixOf(product(adjointOf(s), product(x, s)))).values.reverse();
    expect([...result.singularValues]).toEqual([...squares].map((square) => expect.closeTo(Math.sqrt(square), 12)));
    const v = rowsOf(result.modes);
    expect(difference(product(adjointOf(v), product(x, v)), identity(6))).toBeLessThan(1e-13);
    expect([snapshots, weight]).toEqual([matrixOf(s), matrixOf(x)]);
    expect(await pod(snapshots, { product: weight })).toEqual(result);
  },
);

test('singular values far below the root of round-off are accurate', async () => {
  const wave = (n: number) =>
    build(n, 7, (i, j) => Math.sqrt(2 / (n + 1)) * Math.sin(((i + 1) * (j + 1) * Math.PI) / (n + 1)));
  const scaled = wave(40).map((row) => row.map((z, j) => ({ re: z.re * 100 ** -j, im: 0 })));
  const { singularValues } = await pod(matrixOf(product(scaled, adjointOf(wave(9)))));
  expect(singularValues[6] / 1e-12).toBeCloseTo(1, 2);
});

describe('on a stream', () => {
  const s = build(60, 300, (i, j) => 1 / (1 + i / 10 + j / 20));
  async function* arriving() {
    for (let j = 0; j < 300; j++) yield s.map((row) => row[j].re);
  }

  test.each([{ tolerance: 1e-3 }, { tolerance: 1e-8 }, { maxSize: 3 }])(
    '%j gives the modes of the whole set, with a true error',
    async (options) => {
      const [streamed, whole] = [await pod(arriving(), options), await pod(matrixOf(s), options)];
      expect([streamed.count, streamed.modes.cols]).toEqual([300, whole.modes.cols]);
      const v = rowsOf(streamed.modes);
      const error = frobenius(combination([1, -1], [s, product(v, product(adjointOf(v), s))])) / frobenius(s);
      expect(error).toBeLessThanOrEqual(streamed.error * (1 + 1e-6));
      expect(streamed.error).toBeLessThanOrEqual(options.tolerance ?? 1.001 * whole.error);
      expect(streamed.error).toBeLessThan(1.5 * error);
    },
  );

  test('memory follows the rank, not the number of snapshots', async () => {
    const [n, before] = [5000, native().heldBytes()];
    let most = 0;
    function* noisy() {
      for (let j = 0; j < 400; j++) {
        most = Math.max(most, native().heldBytes() - before);
        yield Float64Array.from({ length: n }, (_, i) => Math.cos(i * (j % 3)) + 1e-9 * Math.sin(i * i * (j + 1)));
      }
    }
    expect((await pod(noisy(), { tolerance: 1e-6 })).modes.cols).toBe(3);
    expect(most).toBeLessThan(40 * 8 * n);
  });

  test('an abort keeps the snapshots taken', async () => {
    expect(await pod(arriving(), { signal: AbortSignal.abort() })).toMatchObject({ aborted: true, count: 1 });
  });
});

test('three long snapshots need no n × n matrix', async () => {
  const data = Float64Array.from({ length: 3 * 82_561 }, (_, k) => Math.sin(k * k));
  expect((await pod(denseMatrix(82_561, 3, data))).modes).toMatchObject({ rows: 82_561, cols: 3 });
});

test('bad snapshots and products are named', async () => {
  await expectRejection(
    pod([
      [1, 2],
      [1, 2, 3],
    ]),
    'SIZE_MISMATCH',
    /snapshot 2/,
  );
  await expectRejection(
    pod([
      [1, 2],
      [1, NaN],
    ]),
    'NOT_FINITE',
    /snapshot 2/,
  );
  await expectRejection(pod([]), 'INVALID_INPUT', /no snapshots/);
  await expectRejection(
    pod([[1, 2]], {
      product: matrixOf([
        [1, 0],
        [0, -1],
      ]),
    }),
    'NOT_POSITIVE_DEFINITE',
  );
});
