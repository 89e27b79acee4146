import fc from 'fast-check';
import { seededRandom } from '../../src/core/random.js';
import { femModel } from '../../src/discretize/fem/index.js';
import { affineModel, reduce } from '../../src/index.js';
import { native } from '../../src/native/addon.js';
import { optimize, reduceObjective } from '../../src/optimize/index.js';
import { quadraticProgram } from '../../src/optimize/solvers/quadratic-program.js';
import { expectRejection } from '../support/errors.js';
import { matrixOf, randomMatrices } from '../support/reference.js';

const square = { parameters: { x: { min: -2, max: 2 }, y: { min: -2, max: 2 } } };
const close = (values: Record<string, number>, digits = 5) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, expect.closeTo(value, digits)]));

/** Two springs in series under a unit load: the tip moves by 1/a + 1/b. */
const springs = () =>
  affineModel({
    parameters: { a: { min: 0.1, max: 10, scale: 'log' }, b: { min: 0.1, max: 10 } },
    operator: [
      {
        coefficient: 'a',
        matrix: matrixOf([
          [1, 0],
          [0, 0],
        ]),
      },
      {
        coefficient: 'b',
        matrix: matrixOf([
          [1, -1],
          [-1, 1],
        ]),
      },
    ],
    rhs: [{ vector: [0, 1] }],
    outputs: { tip: [{ vector: [0, 1] }], cost: [{ coefficient: 'a + 4*b' }] },
  });

/** The misfit of a field that (k, v) = (2, 3) gives. */
async function inverseProblem(diffusion = 'x < 0.5 ? k : 1') {
  const definition = {
    parameters: { k: { min: 0.2, max: 5 }, v: { min: 0, max: 8 } },
    mesh: { x: 12, y: 12 },
    forms: [{ diffusion, convection: ['v', 0], source: 10 }],
    dirichlet: [{}],
    outputs: { left: { at: [0.25, 0.5] }, right: { at: [0.75, 0.5] } },
  };
  const model = await femModel(definition);
  const { left, right } = (await model.solve({ k: 2, v: 3 })).outputs;
  return { model, minimize: `(left - ${left})^2 + (right - ${right})^2` };
}

test('a quadratic program satisfies the conditions of its optimum', () =>
  fc.assert(
    fc.property(fc.nat(1e6), fc.integer({ min: 1, max: 7 }), fc.nat(14), (seed, n, m) => {
      const random = seededRandom(seed);
      const vector = () => Float64Array.from({ length: n }, () => random() - 0.5);
      const b = randomMatrices(seed, false)
        .definite(n)
        .map((row) => Float64Array.from(row, (z) => z.re));
      const dot = (u, v) => u.reduce((sum, value, k) => sum + value * v[k], 0);
      const [gradient, inside] = [vector().map((g) => 9 * g), vector()];
      const constraints = Array.from({ length: m }, vector).map((normal, k) => ({
        normal,
        level: dot(normal, inside) + (k % 3) * random(),
      }));
      const { x, multipliers } = quadraticProgram(b, gradient, constraints);
      for (let i = 0; i < n; i++)
        expect(
          dot(b[i], x) +
            gradient[i] +
            dot(
              multipliers,
              constraints.map(({ normal }) => normal[i]),
            ),
        ).toBeCloseTo(0, 8);
      for (const [j, { normal, level }] of constraints.entries())
        expect(Math.min(multipliers[j], level - dot(normal, x))).toBeCloseTo(0, 8);
    }),
    { seed: 1, numRuns: 200 },
  ));

test.each(['newton', 'quasi-newton', 'dfp', 'gradient', 'sqp'])(
  '%s finds the end of the curved valley, and a minimum on a side',
  async (method) => {
    const minimize = '100*(y - x^2)^2 + (1 - x)^2';
    expect(await optimize(square, { minimize, method, start: [-1.2, 1] })).toMatchObject({
      parameters: close({ x: 1, y: 1 }, 4),
      converged: true,
    });
    const narrow = { parameters: { ...square.parameters, x: { min: -2, max: 0.5 } } };
    expect((await optimize(narrow, { minimize, method })).parameters).toEqual({ x: 0.5, y: expect.closeTo(0.25, 7) });
  },
);

test.each(['sqp', 'newton'])("%s solves Hock and Schittkowski's problem 71", async (method) => {
  const range = { min: 1, max: 5 };
  const { value, parameters, constraints } = await optimize(
    { parameters: { a: range, b: range, c: range, d: range } },
    {
      minimize: 'a*d*(a + b + c) + c',
      subjectTo: ['a*b*c*d >= 25', 'a^2 + b^2 + c^2 + d^2 == 40', 'a < 3'],
      start: [1, 5, 5, 1],
      method,
    },
  );
  expect({ value, ...parameters }).toEqual(close({ value: 17.0140173, a: 1, b: 4.743, c: 3.82115, d: 1.379408 }));
  expect(constraints.map(({ multiplier }) => multiplier)).toEqual([
    expect.closeTo(0.552294, 4),
    expect.closeTo(0.161469, 4),
    0,
  ]);
});

test('functions are taken with or without gradients, and may be asynchronous', async () => {
  const value = ({ x, y }) => Math.exp(x) - 2 * x + (y + 2.5) ** 2;
  const solves = [];
  for (const f of [
    value,
    async (point) => ({ value: value(point), gradient: { x: Math.exp(point.x) - 2, y: 2 * point.y + 5 } }),
  ]) {
    const { parameters, truthSolves } = await optimize({ ...square, outputs: { f } }, { minimize: 'f' });
    expect(parameters).toEqual({ x: expect.closeTo(Math.LN2, 5), y: -2 });
    solves.push(truthSolves);
  }
  expect(solves[1]).toBeLessThan(solves[0] / 3);
});

test.each(['trust-region', 'newton', 'quasi-newton'])(
  '%s does not mind an objective that is negative, offset, tiny or huge',
  async (method) => {
    for (const minimize of [
      'tip + cost',
      'tip + cost - 100',
      'tip + cost - 6',
      '1e-14*(tip + cost)',
      '1e14*(tip + cost)',
      'tip + cost + 1e6',
      '-1/(tip + cost)',
    ])
      expect([minimize, await optimize(springs(), { minimize, method })]).toMatchObject([
        minimize,
        { parameters: close({ a: 1, b: 0.5 }, 4), converged: true },
      ]);
  },
);

test('parameters may be tiny or huge', async () => {
  const parameters = { E: { min: 1e9, max: 3e11 }, h: { min: 1e-9, max: 1e-7 } };
  const found = (await optimize({ parameters }, { minimize: '(E/7e10 - 1)^2 + cosh(h/2e-8 - 1)' })).parameters;
  expect({ E: found.E / 7e10, h: found.h / 2e-8 }).toEqual(close({ E: 1, h: 1 }));
});

test.each([
  [{}],
  [{ separate: true, enrichment: 'snapshots' }],
  [{ separate: true, certify: true, inner: 'quasi-newton', optional: false }],
  [{ removal: 'small' }],
  [{ removal: 'bound' }],
  [{ removal: 'margin', separate: true }],
])('the trust region %j finds a misfit of zero with few solves, and frees its memory', async (trustRegion) => {
  const { model, minimize } = await inverseProblem();
  const held = native().heldBytes();
  const found = await optimize(model, { minimize, trustRegion, start: { k: 0.3, v: 7 }, parameterTolerance: 1e-6 });
  const full = await optimize(model, { minimize, method: 'quasi-newton', start: { k: 0.3, v: 7 } });
  expect(Math.hypot(found.parameters.k - 2, found.parameters.v - 3)).toBeLessThanOrEqual(
    Math.max(found.parameterBound, 1e-12),
  );
  expect(found).toMatchObject({ converged: true, parameterBound: expect.closeTo(0, 5), bound: 0 });
  expect(found.truthSolves).toBeLessThan(full.truthSolves * 0.7);
  expect(native().heldBytes()).toBeLessThanOrEqual(held);
});

test.each(['exp(k*x/3)', '1 + k*u^2'])('the trust region also reduces the diffusion %s', async (diffusion) => {
  const { model, minimize } = await inverseProblem(diffusion);
  for (const method of ['trust-region', undefined])
    expect(await optimize(model, { minimize, method, tolerance: 1e-9 })).toMatchObject({
      parameters: close({ k: 2, v: 3 }, 4),
      converged: true,
    });
});

test('prebuilt models need no full solve, and bound their value', async () => {
  const { model, minimize } = await inverseProblem();
  for (const reduced of [await reduceObjective(model, { training: 50 }), (await reduce(model, { training: 50 })).rom]) {
    const { parameters, value, bound, guarantee, truthSolves } = await optimize(reduced, {
      minimize: `${minimize} + k/1000`,
    });
    const exact = await optimize(model, { minimize: `${minimize} + k/1000`, start: parameters, maxIterations: 0 });
    expect([guarantee, truthSolves, bound > 0 && bound < 1e-5]).toEqual(['certified', 0, true]);
    expect(Math.abs(value - exact.value)).toBeLessThanOrEqual(bound);
  }
});

test.each(['trust-region', 'sqp', 'newton'])(
  '%s keeps a constraint on an output, and gives its multiplier',
  async (method) => {
    const found = await optimize(springs(), { minimize: 'cost', subjectTo: 'tip <= 1.5', method });
    expect({ ...found.parameters, value: found.value, multiplier: found.constraints[0].multiplier }).toEqual(
      close({ a: 2, b: 1, value: 6, multiplier: 4 }, 4),
    );
  },
);

test('objectives are summed over scenarios, and constraints hold in each', async () => {
  const over = [{ b: 1 }, { b: 2 }];
  expect(await optimize(springs(), { minimize: 'b*tip + a', over })).toMatchObject({
    parameters: close({ a: Math.sqrt(1.5) }),
    value: expect.closeTo(2 + 2 * Math.sqrt(6), 9),
  });
  expect((await optimize(springs(), { minimize: 'a', subjectTo: 'tip <= 1.25', over })).parameters).toEqual(
    close({ a: 4 }, 4),
  );
  expect((await optimize(springs(), { minimize: 'tip + cost', fixed: { b: 3 } })).parameters).toEqual(
    close({ a: 1, b: 3 }),
  );
});

test('several starts find the deeper valley', async () => {
  const problem = { minimize: '(x^2 - 1)^2 + x/4 + y^2', start: { x: 1 } };
  const [one, several] = [await optimize(square, problem), await optimize(square, { ...problem, starts: 5 })];
  expect([one, several].map(({ parameters }) => Math.sign(parameters.x))).toEqual([1, -1]);
});

test('a step to where the model has no solution is taken back', async () => {
  const bratu = await femModel({
    ...{ parameters: { l: { min: 0, max: 12 } }, mesh: { x: 30 }, degree: 2, dirichlet: [{}] },
    forms: [{ diffusion: 1, source: 'l*exp(u)' }],
    outputs: { middle: { at: [0.5] } },
  });
  const { parameters } = await optimize(bratu, {
    minimize: `(middle - ${2 * Math.log(Math.cosh(1))})^2`,
    start: { l: 1 },
  });
  expect(parameters.l).toBeCloseTo(8 / Math.cosh(1) ** 2, 4);
});

test('an aborted run gives its best point, and a timer can abort reduced work', async () => {
  const { model, minimize } = await inverseProblem();
  const controller = new AbortController();
  const onProgress = ({ truthSolves }) => truthSolves === 2 && controller.abort();
  const found = await optimize(model, { minimize, start: { k: 0.3, v: 7 }, signal: controller.signal, onProgress });
  expect(found).toMatchObject({ reason: 'aborted', converged: false, truthSolves: 2, value: found.history[1].value });
  expect(found.value).toBeLessThan(found.history[0].value);
  const endless = { minimize: '100*(y - x^2)^2 + (1 - x)^2', starts: 1e5 };
  expect((await optimize(square, { ...endless, signal: AbortSignal.timeout(5) })).reason).toBe('aborted');
});

test.each([
  [{ minimize: 'tpi' }, 'UNKNOWN_NAME', /minimize: unknown output "tpi". Did you mean "tip"/],
  [{ minimize: 'tip + c' }, 'UNKNOWN_NAME', /minimize.*"c"/],
  [{ minimize: 'tip', start: { a: 11 } }, 'OUT_OF_RANGE', /start: parameter a = 11/],
  [{ minimize: 'tip', start: { c: 1 } }, 'UNKNOWN_NAME', /start.*"c"/],
  [{ minimize: 'sqrt(-tip)' }, 'NOT_FINITE', /"sqrt\(-tip\)" is NaN at a = 1, b = 5.05/],
  [{ minimize: 'sqrt(tip - 1)', method: 'quasi-newton' }, 'NOT_FINITE', /is NaN at a = /],
  [{ minimize: 'i*tip' }, 'INVALID_INPUT', /is complex/],
  [{ minimize: 'cost', subjectTo: 'tip' }, 'INVALID_INPUT', /subjectTo must be one comparison/],
  [{ minimize: 'cost', subjectTo: '1 < tip < 2' }, 'BAD_EXPRESSION', /subjectTo/],
  [{ minimize: 'cost', subjectTo: 'tip <= 0.1' }, 'INFEASIBLE', /a = 10, b = 10, "tip <= 0.1" is broken by 0.1000/],
  [{ minimize: 'cost', subjectTo: ['tip <= 1', 'cost <= 8'], method: 'sqp' }, 'INFEASIBLE', /is broken by/],
  [{ minimize: 'cost', fixed: { a: 1, b: 1 } }, 'INVALID_INPUT', /no parameter is left/],
  [{ minimize: 'a', method: 'trust-region' }, 'UNSUPPORTED', /needs an objective with outputs/],
])('%j is refused', (options, code, message) => expectRejection(optimize(springs(), options), code, message));

test('a function that throws or gives NaN is named with its point', async () => {
  const withFault = (fault) =>
    optimize({ ...square, outputs: { f: ({ x }) => (x > 0.2 ? fault() : -x) } }, { minimize: 'f' });
  await expectRejection(
    withFault(() => NaN),
    'NOT_FINITE',
    /outputs.f at x = .* is NaN/,
  );
  await expectRejection(
    withFault(async () => JSON.parse('{')),
    'INVALID_INPUT',
    /outputs.f at x = .*JSON/,
  );
});
