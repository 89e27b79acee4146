import fc from 'fast-check';
import { thermalFin } from '../../src/gallery/index.js';
import { affineModel, denseMatrix, reduce, verify } from '../../src/index.js';
import { diagonalMatrix, eigh, linearCombination } from '../../src/linalg/index.js';
import { native } from '../../src/native/addon.js';
import { expression } from '../../src/parameters/expression.js';
import { expectRejection } from '../support/errors.js';
import { pointsOf, randomFamily, rod } from '../support/models.js';
import { adjointOf, combination, matrixOf, product, solved } from '../support/reference.js';

/** Both ends of the enclosure of the eigenvalue. */
function enclosureAt(rom, point) {
  const { constraints } = rom.stored.data;
  const z = constraints.weights.map(
    (text) => expression(text, rom.parameters.names, { complex: true }).evaluate(point).re,
  );
  return native().constraintsEvaluate(constraints, denseMatrix(z.length, 1, z)).data;
}

const stabilityOnly = (model, stability, training: unknown = 100) => reduce(model, { maxSize: 0, training, stability });

test('on random families lower ≤ dense value ≤ upper at new points, in every form', async () => {
  const forms = fc.record({
    expansion: fc.constantFrom('cross-term', 'semidefinite'),
    subspace: fc.boolean(),
    maxSamples: fc.constantFrom(1, 4, 15),
  });
  const kinds = fc.constantFrom('convection', 'negative', 'indefinite');
  let bounded = 0;
  await fc.assert(
    fc.asyncProperty(fc.nat(), fc.boolean(), kinds, fc.boolean(), forms, async (seed, complex, kind, squared, form) => {
      const { model, operatorAt, norm } = randomFamily(seed, complex, kind, 20);
      const method = squared || kind === 'indefinite' ? 'scm-inf-sup' : 'scm-coercive';
      const { rom } = await stabilityOnly(model, { method, ...form }, 30);
      for (const point of [
        ...pointsOf(model.parameters, model.parameters.sample(8, { seed })),
        rom.training.history[0].parameters,
      ]) {
        const [a, half] = [operatorAt(point), kind === 'negative' ? -0.5 : 0.5];
        const z =
          method === 'scm-inf-sup'
            ? product(adjointOf(a), solved(norm, a))
            : combination([half, half], [a, adjointOf(a)]);
        const { values } = eigh(matrixOf(combination([0.5, 0.5], [z, adjointOf(z)])), matrixOf(norm));
        const [[lower, upper], noise] = [enclosureAt(rom, point), 1e-14 * values.at(-1)];
        expect(lower).toBeLessThanOrEqual(values[0] + noise);
        expect(upper).toBeGreaterThanOrEqual(values[0] - noise);
        expect(rom.evaluate(point).stabilityBound ** (method === 'scm-inf-sup' ? 2 : 1)).toBeLessThanOrEqual(
          Math.max(lower, 0),
        );
        bounded += Number(lower > 0);
      }
    }),
    { seed: 24, numRuns: 40 },
  );
  // Few samples leave many points without a bound, but the test must not pass on those alone.
  expect(bounded).toBeGreaterThan(100);
});

test('diag(2, 2) + m diag(1, −1) has the Euclidean constant 1.5 at m = −0.5', async () => {
  const model = affineModel({
    parameters: { m: { min: -1, max: 1 } },
    operator: [{ matrix: diagonalMatrix([2, 2]) }, { coefficient: 'm', matrix: diagonalMatrix([1, -1]) }],
    rhs: [{ vector: [1, 1] }],
    norm: { matrix: diagonalMatrix([1, 1]) },
  });
  const { stabilityBound } = (await reduce(model)).rom.evaluate({ m: -0.5 });
  expect(stabilityBound).toBeLessThanOrEqual(1.5);
  expect(stabilityBound).toBeGreaterThan(0.75 * 1.5);
});

describe('on the fin, whose terms have huge null spaces', () => {
  const model = thermalFin({ cells: 1 });
  const matrices = model.system.operator.map(({ matrix }) => matrix);

  test('the bounds enclose the dense eigenvalue, and come within the gap of min-theta', async () => {
    const [scm, minTheta] = [
      (await stabilityOnly(model, { method: 'scm', gap: 0.1 })).rom,
      (await stabilityOnly(model, 'min-theta')).rom,
    ];
    for (const point of pointsOf(model.parameters, model.parameters.sample(12))) {
      const { k1, k2, k3, k4, Bi } = point;
      const [exact] = eigh(
        linearCombination([k1, k2, k3, k4, 1, Bi], matrices),
        linearCombination([1, 1, 1, 1, 1, 0.1], matrices),
      ).values;
      const [lower, upper] = enclosureAt(scm, point);
      expect(lower <= exact && exact <= upper).toBe(true);
      expect(scm.evaluate(point).stabilityBound).toBeGreaterThan(0.9 * minTheta.evaluate(point).stabilityBound);
    }
  });

  test.each(['scm-coercive', 'scm-inf-sup'])(
    'an iteration limit of 1 is an error of %s, not a bound',
    async (method) => {
      await expectRejection(stabilityOnly(model, { method, maxIterations: 1 }), 'NOT_CONVERGED', /1 iterations/);
    },
  );
});

const { stiffness, mass, load } = rod(100);

test('where terms overlap, successive constraints are sharper than min-theta', async () => {
  const range = { min: 0.1, max: 10, scale: 'log' };
  const model = affineModel({
    parameters: { a: range, b: range },
    operator: [
      { coefficient: 'a', matrix: linearCombination([1, 5], [stiffness, mass]) },
      { coefficient: 'b', matrix: stiffness },
    ],
    rhs: [{ vector: load }],
  });
  const bound = async (method) => (await stabilityOnly(model, method)).rom.evaluate({ a: 10, b: 0.1 }).stabilityBound;
  expect(await bound('scm')).toBeGreaterThan(10 * (await bound('min-theta')));
});

describe('an undamped wave through two resonances', () => {
  const helmholtz = (operator = [{ matrix: stiffness }, { coefficient: '-w', matrix: mass }]) =>
    affineModel({
      parameters: { w: { min: 1, max: 50 } },
      operator,
      rhs: [{ vector: load.map((h, i) => h * i) }],
      outputs: { s: [{ vector: load }] },
    });
  const resonances = [1, 2].map(
    (j) => 6e4 * ((1 - Math.cos((j * Math.PI) / 100)) / (2 + Math.cos((j * Math.PI) / 100))),
  );

  test('is certified up to the resonances, which are reported as uncertified even in training', async () => {
    const model = helmholtz();
    const { rom, converged, uncertified } = await reduce(model, {
      tolerance: 1e-6,
      training: [...model.parameters.grid(200), ...resonances],
    });
    expect([converged, uncertified, rom.stability.method, rom.projection]).toEqual([
      true,
      2,
      'scm-inf-sup',
      'minimum-residual',
    ]);
    for (const w of resonances)
      expect(rom.evaluate({ w })).toMatchObject({ guarantee: 'none', stateBound: Infinity, stabilityBound: 0 });
    const near = resonances.flatMap((w) => [w * (1 - 1e-3), w * (1 + 1e-3)]);
    expect(await verify(model, rom, { points: [...model.parameters.sample(50), ...near] })).toMatchObject({
      violations: 0,
      uncertified: 0,
    });
  });

  test('has a minimum residual that never exceeds that of Galerkin, which has false poles', async () => {
    const snapshots = [(await helmholtz().solve({ w: 25 })).field];
    const residuals = async (projection) => {
      const { stateBound, stabilityBound } = (await reduce(helmholtz(), { snapshots, projection })).rom.evaluateMany(
        helmholtz().parameters.grid(300),
      );
      return stateBound.map((bound, p) => bound * stabilityBound[p]);
    };
    const [galerkin, least] = [await residuals('galerkin'), await residuals('minimum-residual')];
    expect(least.every((residual, p) => residual <= galerkin[p] * (1 + 1e-9))).toBe(true);
    expect(Math.max(...galerkin)).toBeGreaterThan(20 * Math.max(...least));
  });

  test('reaches tolerances that the normal equations alone would not', async () => {
    const model = helmholtz();
    const { rom, converged } = await reduce(model, {
      tolerance: 2e-8,
      training: [...model.parameters.grid(20), resonances[0] * 1.0005],
    });
    expect(converged).toBe(true);
    expect((await verify(model, rom)).violations).toBe(0);
  });

  test('is a named error if its operator is singular across the range', async () => {
    const floating = {
      ...stiffness,
      data: stiffness.data
        .with(0, 100)
        .with(-1, 100)
        .map((value) => value / 3),
    };
    const model = helmholtz([{ coefficient: 'w - 20', matrix: floating }]);
    await expectRejection(reduce(model), 'SINGULAR', /singular at w = /);
    await expectRejection(reduce(model, { stability: 'scm' }), 'UNSUPPORTED', /does not apply/);
  });

  test('stops sampling when it is aborted', async () => {
    const controller = new AbortController();
    const onProgress = ({ stage }) => stage === 'stability' && controller.abort();
    const { reason, rom } = await reduce(helmholtz(), {
      signal: controller.signal,
      onProgress,
      stability: 'scm-inf-sup',
    });
    expect([reason, rom.stability.samples]).toEqual(['aborted', 1]);
  });
});
