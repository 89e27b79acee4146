import { reduce } from '../../src/index.js';
import { denseMatrix, diagonalMatrix } from '../../src/linalg/index.js';
import {
  balancedTruncation,
  frequencyModel,
  interpolateSystems,
  ltiSystem,
  secondOrderSystem,
} from '../../src/systems/index.js';
import { exponential, logarithm } from '../../src/systems/parametric/matrix-functions.js';
import { expectFailure, expectRejection } from '../support/errors.js';
import { band } from '../support/models.js';
import { abs, sub } from '../support/reference.js';
import { apart, list, onAxis, randomSystem, rodSystem, transferOf, unit } from '../support/systems.js';
import { distance } from '../support/trajectories.js';

const lagAt = (parameters, rate: number, gain = 1) => ({
  parameters,
  full: ltiSystem({ A: [[-rate]], B: [gain], C: [1] }),
  V: [1],
});
const turn = (p: number) => denseMatrix(2, 2, [Math.cos(p), Math.sin(p), -Math.sin(p), Math.cos(p)]);
const rateOf = async (family, point) => -(await (await family.at(point)).system.poles())[0].re;

describe('interpolated systems', () => {
  test.each([
    ['linear', 1],
    ['spline', 3],
    ['polynomial', 5],
  ] as const)('with %s weights are exact to the degree %d on a grid', async (weights, degree) => {
    const rate = (a: number, b: number) => 1 + a ** degree * (2 + Math.log(b));
    const samples = [0.9, 0, 0.2, 0.5, 2, 1.4].flatMap((a) => [1, 10].map((b) => lagAt({ a, b }, rate(a, b))));
    const family = await interpolateSystems(samples, { weights, logarithmic: ['b'] });
    for (const a of [0.1, 0.7, 1.9]) expect(await rateOf(family, { a, b: 3 })).toBeCloseTo(rate(a, 3), 10);
  });

  test('on the logarithmic manifold stay regular, and each query says whether it is stable', async () => {
    const samples = [0, 1, 2].map((p) => lagAt({ p }, 100 ** p));
    expect(await rateOf(await interpolateSystems(samples, { manifold: 'logarithmic' }), [0.5])).toBeCloseTo(10, 10);
    expect((await (await interpolateSystems(samples)).at([0.5])).stable).toBe(false);
    await expectRejection(
      interpolateSystems(samples.with(0, lagAt({ p: 0 }, -1)), { manifold: 'logarithmic' }),
      'UNSUPPORTED',
      /samples\[0\].*no logarithm/,
    );
    expect(distance(logarithm(turn(2.5)).data, [0, 2.5, -2.5, 0])).toBeLessThan(1e-13);
    expect(distance(exponential(denseMatrix(2, 2, [0, 7, -7, 0])).data, turn(7).data)).toBeLessThan(1e-13);
  });

  test('follow a rod between its samples', async () => {
    const samples = await Promise.all(
      [2, 3, 4, 5].map(async (v) => ({
        parameters: { v },
        ...(await balancedTruncation(rodSystem(40, v), { order: 5 })),
      })),
    );
    const { system, stable } = await (await interpolateSystems(samples)).at({ v: 3.5 });
    expect([stable, apart(transferOf(system, onAxis(10)), transferOf(rodSystem(40, 3.5), onAxis(10)))]).toEqual([
      true,
      expect.closeTo(0, 3),
    ]);
  });

  test('follow a moving parameter', async () => {
    const family = await interpolateSystems([0, 1].map((p) => lagAt({ p }, 1 + p, 1 + p)));
    const { times, outputs } = await family.simulate({
      time: { end: 1, steps: 400 },
      parameters: { p: 't' },
      input: 1,
    });
    expect(
      distance(
        outputs[0],
        times.map((t) => 1 - Math.exp(-t - (t * t) / 2)),
      ),
    ).toBeLessThan(1e-5);
    await expectRejection(
      family.simulate({ time: { end: 2, steps: 4 }, parameters: { p: 't' } }),
      'OUT_OF_RANGE',
      'at t = 1.5: parameter p',
    );
  });

  test('undo the turning of their bases with the terms of its derivatives', async () => {
    const structure = secondOrderSystem({
      M: diagonalMatrix([1, 2]),
      D: diagonalMatrix([1, 0]),
      K: band(2, -1, 3, -1),
      B: [1, 0],
      C: [0, 1],
      Cv: [1, 1],
    });
    for (const full of [randomSystem(1, { n: 2, inputs: 1 }).system, structure]) {
      const family = await interpolateSystems(
        list(9, (k) => ({ parameters: { p: k / 8 }, full, V: turn(k / 8) })),
        { alignment: 'none', weights: 'polynomial' },
      );
      const run = { time: { end: 1, steps: 300 }, input: 'sin(3*t)' };
      const errorOf = async (basisDerivatives) =>
        distance(
          (await family.simulate({ ...run, parameters: { p: 't^2' }, basisDerivatives })).outputs[0],
          (await full.simulate(run)).outputs[0],
        );
      expect(await errorOf(true)).toBeLessThan(1e-3 * (await errorOf(false)));
    }
  });

  test('name samples that do not fit', async () => {
    const [one, two] = [lagAt({ a: 0, b: 0 }, 1), lagAt({ a: 1, b: 1 }, 2)];
    await expectRejection(interpolateSystems([one, two]), 'INVALID_INPUT', 'grid, here of 2 × 2 points');
    await expectRejection(interpolateSystems([one, one]), 'INVALID_INPUT', 'two samples are at a = 0, b = 0');
    const on = (p, V) => ({ parameters: { p }, full: rodSystem(2), V });
    await expectRejection(
      interpolateSystems([on(0, [1, 0]), on(1, turn(0))]),
      'SIZE_MISMATCH',
      /samples\[1\] is a first-order system of order 2/,
    );
    await expectRejection(
      interpolateSystems([on(0, [1, 0]), on(1, [0, 1])], { reference: 0 }),
      'SINGULAR',
      'right angles',
    );
  });
});

describe('a frequency response as a model', () => {
  const n = 40;
  const [{ A, B, C }, omega] = [rodSystem(n), { min: 0.1, max: 100, scale: 'log' as const }];

  async function expectCertified(model, exact, output = 'y') {
    const { rom, converged } = await reduce(model, { tolerance: 1e-5, training: 200 });
    expect([converged, rom.guarantee]).toEqual([true, 'certified']);
    for (let k = 0; k < 8; k++) {
      const point = model.parameters.point(model.parameters.sample(8, { seed: 3 }), k);
      const [{ value, bound }, wanted] = [rom.evaluate(point).outputs[output], exact(point)];
      expect(abs(sub(value as never, wanted))).toBeLessThanOrEqual(bound);
      expect(bound).toBeLessThan(1e-2 * abs(wanted));
    }
  }

  test('is certified over the frequency and a parameter', () =>
    expectCertified(
      frequencyModel(
        {
          parameters: { k: { min: 1, max: 3 } },
          A: [{ coefficient: 'k', matrix: A }],
          B,
          C,
          D: [{ coefficient: 'k', matrix: [[1e-4]] }],
        },
        { omega },
      ),
      ({ k, omega }) => transferOf(ltiSystem({ A: rodSystem(n, 0, k).A, B, C, D: [[1e-4 * k]] }), onAxis(omega))[0][0],
    ));

  test('is certified through the resonances of a structure', () => {
    const system = secondOrderSystem({
      M: band(n, 0, 1, 0),
      D: band(n, 0, 0.3, 0),
      K: band(n, -1600, 3200, -1600),
      B: unit(n, 7),
      Cv: unit(n, 7),
    });
    return expectCertified(
      frequencyModel(system, { omega: { min: 1, max: 8 } }),
      ({ omega }) => transferOf(system, onAxis(omega))[0][0],
    );
  });

  test('takes one input of several, and functions for coefficients', async () => {
    const { system, definition } = randomSystem(2);
    const model = frequencyModel(
      {
        ...definition,
        parameters: { m: { min: 1, max: 2 } },
        E: [{ coefficient: ({ m }) => m / 2, matrix: definition.E }],
      },
      { omega, inputIndex: 1 },
    );
    const { outputs } = await model.solve({ m: 2, omega: 3 });
    expect(
      apart([[outputs.y1, outputs.y2, outputs.y3]], [transferOf(system, onAxis(3)).map((row) => row[1])]),
    ).toBeLessThan(1e-12);
    expectFailure(
      () => frequencyModel(system, { omega }),
      'INVALID_INPUT',
      'inputIndex must be a whole number from 0 to 1',
    );
  });
});
