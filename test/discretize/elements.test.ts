import { createMesh, femModel, femSpace, gridMesh } from '../../src/discretize/fem/index.js';
import { denseMatrix, expression } from '../../src/index.js';
import { linearCombination } from '../../src/linalg/index.js';
import { expectFailure, expectRejection } from '../support/errors.js';
import { build, difference, rowsOf } from '../support/reference.js';

const AXES = ['x', 'y', 'z'];
const parameters = { k: { min: 1, max: 2 } };
const d = (text: string, axis: string) => `(${expression(text, AXES).derivative(axis)})`;
const gridOf = (dimension: number, cells: number, shape?: string) =>
  gridMesh({ ...Object.fromEntries(AXES.slice(0, dimension).map((axis) => [axis, cells])), shape });
const orders = ([coarse, fine]: number[][]) => coarse.map((error, k) => Math.log2(error / fine[k]));

/** The L² and H¹ errors with diffusion, convection, reaction, a Robin side and prescribed values on the others. */
async function scalarErrors(mesh, degree: number) {
  const axes = AXES.slice(0, mesh.dimension);
  const u = `sin(${axes.map((axis, k) => `${k + 1.5}*${axis}`).join('+')})*exp(x)`;
  const [k, b] = ['(1+x^2)', axes.map((axis) => `(2-${axis})`)];
  const source = axes.map((axis, j) => `-${d(`${k}*${d(u, axis)}`, axis)}+${b[j]}*${d(u, axis)}`).join('');
  const model = await femModel({
    ...{ parameters, mesh, degree },
    forms: [
      { diffusion: k, convection: b, reaction: 'k', source: `${source}+k*${u}` },
      { on: 'right', robin: 3, neumann: `${k}*${d(u, 'x')}+3*${u}` },
    ],
    dirichlet: [{ on: mesh.groups.map(({ name }) => name).filter((name) => name !== 'right'), value: u }],
  });
  const { field } = await model.solve({ k: 1.5 });
  const exact = femSpace(mesh, { degree, quadrature: 2 * degree + 4 });
  return [`(u-${u})^2`, axes.map((axis) => `(u${axis}-${d(u, axis)})^2`).join('+')].map((square) =>
    Math.sqrt(exact.integrate(square, { field })),
  );
}

test.each([
  [1, 1, undefined, 16],
  [1, 2, undefined, 16],
  [2, 1, 'triangle', 16],
  [2, 2, 'triangle', 8],
  [2, 1, 'quadrilateral', 16],
  [2, 2, 'quadrilateral', 8],
  [2, 3, 'quadrilateral', 6],
  [3, 1, undefined, 8],
  [3, 2, undefined, 4],
])('in %i dimensions degree %i (%s) converges at its order', async (dimension, degree, shape, cells) => {
  // The map leaves the right side in its plane, and makes the cells uneven.
  const bent = (...point: number[]) => point.map((x, k) => x + 0.2 * x * (1 - x) * (1 + (point[k + 1] ?? 0)));
  const errors = [];
  for (const count of [cells, 2 * cells])
    errors.push(await scalarErrors(gridOf(dimension, count, shape).mapped(bent), degree));
  const [l2, h1] = orders(errors);
  expect(Math.abs(l2 - degree - 1)).toBeLessThan(0.12);
  expect(Math.abs(h1 - degree)).toBeLessThan(0.12);
});

test.each([
  [2, 1, 16],
  [2, 2, 6],
  [3, 1, 6],
  [3, 2, 3],
])('elasticity in %i dimensions converges at the order of degree %i', async (dimension, degree, cells) => {
  const axes = AXES.slice(0, dimension);
  const u = axes.map((_, i) => `sin(${axes.map((axis, j) => `${1 + ((i + j) % 3) / 2}*${axis}`).join('+')})`);
  const [lambda, mu] = ['2', '(1+x)'];
  const trace = `${lambda}*(${axes.map((axis, i) => d(u[i], axis)).join('+')})`;
  const stress = (i: number, j: number) => `${mu}*(${d(u[i], axes[j])}+${d(u[j], axes[i])})+${i === j ? trace : 0}`;
  const errors = [];
  for (const count of [cells, 2 * cells]) {
    const mesh = gridOf(dimension, count);
    const model = await femModel({
      ...{ parameters, mesh, degree },
      forms: [
        {
          elasticity: { lambda, mu },
          source: axes.map((_, i) => axes.map((axis, j) => `-${d(stress(i, j), axis)}`).join('')),
        },
        { on: 'right', neumann: axes.map((_, i) => stress(i, 0)) },
      ],
      dirichlet: [{ on: mesh.groups.map(({ name }) => name).filter((name) => name !== 'right'), value: u }],
    });
    const { field } = await model.solve({ k: 1 });
    const exact = femSpace(mesh, { degree, components: dimension, quadrature: 8 });
    errors.push([Math.sqrt(exact.integrate(u.map((one, i) => `(u${i + 1}-${one})^2`).join('+'), { field }))]);
  }
  expect(Math.abs(orders(errors)[0] - degree - 1)).toBeLessThan(0.15);
});

test('a pulled plate stretches as Hooke says', async () => {
  const model = await femModel({
    parameters,
    mesh: { x: { max: 4, cells: 3 }, y: 2 },
    forms: [{ elasticity: { young: '100*k', poisson: 0.3, plane: 'stress' } }, { on: 'right', neumann: [5, 0] }],
    dirichlet: [
      { on: 'left', value: [0, null] },
      { on: 'bottom', value: [null, 0] },
    ],
    outputs: { along: { at: [4, 0.3], component: 1 }, across: { at: [1.1, 1], component: 2 } },
  });
  expect((await model.solve({ k: 2 })).outputs).toEqual({
    along: expect.closeTo(0.1, 12),
    across: expect.closeTo(-0.0075, 12),
  });
});

test('a nonlinear diffusion converges to its exact solution', async () => {
  const u = 'sin(2*x+y)';
  const source = ['x', 'y'].map((axis) => `-${d(`(1+${u}^2)*${d(u, axis)}`, axis)}`).join('');
  const errors = [];
  for (const cells of [6, 12]) {
    const model = await femModel({
      ...{ parameters, mesh: gridOf(2, cells), degree: 2 },
      forms: [{ diffusion: '1+u^2', source: `${source}+exp(${u})-exp(u)` }],
      dirichlet: [{ value: u }],
    });
    errors.push([Math.sqrt(model.space.integrate(`(u-${u})^2`, { field: (await model.solve({ k: 1 })).field }))]);
  }
  expect(orders(errors)[0]).toBeCloseTo(3, 1);
});

test('quadrature is exact to its degree on a triangle and a tetrahedron', () => {
  const factorial = (n: number) => (n > 1 ? n * factorial(n - 1) : 1);
  for (const dimension of [2, 3]) {
    const nodes = denseMatrix(dimension + 1, dimension);
    for (let axis = 0; axis < dimension; axis++) nodes.data[axis * (dimension + 2) + 1] = 1;
    const mesh = createMesh({ nodes, cells: denseMatrix(1, dimension + 1, [0, 1, 2, 3].slice(0, dimension + 1)) });
    for (let quadrature = 1; quadrature <= 9; quadrature++) {
      for (let a = 0; a <= quadrature; a++) {
        const exact = (factorial(a) * factorial(quadrature - a)) / factorial(quadrature + dimension);
        const found = femSpace(mesh, { quadrature }).integrate(`x^${a}*${AXES[dimension - 1]}^${quadrature - a}`);
        expect(found / exact).toBeCloseTo(1, 11);
      }
    }
  }
});

test('linear elements on a line give the textbook matrices', () => {
  const space = femSpace(gridMesh({ x: 4 }));
  const end = (i: number) => (i % 4 === 0 ? 0.5 : 1);
  const expected = build(5, 5, (i, j) =>
    i === j ? end(i) * (8 * 3 + 1 / 6) : Math.abs(i - j) === 1 ? -4 * 3 + 1 / 24 : 0,
  );
  expect(difference(rowsOf(space.assemble({ diffusion: 'k', reaction: 1 }, { k: 3 }).matrix), expected)).toBeLessThan(
    1e-13,
  );
});

test('subsets of cells add up to the whole, and touch only their own nodes', () => {
  const space = femSpace(gridOf(2, 3), { degree: 2 });
  const form = { diffusion: 'exp(x*y)', convection: ['i', 'x'] };
  const all = Array.from({ length: 18 }, (_, cell) => cell);
  const parts = [[7], all.filter((cell) => cell !== 7)].map((cells) => space.assemble({ ...form, cells }).matrix);
  expect(parts[0].rowIndex.length).toBe(36);
  expect(difference(rowsOf(linearCombination([1, 1], parts)), rowsOf(space.assemble(form).matrix))).toBeLessThan(1e-13);
});

test('coefficients that separate give an affine model', async () => {
  const kindWith = async (diffusion: string) =>
    (await femModel({ parameters, mesh: { x: 4, y: 4 }, forms: [{ diffusion, source: 1 }], dirichlet: [{}] })).kind;
  for (const separable of ['k*(1+x)', '(k+x)^2', '2+sin(k+x)', 'x < 0.5 ? k : 1', '(1+y)/k'])
    expect([separable, await kindWith(separable)]).toEqual([separable, 'affine']);
  expect(await kindWith('exp(k*x)')).toBe('non-affine');
  expect(await kindWith('k+u^2')).toBe('nonlinear');
});

test.each([
  [
    { forms: [{ diffusion: 1 }, { on: 'rigth', robin: 1 }] },
    'UNKNOWN_NAME',
    /forms\[1\].on: .*"right".*left, right, bottom, top/,
  ],
  [{ forms: [{ difusion: 1 }] }, 'UNKNOWN_NAME', /Did you mean "diffusion"/],
  [{ forms: [{ diffusion: 'z' }] }, 'UNKNOWN_NAME', /forms\[0\].diffusion.*"z"/],
  [{ forms: [{ diffusion: 1, convection: [1] }] }, 'SIZE_MISMATCH', /forms\[0\].convection/],
  [{ forms: [{ diffusion: 'sqrt(x-0.5)' }] }, 'NOT_FINITE', /forms\[0\].diffusion.*x ?= ?/],
  [{ forms: [{ source: 1 }] }, 'INVALID_INPUT', /no term with u/],
  [{ forms: [{ diffusion: 1, where: 'x > 2' }] }, 'INVALID_INPUT', /forms\[0\].where/],
  [{ outputs: { T: { at: [2, 0] } } }, 'OUT_OF_RANGE', /outputs.T/],
  [{ parameters: { x: { min: 0, max: 1 } } }, 'INVALID_INPUT', /"x"/],
  [{ mesh: 'absent.msh' }, 'FILE_NOT_FOUND', /mesh: .*absent.msh/],
])('%j is refused', (change, code, message) =>
  expectRejection(femModel({ parameters, mesh: { x: 2, y: 2 }, forms: [{ diffusion: 1 }], ...change }), code, message),
);

test('a cell without area is named', () => {
  const flat = gridOf(2, 2).mapped((x, y) => [x, Math.min(y, 0.5)]);
  expectFailure(() => femSpace(flat).assemble({ diffusion: 1 }), 'INVALID_INPUT', /cell/);
});

test('a quadrilateral whose nodes are out of order is named', () => {
  const nodes = [
    [0, 0],
    [1, 0],
    [0, 1],
    [1, 1],
  ];
  const areaOf = (cell: number[]) => femSpace(createMesh({ nodes, cells: [cell] })).assemble({ source: 4 }).vector.data;
  expect([...areaOf([0, 1, 3, 2])]).toEqual(Array(4).fill(expect.closeTo(1, 14)));
  expectFailure(() => areaOf([0, 1, 2, 3]), 'INVALID_INPUT', /crosses itself/);
});
