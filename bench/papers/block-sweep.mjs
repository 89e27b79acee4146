// The paper's aircraft are not available. Its nodes need only a band and a diameter, and a box stands in for the rest.

import { norm } from '../../dist/linalg/arrays.js';
import { linearCombination, lu } from '../../dist/linalg/index.js';
import { entry } from '../../dist/linalg/matrix.js';
import { columnProducts } from '../../dist/linalg/products.js';
import { mieSeries, rwgScatterer, sphereMesh } from '../../dist/scattering/index.js';
import { blockSweep } from '../../dist/sweep/index.js';
import { kernelFeatures, samplesOf } from '../../dist/sweep/kernel-features.js';
import { localAffine } from '../../dist/sweep/local-affine.js';
import { atLeast, atMost, largest } from './support/items.mjs';
import { linspace } from './support/models.mjs';
import { areaOf, backscatter, boxSweep } from './support/scatterers.mjs';

const source = {
  authors: 'Edel and Simon',
  title:
    'A locally adaptive non-intrusive block reduced basis method for scattering applications using the boundary element method',
  year: 2023,
};

async function* nodes() {
  const band = { min: (2 * Math.PI * 350e6) / 3e8, max: (2 * Math.PI * 650e6) / 3e8 };
  const features = await kernelFeatures(band, 15, 1, 1e-6);
  for (const [k, published] of [31, 28, 30].entries())
    yield atMost(`Terms of the kernel g${k + 1}`, { published }, features.sizes[k]);
  for (const [terms, published] of [
    [6, 39],
    [8, 31],
    [10, 28],
    [12, 26],
  ]) {
    const { windows } = await localAffine(features.at, samplesOf(band, 15), terms, 0.1);
    yield atMost(`Nodes for windows of ${terms}`, { published }, windows.nodes.length);
  }
}

async function* box() {
  const problem = boxSweep();
  const kept = new Map();
  const matrix = async (k) => kept.get(k) ?? kept.set(k, await problem.matrix(k)).get(k);
  const [ks, angles] = [
    [7.2, 8.1, 9.05, 10.3, 11.2, 12.1, 12.8],
    Float64Array.from(linspace(problem.angle.min, problem.angle.max, 41)),
  ];
  const areas = ({ re, im }) => re.map((part, j) => areaOf({ re: part, im: im[j] }));
  const exact = [];
  for (const k of ks)
    exact.push(
      areas(
        columnProducts(await problem.outputs.s(k, angles), lu(await matrix(k)).solve(await problem.rhs(k, angles))),
      ),
    );
  const built = (options) => blockSweep({ ...problem, matrix, unit: 1, wavenumbers: 9, ...options });
  const errorOf = (sweep) =>
    100 *
    largest(
      ks.flatMap((k, f) => [...areas(sweep.evaluate(k, angles).s).map((area, j) => Math.abs(area / exact[f][j] - 1))]),
    );

  const sweep = await built({});
  yield atMost('Nodes at the tolerance 1e-5', { recomputed: 18 }, sweep.nodes.length, 22);
  const misses = [];
  for (const k of ks) {
    const [first, weights] = [sweep.affine.windows.at(k), sweep.affine.weights(k)];
    const window = await Promise.all(sweep.nodes.slice(first, first + 6).map(matrix));
    const miss = linearCombination([-1, ...window.map((_, q) => entry(weights, q))], [await matrix(k), ...window]);
    misses.push(norm(miss.data) / norm((await matrix(k)).data));
  }
  yield atMost('Relative error of the matrix', { recomputed: 3.4e-6 }, largest(misses), 2e-5);
  yield atMost(
    'Largest error of the cross section in %, bases of 4 wavenumbers',
    { recomputed: 0.2 },
    errorOf(await built({ localWavenumbers: 4 })),
    1,
  );
  yield atMost('Of 6', { recomputed: 0.076 }, errorOf(sweep), 1);
  const uniform = await built({ angles: 'uniform' });
  yield atLeast(
    'Products of the uniform grid, over those of the adaptive one',
    { own: 'over 1' },
    uniform.products / sweep.products,
    1.01,
  );
  for (const [name, { products, nodes, solves }] of Object.entries({ adaptive: sweep, uniform }))
    yield atMost(
      `Products of the ${name} grid`,
      { own: 'fewer than nodes × snapshots' },
      products,
      nodes.length * solves - 1,
    );
  for (const localWavenumbers of [4, 6])
    yield atMost(
      `Error in % with windows of 8 nodes, bases of ${localWavenumbers}`,
      { own: 1 },
      errorOf(await built({ terms: 8, localWavenumbers })),
    );
  const sphere = rwgScatterer(sphereMesh(8));
  for (const wavenumber of [1, 2.7437]) {
    const ratio =
      areaOf(await backscatter(sphere, wavenumber, [0, 0, 1], [1, 0, 0])) / areaOf(mieSeries({ wavenumber }).parallel);
    yield atMost(
      `CFIE on a sphere of 1,920 edges, ka = ${wavenumber}: error in %`,
      { own: 5 },
      100 * Math.abs(ratio - 1),
    );
  }
}

export default [
  { name: 'nodes', title: 'Nodes for a body of 15 m from 350 to 650 MHz', source, quick: true, run: nodes },
  { name: 'box', title: 'A sweep over wavenumber and angle on a box', source, run: box },
];
