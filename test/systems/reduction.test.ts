import fc from 'fast-check';
import { denseMatrix, diagonalMatrix, multiply, sparseMatrix } from '../../src/linalg/index.js';
import {
  balancedTruncation,
  bilinearSystem,
  crossGramian,
  crossGramianTruncation,
  empiricalCrossGramian,
  irka,
  loewner,
  ltiSystem,
  modalTruncation,
  movingSystem,
  rationalKrylov,
  reduceHinf,
  reduceMovingLoad,
  reduceSecondOrder,
  secondOrderSystem,
  vectorFit,
} from '../../src/systems/index.js';
import { expectRejection } from '../support/errors.js';
import { band } from '../support/models.js';
import { add, build, c, combination, difference, matrixOf, product, rowsOf, transposed } from '../support/reference.js';
import { apart, list, onAxis, randomRows, randomSystem, rodSystem, transferOf, unit } from '../support/systems.js';
import { distance } from '../support/trajectories.js';

const slopeOf = (system, s, h = 1e-4) =>
  combination(
    [0.5 / h, -0.5 / h],
    [h, -h].map((step) => transferOf(system, add(c(s), c(step)))),
  );
const errorOf = async (full, reduced) => (await full.minus(reduced).hinfNorm()).value;

describe('balanced truncation', () => {
  test('has an error between the next Hankel value and its bound, also at frequencies of its own choice', () =>
    fc.assert(
      fc.asyncProperty(
        fc.nat(),
        fc.integer({ min: 1, max: 10 }),
        fc.constantFrom('dense', 'low-rank'),
        async (seed, order, solver) => {
          const { system } = randomSystem(seed, { n: 10, sparse: true });
          const {
            system: reduced,
            errorBound,
            hankelValues,
            guarantee,
            stable,
          } = await balancedTruncation(system, { order, solver } as never);
          expect([reduced.order, stable, guarantee]).toEqual([
            order,
            true,
            solver === 'dense' ? 'certified' : 'estimated',
          ]);
          for (const omega of [0, 0.3, 1, 2, 5, 20])
            expect(difference(transferOf(system, onAxis(omega)), transferOf(reduced, onAxis(omega)))).toBeLessThan(
              errorBound,
            );
          const error = await errorOf(system, reduced);
          expect(error).toBeLessThanOrEqual(errorBound);
          expect(error).toBeGreaterThanOrEqual((hankelValues[order] ?? 0) * (1 - 1e-8));
        },
      ),
      { seed: 1, numRuns: 25 },
    ));

  test('takes the least order for a tolerance, and says when none suffices', async () => {
    const system = rodSystem(80, 4);
    const {
      system: reduced,
      errorBound,
      hankelValues,
      converged,
    } = await balancedTruncation(system, { tolerance: 1e-5 });
    expect([converged, errorBound <= 1e-5 * hankelValues[0]]).toEqual([true, true]);
    expect((await balancedTruncation(system, { order: reduced.order - 1 })).errorBound).toBeGreaterThan(
      1e-5 * hankelValues[0],
    );
    expect(await balancedTruncation(system, { tolerance: 1e-5, order: 2 })).toMatchObject({
      converged: false,
      system: { order: 2 },
    });
    const most = await balancedTruncation(system, { tolerance: 1e-20 });
    expect([most.converged, most.errorBound > (await errorOf(system, most.system))]).toEqual([false, true]);
    await expectRejection(balancedTruncation(system, {}), 'INVALID_INPUT', 'an order or a tolerance');
  });

  test('of odd systems: one that is not minimal, one that is barely stable, and one that is not', async () => {
    const { system, hankelValues } = await balancedTruncation(
      ltiSystem({ A: diagonalMatrix([-1, -2, -3, -4, -5]), B: unit(5, 0), C: [1, 1, 1, 1, 1] }),
      { order: 3 },
    );
    expect([system.order, ...hankelValues]).toEqual([1, expect.closeTo(0.5, 14)]);
    const slow = await balancedTruncation(ltiSystem({ A: diagonalMatrix([-1e-9, -1]), B: [1, 1], C: [1, 1] }), {
      order: 1,
    });
    expect([slow.stable, slow.hankelValues[0] / 5e8, slow.errorBound >= 1 - 1e-6]).toEqual([
      true,
      expect.closeTo(1, 8),
      true,
    ]);
    await expectRejection(
      balancedTruncation(ltiSystem({ A: diagonalMatrix([1, -1]), B: [1, 1], C: [1, 1] }), { order: 1 }),
      'UNSTABLE',
      'the pole 1 ',
    );
    await expectRejection(
      balancedTruncation(ltiSystem({ A: diagonalMatrix([-1, -2]), B: [1, 0], C: [0, 1] }), { order: 1 }),
      'INVALID_INPUT',
      'nothing to reduce',
    );
  });

  test('leaves its matrices as they were, and gives the same again', async () => {
    for (const solver of ['dense', 'low-rank'] as const) {
      const { definition } = randomSystem(2, { direct: false });
      const before = JSON.stringify(definition);
      const run = async (system) => [
        await system.h2Norm({ solver }),
        (await balancedTruncation(system, { order: 3, solver })).system.A,
        (await irka(system, { order: 2, solver })).shifts,
      ];
      const system = ltiSystem(definition);
      const first = JSON.stringify(await run(system));
      (await balancedTruncation(system, { order: 3, solver })).system.A.data.fill(0);
      expect(
        [await run(system), await run(ltiSystem(definition)), definition].map((one) => JSON.stringify(one)),
      ).toEqual([first, first, before]);
    }
  });

  test('reports progress and stops on a signal', async () => {
    const controller = new AbortController();
    const onProgress = ({ stage, iterations }) => stage === 'gramians' && iterations === 3 && controller.abort();
    await expectRejection(
      balancedTruncation(rodSystem(2000), { order: 4, signal: controller.signal, onProgress }),
      'ABORTED',
    );
  });

  test('of a bilinear system keeps a state that only the coupling reaches', async () => {
    const full = bilinearSystem({
      A: diagonalMatrix([-1, -2, -3]),
      N: [
        [
          [0, 0, 0],
          [1, 0, 0],
          [0, 0, 0],
        ],
      ],
      B: [1, 0, 0],
      C: [1, 1, 1],
    });
    const [run, { system, guarantee }] = [
      { time: { end: 2, steps: 50 }, input: 'sin(t)' },
      await balancedTruncation(full, { order: 3 }),
    ];
    expect([system.order, guarantee, (await balancedTruncation(full, { order: 3, terms: 1 })).system.order]).toEqual([
      2,
      'none',
      1,
    ]);
    expect(distance((await system.simulate(run)).outputs[0], (await full.simulate(run)).outputs[0])).toBeLessThan(
      1e-12,
    );
  });
});

describe('interpolation', () => {
  const { system } = randomSystem(5, { n: 24, sparse: true });
  const shifts = [0.5, { re: 0.2, im: 2 }];

  test('matches values and slopes from both sides, and from one with two moments', async () => {
    for (const options of [{}, { sides: 'input', moments: 2 }, { sides: 'output', moments: 2 }] as const) {
      const { system: reduced } = await rationalKrylov(system, { shifts, ...options });
      expect(reduced.order).toBe({ input: 12, output: 18, both: 9 }[(options as { sides }).sides ?? 'both']);
      for (const s of shifts) expect(apart(transferOf(reduced, s), transferOf(system, s))).toBeLessThan(1e-9);
      for (const s of shifts) expect(apart(slopeOf(reduced, s), slopeOf(system, s))).toBeLessThan(1e-5);
    }
  });

  test('matches along given directions', async () => {
    const [right, left] = [randomRows(1)(2, 2), randomRows(2)(3, 2)];
    const { system: reduced } = await rationalKrylov(system, { shifts, right: matrixOf(right), left: matrixOf(left) });
    const along = (one) => [
      ...product([transposed(left)[1]], transferOf(one, shifts[1]))[0],
      ...product(transferOf(one, shifts[1]), transposed([transposed(right)[1]])).flat(),
    ];
    expect([reduced.order, apart([along(reduced)], [along(system)])]).toEqual([3, expect.closeTo(0, 10)]);
  });

  test.each(['dense', 'low-rank'] as const)(
    'IRKA with the %s solver ends where no small change lowers the H2 error',
    async (solver) => {
      const full = randomSystem(7, { n: 12, sparse: true, direct: false }).system;
      const { system: reduced, converged } = await irka(full, { order: 4, solver, tolerance: 1e-9 });
      const least = await full.minus(reduced).h2Norm();
      expect([
        converged,
        least <= (await full.minus((await balancedTruncation(full, { order: 4 })).system).h2Norm()),
      ]).toEqual([true, true]);
      for (const [k, name] of [...'ABCABC'].entries()) {
        const { A, B, C, E } = reduced;
        const [matrices, random] = [{ A, B, C, E }, randomRows(k % 3)];
        matrices[name] = matrixOf(
          combination(
            [1, k < 3 ? 1e-4 : -1e-4],
            [rowsOf(matrices[name]), random(matrices[name].rows, matrices[name].cols)],
          ),
        );
        expect(await full.minus(ltiSystem(matrices)).h2Norm()).toBeGreaterThan(least);
      }
    },
  );

  test('IRKA starts from shifts too, and names a run that does not converge or ends unstable', async () => {
    const rod = rodSystem(100, 3);
    const [given, own] = [await irka(rod, { shifts: [1, 10, 100], solver: 'low-rank' }), await irka(rod, { order: 3 })];
    expect([given.converged, apart([given.shifts], [own.shifts])]).toEqual([true, expect.closeTo(0, 4)]);
    expect(await irka(rod, { order: 3, maxIterations: 2 })).toMatchObject({
      converged: false,
      reason: 'max-iterations',
      iterations: 2,
      stable: true,
    });
    // G = (s − 1) / (s + 1)² has, to first order at s = 2, a pole at 5.
    const zero = ltiSystem({
      A: [
        [-2, -1],
        [1, 0],
      ],
      B: [1, 0],
      C: [1, -1],
    });
    expect(await irka(zero, { shifts: [2], maxIterations: 1 })).toMatchObject({
      converged: false,
      reason: 'unstable',
      stable: false,
    });
    await expectRejection(
      irka(ltiSystem({ A: diagonalMatrix([1, -1]), B: [1, 1], C: [1, 1] }), { shifts: [2] }),
      'UNSTABLE',
    );
  });

  test('the tuned feed-through lowers the peak error, and estimates it', async () => {
    const full = randomSystem(9, { n: 12 }).system;
    const [tuned, plain] = [await reduceHinf(full, { order: 4 }), await irka(full, { order: 4 })];
    const [after, before] = [await errorOf(full, tuned.system), await errorOf(full, plain.system)];
    expect([tuned.stable, tuned.errorEstimate / after, tuned.irkaErrorEstimate / before]).toEqual([
      true,
      expect.closeTo(1, 4),
      expect.closeTo(1, 4),
    ]);
    expect(after).toBeLessThan(0.95 * before);
  });
});

test.each(['dense', 'low-rank'] as const)(
  'modal truncation with the %s solver keeps the slowest poles and the static gain',
  async (solver) => {
    const { system } = randomSystem(11, { n: 30, sparse: true });
    const { system: reduced } = await modalTruncation(system, { order: 5, solver });
    expect(apart([await reduced.poles()], [await system.poles({ count: 5 })])).toBeLessThan(1e-8);
    expect(apart(transferOf(reduced, 0), transferOf(system, 0))).toBeLessThan(1e-10);
    const [{ re, im }] = await system.poles();
    expect(apart(transferOf(reduced, { re: re + 1e-7, im }), transferOf(system, { re: re + 1e-7, im }))).toBeLessThan(
      1e-4,
    );
  },
);

describe('a structure', () => {
  const chain = (K) =>
    secondOrderSystem({
      M: band(30, 1, 4, 1),
      D: diagonalMatrix(list(30, (i) => (i % 7) / 9)),
      K,
      B: unit(30, 29),
      C: unit(30, 12),
    });

  test('keeps its symmetry, its lowest modes and its static response', async () => {
    const full = chain(band(30, -50, 100, -50));
    const { system, stable } = await reduceSecondOrder(full, { modes: 3 });
    expect([system.order, stable, difference(rowsOf(system.K), transposed(rowsOf(system.K)))]).toEqual([
      4,
      true,
      expect.closeTo(0, 12),
    ]);
    expect(apart(transferOf(system, 0), transferOf(full, 0))).toBeLessThan(1e-11);
    const { M, K, B, C } = system;
    const lowest = Math.sqrt((100 - 100 * Math.cos(Math.PI / 31)) / (4 + 2 * Math.cos(Math.PI / 31)));
    expect((await secondOrderSystem({ M, K, B, C }).poles())[0].im).toBeCloseTo(lowest, 10);
  });

  test('matches moments under any damping', async () => {
    const [full, s] = [chain(band(30, -50, 100, -50)), onAxis(0.5)];
    const { system } = await reduceSecondOrder(full, { shifts: [s], moments: 3 });
    const errorAt = (h) => difference(transferOf(system, add(s, c(h))), transferOf(full, add(s, c(h))));
    expect([system.order, Math.log2(errorAt(2e-3) / errorAt(1e-3))]).toEqual([6, expect.closeTo(3, 1)]);
  });

  test('that is free needs a shift', async () => {
    const ends = sparseMatrix(2, 2, { rowIndex: [0, 0, 1, 1], colIndex: [0, 1, 0, 1], data: [1, -1, -1, 1] });
    const free = secondOrderSystem({ M: diagonalMatrix([1, 1]), K: ends, B: [1, 0], C: [1, 0] });
    await expectRejection(reduceSecondOrder(free, { modes: 1 }), 'SINGULAR', 'can move freely');
    const { system } = await reduceSecondOrder(free, { modes: 1, shifts: [1] });
    expect(apart(transferOf(system, 3), transferOf(free, 3))).toBeLessThan(1e-12);
  });
});

test('a moving sensor, and a load and a sensor that both move, are followed', async () => {
  const [{ A, B }, time] = [rodSystem(60), { end: 1, steps: 80 }];
  const spot = (centre) => list(60, (i) => Math.exp(-(((i + 1) / 61 - centre) ** 2) * 50));
  for (const [load, method, tolerance] of [
    [B, undefined, 1e-6],
    [(t) => spot(t), undefined, 1e-4],
    [(t) => spot(t), 'modal', 1e-3],
  ] as const) {
    const full = movingSystem({ A, B: load, C: (t) => spot(1 - t) });
    const { system } = await reduceMovingLoad(full, { order: 12, method, time });
    const [found, wanted] = await Promise.all(
      [system, full].map(async (one) => (await one.simulate({ time, input: 't' })).outputs[0]),
    );
    expect(distance(found, wanted) / Math.max(...wanted)).toBeLessThan(tolerance);
  }
  await expectRejection(
    reduceMovingLoad(movingSystem({ A, B: spot, C: spot }), { order: 2, method: 'krylov' }),
    'INVALID_INPUT',
    'stands still',
  );
});

describe('the cross Gramian', () => {
  const whole = ({ left, values, right }) =>
    product(rowsOf(multiply(left, diagonalMatrix(values))), transposed(rowsOf(right)));

  test.each([{}, { solver: 'low-rank' }, { time: { end: 150, steps: 400 } }] as const)(
    'with %j satisfies its equation',
    async (options) => {
      const {
        system,
        rows: { A, E, B, C },
      } = randomSystem(3, { outputs: 2 });
      const x = whole(await crossGramian(system, options));
      expect(
        apart(combination([-1, -1], [product(A, product(x, E)), product(E, product(x, A))]), product(B, C)),
      ).toBeLessThan(1e-8);
    },
  );

  test('from a nonlinear simulator is that of its linearization for small scales', async () => {
    const { system, rows } = randomSystem(4, { n: 4, outputs: 2, mass: false });
    const apply = (matrix, x) =>
      product(
        matrix,
        build(x.length, 1, (i) => x[i]),
      ).map(([{ re }]) => re);
    const f = (x, u) =>
      apply(
        rows.A,
        x.map((value) => Math.sin(value - 1)),
      ).map((value, i) => value + apply(rows.B, u)[i]);
    const simulator = { f, g: (x) => apply(rows.C, x), state: [1, 1, 1, 1] };
    const gramian = await empiricalCrossGramian(simulator, { time: { end: 20, steps: 400 }, scales: [1e-4, -2e-4] });
    expect(apart(whole(gramian), whole(await crossGramian(system)))).toBeLessThan(5e-3);
    expect((await crossGramianTruncation(system, { order: 2, gramian, projection: 'galerkin' })).system.order).toBe(2);
    await expectRejection(
      empiricalCrossGramian({ ...simulator, f: () => [NaN, 0, 0, 0] }, { time: { end: 1, steps: 2 } }),
      'NOT_FINITE',
      'f is not finite at t = 0',
    );
  });

  test('truncates one input and output as balancing does, and needs as many of each', async () => {
    const rod = rodSystem(50, 6);
    const [cross, balanced] = [
      await crossGramianTruncation(rod, { order: 4 }),
      await balancedTruncation(rod, { order: 4 }),
    ];
    expect(apart(transferOf(cross.system, onAxis(30)), transferOf(balanced.system, onAxis(30)))).toBeLessThan(1e-8);
    await expectRejection(crossGramian(randomSystem(1).system), 'SIZE_MISMATCH', 'has 2 and 3');
  });
});

describe('a fit to samples', () => {
  const frequencies = list(41, (k) => k / 5);

  test('by Loewner matrices finds the order and the system', async () => {
    for (const direct of [false, true]) {
      const { system } = randomSystem(6, { n: 6, direct });
      const fit = await loewner(await system.frequencyResponse(frequencies));
      expect([fit.system.order, fit.error]).toEqual([direct ? 8 : 6, expect.closeTo(0, 9)]);
      expect(apart(transferOf(fit.system, onAxis(1.1)), transferOf(system, onAxis(1.1)))).toBeLessThan(1e-9);
    }
  });

  test('by vector fitting finds the poles, also through noise', async () => {
    const { system } = randomSystem(6, { n: 5 });
    const { values } = await system.frequencyResponse(frequencies);
    const fit = await vectorFit({ frequencies, values }, { poles: 5 });
    expect([fit.stable, fit.system.order, apart(transferOf(fit.system, 1), transferOf(system, 1))]).toEqual([
      true,
      10,
      expect.closeTo(0, 9),
    ]);
    const noise = randomRows(1)(41, 1);
    const noisy = await vectorFit(
      { frequencies, values: values.map(({ data }, k) => ({ re: data[0] + 1e-4 * noise[k][0].re, im: data[1] })) },
      { poles: 5 },
    );
    expect(difference(transferOf(noisy.system, onAxis(1.1)), [[transferOf(system, onAxis(1.1))[0][0]]])).toBeLessThan(
      1e-4,
    );
  });

  test('names bad samples', async () => {
    await expectRejection(loewner({ frequencies: [1, 1], values: [1, 2] }), 'INVALID_INPUT', /frequencies\[1\]/);
    await expectRejection(
      loewner({ frequencies: [1, 2], values: [1, denseMatrix(2, 1)] }),
      'SIZE_MISMATCH',
      /values\[1\] must be 1 × 1/,
    );
    await expectRejection(
      vectorFit({ frequencies: [1, 2], values: [1, 2] }, { poles: 2 }),
      'SIZE_MISMATCH',
      'more than 2 samples',
    );
  });
});
