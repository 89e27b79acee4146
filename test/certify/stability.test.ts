import fc from 'fast-check';
import { affineModel, reduce, verify } from '../../src/index.js';
import { diagonalMatrix, eigh, linearCombination } from '../../src/linalg/index.js';
import { expectRejection } from '../support/errors.js';
import { band, pointsOf, randomFamily, rod } from '../support/models.js';
import { adjointOf, combination, matrixOf } from '../support/reference.js';

const { stiffness, mass, convection, load } = rod(50);
const rodModel = (range, operator, more = {}) =>
  affineModel({
    parameters: { m: range },
    operator,
    rhs: [{ vector: load }],
    outputs: { s: [{ vector: load }] },
    ...more,
  });

async function expectCertified(model) {
  const { rom, converged, uncertified } = await reduce(model, { tolerance: 1e-6, training: 100 });
  expect([rom.guarantee, converged, uncertified]).toEqual(['certified', true, 0]);
  for (const size of [1, rom.size]) {
    expect(await verify(model, rom.truncate(size), { points: model.parameters.grid(9) })).toMatchObject({
      violations: 0,
      uncertified: 0,
    });
  }
  return rom;
}

test('min-theta stays below the dense coercivity constant of random families', async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.nat(),
      fc.boolean(),
      fc.constantFrom('hermitian', 'convection', 'negative'),
      async (seed, complex, kind) => {
        const { model, operatorAt, norm } = randomFamily(seed, complex, kind);
        const { rom } = await reduce(model, { maxSize: 0, training: 20 });
        expect(rom.stability.method).toBe('min-theta');
        for (const point of pointsOf(model.parameters, model.parameters.grid(3))) {
          const [a, half] = [operatorAt(point), kind === 'negative' ? -0.5 : 0.5];
          const exact = eigh(matrixOf(combination([half, half], [a, adjointOf(a)])), matrixOf(norm)).values[0];
          expect(rom.evaluate(point).stabilityBound).toBeLessThanOrEqual(exact);
          expect(rom.evaluate(point).stabilityBound).toBeGreaterThan(exact / 10);
        }
      },
    ),
    { seed: 15, numRuns: 12 },
  );
});

test.each([
  ['an indefinite matrix', { min: -1, max: 1 }, diagonalMatrix([1, -1]), /operator\[1\] is not semidefinite/],
  [
    'an indefinite matrix with a positive diagonal',
    { min: 0.1, max: 1 },
    matrixOf([
      [1, 2],
      [2, 1],
    ]),
    /operator\[1\] is not semidefinite/,
  ],
  ['a coefficient that changes sign', { min: -1, max: 1 }, diagonalMatrix([1, 0]), /operator\[1\] changes sign/],
  ['a negative term', { min: -1, max: -0.1 }, diagonalMatrix([1, 0]), /operator\[1\] is negative/],
])('%s is beyond min-theta, and gets a true bound from successive constraints', async (_, range, matrix, obstacle) => {
  const model = affineModel({
    parameters: { m: range },
    operator: [{ matrix: diagonalMatrix([2, 2]) }, { coefficient: 'm', matrix }],
    rhs: [{ vector: [1, 2] }],
  });
  const rom = await expectCertified(model);
  expect(rom.stability).toMatchObject({ method: 'scm-coercive', obstacle: expect.stringMatching(obstacle) });
  await expectRejection(reduce(model, { stability: 'min-theta' }), 'UNSUPPORTED', obstacle);
});

test('a sign change that no training point shows leaves those points without a bound', async () => {
  const model = rodModel({ min: 0, max: 1 }, [
    { matrix: stiffness },
    { coefficient: 'abs(m - 0.7) < 0.01 ? -9.8 : m', matrix: mass },
  ]);
  const { rom } = await reduce(model, { training: [0, 0.2, 0.5, 1] });
  expect(rom.evaluate({ m: 0.6 }).guarantee).toBe('certified');
  expect(rom.evaluate({ m: 0.7 })).toMatchObject({
    guarantee: 'none',
    stateBound: Infinity,
    outputs: { s: { bound: Infinity } },
  });
});

test('a term that is indefinite by a rounding error costs the bound as much', async () => {
  const nearly = matrixOf([
    [1, 1 + 1e-7],
    [1 + 1e-7, 1],
  ]);
  const model = affineModel({
    parameters: { m: { min: 1, max: 1e5, scale: 'log' } },
    operator: [{ matrix: diagonalMatrix([1, 1]) }, { coefficient: 'm', matrix: nearly }],
    rhs: [{ vector: [1, -1] }],
    norm: { energyAt: { m: 1 } },
  });
  const { stabilityBound } = (await reduce(model)).rom.evaluate({ m: 1e5 });
  expect(stabilityBound).toBeLessThan(1 - 1e5 * 1e-7);
  expect(stabilityBound).toBeGreaterThan(0);
});

test('a coefficient that vanishes where another makes up for it is left to successive constraints', async () => {
  const other = linearCombination([1, 30], [stiffness, mass]);
  const rom = await expectCertified(
    rodModel({ min: 0, max: 1 }, [
      { coefficient: '1 - m', matrix: stiffness },
      { coefficient: 'm', matrix: other },
    ]),
  );
  expect(rom.stability).toMatchObject({
    method: 'scm-coercive',
    obstacle: expect.stringMatching(/min-theta is over 100 times too small/),
  });
});

test('K + mM is certified down to m = 0', async () => {
  const rom = await expectCertified(
    rodModel({ min: 0, max: 100 }, [{ matrix: stiffness }, { coefficient: 'm', matrix: mass }]),
  );
  expect(rom.evaluate({ m: 0 }).stabilityBound / (Math.PI ** 2 / (Math.PI ** 2 + 50))).toBeCloseTo(1, 1);
});

test.each([
  ['skew convection', [{ matrix: stiffness }, { coefficient: '20*(m - 1.5)', matrix: convection }]],
  [
    'a negative coefficient on a negative matrix',
    [{ matrix: mass }, { coefficient: '-m', matrix: linearCombination([-1], [stiffness]) }],
  ],
  [
    'a negative operator',
    [
      { coefficient: -1, matrix: mass },
      { coefficient: '-m', matrix: stiffness },
    ],
  ],
  [
    'constant terms that are definite only together',
    [{ matrix: stiffness }, { coefficient: -5, matrix: mass }, { coefficient: 'm', matrix: mass }],
  ],
  ['imaginary damping', [{ matrix: stiffness }, { coefficient: '30*i*m', matrix: mass }]],
  [
    'an imaginary part that is definite',
    [
      { coefficient: 'i', matrix: mass },
      { coefficient: 'm - 1.5', matrix: stiffness },
    ],
  ],
  ['a JavaScript coefficient', [{ matrix: mass }, { coefficient: ({ m }) => Math.exp(m), matrix: stiffness }]],
])('an operator with %s is certified', async (_, operator) => {
  await expectCertified(rodModel({ min: 1, max: 2 }, operator));
});

test('a point where the operator loses its bound is counted apart', async () => {
  const model = rodModel(
    { min: 0, max: 1 },
    [
      { coefficient: 'm', matrix: stiffness },
      { coefficient: 'i', matrix: band(49, 1, 1, 1) },
    ],
    { norm: { matrix: stiffness } },
  );
  expect(await reduce(model, { training: model.parameters.grid(5), stability: 'min-theta' })).toMatchObject({
    converged: true,
    uncertified: 1,
  });
});

describe("a user's own bound", () => {
  const helmholtz = (stability) =>
    rodModel({ min: 15, max: 30 }, [{ matrix: stiffness }, { coefficient: '-m', matrix: mass }], {
      norm: { matrix: stiffness },
      stability,
    });

  test('certifies an indefinite operator', async () => {
    // The two lowest eigenvalues of the rod lie just above π² and 4π².
    const rom = await expectCertified(helmholtz('min(m/9.88 - 1, 1 - m/(4*pi^2))'));
    expect(rom.stability.method).toBe('user');
    await expectCertified(helmholtz(() => 0.24));
  });

  test('is refuted where a truth solve shows it to be false', async () => {
    await expectRejection(reduce(helmholtz(0.9)), 'FALSE_STABILITY_BOUND', /stability is 0.9 at m = .* at most 0\./);
    await expectRejection(reduce(helmholtz(-1)), 'INVALID_INPUT', /not positive at any training point/);
  });
});

test('an interpolated constant is labelled an estimate, and follows the true error', async () => {
  const model = rodModel({ min: 15, max: 30 }, [{ matrix: stiffness }, { coefficient: '-m', matrix: mass }]);
  const { rom } = await reduce(model, { tolerance: 1e-6, stability: 'interpolated' });
  expect([rom.guarantee, rom.norm]).toEqual(['estimated', '1 operator[0] + 22.5 operator[1]']);
  const { effectivity } = (await verify(model, rom)).state;
  expect(effectivity.min).toBeGreaterThan(0.9);
  expect(effectivity.max).toBeLessThan(20);
});

test('with no definite combination of terms the norm is the Euclidean one', async () => {
  const model = affineModel({
    parameters: { m: { min: 1, max: 2 } },
    operator: [
      {
        coefficient: 'm',
        matrix: matrixOf([
          [0, 1],
          [1, 0],
        ]),
      },
    ],
    rhs: [{ vector: [3, 4] }],
  });
  const { rom } = await reduce(model);
  expect(rom.norm).toBe('the Euclidean norm');
  expect(rom.evaluate({ m: 2 }).stateNorm).toBeCloseTo(2.5, 12);
});

test.each([
  [{ matrix: linearCombination([1, -20], [stiffness, mass]) }, /norm.matrix is not positive definite/],
  [{ matrix: linearCombination([1, 1], [stiffness, convection]) }, /norm.matrix is not symmetric/],
  [
    {
      matrix: {
        ...stiffness,
        data: stiffness.data
          .with(0, 50)
          .with(-1, 50)
          .map((value) => value / 7),
      },
    },
    /norm.matrix is not positive definite/,
  ],
  [{ energyAt: { m: 20 } }, /norm.energyAt: .* at m = 20 is not positive definite/],
])('a norm that is not positive definite is refused (%#)', async (norm, message) => {
  const model = rodModel({ min: 1, max: 20 }, [{ matrix: stiffness }, { coefficient: '-m', matrix: mass }], { norm });
  await expectRejection(reduce(model), 'NOT_POSITIVE_DEFINITE', message);
});
