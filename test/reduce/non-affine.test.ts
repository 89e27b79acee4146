import { join } from 'node:path';
import { femModel, femSpace, gridMesh } from '../../src/discretize/fem/index.js';
import { affineModel, blackBoxModel, domainBound, loadRom, reduce, verify } from '../../src/index.js';
import { linearCombination, lu, multiply } from '../../src/linalg/index.js';
import { scratchFolder } from '../support/data.js';
import { expectFailure, expectRejection } from '../support/errors.js';
import { matrixOf, rowsOf } from '../support/reference.js';
import { expectSameWhenLoaded, expectTrustworthy } from '../support/round-trip.js';

const path = join(scratchFolder(), 'a.rom');
const parameters = { k: { min: 0.5, max: 4 }, a: { min: 0.2, max: 0.8 } };
const BUMP = '1+k*exp(-(x-a)^2/0.2)';
const options = { tolerance: 1e-4, training: 100 };

describe('from a mesh', () => {
  const plate = (change = {}) =>
    femModel({
      parameters,
      mesh: { x: 14, y: 10 },
      forms: [{ diffusion: BUMP, source: 'cos(k*y)' }],
      dirichlet: [{ on: 'left', value: 'sin(a*y)' }],
      outputs: { mean: { mean: 'u' }, weighted: { integral: 'exp(a*x)*u' }, square: { integral: 'u^2/(a+y)' } },
      ...change,
    });

  test('operator, load, boundary values and outputs are all interpolated, and the parts of the bound add up', async () => {
    const model = await plate();
    const { rom, converged } = await reduce(model, options);
    expect([converged, rom.interpolation.length]).toEqual([true, 5]);
    await expectTrustworthy(model, rom, 1e-4);
    const { stateBound, residualBound, interpolationBound } = rom.evaluate({ k: 1.1, a: 0.33 });
    expect(Math.min(residualBound, interpolationBound)).toBeGreaterThan(0);
    expect((residualBound + interpolationBound) / stateBound).toBeCloseTo(1, 12);
    await expectSameWhenLoaded(rom, path);
    await expectTrustworthy(model, rom.truncate(4), 1);
    const at = (k: number) => rom.evaluate({ k, a: 0.5 }).outputs.weighted.value;
    expect(rom.gradient({ k: 2, a: 0.5 }).weighted.k).toBeCloseTo((at(2.001) - at(1.999)) / 0.002, 6);
    await expectRejection(domainBound(model, rom), 'UNSUPPORTED');
  });

  test('too few terms show in the interpolation part, and the run says that it fell short', async () => {
    const model = await plate();
    const { rom, converged } = await reduce(model, { ...options, interpolation: { maxSize: 3 } });
    const { residualBound, interpolationBound } = rom.evaluate({ k: 3.9, a: 0.33 });
    expect(converged).toBe(false);
    expect(interpolationBound).toBeGreaterThan(3 * residualBound);
    await expectTrustworthy(model, rom, 1);
  });

  test.each([
    [{ interpolation: { method: 'qdeim', oversampling: 4 } }],
    [{ interpolation: { rule: 'projection' }, method: 'pod', snapshots: 40 }],
    [{ dual: 'shared', goal: { output: 'weighted' } }],
  ])('%j meets the tolerance', async (more) => {
    const model = await plate();
    const { rom, converged } = await reduce(model, { ...options, ...more });
    expect(converged).toBe(true);
    await expectTrustworthy(model, rom, more.goal ? 0.1 : 1e-4);
  });

  test('a jump that moves is beyond interpolation, and the estimate says so', async () => {
    const model = await femModel({
      ...{ parameters: { a: parameters.a }, mesh: { x: 100 }, dirichlet: [{ on: 'left' }] },
      forms: [{ diffusion: 'x < a ? 1 : 10' }, { on: 'right', neumann: 1 }],
    });
    const { rom, converged } = await reduce(model, { ...options, interpolation: { maxSize: 20 } });
    expect([converged, (await verify(model, rom)).violations]).toEqual([false, 0]);
  });

  test('a complex coefficient', async () => {
    const model = await plate({
      forms: [{ diffusion: 1, reaction: 'k*exp(i*a*x)', source: 'exp(i*k*y)' }],
      outputs: {},
    });
    const { rom } = await reduce(model, options);
    await expectTrustworthy(model, rom, 1e-4);
    await expectSameWhenLoaded(rom, path);
  });

  test('coefficients that separate keep the certificate', async () => {
    const model = await plate({
      forms: [{ diffusion: 'x < 0.5 ? k : 1+a*y', source: 'a' }],
      dirichlet: [{}],
      outputs: {},
    });
    const { rom } = await reduce(model, options);
    expect([rom.guarantee, (await verify(model, rom)).violations]).toEqual(['certified', 0]);
  });
});

describe('with a mesh that moves', () => {
  const common = {
    forms: [
      { diffusion: '1+x', source: 'y' },
      { on: 'right', robin: 2 },
    ],
    dirichlet: [{ on: 'left', value: 'y' }],
  };
  const outputs = { total: { integral: 'u' }, area: { integral: 1 } };
  const mesh = gridMesh({ x: 8, y: 8 });

  test('the full model is that of the moved mesh, and the reduced one follows it', async () => {
    const motion = { displacement: ['(k-1)*x/4', 'a*y*sin(2*x)'] };
    const model = await femModel({ parameters, mesh, ...common, outputs, motion });
    const moved = mesh.mapped((x, y) => [x + x / 2, y + 0.7 * y * Math.sin(2 * x)]);
    const expected = await (await femModel({ parameters, mesh: moved, ...common, outputs })).solve({ k: 3, a: 0.7 });
    expect((await model.solve({ k: 3, a: 0.7 })).outputs).toEqual({
      total: expect.closeTo(expected.outputs.total, 11),
      area: expect.closeTo(expected.outputs.area, 12),
    });
    const { rom } = await reduce(model, options);
    await expectTrustworthy(model, rom, 1e-4);
    await expectSameWhenLoaded(rom, path);
  });

  test('a sliding side does not free the corner that another side moves', async () => {
    const boundary = [
      { on: 'right', displacement: ['a', 0] },
      { on: ['top', 'bottom'], displacement: [null, 0] },
    ];
    const model = await femModel({ parameters, mesh, ...common, outputs, motion: { boundary } });
    expect((await model.solve({ k: 1, a: 0.4 })).outputs.area).toBeCloseTo(1.4, 13);
  });

  test('inverted cells are refused in the full model, in training and in a query', async () => {
    const squeezed = (min: number) =>
      femModel({
        ...{ parameters: { h: { min, max: 0.3 } }, mesh, ...common, outputs },
        motion: { boundary: [{ on: 'top', displacement: [0, 'h*4*x*(1-x)'] }] },
      });
    const [sound, folding] = [await squeezed(-0.3), await squeezed(-1.5)];
    expect((await sound.solve({ h: 0.3 })).outputs.area).toBeCloseTo(1 + 0.3 * (2 / 3) * (1 - 1 / 64), 12);
    await expectRejection(folding.solve({ h: -1.4 }), 'OUT_OF_RANGE', /invert.*h ?= ?-1.4|h ?= ?-1.4.*invert/);
    await expectRejection(reduce(folding, options), 'OUT_OF_RANGE', /invert/);
    const { rom } = await reduce(sound, options);
    expectFailure(() => rom.evaluate({ h: -1.4 }, { extrapolate: true }), 'OUT_OF_RANGE', /invert/);
  });
});

describe('from a black box', () => {
  const space = femSpace(gridMesh({ x: 10, y: 6 }));
  const assembled = (point) => space.assemble({ diffusion: BUMP, reaction: 1 }, point).matrix;
  const terms = [{ diffusion: 1, where: 'x<0.5' }, { diffusion: 1, where: 'x>0.5' }, { reaction: 1 }].map(
    (form) => space.assemble(form).matrix,
  );
  const hiddenSum = ({ k, a }) => linearCombination([k, 1 / a, a * k], terms);
  const load = space.assemble({ source: '1+x*y' }).vector;
  const common = { parameters, rhs: [{ vector: load }], outputs: { total: [{ vector: load }] } };
  const matrixFree = (matrix) => ({
    size: space.size,
    apply: (point, v) => multiply(matrix(point), v),
    solve: (point, b) => lu(matrix(point)).solve(b),
  });
  const entries = (point, rows, cols) => {
    const all = rowsOf(assembled(point));
    return Array.from(rows, (row: number, k) => all[row][cols[k]].re);
  };
  const kernel = { kernel: 'exp(-(r-a)^2/0.2)', over: { r: { min: 0, max: 1 } }, factors: ['k'] };

  test.each([
    [
      'the whole matrix and load',
      { operator: assembled, rhs: (point) => space.assemble({ source: 'sin(k*x)' }, point).vector },
    ],
    ['a hidden affine sum', { operator: hiddenSum }],
    ['features', { operator: [{ matrix: assembled, features: [1, kernel] }] }],
    ['products and solves', { operator: matrixFree(assembled), norm: { matrix: assembled({ k: 1, a: 0.5 }) } }],
  ])('%s give a model that needs no function', async (_, given) => {
    const model = await blackBoxModel({ ...common, ...given });
    const { rom, converged } = await reduce(model, options);
    expect(converged).toBe(true);
    await expectTrustworthy(model, rom, 1e-4);
    await expectSameWhenLoaded(rom, path);
  });

  test('with chosen entries a query asks for few of them, and loading needs the function', async () => {
    const asked = jest.fn(entries);
    const model = await blackBoxModel({ ...common, operator: [{ matrix: assembled, entries: asked }] });
    const { rom } = await reduce(model, { tolerance: 1e-4, training: 30 });
    asked.mockClear();
    const { value, bound } = rom.evaluate({ k: 2, a: 0.4 }).outputs.total;
    expect(asked.mock.calls.map(([, rows]) => rows.length < 15)).toEqual([true]);
    const exact = multiply(load, lu(assembled({ k: 2, a: 0.4 })).solve(load), 'transpose').data[0];
    expect(Math.abs(value - exact)).toBeLessThan(bound);
    await expectSameWhenLoaded(rom, path, { 'operator[0].entries': entries });
    await expectRejection(loadRom(path), 'INVALID_INPUT', /operator\[0\].entries/);
  });

  test('entries that disagree with the whole matrix are refused', async () => {
    const wrong = (...given) => entries(...given).map((value) => 1.01 * value);
    const model = await blackBoxModel({ ...common, operator: [{ matrix: assembled, entries: wrong }] });
    await expectRejection(reduce(model, options), 'INVALID_INPUT', /operator\[0\].entries at k.*differs/);
  });

  test('samples on a grid vouch only for what its levels show, and other samples check the outputs', async () => {
    const on = (operator, samples) => blackBoxModel({ ...common, operator, samples });
    const { parameters: box } = await on(assembled, undefined);
    const grid = box.grid({ k: 5, a: 3 });
    const { rom, converged } = await reduce(await on(assembled, grid), options);
    const { violations, outputs } = await verify(await on(assembled, box.sample(10)), rom);
    expect([converged, violations]).toEqual([false, 0]);
    expect(outputs.total.maxError).toBeGreaterThan(1e-6);
    const linear = ({ k, a }) => linearCombination([k, 1, a], terms);
    expect((await reduce(await on(linear, grid), options)).converged).toBe(true);
  });

  test('a complex operator is conjugated, not transposed', async () => {
    const matrix = ({ m }) =>
      matrixOf([
        [{ re: m, im: 1 }, 0],
        [0, { re: 0, im: 1 }],
      ]);
    const v = matrixOf([[Math.SQRT1_2], [{ re: 0, im: Math.SQRT1_2 }]]);
    const definition = {
      parameters: { m: { min: 1, max: 2 } },
      rhs: [{ vector: v }],
      norm: {
        matrix: matrixOf([
          [1, 0],
          [0, 1],
        ]),
      },
    };
    const affine = [
      { matrix: matrix({ m: 0 }) },
      {
        coefficient: 'm',
        matrix: matrixOf([
          [1, 0],
          [0, 0],
        ]),
      },
    ];
    for (const model of [
      affineModel({ ...definition, operator: affine }),
      await blackBoxModel({ ...definition, operator: matrix }),
    ]) {
      const { rom } = await reduce(model, { snapshots: v, projection: 'galerkin', training: 9 });
      // The state is v / (i + m/2), which at m = 2 is (1 − i) v / 2.
      expect([...rom.reconstruct({ m: 2 })]).toEqual(
        [1, -1, 1, 1].map((sign) => expect.closeTo(sign * Math.sqrt(1 / 8), 9)),
      );
    }
  });

  test('a load that vanishes at one point gives one vector and the bound 0 there', async () => {
    const model = await blackBoxModel({
      parameters: { m: { min: 0, max: 1 } },
      operator: [
        {
          matrix: matrixOf([
            [1, 0],
            [0, 1],
          ]),
        },
      ],
      rhs: [{ vector: ({ m }) => [m, m], entries: true }],
    });
    const { rom, converged } = await reduce(model, { training: [[0], [1]] });
    expect([converged, rom.size, rom.evaluate({ m: 0 }).stateBound]).toEqual([true, 1, 0]);
  });

  test.each([
    ['throws', () => JSON.parse('{'), 'INVALID_INPUT', /JSON/],
    ['changes its size', () => matrixOf([[1]]), 'SIZE_MISMATCH', /1 ?× ?1/],
    ['gives NaN', () => ({ ...terms[2], data: terms[2].data.map(() => NaN) }), 'NOT_FINITE', /NaN/],
    ['gives nothing', () => undefined, 'INVALID_INPUT', /undefined/],
  ])('a function that %s is reported with its point', async (_, fault, code, message) => {
    const faulty = (point) => (point.k > 3.5 ? fault() : assembled(point));
    const model = await blackBoxModel({ ...common, operator: faulty });
    await expectRejection(model.solve({ k: 3.75, a: 0.5 }), code, /operator\[0\].matrix at k ?= ?3.75, a ?= ?0.5/);
    await expectRejection(reduce(model, options), code, message);
    await expectRejection(reduce(model, options), code, /at k ?= ?(3\.[5-9]|4)/);
  });
});
