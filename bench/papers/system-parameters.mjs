// Moving loads, interpolated systems and polynomial chaos. The papers' own models cannot be rebuilt, so these are ours.
import { femSpace, gridMesh } from '../../dist/discretize/fem/index.js';
import { affineModel, reduce } from '../../dist/index.js';
import { denseMatrix, diagonalMatrix, multiply } from '../../dist/linalg/index.js';
import {
  balancedTruncation,
  chaosPoints,
  interpolateSystems,
  ltiSystem,
  monteCarlo,
  movingSystem,
  polynomialChaos,
  reduceMovingLoad,
  reduceSecondOrder,
} from '../../dist/systems/index.js';
import { atLeast, atMost, between, largest, near } from './support/items.mjs';
import { apart, cantilever, diffusion, list, peakError, sparse, unit } from './support/systems.mjs';

const outputOf = async (system, run) => (await system.simulate(run)).outputs[0];

async function* movingLoad() {
  const n = 500;
  const hat = (x, weight) => {
    const node = Math.floor(x * (n + 1));
    return sparse(n, 1, [
      [node - 1, 0, weight * (node + 1 - x * (n + 1))],
      [node, 0, weight * (x * (n + 1) - node)],
    ]);
  };
  const full = movingSystem({ A: diffusion(n), B: (t) => hat(t, n + 1), C: hat(0.5, 1) });
  const run = { time: { end: 1, steps: 1000, scheme: 'backward-euler' }, input: 1 };
  const wanted = await outputOf(full, run);
  const errorOf = async (method) =>
    apart(await outputOf((await reduceMovingLoad(full, { order: 10, method, time: run.time })).system, run), wanted);
  const [krylov, modal, twoStep] = [await errorOf('krylov'), await errorOf('modal'), await errorOf('two-step')];
  yield atMost(`Output Krylov space of 10: output error (two steps: ${twoStep.toPrecision(2)})`, { own: 1e-6 }, krylov);
  yield atLeast('The error of 10 modes over that', { own: 100 }, modal / krylov);
}

const rod = (p, n = 100) => ltiSystem({ A: diffusion(n, (x) => (x < 0.5 ? 1 : p)), B: unit(n, 24), C: unit(n, 74) });

async function* descriptor() {
  // Every third node has no heat capacity. One of those is heated and measured.
  const [n, constrained] = [60, (i) => i % 3 === 2];
  const full = ltiSystem({
    A: diffusion(n),
    E: diagonalMatrix(list(n, (i) => Number(!constrained(i)))),
    B: unit(n, 20),
    C: unit(n, 20).with(40, 1),
  });
  const { system, errorBound, V, direct } = await balancedTruncation(full, { order: 4 });
  const frequencies = [0, ...list(200, (k) => 10 ** (k / 25 - 1))];
  yield atMost(
    'Index 1, order 4: largest error over the bound',
    { own: 1 },
    largest((await full.minus(system).frequencyResponse(frequencies)).gains) / errorBound,
  );
  const { states } = await system.simulate({ time: { end: 0.1, steps: 20 }, input: 1, states: true });
  const rates = multiply(full.A, multiply(V, states)).data.map(
    (value, k) => value + multiply(full.A, direct).data[k % n] + full.B.data[k % n],
  );
  yield atMost(
    'Its states in the algebraic equations, residual',
    { own: 1e-8 },
    largest(rates.filter((_, k) => constrained(k % n)).map(Math.abs)),
  );
}

async function* interpolation() {
  const samples = await Promise.all(
    [1, 1.5, 2].map(async (p) => ({ parameters: { p }, ...(await balancedTruncation(rod(p), { order: 4 })) })),
  );
  const flip = (basis) => multiply(basis, diagonalMatrix([1, -1, -1, 1]));
  const { full, V, W, parameters } = samples[2];
  const flipped = samples.with(2, { parameters, full, V: flip(V), W: flip(W) });
  const relative = async (wanted, found) => (await peakError(wanted, found)) / (await wanted.hinfNorm()).value;
  const kept = [];
  for (const alignment of ['inverse', 'procrustes', 'scaled']) {
    const [family, other] = await Promise.all(
      [samples, flipped].map((these) => interpolateSystems(these, { alignment, reference: 1 })),
    );
    const errors = await Promise.all([1.25, 1.75].map(async (p) => relative(rod(p), (await family.at({ p })).system)));
    yield atMost(`Relative H∞ error between the samples, ${alignment}`, { own: 1e-2 }, largest(errors));
    for (const sample of samples) kept.push(await relative(sample.system, (await family.at(sample.parameters)).system));
    kept.push(await relative((await family.at([1.75])).system, (await other.at([1.75])).system));
  }
  yield atMost('Change at the samples, or by flipped signs of a basis', { own: 1e-8 }, largest(kept));
  yield* descriptor();
}

async function* movingParameter() {
  const samples = await Promise.all(
    list(7, async (k) => ({ parameters: { p: k / 6 }, ...(await reduceSecondOrder(cantilever(k / 6), { modes: 9 })) })),
  );
  const family = await interpolateSystems(samples);
  const errors = await Promise.all(
    samples.map(async ({ parameters, full }) =>
      apart((await family.at(parameters)).system.transfer(0).data, full.transfer(0).data),
    ),
  );
  yield atMost('Static response at the 7 samples, order 10: error', { published: 'exact' }, largest(errors), 1e-8);
  // One space in coordinates that turn with p: the answer must be that of a fixed basis.
  const { full, V, system } = await reduceSecondOrder(cantilever(0), { modes: 2, shifts: [] });
  const turned = list(12, (k) => {
    const p = (1 - Math.cos((Math.PI * k) / 11)) / 2;
    return {
      parameters: { p },
      full,
      V: multiply(V, denseMatrix(2, 2, [Math.cos(p), Math.sin(p), -Math.sin(p), Math.cos(p)])),
    };
  });
  const turning = await interpolateSystems(turned, { alignment: 'none', weights: 'polynomial' });
  const errorOf = async (steps, basisDerivatives) => {
    const run = { time: { end: 0.05, steps }, input: 'sin(60*t)^2' };
    return apart(
      await outputOf(turning, { ...run, basisDerivatives, parameters: { p: 'sin(30*t)^2' } }),
      await outputOf(system, run),
    );
  };
  const [coarse, fine] = [await errorOf(400, true), await errorOf(800, true)];
  yield between(
    `Turning basis with the extra terms: order in the step (error ${fine.toPrecision(2)})`,
    { own: 2 },
    Math.log2(coarse / fine),
    1.8,
    2.2,
  );
  const [without, finer] = [await errorOf(400, false), await errorOf(800, false)];
  yield atMost(`Without them (error ${finer.toPrecision(2)})`, { own: 0 }, Math.log2(without / finer), 0.1);
}

/** Five nested squares, driven by a smooth field. One node is grounded. */
function layers() {
  const ticks = list(41, (k) => k / 20 - 1);
  const layer = (x, y) => Math.min(4, Math.floor(10 * (1 - Math.max(Math.abs(x), Math.abs(y)))));
  const space = femSpace(gridMesh({ x: ticks, y: ticks }));
  const coefficients = [0.34, 0.025, 'fluid', 'grey', 'white'];
  const matrices = coefficients.map(
    (_, k) => space.assemble({ diffusion: 1, where: (x, y) => layer(x, y) === k }).matrix,
  );
  const convection = ['-y', '(x - 0.3)'].map((factor) => `${factor}*exp(-(x - 0.3)^2 - (y - 1.2)^2)`);
  // The transposed convection matrix takes the constant 1 to the load ∫ a · ∇v.
  const loadOf = (k) =>
    multiply(
      space.assemble({ convection, where: (x, y) => layer(x, y) === k }).matrix,
      list(41 * 41, () => 1),
      'transpose',
    );
  return affineModel({
    parameters: {
      fluid: { min: 1.432, max: 2.148 },
      grey: { min: 0.153, max: 0.573 },
      white: { min: 0.094, max: 0.334 },
    },
    operator: coefficients.map((coefficient, k) => ({ coefficient, matrix: matrices[k] })),
    rhs: coefficients.map((coefficient, k) => ({ coefficient, vector: loadOf(k) })),
    dirichlet: { dofs: [0] },
  });
}

async function* chaos() {
  const model = layers();
  const training = chaosPoints(model, { degree: 4 });
  const { rom } = await reduce(model, { training, tolerance: 0, maxSize: 14 });
  const { field } = await polynomialChaos(rom, { degree: 4, field: true });
  const gauss = [0.2369268850561891, 0.4786286704993665, 0.5688888888888889, 0.4786286704993665, 0.2369268850561891];
  const weights = list(125, (k) => (gauss[k % 5] * gauss[Math.floor(k / 5) % 5] * gauss[Math.floor(k / 25)]) / 8);
  const fields = await Promise.all(
    weights.map(async (_, k) => (await model.solve(model.parameters.point(training, k))).field),
  );
  const mean = field.mean.map((_, i) => fields.reduce((sum, one, k) => sum + weights[k] * one[i], 0));
  const deviation = mean.map((centre, i) =>
    Math.sqrt(fields.reduce((sum, one, k) => sum + weights[k] * (one[i] - centre) ** 2, 0)),
  );
  yield atMost(
    `Mean of the field from ${rom.size} vectors, against 125 full solves`,
    { own: 1e-4 },
    apart(field.mean, mean),
  );
  yield atMost('Its deviation', { own: 2e-3 }, apart(field.deviation, deviation));
  const range = { min: -Math.PI, max: Math.PI };
  const ishigami = await reduce(
    affineModel({
      ...{ parameters: { a: range, b: range, c: range }, operator: [{ matrix: diagonalMatrix([1]) }] },
      ...{
        rhs: [{ coefficient: 'sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)', vector: [1] }],
        outputs: { y: [{ vector: [1] }] },
      },
    }),
  );
  const results = {
    chaos: await polynomialChaos(ishigami.rom, { degree: 10 }),
    'Monte Carlo': await monteCarlo(ishigami.rom, { samples: 100000 }),
  };
  for (const [method, { outputs }] of Object.entries(results))
    for (const [name, published] of Object.entries({ a: 0.3139, b: 0.4424, c: 0 }))
      yield near(
        `Ishigami's function, ${method}: index of ${name}`,
        { recomputed: published },
        outputs.y.sobol.first[name],
        { absolute: 1e-3 },
      );
}

const caseOf = (name, title, authors, paper, run) => ({
  name,
  title,
  source: { authors, title: paper, year: 2017 },
  quick: true,
  run,
});

export default [
  caseOf(
    'moving-load',
    'A point source that moves along a rod',
    'Cruz Varona and Lohmann',
    'Model reduction of linear time-varying systems with applications for moving loads',
    movingLoad,
  ),
  caseOf(
    'interpolation',
    'Interpolated balanced truncations of a rod',
    'Lu, Marheineke and Mohring',
    'Interpolation strategy for BT-based parametric MOR of gas pipeline-networks',
    interpolation,
  ),
  caseOf(
    'moving-parameter',
    'A beam that is thinned while it vibrates',
    'Baumann, Hamann and Eberhard',
    'Time-dependent parametric model order reduction for material removal simulations',
    movingParameter,
  ),
  caseOf(
    'chaos',
    'Polynomial chaos on five nested layers',
    'Codecasa, Weise, Di Rienzo and Haueisen',
    'MOR-based uncertainty quantification in transcranial magnetic stimulation',
    chaos,
  ),
];
