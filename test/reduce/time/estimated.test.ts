import { join } from 'node:path';
import { conservationLaw, debyeModel, femModel } from '../../../src/discretize/fem/index.js';
import { affineModel, blackBoxModel, loadRom, reduce, verify } from '../../../src/index.js';
import { scratchFolder } from '../../support/data.js';
import { expectRejection } from '../../support/errors.js';
import { band, rod } from '../../support/models.js';
import { diagonal, distance, heatedRod } from '../../support/trajectories.js';

const path = join(scratchFolder(), 'model.rom');
const parameters = { k: { min: 0.5, max: 2 }, a: { min: 0.2, max: 0.8 } };
const { stiffness, mass, load } = rod(40);

/** The estimate covers the error at new points, and the saved model is the same. */
async function expectEstimated(model, options = {}, functions = {}) {
  const { rom, converged } = await reduce(model, { training: 16, tolerance: 1e-3, ...options });
  const { state } = await verify(model, rom, { points: 4, seed: 3 });
  expect({ converged, guarantee: rom.guarantee }).toEqual({ converged: true, guarantee: 'estimated' });
  expect(state.maxError).toBeLessThan(2e-3);
  expect(state.effectivity.min).toBeGreaterThan(0.9);
  await rom.save(path);
  const point = model.parameters.sample(1);
  expect((await loadRom(path, { functions })).evaluate(point)).toEqual(rom.evaluate(point));
  return rom;
}

const onRod = (form, more = {}) =>
  femModel({
    ...{ parameters, mesh: { x: 40 }, forms: [form], dirichlet: [{ on: 'left', value: 'a*t' }] },
    ...{ outputs: { mean: { mean: 'u' } }, time: { end: 0.5, steps: 20 }, ...more },
  });
const reaction = { diffusion: '0.1*k', source: '10*x*(1 - t) - k*u^3' };

test.each([
  ['a coefficient', { diffusion: 'exp(-k*(x - a)^2)', source: 1 }, {}],
  ['a source that moves', { diffusion: 'k', source: 'exp(-20*(x - a*t)^2)' }, {}],
  ['a mass', { diffusion: 1, mass: 'exp(k*x)', source: 1 }, {}],
  ['an initial state', { diffusion: 0.1 }, { initial: 'x*exp(-10*(x - a)^2)' }],
])('%s that is not affine is interpolated', async (_, form, more) => {
  const { residualBound, interpolationBound, stateBound } = (await expectEstimated(await onRod(form, more))).evaluate([
    1, 0.5,
  ]);
  expect(residualBound + interpolationBound).toBeLessThanOrEqual(stateBound * (1 + 1e-12));
});

test('matrices that vary in time are interpolated from their entries', async () => {
  const value = ({ k, a, t }, i) => k * Math.exp(Math.sin(i / 10 - a * t));
  const entries = (point, rows) => Array.from(rows, (i) => value(point, i));
  const model = await blackBoxModel({
    ...{ parameters, rhs: [{ vector: load }], time: { end: 1, steps: 10 } },
    operator: [{ matrix: band(39, -5, 10, -5) }, { matrix: (point) => diagonal(entries(point, load.keys())), entries }],
  });
  await expectEstimated(model, {}, { 'operator[1].entries': entries });
});

test('too few terms are flagged', async () => {
  const model = await onRod({ diffusion: '1 + exp(-5*k*(x - a)^2)', source: 1 });
  const { rom, reason } = await reduce(model, { training: 16, interpolation: { maxSize: 3 } });
  expect([reason, rom.evaluate([1.2, 0.4]).interpolationMatters]).toEqual(['stagnated', true]);
});

test.each([
  [{}],
  [{ hyperReduction: 'operator' }],
  [{ hyperReduction: 'none' }],
  [{ method: 'pod', snapshots: 6 }],
  [{ method: 'podei' }],
  [{ interpolation: { method: 'pod-eim', training: 6, windows: 2 } }],
  [{ interpolation: { method: 'qdeim', oversampling: 3 } }],
  [{ estimator: 'logarithmic-norm' }],
  [{ estimator: { method: 'lipschitz', implicit: 1.01 }, residual: 'sketched' }],
  [{ estimator: 'hierarchical' }],
])(
  'a nonlinear rod reaches the tolerance with %j',
  async (options) => void (await expectEstimated(await onRod(reaction), options)),
);

test.each(['error', 'projection'])('selection by the true %s meets it at the training points', async (selection) => {
  const model = await onRod(reaction);
  const training = model.parameters.grid(2);
  const { rom, converged, truthSolves } = await reduce(model, { selection, training, tolerance: 1e-3 });
  expect([converged, truthSolves]).toEqual([true, 4]);
  expect((await verify(model, rom, { points: training })).state.maxError).toBeLessThan(5e-3);
});

test.each(['greedy', 'pod'])('a hierarchical estimate by %s ends with the whole of a small space', async (method) => {
  const model = affineModel({
    ...{ parameters, operator: [{ coefficient: 'k', matrix: diagonal([1, 2, 3]) }] },
    ...{ rhs: [{ vector: [1, 1, 1] }], time: { end: 1, steps: 10 } },
  });
  expect((await expectEstimated(model, { method, estimator: 'hierarchical', tolerance: 1e-6 })).size).toBe(3);
});

test("a user's function on a stencil is evaluated at a few rows only", async () => {
  const rows = new Set();
  const flux = (v, { b }, row) => rows.add(row) && (b * (v.at(-1) ** 2 - (row > 0 ? v[0] ** 2 : 0))) / 2;
  const rom = await expectEstimated(
    heatedRod({ nonlinear: [{ stencil: band(39, 1, 1, 0), function: flux }] }),
    { training: 6 },
    { 'nonlinear[0].function': flux },
  );
  rows.clear();
  rom.evaluate([0.5, 1]);
  expect(rows.size).toBe(rom.interpolation[0].size + rom.interpolation[0].extraSize);
  await expectRejection(loadRom(path), 'INVALID_INPUT', /nonlinear\[0\].function/);
});

test('the bound of a quasilinear model holds at every step, even with few terms', async () => {
  const model = await femModel({
    ...{ parameters, mesh: { x: 5, y: 5 }, dirichlet: [{ on: 'left' }], norm: 'h1-seminorm', stability: 'a' },
    forms: [{ diffusion: 'a + k*(ux^2 + uy^2)', source: '5*y*sin(3*t)' }],
    time: { end: 1, steps: 10, scheme: 'crank-nicolson' },
  });
  for (const maxSize of [2, 12]) {
    const { rom } = await reduce(model, {
      hyperReduction: 'coefficient',
      training: 8,
      tolerance: 0,
      maxSize: 6,
      interpolation: { maxSize },
    });
    expect([rom.interpolation.length, (await verify(model, rom, { points: 5 })).violations]).toEqual([1, 0]);
    await rom.save(path);
    expect((await loadRom(path)).evaluate([1, 0.5])).toEqual(rom.evaluate([1, 0.5]));
  }
  await expectRejection(
    reduce(await onRod({ diffusion: 1, source: 'exp(u)' }), { hyperReduction: 'coefficient' }),
    'UNSUPPORTED',
    /forms\[0\].source is none/,
  );
});

test('the logarithmic norm follows an error that grows, where the plain sum falls short', async () => {
  const model = affineModel({
    ...{ parameters, mass: [{ matrix: mass }], operator: [{ coefficient: 1e-3, matrix: stiffness }] },
    initial: [
      { coefficient: 1e-4, vector: load.map(() => 1) },
      { coefficient: '1e-4*(k - 1)', vector: load.map((_, i) => Math.sin(i / 5)) },
    ],
    nonlinear: [{ function: '-2*k*u*(1 - a*u)', weight: mass }],
    time: { end: 1, steps: 100, scheme: 'semi-implicit' },
  });
  const least = async (estimator) => {
    const { rom } = await reduce(model, {
      estimator,
      method: 'pod',
      training: 6,
      snapshots: 6,
      tolerance: 0,
      maxSize: 1,
    });
    return (await verify(model, rom, { points: [[2, 0.5]] })).state.effectivity.min;
  };
  expect([(await least('logarithmic-norm')) >= 0.99, (await least('lipschitz')) < 0.5]).toEqual([true, true]);
});

test('a system gets basis vectors for each variable', async () => {
  const model = conservationLaw({
    ...{
      parameters: { g: { min: 1, max: 1.5 } },
      grid: { x: 10 },
      degree: 1,
      variables: ['h', 'q'],
      boundary: 'periodic',
    },
    ...{
      flux: { x: ['q', 'q^2/h + g*h^2/2'] },
      speed: { x: 'abs(q/h) + sqrt(g*h)' },
      initial: ['1 + 0.1*sin(2*pi*x)', 0],
    },
    time: { end: 0.2, steps: 20 },
  });
  const { data, rows, cols } = (await expectEstimated(model, { training: 5 })).stored.field.basis;
  const alone = (j) =>
    [0, 20].some((first) => distance(data.subarray(j * rows + first, j * rows + first + 20), Array(20).fill(0)) < 1e-9);
  expect([...Array(cols).keys()].every(alone)).toBe(true);
});

test('a Debye cavity is reduced by an interpolative decomposition', () =>
  expectEstimated(
    debyeModel({
      ...{
        parameters,
        mesh: { x: 6, y: 6 },
        speed: 1,
        poles: [{ increment: 'k', time: 'a' }],
        time: { end: 1, steps: 50 },
      },
      sources: [{ field: ['y*(1 - y)', 'x'], coefficient: 'sin(6*t)' }],
    }),
    { compression: 'columns', training: 5 },
  ));

test('a reduced trajectory that blows up is named, and the rest of the batch stands', async () => {
  const model = affineModel({
    parameters,
    initial: [{ vector: [1, 0.5] }],
    nonlinear: [{ function: '-k*u^2' }],
    time: { end: 1, steps: 50, scheme: 'rk4' },
  });
  const { rom } = await reduce(model, {
    training: [
      [0.5, 0.5],
      [0.7, 0.5],
    ],
  });
  const { error, stateNorm } = rom.evaluateMany([
    [0.6, 0.5],
    [2, 0.5],
  ]);
  expect(error.map((one) => one?.message)).toEqual([
    undefined,
    expect.stringMatching(/reduced trajectory blows up in step 2\d of 50 .* at k = 2, a = 0.5/),
  ]);
  expect([...stateNorm]).toEqual([expect.closeTo(Math.hypot(1 / 0.4, 0.5 / 0.7), 4), NaN]);
});
