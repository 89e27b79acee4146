import { createMesh, femModel } from '../../dist/discretize/fem/index.js';
import { reduce } from '../../dist/index.js';
import { atLeast, atMost, largest, near, smallest } from './support/items.mjs';
import { linspace, mean } from './support/models.mjs';
import { quasilinearRod } from './support/time-models.mjs';
import { errorOf, fullTrajectories, sized, squares, sum } from './support/trajectories.mjs';

const source = {
  authors: 'Hinze and Korolev',
  title: 'A space-time certified reduced basis method for quasilinear parabolic partial differential equations',
  year: 2021,
};

/** In L²(V), by the trapezoid rule. */
function spaceTimeNorm({ space, time }, vectors) {
  const all = squares(vectors, space.assemble({ diffusion: 1 }).matrix);
  return Math.sqrt((time.end / time.steps) * (sum(all) - (all[0] + all.at(-1)) / 2));
}

/** Our bound is on a norm that has √α times the paper's in it. */
function judged(model, rom, exact, alpha) {
  const bounds = exact.map(({ point }) => rom.evaluate(point).stateBound / Math.sqrt(alpha));
  const errors = exact.map((one) => spaceTimeNorm(model, errorOf(rom, one)));
  return { bound: largest(bounds), error: largest(errors), ratios: bounds.map((bound, k) => bound / errors[k]) };
}

const rod = {
  name: 'rod',
  title: 'u′ − ((exp(μu_x²) + 1) u_x)_x = 12 sin 2πx sin 2πt',
  source,
  async *run() {
    const model = await quasilinearRod();
    for (const [mu, peak, norm] of [
      [1, 0.118015, 0.152112],
      [5.5, 0.084556, 0.116051],
    ]) {
      const [{ field, fields }] = await fullTrajectories(model, [[mu]]);
      yield near(`Largest value at the end for μ = ${mu}`, { recomputed: peak }, largest(field), { absolute: 1e-6 });
      yield near('Norm in L²(V)', { recomputed: norm }, spaceTimeNorm(model, fields), { absolute: 1e-6 });
    }
    const exact = await fullTrajectories(
      model,
      linspace(1.01125, 5.48875, 200).map((mu) => [mu]),
    );
    const options = {
      training: linspace(1, 5.5, 400),
      hyperReduction: 'coefficient',
      modes: 1,
      interpolation: { training: linspace(1, 5.5, 200) },
    };
    for (const [n, m, bound, error, effectivity] of [
      [2, 2, 6.1e-3, 1.6e-3, 4],
      [3, 4, 5.62e-4, 1.32e-4, 5.82],
      [5, 8, 6.25e-6, 1.79e-6, 4.58],
    ]) {
      const { rom } = await reduce(model, sized(n, m, options));
      const found = judged(model, rom, exact, 2);
      yield atMost(`(N, M) = (${n}, ${m}): largest bound`, { published: bound }, found.bound, 1.1 * bound);
      yield atMost('Largest error', { published: error }, found.error, 1.1 * error);
      yield atLeast('Least effectivity', { recomputed: 1 }, smallest(found.ratios));
      yield atMost('Mean effectivity', { published: effectivity }, mean(found.ratios), 6);
      yield atMost(
        'Most Jacobians in a step',
        { recomputed: 3 },
        largest(exact.map(({ point }) => largest(rom.diagnose(point).jacobians))),
      );
    }
  },
};

/** Rings of 48 nodes about a centre, graded towards the inner wall of the iron. */
function discMesh() {
  const radii = [
    ...linspace(0.5, 3, 6),
    ...linspace(3.5, 8, 10),
    ...linspace(0.04, 1, 25).map((s) => 8 + 4 * s ** 2),
  ].map((r) => r / 1000);
  const node = (ring, k) => 1 + 48 * ring + (k % 48);
  const around = [...Array(48).keys()];
  return createMesh({
    nodes: [
      [0, 0],
      ...radii.flatMap((r) => around.map((k) => [r * Math.cos((k * Math.PI) / 24), r * Math.sin((k * Math.PI) / 24)])),
    ],
    cells: around.flatMap((k) => [
      [0, node(0, k), node(0, k + 1)],
      ...radii.slice(1).flatMap((_, ring) => [
        [node(ring, k), node(ring + 1, k), node(ring + 1, k + 1)],
        [node(ring, k), node(ring + 1, k + 1), node(ring, k + 1)],
      ]),
    ]),
  });
}

const pipe = {
  name: 'pipe',
  title: 'Eddy currents in an iron pipe around a wire, on 1,969 nodes',
  source,
  async *run() {
    // The centres of the thin cells lie inside the circle through their nodes.
    const [iron, air] = ['>', '<='].map((side) => `sqrt(x^2 + y^2) ${side} 0.00795`);
    const model = await femModel({
      ...{
        parameters: { sigma: { min: 5e6, max: 1e7 } },
        mesh: discMesh(),
        quadrature: 2,
        dirichlet: [{ on: 'boundary' }],
      },
      forms: [
        { where: iron, mass: 'sigma', diffusion: '3.8*exp(2.17*(ux^2 + uy^2)) + 396.2' },
        { where: air, mass: 1e-8, diffusion: 1 / (4e-7 * Math.PI) },
        { where: 'x^2 + y^2 < 0.003^2', source: '100*sin(100*pi*t)/(pi*0.003^2)' },
      ],
      ...{ norm: 'h1-seminorm', stability: 400, time: { end: 0.02, steps: 200, scheme: 'crank-nicolson' } },
    });
    const [exact, training] = [await fullTrajectories(model, [[5.4e6], [7.5e6], [9.6e6]]), linspace(5e6, 1e7, 8)];
    const bounds = [];
    for (const [n, m] of [
      [6, 16],
      [14, 44],
    ]) {
      const { rom } = await reduce(
        model,
        sized(n, m, { training, hyperReduction: 'coefficient', modes: 1, interpolation: { training } }),
      );
      const { bound, ratios } = judged(model, rom, exact, 400);
      yield atLeast(`(N, M) = (${n}, ${m}): least effectivity`, { own: 1 }, smallest(ratios));
      bounds.push(bound);
    }
    yield atLeast('The first bound over the second', { published: 23 }, bounds[0] / bounds[1], 10);
  },
};

export default [rod, pipe];
