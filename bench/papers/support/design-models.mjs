// The models on which the optimizers are tried.
import { femModel, femSpace, gridMesh } from '../../../dist/discretize/fem/index.js';
import { affineModel } from '../../../dist/index.js';
import { diagonalMatrix, multiply } from '../../../dist/linalg/index.js';

const numbered = (count) => Array.from({ length: count }, (_, k) => k + 1);
const energy = (matrix, field) => multiply(field, multiply(matrix, field), 'transpose').data[0];

/** The terms of ½‖u − target‖². */
const misfit = (mass, target) => [
  { coefficient: 0.5, quadratic: mass },
  { coefficient: -1, vector: multiply(mass, target) },
  { coefficient: energy(mass, target) / 2 },
];

const column = (data) => ({ kind: 'dense', rows: data.length, cols: 1, complex: false, data });

/** A floor with three walls, two doors and seven heaters, of which one room should be at 18 degrees. */
export function building(cells = 100) {
  const [walls, doors, heaters] = [['w1', 'w2', 'w3'], ['d1', 'd3'], numbered(7).map((j) => `h${j}`)];
  const ranges = (names, min, max) => names.map((name) => [name, { min, max }]);
  const [wall, door] = [(k) => `abs(x - ${k / 2}) < 0.02`, 'abs(y - 0.5) < 0.1'];
  const squares = (names) => names.map((name) => `${name}^2`).join(' + ');
  return femModel({
    parameters: Object.fromEntries([
      ...ranges(walls, 0.025, 0.1),
      ...ranges(doors, 0.025, 0.5),
      ...ranges(heaters, 0, 100),
    ]),
    mesh: { x: { max: 2, cells: 2 * cells }, y: cells },
    forms: [
      {
        diffusion: 0.5,
        where: numbered(3)
          .map((k) => wall(k).replace('<', '>'))
          .join(' && '),
      },
      ...numbered(3).map((k) => ({
        diffusion: `w${k}`,
        where: k === 2 ? wall(k) : `${wall(k)} && ${door.replace('<', '>')}`,
      })),
      ...[1, 3].map((k) => ({ diffusion: `d${k}`, where: `${wall(k)} && ${door}` })),
      ...heaters.map((source, k) => ({
        source,
        where: `abs(x - ${0.28 * k + 0.12}) < 0.04 && abs(y - ${k % 2 ? 0.85 : 0.15}) < 0.05`,
      })),
      { robin: 0.025, neumann: 0.125 },
    ],
    outputs: {
      J: [
        { integral: '50*(u - 18)^2', where: 'abs(x - 1.25) < 0.23' },
        { coefficient: `1 + 5*(${squares([...walls, ...doors])}) + 0.001*(${squares(heaters)})` },
      ],
    },
    norm: { energyAt: { w1: 0.05, w2: 0.05, w3: 0.05, d1: 0.1, d3: 0.1 } },
  });
}

export const GRAETZ_TARGET = [3, 4, Math.PI / 10, 1];

/** A channel whose heated part has the length m1, mapped to 1 < x < 2. J is the misfit behind that part. */
export async function graetz() {
  const space = femSpace(gridMesh({ x: { max: 4, cells: 128 }, y: 32 }), { quadrature: 4 });
  const [heated, rest] = ['abs(x - 1.5) < 0.5', 'abs(x - 1.5) > 0.5'];
  const term = (coefficient, form) => ({ coefficient, matrix: space.assemble(form).matrix });
  const wall = (side) => space.interpolate(`(${heated} && y == ${side})*(x - 1)*(2 - x)`);
  const definition = {
    parameters: {
      m1: { min: 1, max: 5 },
      m2: { min: 1, max: 7 },
      m3: { min: 0, max: Math.PI / 4 },
      m4: { min: 0, max: Math.PI / 2 },
    },
    operator: [
      term('1/m2^2', { diffusion: 1, where: rest }),
      term('1/(m1*m2^2)', { diffusion: [1, 0], where: heated }),
      term('m1/m2^2', { diffusion: [0, 1], where: heated }),
      term('cos(m3)', { convection: ['10*y*(1 - y)', 0] }),
      term('sin(m3)', { convection: [0, -1], where: rest }),
      term('m1*sin(m3)', { convection: [0, -1], where: heated }),
    ],
    rhs: [{ vector: new Float64Array(space.size) }],
    dirichlet: {
      dofs: space.dofs({ on: ['left', 'bottom', 'top'] }),
      values: [
        { coefficient: 'm1^2*cos(m4)', vector: wall(0) },
        { coefficient: 'm1^2*sin(m4)', vector: wall(1) },
      ],
    },
    norm: { matrix: space.assemble({ diffusion: 1 }).matrix },
    stability: '1/(m1*m2^2)',
  };
  const { field } = await affineModel(definition).solve(GRAETZ_TARGET);
  return affineModel({
    ...definition,
    outputs: { J: misfit(space.assemble({ reaction: 1, where: 'x > 2' }).matrix, column(field)) },
  });
}

/** Four conductivities and sources by quadrant, and three objectives. */
export function quadrants() {
  const range = { min: 0.1, max: 4 };
  const where = ['x < 0.5 && y < 0.5', 'x < 0.5 && y > 0.5', 'x > 0.5 && y < 0.5', 'x > 0.5 && y > 0.5'];
  const tracking = (side) => [{ integral: `(u - (x ${side} 0.5))^2/2` }, { coefficient: '0.001*(u1^2 + u2^2 + u3^2)' }];
  return femModel({
    parameters: { u1: range, u2: range, u3: range },
    mesh: { x: 36, y: 36 },
    forms: [
      { reaction: 0.3 },
      ...[2, 'u1', 'u2', 'u3'].map((diffusion, k) => ({
        diffusion,
        source: [2.76, -0.96, 0.51, -1.66][k],
        where: where[k],
      })),
    ],
    outputs: {
      J1: tracking('<'),
      J2: tracking('>'),
      J3: { coefficient: '0.025*((u1 - 1)^2 + (u2 - 1)^2 + (u3 - 1)^2)' },
    },
    norm: 'h1',
  });
}

/** −Δy + y + y³ = f with a lumped cubic. Its solution at μ = 0 is x² + y², which J1 tracks. */
export async function semilinear(cells = 26) {
  const space = femSpace(gridMesh({ x: cells, y: cells }), { quadrature: 7 });
  const [w, range] = ['(x^2 + y^2)', { min: -2, max: 2 }];
  const load = (form) => space.assemble(form).vector;
  const mass = space.assemble({ reaction: 1 }).matrix;
  const definition = {
    parameters: { mu1: range, mu2: range },
    operator: [{ matrix: space.assemble([{ diffusion: 1, reaction: 1 }, { robin: 1 }]).matrix }],
    nonlinear: [{ function: 'u^3', weight: diagonalMatrix(load({ source: 1 }).data) }],
    rhs: [
      { vector: load([{ source: `${w} - 4 + ${w}^3` }, { neumann: w }, { on: ['right', 'top'], neumann: 2 }]) },
      { coefficient: 'mu1', vector: load({ source: -25, where: 'x > 0.5' }) },
      { coefficient: 'mu2', vector: load({ source: 25, where: 'x < 0.5' }) },
    ],
    norm: { matrix: space.assemble({ diffusion: 1, reaction: 1 }).matrix },
  };
  const target = column((await affineModel(definition).solve([0, 0])).field);
  const nodal = space.interpolate(w).data;
  return {
    model: affineModel({
      ...definition,
      outputs: { J1: misfit(mass, target), J2: [{ coefficient: '((mu1 - 1)^2 + (mu2 - 1)^2)/2' }] },
    }),
    meshError: Math.sqrt(energy(mass, column(target.data.map((value, k) => value - nodal[k])))),
  };
}

/** A magnet of width p1 and height p2 at the depth p3, magnetized at the angle phi. Each of 3 × 5 blocks stretches from a unit square. */
export function magnet() {
  const space = femSpace(gridMesh({ x: { max: 3, cells: 24 }, y: { max: 5, cells: 40 } }));
  const [widths, heights] = [
    ['(15 - p1/2)', 'p1', '(15 - p1/2)'],
    ['(20 - p3 - p2)', 'p2', 'p3', '1', '9'],
  ];
  const block = (i, j) => `abs(x - ${i + 0.5}) < 0.5 && abs(y - ${j + 0.5}) < 0.5`;
  const reluctivity = (i, j) => (j === 1 || j === 3 ? 1 : j === 2 && i !== 1 ? 0.1 : 0.002);
  const operator = widths.flatMap((width, i) =>
    heights.flatMap((height, j) =>
      [`${height}/${width}`, `${width}/${height}`].map((coefficient, axis) => ({
        coefficient,
        matrix: space.assemble({ diffusion: [0, 0].with(axis, reluctivity(i, j)), where: block(i, j) }).matrix,
      })),
    ),
  );
  const slope = (divergence) => space.assemble({ divergence, where: block(1, 1) }).vector;
  const { data: nodes } = space.nodes;
  const meanAbove = (i) =>
    Float64Array.from({ length: space.size }, (_, k) => {
      const distance = Math.abs(nodes[2 * k] - i - 0.5);
      return nodes[2 * k + 1] === 4 && distance <= 0.5 ? (distance === 0.5 ? 1 / 16 : 1 / 8) : 0;
    });
  const c = -5.0675057;
  return affineModel({
    parameters: {
      p1: { min: 1, max: 26 },
      p2: { min: 1, max: 10 },
      p3: { min: 5, max: 9.9 },
      phi: { min: 85, max: 95 },
    },
    operator,
    rhs: [
      { coefficient: 'p1*cos(phi*pi/180)', vector: slope([0, 1]) },
      { coefficient: '-p2*sin(phi*pi/180)', vector: slope([1, 0]) },
    ],
    dirichlet: { dofs: space.dofs({ on: ['bottom', 'top'] }) },
    outputs: {
      E: [
        { coefficient: c, vector: meanAbove(2) },
        { coefficient: -c / 2, vector: meanAbove(0) },
      ],
    },
  });
}
