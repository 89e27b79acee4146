// The chapter's violin bridge cannot be rebuilt from its text, so a membrane of four materials stands in for it.
import { gridLines, gridMesh } from '../../dist/discretize/grid-mesh.js';
import { massMatrix, stiffnessMatrix, where } from '../../dist/discretize/simplices.js';
import { denseMatrix, eigenModel, reduce } from '../../dist/index.js';
import { atLeast, atMost, between, largest, near, smallest } from './support/items.mjs';

/** Each square of the grid is cut in four by a node at its centre, so the mesh has all the symmetries of the square. */
function crissCross({ triangles: { nodes, cells }, boundary }) {
  const [coordinates, quarters] = [[...nodes.data], []];
  for (let first = 0; first < cells.length; first += 6) {
    const corners = [0, 1, 2, 5].map((k) => cells[first + k]);
    for (let k = 0; k < 4; k++) quarters.push(corners[k], corners[(k + 1) % 4], coordinates.length / 2);
    coordinates.push(
      ...[0, 1].map((axis) => (nodes.data[2 * corners[0] + axis] + nodes.data[2 * corners[2] + axis]) / 2),
    );
  }
  const all = denseMatrix(2, coordinates.length / 2, coordinates);
  return { triangles: { nodes: all, cells: Int32Array.from(quarters), vertices: 3 }, boundary };
}

function membrane({ triangles, boundary }, count) {
  const blocks = [0, 1, 2, 3].map((b) => where(triangles, ([x, y]) => Math.floor(2 * x) + 2 * Math.floor(2 * y) === b));
  return eigenModel({
    parameters: Object.fromEntries(['k1', 'k2', 'k3', 'k4', 'rho'].map((name) => [name, { min: 0.5, max: 2 }])),
    operator: blocks.map((block, b) => ({ coefficient: `k${b + 1}`, matrix: stiffnessMatrix(block) })),
    mass: [{ matrix: massMatrix(triangles) }, { coefficient: 'rho - 1', matrix: massMatrix(blocks[0]) }],
    dirichlet: { dofs: boundary.cells },
    count,
  });
}

const square = (cells) => gridMesh(gridLines(0, 1, cells), gridLines(0, 1, cells));

export default {
  title: 'Several eigenpairs from one basis',
  source: {
    authors: 'Horger, Wohlmuth and Wunderlich',
    title: 'Reduced basis isogeometric mortar approximations for eigenvalue problems in vibroacoustics',
    year: 2017,
  },
  quick: false,
  async *run() {
    const model = membrane(square(32), 5);
    const { rom } = await reduce(model, { training: 200, maxSize: 100, tolerance: 0 });
    const points = model.parameters.sample(50, { method: 'random', seed: 1 });
    const [errors, effectivities] = [[], []];
    for (let p = 0; p < 50; p++) {
      const point = model.parameters.point(points, p);
      const [truth, { values, bounds }] = [await model.solve(point), rom.evaluate(point)];
      for (let k = 0; k < 5; k++) {
        errors.push(values[k] / truth.values[k] - 1);
        effectivities.push(bounds[k] / (values[k] - truth.values[k]));
      }
    }
    effectivities.sort((a, b) => a - b);
    yield atMost('Largest relative error of 5 eigenvalues at 50 new points, N = 100', { own: 1e-6 }, largest(errors));
    yield atLeast('Least relative excess over the full eigenvalue', { own: 0 }, smallest(errors));
    yield atLeast('Least effectivity', { own: 1 }, effectivities[0]);
    yield between('Median effectivity', { published: '4 to 16, on the bridge' }, effectivities[125], 1, 16);

    const uniform = [1, 1, 1, 1, 1];
    const symmetric = membrane(crissCross(square(16)), 2);
    const { values, bounds } = (await reduce(symmetric, { tolerance: 1e-6 })).rom.evaluate(uniform);
    const truth = await symmetric.solve(uniform);
    yield near('Pairs returned when the second of 2 is double', { own: 3 }, values.length, { absolute: 0 });
    const errorsOfDouble = [1, 2].map((k) => Math.abs(values[k] / truth.values[1] - 1));
    yield atMost('Relative error of its two modes', { own: 1e-6 }, largest(errorsOfDouble));
    yield atMost('Their relative estimate', { own: 'finite' }, largest(bounds.slice(1)) / values[1], 1e-5);
  },
};
