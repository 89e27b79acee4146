// A 2 × 2 thermal block, held at zero below and heated by a unit flux on top. The norm is the energy at unit
// conductivities. The source shows plots only and its numbering of the blocks is unknown: σ is that of the top left one.
import { femSpace, gridMesh } from '../../dist/discretize/fem/index.js';
import { affineModel, domainBound, reduce } from '../../dist/index.js';
import { atLeast, atMost, largest, near, smallest } from './support/items.mjs';
import { reduceOn, trueErrors } from './support/models.mjs';

const source = {
  authors: "O'Connor and Grepl",
  title: 'Offline error bounds for the reduced basis method',
  year: 2017,
};
const conductivity = { min: 0.5, max: 5, scale: 'log' };

/**
 * The blocks are in rows from the lower left, and their conductivities are 1 where all parameters are. `fluxes` are
 * those into the left and the right half of the top.
 */
function block(cells, parameters, conductivities, fluxes = [1, 1]) {
  const space = femSpace(gridMesh({ x: cells, y: cells }));
  const norm = space.assemble({ diffusion: 1 }).matrix;
  const model = affineModel({
    parameters,
    operator: conductivities.map((coefficient, b) => ({
      coefficient,
      matrix: space.assemble({ diffusion: 1, where: (x, y) => Math.floor(2 * x) + 2 * Math.floor(2 * y) === b }).matrix,
    })),
    rhs: fluxes.map((coefficient, half) => ({
      coefficient,
      vector: space.assemble({ neumann: 1, on: 'top', where: (x) => Math.floor(2 * x) === half }).vector,
    })),
    dirichlet: { dofs: space.dofs({ on: 'bottom' }) },
    norm: { energyAt: Object.fromEntries(Object.keys(parameters).map((name) => [name, 1])) },
  });
  return { model, norm };
}

const oneParameter = (cells) => block(cells, { sigma: conductivity }, [1, 1, 'sigma', 1]);
const SNAPSHOTS = [0.6, 1.35, 2.75, 4];

/** Holds the true error at each of 200 random points against the bound of the patch that the point lies in. */
async function* againstTruth(name, { model, norm }, rom, patches) {
  const { parameters } = model;
  const points = parameters.sample(200, { seed: 1 });
  const errors = await trueErrors(model, rom, norm, points);
  for (const order of [0, 1]) {
    const tiling = [];
    await domainBound(model, rom, { order, patches, onPatch: (patch) => tiling.push(patch) });
    const ratios = errors.map((error, index) => {
      const point = Object.entries(parameters.point(points, index));
      const own = tiling.find(({ ranges }) => point.every(([key, x]) => ranges[key].min <= x && x <= ranges[key].max));
      return own.stateBound < Infinity ? own.stateBound / error : NaN;
    });
    yield atLeast(`${name}: least Δ${'⁰¹'[order]} over the true error`, { own: 1 }, smallest(ratios));
  }
}

export default [
  {
    name: 'one-parameter',
    title: 'Bounds over the whole domain, 41,820 unknowns',
    source,
    async *run() {
      const { model } = oneParameter(204);
      const rom = await reduceOn(model, SNAPSHOTS);
      const within = { relative: 0.05 };
      const sampled = largest(rom.evaluateMany(model.parameters.grid(5000)).stateBound);
      yield near('Largest Δ', { recomputed: 1.99e-3 }, sampled, within);
      for (const [order, patches, recomputed] of [
        [0, 320, 3.01e-2],
        [0, 640, 1.52e-2],
        [0, 1280, 7.78e-3],
        [1, 80, 4.74e-3],
        [1, 320, 2.01e-3],
      ]) {
        const { stateBound } = await domainBound(model, rom, { order, patches });
        yield near(`Largest Δ${'⁰¹'[order]}, ${patches} patches`, { recomputed }, stateBound, within);
      }
      const adaptive = await domainBound(model, rom, { absoluteTolerance: 2.01e-3 });
      const needed = adaptive.converged ? adaptive.patches : NaN;
      yield atMost('Adaptive patches that prove Δ¹ ≤ 2.01e-3', { own: 'fewer than uniform ones' }, needed, 319);
    },
  },
  {
    name: 'true-error',
    title: 'Bounds over the whole domain against the true error, 64 × 64 cells',
    source,
    async *run() {
      const one = oneParameter(64);
      yield* againstTruth('One parameter', one, await reduceOn(one.model, SNAPSHOTS), 320);
      const three = block(64, { a: conductivity, b: conductivity, c: conductivity }, [1, 'a', 'b', 'c']);
      yield* againstTruth('Three parameters', three, (await reduce(three.model, { maxSize: 6 })).rom, 24);
      const parameters = { a: conductivity, b: { min: 0, max: 1.7 } };
      const curved = block(64, parameters, [1, 'exp(a*(b - 1)/5)', 'sqrt(a) + abs(b - 1)', 1], ['cos(2*b)', '1/a']);
      yield* againstTruth('Not affine, parametric load', curved, (await reduce(curved.model, { maxSize: 6 })).rom, 96);
    },
  },
];
