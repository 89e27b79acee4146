import { RwgSpace } from '../../dist/discretize/bem/rwg.js';
import { Surface } from '../../dist/discretize/bem/surface.js';
import { denseMatrix, linearCombination, lu, multiply } from '../../dist/linalg/index.js';
import { divergenceNorm } from '../../dist/scattering/certified-efie.js';
import { reduceEfie, sphereMesh } from '../../dist/scattering/index.js';
import { atLeast, atMost, largest, near, smallest } from './support/items.mjs';
import { linspace, normIn } from './support/models.mjs';
import { apart, areaOf, backscatter, decibels } from './support/scatterers.mjs';

/** By inverse iteration, which is exact at a dip and a little high between two. */
function infSup(matrix, product) {
  const factors = lu(matrix);
  let [x, gain] = [
    denseMatrix(
      matrix.rows,
      1,
      Array.from({ length: matrix.rows }, (_, k) => Math.sin(k * k)),
    ),
    1,
  ];
  for (let step = 0; step < 20; step++) {
    const next = factors.solve(multiply(product, x), step % 2 ? 'adjoint' : 'plain');
    gain = normIn(product, next);
    x = linearCombination([1 / gain], [next]);
  }
  factors.dispose();
  return 1 / gain;
}

export default {
  title: 'The certified EFIE on a sphere of 750 edges',
  source: {
    authors: 'Hesthaven, Stamm and Zhang',
    title: 'Certified reduced basis method for the electric field integral equation',
    year: 2012,
  },
  async *run() {
    const mesh = sphereMesh(5);
    const space = new RwgSpace(new Surface(mesh));
    const [efie, product] = [space.scatterer({ equation: 'efie' }), divergenceNorm(space, 1)];
    const betaAt = async (k) => infSup(await efie.matrix(k), product);
    for (const published of [2.743, 3.87, 4.493, 4.973]) {
      const [ks, betas] = [linspace(0.96 * published, 1.04 * published, 33), []];
      for (const k of ks) betas.push(await betaAt(k));
      yield near('Wavenumber of a dip of β', { published }, ks[betas.indexOf(smallest(betas))], { relative: 0.03 });
      yield atLeast(
        'Its depth: β 4% away, over the least',
        { own: 3 },
        Math.min(betas[0], betas.at(-1)) / smallest(betas),
      );
    }
    const returnAt = (k) => backscatter(efie, k, [1, 0, 0], [0, 0, -1]);
    yield near('Backscatter at k = 1, dBsm', { recomputed: 10.58 }, decibels(await returnAt(1)), { absolute: 0.3 });

    // The polyhedron is a little smaller than the sphere, so its resonances lie higher, and the band moves with them.
    const shift = ((4 * Math.PI) / 3 / volumeOf(space.surface)) ** (1 / 3);
    const [min, max] = [4.52 * shift, 4.95 * shift];
    const { rom, maxBound, uncertified, rcs } = await reduceEfie(mesh, {
      wavenumber: { min, max },
      training: linspace(min, max, 501).map((k) => ({ k, theta: 90, phi: 0 })),
    });
    yield atMost(
      'Vectors for the bound 1e-3 between the last two',
      { published: 4 },
      maxBound <= 1e-3 && uncertified === 0 ? rom.size : NaN,
      5,
    );
    const found = [];
    for (const k of linspace(min + 1e-3, max - 1e-3, 30)) found.push({ ...rcs({ k }), exact: await returnAt(k) });
    yield atMost(
      'Of 30 new points, those outside their error bars',
      { own: 0 },
      found.filter(({ low, high, exact }) => !(low <= areaOf(exact) && areaOf(exact) <= high)).length,
    );
    yield atMost('Widest bar, dB', { own: 0.5 }, largest(found.map(({ low, high }) => 10 * Math.log10(high / low))));
    yield atLeast(
      'Least bound on the far field over its error',
      { own: 1 },
      smallest(found.map(({ bound, farField, exact }) => bound / apart(farField, exact))),
    );
  },
};

function volumeOf(surface) {
  const heights = Array.from({ length: surface.count }, (_, t) =>
    surface.normal(t).reduce((sum, part, axis) => sum + part * surface.corners(t)[0][axis], 0),
  );
  return heights.reduce((sum, height, t) => sum + (height * surface.area(t)) / 3, 0);
}
