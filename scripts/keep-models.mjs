// Adds to test/released a small .rom file of each kind in the present format, with its answers. It never replaces one.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { conservationLaw, debyeModel, femModel, femSpace, gridMesh } from '../dist/discretize/fem/index.js';
import { thermalBlock } from '../dist/gallery/index.js';
import { affineModel, blackBoxModel, eigenModel, reduce } from '../dist/index.js';
import { linearCombination } from '../dist/linalg/index.js';
import { FORMAT_VERSION } from '../dist/reduce/rom-manifest.js';
import { root, say } from './steps/run.mjs';

const space = femSpace(gridMesh({ x: 24 }));
const [{ matrix: stiffness, vector: load }, { matrix: mass }] = [{ diffusion: 1, source: 1 }, { mass: 1 }].map((form) =>
  space.assemble(form),
);
const { matrix: left } = space.assemble({ diffusion: 1, where: (x) => x < 0.4 });
const rod = {
  parameters: { k: { min: 0.5, max: 4, scale: 'log' } },
  rhs: [{ vector: load }],
  dirichlet: { dofs: [0, 24] },
};
const outputs = { mean: [{ vector: load }], square: [{ quadratic: mass }] };
const withReaction = (coefficient, more) =>
  affineModel({ ...rod, outputs, operator: [{ matrix: stiffness }, { coefficient, matrix: mass }], ...more });
const time = { end: 0.5, steps: 6 };
const heated = (more) =>
  withReaction('k', {
    mass: [{ matrix: mass }],
    time,
    inputs: { heater: '1 + t' },
    rhs: [{ coefficient: 'heater', vector: load }],
    ...more,
  });
const cubic = { nonlinear: [{ function: '20*k*u^3', weight: mass }] };
const square = {
  parameters: { s: { min: -0.2, max: 0.2 } },
  mesh: { x: 4, y: 4 },
  dirichlet: [{ on: 'left' }],
  outputs: { T: { integral: 'u' } },
};
const burgers = {
  parameters: { nu: { min: 0.05, max: 0.1 } },
  grid: { x: 20 },
  boundary: 'periodic',
  flux: { x: 'u^2/2' },
  diffusion: 'nu',
  initial: '1 + sin(2*pi*x)/2',
  outputs: { moment: { integral: 'x*u' } },
  time: { end: 0.05, steps: 8 },
};

const MODELS = {
  real: [() => thermalBlock({ cells: 4 })],
  pieces: [() => thermalBlock({ cells: 4 }), { maxSize: 3, maxPieces: 3, dual: 'shared', goal: { output: 'first' } }],
  constraints: [() => withReaction('k - 3'), { stability: 'scm' }],
  complex: [() => withReaction('i*k - 10*k', { dirichlet: { dofs: [0, 24], values: [{ vector: [1, 0] }] } })],
  'no-basis': [() => withReaction('k'), { method: 'pod', snapshots: 5 }, { basis: false }],
  callback: [() => withReaction(({ k }) => k * k)],
  'black-box': [
    () =>
      blackBoxModel({
        ...rod,
        outputs,
        operator: ({ k }) => linearCombination([1, Math.exp(k / 4)], [stiffness, left]),
      }),
  ],
  'moving-mesh': [
    () =>
      femModel({
        ...square,
        forms: [{ diffusion: '1 + exp(s*x)', source: 1 }],
        motion: { boundary: [{ on: 'right', displacement: ['s*y', 0] }] },
      }),
  ],
  nonlinear: [() => withReaction(1, cubic)],
  eigen: [
    () =>
      eigenModel({
        parameters: rod.parameters,
        operator: [{ matrix: stiffness }, { coefficient: 'k', matrix: left }],
        mass: [{ matrix: mass }],
        dirichlet: rod.dirichlet,
        count: 2,
      }),
  ],
  transient: [() => heated()],
  'transient-constraints': [
    () => heated({ operator: [{ matrix: stiffness }, { coefficient: 'k - 3', matrix: mass }] }),
    { stability: 'scm' },
  ],
  'space-time': [() => heated(), { method: 'space-time' }],
  'transient-nonlinear': [() => heated(cubic)],
  hierarchical: [() => heated(cubic), { estimator: 'hierarchical' }],
  'logarithmic-norm': [() => heated(cubic), { estimator: 'logarithmic-norm' }],
  conservation: [() => conservationLaw(burgers)],
  dispersive: [
    () =>
      debyeModel({
        parameters: { tau: { min: 0.5, max: 2 } },
        mesh: { x: 3, y: 3 },
        speed: 1,
        permittivity: 1,
        poles: [{ increment: 2, time: 'tau' }],
        sources: [{ field: [0, 'sin(pi*y)'], coefficient: 't' }],
        outputs: { E: { field: [0, 1] } },
        time,
      }),
    { selection: 'error' },
  ],
};

const folder = join(root, 'test', 'released', String(FORMAT_VERSION));
const plain = (_, value) => (ArrayBuffer.isView(value) ? [...value] : value === Infinity ? 'Infinity' : value);
mkdirSync(folder, { recursive: true });
for (const [name, [build, options, saving]] of Object.entries(MODELS)) {
  if (existsSync(join(folder, `${name}.rom`))) continue;
  const model = await build();
  const { rom } = await reduce(model, { tolerance: 1e-3, maxSize: 6, training: 12, ...options });
  const point = rom.parameters.point(rom.parameters.sample(1, { seed: 1 }));
  const [field, full] = [saving ? undefined : rom.reconstruct(point), await model.solve(point)];
  const { size, fullSize, guarantee, hasMesh, training } = rom;
  const kept = {
    ...{ point, facts: { size, fullSize, guarantee, hasMesh, training }, answer: rom.evaluate(point) },
    ...{ field: (field?.data ?? field)?.slice(-40), full: full.outputs },
  };
  await rom.save(join(folder, `${name}.rom`), saving);
  writeFileSync(join(folder, `${name}.json`), `${JSON.stringify(kept, plain)}\n`);
  say(`kept ${name}`);
}
