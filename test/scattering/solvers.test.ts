import { multiply, transpose } from '../../src/linalg/index.js';
import { entry } from '../../src/linalg/matrix.js';
import {
  acousticScatterer,
  acousticSeries,
  boxMesh,
  createMesh,
  mieSeries,
  nystromScatterer,
  rwgScatterer,
  spectralScatterer,
  sphereMesh,
} from '../../src/scattering/index.js';
import { expectFailure, expectRejection } from '../support/errors.js';
import { abs, sub } from '../support/reference.js';

const [X, Y, Z] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];
const wave = { direction: Z, polarization: X };
const aside = { direction: [0, Math.sin(2), Math.cos(2)], polarization: X };
const farField = async (body, k, from = wave, to = aside) => entry((await body.scatter(k, [from], [to])).farField, 0);
const errorOf = (found, exact) => abs(sub(found, exact)) / abs(exact);
const arraysOf = (mesh) => ({
  nodes: transpose(mesh.nodes),
  cells: Array.from({ length: mesh.cellCount }, (_, t) => [...mesh.cells.nodes.subarray(3 * t, 3 * t + 3)]),
});

test.each([
  ['of revolution', ['x', 'y', 'z']],
  ['turned', ['0.6*x - 0.48*y + 0.64*z', '0.8*x + 0.36*y - 0.48*z', '0.8*y + 0.6*z']],
  ['inside out', ['y', 'x', 'z']],
])("the spectral method gives Mie's field on a sphere that is %s", async (_, map) => {
  expect(
    errorOf(
      await farField(spectralScatterer({ map }, { degree: 10 }), 2),
      mieSeries({ wavenumber: 2, angle: 2 }).perpendicular,
    ),
  ).toBeLessThan(1e-8);
});

test('on a spheroid the blocks of each order agree with the whole matrix', async () => {
  const map = ['x', '0.6*y', '0.6*z'];
  const [blocks, whole] = [
    spectralScatterer({ map }, { degree: 13 }),
    spectralScatterer({ map, axis: 'z' }, { degree: 13 }),
  ];
  expect([(await blocks.matrix(1)).kind, (await whole.matrix(1)).kind]).toEqual(['sparse', 'dense']);
  expect(errorOf(await farField(blocks, 2), await farField(whole, 2))).toBeLessThan(1e-6);
});

test.each(['efie', 'cfie'])("the %s converges to Mie's field with the order 2", async (equation) => {
  const exact = mieSeries({ wavenumber: 1, angle: 2 }).perpendicular;
  const [coarse, fine] = await Promise.all(
    [2, 4].map(async (divisions) =>
      errorOf(await farField(rwgScatterer(sphereMesh(divisions), { equation }), 1), exact),
    ),
  );
  expect([fine < 0.04, coarse / fine > 3.5]).toEqual([true, true]);
});

test('sound converges to the series with the order 2', async () => {
  const impedance = { re: 2, im: 1 };
  const exact = acousticSeries({ wavenumber: 1.5, angle: 2, impedance });
  const errorWith = async (divisions) =>
    errorOf(
      await farField(
        acousticScatterer(sphereMesh(divisions), { impedance }),
        1.5,
        { direction: Z },
        { direction: aside.direction },
      ),
      exact,
    );
  const [coarse, fine] = [await errorWith(2), await errorWith(4)];
  expect([fine < 0.05, coarse / fine > 3.5]).toEqual([true, true]);
});

test('the single layer of a unit square has its closed form, also on thin triangles', async () => {
  const exact = (4 * Math.asinh(1) - (4 * (Math.SQRT2 - 1)) / 3) / (4 * Math.PI);
  for (const [lines, quadrature, digits] of [
    [[0, 1], 4, 4],
    [[0, 1], 9, 8],
    [[0, 0.03, 0.5, 1], 4, 3],
    [[0, 0.03, 0.5, 1], 9, 5],
  ]) {
    const count = lines.length;
    const nodes = [...[0, 1].flatMap((y) => lines.map((x) => [x, y, 0])), [0.5, 0.5, 1]];
    const base = lines.slice(1).flatMap((_, j) => [
      [j, j + 1, count + j + 1],
      [j, count + j + 1, count + j],
    ]);
    const ring = [...lines.keys(), ...[...lines.keys()].map((j) => 2 * count - 1 - j)];
    const cells = [...base, ...ring.map((node, j) => [node, ring[(j + 1) % ring.length], 2 * count])];
    const matrix = await acousticScatterer(createMesh({ nodes, cells }), { impedance: 1e-30, quadrature }).matrix(1e-9);
    const square = Array.from({ length: matrix.rows }, (_, k) =>
      Number(k >= nodes.length && k < nodes.length + base.length),
    );
    expect(-multiply(multiply(matrix, square), square, 'transpose').data[0]).toBeCloseTo(exact, digits);
  }
});

test('a field that is given by its components has the load of the same plane wave', async () => {
  const body = rwgScatterer(sphereMesh(1));
  const load = await body.load((_x, _y, z) =>
    [...X, ...Y].map((part) => ({ re: part * Math.cos(2 * z), im: part * Math.sin(2 * z) })),
  );
  expect([...load.data]).toEqual([...(await body.incident(2, [wave])).data].map((one) => expect.closeTo(one, 13)));
});

test("the Nyström method gives a kite's published far field, whichever way its curve runs", async () => {
  for (const sign of [1, -1]) {
    const kite = nystromScatterer((t) => [Math.cos(t) + 0.65 * Math.cos(2 * t) - 0.65, 1.5 * Math.sin(sign * t)], {
      points: 64,
    });
    expect(
      errorOf(await farField(kite, 1, { direction: [1, 0] }, { direction: [2, 0] }), {
        re: -1.6274575,
        im: 0.60222591,
      }),
    ).toBeLessThan(1e-8);
  }
});

describe('a mesh', () => {
  const { nodes, cells } = arraysOf(sphereMesh(2));

  test('is repaired where its triangles are turned, and loses no digits far from the origin', async () => {
    const exact = await farField(rwgScatterer(sphereMesh(2)), 1);
    for (const turned of [(t) => t % 3 === 0, () => true]) {
      const mesh = createMesh({ nodes, cells: cells.map((cell, t) => (turned(t) ? cell.toReversed() : cell)) });
      expect(errorOf(await farField(rwgScatterer(mesh.mapped((x, y, z) => [x + 1e6, y, z])), 1), exact)).toBeLessThan(
        1e-4,
      );
    }
  });

  test.each([
    [
      'degenerate',
      [...cells.slice(0, 5), [0, 1, 1], ...cells.slice(5)],
      /triangle 6 \(counted from 1\), at .* is degenerate/,
    ],
    ['repeated', [...cells, cells[3]], /triangle 81 .* (repeats another|is the third)/],
    [
      'not a manifold',
      [...cells, [cells[0][0], cells[0][1], 41]],
      /not a manifold: triangle 81 .* is the third on one of its edges/,
    ],
    ['open', cells.slice(1), /CFIE needs a closed surface, but triangle \d+ .* has an edge without a neighbour/],
  ])('that is %s is named by its triangle', (_, some, message) =>
    expectFailure(
      () => rwgScatterer(createMesh({ nodes, cells: some }), { equation: 'cfie' }),
      'INVALID_INPUT',
      message,
    ),
  );
});

test('bad input is named', async () => {
  expectFailure(() => boxMesh([1, 1, 1], 1e-3), 'OUT_OF_MEMORY', /18000000 unknowns .* would need 13.8 PiB/);
  expectFailure(
    () => spectralScatterer({ map: ['x', '2*y', '3*z'] }, { degree: 200 }),
    'OUT_OF_MEMORY',
    /would need 657 GiB/,
  );
  expectFailure(
    () => spectralScatterer({ map: ['x', 'y', '0'] }, { degree: 4 }),
    'INVALID_INPUT',
    /no volume|no tangent plane/,
  );
  expectFailure(() => spectralScatterer({ map: ['x', 'y', 'sqrt(z)'] }, { degree: 4 }), 'NOT_FINITE', /the map/);
  expectFailure(() => nystromScatterer((t) => [t, Math.sin(t)], { points: 8 }), 'INVALID_INPUT', /closed/);
  expectFailure(
    () => acousticScatterer(sphereMesh(1), { impedance: [{ where: 'z > 0', value: 1 }] }),
    'INVALID_INPUT',
    /is in no zone/,
  );
  await expectRejection(
    rwgScatterer(sphereMesh(1)).incident(1, [{ direction: Z, polarization: [1, 0, 1] }]),
    'INVALID_INPUT',
    /right angle/,
  );
});
