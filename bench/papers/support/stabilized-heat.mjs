import { blackBoxModel } from '../../../dist/index.js';
import { massOn, stiffnessOn, triangleGrid } from './triangles.mjs';

const [HEIGHT, STEP] = [0.41, 0.01];

/** Heat in a channel with a travelling wave of flow, by SUPG elements that only the callbacks know. */
export async function stabilizedHeat(refinement = 1) {
  const grid = triangleGrid(66 * refinement, 12 * refinement, 2.2, HEIGHT);
  const [gx, gy] = [4 / grid.hx ** 2, 4 / grid.hy ** 2];
  const stabilized = ({ a, alpha, t }, { centre: [x, y], gradients }) => {
    const [phase, wave] = [(Math.PI * y) / HEIGHT, 4 * Math.PI * (x - t)];
    const vx = (8 * y * (HEIGHT - y)) / HEIGHT ** 2 + ((a * Math.PI) / HEIGHT) * Math.sin(2 * phase) * Math.sin(wave);
    const vy = -4 * Math.PI * a * Math.sin(phase) ** 2 * Math.cos(wave);
    const tau = (4 / STEP ** 2 + gx * vx ** 2 + gy * vy ** 2 + alpha ** 2 * (gx ** 2 + gy ** 2)) ** -0.5;
    return { tau, along: gradients.map(([dx, dy]) => vx * dx + vy * dy) };
  };
  const mass = (parameters) => (triangle) => {
    const { tau, along } = stabilized(parameters, triangle);
    return (i, j) => massOn(triangle)(i, j) + (tau * along[i] * triangle.area) / 3;
  };
  const operator = (parameters) => (triangle) => {
    const { tau, along } = stabilized(parameters, triangle);
    return (i, j) =>
      parameters.alpha * stiffnessOn(triangle)(i, j) + triangle.area * along[j] * (1 / 3 + tau * along[i]);
  };
  const term = (form) => [
    {
      matrix: (parameters) => grid.matrix(form(parameters)),
      entries: (parameters, rows, cols) => grid.entries(form(parameters), rows, cols),
    },
  ];
  const [inlet, hot] = [
    grid.nodesWhere((x) => x === 0),
    grid.nodesWhere((x, y) => Math.hypot(x - 0.2, y - 0.2) <= 0.05),
  ];
  const model = await blackBoxModel({
    parameters: { a: { min: 0, max: 0.06 }, T2: { min: 1, max: 5 }, alpha: { min: 0.001, max: 0.01, scale: 'log' } },
    mass: term(mass),
    operator: term(operator),
    dirichlet: {
      dofs: [...inlet, ...hot],
      values: [{ coefficient: 'T2', vector: [...inlet.map(() => 0), ...hot.map(() => 1)] }],
    },
    time: { end: 1, steps: 100 },
  });
  return { model, mass: grid.matrix(massOn) };
}
