import { join } from 'node:path';
import fc from 'fast-check';
import { affineModel, denseMatrix, loadRom, reduce, residualEstimator } from '../../src/index.js';
import { native } from '../../src/native/addon.js';
import { scratchFolder } from '../support/data.js';
import { expectFailure, expectRejection } from '../support/errors.js';
import { pointsOf, randomFamily, rod } from '../support/models.js';

const CERTIFIED = ['qr', 'e1', 'e2', 'e2-extended'] as const;
const FORMS = [...CERTIFIED, 'e3', 'e4'] as const;

function reaction(changes = {}) {
  const { stiffness, mass, load } = rod(60);
  return affineModel({
    parameters: { m: { min: 1, max: 100 }, f: { min: 0, max: 2 } },
    operator: [{ matrix: stiffness }, { coefficient: 'm', matrix: mass }],
    rhs: [{ coefficient: 'f', vector: load }],
    ...changes,
  });
}

test('every form gives the bound of the reduced model, which is above the error by dense elimination', async () => {
  const families = [fc.nat(), fc.boolean(), fc.constantFrom('hermitian', 'convection'), fc.integer({ min: 0, max: 4 })];
  await fc.assert(
    fc.asyncProperty(...families, async (seed, complex, kind, maxSize) => {
      const { model, errors } = randomFamily(seed, complex, kind);
      const { rom } = await reduce(model, { maxSize, training: 30 });
      const points = model.parameters.sample(4, { seed });
      const truth = pointsOf(model.parameters, points).map((point) => errors(rom, point));
      for (const form of FORMS) {
        const { stateBound, floor, guarantee } = (await residualEstimator(model, rom, { form })).evaluateMany(points);
        expect(guarantee).toBe(CERTIFIED.includes(form) ? 'certified' : 'estimated');
        truth.forEach(({ state, answer }, p) => {
          expect(stateBound[p] / answer.stateBound).toBeCloseTo(1, CERTIFIED.includes(form) ? 7 : 2);
          expect(stateBound[p]).toBeGreaterThanOrEqual(Math.max(state, floor[p]));
        });
      }
    }),
    { seed: 4, numRuns: 12 },
  );
});

test.each([false, true])(
  'at round-off E2 stalls or turns negative, and the others do not (complex: %s)',
  async (complex) => {
    const { model, errors } = randomFamily(5, complex, 'convection', 8);
    const { rom } = await reduce(model, { tolerance: 0, training: 30 });
    const points = pointsOf(model.parameters, model.parameters.sample(40));
    const truth = points.map((point) => errors(rom, point));
    for (const form of CERTIFIED) {
      const estimator = await residualEstimator(model, rom, { form });
      const estimates = points.map((point) => estimator.evaluate(point));
      estimates.forEach(({ stateBound, floor, raw, negativeSquare, guarantee }, p) => {
        expect(stateBound).toBeGreaterThanOrEqual(Math.max(truth[p].state, floor));
        expect(raw).toBeLessThan(floor);
        expect([stateBound === Infinity, guarantee === 'none']).toEqual([negativeSquare, negativeSquare]);
      });
      const stall = Math.max(...estimates.map(({ raw }, p) => raw / truth[p].answer.stateNorm));
      expect(stall > 1e-9 ? 'root' : stall < 1e-12 && 'full').toBe(form === 'e2' ? 'root' : 'full');
      if (form === 'e2') expect(estimates.some(({ negativeSquare }) => negativeSquare)).toBe(true);
    }
  },
);

test.each([false, true])('the extended form agrees with integer arithmetic (complex: %s)', (complex) => {
  // Two columns of 45-bit numbers that all but cancel: doubles keep no digit of the square.
  const first = Array.from({ length: 38 }, (_, k) => Math.round(2 ** 45 * Math.sin(k + 1)));
  const second = first.map((value, k) => value + 100 * ((k % 5) - 2));
  const a = denseMatrix(complex ? 19 : 38, 2, [...first, ...second], { complex });
  const x = denseMatrix(2, 1, complex ? [3, 4, -3, -4] : [5, -5], { complex });
  const exact = first.reduce((sum, value, k) => sum + 25n * (BigInt(value) - BigInt(second[k])) ** 2n, 0n);
  expect(native().extendedForms(native().extendedGram(a), x)[0] / Number(exact)).toBeCloseTo(1, 7);
});

test('a point that fails leaves the others standing, and a zero load has a zero bound', async () => {
  const model = reaction();
  const { rom } = await reduce(model, { maxSize: 3, training: 20 });
  const estimator = await residualEstimator(model, rom, { form: 'e1' });
  const { stateBound, error } = estimator.evaluateMany([5, 1, 200, 1, 5, 0]);
  expect([...stateBound]).toEqual([expect.closeTo(rom.evaluate([5, 1]).stateBound, 12), NaN, 0]);
  expect(error[1].code).toBe('OUT_OF_RANGE');
  expectFailure(() => estimator.evaluate({ m: 200, f: 1 }), 'OUT_OF_RANGE');
  expect(estimator.evaluate([200, 1], { extrapolate: true }).guarantee).toBe('certified');
  estimator.dispose();
  expectFailure(() => estimator.evaluate([5, 1]), 'DISPOSED');
});

test('the full model may declare its parameters in another order, and a point may have no bound', async () => {
  const norm = { matrix: rod(60).stiffness };
  const { rom } = await reduce(reaction({ norm }), { maxSize: 2, training: 20 });
  const swapped = reaction({ norm, parameters: { f: { min: 0, max: 2 }, m: { min: 1, max: 100 } } });
  const { stateBound } = (await residualEstimator(swapped, rom)).evaluate([50, 2]);
  expect(stateBound / rom.evaluate([50, 2]).stateBound).toBeCloseTo(1, 9);

  const unbounded = reaction({ norm, stability: 'm < 90 ? 0.01 : 0' });
  const partial = await residualEstimator(unbounded, (await reduce(unbounded, { maxSize: 2, training: 20 })).rom);
  expect(partial.evaluate([95, 1])).toMatchObject({ stateBound: Infinity, guarantee: 'none' });
});

const folder = scratchFolder();

test('refuses what it does not apply to, and holds no memory afterwards', async () => {
  const model = reaction();
  const { rom } = await reduce(model, { maxSize: 3, training: 20 });
  await rom.save(join(folder, 'bare.rom'), { basis: false });
  const bare = await loadRom(join(folder, 'bare.rom'));
  const large = randomFamily(1, false, 'hermitian', 24).model;
  const { rom: largeRom } = await reduce(large, { tolerance: 0, maxSize: 17, training: 40 });
  const held = native().heldBytes();
  await expectRejection(residualEstimator(model, bare), 'INVALID_INPUT', /without its basis/);
  await expectRejection(residualEstimator(model, rom, { form: 'e5' }), 'INVALID_INPUT', /"e2-extended"/);
  await expectRejection(residualEstimator(large, largeRom, { form: 'e3' }), 'LIMIT_EXCEEDED', /not 53/);
  const other = reaction({ rhs: [{ coefficient: 'f', vector: rod(60).load.map((value, k) => value * k) }] });
  await expectRejection(residualEstimator(other, rom, { form: 'e1' }), 'INVALID_INPUT', /another problem/);
  expect(native().heldBytes()).toBeLessThanOrEqual(held);
});
