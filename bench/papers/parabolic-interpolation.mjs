import { withResources } from '../../dist/core/resources.js';
import { affineModel, reduce } from '../../dist/index.js';
import { approximator } from '../../dist/interpolation/affine-approximation.js';
import { cholesky, linearCombination, multiply } from '../../dist/linalg/index.js';
import { columns, pickRows } from '../../dist/linalg/matrix.js';
import { columnProducts } from '../../dist/linalg/products.js';
import { range } from '../../dist/linalg/sparse.js';
import { operatorAt } from '../../dist/models/affine-system.js';
import { atTimes } from '../../dist/models/time/time-grid.js';
import { sumOfLoads } from '../../dist/models/truth.js';
import { native } from '../../dist/native/addon.js';
import { atLeast, atMost, largest, near, smallest, between as within } from './support/items.mjs';
import { mean } from './support/models.mjs';
import { INVERSE_DISTANCE, nonAffineHeat, nonlinearHeat } from './support/time-models.mjs';
import { between, energyNorms, errorOf, fullTrajectories, sized } from './support/trajectories.mjs';
import { massOn, stiffnessOn, triangleGrid } from './support/triangles.mjs';

const source = {
  authors: 'Grepl',
  title:
    'A posteriori error bounds for reduced basis approximations of nonaffine and nonlinear parabolic partial differential equations',
  year: 2010,
};
const STEP = 0.01;

/** The largest error and bound over the largest norm, the mean effectivity over points and times, and the least at the end. */
function judged(rom, exact, mass, energyAt) {
  const rows = exact.map((one) => {
    const energy = energyAt(one.point);
    const [reduced, peak] = [
      rom.evaluate(one.point),
      one.outputs.s.map(Math.abs).indexOf(largest(one.outputs.s.map(Math.abs))),
    ];
    const errors = energyNorms(errorOf(rom, one), mass, energy, STEP);
    one.size ??= energyNorms(one.fields, mass, energy, STEP).at(-1);
    const output = Math.abs(reduced.outputs.s.value[peak] / one.outputs.s[peak] - 1);
    return {
      reduced,
      output,
      error: errors.at(-1),
      size: one.size,
      ratios: errors.slice(1).map((error, k) => reduced.stateBounds[k + 1] / error),
    };
  });
  const failures = rows.filter(({ ratios }) => ratios.at(-1) < 1);
  const of = (pick) => largest(rows.map(pick));
  return {
    error: of(({ error }) => error) / of(({ size }) => size),
    bound: of(({ reduced }) => reduced.stateBound) / of(({ size }) => size),
    output: of(({ output }) => output),
    effectivity: mean(rows.flatMap(({ ratios }) => ratios)),
    least: smallest(rows.map(({ ratios }) => ratios.at(-1))),
    flagged: failures.filter(({ reduced }) => reduced.interpolationMatters).length / failures.length,
  };
}

/** With G as its nodal interpolant, and the rule of three points. */
async function nodalOutput() {
  const grid = triangleGrid(50, 50);
  const g = Float64Array.from(range(grid.size), (node) => 1 / Math.hypot(...grid.position(node).map((x) => x + 0.01)));
  const shape = (q, i) => (q === i ? 2 / 3 : 1 / 6);
  const weighted =
    ({ area, nodes }) =>
    (i, j) =>
      [0, 1, 2].reduce(
        (total, q) =>
          total +
          (area / 3) * shape(q, i) * shape(q, j) * nodes.reduce((value, node, k) => value + shape(q, k) * g[node], 0),
        0,
      );
  const mass = grid.matrix(massOn);
  const model = affineModel({
    parameters: { fixed: { min: 0, max: 0 } },
    ...{
      mass: [{ matrix: mass }],
      operator: [{ matrix: grid.matrix(stiffnessOn) }, { matrix: grid.matrix(weighted) }],
    },
    rhs: [{ coefficient: 'sin(2*pi*t)', vector: multiply(mass, g) }],
    dirichlet: { dofs: grid.nodesWhere((x, y) => Math.min(x, y, 1 - x, 1 - y) < 1e-9) },
    outputs: {
      s: [
        {
          vector: multiply(
            mass,
            g.map(() => 1),
          ),
        },
      ],
    },
    time: { end: 0.25, steps: 25 },
  });
  return (await model.solve([0])).outputs.s[25];
}

/** The interpolated model is built again, and its residual is formed on all unknowns. */
function residualMiss(rom, model, { training }, mass, stiffness) {
  return withResources(async (own) => {
    const points = atTimes(training, 2, [0]);
    const settings = {
      tolerance: 0,
      maxSize: rom.interpolation[0].size,
      extraPoints: 1,
      oversampling: 0,
      seed: 0,
      points,
    };
    const { system } = await approximator(model.system, settings, 0, own)(0);
    const [point, { free }] = [Float64Array.of(-0.3, -0.7), system.lifting];
    const block = (matrix) => native().sparseSubmatrix(matrix, free, free);
    const fields = pickRows(rom.reconstruct(point), free);
    const at = atTimes(point, 2, rom.evaluate(point).times.subarray(1));
    const images = [
      multiply(block(mass), between(fields, -1 / STEP, 1 / STEP)),
      multiply(await operatorAt(system, at.subarray(0, 3)), columns(fields, 1, 201)),
    ];
    const residuals = linearCombination([1, -1, -1], [sumOfLoads(system, system.rhs, at), ...images]);
    const squares = columnProducts(residuals, cholesky(block(stiffness)).solve(residuals)).re;
    return largest(rom.diagnose(point).residuals.map((norm, k) => Math.abs(norm / Math.sqrt(squares[k]) - 1)));
  });
}

const linear = {
  name: 'non-affine',
  title: 'u′ − Δu + Gu = G sin 2πt with G = 1/|x − μ|',
  source,
  async *run() {
    yield near('s at step 25', { recomputed: 0.0451011 }, await nodalOutput(), { relative: 1e-5 });
    const model = await nonAffineHeat();
    const [mass, stiffness] = [{ reaction: 1 }, { diffusion: 1 }].map((form) => model.space.assemble(form).matrix);
    const energyAt = (point) => model.space.assemble({ diffusion: 1, reaction: INVERSE_DISTANCE }, point).matrix;
    const exact = await fullTrajectories(model, model.parameters.grid(8));
    const interpolation = { training: model.parameters.grid(40).reverse(), extraPoints: 1 };
    const training = model.parameters.grid(20).reverse();
    const reduced = async (n, m) =>
      (await reduce(model, sized(n, m, { training, interpolation, modes: 1, residual: 'exact' }))).rom;
    for (const [n, m, error, bound] of [
      [5, 16, 1.22e-2, 1.74e-2],
      [15, 24, 3.32e-4, 4.75e-4],
      [25, 32, 2.91e-5, 4.3e-5],
    ]) {
      const rom = await reduced(n, m);
      const found = judged(rom, exact, mass, energyAt);
      yield within(`(N, M) = (${n}, ${m}): error`, { published: error }, found.error, error / 2, 2 * error);
      yield within('Its bound', { published: bound }, found.bound, bound / 2, 2 * bound);
      yield within('Its mean effectivity', { published: '1.09 to 1.44' }, found.effectivity, 0.9, 2);
      if (n === 15)
        yield atMost(
          'Its residual norms against those in the full space',
          { own: 1e-6 },
          await residualMiss(rom, model, interpolation, mass, stiffness),
        );
    }
    const failing = judged(await reduced(25, 24), exact, mass, energyAt);
    yield atMost('(25, 24): mean effectivity', { published: 0.83 }, failing.effectivity, 1);
    yield atLeast('Share of its failures that are flagged', { own: 0.9 }, failing.flagged);
    const coarser = judged(await reduced(25, 22), exact, mass, energyAt);
    yield atMost('(25, 22): mean effectivity', { own: 1 }, coarser.effectivity);
    const earlier = judged(await reduced(20, 24), exact, mass, energyAt);
    yield atMost('(20, 24): error, as in the paper of 2007', { published: 1.97e-4 }, earlier.error, 5 * 1.97e-4);
    yield atMost('Its output', { published: 1.79e-4 }, earlier.output, 5 * 1.79e-4);
  },
};

const nonlinear = {
  name: 'nonlinear',
  title: 'u′ − Δu + μ₁(exp(μ₂u) − 1)/μ₂ = 100 sin 2πt sin 2πx cos 2πy',
  source,
  async *run() {
    yield near(
      's at step 25',
      { recomputed: -0.179129 },
      (await (await nonlinearHeat()).solve([10, 10])).outputs.s[25],
      { relative: 1e-5 },
    );
    const model = await nonlinearHeat(24);
    const [mass, stiffness] = [{ reaction: 1 }, { diffusion: 1 }].map((form) => model.space.assemble(form).matrix);
    const [exact, training] = [
      await fullTrajectories(model, model.parameters.grid(5)),
      model.parameters.grid(6).reverse(),
    ];
    const reduced = async (n, m, windows) => {
      const interpolation = { training, method: 'pod-eim', extraPoints: 1, windows };
      return judged(
        (await reduce(model, sized(n, m, { training, interpolation, modes: 1 }))).rom,
        exact,
        mass,
        () => stiffness,
      );
    };
    for (const [n, m, error, limit, effectivity] of [
      [5, 60, 1.2e-2, 3e-2, 1.67],
      [20, 100, 1.9e-4, 5e-4, 1.48],
    ]) {
      const found = await reduced(n, m);
      yield atMost(`(N, M) = (${n}, ${m}): error`, { recomputed: error }, found.error, limit);
      yield atLeast('Its least effectivity at the end', { recomputed: 1 }, found.least);
      yield atMost('Its mean effectivity', { recomputed: effectivity }, found.effectivity, 3);
    }
    yield atLeast(
      '(20, 30): error with one interpolant over that with one for each of four windows',
      { own: 1 },
      (await reduced(20, 30)).error / (await reduced(20, 30, 4)).error,
    );
  },
};

export default [linear, nonlinear];
