import { conservationLaw } from '../../src/discretize/fem/index.js';
import { eulerDuct } from '../../src/gallery/index.js';
import { reduce, verify } from '../../src/index.js';
import { expectFailure } from '../support/errors.js';
import { distance } from '../support/trajectories.js';

const parameters = { c: { min: 0.5, max: 1 } };
const stations = Array.from({ length: 97 }, (_, k) => (k + 0.5) / 97);
const rms = (values, exact) =>
  Math.sqrt(values.reduce((sum, value, k) => sum + (value - exact[k]) ** 2, 0) / values.length);

test.each([0, 1, 2, 3])('degree %d has the next order on a wave that enters, travels and diffuses', async (degree) => {
  const wave = 'exp(-0.01*9*t)*sin(3*(x - c*t))';
  const errorWith = async (cells) => {
    const model = conservationLaw({
      ...{
        parameters,
        grid: { x: cells },
        degree,
        flux: { x: 'c*u' },
        diffusion: 0.01,
        initial: 'sin(3*x)',
        boundary: { left: wave, right: wave },
      },
      time: { end: 0.1, steps: 400 },
    });
    return rms(
      model.valuesAt((await model.solve([1])).field, stations).u,
      stations.map((x) => Math.exp(-0.009) * Math.sin(3 * (x - 0.1))),
    );
  };
  expect(Math.log2((await errorWith(8)) / (await errorWith(16)))).toBeGreaterThan(degree + 0.75);
});

test('a nonlinear flux in the plane follows a manufactured solution, and keeps its mass', async () => {
  const phase = '2*pi*(x + y - t)';
  const errorWith = async (cells) => {
    const model = conservationLaw({
      ...{
        parameters,
        grid: { x: cells, y: cells },
        degree: 2,
        boundary: 'periodic',
        flux: { x: 'u^2/2', y: 'c*u' },
        initial: '2 + sin(2*pi*(x + y))',
      },
      ...{
        source: `2*pi*cos(${phase})*(1 + sin(${phase}) + c)`,
        outputs: { mass: { integral: 'u' } },
        time: { end: 0.05, steps: 40 },
      },
    });
    const { field, outputs } = await model.solve([1]);
    expect(distance(outputs.mass, Array(41).fill(2))).toBeLessThan(1e-9);
    const points = stations.map((x) => [x, (13 * x) % 1]);
    return rms(
      model.valuesAt(field, points.flat()).u,
      points.map(([x, y]) => 2 + Math.sin(2 * Math.PI * (x + y - 0.05))),
    );
  };
  expect(Math.log2((await errorWith(6)) / (await errorWith(12)))).toBeGreaterThan(2.6);
});

test('finite volumes on an uneven grid reach the steady state of a nonlinear diffusion', async () => {
  const model = conservationLaw({
    ...{
      parameters,
      grid: { x: [0, 0.1, 0.4, 0.5, 1], y: 2, z: 1 },
      diffusion: { coefficient: 'c', of: 'u^2' },
      initial: 1,
      boundary: { left: 1, right: 2 },
    },
    time: { end: 20, steps: 40, scheme: 'backward-euler' },
  });
  expect(
    distance(
      (await model.solve([1])).field.subarray(0, 4),
      [0.05, 0.25, 0.45, 0.75].map((x) => Math.sqrt(1 + 3 * x)),
    ),
  ).toBeLessThan(1e-9);
});

test('a linear law with implicit steps is certified', async () => {
  const model = conservationLaw({
    ...{
      parameters,
      grid: { x: 20 },
      degree: 1,
      flux: { x: 'c*u' },
      boundary: { left: 'sin(5*t)' },
      outputs: { moment: { integral: 'x*u' } },
    },
    time: { end: 1, steps: 20, scheme: 'crank-nicolson' },
  });
  const { rom } = await reduce(model, { training: 20 });
  expect([rom.guarantee, (await verify(model, rom, { points: 4 })).violations]).toEqual(['certified', 0]);
});

test('the duct ends with the mass of an independent computation', async () =>
  expect((await eulerDuct({ cells: 20 }).solve([0.5])).outputs.mass.at(-1)).toBeCloseTo(0.84125, 3));

test.each([
  [{ flux: { y: 'u' } }, 'UNKNOWN_NAME', /flux: unknown key "y"/],
  [{ variables: ['a', 'b'], flux: { x: ['b', 'a'] } }, 'INVALID_INPUT', /needs numericalFlux.x, or .* speed.x/],
  [{ variables: ['a', 'b'], source: 'a' }, 'SIZE_MISMATCH', /source must be a list of 2/],
  [{ variables: ['c'] }, 'INVALID_INPUT', /parameters.c: .* reserved/],
  [{ boundary: { left: 'periodic' } }, 'INVALID_INPUT', /opposite side/],
  [{ degree: 1, diffusion: { of: 'u^2' } }, 'UNSUPPORTED', /for finite volumes/],
  [{ outputs: { e: { integral: 'u^2' } } }, 'UNSUPPORTED', /outputs.e.integral must be a sum of variables/],
  [{ numericalFlux: { x: 'u' } }, 'UNKNOWN_NAME', /numericalFlux.x/],
])('a faulty law is refused, case %#', (more, code, message) =>
  expectFailure(
    () => conservationLaw({ parameters, grid: { x: 4 }, time: { end: 1, steps: 1 }, ...more }),
    code,
    message,
  ),
);
