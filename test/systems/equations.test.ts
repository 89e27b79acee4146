import fc from 'fast-check';
import { controlBasis, lqr, ltiSystem, lyapunov, riccati, sylvester } from '../../src/systems/index.js';
import { expectRejection } from '../support/errors.js';
import { combination, largest, matrixOf, product, rowsOf, transposed } from '../support/reference.js';
import { apart, gram, list, randomRows, randomSystem, rodSystem } from '../support/systems.js';

const times = (...factors) => factors.reduce(product);
const sum = (...terms) =>
  combination(
    terms.map(() => 1),
    terms,
  );
const minus = (rows) => combination([-1], [rows]);

describe.each(['dense', 'low-rank'] as const)('the %s solver', (solver) => {
  const forSeeds = (check) => fc.assert(fc.asyncProperty(fc.nat(), fc.boolean(), check), { seed: 1, numRuns: 5 });

  test('satisfies both Lyapunov equations', () =>
    forSeeds(async (seed, mass) => {
      const {
        rows: { A, E, B, C },
        definition,
      } = randomSystem(seed, { mass, sparse: true });
      const pair = { A: definition.A, E: definition.E };
      const right = await lyapunov({ ...pair, B: definition.B }, { solver });
      const left = await lyapunov({ ...pair, C: definition.C }, { solver });
      const [p, q] = [times(A, gram(right.factor), transposed(E)), times(transposed(A), gram(left.factor), E)];
      expect(apart(sum(p, transposed(p)), minus(times(B, transposed(B))))).toBeLessThan(1e-10);
      expect(apart(sum(q, transposed(q)), minus(times(transposed(C), C)))).toBeLessThan(1e-10);
      expect(Math.max(right.residual, left.residual)).toBeLessThan(1e-10);
    }));

  test('satisfies a Sylvester equation of two sizes', () =>
    forSeeds(async (seed, mass) => {
      const [one, two] = [randomSystem(seed, { mass }), randomSystem(seed + 1, { n: 5, mass })];
      const [{ A, E, B }, other] = [one.definition, two.definition];
      const { left, right } = await sylvester(
        { A, E, B: other.A, F: other.E, C: { left: B, right: other.B } },
        { solver },
      );
      const x = times(rowsOf(left), transposed(rowsOf(right)));
      expect(
        apart(
          sum(times(one.rows.A, x, two.rows.E), times(one.rows.E, x, two.rows.A)),
          minus(times(one.rows.B, transposed(two.rows.B))),
        ),
      ).toBeLessThan(1e-9);
    }));

  test('gives the stabilizing solution of a Riccati equation', () =>
    forSeeds(async (seed, mass) => {
      const {
        rows: { A, E, B, C },
        definition: { D: _, ...given },
      } = randomSystem(seed, { mass, sparse: true });
      const R = [
        [2, 0.5],
        [0.5, 1],
      ];
      const { factor, feedback } = await riccati({ ...given, R }, { solver });
      const [x, k, r] = [gram(factor), rowsOf(feedback), rowsOf(matrixOf(R))];
      expect(apart(times(r, k), times(transposed(B), x, E))).toBeLessThan(1e-10);
      const half = times(transposed(A), x, E);
      expect(apart(sum(half, transposed(half), times(transposed(C), C)), times(transposed(k), r, k))).toBeLessThan(
        1e-9,
      );
      const closed = await ltiSystem({ ...given, A: matrixOf(sum(A, minus(times(B, k)))) }).poles();
      expect(Math.max(...closed.map(({ re }) => re))).toBeLessThan(0);
    }));
});

test('a dense Sylvester equation need not be stable, but must be regular', async () => {
  const [a, b, c] = [
    [4, 4],
    [3, 3],
    [4, 3],
  ].map(([rows, cols], k) => randomRows(k)(rows, cols));
  const { X, residual } = await sylvester({ A: matrixOf(a), B: matrixOf(b), C: matrixOf(c) });
  expect([largest(sum(times(a, rowsOf(X)), times(rowsOf(X), b), c)), residual]).toEqual([
    expect.closeTo(0, 11),
    expect.closeTo(0, 11),
  ]);
  await expectRejection(sylvester({ A: [[1]], B: [[-1]], C: [[1]] }), 'SINGULAR');
  await expectRejection(lyapunov({ A: [[1]], B: [1] }), 'UNSTABLE', 'the pole 1 ');
  await expectRejection(lyapunov({ A: [[-1]], E: [[0]], B: [1] }), 'SINGULAR', 'E is singular');
});

describe('the regulator', () => {
  test('of a double integrator and of a discounted lag is the known one', async () => {
    const { feedback } = await lqr(
      ltiSystem({
        A: [
          [0, 1],
          [0, 0],
        ],
        B: [0, 1],
        C: [
          [1, 0],
          [0, 1],
        ],
      }),
    );
    expect([...feedback.data]).toEqual([expect.closeTo(1, 10), expect.closeTo(Math.sqrt(3), 10)]);
    // With a = 1 − 0.5 / 2: 2 a x − x² / R + Q = 0.
    const { cost } = await lqr(ltiSystem({ A: [[2]], E: [[2]], B: [2], C: [1] }), { Q: 3, R: 2, discount: 0.5 });
    expect(cost([2])).toBeCloseTo(4 * 2 * (0.75 + Math.sqrt(0.75 ** 2 + 1.5)), 10);
  });

  test('says when there is none, and needs a start for an unstable system in low rank', async () => {
    const A = [
      [1, 0],
      [0, -1],
    ];
    await expectRejection(lqr(ltiSystem({ A, B: [0, 1], C: [1, 1] })), 'UNSTABLE', 'no stabilizing solution');
    const system = ltiSystem({ A, B: [1, 1], C: [1, 1] });
    await expectRejection(lqr(system, { solver: 'low-rank' }), 'UNSTABLE', 'needs a start');
    const [found, wanted] = [await lqr(system, { solver: 'low-rank', start: [3, 0] }), await lqr(system)];
    expect(apart(rowsOf(found.feedback), rowsOf(wanted.feedback))).toBeLessThan(1e-9);
    await expectRejection(lqr(system, { R: -1 }), 'NOT_POSITIVE_DEFINITE', 'R must be');
  });

  test.each(['riccati', 'adjoint', 'pod', 'balanced'] as const)('on a whole %s basis is the full one', async (kind) => {
    const [{ system }, weights] = [randomSystem(3, { n: 5, direct: false }), { Q: 3, R: 0.5, discount: 0.2 }];
    const trajectory = { time: { end: 5, steps: 100 }, input: ['sin(t)', 'cos(3*t)'] };
    const [found, wanted] = [
      await controlBasis(system, { ...weights, kind, order: 5, trajectory }),
      await lqr(system, weights),
    ];
    expect(apart(rowsOf(found.feedback), rowsOf(wanted.feedback))).toBeLessThan(1e-8);
    expect(found.cost([1, 2, 3, 4, 5]) / wanted.cost([1, 2, 3, 4, 5])).toBeCloseTo(1, 8);
  });

  test('on a small Riccati basis is near the full one', async () => {
    const [system, x] = [rodSystem(60, 3), list(60, (i) => Math.sin(i / 20))];
    const [found, wanted] = [await controlBasis(system, { R: 1e-6, order: 8 }), await lqr(system, { R: 1e-6 })];
    expect(found.cost(x) / wanted.cost(x)).toBeCloseTo(1, 3);
    await expectRejection(controlBasis(system, { order: 2, kind: 'pod' }), 'INVALID_INPUT', 'needs a trajectory');
  });
});
