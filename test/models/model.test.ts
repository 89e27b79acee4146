import fc from 'fast-check';
import { affineModel, denseMatrix, reduce } from '../../src/index.js';
import { expectFailure, expectRejection } from '../support/errors.js';
import { band, FAMILY_KINDS, randomFamily, rod } from '../support/models.js';
import {
  abs,
  build,
  c,
  columnFrom,
  combination,
  difference,
  form,
  identity,
  largest,
  matrixOf,
  product,
  randomMatrices,
  solved,
  sub,
  transposed,
} from '../support/reference.js';

test('solve agrees with dense elimination on every kind of output', async () => {
  await fc.assert(
    fc.asyncProperty(fc.nat(), fc.boolean(), fc.constantFrom(...FAMILY_KINDS), async (seed, complex, kind) => {
      const { model, exact } = randomFamily(seed, complex, kind);
      const points = [0, 1, 2].map((k) => model.parameters.point(model.parameters.sample(3, { seed }), k));
      const solutions = await Promise.all(points.map((point) => model.solve(point)));
      solutions.forEach(({ field, outputs }, k) => {
        const { u, outputs: expected } = exact(points[k]);
        expect(difference(columnFrom(field, complex), u)).toBeLessThan(1e-11 * largest(u));
        for (const name of model.outputNames)
          expect(abs(sub(c(outputs[name]), expected[name]))).toBeLessThan(1e-10 * (1 + largest(u) ** 2));
      });
      model.dispose();
    }),
    { seed: 13, numRuns: 24 },
  );
});

test('an ill-conditioned system is solved to the last digits', async () => {
  const n = 100_000;
  const model = affineModel({
    parameters: { k: { min: 1, max: 2 } },
    operator: [{ coefficient: 'k', matrix: band(n, -1, 2, -1) }],
    rhs: [{ vector: new Float64Array(n).fill(2) }],
  });
  const { field } = await model.solve({ k: 1.1 });
  expect(field.reduce((most, u, i) => Math.max(most, Math.abs((1.1 * u) / ((i + 1) * (n - i)) - 1)), 0)).toBeLessThan(
    1e-13,
  );
});

test.each([false, true])(
  'Dirichlet values are lifted through the operator and all outputs (complex: %s)',
  async (complex) => {
    const random = randomMatrices(14, complex);
    const [a, b, f, l, m] = [
      random.definite(9),
      random.semidefinite(9, 4),
      random.general(9, 1),
      random.general(9, 1),
      random.general(9, 9),
    ];
    const [short, long, fixed] = [random.general(2, 1), random.general(9, 1), [7, 2]];
    const model = affineModel({
      parameters: { k: { min: 0.5, max: 2 } },
      operator: [{ matrix: matrixOf(a) }, { coefficient: 'k', matrix: matrixOf(b) }],
      rhs: [{ vector: matrixOf(f) }],
      outputs: { s: [{ vector: matrixOf(l) }], J: [{ quadratic: matrixOf(m) }] },
      dirichlet: {
        dofs: [8, 3],
        base: 1,
        values: [{ vector: matrixOf(short) }, { coefficient: complex ? 'i*k' : 'k', vector: matrixOf(long) }],
      },
    });
    const k = 1.3;
    const g = combination([1, complex ? { re: 0, im: k } : k], [short, fixed.map((dof) => long[dof])]);
    const rows = combination([1, k], [a, b]).map((row, i) => (fixed.includes(i) ? identity(9)[i] : row));
    const u = solved(
      rows,
      build(9, 1, (i) => (fixed.includes(i) ? g[fixed.indexOf(i)][0] : f[i][0])),
    );
    const expected = { s: product(transposed(l), u)[0][0], J: form(u, m, u) };

    const { field, outputs } = await model.solve({ k });
    const { rom } = await reduce(model, { tolerance: 1e-10 });
    for (const data of [field, rom.reconstruct({ k })])
      expect(difference(columnFrom(data, complex), u)).toBeLessThan(1e-9);
    for (const name of ['s', 'J']) {
      expect(abs(sub(c(outputs[name]), expected[name]))).toBeLessThan(1e-12);
      for (const size of [0, 2, rom.size]) {
        const { value, bound } = rom.truncate(size).evaluate({ k }).outputs[name];
        expect(abs(sub(c(value), expected[name]))).toBeLessThanOrEqual(bound);
      }
      expect(rom.evaluate({ k }).outputs[name].bound).toBeLessThan(1e-8);
      const at = (x: number) => c(rom.evaluate({ k: x }).outputs[name].value);
      const [difference2h, slope] = [sub(at(k + 1e-5), at(k - 1e-5)), c(rom.gradient({ k })[name].k)];
      expect(abs(sub({ re: difference2h.re / 2e-5, im: difference2h.im / 2e-5 }, slope))).toBeLessThan(1e-8);
    }
  },
);

describe('a bad definition', () => {
  const { stiffness, mass, load } = rod(5);
  const good = {
    parameters: { k: { min: 1, max: 2 } },
    operator: [{ coefficient: 'k', matrix: stiffness }],
    rhs: [{ vector: load }],
  };
  const withNan = { ...mass, data: mass.data.with(3, NaN) };

  test.each([
    [{ operator: [] }, 'INVALID_INPUT', /operator must be a list of at least one term/],
    [
      { operator: [{ matrix: stiffness }, { matrix: band(3, 0, 1, 0) }] },
      'SIZE_MISMATCH',
      /operator\[1\].matrix is 3 × 3, but operator\[0\].matrix is 4 × 4/,
    ],
    [{ operator: [{ matrix: denseMatrix(4, 3) }] }, 'SIZE_MISMATCH', /operator\[0\].matrix must be square/],
    [{ operator: [{ matrix: withNan }] }, 'NOT_FINITE', /operator\[0\].matrix has NaN in row 2, column 2/],
    [
      { operator: [{ matrix: { ...mass, rowIndex: mass.rowIndex.with(1, 9) } }] },
      'INVALID_INPUT',
      /operator\[0\].matrix.*row indices/,
    ],
    [{ operator: [{ matrix: Promise.resolve(mass) }] }, 'INVALID_INPUT', /await/],
    [
      { operator: [{ coefficient: 'kk', matrix: mass }] },
      'UNKNOWN_NAME',
      /operator\[0\].coefficient: unknown name "kk"/,
    ],
    [{ operator: [{ coeficient: 'k', matrix: mass }] }, 'UNKNOWN_NAME', /Did you mean "coefficient"/],
    [{ operator: [{ coefficient: null, matrix: mass }] }, 'INVALID_INPUT', /operator\[0\].coefficient/],
    [
      { operator: [{ coefficient: () => 'one', matrix: mass }] },
      'INVALID_INPUT',
      /operator\[0\].coefficient at k = 1.5/,
    ],
    [{ rhs: [{ vector: [1, 2] }] }, 'SIZE_MISMATCH', /rhs\[0\].vector has 2 entries/],
    [{ rhs: [{ vector: [1, 2, Infinity, 4] }] }, 'NOT_FINITE', /rhs\[0\].vector has Infinity in row 3/],
    [{ outputs: { y: [{ vector: load, quadratic: mass }] } }, 'INVALID_INPUT', /outputs.y\[0\] has both/],
    [
      { outputs: { y: [{ matrix: mass }, { vector: load }] } },
      'SIZE_MISMATCH',
      /outputs.y\[1\] gives 1 of the output's 4 rows/,
    ],
    [{ outputs: { y: [{ matrix: mass }], y2: [{ vector: load }] } }, 'INVALID_INPUT', /two outputs are named y2/],
    [{ norm: { energyAt: { q: 1 } } }, 'UNKNOWN_NAME', /norm.energyAt: unknown key "q"/],
    [{ stability: 'k' }, 'INVALID_INPUT', /needs `norm`/],
    [{ dirichlet: { dofs: [1, 0, 0, 1] } }, 'INVALID_INPUT', /mask of zeros and ones/],
    [{ dirichlet: { dofs: [4] } }, 'OUT_OF_RANGE', /set base to 1/],
    [{ dirichlet: { dofs: [0, 0], values: [{ vector: [1, 2] }] } }, 'INVALID_INPUT', /listed twice/],
    [
      { dirichlet: { dofs: [0], values: [{ vector: [1, 2] }] } },
      'SIZE_MISMATCH',
      /dirichlet.values\[0\].vector has 2 entries/,
    ],
    [{ time: { end: 1 } }, 'INVALID_INPUT', /time.steps must be/],
  ])('is refused with its place (%#)', (change, code, message) => {
    expectFailure(() => affineModel({ ...good, ...change }), code, message);
  });

  test('is refused with the point, where it shows only there', async () => {
    const floating = {
      ...stiffness,
      data: stiffness.data
        .with(0, 5)
        .with(9, 5)
        .map((value) => value / 3),
    };
    for (const vector of [load, [1, 0, 0, -1]]) {
      const singular = affineModel({ ...good, operator: [{ coefficient: 'k', matrix: floating }], rhs: [{ vector }] });
      await expectRejection(singular.solve({ k: 1.7 }), 'SINGULAR', /singular at k = 1.7/);
      await expectRejection(reduce(singular), 'SINGULAR', /singular at k = /);
    }
    const root = affineModel({ ...good, operator: [{ coefficient: 'sqrt(1.5 - k)', matrix: mass }] });
    await expectRejection(reduce(root), 'NOT_FINITE', /operator\[0\].coefficient is NaN at k = 2/);
    await expectRejection(affineModel(good).solve({ k: 3 }), 'OUT_OF_RANGE', /k = 3 is outside its range \[1, 2\]/);
  });
});
