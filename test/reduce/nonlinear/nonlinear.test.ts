import { join } from 'node:path';
import { femModel } from '../../../src/discretize/fem/index.js';
import { affineModel, reduce } from '../../../src/index.js';
import { scratchFolder } from '../../support/data.js';
import { expectFailure, expectRejection } from '../../support/errors.js';
import { band, rod } from '../../support/models.js';
import { matrixOf } from '../../support/reference.js';
import { expectSameWhenLoaded, expectTrustworthy } from '../../support/round-trip.js';

const path = join(scratchFolder(), 'a.rom');
const { stiffness, mass, load } = rod(60);
const options = { tolerance: 1e-5, training: 60 };
const reaction = (term = {}) =>
  affineModel({
    parameters: { k: { min: 1, max: 100, scale: 'log' }, q: { min: 1, max: 40 } },
    operator: [{ matrix: stiffness }],
    rhs: [{ coefficient: 'q', vector: load }],
    nonlinear: [{ function: 'k*u^3', weight: mass, ...term }],
    outputs: { total: [{ vector: load }], square: [{ quadratic: mass }] },
  });
const bratu = (max: number) =>
  femModel({
    ...{ parameters: { l: { min: 0, max } }, mesh: { x: 40 }, degree: 2 },
    forms: [{ diffusion: 1, source: 'l*exp(u)' }],
    dirichlet: [{}],
    outputs: { middle: { at: [0.5] } },
  });

test("the full and the reduced model give Bratu's exact solution", async () => {
  // u(1/2) = 2 ln cosh(θ/4) where λ = θ² / (2 cosh²(θ/4)).
  const [l, middle] = [8 / Math.cosh(1) ** 2, 2 * Math.log(Math.cosh(1))];
  const model = await bratu(3.4);
  expect((await model.solve({ l })).outputs.middle).toBeCloseTo(middle, 5);
  const { rom } = await reduce(model, options);
  expect(rom.evaluate({ l }).outputs.middle.value).toBeCloseTo(middle, 4);
  expect(rom.evaluate({ l: 0 })).toMatchObject({ stateNorm: 0, stateBound: 0 });
});

test('damping reaches a root from which plain Newton runs away', async () => {
  const model = affineModel({
    parameters: { b: { min: 0, max: 1 } },
    operator: [{ matrix: matrixOf([[0]]) }],
    rhs: [{ coefficient: 'b', vector: [1] }],
    nonlinear: [{ function: 'atan(u)' }],
    guess: 50,
  });
  expect((await model.solve({ b: 0.5 })).field[0]).toBeCloseTo(Math.tan(0.5), 13);
});

test('past the turning point Newton fails for that point alone', async () => {
  const model = await bratu(3.4);
  const { rom } = await reduce(model, options);
  const beyond = { extrapolate: true };
  await expectRejection(model.solve({ l: 4 }, beyond), 'NOT_CONVERGED', /Newton.*l ?= ?4/);
  expectFailure(() => rom.evaluate({ l: 4 }, beyond), 'NOT_CONVERGED', /Newton.*l ?= ?4/);
  const { outputs, error } = rom.evaluateMany(Float64Array.of(1, 4, 3), beyond);
  expect([...error].map((one) => one?.code)).toEqual([undefined, 'NOT_CONVERGED', undefined]);
  const alone = (l: number) => expect.closeTo(rom.evaluate({ l }).outputs.middle.value, 12);
  expect([...outputs.middle.value]).toEqual([alone(1), NaN, alone(3)]);
});

test.each([
  [{}],
  [{ hyperReduction: 'none' }],
  [{ hyperReduction: 'after-linearization' }],
  [{ method: 'pod', snapshots: 30, interpolation: { method: 'qdeim', oversampling: 3 } }],
  [{ method: 'ser' }],
  [{ method: 'ser', levels: 2 }],
  [{ interpolation: { order: 1 } }],
  [{ interpolation: { order: 2 }, hyperReduction: 'after-linearization' }],
])('%j meets the tolerance with true estimates, and is saved whole', async (more) => {
  const model = reaction();
  const { rom, converged, truthSolves } = await reduce(model, { ...options, ...more });
  expect(converged).toBe(true);
  expect(truthSolves).toBeLessThanOrEqual(more.snapshots ?? (more.levels ?? 1) * (rom.size + 2));
  await expectTrustworthy(model, rom, 2e-5);
  await expectSameWhenLoaded(rom, path);
});

test('a truncated model and a gradient agree with the full model', async () => {
  const model = reaction();
  const { rom } = await reduce(model, options);
  await expectTrustworthy(model, rom.truncate(3), 0.2);
  const total = async (k: number) => (await model.solve({ k, q: 20 })).outputs.total;
  expect(rom.gradient({ k: 10, q: 20 }).total.k).toBeCloseTo(((await total(10.01)) - (await total(9.99))) / 0.02, 6);
});

test("a function gives the expression's answers, and a query evaluates only some rows", async () => {
  const rows = new Set();
  const cubic = (u, { k }, row) => rows.add(row) && k * u ** 3;
  const model = reaction({ function: cubic });
  const point = { k: 30, q: 30 };
  expect((await model.solve(point)).outputs.total).toBeCloseTo((await reaction().solve(point)).outputs.total, 10);
  const { rom } = await reduce(model, options);
  rows.clear();
  rom.evaluate(point);
  expect(rows.size).toBe(rom.interpolation[0].size + rom.interpolation[0].extraSize);
  expect(rows.size).toBeLessThan(30);
  await expectTrustworthy(model, rom, 2e-5);
  await expectSameWhenLoaded(rom, path, { 'nonlinear[0].function': cubic });
});

test('an operator on a stencil solves its own equations, and reduces', async () => {
  const upwind = (values, { k }) => (k * (values.at(-1) ** 2 - (values.length > 1 ? values[0] ** 2 : 0))) / 2;
  const model = reaction({ function: upwind, stencil: band(59, 1, 1, 0), weight: undefined });
  const u = [0, ...(await model.solve({ k: 5, q: 10 })).field, 0];
  for (let i = 1; i < 60; i++)
    expect(60 * (2 * u[i] - u[i - 1] - u[i + 1]) + 2.5 * (u[i] ** 2 - u[i - 1] ** 2)).toBeCloseTo(10 / 60, 9);
  await expectTrustworthy(model, (await reduce(model, { tolerance: 1e-3, training: 40 })).rom, 2e-3);
});

test('a leading term that is nonlinear, with boundary values that vary', async () => {
  const model = await femModel({
    parameters: { b: { min: 0, max: 3 }, g: { min: 0, max: 1 } },
    mesh: { x: 10, y: 10 },
    forms: [{ diffusion: 'exp(b*u)', source: 5 }],
    dirichlet: [{ on: 'left', value: 'g*y' }, { on: 'right' }],
    outputs: { mean: { mean: 'u' } },
  });
  const { rom, converged } = await reduce(model, { tolerance: 1e-3, training: 60 });
  expect(converged).toBe(true);
  await expectTrustworthy(model, rom, 2e-3);
  await expectSameWhenLoaded(rom, path);
});

test('an abort gives the model so far', async () => {
  const controller = new AbortController();
  const onProgress = ({ stage, size }) => stage === 'training' && size === 3 && controller.abort();
  const { rom, reason } = await reduce(reaction(), { ...options, signal: controller.signal, onProgress });
  expect([reason, rom.size]).toEqual(['aborted', 3]);
  await expectTrustworthy(reaction(), rom, 0.2, 5);
});

test('faults are named', async () => {
  expectFailure(() => reaction({ function: 'k*v' }), 'UNKNOWN_NAME', /nonlinear\[0\].function.*"v"/);
  expectFailure(() => reaction({ sample: band(5, 0, 1, 0) }), 'SIZE_MISMATCH', /nonlinear\[0\]/);
  expectFailure(() => reaction({ function: 'i*u^2' }), 'UNSUPPORTED', /real/);
  await expectRejection(reduce(reaction(), { dual: 'shared' }), 'UNSUPPORTED', /dual is for a linear model/);
  const throwing = reaction({ function: () => JSON.parse('{') });
  await expectRejection(
    throwing.solve({ k: 2, q: 3 }),
    'INVALID_INPUT',
    /nonlinear\[0\].function at k ?= ?2, q ?= ?3.*JSON/,
  );
});
