import { affineModel, domainBound, reduce, verify } from '../../src/index.js';
import { expectRejection } from '../support/errors.js';
import { pointsOf, rod } from '../support/models.js';

// The boundary layer sharpens with the Péclet number, while the size of the load changes nothing.
const { stiffness, convection, load } = rod(400);
const model = affineModel({
  parameters: { heat: { min: 1, max: 2 }, Pe: { min: 1, max: 500, scale: 'log' } },
  operator: [{ matrix: stiffness }, { coefficient: 'Pe', matrix: convection }],
  rhs: [{ coefficient: 'heat', vector: load }],
  outputs: { mean: [{ vector: load }] },
});
const options = { tolerance: 1e-4, maxSize: 7, training: 100 };

test('pieces reach a tolerance that one basis of their size misses, by cutting the axis that matters', async () => {
  expect((await reduce(model, options)).reason).toBe('max-size');
  const { rom, converged, maxBound, freshCheck } = await reduce(model, { ...options, maxPieces: 32 });
  expect([converged, maxBound <= 1e-4, freshCheck.points]).toEqual([true, true, 100 * rom.pieces.length]);
  expect(rom.size).toBeLessThanOrEqual(7);
  expect(rom.pieces.map(({ lower, upper }) => [lower.heat, upper.heat])).toEqual(rom.pieces.map(() => [1, 2]));
  expect(rom.pieces.map(({ lower }) => lower.Pe)).toEqual([1, ...rom.pieces.slice(0, -1).map(({ upper }) => upper.Pe)]);

  const points = Float64Array.of(...model.parameters.sample(60), ...rom.pieces.flatMap(({ lower }) => [1.5, lower.Pe]));
  for (const one of [rom, rom.truncate(3)]) expect((await verify(model, one, { points })).violations).toBe(0);
  expect((await verify(model, rom, { points })).state.maxBound).toBeLessThan(1.5e-4);
  const batch = rom.evaluateMany(points);
  pointsOf(model.parameters, points).forEach((point, p) => {
    expect(batch.stateBound[p] / rom.evaluate(point).stateBound).toBeCloseTo(1, 1);
    expect(rom.gradient(point).mean.heat).toBeCloseTo(batch.outputs.mean.value[p] / point.heat, 12);
  });
  expect(rom.evaluate({ heat: 3, Pe: 520 }, { extrapolate: true }).stateBound).toBeLessThan(1e-3);
  expect(rom.evaluateMany([1, NaN, 1, 2]).error.map((error) => error.code)[0]).toBe('NOT_FINITE');
  await expectRejection(domainBound(model, rom), 'UNSUPPORTED', /several pieces/);
});

test('too few pieces are reported as short of the tolerance', async () => {
  expect(await reduce(model, { ...options, maxSize: 3, maxPieces: 3 })).toMatchObject({
    reason: 'max-size',
    rom: { pieces: { length: 3 } },
  });
});

test("a user's training points are shared out among the pieces", async () => {
  const { rom, converged } = await reduce(model, {
    ...options,
    maxSize: 2,
    maxPieces: 64,
    training: model.parameters.grid({ heat: 1, Pe: 8 }),
  });
  expect([converged, rom.training.points, rom.pieces.length]).toEqual([true, 8, 4]);
});

test('an abort keeps the pieces that are whole', async () => {
  const controller = new AbortController();
  const onProgress = ({ truthSolves }) => truthSolves > 8 && controller.abort();
  expect(await reduce(model, { ...options, maxPieces: 8, signal: controller.signal, onProgress })).toMatchObject({
    reason: 'aborted',
    rom: { size: 7, pieces: { length: 1 } },
  });
});

test('a bound over the whole domain refuses other projections and estimates', async () => {
  await expectRejection(
    domainBound(model, (await reduce(model, { ...options, projection: 'minimum-residual' })).rom),
    'UNSUPPORTED',
    /galerkin/,
  );
  await expectRejection(
    domainBound(model, (await reduce(model, { ...options, stability: 'interpolated' })).rom),
    'UNSUPPORTED',
    /estimated/,
  );
});

test('a bound over the whole domain also rests on successive constraints', async () => {
  const { rom } = await reduce(model, { ...options, maxSize: 12, stability: 'scm' });
  const { state } = await verify(model, rom, { points: 100 });
  const { maxBound } = await domainBound(model, rom, { patches: { heat: 8, Pe: 2000 } });
  expect(maxBound).toBeGreaterThan(state.maxError);
  expect(maxBound).toBeLessThan(Infinity);
});
