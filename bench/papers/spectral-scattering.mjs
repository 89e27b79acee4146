import { multiply } from '../../dist/linalg/index.js';
import {
  acousticSeries,
  mieSeries,
  rcs,
  rwgScatterer,
  spectralScatterer,
  sphereMesh,
} from '../../dist/scattering/index.js';
import { SHAPES } from '../../dist/scattering/shapes.js';
import { atLeast, atMost, between, largest, near } from './support/items.mjs';
import { linspace, mean } from './support/models.mjs';
import { apart, areaOf, at, backscatter, decibels } from './support/scatterers.mjs';

const source = {
  authors: 'Ganesh and Hawkins',
  title: 'An efficient surface integral equation method for the time-harmonic Maxwell equations',
  year: 2007,
};
const [X, Y, Z] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];
const RESONANCE = 2.743707269992269;
const SPHERES = [
  [1, 8, 3.637566543, [1.346059341, 0.880073464, 0.379274702]],
  [5, 15, 1.168837049, [1.042768456, 1.081203869, 0.088301151]],
  [10, 22, 0.929230216, [1.011433675, 0.957615719, 0.109187001]],
];
const shape = (name, options) => spectralScatterer({ map: SHAPES[name].map, axis: SHAPES[name].axis }, options);

async function* sphere() {
  for (const [wavenumber, degree, recomputed, acoustic] of SPHERES) {
    const exact = areaOf(mieSeries({ wavenumber }).parallel) / Math.PI;
    yield near(`ka = ${wavenumber}: σ/πa² of Mie's series`, { recomputed }, exact, { absolute: 1e-9 });
    const misses = ['soft', 'hard', 2].map((impedance, k) =>
      Math.abs(areaOf(acousticSeries({ wavenumber, impedance })) / Math.PI - acoustic[k]),
    );
    yield atMost(
      'Largest miss of the soft, the hard and the impedance series',
      { recomputed: 0 },
      largest(misses),
      1e-9,
    );
    const found = areaOf(await backscatter(shape('sphere', { degree }), wavenumber, Z, X)) / Math.PI;
    yield atMost(
      `Error of the spectral method with the degree ${degree}`,
      { recomputed: 1e-10 },
      Math.abs(found - exact),
    );
  }
  const conditionAt = async (k) => (await backscatter(shape('sphere', { degree: 8 }), k, Z, X)).condition;
  yield near('Condition number at ka = 2.7', { recomputed: 28 }, await conditionAt(2.7), { relative: 0.1 });
  yield atLeast('At the resonance 2.7437', { recomputed: 8e14 }, await conditionAt(RESONANCE), 1e13);
  const { warnings, results } = await rcs('sphere', { wavenumber: RESONANCE });
  yield near('Warnings of a resonance from `rcs`', { own: 1 }, warnings.filter((one) => /resonance/.test(one)).length, {
    absolute: 0,
  });
  yield atMost(
    'Its relative error there',
    { own: 1e-6 },
    Math.abs(results[0].rcs / areaOf(mieSeries({ wavenumber: RESONANCE }).parallel) - 1),
  );
}

/** The field of a magnetic dipole inside a body is what that scatters when it meets the opposite one. */
async function dipoleError(degree) {
  const [k, body] = [2 * Math.PI, shape('ellipsoid', { degree })];
  const rhs = await body.load((x, y, z) => {
    const r = Math.hypot(x - 0.1, y, z);
    const [c, s] = [Math.cos(k * r), Math.sin(k * r)].map((part) => part / (4 * Math.PI * r ** 3));
    return [-y, x - 0.1, 0].map((part) => ({ re: part * (-c - k * r * s), im: part * (k * r * c - s) }));
  });
  const factored = await body.factor(k);
  const solution = await factored.solve(rhs);
  factored.dispose();
  const angles = linspace(0.1, 3, 12).flatMap((theta) => linspace(0, 6, 12).map((phi) => [theta, phi]));
  const receivers = angles.map(([theta, phi]) => ({
    direction: [Math.sin(theta) * Math.cos(phi), Math.sin(theta) * Math.sin(phi), Math.cos(theta)],
    polarization: [-Math.sin(phi), Math.cos(phi), 0],
  }));
  const found = multiply(await body.receivers(k, receivers), solution, 'transpose');
  const misses = receivers.map(({ direction: [x] }, j) => {
    const size = Math.sin(angles[j][0]) * (k / (4 * Math.PI));
    return apart(at(found, j), { re: -size * Math.sin(0.1 * k * x), im: -size * Math.cos(0.1 * k * x) });
  });
  return largest(misses) / (k / (4 * Math.PI));
}

async function* bodies() {
  for (const [degree, recomputed, limit] of [
    [10, 1.1e-4, 5e-4],
    [15, 1.9e-7, 1e-6],
    [20, 7.1e-10, 5e-9],
  ])
    yield atMost(
      `Ellipsoid: error of a dipole's far field, degree ${degree}`,
      { recomputed },
      await dipoleError(degree),
      limit,
    );
  const ellipsoid = shape('ellipsoid', { degree: 20 });
  for (const [what, from, polarization, recomputed] of [
    ['x, E along z', X, Z, -8.2837],
    ['x, E along y', X, Y, -1.834651],
    ['z, E along x', Z, X, 8.220511],
  ])
    yield near(
      `Its return in dB from ${what}`,
      { recomputed },
      decibels(await backscatter(ellipsoid, 2 * Math.PI, from, polarization)),
      { absolute: 1e-5 },
    );
  for (const [name, inches, degree, published, absolute] of [
    ['ogive', 10, 35, -42.614, 0.01],
    ['almond', 9.936, 24, -27.26, 0.3],
  ]) {
    const found = await backscatter(shape(name, { degree }), (2 * Math.PI) / (0.0254 * inches), X, Y);
    yield near(`The ${name} of one wavelength from its tip, dBsm, degree ${degree}`, { published }, decibels(found), {
      absolute,
    });
  }
  const [k, angles] = [24 * Math.PI, linspace(0, Math.PI, 361)];
  const large = shape('sphere', { degree: 88, orders: [-1, 1] });
  const planes = {
    parallel: (angle) => ({
      direction: [Math.sin(angle), 0, Math.cos(angle)],
      polarization: [Math.cos(angle), 0, -Math.sin(angle)],
    }),
    perpendicular: (angle) => ({ direction: [0, Math.sin(angle), Math.cos(angle)], polarization: X }),
  };
  const { farField } = await large.scatter(
    k,
    [{ direction: Z, polarization: X }],
    Object.values(planes).flatMap((plane) => angles.map(plane)),
  );
  for (const [p, plane] of Object.keys(planes).entries()) {
    const squares = angles.map(
      (angle, j) =>
        (decibels(at(farField, p * angles.length + j)) - decibels(mieSeries({ wavenumber: k, angle })[plane])) ** 2,
    );
    yield atMost(
      `Sphere of 24 wavelengths, degree 88: RMS error in dB in the ${p ? 'H' : 'E'}-plane`,
      { published: 1.5e-5 },
      Math.sqrt(mean(squares)),
      1e-4,
    );
  }
}

async function* triangles() {
  const cases = [
    ['sphere, k = 2', 2, (mesh) => mesh, mieSeries({ wavenumber: 2 }).perpendicular],
    [
      'ellipsoid, k = π',
      Math.PI,
      (mesh) => mesh.mapped((x, y, z) => [x, 0.75 * y, 0.5 * z]),
      await backscatter(shape('ellipsoid', { degree: 16 }), Math.PI, X, Y),
    ],
  ];
  for (const [name, k, moved, exact] of cases) {
    for (const equation of ['efie', 'cfie']) {
      const fields = [];
      for (const divisions of [5, 10])
        fields.push(await backscatter(rwgScatterer(moved(sphereMesh(divisions)), { equation }), k, X, Y));
      const errorOf = (field) => apart(field, exact) / Math.hypot(exact.re, exact.im);
      const [[coarse, fine], errors] = [fields, fields.map(errorOf)];
      const what = `${equation.toUpperCase()} on the ${name}: order of the far field's error, which is ${(100 * errors[1]).toFixed(1)}% on 3,000 edges`;
      yield between(what, { own: 2 }, Math.log2(errors[0] / errors[1]), 1.7, 2.3);
      yield atMost(
        'Relative error of the limit that 750 and 3,000 edges point to',
        { own: 2e-3 },
        errorOf({ re: (4 * fine.re - coarse.re) / 3, im: (4 * fine.im - coarse.im) / 3 }),
      );
    }
  }
}

export default [
  { name: 'sphere', title: 'The series of a sphere, and the spectral method on it', source, quick: true, run: sphere },
  { name: 'bodies', title: 'The spectral method on other bodies', source, run: bodies },
  { name: 'triangles', title: 'RWG elements against the series and the spectral method', source, run: triangles },
];
