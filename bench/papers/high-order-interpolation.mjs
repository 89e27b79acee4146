import { femModel } from '../../dist/discretize/fem/index.js';
import { denseMatrix, highOrderEim, reduce } from '../../dist/index.js';
import { atLeast, atMost, between, largest, near } from './support/items.mjs';
import { compared, linspace, mean, queryTimes, solutionsAt } from './support/models.mjs';

const source = {
  authors: 'Nguyen',
  title: 'High-order empirical interpolation methods for real-time solution of parametrized nonlinear PDEs',
  year: 2024,
};

const X = linspace(0, 2, 1001);
const front = (mu) =>
  X.map((x) => x / ((mu + 1) * (1 + Math.sqrt((mu + 1) / Math.exp(62.5)) * Math.exp((125 * x * x) / (mu + 1)))));

/** Where the expansions have too low a rank for both, the N extra points come first. */
async function interpolantOn(sample, order, perSolution) {
  const [count, given] = [
    sample.length,
    { function: '1 - (1 + u)^-2', states: denseMatrix(X.length, sample.length, sample.flatMap(front)) },
  ];
  const all = await highOrderEim(given, { order, maxSize: (perSolution + 1) * count, extraPoints: 0 });
  return order === 0 ? all : all.truncate(all.size - count, count);
}

function judged(interpolant, mus) {
  return mus.map((mu) => {
    const g = front(mu).map((u) => 1 - (1 + u) ** -2);
    const at = (points) => Array.from(points, (i) => g[i]);
    const error = largest(interpolant.interpolate(at(interpolant.points)).map((value, i) => Math.abs(value - g[i])));
    return { error, estimate: interpolant.estimate(at([...interpolant.points, ...interpolant.extraPoints])) };
  });
}

const analytic = {
  name: 'function',
  title: 'A nonlinear function of a moving front',
  source,
  async *run() {
    const sample = [0, 5, 10, ...[4, 9, 65, 30, 16, 79, 21, 39, 2, 12, 6, 24, 89, 56, 34, 43].map((j) => j / 9.9)];
    const test = linspace(0, 10, 200);
    const methods = [
      [1, 2],
      [1, 3],
      [2, 4],
      [2, 6],
    ];
    const table = {
      10: [9.42e-2, 7.45e-2, 2.44e-2, 6.41e-3],
      13: [5.17e-2, 3.44e-2, 2.01e-2, 1.64e-3],
      16: [4.34e-2, 1.33e-2, 4.28e-3, 3.14e-4],
      19: [2.15e-2, 7.23e-3, 8.43e-4, 2.74e-5],
    };
    const effectivities = [];
    for (const [n, row] of Object.entries(table)) {
      for (const [k, [order, each]] of methods.entries()) {
        const rows = judged(await interpolantOn(sample.slice(0, n), order, each), test);
        const [what, published, obtained] = [
          `Mean estimate, N = ${n}, order ${order}, M = ${each}N`,
          row[k],
          mean(rows.map(({ estimate }) => estimate)),
        ];
        yield published < 1e-4
          ? atMost(what, { published }, obtained, 5e-5)
          : near(what, { published }, obtained, { relative: 0.3 });
        effectivities.push(mean(rows.filter(({ error }) => error > 0).map(({ error, estimate }) => estimate / error)));
      }
    }
    yield between('Least mean effectivity of those', { published: 1.48 }, Math.min(...effectivities), 1, 6);
    yield between('Largest', { published: 4.77 }, Math.max(...effectivities), 1, 6);
    for (const [order, each, recomputed] of [
      [0, 1, 4.7e-2],
      [1, 3, 1.6e-3],
      [2, 6, 6.7e-6],
    ]) {
      const error = mean(judged(await interpolantOn(sample, order, each), test).map((row) => row.error));
      yield between(
        `Mean error, N = 19, order ${order}, M = ${each}N`,
        { recomputed },
        error,
        recomputed / 2,
        2 * recomputed,
      );
    }
    const [chosen, training] = [[0, 5, 10], linspace(0, 10, 100)];
    while (chosen.length < 30) {
      const estimates = judged(await interpolantOn(chosen, 2, 6), training).map(({ estimate }) => estimate);
      if (largest(estimates) < 1e-3) break;
      chosen.push(training[estimates.indexOf(largest(estimates))]);
    }
    yield atMost('N at which the greedy reaches 1e-3', { published: 18 }, chosen.length, 22);
  },
};

function onSquare(max, min, form) {
  return femModel({
    parameters: { mu1: { min, max }, mu2: { min, max } },
    mesh: { x: 32, y: 32, shape: 'quadrilateral' },
    degree: 3,
    forms: [{ diffusion: 1, ...form }],
    dirichlet: [{ on: 'boundary' }],
    outputs: { s: { integral: 'u' } },
    norm: 'h1-seminorm',
  });
}

async function* truthValues(model, values) {
  for (const [mu, recomputed] of values)
    yield near(`s at μ₁ = μ₂ = ${Number(mu.toPrecision(4))}`, { recomputed }, (await model.solve([mu, mu])).outputs.s, {
      relative: 1e-5,
    });
}

const AFTER = { hyperReduction: 'after-linearization', interpolation: { order: 2 } };
const meanError = (rom, model, solutions) =>
  mean(compared(rom, solutions, model.space.assemble({ diffusion: 1 }).matrix).map(({ error }) => error));

const reaction = {
  name: 'reaction',
  title: '−Δu + μ₁ exp(sin μ₂u) = 100 sin 2πx cos 2πy with Q3 elements',
  source,
  async *run() {
    const model = await onSquare(2 * Math.PI, 1, { source: '100*sin(2*pi*x)*cos(2*pi*y) - mu1*exp(sin(mu2*u))' });
    yield* truthValues(model, [
      [1, -0.038648],
      [2 * Math.PI, -0.244171],
    ]);
    const solutions = (await solutionsAt(model, model.parameters.grid(10))).filter(
      (_, k) => ![0, 9, 90, 99].includes(k),
    );
    const errorWith = async (options) =>
      meanError(
        (await reduce(model, { method: 'pod', training: model.parameters.grid(3), tolerance: 0, ...options })).rom,
        model,
        solutions,
      );
    const galerkin = await errorWith({ hyperReduction: 'none' });
    yield near('Mean error of Galerkin-Newton on 3 × 3 snapshots', { recomputed: 2.52e-2 }, galerkin, {
      relative: 0.02,
    });
    yield atLeast(
      'Over that: EIM',
      { recomputed: 4 },
      (await errorWith({ interpolation: { order: 0 } })) / galerkin,
      2,
    );
    yield atMost(
      'First order',
      { recomputed: 1.08 },
      (await errorWith({ interpolation: { order: 1 } })) / galerkin,
      1.3,
    );
    yield atMost(
      'Second order',
      { recomputed: 1.03 },
      (await errorWith({ interpolation: { order: 2 } })) / galerkin,
      1.1,
    );
    yield atMost('Second order, after linearization', { recomputed: 1.001 }, (await errorWith(AFTER)) / galerkin, 1.02);
  },
};

const convection = {
  name: 'convection',
  title: '−Δu + ∇·(μu²) = 2π exp(sin 2πu) with Q3 elements',
  source,
  async *run() {
    const model = await onSquare(20, 0, { divergence: ['mu1*u^2', 'mu2*u^2'], source: '2*pi*exp(sin(2*pi*u))' });
    yield* truthValues(model, [
      [0, 0.322871],
      [20, 0.275621],
    ]);
    const centres = linspace(20 / 12, 20 - 20 / 12, 6);
    const points = Float64Array.from(centres.flatMap((a) => centres.flatMap((b) => [a, b])));
    const solutions = await solutionsAt(model, points);
    const { rom, history } = await reduce(model, { tolerance: 0, maxSize: 12, ...AFTER });
    const training = history.slice(0, 12).map(({ parameters }) => parameters);
    const galerkin = (await reduce(model, { method: 'pod', training, tolerance: 0, hyperReduction: 'none' })).rom;
    const ratio = meanError(rom, model, solutions) / meanError(galerkin, model, solutions);
    yield atMost(
      'Error at N = 12, second order after linearization, over that of Galerkin-Newton',
      { published: 1 },
      ratio,
      1.05,
    );
    const { full, reduced } = await queryTimes(model, rom, points.slice(0, 6));
    yield atLeast('Speed-up (published: 1,677 to 7,845)', { own: 100 }, full / reduced);
  },
};

export default [analytic, reaction, convection];
