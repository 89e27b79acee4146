import { reduce } from '../../src/index.js';
import { entry } from '../../src/linalg/matrix.js';
import {
  acousticModel,
  acousticScatterer,
  boxMesh,
  mieSeries,
  rcs,
  reduceEfie,
  rwgScatterer,
  sphereMesh,
} from '../../src/scattering/index.js';
import { receiverAt, waveFrom } from '../../src/scattering/radar.js';
import { expectRejection } from '../support/errors.js';
import { abs, sub } from '../support/reference.js';

const areaOf = (z) => 4 * Math.PI * abs(z) ** 2;

test.each([
  ['fine', undefined],
  ['coarse', 1e-3],
])(
  'with a %s interpolation, the bars of the certified EFIE hold the full solution at new points',
  async (name, interpolationTolerance) => {
    const mesh = boxMesh([0, 1, 0.7], 0.25).mapped((_, y, z) => [0.3 * y * y, y, z]);
    const ranges = {
      wavenumber: { min: 2, max: 2.4 },
      phi: { min: 10, max: 40 },
      theta: 70,
      polarization: 'horizontal',
    };
    const model = await reduceEfie(mesh, {
      ...ranges,
      training: 100,
      interpolationTolerance,
      tolerance: name === 'fine' ? 1e-3 : 1e-8,
    });
    const [body, shares] = [rwgScatterer(mesh), { whole: [], own: [] }];
    for (let p = 0; p < 10; p++) {
      const point = { k: 2.013 + 0.04 * p, phi: 11 + ((17 * p) % 29), theta: 70 };
      const exact = entry(
        (await body.scatter(point.k, [waveFrom(point, 'horizontal')], [receiverAt(point, 'horizontal')])).farField,
        0,
      );
      const { low, high, bound, farField, guarantee } = model.rcs({ k: point.k, phi: point.phi });
      expect([guarantee, low <= areaOf(exact), areaOf(exact) <= high]).toEqual(['certified', true, true]);
      shares.whole.push(abs(sub(farField, exact)) / bound);
      shares.own.push(abs(sub(farField, exact)) / model.rom.evaluate(point).outputs.s.bound);
    }
    expect(Math.max(...shares.whole)).toBeLessThan(1);
    // Without the errors of a coarse interpolation the bound would be false.
    expect(Math.max(...shares.own) > 1).toBe(name === 'coarse');
  },
);

test('an acoustic model over a band agrees with the scatterer, and is affine at one wavenumber', async () => {
  const [mesh, up, down] = [sphereMesh(1), { direction: [0, 0, 1] }, { direction: [0, 1, -1] }];
  const zones = (value) => [{ value: 3 }, { where: 'z > 0', value }];
  const definition = { mesh, impedance: zones('mu'), source: up, outputs: { p: down } };
  const mu = { min: 1, max: 2 };
  const exact = entry(
    (await acousticScatterer(mesh, { impedance: zones(1.3) }).scatter(1.2, [up], [down])).farField,
    0,
  );
  const band = await acousticModel({ ...definition, parameters: { mu, w: { min: 1, max: 1.5 } }, wavenumber: 'w' });
  const { value, bound } = (await reduce(band, { training: 50 })).rom.evaluate({ mu: 1.3, w: 1.2 }).outputs.p;
  expect([abs(sub(value, exact)) < bound, bound < 1e-2]).toEqual([true, true]);
  // A monopole far away sends a plane wave of the amplitude exp(ikr)/4πr.
  const far = await acousticModel({ ...definition, parameters: { mu }, wavenumber: 1.2, source: { at: [0, 0, -1e5] } });
  expect([far.kind, (abs((await far.solve({ mu: 1.3 })).outputs.p) * 4e5 * Math.PI) / abs(exact)]).toEqual([
    'affine',
    expect.closeTo(1, 4),
  ]);
});

test("rcs gives Mie's bistatic cross sections in both planes, within its bars, for a scaled sphere", async () => {
  const { results, converged } = await rcs('sphere', {
    wavenumber: [1, 6],
    scale: 0.5,
    transmitter: { phi: 0 },
    phi: [0, 70, 180],
  });
  expect([converged, results.length]).toEqual([true, 12]);
  for (const { wavenumber, phi, polarization, rcs: found, low, high } of results) {
    const series = mieSeries({ wavenumber, radius: 0.5, angle: Math.PI * (1 - phi / 180) });
    const exact = areaOf(polarization === 'vertical' ? series.perpendicular : series.parallel);
    expect([Math.abs(found / exact - 1) < 1e-8, low <= exact * (1 + 1e-12), exact <= high * (1 + 1e-12)]).toEqual([
      true,
      true,
      true,
    ]);
  }
});

test('all methods agree on a mesh', async () => {
  const mesh = boxMesh([1, 0.5, 0.5], 0.5);
  const options = {
    wavenumber: [1, 1.07, 1.2],
    theta: [50, 60, 70],
    phi: 20,
    equation: 'efie',
    polarization: 'vertical',
  };
  const [direct, sweep, certified] = await Promise.all(
    ['direct', 'sweep', 'certified'].map((method) => rcs(mesh, { ...options, method })),
  );
  for (const [k, exact] of direct.results.entries()) {
    expect([sweep.results[k].rcs / exact.rcs, sweep.results[k].crossRcs / exact.crossRcs]).toEqual([
      expect.closeTo(1, 3),
      expect.closeTo(1, 3),
    ]);
    expect(certified.results[k]).toMatchObject({
      guarantee: 'certified',
      theta: exact.theta,
      wavenumber: exact.wavenumber,
    });
    expect([certified.results[k].low <= exact.rcs, exact.rcs <= certified.results[k].high]).toEqual([true, true]);
  }
});

test('rcs warns of a coarse mesh, a resonance and too low a degree, and keeps what it has on an abort', async () => {
  expect((await rcs(sphereMesh(2), { wavenumber: 3 })).warnings).toEqual([
    expect.stringMatching(/too coarse for k = 3/),
  ]);
  // The cube's first resonance is at π√2.
  const near = (wavenumber) =>
    rcs(boxMesh([1, 1, 1], 0.25), { wavenumber, equation: 'efie', polarization: 'vertical' });
  expect([(await near(4.44)).warnings.join(), (await near(4)).warnings.join()]).toEqual([
    expect.stringMatching(/resonance/),
    expect.not.stringMatching(/resonance/),
  ]);
  expect(await rcs('sphere', { wavenumber: 5, degree: 6 })).toMatchObject({
    reason: 'not-converged',
    warnings: [expect.stringMatching(/degree 6/)],
  });
  const control = new AbortController();
  const { results, reason } = await rcs('sphere', {
    wavenumber: [1, 2, 3],
    signal: control.signal,
    onProgress: () => control.abort(),
  });
  expect([results.length, reason]).toEqual([2, 'aborted']);
});

test.each([
  ['sphere', {}, /either a wavenumber or a frequency/],
  ['sphere', { wavenumber: -1 }, /wavenumber must be a positive number/],
  ['cube', { wavenumber: 1, degree: 3 }, /degree does not go with a mesh/],
  ['cube', { wavenumber: 1, method: 'sweep' }, /needs a range of wavenumbers/],
  ['plate', { wavenumber: 1, equation: 'cfie' }, /closed surface/],
])('%s with %j is refused', (shape, options, message) =>
  expectRejection(rcs(shape, options), 'INVALID_INPUT', message),
);
