import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { unzipSync, zipSync } from 'fflate';
import { femSpace, gridMesh } from '../../../src/discretize/fem/index.js';
import { thermalBlock } from '../../../src/gallery/index.js';
import { eigenModel, loadRom, reduce } from '../../../src/index.js';
import { diagonalMatrix, eigh, linearCombination, multiply, svd, transpose } from '../../../src/linalg/index.js';
import { columns } from '../../../src/linalg/matrix.js';
import { native } from '../../../src/native/addon.js';
import { scratchFolder } from '../../support/data.js';
import { expectFailure, expectRejection } from '../../support/errors.js';
import { band, pointsOf } from '../../support/models.js';
import { reducta } from '../../support/processes.js';
import { combination, difference, identity, matrixOf, randomMatrices, rowsOf } from '../../support/reference.js';

const folder = scratchFolder();
const mesh = femSpace(gridMesh({ x: 12, y: 12 }));
const stiffnessMatrix = (where: string) => mesh.assemble({ diffusion: 1, where }).matrix;
const massMatrix = (where?: string) => mesh.assemble({ reaction: 1, where }).matrix;
const [left, right] = ['x < 0.5', 'x > 0.5'];
const free = {
  parameters: { k: { min: 0.2, max: 5, scale: 'log' as const }, rho: { min: 0.5, max: 2 } },
  operator: [{ matrix: stiffnessMatrix(left) }, { coefficient: 'k', matrix: stiffnessMatrix(right) }],
  mass: [{ coefficient: 'rho', matrix: massMatrix(left) }, { matrix: massMatrix(right) }],
  count: 3,
};
const clamped = { ...free, dirichlet: { dofs: mesh.dofs() } };
const newPoints = (model, count: number) =>
  pointsOf(model.parameters, model.parameters.sample(count, { method: 'random', seed: 9 }));

/** Each reduced value lies above the true one by no more than its estimate. Gives the estimates over the errors. */
function effectivities(rom, point, truth: ArrayLike<number>, roundoff = 1e-11) {
  const { values, bounds, guarantee } = rom.evaluate(point);
  expect(guarantee).toBe('estimated');
  return Array.from({ length: rom.count }, (_, k) => {
    expect(values[k] - truth[k]).toBeGreaterThan(-roundoff);
    expect(values[k] - truth[k]).toBeLessThan(bounds[k] + roundoff);
    return bounds[k] / Math.max(values[k] - truth[k], roundoff);
  });
}

describe('a membrane', () => {
  test.each([
    ['clamped', clamped],
    ['free, with a zero eigenvalue', free],
    ['with zero mean', { ...free, constraint: transpose(mesh.assemble({ source: 1 }).vector) }],
    [
      'with negative eigenvalues',
      { ...clamped, operator: [...free.operator, { coefficient: '-40*rho', matrix: massMatrix(right) }] },
    ],
  ])('%s: the estimates cover the true errors at new points', async (_, definition) => {
    const model = eigenModel(definition);
    const { rom, converged, maxBound, freshCheck } = await reduce(model, { tolerance: 1e-5, training: 40 });
    expect([converged, maxBound <= 1e-5, freshCheck.points, rom.size < 70]).toEqual([true, true, 40, true]);
    const ratios = [];
    for (const point of newPoints(model, 12))
      ratios.push(...effectivities(rom, point, (await model.solve(point)).values));
    expect(ratios.sort((a, b) => a - b)[ratios.length >> 1]).toBeLessThan(30);
  });

  test('its vectors are orthonormal in the mass, vanish on the edge and span the true ones', async () => {
    const model = eigenModel(clamped);
    const { rom } = await reduce(model, { tolerance: 1e-8, training: 20 });
    const point = { k: 3, rho: 0.7 };
    const mass = linearCombination([0.7, 1], [massMatrix(left), massMatrix(right)]);
    const [reduced, { vectors }] = [rom.reconstruct(point), await model.solve(point)];
    expect(difference(rowsOf(multiply(reduced, multiply(mass, reduced), 'adjoint')), identity(3))).toBeLessThan(1e-12);
    expect(svd(multiply(vectors, multiply(mass, reduced), 'adjoint')).values[2]).toBeCloseTo(1, 7);
    expect(mesh.dofs().every((node) => reduced.data[node] === 0 && vectors.data[node] === 0)).toBe(true);
  });

  test('training says why it stopped, is repeatable, and leaves no native memory', async () => {
    const model = eigenModel(clamped);
    const before = native().heldBytes();
    const small = () => reduce(model, { maxSize: 18, training: 10, tolerance: 0, seed: 3 });
    const controller = new AbortController();
    const runs = [
      await small(),
      await small(),
      await reduce(model, { tolerance: 0, training: [{ k: 2, rho: 1 }] }),
      await reduce(model, { signal: controller.signal, onProgress: () => controller.abort() }),
    ];
    expect(runs.map(({ reason }) => reason)).toEqual(['max-size', 'max-size', 'stagnated', 'aborted']);
    expect([runs[0].rom.size, runs[0].history, runs[3].truthSolves]).toEqual([18, runs[1].history, 1]);
    expect(runs[2].maxBound).toBeLessThan(1e-12);
    for (const { rom } of runs) rom.dispose();
    expect(native().heldBytes()).toBeLessThanOrEqual(before);
  });
});

test('random pencils, real and complex, with and without a constraint, against dense eigenvalues', async () => {
  await fc.assert(
    fc.asyncProperty(fc.nat(), fc.boolean(), fc.boolean(), async (seed, complex, constrained) => {
      const [random, n] = [randomMatrices(seed, complex), 30];
      const [a0, a1, m0, m1] = [
        random.definite(n),
        random.semidefinite(n, 8),
        random.definite(n),
        random.semidefinite(n, 3),
      ];
      const constraint = constrained ? matrixOf(random.general(2, n)) : undefined;
      const model = eigenModel({
        parameters: { a: { min: -0.2, max: 1 }, b: { min: 0, max: 1 } },
        operator: [{ matrix: matrixOf(a0) }, { coefficient: 'a', matrix: matrixOf(a1) }],
        mass: [{ matrix: matrixOf(m0) }, { coefficient: 'sqrt(b)', matrix: matrixOf(m1) }],
        count: 2,
        constraint,
      });
      const { rom, converged } = await reduce(model, { training: 30, tolerance: 1e-6 });
      expect(converged).toBe(true);
      const z = constraint
        ? columns(eigh(multiply(constraint, constraint, 'adjoint')).vectors, 0, n - 2)
        : matrixOf(identity(n));
      const onKernel = (rows) => multiply(z, multiply(matrixOf(rows), z), 'adjoint');
      for (const point of newPoints(model, 3)) {
        const { values } = eigh(
          onKernel(combination([1, point.a], [a0, a1])),
          onKernel(combination([1, Math.sqrt(point.b)], [m0, m1])),
        );
        expect((await model.solve(point)).values[1]).toBeCloseTo(values[1], 11);
        effectivities(rom, point, values);
      }
    }),
    { numRuns: 8, seed: 1 },
  );
});

describe('clusters', () => {
  // Eight equal strings and a ninth that is tuned past them.
  const strings = (weight: (string: number) => number) =>
    diagonalMatrix(Array.from({ length: 90 }, (_, i) => weight(i % 9) * (1 + Math.floor(i / 9)) ** 2));
  const model = eigenModel({
    parameters: { t: { min: 0.5, max: 2 } },
    operator: [
      { matrix: strings((s) => Number(s < 8)) },
      { coefficient: 't', matrix: strings((s) => Number(s === 8)) },
    ],
    mass: [{ matrix: band(90, 0, 1, 0) }],
  });

  test('are never cut, in the full model or the reduced one', async () => {
    const { rom, converged } = await reduce(model, { training: 20 });
    const many = rom.evaluateMany([0.5, 1, 2]);
    expect([converged, ...many.counts]).toEqual([true, 1, 9, 8]);
    expect(Array.from(many.values[8], (value) => value.toFixed(9))).toEqual(['NaN', '1.000000000', 'NaN']);
    for (const [p, t] of [0.5, 1, 2].entries()) {
      const { values, bounds } = rom.evaluate({ t });
      expect([(await model.solve({ t })).values.length, rom.reconstruct({ t }).cols]).toEqual([
        many.counts[p],
        many.counts[p],
      ]);
      expect(Math.max(...values.map((value) => Math.abs(value - Math.min(t, 1))), ...bounds)).toBeLessThan(1e-9);
    }
  });

  test('a basis that shows nothing beyond the cluster gives no estimate', async () => {
    const { rom, converged } = await reduce(model, { training: 20, maxSize: 1 });
    expect([converged, rom.evaluate({ t: 1 })]).toMatchObject([
      false,
      { bounds: Float64Array.of(Infinity), guarantee: 'none' },
    ]);
  });

  test('all pairs of a tiny problem are exact', async () => {
    const tiny = eigenModel({
      parameters: { t: { min: 0, max: 1 } },
      operator: [{ coefficient: 't', matrix: band(2, 1, 0, 1) }],
      mass: [{ matrix: band(2, 0, 1, 0) }],
      count: 2,
    });
    const { rom, converged } = await reduce(tiny, { training: 5 });
    expect([converged, ...rom.evaluate([0.3]).values]).toEqual([
      true,
      expect.closeTo(-0.3, 13),
      expect.closeTo(0.3, 13),
    ]);
  });
});

describe('queries and files', () => {
  const path = join(folder, 'membrane.rom');
  const point = { k: 2, rho: 1.5 };
  const functions = { 'operator[1].coefficient': ({ k }) => k };
  let rom;
  beforeAll(async () => {
    const operator = [free.operator[0], { ...free.operator[1], coefficient: functions['operator[1].coefficient'] }];
    ({ rom } = await reduce(eigenModel({ ...clamped, operator }), { training: 10 }));
    await rom.save(path);
  });

  test('a point that fails leaves the others standing', () => {
    const many = rom.evaluateMany([2, 1.5, 9, 1, NaN, 1]);
    expect(many.values.map((run) => run[0])).toEqual([...rom.evaluate(point).values]);
    expect(many.bounds.map((run) => run[0])).toEqual([...rom.evaluate(point).bounds]);
    expect([...many.counts, many.values[0][1], many.error[0], many.error[1].code]).toEqual([
      3,
      0,
      0,
      NaN,
      undefined,
      'OUT_OF_RANGE',
    ]);
    expectFailure(() => rom.evaluate({ k: 1, rho: -1 }, { extrapolate: true }), 'NOT_POSITIVE_DEFINITE', /mass .* rho/);
    expect(rom.evaluateMany([]).counts).toHaveLength(0);
  });

  test('a saved model answers the same, with or without its basis', async () => {
    const loaded = await loadRom(path, { functions });
    expect([loaded.evaluate(point), loaded.reconstruct(point), loaded.training]).toEqual([
      rom.evaluate(point),
      rom.reconstruct(point),
      rom.training,
    ]);
    await rom.save(join(folder, 'light.rom'), { basis: false });
    const light = await loadRom(join(folder, 'light.rom'), { functions, kind: 'eigen' });
    expect(light.evaluate(point)).toEqual(rom.evaluate(point));
    expectFailure(() => light.reconstruct(point), 'INVALID_INPUT', /without its basis/);
    await expectRejection(loadRom(path), 'INVALID_INPUT', /functions/);
  });

  test('a damaged file, or one of another kind, is refused', async () => {
    const [members, other] = [unzipSync(readFileSync(path)), join(folder, 'other.rom')];
    const manifest = JSON.parse(Buffer.from(members['manifest.json']).toString());
    for (const change of [
      { count: 1000 },
      { size: 3 },
      { massCoefficients: [] },
      { clusterGap: -1 },
      { complex: true },
    ]) {
      writeFileSync(
        other,
        zipSync({ ...members, 'manifest.json': Buffer.from(JSON.stringify({ ...manifest, ...change })) }),
      );
      await expectRejection(loadRom(other, { functions }), 'BAD_FILE');
    }
    await (await reduce(thermalBlock({ cells: 4 }), { maxSize: 1 })).rom.save(other);
    await expectRejection(loadRom(other, { kind: 'eigen' }), 'UNSUPPORTED', /eigenproblem/);
  });

  test('inspect describes the file', () => {
    expect(reducta(folder, ['inspect', path, '--json']).json).toMatchObject({
      kind: 'eigen-rom',
      guarantee: 'estimated',
    });
  });

  test.each([
    ['eval', '--at', 'k=1,rho=1'],
    ['report', '-o', 'membrane.html'],
  ])('the command %s says that it takes no eigenproblem', (command, ...rest) => {
    const { status, stderr } = reducta(folder, [command, path, ...rest]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/reduced eigenproblem/)]);
  });
});

test('faults of a definition are named by their place', async () => {
  const n = mesh.size;
  const refused = (change, code: string, message: RegExp) =>
    expectFailure(() => eigenModel({ ...free, ...change }), code, message);
  refused({ mass: undefined }, 'INVALID_INPUT', /^mass/);
  refused({ mass: [{ matrix: band(3, 0, 1, 0) }] }, 'SIZE_MISMATCH', /^mass\[0\].matrix/);
  refused({ operator: [{ matrix: band(n, 1, 1, 0) }] }, 'INVALID_INPUT', /^operator\[0\].matrix is not symmetric/);
  refused({ mass: [{ coefficient: 'i*k', matrix: band(n, 0, 1, 0) }] }, 'INVALID_INPUT', /coefficient must be real/);
  refused({ count: n + 1 }, 'INVALID_INPUT', /^count/);
  refused({ constraint: band(3, 0, 1, 0) }, 'SIZE_MISMATCH', /^constraint/);
  refused({ constraint: band(n, 0, 1, 0) }, 'SIZE_MISMATCH', /leaves no unknown/);
  refused({ dirichlet: { dofs: [0], values: [] } }, 'UNKNOWN_NAME', /values/);
  await expectRejection(reduce(eigenModel(free), { maxSize: 2 }), 'INVALID_INPUT', /maxSize/);
  const mass = [{ coefficient: 'rho - 0.51', matrix: massMatrix() }];
  await expectRejection(reduce(eigenModel({ ...free, mass })), 'NOT_POSITIVE_DEFINITE', /mass .* rho/);
});
