import { femModel } from '../../src/discretize/fem/index.js';
import { reduce } from '../../src/index.js';
import { pareto } from '../../src/optimize/index.js';
import { expectRejection } from '../support/errors.js';

/** Two layers in series, whose drop 1/2a + 1/2b is least for a given cost where a = 2b, as far as the ranges allow. */
const wall = () =>
  femModel({
    parameters: { a: { min: 0.5, max: 4, scale: 'log' }, b: { min: 0.5, max: 4 } },
    mesh: { x: 8 },
    forms: [{ diffusion: 'x < 0.5 ? a : b' }, { on: 'right', neumann: 1 }],
    dirichlet: [{ on: 'left' }],
    outputs: { drop: { at: [1] }, cost: { coefficient: 'a + 4*b' } },
  });
const minimize = ['drop', 'cost'];

function expectOnFront({ points, converged }, least: number) {
  expect([converged, points.length >= least]).toEqual([true, true]);
  for (const {
    parameters: { a, b },
    values,
  } of points) {
    expect(Math.min(Math.abs(a - 2 * b), a < 1 ? b - 0.5 : 1, b > 2 ? 4 - a : 1)).toBeLessThan(1e-4);
    expect(Object.values(values)[0]).toBeCloseTo(0.5 / a + 0.5 / b, 6);
  }
}

test.each([
  [{}],
  [{ optimizer: 'sqp' }],
  [{ optimizer: 'newton' }],
  [{ trustRegion: { spaces: 'local', removal: 'difference' } }],
  [{ method: 'subdivision' }],
  [{ subdivision: { reduce: false, steps: 8, samples: 4 } }],
  [{ subdivision: { direction: 'gradient', descent: 'loose', updateErrors: false } }],
])('%j gives the exact front, with its parts on the sides and both ends', async (options) => {
  const front = await pareto(await wall(), { minimize, points: 12, ...options });
  expectOnFront(front, 12);
  expect([front.points[0].parameters, front.points.at(-1).parameters]).toEqual([
    { a: 4, b: 4 },
    { a: 0.5, b: 0.5 },
  ]);
  expect(front.truthSolves).toBeGreaterThan(11);
});

test.each(['pascoletti-serafini', 'subdivision'])(
  '%s takes a reduced model, and objectives of any scale',
  async (method) => {
    const { rom } = await reduce(await wall(), { tolerance: 1e-9 });
    const front = await pareto(rom, { minimize: ['drop', '1e9*cost - 1e12'], method, points: 20 });
    expectOnFront(front, 20);
    expect([front.truthSolves, front.guarantee, front.points[3].bounds.drop < 1e-9]).toEqual([0, 'certified', true]);
  },
);

test('a constraint cuts the front short', async () => {
  const front = await pareto(await wall(), { minimize, subjectTo: 'drop <= 1', points: 10 });
  expectOnFront(front, 10);
  expect(front.points.at(-1).values).toEqual({ drop: expect.closeTo(1, 6), cost: expect.closeTo(4.5, 5) });
  await expectRejection(
    pareto(await wall(), { minimize, subjectTo: 'drop <= 0.1' }),
    'INFEASIBLE',
    /"drop <= 0.1" is broken by 0.15/,
  );
});

test('a front in pieces has no dominated point, and objectives that agree have one point', async () => {
  const parameters = { x: { min: 0, max: 1 }, y: { min: 0, max: 1 } };
  for (const method of ['pascoletti-serafini', 'subdivision']) {
    const { points } = await pareto({ parameters }, { minimize: ['x', 'y - x + 0.15*sin(16*x)'], method });
    const f = (x: number) => -x + 0.15 * Math.sin(16 * x);
    expect(points.length).toBeGreaterThanOrEqual(50);
    for (const {
      parameters: { x, y },
    } of points)
      expect(f(x) + y - Math.min(...Array.from({ length: 500 }, (_, k) => f((x * k) / 499)))).toBeLessThan(0.01);
    expect((await pareto({ parameters }, { minimize: ['x + y', '2*x + y'], method })).points).toHaveLength(1);
  }
});

test.each(['pascoletti-serafini', 'subdivision'])('an aborted %s gives the points so far', async (method) => {
  const controller = new AbortController();
  const onProgress = ({ stage, count }) => stage !== 'reduction' && count >= 8 && controller.abort();
  const { points, reason, converged } = await pareto(await wall(), {
    minimize,
    method,
    signal: controller.signal,
    onProgress,
  });
  expect([reason, converged, points.length > 1 && points.length < 30]).toEqual(['aborted', false, true]);
});

test.each([
  [{ minimize: ['drop'] }, 'INVALID_INPUT', /2 to 6/],
  [{ minimize: ['drop', 'cots'] }, 'UNKNOWN_NAME', /minimize\[1\].*Did you mean "cost"/],
  [{ minimize, method: 'subdivision', subjectTo: 'a < 1' }, 'UNSUPPORTED', /no constraints/],
  [{ minimize, method: 'subdivision', spacing: 1 }, 'INVALID_INPUT', /spacing is not for/],
  [{ minimize, spacing: 1e-9 }, 'LIMIT_EXCEEDED', /reference points/],
  [{ minimize: ['a', 'sqrt(2 - a)'], method: 'subdivision' }, 'NOT_FINITE', /is NaN at a = /],
])('%j is refused', async (options, code, message) => expectRejection(pareto(await wall(), options), code, message));
