// The thermal fin at 40 basis vectors, beside vectorized NumPy/SciPy and pyMOR, on the same matrices and points.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { thermalFin } from '../../dist/gallery/index.js';
import { affineModel, denseMatrix, readMatrix, reduce, writeMatrices } from '../../dist/index.js';
import { native } from '../../dist/native/addon.js';
import { digits, inScratchFolder, jsonFrom, medianSeconds, printTable } from './support.mjs';

const SIZE = 40;
const TRAINING = [1000, 10_000];
const QUERIES = 100_000;
const here = (path) => fileURLToPath(new URL(path, import.meta.url));

async function finMatrices() {
  const file = join(process.env.REDUCTA_DATA ?? here('../../../shared/data'), 'parametric/thermal-fin/FE_matrix.mat');
  if (!existsSync(file)) {
    const { operator, rhs } = thermalFin({ cells: 14 }).system;
    return { name: "the gallery's fin", terms: operator.map(({ matrix }) => matrix), load: rhs[0].vector };
  }
  const part = (path) => readMatrix(`${file}#FE_matrix.fine.${path}`);
  return {
    name: 'the public fin',
    terms: await Promise.all([1, 2, 3, 4, 5, 6].map((q) => part(`Ahq{${q}}`))),
    load: await part('Fh'),
  };
}

const { name, terms, load } = await finMatrices();
const k = { min: 0.1, max: 10, scale: 'log' };
const model = affineModel({
  parameters: { k1: k, k2: k, k3: k, k4: k, Bi: { min: 0.01, max: 1, scale: 'log' } },
  operator: ['k1', 'k2', 'k3', 'k4', 1, 'Bi'].map((coefficient, q) => ({ coefficient, matrix: terms[q] })),
  rhs: [{ vector: load }],
  outputs: { T: [{ vector: load }] },
  norm: { energyAt: { k1: 1, k2: 1, k3: 1, k4: 1, Bi: 0.1 } },
});
const training = model.parameters.sample(Math.max(...TRAINING), { seed: 1 });
const queries = model.parameters.sample(QUERIES, { seed: 2 });

const build = async (count) =>
  (await reduce(model, { tolerance: 0, maxSize: SIZE, training: training.subarray(0, 5 * count) })).rom;
const ours = { build: [] };
for (const count of TRAINING) ours.build.push(await medianSeconds(5, () => build(count)));
const rom = await build(TRAINING[0]);
const named = Array.from({ length: QUERIES }, (_, index) => model.parameters.point(queries, index));
ours.batch = (await medianSeconds(9, () => rom.evaluateMany(queries))) / QUERIES;
ours.single =
  (await medianSeconds(5, () => named.reduce((sum, point) => sum + rom.evaluate(point).outputs.T.bound, 0))) / QUERIES;
const answer = rom.evaluate(named[0]);

// These two variables hold old OpenBLAS builds to older kernels, and would only slow NumPy's.
const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, ...env } = process.env;
const threads = String(native().threads());
const baselines = await inScratchFolder(async (folder) => {
  const file = join(folder, 'fin.mat');
  const points = { training: denseMatrix(5, training.length / 5, training), queries: denseMatrix(5, QUERIES, queries) };
  await writeMatrices(file, { ...Object.fromEntries(terms.map((term, q) => [`A${q}`, term])), load, ...points });
  const run = (label, script, module) => {
    if (spawnSync('python3', ['-c', `import scipy, ${module}`]).status === 0) {
      const results = jsonFrom('python3', [here(script), file, SIZE, threads, ...TRAINING], {
        ...env,
        OPENBLAS_NUM_THREADS: threads,
      });
      return [{ ...results, label: `${label} ${results.version}` }];
    }
    console.log(`${label} is left out: python3 cannot import it.`);
    return [];
  };
  return [...run('NumPy', 'fin_numpy.py', 'numpy'), ...run('pyMOR', 'fin_pymor.py', 'pymor')];
});

for (const { label, value, bound } of baselines) {
  // Both sides have bounds, so their values cannot be further apart than those allow.
  if (!(Math.abs(value - answer.outputs.T.value) <= bound + answer.outputs.T.bound))
    throw new Error(`${label} answers another problem`);
}
const row = (job, unit, scale, pick, theirs = pick) => [
  job,
  `${digits(pick(ours) * scale)} ${unit}`,
  ...baselines.map(
    (baseline) => `${digits(theirs(baseline) * scale)} ${unit} (${digits(theirs(baseline) / pick(ours))}×)`,
  ),
];
printTable(`${name}: n = ${model.size}, ${SIZE} basis vectors, ${threads} threads`, [
  ['', 'Reducta', ...baselines.map(({ label }) => label)],
  ...TRAINING.map((count, index) =>
    row(`Building, ${digits(count)} training points`, 's', 1, ({ build }) => build[index]),
  ),
  row('Value and bound per point, in a batch', 'µs', 1e6, ({ batch }) => batch),
  row('Value and bound, one point', 'µs', 1e6, ({ single }) => single),
]);
