// The chapter's violin bridge cannot be rebuilt from its text, so a membrane of four materials stands in for it.
import { createMesh, femSpace, gridMesh } from '../../dist/discretize/fem/index.js';
import { denseMatrix, eigenModel, reduce } from '../../dist/index.js';
import { transpose } from '../../dist/linalg/index.js';
import { atLeast, atMost, between, largest, near, smallest } from './support/items.mjs';

/** Each square of the grid is cut in four by a node at its centre, so the mesh has all the symmetries of the square. */
function crissCross(cells) {
  const coordinates = [...square(cells).nodes.data];
  const quarters = Array.from({ length: cells * cells }, (_, k) => {
    const [i, j] = [k % cells, Math.floor(k / cells)];
    const corners = [0, 1, cells + 2, cells + 1].map((offset) => j * (cells + 1) + i + offset);
    const centre = coordinates.push((i + 0.5) / cells, (j + 0.5) / cells) / 2 - 1;
    return corners.map((corner, a) => [corner, corners[(a + 1) % 4], centre]);
  }).flat(2);
  const rowsOf = (width, data) => transpose(denseMatrix(width, data.length / width, data));
  return createMesh({ nodes: rowsOf(2, coordinates), cells: rowsOf(3, quarters) });
}

function membrane(mesh, count) {
  const space = femSpace(mesh);
  const inBlock = (b, form) =>
    space.assemble({ ...form, where: (x, y) => Math.floor(2 * x) + 2 * Math.floor(2 * y) === b }).matrix;
  return eigenModel({
    parameters: Object.fromEntries(['k1', 'k2', 'k3', 'k4', 'rho'].map((name) => [name, { min: 0.5, max: 2 }])),
    operator: [0, 1, 2, 3].map((b) => ({ coefficient: `k${b + 1}`, matrix: inBlock(b, { diffusion: 1 }) })),
    mass: [
      { matrix: space.assemble({ reaction: 1 }).matrix },
      { coefficient: 'rho - 1', matrix: inBlock(0, { reaction: 1 }) },
    ],
    dirichlet: { dofs: space.dofs() },
    count,
  });
}

const square = (cells) => gridMesh({ x: cells, y: cells });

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
    const symmetric = membrane(crissCross(16), 2);
    const { values, bounds } = (await reduce(symmetric, { tolerance: 1e-6 })).rom.evaluate(uniform);
    const truth = await symmetric.solve(uniform);
    yield near('Pairs returned when the second of 2 is double', { own: 3 }, values.length, { absolute: 0 });
    const errorsOfDouble = [1, 2].map((k) => Math.abs(values[k] / truth.values[1] - 1));
    yield atMost('Relative error of its two modes', { own: 1e-6 }, largest(errorsOfDouble));
    yield atMost('Their relative estimate', { own: 'finite' }, largest(bounds.slice(1)) / values[1], 1e-5);
  },
};
