import fc from 'fast-check';
import { denseMatrix, diagonalMatrix, multiply, toSparse } from '../../src/linalg/index.js';
import {
  balancedTruncation,
  bilinearSystem,
  carleman,
  lqr,
  ltiSystem,
  modalTruncation,
  movingSystem,
  secondOrderSystem,
} from '../../src/systems/index.js';
import { expectFailure, expectRejection } from '../support/errors.js';
import { band } from '../support/models.js';
import { build, combination, identity, matrixOf, product, rowsOf } from '../support/reference.js';
import { apart, list, onAxis, randomRows, randomSystem, rodSystem, transferOf, unit } from '../support/systems.js';
import { distance } from '../support/trajectories.js';

const oscillator = (omega: number, zeta: number) =>
  secondOrderSystem({ M: [[1]], D: [[2 * zeta * omega]], K: [[omega ** 2]], B: [1], C: [1] });

describe('the transfer function', () => {
  test('is that of plain elimination, by a factorization and by the Schur form', () =>
    fc.assert(
      fc.asyncProperty(fc.nat(), fc.boolean(), fc.boolean(), async (seed, mass, sparse) => {
        const { system } = randomSystem(seed, { mass, sparse });
        expect(
          apart(rowsOf(system.transfer({ re: 0.3, im: -2 })), transferOf(system, { re: 0.3, im: -2 })),
        ).toBeLessThan(1e-11);
        const { values } = await system.frequencyResponse(list(21, (k) => k / 4));
        for (const k of [0, 7, 20])
          expect(apart(rowsOf(values[k]), transferOf(system, onAxis(k / 4)))).toBeLessThan(1e-10);
      }),
      { seed: 1, numRuns: 12 },
    ));

  test('of a second-order system takes both kinds of outputs', () => {
    const random = randomRows(2);
    const [M, D, K] = [0, 1, 2].map(() => matrixOf(combination([1, 4], [random(4, 4), identity(4)])));
    const system = secondOrderSystem({
      M,
      D,
      K,
      B: matrixOf(random(4, 2)),
      C: matrixOf(random(3, 4)),
      Cv: matrixOf(random(3, 4)),
    });
    expect(apart(rowsOf(system.transfer(onAxis(1.3))), transferOf(system, onAxis(1.3)))).toBeLessThan(1e-12);
  });

  test('names a pole and a singular pencil', async () => {
    expectFailure(() => ltiSystem({ A: [[-2]], B: [1], C: [1] }).transfer(-2), 'SINGULAR', 's = -2 is a pole');
    const singular = ltiSystem({ A: diagonalMatrix([-1, 0]), E: diagonalMatrix([1, 0]), B: [1, 1], C: [1, 1] });
    expectFailure(() => singular.transfer(1), 'SINGULAR', 'the pencil is singular');
    for (const call of [
      () => singular.poles(),
      () => singular.frequencyResponse([1]),
      () => balancedTruncation(singular, { order: 1 }),
    ])
      await expectRejection(call(), 'SINGULAR', 'the pencil is singular');
  });
});

describe('poles and norms', () => {
  test('of an oscillator are those of the formulas', async () => {
    const [omega, zeta] = [30, 0.002];
    const system = oscillator(omega, zeta);
    const [pole] = await system.poles();
    expect([pole.re, pole.im]).toEqual([
      expect.closeTo(-zeta * omega, 11),
      expect.closeTo(omega * Math.sqrt(1 - zeta ** 2), 11),
    ]);
    expect((await system.h2Norm()) ** 2 * 4 * zeta * omega ** 3).toBeCloseTo(1, 10);
    const { value, frequency, lowerBound } = await system.hinfNorm();
    expect([value * 2 * zeta * omega ** 2 * Math.sqrt(1 - zeta ** 2), lowerBound]).toEqual([
      expect.closeTo(1, 9),
      false,
    ]);
    expect(frequency).toBeCloseTo(omega * Math.sqrt(1 - 2 * zeta ** 2), 5);
  });

  test('a band limits the H2 norm, which a feed-through makes infinite', async () => {
    const lag = (D) => ltiSystem({ A: [[-1]], B: [1], C: [1], D });
    expect((await lag([0]).h2Norm({ band: [1, 3] })) ** 2).toBeCloseTo((Math.atan(3) - Math.atan(1)) / Math.PI, 12);
    expect(await lag([1]).h2Norm()).toBe(Infinity);
    expect(await lag([-3]).hinfNorm()).toEqual({ value: 3, frequency: Infinity, lowerBound: false });
  });

  test('no frequency has a gain above the H∞ norm, and its own has that gain', () =>
    fc.assert(
      fc.asyncProperty(fc.nat(), fc.boolean(), async (seed, direct) => {
        const { system } = randomSystem(seed, { direct });
        const { value, frequency } = await system.hinfNorm();
        const { gains } = await system.frequencyResponse([Math.min(frequency, 1e12), ...list(1500, (k) => k / 50)]);
        expect(gains[0] / value).toBeCloseTo(1, 8);
        expect(Math.max(...gains)).toBeLessThanOrEqual(value * (1 + 1e-8));
      }),
      { seed: 2, numRuns: 12 },
    ));

  test('the sparse methods agree with the dense ones, and label the H∞ norm', async () => {
    const [{ system }, solver] = [randomSystem(3, { n: 40, sparse: true, direct: false }), 'low-rank' as const];
    expect((await system.h2Norm({ solver })) / (await system.h2Norm())).toBeCloseTo(1, 9);
    const { value, lowerBound } = await system.hinfNorm({ solver });
    expect([value / (await system.hinfNorm()).value, lowerBound]).toEqual([expect.closeTo(1, 8), true]);
    const [few, all] = [await system.poles({ solver, count: 4 }), await system.poles()];
    expect(apart([few.slice(0, 4)], [all.slice(0, 4)])).toBeLessThan(1e-9);
    const exact = list(3, (k) => -4 * 2001 ** 2 * Math.sin((Math.PI * (k + 1)) / 4002) ** 2);
    expect(
      distance(
        (await rodSystem(2000).poles({ count: 3 })).map(({ re }) => re),
        exact,
      ),
    ).toBeLessThan(1e-7);
  });

  test('an unstable system is named by each solver', async () => {
    const shifted = (below: number) => ltiSystem({ A: band(50, below, -1.9, 1), B: unit(50, 3), C: unit(50, 30) });
    await expectRejection(shifted(1).h2Norm(), 'UNSTABLE', /the pole 0\.096\d* is in the right half-plane/);
    for (const below of [1, 1.1])
      await expectRejection(shifted(below).hinfNorm({ solver: 'low-rank' }), 'UNSTABLE', 'not stable');
    await expectRejection(oscillator(2, 0).hankelValues(), 'UNSTABLE', /± 2i is on the imaginary axis/);
  });
});

describe('a singular E', () => {
  // x₁′ = −x₁ + x₂ + u and 0 = x₁ − 2 x₂ + 4 u with y = x₂ give G = 2 + 1.5 / (s + 0.5).
  const plain = {
    A: build(
      2,
      2,
      (i, j) =>
        [
          [-1, 1],
          [1, -2],
        ][i][j],
    ),
    E: build(2, 2, (i, j) => Number(i + j === 0)),
    B: build(2, 1, (i) => [1, 4][i]),
    C: build(1, 2, (_, j) => j),
  };
  const [left, right] = [5, 6].map((seed) => randomRows(seed)(2, 2));
  const mixed = {
    A: product(left, product(plain.A, right)),
    E: product(left, product(plain.E, right)),
    B: product(left, plain.B),
    C: product(plain.C, right),
  };

  test.each([
    ['rows of zeros', plain],
    ['no zeros', mixed],
  ])('with %s has the finite pole and the feed-through', async (_, rows) => {
    const system = ltiSystem({ A: matrixOf(rows.A), E: matrixOf(rows.E), B: matrixOf(rows.B), C: matrixOf(rows.C) });
    expect(await system.poles()).toEqual([{ re: expect.closeTo(-0.5, 10), im: 0 }]);
    expect((await system.hinfNorm()).value).toBeCloseTo(5, 9);
    const reduced = await balancedTruncation(system, { order: 2 });
    expect([reduced.system.order, reduced.system.D.data[0], reduced.hankelValues[0]]).toEqual([
      1,
      expect.closeTo(2, 9),
      expect.closeTo(1.5, 9),
    ]);
    const { times, outputs } = await system.simulate({ time: { end: 2, steps: 400 }, input: 1 });
    expect(
      distance(
        outputs[0],
        times.map((t) => 5 - 3 * Math.exp(-t / 2)),
      ),
    ).toBeLessThan(1e-5);
  });

  test('is reduced in low rank as it is densely', async () => {
    const E = diagonalMatrix(list(90, (i) => Number(i % 3 > 0)));
    const system = ltiSystem({ A: rodSystem(90, 5).A, E, B: unit(90, 30), C: unit(90, 30).with(50, 1) });
    const [dense, lowRank] = [
      await balancedTruncation(system, { order: 4 }),
      await balancedTruncation(system, { order: 4, solver: 'low-rank' }),
    ];
    expect(apart(transferOf(lowRank.system, onAxis(50)), transferOf(dense.system, onAxis(50)))).toBeLessThan(1e-8);
    expect(dense.system.D.data[0] * 2 * 91 ** 2 + dense.system.D.data[0] * 5 * 91).toBeCloseTo(1, 10);
  });

  test('of a higher index is refused with the cause', async () => {
    const system = ltiSystem({
      A: [
        [1, 0],
        [0, 1],
      ],
      E: [
        [0, 1],
        [0, 0],
      ],
      B: [0, 1],
      C: [1, 0],
    });
    expect(system.transfer(3).data[0]).toBeCloseTo(-3, 12);
    await expectRejection(balancedTruncation(system, { order: 1 }), 'UNSUPPORTED', 'index above 1');
  });
});

describe('simulation', () => {
  test.each([
    ['crank-nicolson', 2],
    ['backward-euler', 1],
  ] as const)('by %s has the order %d', async (scheme, order) => {
    const errorOf = async (steps: number) => {
      const { times, outputs } = await oscillator(2, 0).simulate({
        time: { end: 1, steps, scheme },
        input: 'sin(t)',
        initial: [1, 0],
      });
      return distance(
        outputs[0],
        times.map((t) => Math.cos(2 * t) + Math.sin(t) / 3 - Math.sin(2 * t) / 6),
      );
    };
    expect(Math.log2((await errorOf(1500)) / (await errorOf(3000)))).toBeCloseTo(order, 1);
  });

  test('takes each kind of signal, and keeps the states', async () => {
    const [{ system }, time] = [randomSystem(4), { end: 1, steps: 10 }];
    const first = await system.simulate({ time, input: ['t^2', 2], states: true });
    const second = await system.simulate({ time, input: [(t) => t * t, new Float64Array(11).fill(2)] });
    expect(distance(first.outputs[2], second.outputs[2])).toBeLessThan(1e-14);
    const inputs = build(2, 11, (i, k) => (i ? 2 : (k / 10) ** 2));
    const outputs = combination(
      [1, 1],
      [product(rowsOf(system.C), rowsOf(first.states)), product(rowsOf(system.D), inputs)],
    );
    expect(
      apart(
        build(3, 11, (i, k) => first.outputs[i][k]),
        outputs,
      ),
    ).toBeLessThan(1e-13);
    await expectRejection(system.simulate({ time, input: 1 }), 'SIZE_MISMATCH', 'each of the 2 inputs');
    await expectRejection(
      system.simulate({ time, input: [0, '1/t'] }),
      'NOT_FINITE',
      /input\[1\] is Infinity at t = 0/,
    );
  });

  test('of bilinear and moving systems follows the exact solutions', async () => {
    const time = { end: 1, steps: 500 };
    const bilinear = bilinearSystem({ A: [[-1]], N: [[[0.5]]], B: [0], C: [1] });
    const { times, outputs } = await bilinear.simulate({ time, input: 'cos(t)', initial: [1] });
    expect(
      distance(
        outputs[0],
        times.map((t) => Math.exp(Math.sin(t) / 2 - t)),
      ),
    ).toBeLessThan(1e-6);
    expect((await bilinearSystem({ A: [[-1]], N: [[[0.5]]], B: [1], C: [1] }).h2Norm()) ** 2).toBeCloseTo(1 / 1.75, 10);
    await expectRejection(
      bilinearSystem({ A: [[-1]], N: [[[2]]], B: [1], C: [1] }).h2Norm(),
      'NOT_CONVERGED',
      'series',
    );
    const moving = await movingSystem({ A: [[-1]], B: (t) => [Math.exp(-t)], C: (t) => [1 + t] }).simulate({
      time,
      input: 1,
    });
    expect(
      distance(
        moving.outputs[0],
        times.map((t) => (1 + t) * t * Math.exp(-t)),
      ),
    ).toBeLessThan(1e-6);
  });

  test("of Carleman's system has an error of third order in the input", async () => {
    const errorOf = async (u: number) => {
      const { outputs } = await carleman({ A: [[-1]], H: [[1]], B: [1], C: [1] }).simulate({
        time: { end: 30, steps: 300 },
        input: u,
      });
      return Math.abs(outputs[0][300] - (1 - Math.sqrt(1 - 4 * u)) / 2);
    };
    expect(Math.log2((await errorOf(0.002)) / (await errorOf(0.001)))).toBeCloseTo(3, 1);
  });
});

test('bad matrices are named', () => {
  const good = { A: toSparse(denseMatrix(2, 2, [-1, 0, 0, -2])), B: [1, 1], C: [1, 1] };
  expectFailure(
    () => ltiSystem({ ...good, B: [1, 2, 3] }),
    'SIZE_MISMATCH',
    'B must have a row for each of 2 states, but is 3 × 1',
  );
  expectFailure(
    () =>
      ltiSystem({
        ...good,
        A: [
          [1, NaN],
          [0, 1],
        ],
      }),
    'NOT_FINITE',
    'A has NaN in row 1, column 2',
  );
  expectFailure(
    () => ltiSystem({ ...good, C: denseMatrix(1, 2, [1, 1, 0, 0], { complex: true }) }),
    'UNSUPPORTED',
    'C is complex',
  );
  expectFailure(() => ltiSystem({ ...good, M: good.A } as never), 'UNKNOWN_NAME', 'unknown key "M"');
  expectFailure(() => ltiSystem({ A: good.A, B: good.B } as never), 'INVALID_INPUT', 'C must be');
  expectFailure(() => bilinearSystem({ ...good, N: [] }), 'INVALID_INPUT', 'one for each input');
});

describe('the units of the states', () => {
  /** The same system, with each state and each equation in a unit of its own. */
  function inOddUnits({ A, E, B, C }, seed: number) {
    const [left, right] = [seed, seed + 1].map((one) =>
      diagonalMatrix(randomRows(one)(1, A.rows)[0].map(({ re }) => 10 ** (9 * re))),
    );
    const both = (a) => multiply(left, multiply(a, right));
    return { right, system: ltiSystem({ A: both(A), E: both(E), B: multiply(left, B), C: multiply(C, right) }) };
  }

  test('change no norm, no reduction and no feedback', () =>
    fc.assert(
      fc.asyncProperty(fc.nat(), fc.constantFrom('dense', 'low-rank'), async (seed, solver) => {
        const plain = randomSystem(seed, { direct: false, sparse: true }).system;
        const { system, right } = inOddUnits(plain, seed);
        const figures = async (one) => {
          const [truncated, modal] = [
            await balancedTruncation(one, { order: 3, solver }),
            await modalTruncation(one, { order: 3, solver }),
          ];
          const projected = await one.project(truncated.V, truncated.W);
          return [
            await one.h2Norm({ solver }),
            (await one.minus(truncated.system).hinfNorm({ solver })).value,
            ...[modal.system, projected].map((small) => small.transfer(1).data[0]),
          ];
        };
        expect(distance(await figures(system), await figures(plain))).toBeLessThan(1e-6);
        const [found, wanted] = [await lqr(system, { solver }), await lqr(plain, { solver })];
        expect(
          distance(
            found.feedback.data.map((value, k) => value / right.data[k >> 1]),
            wanted.feedback.data,
          ),
        ).toBeLessThan(1e-7);
      }),
      { seed: 3, numRuns: 10 },
    ));

  test('hide no resonance of a tiny structure, and do not raise the index of a fast circuit', async () => {
    const [l, rigidity, mass] = [2e-4, 2.3e-12, 4.4e-14];
    const block = (factor, [a, b, d]) => [
      [factor * a, factor * b * l],
      [factor * b * l, factor * d * l * l],
    ];
    const beam = secondOrderSystem({
      M: block(mass, [156, -22, 4]),
      D: block(400 * mass, [156, -22, 4]),
      K: block(rigidity / l ** 3, [12, -6, 4]),
      B: [
        [1, 0],
        [0, l],
      ],
      C: [1, 0],
    });
    const [error, { im }] = [
      beam.minus((await balancedTruncation(beam, { order: 2 })).system),
      (await beam.poles())[2],
    ];
    expect((await error.hinfNorm()).value / (await error.frequencyResponse([im])).gains[0]).toBeCloseTo(1, 4);
    // A capacitor between two nodes that each have a conductance to the ground.
    const circuit = ltiSystem({
      A: diagonalMatrix([-1, -3]),
      E: [
        [1e-15, -1e-15],
        [-1e-15, 1e-15],
      ],
      B: [1, 0],
      C: [1, 0],
    });
    expect((await circuit.poles()).map(({ re }) => re / 1e15)).toEqual([expect.closeTo(-0.75, 10)]);
  });
});
