import fc from 'fast-check';
import { femModel } from '../../src/discretize/fem/index.js';
import { denseMatrix } from '../../src/index.js';
import { robustOptimize } from '../../src/optimize/index.js';
import { worstInBall } from '../../src/optimize/robust/worst-case.js';
import { expectRejection } from '../support/errors.js';

const unit = { min: -1, max: 1 };
const plain = { parameters: { x: { min: 0, max: 5 }, s: unit, t: unit } };

test('the worst case of a quadratic is above every point of the disc, also in the hard case', () => {
  const number = fc.integer({ min: -3, max: 3 });
  fc.assert(
    fc.property(fc.array(number, { minLength: 5, maxLength: 5 }), ([c1, c2, h1, h2, h12]) => {
      const q = (x: number, y: number) => c1 * x + c2 * y + (h1 * x * x + h2 * y * y) / 2 + h12 * x * y;
      const [x, y] = worstInBall(Float64Array.of(c1, c2), denseMatrix(2, 2, [h1, h12, h12, h2]));
      const others = Array.from({ length: 2000 }, (_, k) =>
        q(...[Math.cos(k), Math.sin(k)].map((one) => one * Math.min(1, k / 1000))),
      );
      expect(Math.hypot(x, y)).toBeLessThan(1 + 1e-9);
      expect(q(x, y)).toBeGreaterThan(Math.max(...others) - 1e-9);
    }),
    { seed: 1, numRuns: 150, examples: [[[0, 1, 3, 1, 0]], [[0, 0, 0, 0, 0]]] },
  );
});

test.each([
  [1, 4],
  [2, 5],
  [Infinity, 7],
])('the linear counterpart in the norm %d has the dual norm', async (norm, dual) => {
  const { parameters } = await robustOptimize(plain, {
    minimize: '-x',
    subjectTo: 'x*(10 + 3*s - 4*t) <= 30',
    uncertain: { s: {}, t: {} },
    norm,
    counterpart: 'linear',
  });
  expect(parameters).toEqual({ x: expect.closeTo(30 / (10 + dual), 6), s: 0, t: 0 });
});

test('each counterpart is as exact as its order, and the moving one wholly', async () => {
  const problem = { minimize: '-x', subjectTo: 'x*exp(0.3*s + 0.4*t) <= 2', uncertain: { s: {}, t: {} } };
  for (const [counterpart, factor] of Object.entries({
    nominal: 1,
    linear: 1.5,
    quadratic: 1.625,
    moving: Math.exp(0.5),
  })) {
    const { parameters, constraints, worstCases, converged } = await robustOptimize(plain, { ...problem, counterpart });
    expect([converged, parameters.x]).toEqual([true, expect.closeTo(2 / factor, 6)]);
    if (counterpart === 'nominal') continue;
    expect(constraints[0].excess).toBeCloseTo((2 / factor) * Math.exp(0.5) - 2, 6);
    expect(worstCases[1]).toMatchObject({ s: expect.closeTo(0.6, 6), t: expect.closeTo(0.8, 6) });
  }
});

test('a design balances the two ends of the uncertainty, where its worst case has a kink', async () => {
  const f = ({ x, s }) => (x - Math.exp(s)) ** 2;
  for (const [source, minimize] of [
    [plain, '(x - exp(s))^2'],
    [{ ...plain, outputs: { f } }, 'f'],
  ]) {
    const { parameters, value } = await robustOptimize(source, {
      minimize,
      uncertain: { s: { deviation: 0.5 } },
      fixed: { t: 0 },
    });
    expect([parameters.x, value]).toEqual([expect.closeTo(Math.cosh(0.5), 5), expect.closeTo(Math.sinh(0.5) ** 2, 5)]);
  }
});

test("adaptive POD gives the full model's design with fewer solves, and the constraint holds throughout", async () => {
  const model = await femModel({
    parameters: { a: { min: 0.2, max: 9 }, b: { min: 0.2, max: 9 }, v: { min: 1, max: 5 } },
    mesh: { x: 10, y: 10 },
    forms: [{ diffusion: 'y < 0.5 ? a : b', convection: ['v', '-v'], source: 10 }],
    dirichlet: [{ on: ['left', 'bottom'] }],
    outputs: { T: { mean: 'u' } },
  });
  const problem = { minimize: 'a + 2*b', subjectTo: 'T <= 1', uncertain: { v: {} } };
  const [reduced, full] = [
    await robustOptimize(model, problem),
    await robustOptimize(model, { ...problem, reduce: false }),
  ];
  expect(reduced).toMatchObject({
    converged: true,
    value: expect.closeTo(full.value, 5),
    maxBound: expect.closeTo(0, 3),
  });
  expect(reduced.truthSolves).toBeLessThan(full.truthSolves);
  const temperatures = [];
  for (let v = 1; v <= 5; v += 0.25) temperatures.push((await model.solve({ ...reduced.parameters, v })).outputs.T);
  expect(Math.max(...temperatures)).toBeCloseTo(1, 5);
});

test.each([
  [{ uncertain: { q: {} } }, 'UNKNOWN_NAME', /uncertain.*"q"/],
  [{ uncertain: { s: { nominal: 0.5, deviation: 1 } } }, 'OUT_OF_RANGE', /uncertain.s: 0.5 ± 1/],
  [{ uncertain: { s: {}, t: {} }, norm: 1, counterpart: 'quadratic' }, 'UNSUPPORTED', /norm 2/],
  [{ uncertain: { s: {} }, subjectTo: 'x + s >= 4.5' }, 'INFEASIBLE', /broken by 0.5/],
])('%j is refused', (options, code, message) =>
  expectRejection(robustOptimize(plain, { minimize: 'x', ...options }), code, message),
);
