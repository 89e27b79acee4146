// The paper's bodies have no dimensions. This is a sphere of radius 1/2 with three zones of impedance, in zonal harmonics.
import { plus, times } from '../../dist/core/complex.js';
import { sphericalBessel } from '../../dist/discretize/bem/series.js';
import { quadrature } from '../../dist/discretize/fem/quadrature.js';
import { blackBoxModel, denseMatrix, eim, parameterSpace, reduce } from '../../dist/index.js';
import { norm } from '../../dist/linalg/arrays.js';
import { diagonalMatrix, linearCombination, lu, multiply, svd, transpose } from '../../dist/linalg/index.js';
import { columnOf, conjugate, entry, joinColumns, pickRows, toComplex } from '../../dist/linalg/matrix.js';
import { acousticScatterer, acousticSeries, sphereMesh } from '../../dist/scattering/index.js';
import { atMost, largest, smallest } from './support/items.mjs';
import { linspace } from './support/models.mjs';
import { apart, at } from './support/scatterers.mjs';

const [RADIUS, DEGREE] = [0.5, 60];
const [HALF, SIZE] = [DEGREE + 1, 2 * DEGREE + 2];
const ZONES = ['m1', 'm2', 'm3'];
const parameters = { k: { min: 9, max: 20 }, ...Object.fromEntries(ZONES.map((name) => [name, { min: 1, max: 5 }])) };
const imaginary = (im) => ({ re: 0, im });

function orthonormalLegendre(x) {
  const values = [1, x];
  for (let l = 1; l < DEGREE; l++) values.push(((2 * l + 1) * x * values[l] - l * values[l - 1]) / (l + 1));
  return values.map((value, l) => value * Math.sqrt(l + 0.5));
}

/** The mass matrix of each zone, for the pressure and for its normal derivative. */
const masses = [1 / 3, -1 / 3, -1].map((from) => {
  const { points, weights } = quadrature('segment', 2 * DEGREE);
  const samples = points.map(([x], p) =>
    orthonormalLegendre(from + (2 * x) / 3).map((value) => value * Math.sqrt((2 * weights[p]) / 3)),
  );
  return [0, 1].map((part) => {
    const table = denseMatrix(
      SIZE,
      samples.length,
      samples.flatMap((values) => (part ? [...values.map(() => 0), ...values] : [...values, ...values.map(() => 0)])),
    );
    return multiply(table, transpose(table));
  });
});

function blocks({ k }) {
  const matrix = denseMatrix(SIZE, SIZE, undefined, { complex: true });
  const set = (row, col, factor, z) =>
    matrix.data.set(Object.values(times(imaginary(factor * k * RADIUS ** 2), z)), 2 * (col * SIZE + row));
  for (const [l, { j, h, dj, dh }] of sphericalBessel(k * RADIUS, DEGREE).entries()) {
    set(l, l, -k * k, times(dj, dh));
    for (const [row, col] of [
      [l, HALF + l],
      [HALF + l, l],
    ])
      set(row, col, k / 2, plus(times(dj, h), times(j, dh)));
    set(HALF + l, HALF + l, -1, times(j, h));
  }
  return matrix;
}

function load({ k }) {
  const terms = sphericalBessel(k * RADIUS, DEGREE);
  const part = (l, value) =>
    times(value * RADIUS * Math.sqrt(4 * Math.PI * (2 * l + 1)), [1, imaginary(1), -1, imaginary(-1)][l % 4]);
  return columnOf([...terms.map(({ dj }, l) => part(l, k * dj)), ...terms.map(({ j }, l) => part(l, -j))]);
}

const forward = (point) => linearCombination([1 / (4 * Math.PI)], [conjugate(load(point))]);
const zoneWeights = (point) =>
  ZONES.flatMap((name) => [imaginary(-point.k / (2 * point[name])), imaginary(-point[name] / (2 * point.k))]);
const operatorAt = (point, own = blocks(point)) =>
  linearCombination([1, ...zoneWeights(point)], [own, ...masses.flat()]);

function farField(point, [own, rhs, functional] = [blocks, load, forward].map((part) => part(point))) {
  const factors = lu(operatorAt(point, own));
  const value = at(multiply(functional, factors.solve(rhs), 'transpose'));
  factors.dispose();
  return value;
}

const space = parameterSpace(parameters);
const listed = (points) => Array.from({ length: points.length / 4 }, (_, p) => space.point(points, p));
const test = listed(space.sample(40));

/** The matrix as a combination of itself at the points that interpolate its features. */
async function* matrices() {
  const [rs, ks] = [linspace(0, 1, 401), linspace(9, 20, 111)];
  const waves = (k, at) => toComplex(columnOf(at.map((r) => ({ re: Math.cos(k * r), im: Math.sin(k * r) }))));
  const kernel = await eim(joinColumns(ks.map((k) => waves(k, rs))), { maxSize: 13 });
  const featuresAt = (point) => {
    const data = kernel.coefficients(
      waves(
        point.k,
        Array.from(kernel.points, (row) => rs[row]),
      ),
    );
    return columnOf([
      ...[0, 1, 2].flatMap((power) => Array.from(kernel.points, (_, m) => times(point.k ** power, at({ data }, m)))),
      ...ZONES.flatMap((name) => [point.k / point[name], point[name] / point.k]),
    ]);
  };
  const training = listed(space.grid({ k: 111, m1: 4, m2: 4, m3: 4 }));
  const table = joinColumns(training.map(featuresAt));
  for (const [maxSize, recomputed, limit] of [
    [20, 1.4e-10, 1e-9],
    [22, 2.3e-13, 1e-11],
  ]) {
    const { points, selected } = await eim(table, { maxSize });
    const chosen = Array.from(selected, (p) => training[p]);
    const [factors, known] = [
      lu(pickRows(joinColumns(chosen.map(featuresAt)), points)),
      chosen.map((point) => operatorAt(point)),
    ];
    const errors = test.map((point) => {
      const [weights, exact] = [factors.solve(pickRows(featuresAt(point), points)), operatorAt(point)];
      return (
        norm(linearCombination([-1, ...known.map((_, r) => entry(weights, r))], [exact, ...known]).data) /
        norm(exact.data)
      );
    });
    yield atMost(`Relative error of the matrix from ${maxSize} of its values`, { recomputed }, largest(errors), limit);
  }
}

async function* reduction() {
  const known = new Map();
  const stability = (point) => {
    const key = Object.values(point).join();
    return known.get(key) ?? known.set(key, (1 - 1e-9) * svd(operatorAt(point)).values.at(-1)).get(key);
  };
  const features = (min, max, factors) => [{ kernel: 'exp(i*k*r)', over: { r: { min, max } }, factors }];
  const model = await blackBoxModel({
    ...{ parameters, stability, complex: true, norm: { matrix: diagonalMatrix(new Float64Array(SIZE).fill(1)) } },
    operator: [
      { matrix: blocks, features: features(0, 1, [1, 'k', 'k^2']) },
      ...ZONES.flatMap((name, z) =>
        [`-i*k/(2*${name})`, `-i*${name}/(2*k)`].map((coefficient, part) => ({ coefficient, matrix: masses[z][part] })),
      ),
    ],
    rhs: [{ vector: load, features: features(-0.5, 0.5, [1, 'k']) }],
    outputs: { p: [{ vector: forward, features: features(-0.5, 0.5, [1, 'k']) }] },
  });
  const training = space.grid({ k: 23, m1: 4, m2: 4, m3: 4 });
  const { rom } = await reduce(model, {
    training,
    tolerance: 0,
    maxSize: 20,
    dual: 'separate',
    interpolation: { tolerance: 1e-11 },
  });
  const found = test.map((point) => ({ ...rom.evaluate(point).outputs.p, exact: farField(point) }));
  yield atMost(
    'Relative error of the far field with 20 primal and 20 dual vectors',
    { recomputed: 4.6e-5 },
    largest(found.map(({ value, exact }) => apart(value, exact) / Math.hypot(exact.re, exact.im))),
    2e-4,
  );
  yield atMost(
    'Bounds with the true least singular value that are below the error',
    { recomputed: 0 },
    found.filter(({ value, exact, bound }) => !(apart(value, exact) <= bound)).length,
  );

  // The cost needs no bounds, so a model that is loaded with any stability function gives it.
  const quick = new rom.constructor(rom.stored, { stability: () => 1 });
  const designs = listed(space.grid({ k: 1, m1: 10, m2: 10, m3: 10 }));
  const ks = linspace(9, 20, 20);
  const parts = ks.map((k) => [blocks, load, forward].map((part) => part({ k })));
  const bestBy = (fieldAt) => {
    const costs = designs.map((design) => {
      const noise = ks.reduce(
        (sum, k, f) => sum + (f < 7 ? 2 : f < 13 ? 1 : 3) * Math.hypot(...Object.values(fieldAt({ ...design, k }, f))),
        0,
      );
      return noise + (0.2 * design.m1 ** -0.5 + 0.3 * design.m2 ** -0.8 + 0.5 / design.m3) / 6 - 8;
    });
    return designs[costs.indexOf(smallest(costs))];
  };
  const [reduced, full] = [
    bestBy((point) => quick.evaluate(point).outputs.p.value),
    bestBy((point, f) => farField(point, parts[f])),
  ];
  yield atMost(
    "Distance of the reduced cost's minimum from the full one's, on 1,000 designs",
    { own: 0 },
    largest(ZONES.map((name) => Math.abs(reduced[name] - full[name]))),
  );
}

export default {
  title: 'A sphere with three zones of impedance',
  source: {
    authors: 'Casenave, Ern and Lelièvre',
    title: 'A nonintrusive reduced basis method applied to aeroacoustic simulations',
    year: 2015,
  },
  async *run() {
    yield* matrices();
    const series = acousticSeries({ wavenumber: 14, radius: RADIUS, angle: 0, impedance: 2 });
    yield atMost(
      'Distance from the series, with equal impedances',
      { recomputed: 1e-12 },
      apart(farField({ k: 14, m1: 2, m2: 2, m3: 2 }), series),
    );
    const limit = { re: -0.0111, im: 1.9355 };
    yield atMost(
      'Relative miss of the forward far field at k = 14, μ = (1, 3, 5)',
      { recomputed: 0 },
      apart(farField({ k: 14, m1: 1, m2: 3, m3: 5 }), limit) / limit.im,
      2e-3,
    );
    const impedance = [
      { value: 3 },
      { where: `z > ${RADIUS / 3}`, value: 1 },
      { where: `z < ${-RADIUS / 3}`, value: 5 },
    ];
    const body = acousticScatterer(
      sphereMesh(10).mapped((...point) => point.map((part) => RADIUS * part)),
      { impedance },
    );
    const along = [{ direction: [0, 0, 1] }];
    yield atMost(
      'The same on 2,000 triangles',
      { own: 0 },
      apart(at((await body.scatter(14, along, along)).farField), limit) / limit.im,
      0.03,
    );
    yield* reduction();
  },
};
