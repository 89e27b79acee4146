import { thermalBlock } from '../../src/gallery/index.js';
import { affineModel, eigenModel, reduce } from '../../src/index.js';
import { diagonalMatrix } from '../../src/linalg/index.js';
import { chaosPoints, monteCarlo, polynomialChaos } from '../../src/systems/index.js';
import { expectRejection } from '../support/errors.js';
import { list } from '../support/systems.js';
import { distance } from '../support/trajectories.js';

const one = diagonalMatrix([1]);

/** A reduced model whose output is this formula. */
async function romOf(coefficient: string, parameters, more = {}) {
  const model = affineModel({
    parameters,
    operator: [{ matrix: one }],
    rhs: [{ coefficient, vector: [1] }],
    outputs: { y: [{ vector: [1] }] },
    ...more,
  });
  return (await reduce(model, { training: 10 })).rom;
}

const [wide, positive] = [
  { min: -20, max: 20 },
  { min: 1e-3, max: 1e3 },
];
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

describe.each([
  ['quadrature', (rom, options) => polynomialChaos(rom, options), 7],
  ['regression', (rom, options) => polynomialChaos(rom, { ...options, rule: 'regression' }), 5],
  ['Monte Carlo', (rom, options) => monteCarlo(rom, { ...options, samples: 40000 }), 2],
])('%s', (_, run, digits) => {
  const close = (value: number) => expect.closeTo(value, digits);

  test('gives the moments and indices of a product of a normal and a uniform variable', async () => {
    const distributions = {
      a: { kind: 'normal', mean: 1, deviation: 0.5 },
      b: { kind: 'uniform', min: 0, max: 2 },
      c: 3,
    };
    const { outputs, guarantee, truncation } = await run(await romOf('a*b + c', { a: wide, b: wide, c: wide }), {
      distributions,
    });
    const variance = 1 / 4 + 1 / 3 + 1 / 12;
    expect(outputs.y).toMatchObject({ mean: close(4), deviation: close(Math.sqrt(variance)) });
    expect(outputs.y.sobol).toEqual({
      first: { a: close(1 / 4 / variance), b: close(1 / 3 / variance) },
      total: { a: close(1 / 3 / variance), b: close(5 / 12 / variance) },
    });
    expect([guarantee, truncation]).toEqual(['certified', {}]);
  });

  test('gives the mean and quantiles of logarithmic and truncated distributions', async () => {
    const statistics = async (range, a) =>
      run(await romOf('a', { a: range }), { distributions: { a }, probabilities: [0.1, 0.8413447] });
    const { y } = (await statistics(positive, { kind: 'log-normal', median: 2, deviation: 0.2 })).outputs;
    expect([y.mean, y.quantiles[1]]).toEqual([close(2 * Math.exp(0.02)), expect.closeTo(2 * Math.exp(0.2), 3)]);
    const spread = (await statistics({ min: 1, max: 2, scale: 'log' }, undefined)).outputs.y;
    expect([spread.mean, spread.quantiles[0]]).toEqual([close(1 / Math.LN2), expect.closeTo(2 ** 0.1, 3)]);
    const half = await statistics({ min: 0, max: 50 }, { kind: 'normal', mean: 0, deviation: 1 });
    expect([half.outputs.y.mean, half.truncation.a]).toEqual([close(Math.sqrt(2 / Math.PI)), expect.closeTo(0.5, 10)]);
  });

  test('has statistics at each time, of each part of a complex output, and of eigenvalues', async () => {
    const parameters = { a: { min: 1, max: 3 } };
    const heated = await romOf('a', parameters, {
      mass: [{ matrix: one }],
      time: { end: 1, steps: 2, scheme: 'backward-euler' },
    });
    const { outputs, times } = await run(heated, {});
    expect([[...times], outputs.y.map((at) => at.mean)]).toEqual([
      [0, 0.5, 1],
      [0, close(2 / 3), close(10 / 9)],
    ]);
    const parts = (await run(await romOf('a*(3 + 4*i)', parameters), {})).outputs;
    expect(Object.entries(parts).map(([name, { mean }]: never[]) => [name, mean])).toEqual([
      ['re(y)', close(6)],
      ['im(y)', close(8)],
      ['abs(y)', close(10)],
    ]);
    const pencil = eigenModel({
      parameters,
      operator: [{ coefficient: 'a', matrix: diagonalMatrix(list(12, (k) => k + 1)) }],
      mass: [{ matrix: diagonalMatrix(list(12, () => 1)) }],
      count: 2,
    });
    const eigen = await run((await reduce(pencil, { training: 10 })).rom, {});
    expect([eigen.outputs.lambda2.mean, eigen.guarantee]).toEqual([close(4), 'estimated']);
  });
});

describe('the error of the reduction', () => {
  const model = thermalBlock({ cells: 8 });
  const distributions = {
    k1: { kind: 'log-uniform', min: 0.5, max: 2 },
    k2: { kind: 'normal', mean: 3, deviation: 0.3 },
    k3: 1,
    k4: 0.5,
  } as const;

  test('is carried into the mean, the deviation and the quantiles', async () => {
    const [coarse, exact] = [
      (await reduce(model, { maxSize: 5, training: 50 })).rom,
      (await reduce(model, { tolerance: 1e-10, training: 300 })).rom,
    ];
    const runs = [
      (rom) => polynomialChaos(rom, { distributions, degree: 3 }),
      (rom) => polynomialChaos(rom, { distributions, degree: 3, rule: 'regression' }),
      (rom) => monteCarlo(rom, { distributions, samples: 500 }),
    ];
    for (const run of runs) {
      const [found, wanted] = [(await run(coarse)).outputs, (await run(exact)).outputs];
      for (const name of ['mean', 'first']) {
        const [a, b]: never[] = [found[name], wanted[name]];
        for (const key of ['mean', 'deviation'])
          expect(Math.abs(a[key] - b[key])).toBeLessThanOrEqual(a[`${key}Bound`]);
        for (const [k, bound] of (a.quantileBounds ?? []).entries())
          expect(Math.abs(a.quantiles[k] - b.quantiles[k])).toBeLessThanOrEqual(bound);
      }
      expect(found.mean.meanBound).toBeLessThan(100 * Math.abs(found.mean.mean - wanted.mean.mean));
    }
  });

  test('bounds the distance from full solves at the same points, and the field has their moments', async () => {
    const options = { distributions: { ...distributions, k2: 3 }, degree: 1 };
    const points = chaosPoints(model, options);
    const solutions = await Promise.all([0, 1].map((k) => model.solve(model.parameters.point(points, k))));
    const { outputs } = await polynomialChaos((await reduce(model, { maxSize: 4, training: 50 })).rom, options);
    expect(Math.abs(outputs.first.mean - mean(solutions.map(({ outputs }) => outputs.first)))).toBeLessThanOrEqual(
      outputs.first.meanBound,
    );
    const { field } = await polynomialChaos((await reduce(model, { training: points, tolerance: 1e-10 })).rom, {
      ...options,
      field: true,
    });
    const [a, b] = solutions.map(({ field }) => field);
    expect(
      distance(
        field.mean,
        a.map((value, i) => (value + b[i]) / 2),
      ),
    ).toBeLessThan(1e-12);
    expect(
      distance(
        field.deviation,
        a.map((value, i) => Math.abs(value - b[i]) / 2),
      ),
    ).toBeLessThan(1e-12);
  });
});

test('the chaos gives mean derivatives, and shows a degree that is too low', async () => {
  const rom = await romOf('a^3*b', { a: { min: 0, max: 2 }, b: { min: 1, max: 4, scale: 'log' } });
  const [{ y }, low] = [
    (await polynomialChaos(rom, { degree: 12 })).outputs,
    (await polynomialChaos(rom, { degree: 1 })).outputs.y,
  ];
  expect(y.meanSlopes).toEqual({ a: expect.closeTo(12 / Math.log(4), 8), b: expect.closeTo(2, 8) });
  expect([y.samplingError < 1e-6, low.samplingError > 1]).toEqual([true, true]);
});

test('many parameters are fitted by regression', async () => {
  const names = list(12, (k) => `p${k}`);
  const rom = await romOf(
    names.map((name, k) => `${k}*${name}`).join(' + '),
    Object.fromEntries(names.map((name) => [name, { min: 0, max: 1 }])),
  );
  const { rule, degree, outputs } = await polynomialChaos(rom);
  expect([rule, degree, outputs.y.mean, outputs.y.sobol.total.p11]).toEqual([
    'regression',
    3,
    expect.closeTo(33, 9),
    expect.closeTo(121 / 506, 9),
  ]);
  await expectRejection(polynomialChaos(rom, { degree: 9 }), 'LIMIT_EXCEEDED', 'use Monte Carlo');
});

test('bad requests and a failed sample are named', async () => {
  const rom = await romOf('a', { a: { min: 0, max: 1 } });
  const refused = (distributions, code, message) => expectRejection(monteCarlo(rom, { distributions }), code, message);
  await refused({ b: 1 }, 'UNKNOWN_NAME', 'unknown key "b"');
  await refused({ a: { kind: 'uniform', max: 2 } }, 'OUT_OF_RANGE', /distributions\.a\.max = 2 is outside/);
  await refused(
    { a: { kind: 'normal', mean: 0.5 } },
    'INVALID_INPUT',
    /distributions\.a\.deviation must be a positive/,
  );
  await refused({ a: { kind: 'log-uniform' } }, 'INVALID_INPUT', /distributions\.a\.min must be a positive/);
  await refused({ a: 0.5 }, 'INVALID_INPUT', 'nothing is uncertain');
  await expectRejection(monteCarlo(thermalBlock({ cells: 4 }) as never), 'INVALID_INPUT', 'a reduced model');
  await expectRejection(monteCarlo(rom, { signal: AbortSignal.abort() }), 'ABORTED');
  const holed = affineModel({
    parameters: { a: { min: 0, max: 1 } },
    operator: [{ matrix: one }],
    rhs: [{ coefficient: 'sqrt(a - 0.01)', vector: [1] }],
  });
  await expectRejection(
    monteCarlo((await reduce(holed, { training: [0.5] })).rom),
    'NOT_FINITE',
    /fails at a sample: .* at a = 0\.00/,
  );
});
