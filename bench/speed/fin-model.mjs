// The public thermal fin where its file is there, and otherwise the gallery's, with what its Python baselines need.
import { existsSync } from 'node:fs';
import { createMesh, femSpace } from '../../dist/discretize/fem/index.js';
import { thermalFin } from '../../dist/gallery/index.js';
import { affineModel, denseMatrix, readMatrix } from '../../dist/index.js';
import { transpose } from '../../dist/linalg/index.js';
import { native } from '../../dist/native/addon.js';
import { dataFile } from '../papers/support/data.mjs';
import { inPython } from './python.mjs';

async function finMatrices() {
  const file = dataFile('parametric/thermal-fin/FE_matrix.mat');
  if (!existsSync(file)) {
    const { operator, rhs, mesh } = thermalFin({ cells: 11 }).system;
    return { name: "The gallery's fin", terms: operator.map(({ matrix }) => matrix), load: rhs[0].vector, mesh };
  }
  const part = (path) => readMatrix(`${file}#FE_matrix.fine.${path}`);
  return {
    name: 'The public fin',
    terms: await Promise.all([1, 2, 3, 4, 5, 6].map((q) => part(`Ahq{${q}}`))),
    load: await part('Fh'),
  };
}

const { name, terms, load, mesh } = await finMatrices();
const k = { min: 0.1, max: 10, scale: 'log' };

export const definition = {
  parameters: { k1: k, k2: k, k3: k, k4: k, Bi: { min: 0.01, max: 1, scale: 'log' } },
  operator: ['k1', 'k2', 'k3', 'k4', 1, 'Bi'].map((coefficient, q) => ({ coefficient, matrix: terms[q] })),
  rhs: [{ vector: load }],
  outputs: { T: [{ vector: load }] },
  norm: { energyAt: { k1: 1, k2: 1, k3: 1, k4: 1, Bi: 0.1 } },
};
export const model = affineModel(definition);

export function finMass() {
  const file = dataFile('parametric/thermal-fin/FE_matrix_mass.mat');
  if (!mesh) return readMatrix(`${file}#FE_matrix_mass.fine.Mh`);
  return femSpace(createMesh({ nodes: transpose(mesh.nodes), cells: transpose(mesh.cells) })).assemble({ reaction: 1 })
    .matrix;
}

export const SIZE = 40;
export const QUERIES = 100_000;
export const queries = model.parameters.sample(QUERIES, { seed: 2 });
export const title = `${name}: n = ${model.size}, ${SIZE} basis vectors, ${native().threads()} threads`;

const training = model.parameters.sample(10_000, { seed: 1 });
export const trainingPoints = (count) => training.subarray(0, 5 * count);

/** What a Python script prints for the same matrices and points, in a list that is empty if it lacks its `module`. */
export function baseline(label, module, script, counts, further = {}) {
  const points = {
    training: denseMatrix(5, training.length / 5, training),
    queries: denseMatrix(5, QUERIES, queries),
  };
  const matrices = { ...Object.fromEntries(terms.map((term, q) => [`A${q}`, term])), load, ...points, ...further };
  return inPython({ label, module, script }, matrices, [SIZE, native().threads(), ...counts]);
}
