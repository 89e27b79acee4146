// The time-dependent benchmarks, each through the public API and at any resolution.
import { conservationLaw, femModel } from '../../../dist/discretize/fem/index.js';
import { affineModel } from '../../../dist/index.js';
import { gathered } from '../../../dist/linalg/sparse.js';

export const INVERSE_DISTANCE = '1/sqrt((x - mu1)^2 + (y - mu2)^2)';

const onSquare = (cells, parameters, form) =>
  femModel({
    ...{
      parameters,
      mesh: { x: cells, y: cells },
      forms: [{ diffusion: 1, ...form }],
      dirichlet: [{ on: 'boundary' }],
    },
    ...{ outputs: { s: { integral: 'u' } }, norm: 'h1-seminorm', stability: 1, time: { end: 2, steps: 200 } },
  });

export const nonAffineHeat = (cells = 50) =>
  onSquare(
    cells,
    { mu1: { min: -1, max: -0.01 }, mu2: { min: -1, max: -0.01 } },
    { reaction: INVERSE_DISTANCE, source: `sin(2*pi*t)*(${INVERSE_DISTANCE})` },
  );

export const nonlinearHeat = (cells = 50) =>
  onSquare(
    cells,
    { mu1: { min: 0.01, max: 10 }, mu2: { min: 0.01, max: 10 } },
    { source: '100*sin(2*pi*t)*sin(2*pi*x)*cos(2*pi*y) - mu1*(exp(mu2*u) - 1)/mu2' },
  );

export const viscousBurgers = (cells = 40, time = { end: 0.3, steps: 6000 }) =>
  conservationLaw({
    ...{ parameters: { nu: { min: 0.01, max: 0.1 } }, grid: { x: cells }, degree: 2, boundary: 'periodic', time },
    ...{
      flux: { x: 'u^2/2' },
      diffusion: 'nu',
      initial: '0.25 + 0.5*sin(pi*(2*x - 1))',
      outputs: { mass: { integral: 'u' } },
    },
  });

export function buckleyLeverett(cells = 20, time = { end: 0.5, steps: 500 }) {
  const [axis, f] = [{ min: -1.25, max: 1.25, cells }, 'u^2/(u^2 + (1 - u)^2)'];
  return conservationLaw({
    ...{ parameters: { nu: { min: 0.05, max: 0.1 } }, grid: { x: axis, y: axis }, degree: 2, diffusion: 'nu', time },
    flux: { x: f, y: `${f}*(1 - 5*(1 - u)^2)` },
    boundary: { left: 0, right: 0, bottom: 0, top: 0 },
    initial: 'exp(-(x^2 + y^2)/0.025)',
  });
}

const power = (u) => `sign(${u})*abs(${u})^p`;

/** Without an operator a semi-implicit step is an explicit Euler step. */
export const transportedPower = (cells = 60, time = { end: 0.3, steps: 100 }) =>
  conservationLaw({
    parameters: { p: { min: 1, max: 2 } },
    grid: { x: { max: 2, cells: 2 * cells }, y: cells },
    numericalFlux: { x: power('uL'), y: power('uL') },
    ...{ boundary: 'periodic', initial: '(1 + sin(2*pi*x)*sin(2*pi*y))/2', outputs: { mass: { integral: 'u' } } },
    time: { ...time, scheme: 'semi-implicit' },
  });

export const porousMedium = (cells = 40) =>
  conservationLaw({
    parameters: { p: { min: 1, max: 5 }, m: { min: 0, max: 0.01 }, c0: { min: 0, max: 0.2 } },
    grid: { x: cells, y: cells },
    diffusion: { coefficient: 'm', of: power('u') },
    boundary: { left: 'c0', right: 'c0', bottom: 'c0', top: 'c0' },
    initial: 'c0 + (abs(y - 0.5) < 0.3)*(0.8*(abs(abs(x - 0.5) - 0.35) < 0.05) + 0.4*(abs(x - 0.5) < 0.1))',
    time: { end: 1, steps: 40, scheme: 'backward-euler' },
  });

const tridiagonal = (n, below, diagonal, above) =>
  gathered(n, n, (add) => {
    for (let i = 0; i < n; i++)
      for (const [j, value] of [
        [i - 1, below],
        [i, diagonal],
        [i + 1, above],
      ])
        if (j >= 0 && j < n && value !== 0) add(i, j, value);
  });

/** The inputs are taken at the start of each step. */
export function forcedBurgers(n = 500) {
  const [h, before] = [1 / (n + 1), '(t - 1/99)'];
  const on = (from, to, f) =>
    Array.from({ length: n }, (_, i) => (i + 1) * h).map((x) => (x >= from && x <= to ? f(x) : 0));
  const [laplacian, difference] = [
    tridiagonal(n, -1 / h ** 2, 2 / h ** 2, -1 / h ** 2),
    tridiagonal(n, -0.5 / h, 0, 0.5 / h),
  ];
  const model = affineModel({
    parameters: { mu: { min: 0.01, max: 0.06, scale: 'log' } },
    operator: [{ coefficient: 'mu', matrix: laplacian }],
    inputs: { u1: `sin(2*pi*${before})`, u2: `${before} >= 0.2 && ${before} <= 0.4` },
    rhs: [
      { coefficient: 'u1', vector: on(0.1, 0.3, (x) => 4 * Math.exp(-(((x - 0.2) / 0.03) ** 2))) },
      { coefficient: 'u2', vector: on(0.6, 0.7, () => 4) },
    ],
    nonlinear: [{ function: 'u*ux', sample: { u: tridiagonal(n, 0, 1, 0), ux: difference } }],
    time: { end: 1, steps: 99, scheme: 'semi-implicit' },
  });
  return { model, laplacian, difference };
}

/** Four species on one grid, a species after another: xa, ya, xi and yi. */
export function apoptosis(nx = 20, ny = 30) {
  const [n, h] = [nx * ny, 1 / nx];
  const [kc, kd, kp, D] = [0.08, 5e-4, 1e-4, 0.18];
  const pick = (species, cells) =>
    gathered(cells.length, 4 * n, (add) => cells.forEach((cell, k) => void add(k, species * n + cell, 1)));
  const spread = (weights, cells) =>
    gathered(4 * n, cells.length, (add) =>
      cells.forEach((cell, k) => void weights.forEach((w, s) => void (w && add(s * n + cell, k, w)))),
    );
  const [all, faces] = [[...Array(n).keys()], []];
  const linear = gathered(4 * n, 4 * n, (add) => {
    for (const cell of all) {
      const [i, j] = [cell % nx, Math.floor(cell / nx)];
      for (let s = 0; s < 4; s++) add(s * n + cell, s * n + cell, kd);
      for (const [a, b] of [
        [i - 1, j],
        [i + 1, j],
        [i, j - 1],
        [i, j + 1],
      ]) {
        const inside = a >= 0 && a < nx && b >= 0 && b < ny;
        if (!inside) faces.push({ cell, offset: Math.abs(b === j ? (j + 0.5) * h - 0.75 : (i + 0.5) * h - 0.5) });
        for (let s = 0; inside && s < 4; s++) {
          add(s * n + cell, s * n + cell, D / h ** 2);
          add(s * n + cell, s * n + b * nx + a, -D / h ** 2);
        }
      }
    }
  });
  const edge = faces.map(({ cell }) => cell);
  return affineModel({
    parameters: { mu1: { min: 0.05, max: 1 }, mu2: { min: 1e-4, max: 1e-2 } },
    operator: [{ matrix: linear }],
    rhs: [{ vector: Float64Array.from({ length: 4 * n }, (_, k) => (k >= 2 * n ? kp : 0)) }],
    initial: [{ vector: new Float64Array(4 * n).fill(0.01) }],
    nonlinear: [
      { function: `${kc}*xi*ya`, sample: { xi: pick(2, all), ya: pick(1, all) }, weight: spread([-1, 0, 1, 0], all) },
      { function: `${kc}*yi*xa^2`, sample: { yi: pick(3, all), xa: pick(0, all) }, weight: spread([0, -1, 0, 1], all) },
      {
        function: `${D / h}*mu2*xi*(offset <= mu1/2)`,
        ...{
          sample: { xi: pick(2, edge) },
          data: { offset: faces.map(({ offset }) => offset) },
          weight: spread([-1, 0, 1, 0], edge),
        },
      },
    ],
    time: { end: 500, steps: 100, scheme: 'semi-implicit' },
  });
}

export const quasilinearRod = (cells = 100) =>
  femModel({
    ...{
      parameters: { mu: { min: 1, max: 5.5 } },
      mesh: { x: cells },
      dirichlet: [{ on: 'boundary' }],
      norm: 'h1-seminorm',
      stability: 2,
    },
    forms: [{ diffusion: 'exp(mu*ux^2) + 1', source: '12*sin(2*pi*x)*sin(2*pi*t)' }],
    time: { end: 0.2, steps: 200, scheme: 'crank-nicolson' },
  });
