import fc from 'fast-check';
import loadHighs from 'highs';
import { seededRandom } from '../../src/core/random.js';
import { denseMatrix } from '../../src/linalg/index.js';
import { native } from '../../src/native/addon.js';
import { LinearProgram } from '../../src/reduce/portable/linear-program.js';

/** Feasible by construction. Whole numbers make it degenerate. */
function randomProgram(seed: number, n: number, m: number, whole: boolean) {
  const random = seededRandom(seed);
  const number = () => (whole ? Math.floor(5 * random()) - 2 : 4 * random() - 2);
  const list = (length: number) => Array.from({ length }, number);
  const inside = list(n);
  const [lower, upper] = [-1, 1].map((side) => inside.map((y) => y + side * Math.abs(number())));
  const rows = Array.from({ length: m }, () => list(n));
  const levels = rows.map((row) => row.reduce((sum, g, j) => sum + g * inside[j], -Math.max(0, number())));
  const solve = (costs: number[][], pivots?: number) =>
    native().linearPrograms(
      denseMatrix(n, 2, [...lower, ...upper]),
      denseMatrix(n, m, rows.flat()),
      Float64Array.from(levels),
      denseMatrix(n, costs.length, costs.flat()),
      pivots,
    );
  return { lower, upper, rows, levels, solve, costs: [list(n), list(n), list(n)] };
}

const sum = (weights: number[]) =>
  weights.map((w, j) => `${w < 0 ? '-' : '+'} ${Math.abs(w).toFixed(17)} y${j}`).join(' ');

test('minima and multipliers agree with HiGHS, and stopping early only lowers the bound', async () => {
  const highs = await loadHighs();
  fc.assert(
    fc.property(
      fc.nat(),
      fc.integer({ min: 1, max: 12 }),
      fc.integer({ min: 1, max: 30 }),
      fc.boolean(),
      (seed, n, m, whole) => {
        const { lower, upper, rows, levels, costs, solve } = randomProgram(seed, n, m, whole);
        const { minima, multipliers } = solve(costs);
        const portable = new LinearProgram(denseMatrix(n, 2, [...lower, ...upper]), denseMatrix(n, m, rows.flat()));
        costs.forEach((cost, p) => {
          const constraints = rows.map((row, i) => `c${i}: ${sum(row)} >= ${levels[i].toFixed(17)}`);
          const bounds = lower.map((low, j) => `${low.toFixed(17)} <= y${j} <= ${upper[j].toFixed(17)}`);
          const { Status, ObjectiveValue } = highs.solve(
            ['Minimize', sum(cost), 'Subject To', ...constraints, 'Bounds', ...bounds, 'End'].join('\n'),
          );
          expect(Status).toBe('Optimal');
          expect(minima[p]).toBeCloseTo(ObjectiveValue, 7);
          expect(portable.minimum(Float64Array.from(cost), Float64Array.from(levels))).toBeCloseTo(ObjectiveValue, 7);
          for (const pivots of [0, 1, 3])
            expect(solve([cost], pivots).minima[0]).toBeLessThanOrEqual(ObjectiveValue + 1e-9);

          const lambda = [...multipliers.data.subarray(p * m, (p + 1) * m)];
          const reduced = cost.map((c, j) => rows.reduce((rest, row, i) => rest - lambda[i] * row[j], c));
          const dual =
            lambda.reduce((total, l, i) => total + l * levels[i], 0) +
            reduced.reduce((total, d, j) => total + Math.min(d * lower[j], d * upper[j]), 0);
          expect(Math.min(...lambda)).toBeGreaterThanOrEqual(0);
          expect(dual).toBeCloseTo(ObjectiveValue, 7);
        });
      },
    ),
    { seed: 22, numRuns: 60 },
  );
});

test('a batch of nearby costs starts each solve from the last vertex', () => {
  const { solve, costs } = randomProgram(23, 8, 25, false);
  const path = Array.from({ length: 200 }, (_, k) => costs[0].map((c, j) => c + (k / 1000) * costs[1][j]));
  const [warm, cold] = [solve(path), path.map((cost) => solve([cost]))];
  expect([...warm.minima]).toEqual(cold.map(({ minima }) => expect.closeTo(minima[0], 10)));
  expect(warm.pivots).toBeLessThan(cold.reduce((total, { pivots }) => total + pivots, 0) / 10);
});
