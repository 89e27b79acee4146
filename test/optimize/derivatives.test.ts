import fc from 'fast-check';
import { femModel } from '../../src/discretize/fem/index.js';
import { affineModel, blackBoxModel, reduce } from '../../src/index.js';
import { linearCombination, lu, multiply } from '../../src/linalg/index.js';
import { derivatives, reduceObjective } from '../../src/optimize/index.js';
import { expectRejection } from '../support/errors.js';
import { FAMILY_KINDS, pointsOf, randomFamily, rod } from '../support/models.js';
import { matrixOf } from '../support/reference.js';

const expressionFor = (complex: boolean) => (complex ? 're(J) + abs(probe)^2/9 + a*im(y2)' : 'J + probe^2/9 + a*y2');

/** The same by dense elimination. */
function exactOf({ exact }, complex: boolean) {
  return (point) => {
    const { J, probe, y2 } = exact(point).outputs;
    return J.re + (probe.re ** 2 + probe.im ** 2) / 9 + point.a * y2[complex ? 'im' : 're'];
  };
}

/** A fourth-order difference. */
const slopeOf = (f, name: string, h: number) => async (point) => {
  const at = (k: number) => f({ ...point, [name]: point[name] + k * h });
  return (8 * ((await at(1)) - (await at(-1))) - ((await at(2)) - (await at(-2)))) / (12 * h);
};
const near = (found: number, wanted: number, digits: number) =>
  expect(found / (1 + Math.abs(wanted))).toBeCloseTo(wanted / (1 + Math.abs(wanted)), digits);
const families = [fc.nat(1e6), fc.boolean(), fc.constantFrom(...FAMILY_KINDS.slice(0, 3))] as const;

test("the full model's derivatives up to the third are those of dense elimination", () =>
  fc.assert(
    fc.asyncProperty(...families, async (seed, complex, kind) => {
      const family = randomFamily(seed, complex, kind, 8);
      const [f, point] = [exactOf(family, complex), { a: 1.3, b: 0.9 }];
      const found = await derivatives(family.model, expressionFor(complex), point, [
        { a: 1, b: 1 },
        { b: 2 },
        { a: 2, b: 1 },
      ]);
      const by = (...names: string[]) => names.reduce((g, name) => slopeOf(g, name, 5e-3), f)(point);
      near(found.value, f(point), 11);
      near(found.gradient.a.value, await by('a'), 6);
      near(found.gradient.b.value, await by('b'), 6);
      for (const [k, names] of ['ab', 'bb', 'aab'].entries()) near(found.higher[k].value, await by(...names), 4);
    }),
    { seed: 1, numRuns: 10 },
  ));

test('reduced values and derivatives are within their bounds at new points, with every greedy', () =>
  fc.assert(
    fc.asyncProperty(
      ...families,
      fc.constantFrom('separate', 'shared', 'sensitivities', 'gradient-error'),
      fc.boolean(),
      async (seed, complex, kind, greedy, correction) => {
        const { model } = randomFamily(seed, complex, kind, 30);
        const outputs = ['probe', 'y2', 'J'];
        const reduced = await reduceObjective(model, {
          outputs,
          greedy,
          correction,
          maxSize: 3,
          training: 12,
          tolerance: 0,
        });
        for (const point of pointsOf(model.parameters, model.parameters.sample(3, { seed }))) {
          const given = [expressionFor(complex), point, [{ a: 1, b: 1 }, { b: 3 }]] as const;
          const [found, exact] = [await derivatives(reduced, ...given), await derivatives(model, ...given)];
          const all = (one) => [one, ...Object.values(one.gradient), ...one.higher];
          expect(found.guarantee).toBe('certified');
          for (const [k, { value, bound }] of all(found).entries())
            expect(Math.abs(value - all(exact)[k].value)).toBeLessThanOrEqual(bound);
        }
      },
    ),
    { seed: 2, numRuns: 24 },
  ));

test.each([false, true])(
  'with separate spaces the corrected gradient and Hessian are those of the corrected value (complex: %s)',
  async (complex) => {
    const { model } = randomFamily(3, complex, 'convection', 30);
    const { outputs } = await reduceObjective(model, {
      outputs: ['J', 'probe'],
      maxSize: 3,
      training: 12,
      tolerance: 0,
    });
    const [point, v] = [{ a: 1.3, b: 0.9 }, Float64Array.of(0.6, -0.8)];
    const at = ({ a, b }) => outputs.at(Float64Array.of(a, b));
    for (let k = 0; k < outputs.count; k++) {
      const product = await at(point).curvature(new Float64Array(outputs.count).fill(1, k, k + 1), v);
      const along = async (there) =>
        (await at(there).gradients())[k].reduce((sum, slope, axis) => sum + slope * v[axis], 0);
      for (const [axis, name] of ['a', 'b'].entries()) {
        near(
          (await at(point).gradients())[k][axis],
          await slopeOf(async (there) => (await at(there).values())[k], name, 1e-3)(point),
          8,
        );
        near(product[axis], await slopeOf(along, name, 1e-3)(point), 8);
      }
    }
  },
);

test('the bounds fall with the tolerance', async () => {
  const { model } = randomFamily(4, false, 'convection', 40);
  const reduced = await reduceObjective(model, { outputs: ['J'], tolerance: 1e-6, training: 100 });
  const { bound, gradient } = await derivatives(reduced, 'J', { a: 1.3, b: 0.9 });
  expect([reduced.converged, bound < 1e-9, gradient.a.bound < 1e-3]).toEqual([true, true, true]);
  await expectRejection(derivatives(reduced, 'probe', { a: 1, b: 1 }), 'UNKNOWN_NAME', /"probe"/);
});

const parameters = { a: { min: 0.5, max: 2 }, b: { min: 0.2, max: 1 } };
const plate = (forms, more = {}) =>
  femModel({
    parameters,
    mesh: { x: 5, y: 4 },
    forms,
    dirichlet: [{ on: 'left', value: 'b*y' }],
    outputs: { s: { integral: 'a*u^2 + u' } },
    ...more,
  });
const { stiffness, mass, load } = rod(12);
const matrix = ({ a, b }) => linearCombination([a, Math.exp(b)], [stiffness, mass]);
const bar = { parameters, rhs: [{ vector: load }], outputs: { s: [{ quadratic: mass }] } };
const action = { apply: (point, v) => multiply(matrix(point), v), solve: (point, f) => lu(matrix(point)).solve(f) };

const KINDS = {
  nonlinear: () => plate([{ diffusion: '1 + a*u^2', source: 'b*exp(u/2)' }]),
  'non-affine': () => plate([{ diffusion: 'exp(a*x)', source: 'sin(b*y)' }]),
  'complex, non-affine': () =>
    plate([{ diffusion: 'exp(i*a*x/2)', source: 1 }], { outputs: { s: { integral: 'exp(b*x)*u' } } }),
  'nonlinear, non-affine': () => plate([{ diffusion: 'exp(a*x)', reaction: 'u^2', source: 1 }]),
  moving: () => plate([{ diffusion: 1, source: 1 }], { motion: { displacement: ['a*x*y/3', 0] } }),
  'function coefficient': () =>
    affineModel({
      ...bar,
      operator: [
        { coefficient: 'a', matrix: stiffness },
        { coefficient: ({ b }) => Math.exp(b), matrix: mass },
      ],
    }),
  'nonlinear function': () =>
    affineModel({
      ...bar,
      operator: [{ coefficient: 'a', matrix: stiffness }],
      nonlinear: [{ function: (u, { b }) => 9 * b * u ** 3 }],
    }),
  'matrix-free': () => blackBoxModel({ ...bar, operator: { size: 11, ...action } }),
  'matrix-free with an adjoint': () => blackBoxModel({ ...bar, operator: { size: 11, ...action, adjoint: action } }),
};

test.each(Object.keys(KINDS))('the derivatives of a %s model are those of its solves', async (kind) => {
  const [model, point] = [await KINDS[kind](), { a: 1.2, b: 0.6 }];
  const f = async (there) => {
    const { s } = (await model.solve(there)).outputs;
    return s.im ?? s;
  };
  const expression = model.complex ? 'im(s)' : 's';
  const sources = /function$|free/.test(kind)
    ? [model]
    : [model, await reduceObjective(model, { tolerance: 1e-7, training: 30, certify: false })];
  for (const source of sources) {
    const { gradient, higher } = await derivatives(source, expression, point, [{ a: 1, b: 1 }]);
    const digits = source === model ? 7 : 4;
    const own = async (there) => (await derivatives(source, expression, there)).value;
    near(gradient.b.value, await slopeOf(own, 'b', 1e-3)(point), 7);
    for (const name of ['a', 'b']) near(gradient[name].value, await slopeOf(f, name, 1e-3)(point), digits);
    near(higher[0].value, await slopeOf(slopeOf(f, 'a', 1e-2), 'b', 1e-2)(point), Math.max(3, digits - 2));
  }
});

test('a reduced model for queries gives its bound through the expression', async () => {
  const model = affineModel({
    parameters,
    operator: [{ coefficient: 'a', matrix: stiffness }, { matrix: mass }],
    rhs: [{ vector: load }],
    outputs: { s: [{ matrix: matrixOf([[...load].fill(0, 3)]) }] },
  });
  const { rom } = await reduce(model, { maxSize: 1 });
  const [found, exact] = [await derivatives(rom, 'log(s)', [1.1, 1]), await derivatives(model, 'log(s)', [1.1, 1])];
  expect(Math.abs(found.value - exact.value)).toBeLessThan(found.bound);
  expect([found.bound < 1, found.gradient.a.bound, exact.bound]).toEqual([true, Infinity, 0]);
});
