import { femModel } from '../../src/discretize/fem/index.js';
import { affineModel, blackBoxModel, denseMatrix } from '../../src/index.js';
import { linearCombination } from '../../src/linalg/index.js';
import { optimize } from '../../src/optimize/index.js';
import { expectFailure, expectRejection } from '../support/errors.js';
import { band, rod } from '../support/models.js';
import { columnOf, diagonal, distance, dot, heatedRod, mixed, plain, stepped, times } from '../support/trajectories.js';

const parameters = { k: { min: 0.5, max: 2 } };
const one = denseMatrix(1, 1, [1]);
const { stiffness, mass, convection, load } = rod(8);

test.each([
  ['backward-euler', 1],
  ['crank-nicolson', 0.5],
])(
  '%s steps are those of a dense computation, with an operator and boundary values that vary',
  async (scheme, share) => {
    const initial = [...load].map((_, i) => Math.sin(i));
    const definition = {
      ...{
        parameters,
        mass: [{ coefficient: 2, matrix: mass }],
        initial: [{ vector: initial }],
        time: { end: 0.5, steps: 7, scheme },
      },
      rhs: [{ coefficient: 'cos(3*t)', vector: load }],
      dirichlet: { dofs: [0, 6], values: [{ coefficient: 'k*(1 + t^2)', vector: [1, -1] }] },
      outputs: { y: [{ coefficient: 't', vector: load }, { quadratic: mass }, { coefficient: 'k' }] },
    };
    const exact = stepped(
      {
        ...{
          mass: mixed(2, plain(mass), 0, plain(mass)),
          initial,
          load: (t) => [...load].map((value) => value * Math.cos(3 * t)),
        },
        operator: (t) => mixed(1.5, plain(stiffness), t, plain(convection)),
        fixed: (t) => ({ 0: 1.5 * (1 + t * t), 6: -1.5 * (1 + t * t) }),
      },
      0.5,
      7,
      share,
    );
    const models = [
      affineModel({
        ...definition,
        operator: [
          { coefficient: 'k', matrix: stiffness },
          { coefficient: ({ t }) => t, matrix: convection },
        ],
      }),
      await blackBoxModel({
        ...definition,
        operator: ({ k, t }) => linearCombination([k, t], [stiffness, convection]),
      }),
    ];
    for (const model of models) {
      const { fields, outputs, times: all } = await model.solve([1.5], { fields: true });
      expect(Math.max(...exact.map((state, k) => distance(state, columnOf(fields, k))))).toBeLessThan(1e-13);
      expect(
        distance(
          outputs.y,
          exact.map((u, k) => all[k] * dot([...load], u) + dot(u, times(plain(mass), u)) + 1.5),
        ),
      ).toBeLessThan(1e-13);
    }
  },
);

// u′ + u + u³ = f has the solution sin t, and so has u″ + u + u³ = f.
test.each([
  ['backward-euler', 1],
  ['crank-nicolson', 2],
  ['semi-implicit', 1],
  ['rk4', 4],
  ['runge-kutta-nystrom', 4],
])('%s has order %d on a nonlinear equation', async (scheme, order) => {
  const second = scheme === 'runge-kutta-nystrom';
  const errorWith = async (steps) => {
    const model = affineModel({
      ...{ parameters, operator: [{ matrix: one }], nonlinear: [{ function: 'u^3' }], time: { end: 2, steps, scheme } },
      rhs: [{ coefficient: second ? 'sin(t)^3' : 'cos(t) + sin(t) + sin(t)^3', vector: [1] }],
      ...(second && { velocity: [{ vector: [1] }] }),
    });
    return Math.abs((await model.solve([1])).field[0] - Math.sin(2));
  };
  expect(Math.log2((await errorWith(300)) / (await errorWith(600)))).toBeCloseTo(order, 1);
});

test('a Debye pole that relaxes at once adds its strength to the mass', async () => {
  const model = affineModel({
    ...{
      parameters,
      operator: [{ matrix: one }],
      initial: [{ vector: [1] }],
      relaxation: [{ strength: 0.5, time: 1e-3 }],
    },
    time: { end: 2, steps: 20_000, scheme: 'runge-kutta-nystrom' },
  });
  expect((await model.solve([1])).field[0]).toBeCloseTo(Math.cos(2 / Math.sqrt(1.5)), 2);
});

test('a function on a stencil, named samples and data give one trajectory', async () => {
  const [n, weights] = [39, Array.from({ length: 39 }, (_, i) => 1 + i / 39)];
  const byExpression = [
    { function: 'w*k*u*(u - left)', sample: { u: band(n, 0, 1, 0), left: band(n, 1, 0, 0) }, data: { w: weights } },
  ];
  const byStencil = [
    {
      stencil: band(n, 1, 1, 0),
      function: (v, { k }, row) => weights[row] * k * v.at(-1) * (v.at(-1) - (row > 0 ? v[0] : 0)),
    },
  ];
  const [first, second, linear] = await Promise.all(
    [byExpression, byStencil, undefined].map((nonlinear) => heatedRod({ nonlinear }).solve([0.5, 1])),
  );
  expect(distance(first.field, second.field)).toBeLessThan(1e-10);
  expect(distance(first.field, linear.field)).toBeGreaterThan(1e-4);
});

test('an input is replaced by an expression, a function or samples', async () => {
  const exact = await heatedRod({ inputs: { heater: 'k*t^2' } }).solve([0.5, 1]);
  for (const heater of ['k*t^2', ({ k, t }) => k * t * t, exact.times.map((t) => 0.5 * t * t)])
    expect(distance((await heatedRod().solve([0.5, 1], { inputs: { heater } })).field, exact.field)).toBeLessThan(
      1e-15,
    );
  await expectRejection(heatedRod().solve([0.5, 1], { inputs: { heatr: 1 } }), 'UNKNOWN_NAME', /Did you mean "heater"/);
  await expectRejection(
    heatedRod().solve([0.5, 1], { inputs: { heater: [1, 2] } }),
    'SIZE_MISMATCH',
    /inputs.heater has 2 values.* 21/,
  );
});

test('finite elements follow the heat equation, also with a source that moves', async () => {
  const wave = 'sin(2*pi*(x - t))';
  const errorWith = async (cells) => {
    const model = await femModel({
      ...{ parameters, mesh: { x: cells }, initial: 'sin(2*pi*x)', dirichlet: [{ on: 'boundary', value: wave }] },
      forms: [{ mass: 3, diffusion: 'k', source: `4*pi^2*k*${wave} - 6*pi*cos(2*pi*(x - t))` }],
      time: { end: 0.25, steps: cells, scheme: 'crank-nicolson' },
    });
    return distance((await model.solve([1])).field, model.space.interpolate('sin(2*pi*(x - 0.25))').data);
  };
  expect(Math.log2((await errorWith(16)) / (await errorWith(32)))).toBeCloseTo(2, 1);
});

test.each([
  ['semi-implicit', 'NOT_FINITE', /blows up in step \d+ of 40 \(t = [\d.]+\) at k = 2/],
  ['backward-euler', 'NOT_CONVERGED', /Newton's method does not converge in step \d+ of 40 .* at k = 2/],
])('a %s trajectory that ends early names its step and its point', (scheme, code, message) => {
  const model = affineModel({
    parameters,
    initial: [{ vector: [1] }],
    nonlinear: [{ function: '-k*u^2' }],
    time: { end: 2, steps: 40, scheme },
  });
  return expectRejection(model.solve([2]), code, message);
});

test.each([
  [{ time: undefined }, 'INVALID_INPUT', /inputs needs the key time/],
  [{ time: { end: 1, steps: 0.5 } }, 'INVALID_INPUT', /time.steps must be a whole number/],
  [{ time: { end: 1, steps: 5, scheme: 'euler' } }, 'INVALID_INPUT', /time.scheme must be one of/],
  [{ parameters: { t: { min: 0, max: 1 } } }, 'INVALID_INPUT', /parameters.t: .* reserved/],
  [{ inputs: { k: 1 } }, 'INVALID_INPUT', /inputs.k: .* taken by a parameter/],
  [{ inputs: { heater: 'exp(i*t)' } }, 'UNSUPPORTED', /inputs.heater: .* must be real/],
  [{ mass: [{ matrix: one }] }, 'SIZE_MISMATCH', /mass\[0\].matrix is 1 × 1, but operator\[0\].matrix is 39 × 39/],
  [{ velocity: [{ vector: Array(39).fill(0) }] }, 'INVALID_INPUT', /velocity is for a model of second order/],
  [{ guess: 1 }, 'INVALID_INPUT', /starts from `initial`/],
  [
    {
      time: { end: 1, steps: 5, scheme: 'rk4' },
      dirichlet: { dofs: [0], values: [{ coefficient: ({ t }) => t, vector: [1] }] },
    },
    'UNSUPPORTED',
    /varies in time/,
  ],
  [{ nonlinear: [{ function: 'k', sample: { k: band(39, 0, 1, 0) } }] }, 'INVALID_INPUT', /"k" has another meaning/],
])('a faulty definition is refused, case %#', (more, code, message) =>
  expectFailure(() => heatedRod(more), code, message),
);

test('a method for steady models says so', () =>
  expectRejection(optimize(heatedRod(), { minimize: 'heat' }), 'UNSUPPORTED', /needs a steady model/));

test.each([
  ['rk4', 2.7, 2.9, 1],
  ['runge-kutta-nystrom', 2.5, 2.7, 2],
])('%s steps are refused just beyond their limit of stability', async (scheme, stable, unstable, order) => {
  const model = affineModel({
    parameters: { rate: { min: 1, max: 3 } },
    operator: [{ coefficient: `rate^${order}`, matrix: diagonal([1, 0.01]) }],
    initial: [{ vector: [1e-6, 1] }],
    time: { end: 300, steps: 300, scheme },
  });
  expect(Math.abs((await model.solve([stable])).field[0])).toBeLessThan(1e-4);
  await expectRejection(model.solve([unstable]), 'NOT_FINITE', /steps may be too long/);
});

test('a mass on some cells only is refused', () =>
  expectRejection(
    femModel({
      ...{ parameters: { c: { min: 1, max: 2 } }, mesh: { x: 4 }, time: { end: 1, steps: 1 } },
      forms: [{ mass: 'c', where: 'x < 0.5' }, { diffusion: 1 }],
    }),
    'INVALID_INPUT',
    /forms\[0\].mass leaves other cells without a mass, such as cell 2/,
  ));
