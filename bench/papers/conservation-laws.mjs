import { eulerDuct } from '../../dist/gallery/index.js';
import { reduce } from '../../dist/index.js';
import { columns, pickColumns, pickRows } from '../../dist/linalg/matrix.js';
import { range } from '../../dist/linalg/sparse.js';
import { atLeast, atMost, between, largest, near } from './support/items.mjs';
import { linspace, mean } from './support/models.mjs';
import { buckleyLeverett, viscousBurgers } from './support/time-models.mjs';
import {
  errorOf,
  fullSeconds,
  fullTrajectories,
  massOf,
  norms,
  reducedSeconds,
  sized,
} from './support/trajectories.mjs';

const source = {
  authors: 'Men',
  title:
    'Efficient reduced-basis approximation of scalar nonlinear time-dependent convection-diffusion problems, and extension to compressible flow problems',
  year: 2006,
};

const snapshotsOf = ({ time }, stride) => range(time.steps / stride + 1).map((k) => k * stride);

/** The largest relative error at the times of the snapshots. `measure` gives the norm of each column. */
function largestError(rom, exact, stride, measure) {
  const at = (vectors) => measure(pickColumns(vectors, snapshotsOf(rom, stride)));
  return largest(
    exact.flatMap((one) => ((sizes) => at(errorOf(rom, one)).map((error, k) => error / sizes[k]))(at(one.fields))),
  );
}

/** By the transform of Cole and Hopf, in the frame that moves with the mean. */
function exactBurgers(x, t, nu) {
  let [top, bottom] = [0, 0];
  for (let k = -4000; k <= 4000; k++) {
    const offset = k / 2000;
    const weight = Math.exp(
      -Math.cos(2 * Math.PI * (x - 0.25 * t - offset)) / (8 * Math.PI * nu) - offset ** 2 / (4 * nu * t),
    );
    [top, bottom] = [top + (offset / t) * weight, bottom + weight];
  }
  return 0.25 + top / bottom;
}

const burgers = {
  name: 'burgers',
  title: "Burgers' equation on 40 cells of degree 2",
  source,
  async *run() {
    const model = viscousBurgers();
    const x = Array.from(range(2000), (k) => (k + 0.5) / 2000);
    for (const [nu, recomputed, limit] of [
      [0.01, 6.3e-5, 1e-4],
      [0.1, 2.2e-6, 5e-6],
    ]) {
      const { field, outputs } = await model.solve([nu]);
      const errors = model.valuesAt(field, x).u.map((u, k) => (u - exactBurgers(x[k], 0.3, nu)) ** 2);
      yield atMost(`L² distance to the exact solution at ν = ${nu}`, { recomputed }, Math.sqrt(mean(errors)), limit);
      yield atMost(
        'Drift of the mass',
        { recomputed: 1e-12 },
        largest(outputs.mass.map((mass) => Math.abs(mass - 0.25))),
      );
    }
    const [exact, measure] = [
      await fullTrajectories(model, [[0.015], [0.055], [0.095]]),
      (vectors) => norms(vectors, massOf(model)),
    ];
    const options = { method: 'pod', training: linspace(0.01, 0.1, 10), stride: 100, estimator: 'hierarchical' };
    const reduced = async (n, m, hyperReduction) =>
      (await reduce(model, sized(n, m, { ...options, hyperReduction }))).rom;
    for (const [n, m, recomputed, limit] of [
      [10, 20, 6.4e-4, 1e-3],
      [20, 40, 8.4e-6, 2e-5],
    ]) {
      const galerkin = largestError(await reduced(n, m, 'none'), exact, 100, measure);
      for (const [name, kind] of [
        ['I', 'terms'],
        ['II', 'operator'],
      ]) {
        const error = largestError(await reduced(n, m, kind), exact, 100, measure);
        yield atMost(`Formulation ${name} at (N, M) = (${n}, ${m}): error`, { recomputed }, error, limit);
        yield near("Over Galerkin projection's", { recomputed: 1 }, error / galerkin, { relative: 0.1 });
      }
    }
    for (const [n, m] of [
      [5, 10],
      [10, 20],
    ]) {
      const rom = await reduced(n, m, 'terms');
      const ratios = exact.map((one) => rom.evaluate(one.point).stateBound / largest(measure(errorOf(rom, one))));
      yield between(`Mean effectivity at (${n}, ${m})`, { recomputed: 2 }, mean(ratios), 1.8, 2.2);
    }
  },
};

const twoPhases = {
  name: 'buckley-leverett',
  title: 'The Buckley-Leverett equation on 20 × 20 cells of degree 2',
  source,
  async *run() {
    const model = buckleyLeverett();
    const measure = (vectors) => norms(vectors, massOf(model));
    const [low, ...exact] = await fullTrajectories(model, [[0.05], [0.075]]);
    yield near('‖u‖ at the end', { recomputed: 0.08311 }, measure(columns(low.fields, 500))[0], { relative: 5e-3 });
    for (const [n, m, recomputed, limit] of [
      [20, 30, 4.9e-3, 1e-2],
      [30, 60, 8.8e-4, 2e-3],
    ]) {
      const { rom } = await reduce(model, sized(n, m, { method: 'pod', training: linspace(0.05, 0.1, 4), stride: 5 }));
      yield atMost(`(N, M) = (${n}, ${m}): error`, { recomputed }, largestError(rom, exact, 5, measure), limit);
      if (n === 20)
        yield atLeast(
          'Its speed-up, with the estimate',
          { own: 20 },
          (await fullSeconds(model, [0.075])) / (await reducedSeconds(rom, [0.075])),
        );
    }
  },
};

const duct = {
  name: 'duct',
  title: 'The Euler equations in a duct, with a basis for each variable',
  source,
  async *run() {
    const model = eulerDuct();
    yield near(
      'The mass at the end for δ = 0.5',
      { recomputed: 0.84125 },
      (await model.solve([0.5])).outputs.mass.at(-1),
      { absolute: 1e-4 },
    );
    const exact = await fullTrajectories(model, [[0.3]]);
    const table = [
      [10, 20, 3.68e-3, 8.53e-3, 3.92e-3],
      [20, 32, 8.15e-4, 1.46e-3, 8.68e-4],
      [30, 44, 3.51e-4, 6.82e-4, 3.7e-4],
    ];
    for (const [n, m, ...errors] of table) {
      const { rom } = await reduce(
        model,
        sized(3 * n, m, { method: 'pod', training: linspace(0, 0.5, 5), stride: 10 }),
      );
      for (const [k, published] of errors.entries()) {
        const measure = (vectors) =>
          norms(
            pickRows(
              vectors,
              range(150).map((row) => 150 * k + row),
            ),
          );
        yield atMost(
          `(N, M) = (${n}, ${m}): error of ${['density', 'momentum', 'energy'][k]}`,
          { published },
          largestError(rom, exact, 10, measure),
          2 * published,
        );
      }
    }
  },
};

export default [burgers, twoPhases, duct];
