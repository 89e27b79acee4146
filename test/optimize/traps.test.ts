// Problems on which a first-order test alone would accept a wrong point.
import { femModel } from '../../src/discretize/fem/index.js';
import { reduce } from '../../src/index.js';
import { optimize, pareto, robustOptimize } from '../../src/optimize/index.js';

const line = (min, max) => ({ parameters: { x: { min, max } } });
const square = (min, max) => ({ parameters: { x: { min, max }, y: { min, max } } });
/** T = 0.5/k. */
const rod = (min, max) =>
  femModel({
    parameters: { k: { min, max, scale: 'log' } },
    mesh: { x: 20 },
    forms: [{ diffusion: 'k', source: 1 }],
    dirichlet: [{ on: 'left' }],
    outputs: { T: { at: [1] } },
  });

test.each(['newton', 'quasi-newton', 'sqp'])(
  '%s goes on after a start that is far steeper than the minimum',
  async (method) => {
    const { parameters, converged } = await optimize(line(0, 60), { minimize: 'exp(x) - 2*x', method });
    expect([parameters.x, converged]).toEqual([expect.closeTo(Math.LN2, 5), true]);
  },
);

test.each([
  [1e-8, 1, 1e-7],
  [1e3, 1e12, 1e11],
  [1e-3, 1e3, 100],
])('on the log range %p to %p, the minimum at %p is found', async (min, max, k) => {
  const model = await rod(min, max);
  for (const method of ['trust-region', 'quasi-newton']) {
    const fit = await optimize(model, { minimize: `(T - ${0.5 / k})^2`, method, start: { k: min } });
    const least = await optimize(model, { minimize: 'k', subjectTo: `T <= ${0.5 / k}`, method });
    expect([fit.parameters.k / k, least.value / k]).toEqual([expect.closeTo(1, 2), expect.closeTo(1, 5)]);
  }
});

test('a maximum or a saddle at the start is left, and values without digits are not called converged', async () => {
  expect((await optimize(line(-1, 1), { minimize: '-x^2' })).value).toBe(-1);
  expect((await optimize(square(-1, 1), { minimize: 'x*y' })).value).toBe(-1);
  const outputs = { f: ({ x }) => Number(((x - 0.1) ** 2 + 1).toPrecision(5)) };
  expect((await optimize({ ...line(-1, 2), outputs }, { minimize: 'f' })).reason).toBe('stagnated');
});

test.each(['pascoletti-serafini', 'subdivision'])('%s finds the whole front of a steep objective', async (method) => {
  const { points } = await pareto(line(0, 60), { minimize: ['exp(x) - 2*x', '(x - 3)^2'], method });
  expect([points[0].parameters.x, points.at(-1).parameters.x]).toEqual([
    expect.closeTo(Math.LN2, 1),
    expect.closeTo(3, 2),
  ]);
  expect(points.length).toBeGreaterThan(50);
});

test('the end of a front has a root without a slope, and an objective that ignores a parameter', async () => {
  const { points } = await pareto(square(0, 1), { minimize: ['x', '(1 + 9*y)*(1 - sqrt(x/(1 + 9*y)))'] });
  expect(Math.max(...points.map(({ parameters }) => parameters.y))).toBeLessThan(1e-5);
  expect(points.length).toBeGreaterThan(50);
});

test.each(['sin(3*d)', 'd^3', 'd^4', 'exp(-400*(d - 0.6)^2)'])('the worst case of %s is found', async (worst) => {
  const source = { parameters: { x: { min: -3, max: 3 }, d: { min: -1, max: 1 } } };
  const { value, converged } = await robustOptimize(source, {
    minimize: 'x',
    subjectTo: `${worst} <= x`,
    uncertain: { d: {} },
  });
  expect([value, converged]).toEqual([expect.closeTo(1, 4), true]);
});

test("a constraint on a reduced model has a bound that covers the full model's excess", async () => {
  const model = await femModel({
    parameters: { k: { min: 0.1, max: 10 } },
    mesh: { x: 20 },
    forms: [{ diffusion: 'x < 0.5 ? k : 1', source: 1 }],
    dirichlet: [{ on: 'left' }],
    outputs: { T: { mean: 'u' } },
  });
  const { rom } = await reduce(model, { maxSize: 1, training: [{ k: 0.1 }] });
  const { parameters, constraints } = await optimize(rom, { minimize: 'k', subjectTo: 'T <= 0.2' });
  const missed = (await model.solve(parameters)).outputs.T - 0.2 - constraints[0].excess;
  expect(missed).toBeGreaterThan(1e-3);
  expect(constraints[0].bound).toBeGreaterThanOrEqual(missed);
});
