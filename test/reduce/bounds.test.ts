import fc from 'fast-check';
import { thermalFin } from '../../src/gallery/index.js';
import { affineModel, denseMatrix, reduce, verify } from '../../src/index.js';
import { diagonalMatrix, linearCombination } from '../../src/linalg/index.js';
import { FAMILY_KINDS, pointsOf, randomFamily, rod } from '../support/models.js';
import { abs, matrixOf, sub } from '../support/reference.js';

const VARIANTS = [
  {},
  { method: 'pod' },
  { projection: 'minimum-residual' },
  { projection: 'galerkin', dual: 'separate', maxSize: 5 },
  { dual: 'shared', goal: { output: ['probe', 'J'] }, maxSize: 7 },
  { maxSize: 4, maxPieces: 3, stability: 'scm' },
];

test('at new points and at every size no bound is below the error found by dense elimination', async () => {
  let certified = 0;
  await fc.assert(
    fc.asyncProperty(
      fc.nat(),
      fc.boolean(),
      fc.constantFrom(...FAMILY_KINDS),
      fc.constantFrom(...VARIANTS),
      async (seed, complex, kind, variant) => {
        const { model, errors } = randomFamily(seed, complex, kind);
        const { rom } = await reduce(model, { tolerance: 0, training: 40, seed, ...variant });
        for (const size of [0, 1, 3, Math.min(6, rom.size), rom.size]) {
          const smaller = rom.truncate(size);
          for (const point of pointsOf(model.parameters, model.parameters.sample(4, { seed }))) {
            const { answer, state, outputs } = errors(smaller, point);
            expect(kind === 'indefinite' || answer.guarantee === 'certified').toBe(true);
            certified += Number(answer.guarantee === 'certified');
            expect(state).toBeLessThanOrEqual(answer.stateBound);
            if (kind !== 'indefinite') expect(answer.stateBound).toBeLessThan(200 * state + 1e-10);
            for (const name of model.outputNames) expect(outputs[name]).toBeLessThanOrEqual(answer.outputs[name].bound);
          }
        }
      },
    ),
    { seed: 16, numRuns: 48 },
  );
  expect(certified).toBeGreaterThan(0.9 * 48 * 5 * 4);
});

test.each([false, true])(
  'only a compliant output has a bound that is quadratic in the residual (complex: %s)',
  async (complex) => {
    const sharpening = async (kind, name) => {
      const { rom } = await reduce(randomFamily(17, complex, kind, 30).model, { maxSize: 11, training: 100 });
      const [coarse, fine] = [rom.truncate(2), rom].map((one) => one.evaluate({ a: 3, b: 0.4 }));
      return (
        Math.log(fine.outputs[name].bound / coarse.outputs[name].bound) / Math.log(fine.stateBound / coarse.stateBound)
      );
    };
    expect(await sharpening('hermitian', 'energy')).toBeCloseTo(2, 1);
    expect(await sharpening('hermitian', 'probe')).toBeCloseTo(1, 1);
    expect(await sharpening('convection', 'energy')).toBeCloseTo(1, 1);
  },
);

test('−u″ + μu = 1 has the bounds of Casenave, Ern and Lelièvre, and its exact solution', async () => {
  const { stiffness, mass, load } = rod(200);
  const model = affineModel({
    parameters: { mu: { min: 1, max: 100 } },
    operator: [{ matrix: stiffness }, { coefficient: 'mu', matrix: mass }],
    rhs: [{ vector: load }],
    norm: { matrix: linearCombination([1, 1], [stiffness, mass]) },
    stability: 1,
  });
  const { rom } = await reduce(model, { tolerance: 1e-10, training: model.parameters.grid(1000) });
  expect(rom.truncate(0).evaluate([7]).stateBound).toBeCloseTo(0.275252, 6);
  expect(rom.size).toBeLessThanOrEqual(8);
  expect(rom.reconstruct([36])[99]).toBeCloseTo((1 - 1 / Math.cosh(3)) / 36, 6);
});

describe('near round-off', () => {
  const { operator, rhs } = thermalFin({ cells: 4 }).system;
  const model = affineModel({
    parameters: { k: { min: 0.1, max: 10, scale: 'log' } },
    operator: ['k', 'k', 'k', 'k', 1, 0.1].map((coefficient, q) => ({ coefficient, matrix: operator[q].matrix })),
    rhs: [{ vector: rhs[0].vector }],
    outputs: { T: [{ vector: rhs[0].vector }] },
  });

  test.each([
    [1e-11, 'tolerance'],
    [0, 'stagnated'],
  ])('tolerance %d ends with the reason %s, and the bound follows the error', async (tolerance, reason) => {
    const result = await reduce(model, { tolerance });
    expect(result).toMatchObject({ reason, converged: tolerance > 0 });
    expect(result.maxBound).toBeLessThan(1e-11);
    const { violations, state } = await verify(model, result.rom, { points: 100 });
    expect(violations).toBe(0);
    expect(state.effectivity.median).toBeLessThan(200);
  });
});

test('a zero load gives a zero bound, not NaN or a false stop', async () => {
  const model = affineModel({
    parameters: { m: { min: 0, max: 1 } },
    operator: [{ matrix: diagonalMatrix([1, 1]) }],
    rhs: [{ coefficient: 'm', vector: [1, 1] }],
    outputs: { s: [{ vector: [1, 0] }] },
  });
  const { rom, converged } = await reduce(model, { training: [0, 1] });
  expect([rom.size, converged]).toEqual([1, true]);
  expect(rom.evaluate({ m: 0 })).toMatchObject({
    stateNorm: 0,
    stateBound: 0,
    outputs: { s: { value: 0, bound: 0 } },
    guarantee: 'certified',
  });
  expect(await reduce(model, { training: [0] })).toMatchObject({ rom: { size: 0 }, converged: true, maxBound: 0 });
});

test('projection conjugates its left factor', async () => {
  const v = denseMatrix(2, 1, [Math.SQRT1_2, 0, 0, Math.SQRT1_2], { complex: true });
  const model = affineModel({
    parameters: { m: { min: 0, max: 1 } },
    operator: [
      { coefficient: 'i', matrix: diagonalMatrix([1, 1]) },
      { coefficient: 'm', matrix: diagonalMatrix([1, 0]) },
    ],
    rhs: [{ vector: v }],
    outputs: { s: [{ vector: matrixOf([[Math.SQRT1_2], [{ re: 0, im: -Math.SQRT1_2 }]]) }] },
  });
  const { rom } = await reduce(model, { snapshots: v });
  // 1 / (i + m/2) at m = 1.
  expect(abs(sub(rom.evaluate({ m: 1 }).outputs.s.value, { re: 0.4, im: -0.8 }))).toBeLessThan(1e-15);
});

test.each([1e-100, 1e100])('the scale %d of the load changes nothing relative', async (scale) => {
  const { stiffness, mass, load } = rod(30);
  const build = (factor: number) =>
    reduce(
      affineModel({
        parameters: { m: { min: 1, max: 500 } },
        operator: [{ matrix: stiffness }, { coefficient: 'm', matrix: mass }],
        rhs: [{ coefficient: factor, vector: load }],
      }),
    );
  const [plain, scaled] = [await build(1), await build(scale)];
  expect(scaled.rom.size).toBe(plain.rom.size);
  expect(scaled.maxBound / plain.maxBound).toBeCloseTo(1, 6);
});
