import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { strToU8, unzipSync, zipSync } from 'fflate';
import { seededRandom } from '../../../src/core/random.js';
import { affineModel, loadRom, reduce, verify } from '../../../src/index.js';
import { native } from '../../../src/native/addon.js';
import { scratchFolder } from '../../support/data.js';
import { expectFailure, expectRejection } from '../../support/errors.js';
import { band, rod } from '../../support/models.js';
import { matrixOf } from '../../support/reference.js';
import { columnOf, diagonal, distance, dot, heatedRod, mixed, stepped, times } from '../../support/trajectories.js';

const folder = scratchFolder();
const { stiffness, mass, convection, load } = rod(40);

async function expectCertified(model, options = {}, most = 30) {
  const { rom, converged } = await reduce(model, { training: 60, tolerance: 1e-4, ...options });
  const { violations, uncertified, state } = await verify(model, rom, { points: 6, seed: 3 });
  expect({ converged, guarantee: rom.guarantee, violations, uncertified }).toEqual({
    converged: true,
    guarantee: 'certified',
    violations: 0,
    uncertified: 0,
  });
  expect(state.effectivity.median).toBeLessThan(most);
  return rom;
}

test('every bound of a random system holds at every step, against a dense computation', () =>
  fc.assert(
    fc.asyncProperty(
      fc.nat(),
      fc.constantFrom(1, 0.5),
      fc.constantFrom(1, 0, -0.7),
      fc.integer({ min: 0, max: 5 }),
      async (seed, share, damping, maxSize) => {
        const [n, random] = [7, seededRandom(seed)];
        const vector = () => Array.from({ length: n }, () => random() - 0.5);
        const gram = (factor, shift) => factor.map((x, i) => factor.map((y, j) => dot(x, y) + (i === j ? shift : 0)));
        const [m, k, any] = [
          gram(Array.from({ length: n }, vector), 0.3),
          gram(
            Array.from({ length: n }, vector).map((row) => row.fill(0, 3)),
            0,
          ),
          Array.from({ length: n }, vector),
        ];
        const [skew, f, l, u0] = [
          any.map((row, i) => row.map((value, j) => value - any[j][i])),
          vector(),
          vector(),
          vector(),
        ];
        const model = affineModel({
          parameters: { a: { min: 0.2, max: 3 }, c: { min: 0.5, max: 2 } },
          mass: [{ coefficient: 'c', matrix: matrixOf(m) }],
          operator: [
            { coefficient: 'a*(1 + t)', matrix: matrixOf(k) },
            { matrix: matrixOf(skew) },
            { coefficient: damping, matrix: matrixOf(m) },
          ],
          rhs: [{ coefficient: 'sin(a*t)', vector: f }],
          initial: [{ coefficient: 'a', vector: u0 }],
          outputs: { y: [{ vector: l }], q: [{ quadratic: matrixOf(any) }] },
          time: { end: 1, steps: 12, scheme: share === 1 ? 'backward-euler' : 'crank-nicolson' },
        });
        const { rom } = await reduce(model, {
          training: 12,
          tolerance: 0,
          maxSize,
          ...(seed % 2 && { method: 'pod' }),
        });
        const [a, c] = model.parameters.sample(1, { seed });
        const operator = (t) => mixed(1, mixed(a * (1 + t), k, 1, skew), damping, m);
        const exact = stepped(
          {
            mass: mixed(c, m, 0, m),
            operator,
            load: (t) => f.map((value) => value * Math.sin(a * t)),
            initial: u0.map((value) => a * value),
          },
          1,
          12,
          share,
        );
        const [{ outputs, stateBounds, guarantee }, fields] = [rom.evaluate([a, c]), rom.reconstruct([a, c])];
        const errors = exact.map((u, step) => mixed(1, u, -1, columnOf(fields, step)));
        let integral = 0;
        expect(guarantee).toBe('certified');
        for (const [step, u] of exact.entries()) {
          const mean = mixed(1 - share, errors[step - 1] ?? u, share, errors[step]);
          const shifted = mixed(1, operator((step - 1 + share) / 12), c * rom.stored.data.growth.shift, m);
          integral += step > 0 ? dot(mean, times(shifted, mean)) / 12 : 0;
          expect(Math.sqrt(c * dot(errors[step], times(m, errors[step])) + integral)).toBeLessThanOrEqual(
            stateBounds[step],
          );
          expect(Math.abs(dot(l, u) - outputs.y.value[step])).toBeLessThanOrEqual(outputs.y.bound[step]);
          expect(Math.abs(dot(u, times(any, u)) - outputs.q.value[step])).toBeLessThanOrEqual(outputs.q.bound[step]);
        }
      },
    ),
    { numRuns: 24, seed: 5 },
  ));

test('the bound at time 0 has the part of the initial state that the basis misses', async () => {
  const model = affineModel({
    parameters: { k: { min: 1, max: 1 } },
    ...{
      operator: [{ matrix: diagonal([1, 1]) }],
      initial: [{ vector: [0, 1] }],
      outputs: { y: [{ vector: [0, 1] }] },
      time: { end: 1, steps: 10 },
    },
  });
  const { rom, converged } = await reduce(model, { snapshots: [[1, 0]] });
  const { stateBounds, outputs } = rom.evaluate([1]);
  expect([rom.size, converged, stateBounds[0] >= 1, outputs.y.bound[0] >= 1]).toEqual([1, false, true, true]);
  expect((await verify(model, rom, { points: 1 })).violations).toBe(0);
});

const insulated = {
  coefficient: 'k',
  matrix: {
    ...stiffness,
    data: stiffness.data.map((value, k) => (k === 0 || k === stiffness.data.length - 1 ? value / 2 : value)),
  },
};
const half = (which) => diagonal([...load].map((value, i) => (i < 20 === which ? value : 0)));

test.each([
  ['a plain rod', {}],
  ['Crank-Nicolson steps', { time: { end: 1, steps: 20, scheme: 'crank-nicolson' } }],
  ['insulated ends', { operator: [insulated] }],
  [
    'a reaction that grows',
    {
      operator: [
        { coefficient: 'k', matrix: stiffness },
        { coefficient: '-b', matrix: mass },
      ],
    },
  ],
  ['pure transport', { operator: [{ coefficient: 'b/10', matrix: convection }] }],
  [
    'two capacities',
    {
      mass: [
        { coefficient: 'k', matrix: half(true) },
        { coefficient: '1 + b', matrix: half(false) },
      ],
    },
  ],
  [
    'a mass with a term of either sign',
    { mass: [{ matrix: mass }, { coefficient: '(b - 1)/10', matrix: half(true) }] },
  ],
  ['a singular mass', { mass: [{ matrix: half(true) }] }],
  [
    'a boundary value that is an input',
    { dirichlet: { dofs: [38], values: [{ coefficient: 'heater*t', vector: [1] }] } },
  ],
  [
    'functions as coefficients',
    { inputs: { heater: ({ t }) => t }, mass: [{ coefficient: ({ b }) => 1 + b, matrix: mass }] },
  ],
  ['a bound of its own', { norm: { matrix: stiffness }, stability: 'k' }],
])('%s is certified', (_, more) => expectCertified(heatedRod(more)));

test.each([
  [{ modes: 1 }],
  [{ compression: 'columns', modes: 2 }],
  [{ modes: { share: 0.9 }, stride: 2 }],
  [{ method: 'pod' }],
  [{ goal: { output: 'heat' } }],
  [{ stability: 'scm' }],
  [{ method: 'space-time' }],
])('the options %j reach the tolerance', (options) => expectCertified(heatedRod(), options));

test('the space-time method takes an initial state and boundary values that vary', async () => {
  const more = {
    initial: [{ coefficient: 'b', vector: load }],
    dirichlet: { dofs: [0], values: [{ coefficient: 'k*sin(t)', vector: [1] }] },
  };
  const rom = await expectCertified(heatedRod({ ...more, time: { end: 1, steps: 20, scheme: 'crank-nicolson' } }), {
    method: 'space-time',
  });
  expectFailure(() => rom.evaluate([0.5, 1], { inputs: { heater: 1 } }), 'UNSUPPORTED', /cannot be replaced/);
  await expectRejection(
    reduce(heatedRod({ inputs: { heater: 'sin(k*t)' } }), { method: 'space-time' }),
    'UNSUPPORTED',
    /rhs\[0\].coefficient: .* functions of t times/,
  );
});

test('bounds hold for inputs and at points that training has not seen', async () => {
  const model = heatedRod();
  const rom = await expectCertified(model);
  for (const heater of [
    't < 0.3 ? 50 : -k',
    ({ t }) => Math.cos(40 * t),
    Array.from({ length: 21 }, (_, k) => k % 2),
  ]) {
    const { violations, state } = await verify(model, rom, { points: 3, inputs: { heater } });
    expect([violations, state.maxBound < 0.05]).toEqual([0, true]);
  }
  const far = [[5, -8], { extrapolate: true }];
  const [{ value, bound }, exact] = [rom.evaluate(...far).outputs.heat, (await model.solve(...far)).outputs.heat];
  expect(exact.every((one, k) => Math.abs(one - value[k]) <= bound[k])).toBe(true);
});

test('the bound follows the error to round-off, and the greedy says why it stops', async () => {
  const model = heatedRod({}, 12);
  const { rom, reason, maxBound } = await reduce(model, { tolerance: 0, training: 20 });
  expect([reason, maxBound < 1e-11, (await verify(model, rom)).violations]).toEqual(['stagnated', true, 0]);
});

test('a load that vanishes gives the bound 0 there, and does not stop the training', async () => {
  const { rom, converged } = await reduce(heatedRod({ inputs: { heater: 'b' } }), {
    training: [
      [1, 0],
      [1, 1],
    ],
  });
  expect([converged, rom.size > 0, rom.evaluate([1, 0]).stateBound]).toEqual([true, true, 0]);
});

test.each([
  ['a mass that varies in time', { mass: [{ coefficient: '1 + t', matrix: mass }] }, {}],
  ['a mass that is not symmetric', { mass: [{ matrix: mass }, { coefficient: 1e-3, matrix: convection }] }, {}],
  ['an explicit scheme', { time: { end: 0.01, steps: 400, scheme: 'rk4' } }, {}],
  ['a sampled stability constant', {}, { stability: 'interpolated' }],
  ['another estimator', {}, { estimator: 'hierarchical' }],
])('%s has only an estimate', async (_, more, options) =>
  expect(
    (await reduce(heatedRod(more), { training: 5, maxSize: 3, ...options })).rom.evaluate([0.5, 1]).guarantee,
  ).toBe('estimated'),
);

test('an operator that grows too fast for the energy bound is refused', () =>
  expectRejection(
    reduce(heatedRod({ operator: [{ coefficient: -15, matrix: mass }] })),
    'NOT_POSITIVE_DEFINITE',
    /Note the signs/,
  ));

test('with a singular mass and Crank-Nicolson steps, outputs have true bounds', async () => {
  const model = heatedRod({
    mass: [{ matrix: diagonal(load.map((value, i) => (i < 20 ? value : 0))) }],
    time: { end: 1, steps: 20, scheme: 'crank-nicolson' },
  });
  await expectCertified(model, { goal: { output: 'heat' } }, 1e3);
});

test('a mass that changes only where it was not probed has no bound there', async () => {
  const model = heatedRod({ mass: [{ coefficient: ({ b, t }) => (b === 2 ? 1 + t : 1), matrix: mass }] });
  const { rom } = await reduce(model, { training: 10, maxSize: 3 });
  expect([rom.evaluate([0.5, 1]).guarantee, rom.evaluate([0.5, 2]).guarantee]).toEqual(['certified', 'none']);
});

test('a false stability bound is refuted', () =>
  expectRejection(
    reduce(heatedRod({ norm: { matrix: stiffness }, stability: '2*k' })),
    'FALSE_STABILITY_BOUND',
    /coercivity constant there is less/,
  ));

test.each([[{}], [{ heater: ({ t }) => t }]])(
  'a batch has the single answers, and a point that fails leaves the others',
  async (inputs) => {
    const { rom } = await reduce(heatedRod({ inputs: { heater: '1/(b - 1.5)' } }), { training: [[1, 1]] });
    const points = [
      [0.5, 1],
      [7, 1],
      [0.2, 1.5],
      [0.1, 0],
    ];
    const { outputs, stateBound, error } = rom.evaluateMany(points, { inputs });
    expect(error.map((one) => one?.code)).toEqual([
      undefined,
      'OUT_OF_RANGE',
      inputs.heater ? undefined : 'NOT_FINITE',
      undefined,
    ]);
    expect([...outputs.heat.value.subarray(21, 42), stateBound[1]].every(Number.isNaN)).toBe(true);
    const last = rom.evaluate(points[3], { inputs });
    expect([distance(outputs.heat.bound.subarray(63), last.outputs.heat.bound), stateBound[3]]).toEqual([
      0,
      last.stateBound,
    ]);
  },
);

test('a saved model gives the same numbers, and a damaged file is named', async () => {
  const path = join(folder, 'rod.rom');
  for (const options of [{ stability: 'scm' }, { method: 'space-time' }]) {
    const { rom } = await reduce(heatedRod({ initial: [{ vector: load }] }), {
      training: 20,
      tolerance: 1e-2,
      ...options,
    });
    await rom.save(path);
    const loaded = await loadRom(path, { kind: 'transient' });
    expect([loaded.evaluate([0.3, 1]), loaded.reconstruct([0.3, 1], { steps: [20] })]).toEqual([
      rom.evaluate([0.3, 1]),
      rom.reconstruct([0.3, 1], { steps: [20] }),
    ]);
  }
  await expectRejection(loadRom(path, { kind: 'steady' }), 'UNSUPPORTED', /a reduced model with time/);
  const members = unzipSync(readFileSync(path));
  const manifest = new TextDecoder().decode(members['manifest.json']);
  for (const [good, bad] of [
    ['"steps": 20', '"steps": 21'],
    ['"system/loads"', '"basis"'],
    ['"poles": 0', '"poles": 1'],
    ['"shift": 0', '"shift": -1'],
  ]) {
    writeFileSync(path, zipSync({ ...members, 'manifest.json': strToU8(manifest.replace(good, bad)) }));
    await expectRejection(loadRom(path), 'BAD_FILE', /not a whole .rom file/);
  }
});

test('native memory follows the rank and not the steps, and all of it is released', async () => {
  const n = 3000;
  const peakWith = async (steps) => {
    const model = affineModel({
      ...{
        parameters: { k: { min: 1, max: 2 } },
        operator: [{ coefficient: 'k', matrix: band(n, -1, 3, -1) }],
        time: { end: 1, steps },
      },
      rhs: [{ vector: Array.from({ length: n }, (_, i) => Math.sin(i * i)) }],
    });
    const before = native().heldBytes();
    let peak = 0;
    const timer = setInterval(() => (peak = Math.max(peak, native().heldBytes() - before)), 1);
    (await reduce(model, { method: 'pod', training: 3, snapshots: 3 })).rom.dispose();
    clearInterval(timer);
    expect(native().heldBytes()).toBeLessThanOrEqual(before);
    return peak;
  };
  expect(await peakWith(1000)).toBeLessThan((8 * n * 1000) / 4);
});

test('an abort gives the model so far', async () => {
  const controller = new AbortController();
  const { rom, reason } = await reduce(heatedRod(), {
    signal: controller.signal,
    onProgress: ({ stage, size }) => stage === 'training' && size > 0 && controller.abort(),
  });
  expect([reason, (await verify(heatedRod(), rom, { points: 3 })).violations]).toEqual(['aborted', 0]);
});

test.each([
  [{ dual: 'shared' }, 'UNKNOWN_NAME', /for a model with time: unknown key "dual"/],
  [{ hyperReduction: 'operator' }, 'UNSUPPORTED', /is for a nonlinear model/],
  [{ estimator: { method: 'lipschitz', subspace: 3 } }, 'UNKNOWN_NAME', /unknown key "subspace"/],
  [{ stability: 'scm-inf-sup' }, 'UNSUPPORTED', /no coercivity constant/],
  [{ residual: 'sketched' }, 'UNSUPPORTED', /only an estimate/],
  [{ snapshots: [[1, 2]] }, 'SIZE_MISMATCH', /must have 39/],
])('the options %j are refused', (options, code, message) =>
  expectRejection(reduce(heatedRod(), options), code, message),
);
