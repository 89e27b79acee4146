import { DefinitenessTest } from '../../dist/certify/definiteness.js';
import { Norm } from '../../dist/certify/norm.js';
import { withResources } from '../../dist/core/resources.js';
import { createMesh, femModel } from '../../dist/discretize/fem/index.js';
import { acousticHorn } from '../../dist/gallery/index.js';
import { deim, denseMatrix, mdeim, reduce } from '../../dist/index.js';
import { approximator } from '../../dist/interpolation/affine-approximation.js';
import { readInterpolationOptions } from '../../dist/interpolation/expansion.js';
import { linearCombination, multiply, smallestSingularValues, svd } from '../../dist/linalg/index.js';
import { entry, joinColumns } from '../../dist/linalg/matrix.js';
import { coefficientsAt } from '../../dist/models/affine-system.js';
import { NonAffineTruth } from '../../dist/models/non-affine-truth.js';
import { atLeast, atMost, near, smallest } from './support/items.mjs';
import { compared, linspace, mean, normIn, solutionsAt } from './support/models.mjs';

const meanRelative = (rows) => mean(rows.map(({ error, size }) => error / size));
const h1 = (model) => model.space.assemble({ diffusion: 1, reaction: 1 }).matrix;
const latin = (model, count, seed) => model.parameters.sample(count, { method: 'latin-hypercube', seed });
const assembledShare = (model, rom) =>
  rom.interpolation.reduce((sum, { cells = 0 }) => sum + cells, 0) / model.space.mesh.cellCount;

/** A and f at a point, from the terms of an affine system or of the model there. */
function summed(system, { operator, rhs }, point) {
  const sum = (terms, key) => {
    const weights = coefficientsAt(system, terms, point);
    return linearCombination(
      terms.map((_, q) => entry(weights, q)),
      terms.map((term) => term[key]),
    );
  };
  return { a: sum(operator, 'matrix'), f: sum(rhs, 'vector') };
}

/**
 * The least ratio of the source's bound to the error, with the exact inf-sup constant. Power iteration gives ‖A − A_m‖
 * from below, so the bound is if anything too small.
 */
function leastEffectivity(model, rom, interpolation, solutions) {
  return withResources(async (own) => {
    const x = h1(model);
    const [truth, { factor }] = [
      own(await NonAffineTruth.create(model.full)),
      own(await Norm.ifDefinite(x, own(new DefinitenessTest()))),
    ];
    const { system } = await approximator(
      model.full,
      readInterpolationOptions(interpolation, model.parameters, 0),
      0,
      own,
    )(0);
    const dual = (r) => normIn(x, factor.solve(r));
    const ratios = [];
    for (const [k, { error, size }] of compared(rom, solutions, x).entries()) {
      const point = model.parameters.read(solutions[k].point);
      const [exact, interpolated] = [
        summed(model.full, (await truth.linearizedAt(point)).terms, point),
        summed(system, system, point),
      ];
      const gap = linearCombination([1, -1], [exact.a, interpolated.a]);
      let v = denseMatrix(model.size, 1, solutions[k].field, { complex: true });
      for (let step = 0; step < 20; step++)
        v = linearCombination(
          [1 / normIn(x, v)],
          [factor.solve(multiply(gap, factor.solve(multiply(gap, v)), 'adjoint'))],
        );
      const reduced = denseMatrix(model.size, 1, rom.reconstruct(point), { complex: true });
      const residual = dual(linearCombination([1, -1], [interpolated.f, multiply(interpolated.a, reduced)]));
      const ofLoad = dual(linearCombination([1, -1], [exact.f, interpolated.f]));
      const [beta] = smallestSingularValues(exact.a, { product: x }).values;
      ratios.push((residual + ofLoad + (dual(multiply(gap, v)) / normIn(x, v)) * size) / beta / error);
    }
    return smallest(ratios);
  });
}

const horn = {
  name: 'horn',
  title: 'Matrix DEIM on an acoustic horn',
  source: {
    authors: 'Negri, Manzoni and Amsallem',
    title: 'Efficient model reduction of parametrized systems by matrix discrete empirical interpolation',
    year: 2015,
  },
  async *run() {
    const model = await acousticHorn();
    const systems = linspace(10, 1800, 20).map((f) => {
      const forms = [
        { diffusion: 1, reaction: '-k^2' },
        { on: 'left', robin: 'i*k', neumann: '2*i*k' },
        { on: 'right', robin: 'i*k + 0.5' },
      ];
      return model.space.assemble(forms, { k: (2 * Math.PI * f) / 340 });
    });
    const matrices = await mdeim(systems.map(({ matrix }) => matrix));
    yield near('Terms of the matrix in the frequency alone', { published: 3 }, matrices.size, { absolute: 0 });
    yield near('Terms of the load', { published: 1 }, (await deim(systems.map(({ vector }) => vector))).size, {
      absolute: 0,
    });
    const { values } = svd(
      joinColumns(systems.map(({ matrix: { data } }) => denseMatrix(data.length / 2, 1, data, { complex: true }))),
    );
    yield atMost('σ₄/σ₁ of the matrices', { recomputed: 'round-off' }, values[3] / values[0], 1e-13);
    for (const [f, recomputed] of [
      [300, 0.266976],
      [600, 0.078079],
      [1000, 0.136193],
    ]) {
      const { re, im } = (await model.solve([f, 0, 0, 0, 0])).outputs.R;
      yield near(`Reflection at ${f} Hz`, { recomputed }, Math.hypot(re, im), { absolute: 1e-6 });
    }

    const solutions = await solutionsAt(model, model.parameters.sample(30, { seed: 3 }));
    const options = { method: 'pod', training: latin(model, 200, 1), tolerance: 0 };
    const { rom } = await reduce(model, {
      ...options,
      maxSize: 80,
      interpolation: { training: latin(model, 250, 2), maxSize: 60 },
    });
    yield atMost(
      'Five parameters, (N, M) = (80, 60): mean relative error',
      { recomputed: 3.4e-5 },
      meanRelative(compared(rom, solutions, h1(model))),
      2e-4,
    );
    yield atMost('Share of the cells that a query assembles', { recomputed: 0.055 }, assembledShare(model, rom), 0.08);
    const interpolation = { training: latin(model, 250, 2), maxSize: 20 };
    for (const projection of ['galerkin', 'minimum-residual']) {
      const small = await reduce(model, { ...options, projection, maxSize: 40, interpolation });
      const what = `Least effectivity of the source's bound at 30 points, (40, 20), ${projection}`;
      yield atLeast(what, { own: 1 }, await leastEffectivity(model, small.rom, interpolation, solutions));
    }
  },
};

/** The annulus 1 < r < 5. Its rings widen with the radius, which keeps the cells nearly square. */
function annulus(rings, rays) {
  const count = (rings + 1) * rays;
  const coordinates = [Math.cos, Math.sin].flatMap((axis) =>
    Array.from(
      { length: count },
      (_, k) => 5 ** (Math.floor(k / rays) / rings) * axis((2 * Math.PI * (k % rays)) / rays),
    ),
  );
  const cells = Array.from({ length: rings * rays }, (_, k) => {
    const next = k - (k % rays) + ((k + 1) % rays);
    return [
      [k, k + rays, next + rays],
      [k, next + rays, next],
    ];
  }).flat();
  return createMesh({
    nodes: denseMatrix(count, 2, coordinates),
    cells: denseMatrix(
      cells.length,
      3,
      [0, 1, 2].flatMap((a) => cells.map((cell) => cell[a])),
    ),
  });
}

function scatterer(stiffening) {
  const [inner, outer] = ['x^2 + y^2 < 4', 'x^2 + y^2 > 4'];
  return femModel({
    parameters: {
      alpha: { min: -0.5, max: 0.5 },
      beta: { min: -0.3, max: 1.2 },
      kappa: { min: 2, max: 3 },
      a: { min: 0, max: Math.PI / 6 },
    },
    mesh: annulus(32, 128),
    motion: { stiffening, boundary: [{ where: inner, displacement: ['x + alpha*(x^2 - y^2 - 1)', 'beta*y'] }] },
    forms: [
      { diffusion: 1, reaction: '-kappa^2' },
      { robin: '-i*kappa', where: outer },
    ],
    dirichlet: [{ where: inner, value: '-exp(i*kappa*(cos(a)*x + sin(a)*y))' }],
    norm: 'h1',
  });
}

const obstacle = {
  name: 'obstacle',
  title: 'Scattering by an obstacle whose mesh moves as a solid',
  source: {
    authors: 'Manzoni and Negri',
    title: 'Efficient reduction of PDEs defined on domains with variable shape',
    year: 2017,
  },
  async *run() {
    const model = await scatterer(1.4);
    const refusals = (of) =>
      of.solve([0.5, 1.2, 2, 0]).then(
        () => 0,
        ({ message }) => (/inverts a cell/.test(message) ? 1 : NaN),
      );
    yield near(
      'Refusals of (α, β) = (0.5, 1.2) as inverted, without stiffening',
      { own: 1 },
      await refusals(await scatterer(0)),
      { absolute: 0 },
    );
    yield near('With the stiffening 1.4', { own: 0 }, await refusals(model), { absolute: 0 });
    const training = latin(model, 200, 1);
    const { rom } = await reduce(model, {
      method: 'pod',
      training,
      tolerance: 0,
      maxSize: 120,
      interpolation: { training, maxSize: 60 },
    });
    const rows = compared(rom, await solutionsAt(model, model.parameters.sample(30, { seed: 3 })), h1(model));
    yield atMost('Mean relative error, N = 120 with 60 + 60 terms', { recomputed: 1.1e-3 }, meanRelative(rows), 5e-3);
    yield atMost('Share of the cells that a query assembles', { own: 0.1 }, assembledShare(model, rom));
  },
};

export default [horn, obstacle];
