// One small run of each method that has independent work, with what must come out the same however it is run.
import { conservationLaw, femModel, gridMesh } from '../../src/discretize/fem/index.js';
import { thermalBlock } from '../../src/gallery/index.js';
import { affineModel, eigenModel, reduce, verify } from '../../src/index.js';
import { optimize, pareto } from '../../src/optimize/index.js';
import { rcs } from '../../src/scattering/index.js';
import { rod } from './models.js';
import { heatedRod } from './trajectories.js';

const { stiffness, mass, load } = rod(40);
export const block = () => thermalBlock({ cells: 8 });
const parameters = { k: { min: 0.5, max: 2 }, a: { min: 0.2, max: 0.8 } };
const onRod = (form) =>
  femModel({
    parameters,
    mesh: gridMesh({ x: 30 }),
    forms: [form],
    dirichlet: [{ on: 'left' }],
    outputs: { T: { mean: 'u' } },
  });
const wave = () =>
  affineModel({
    parameters: { w: { min: 1, max: 7 } },
    operator: [{ matrix: stiffness }, { coefficient: '-w^2 + i*w', matrix: mass }],
    ...{ rhs: [{ vector: load }], outputs: { y: [{ vector: load.map((value, i) => value * i) }] } },
  });
const burgers = () =>
  conservationLaw({
    ...{ parameters, grid: { x: 12 }, flux: { x: 'k*u^2/2' }, boundary: { left: 'a' }, initial: 'a + x*(1 - x)' },
    time: { end: 0.2, steps: 20 },
  });
const pencil = () =>
  eigenModel({
    parameters,
    operator: [
      { coefficient: 'k', matrix: stiffness },
      { coefficient: 'a', matrix: mass },
    ],
    mass: [{ matrix: mass }],
    count: 2,
  });

const reduced = (build, options) => async (work) => {
  const model = await build();
  const { rom, truthSolves } = await reduce(model, { training: 30, tolerance: 1e-3, ...options, ...work });
  const { stateNorm, stateBound, values = [] } = rom.evaluate(model.parameters.sample(1, { seed: 9 }));
  return {
    solves: truthSolves,
    figures: [rom.size, rom.stability?.samples ?? 0, stateNorm ?? 0, stateBound ?? 0, ...values],
  };
};
const verified = (build) => async (work) => {
  const model = build();
  const { rom } = await reduce(model, { training: 10, maxSize: 3 });
  const { state, violations } = await verify(model, rom, { points: 5, ...work });
  return { figures: [state.maxError, state.effectivity.median, violations] };
};
const front = (source, options) => async (work) => {
  const { points, truthSolves } = await pareto(await source(), { points: 10, ...options, ...work });
  return { solves: truthSolves, figures: points.flatMap(({ values }) => Object.values(values)) };
};
const twoFree = { minimize: ['mean', 'k1 + k2'], fixed: { k3: 1, k4: 1 } };

export const WORK_CASES = Object.entries({
  greedy: reduced(block, {}),
  'a greedy in batches, with shared duals': reduced(wave, { batch: 3, dual: 'shared' }),
  'separate duals and successive constraints': reduced(block, {
    dual: 'separate',
    stability: 'scm',
    batch: 2,
    maxSize: 6,
  }),
  POD: reduced(block, { snapshots: 12 }),
  'an interpolated model': reduced(() => onRod({ diffusion: 'exp(k*(x - a)^2)', source: 1 }), { batch: 2 }),
  'a nonlinear model': reduced(() => onRod({ diffusion: 'k', source: 'a - u^3' }), { batch: 2 }),
  'POD-greedy': reduced(heatedRod, { batch: 2 }),
  'POD of a conservation law': reduced(burgers, { snapshots: 4, tolerance: 1e-2 }),
  eigenpairs: reduced(pencil, { snapshots: 3 }),
  verification: verified(block),
  'verification in time': verified(heatedRod),
  multistart: async (work) => {
    const { value, truthSolves } = await optimize(block(), {
      minimize: 'mean + 1e-3*(k1 + k2 + k3 + k4)',
      starts: 3,
      ...work,
    });
    return { solves: truthSolves, figures: [value] };
  },
  'Pascoletti-Serafini': front(block, { ...twoFree, starts: 2 }),
  'Pascoletti-Serafini on a reduced model': front(async () => (await reduce(block(), { training: 30 })).rom, {
    ...twoFree,
    starts: 2,
  }),
  subdivision: front(block, { ...twoFree, subdivision: { steps: 5, errorSamples: 4 } }),
  'cross sections': async (work) => {
    const { results } = await rcs('plate', { wavenumber: [1, 2, 3], cellsPerWavelength: 6, theta: 20, ...work });
    return { figures: results.map((one) => one.rcs) };
  },
});

export function expectSame(found, wanted, share = 1e-7) {
  expect(found.length).toBe(wanted.length);
  expect(found.filter((value, k) => !(Math.abs(value - wanted[k]) <= share * Math.abs(wanted[k]) + 1e-12))).toEqual([]);
}
