// The public thermal fin where its file is there, and otherwise the gallery's, with what its Python baselines need.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { thermalFin } from '../../dist/gallery/index.js';
import { affineModel, denseMatrix, readMatrix, writeMatrices } from '../../dist/index.js';
import { native } from '../../dist/native/addon.js';
import { dataFile } from '../papers/support/data.mjs';
import { inScratchFolder, jsonFrom } from './support.mjs';

async function finMatrices() {
  const file = dataFile('parametric/thermal-fin/FE_matrix.mat');
  if (!existsSync(file)) {
    const { operator, rhs } = thermalFin({ cells: 11 }).system;
    return { name: "The gallery's fin", terms: operator.map(({ matrix }) => matrix), load: rhs[0].vector };
  }
  const part = (path) => readMatrix(`${file}#FE_matrix.fine.${path}`);
  return {
    name: 'The public fin',
    terms: await Promise.all([1, 2, 3, 4, 5, 6].map((q) => part(`Ahq{${q}}`))),
    load: await part('Fh'),
  };
}

const { name, terms, load } = await finMatrices();
const k = { min: 0.1, max: 10, scale: 'log' };

export const model = affineModel({
  parameters: { k1: k, k2: k, k3: k, k4: k, Bi: { min: 0.01, max: 1, scale: 'log' } },
  operator: ['k1', 'k2', 'k3', 'k4', 1, 'Bi'].map((coefficient, q) => ({ coefficient, matrix: terms[q] })),
  rhs: [{ vector: load }],
  outputs: { T: [{ vector: load }] },
  norm: { energyAt: { k1: 1, k2: 1, k3: 1, k4: 1, Bi: 0.1 } },
});

export const SIZE = 40;
export const QUERIES = 100_000;
export const queries = model.parameters.sample(QUERIES, { seed: 2 });
export const title = `${name}: n = ${model.size}, ${SIZE} basis vectors, ${native().threads()} threads`;

const training = model.parameters.sample(10_000, { seed: 1 });
export const trainingPoints = (count) => training.subarray(0, 5 * count);

/** What a Python script prints for the same matrices and points, in a list that is empty if it lacks its `module`. */
export function baseline(label, module, script, counts) {
  if (spawnSync('python3', ['-c', `import scipy, ${module}`]).status !== 0) {
    console.log(`${label} is left out: python3 cannot import it.`);
    return [];
  }
  return inScratchFolder(async (folder) => {
    const file = join(folder, 'fin.mat');
    const points = {
      training: denseMatrix(5, training.length / 5, training),
      queries: denseMatrix(5, QUERIES, queries),
    };
    await writeMatrices(file, { ...Object.fromEntries(terms.map((term, q) => [`A${q}`, term])), load, ...points });
    // These two variables hold old OpenBLAS builds to older kernels, and would only slow NumPy's.
    const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, ...env } = process.env;
    const threads = String(native().threads());
    const args = [fileURLToPath(new URL(script, import.meta.url)), file, SIZE, threads, ...counts];
    const results = jsonFrom('python3', args, { ...env, OPENBLAS_NUM_THREADS: threads });
    return [{ ...results, label: `${label} ${results.version}` }];
  });
}
