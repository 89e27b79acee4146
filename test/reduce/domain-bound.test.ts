import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { affineModel, denseMatrix, domainBound, reduce, writeMatrices } from '../../src/index.js';
import { linearCombination, multiply } from '../../src/linalg/index.js';
import { scratchFolder } from '../support/data.js';
import { expectRejection } from '../support/errors.js';
import { pointsOf, randomFamily, rod } from '../support/models.js';
import { reducta } from '../support/processes.js';

const { stiffness, mass, convection, load } = rod(24);
const norm = linearCombination([1, 10], [stiffness, mass]);
const ramp = load.map((value, k) => (value * k) / 12);

function rodModel(coefficient, changes = {}) {
  return affineModel({
    parameters: { a: { min: 0, max: 2 } },
    operator: [{ matrix: stiffness }, { coefficient, matrix: linearCombination([20], [mass]) }],
    rhs: [{ vector: load }],
    norm: { matrix: norm },
    ...changes,
  });
}

const romOf = async (model, maxSize) => (await reduce(model, { maxSize, tolerance: 0, training: 50 })).rom;

async function errorAt(model, rom, point) {
  const reduced = rom.reconstruct(point);
  const difference = (await model.solve(point)).field.map((value, k) => value - reduced[k]);
  const error = denseMatrix(model.size, 1, difference, { complex: model.complex });
  return Math.sqrt(multiply(error, multiply(norm, error), 'adjoint').data[0]);
}

async function tilingOf(model, rom, options) {
  const tiling = [];
  return { tiling, ...(await domainBound(model, rom, { ...options, onPatch: (patch) => tiling.push(patch) })) };
}

const contains = ({ ranges }, point) =>
  Object.keys(point).every((key) => ranges[key].min <= point[key] && point[key] <= ranges[key].max);

/** Holds each point against every patch that it lies in, and gives the least ratio of bound to error. */
async function leastEffectivity(tiling, rom, points, errorOf) {
  let least = Infinity;
  for (const point of points) {
    const [patches, error] = [tiling.filter((patch) => contains(patch, point)), await errorOf(point)];
    expect(patches).not.toEqual([]);
    const { stateNorm } = rom.evaluate(point);
    for (const { stateBound, maxBound } of patches)
      least = Math.min(least, stateBound / error, (maxBound * stateNorm) / error);
  }
  return least;
}

test('on random families with a parametric load, each patch bounds the error by dense elimination', async () => {
  const families = [
    fc.nat(),
    fc.boolean(),
    fc.constantFrom('hermitian', 'convection', 'negative'),
    fc.constantFrom(0, 1),
  ];
  await fc.assert(
    fc.asyncProperty(...families, fc.integer({ min: 1, max: 6 }), async (seed, complex, kind, order, size) => {
      const { model, errors } = randomFamily(seed, complex, kind);
      const rom = await romOf(model, size);
      const { tiling, guarantee } = await tilingOf(model, rom, { order, patches: { a: 30, b: 20 } });
      expect(guarantee).toBe('certified');
      const points = pointsOf(
        model.parameters,
        Float64Array.of(...model.parameters.sample(12, { seed }), ...model.parameters.grid(2)),
      );
      expect(await leastEffectivity(tiling, rom, points, (point) => errors(rom, point).state)).toBeGreaterThanOrEqual(
        1,
      );
    }),
    { seed: 8, numRuns: 10 },
  );
});

// The anchor is a = 3, where the state is 3, and every term is known by hand.
test('on a single unknown the bounds are the formulas of the two theorems', async () => {
  const one = denseMatrix(1, 1, [1]);
  const model = affineModel({
    parameters: { a: { min: 2, max: 4 } },
    operator: [{ coefficient: 'a', matrix: one }],
    rhs: [{ coefficient: 'a^2', vector: one }],
    norm: { energyAt: { a: 1 } },
  });
  const boundOf = async (size, order) =>
    (await domainBound(model, await romOf(model, size), { order, patches: 1 })).stateBound;
  // Δ = 3, ‖u_N‖ = 0, α = 2, |δθ_f| ≤ 7.
  expect((await boundOf(0, 0)) / (3 + (2 * 7 + 3) / 2)).toBeCloseTo(1, 2);
  // Δ = 0, ‖u_N‖ = 3, ‖u_N′‖ = 1; the load's slope is 6 ± 2, so its mean change is at most 4.
  expect((await boundOf(1, 0)) / ((2 * 7 + 6) / 2)).toBeCloseTo(1, 2);
  expect((await boundOf(1, 1)) / ((2 * 2 + (2 * 4 + 6 * 0.5) / 2 + 2 * 0.5) / 2)).toBeCloseTo(1, 2);
});

test('with an exact basis, order zero falls as the width of a patch and order one as its square', async () => {
  const model = rodModel('exp(a)', { rhs: [{ vector: load }, { coefficient: 'sin(3*a)', vector: ramp }] });
  const rom = await romOf(model, 23);
  for (const order of [0, 1]) {
    const [coarse, fine] = await Promise.all([200, 400].map((patches) => domainBound(model, rom, { order, patches })));
    expect(Math.log2(coarse.stateBound / fine.stateBound)).toBeCloseTo(order + 1, 1);
  }
});

test.each([
  ['a kink', 'abs(a - 0.7) + max(a, 1.3)', {}],
  ['a jump', '3*a < 1 ? 0.1 : 4 + a', {}],
  ['a jump at zero', '1 + sign(a)', {}],
  ['an infinite slope', 'sqrt(a)', {}],
  ['a complex coefficient', '(1 + i)*a + sqrt(i*(1 + a))', {}],
  ['a jump in the load', 'a', { rhs: [{ vector: load }, { coefficient: 'a < 0.7', vector: ramp }] }],
  ['convection', 1, { operator: [{ matrix: stiffness }, { coefficient: '5*a', matrix: convection }] }],
  ['prescribed values', 'a', { dirichlet: { dofs: [3], values: [{ coefficient: 'a/20', vector: [1] }] } }],
  ['a stability bound of the user', 'a', { stability: '0.45 + a/10' }],
  ['such a bound as a function', 'a', { stability: ({ a }) => 0.45 + a / 10 }],
])('splitting proves a tolerance across %s', async (_, coefficient, changes) => {
  const model = rodModel(coefficient, changes);
  const { rom } = await reduce(model, { tolerance: 5e-3, training: 200 });
  const { tiling, ...result } = await tilingOf(model, rom, { tolerance: 1e-2 });
  expect(result).toMatchObject({
    converged: true,
    reason: 'tolerance',
    guarantee: 'certified',
    patches: tiling.length,
  });
  expect(result.maxBound).toBeLessThanOrEqual(1e-2);
  expect(result.patches).toBeLessThan(1000);
  const points = [...model.parameters.sample(30), 0, 1e-9, 1 / 3, 0.7, 1.3, 2].map((a) => ({ a }));
  expect(await leastEffectivity(tiling, rom, points, (point) => errorAt(model, rom, point))).toBeGreaterThanOrEqual(1);
});

test.each(['1 + 20*exp(-((a - 0.61803)/1e-6)^2)', 'abs(a - 0.61803) < 1e-9 ? 21 : 1'])(
  'finds the spike in %s that training has missed',
  async (coefficient) => {
    const model = rodModel(coefficient);
    const { rom, converged } = await reduce(model, { tolerance: 1e-6 });
    const error = await errorAt(model, rom, [0.61803]);
    expect([converged, error > 1e-3]).toEqual([true, true]);
    for (const order of [0, 1]) expect((await domainBound(model, rom, { order })).stateBound).toBeGreaterThan(error);
    const { reason, worst, stateBound } = await domainBound(model, rom, { tolerance: 1e-3 });
    expect([reason, stateBound > error]).toEqual(['exceeded', true]);
    expect(worst.parameters.a).toBeCloseTo(0.61803, 4);
  },
);

// diag(a, −1) has the inf-sup constant a, but its projection on (2, −1) is singular at a = 1/4.
test('a bound on the inf-sup constant is not taken to hold for the projection', async () => {
  const model = affineModel({
    parameters: { a: { min: 0.2, max: 1 } },
    operator: [
      { coefficient: 'a', matrix: denseMatrix(2, 2, [1, 0, 0, 0]) },
      { matrix: denseMatrix(2, 2, [0, 0, 0, -1]) },
    ],
    rhs: [{ vector: [2, 1] }],
    norm: { matrix: denseMatrix(2, 2, [1, 0, 0, 1]) },
    stability: 'a',
  });
  const { rom } = await reduce(model, { training: [1], maxSize: 1 });
  expect(await domainBound(model, rom, { patches: 7 })).toMatchObject({ stateBound: Infinity, guarantee: 'none' });
});

test('where the state vanishes only an absolute tolerance can be proved', async () => {
  const model = rodModel('a', { rhs: [{ coefficient: 'a - 0.7', vector: load }] });
  const rom = await romOf(model, 4);
  const relative = await domainBound(model, rom, { tolerance: 1e-2, maxPatches: 50 });
  expect(relative).toMatchObject({
    converged: false,
    reason: 'max-patches',
    patches: 50,
    maxBound: Infinity,
    guarantee: 'certified',
  });
  expect(await domainBound(model, rom, { tolerance: 1e-2, absoluteTolerance: 1e-4 })).toMatchObject({
    converged: true,
  });
});

test('an abort keeps what is proved, and claims nothing for a domain that is not covered', async () => {
  const model = rodModel('a');
  const rom = await romOf(model, 8);
  const stopped = (options) => {
    const controller = new AbortController();
    const onProgress = ({ patches }) => patches > 20 && controller.abort();
    return domainBound(model, rom, { ...options, signal: controller.signal, onProgress });
  };
  expect(await stopped({ tolerance: 1e-7 })).toMatchObject({
    reason: 'aborted',
    converged: false,
    guarantee: 'certified',
  });
  expect(await stopped({ patches: 5000 })).toMatchObject({
    reason: 'aborted',
    stateBound: Infinity,
    guarantee: 'none',
  });
});

test('refuses what it does not apply to', async () => {
  const refused = async (model, code, message, options?) =>
    expectRejection(domainBound(model, await romOf(model, 2), options), code, message);
  await refused(
    rodModel(({ a }) => a),
    'UNSUPPORTED',
    /operator\[1\].coefficient is a JavaScript function/,
  );
  await refused(rodModel('2 + atan(a + i/2)'), 'UNSUPPORTED', /cannot enclose operator\[1\]/);
  await refused(rodModel('a'), 'INVALID_INPUT', /order must be 0 or 1/, { order: 2 });
  await refused(rodModel('a'), 'UNKNOWN_NAME', /patches/, { patches: { b: 2 } });
  await refused(rodModel('a'), 'LIMIT_EXCEEDED', /maxPatches/, { patches: 1e6 });
  await expectRejection(
    domainBound(rodModel('2*a'), await romOf(rodModel('a'), 5)),
    'INVALID_INPUT',
    /another problem/,
  );
});

const folder = scratchFolder();

test('reducta verify --whole-domain proves a tolerance, or ends with status 3', async () => {
  await writeMatrices(join(folder, 'rod.npz'), { K: stiffness, M: mass, f: denseMatrix(23, 1, load) });
  const problem = {
    parameters: { m: { min: 1, max: 100, scale: 'log' } },
    operator: [{ matrix: 'rod.npz#K' }, { coefficient: 'm', matrix: 'rod.npz#M' }],
    rhs: [{ vector: 'rod.npz#f' }],
  };
  writeFileSync(join(folder, 'rod.json'), JSON.stringify(problem));
  reducta(folder, ['reduce', 'rod.json', '-o', 'rod.rom', '--tol', '1e-4']);
  const verify = (...flags) => reducta(folder, ['verify', 'rod.json', 'rod.rom', '--points', '2', ...flags]);
  const { status, json } = verify('--whole-domain', '2e-4', '--json');
  expect([status, json.wholeDomain.converged, json.wholeDomain.maxBound > json.maxError]).toEqual([0, true, true]);
  expect(verify('--whole-domain', '1e-9')).toMatchObject({
    status: 3,
    stdout: expect.stringMatching(/not proved: the relative bound at m = /),
  });
});
