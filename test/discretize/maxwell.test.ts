import { gridMesh, maxwellModel } from '../../src/discretize/fem/index.js';
import { reduce, reduceOnSubspaces, verify } from '../../src/index.js';
import { multiply } from '../../src/linalg/index.js';
import { expectFailure } from '../support/errors.js';
import { abs, c, div, sub } from '../support/reference.js';

const parameters = { eps: { min: 1, max: 2 } };
const cavity = (mesh, more = {}) =>
  maxwellModel({
    ...{ parameters, mesh, omega: 2, materials: [{ permittivity: 'eps', permeability: 2, conductivity: 0.5 }] },
    currents: [{ field: ['sin(pi*y)', 0] }],
    outputs: { s: { field: ['sin(pi*y)', 0] } },
    ...more,
  });
/** E is a multiple of the current, on which curl curl is π². */
const exact = div({ re: 0, im: 1 }, { re: Math.PI ** 2 / 2 - 4 * 1.5, im: -1 });
const bent = (cells, shape) =>
  gridMesh({ x: cells, y: cells, shape }).mapped((x, y) => [1 - x - 0.3 * x * (1 - x) * y, y + 0.3 * y * (1 - y) * x]);

test.each([
  ['triangle', undefined, 2],
  ['quadrilateral', undefined, 2],
  ['triangle', 2, 4],
  ['quadrilateral', 2, 4],
])('on bent %ss with the degree %p, an output converges with the order %p', async (shape, degree, order) => {
  const errorWith = async (cells) =>
    abs(sub((await cavity(bent(cells, shape), { degree }).solve({ eps: 1.5 })).outputs.s, exact));
  expect(Math.log2((await errorWith(4)) / (await errorWith(8)))).toBeGreaterThan(order - 0.3);
});

test('a current on a line gives the field of a sheet between two walls', async () => {
  const model = cavity(
    { x: 2, y: 4, shape: 'quadrilateral' },
    { degree: 4, materials: [], currents: [{ along: 'abs(y - 0.5) < 1e-9', field: [1, 7] }] },
  );
  const { data } = model.cellMeans((await model.solve({ eps: 1 })).field);
  // E_x = i sin(2y)/(2 cos 1) below the sheet.
  expect([...data.subarray(0, 4)]).toEqual(
    [0, (1 - Math.cos(0.5)) / Math.cos(1), 0, 0].map((one) => expect.closeTo(one, 6)),
  );
});

test.each([
  ['triangle', undefined, undefined],
  ['quadrilateral', undefined, 1],
  ['triangle', 1, 2],
])('prolongation on %ss from the degree %p to %p keeps a field', async (shape, from, to) => {
  const outputs = { s: { field: ['x*y', 'y'] } };
  const [coarse, fine] = [
    cavity({ x: 2, y: 2, shape }, { degree: from, outputs }),
    cavity({ x: 4, y: 4, shape }, { degree: to, outputs }),
  ];
  const { field, outputs: found } = await coarse.solve({ eps: 1.5 });
  const moved = multiply(fine.prolongation(coarse), {
    kind: 'dense',
    rows: coarse.size,
    cols: 1,
    complex: true,
    data: field,
  });
  const [re, im] = multiply(fine.system.outputs[0].terms[0].matrix, moved, 'transpose').data;
  expect(abs(sub({ re, im }, c(found.s)))).toBeLessThan(1e-12);
  expectFailure(() => coarse.prolongation(fine), 'INVALID_INPUT', /not nested|do not contain/);
});

test('a cavity is certified, and so are bases from two coarser meshes', async () => {
  const on = (x, y) =>
    cavity(
      { x, y, shape: 'quadrilateral' },
      { materials: [{ where: 'x > 0.5', permittivity: 'eps' }], outputs: { s: { field: ['y', 'x^2'] } } },
    );
  const model = on(8, 8);
  const spaces = { primal: model.prolongation(on(2, 8)), dual: model.prolongation(on(8, 4)) };
  const [plain, both] = [
    await reduce(model, { training: 30 }),
    await reduceOnSubspaces(model, { ...spaces, output: 's', training: 30 }),
  ];
  for (const { rom, converged } of [plain, both])
    expect([converged, rom.guarantee, (await verify(model, rom, { points: 10 })).violations]).toEqual([
      true,
      'certified',
      0,
    ]);
  const [point, estimate] = [{ eps: 1.37 }, both.estimate({ eps: 1.37 })];
  const error = abs(sub(estimate.value, (await model.solve(point)).outputs.s));
  expect([estimate.guarantee, estimate.bound < error, error < both.rom.evaluate(point).outputs.s.bound]).toEqual([
    'estimated',
    true,
    true,
  ]);
});

test.each([
  [{ materials: [{ permittivity: 'epz' }] }, /materials\[0\].permittivity/],
  [{ currents: [{ along: 'x > 2', field: [0, 1] }] }, /currents\[0\].along holds at the centre of no edge/],
  [{ currents: [{ field: [1] }] }, /currents\[0\].field/],
  [{ element: 'edge', degree: 2 }, /for the element "dg"/],
])('%j is named', (more, message) => expect(() => cavity({ x: 2, y: 2 }, more)).toThrow(message));
