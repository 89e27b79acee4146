// Cross Gramians, bilinear truncation, control bases and the tuned feed-through. Where a paper's data are missing, the model is ours.
import { seededRandom } from '../../dist/core/random.js';
import { denseMatrix, multiply, qr, svd, transpose } from '../../dist/linalg/index.js';
import {
  balancedTruncation,
  bilinearSystem,
  carleman,
  controlBasis,
  crossGramianTruncation,
  irka,
  lqr,
  ltiSystem,
  reduceHinf,
} from '../../dist/systems/index.js';
import { atLeast, atMost, largest, near, smallest } from './support/items.mjs';
import { apart, diffusion, list, normals, peakError, sparse, tridiagonal, unit } from './support/systems.mjs';

/** A symmetric system with a prescribed Gramian, in random coordinates. */
function inverseSylvester(n, a, b) {
  const [random, normal] = [seededRandom(1), normals(2)];
  const [values, input] = [list(n, () => a * (b / a) ** random()), list(n, normal)];
  const A = denseMatrix(
    n,
    n,
    list(n * n, (k) => (-input[k % n] * input[Math.floor(k / n)]) / (values[k % n] + values[Math.floor(k / n)])),
  );
  const { q } = qr(denseMatrix(n, n, list(n * n, normal)));
  const B = multiply(q, input, 'transpose');
  return ltiSystem({ A: multiply(q, multiply(A, q), 'transpose'), B, C: transpose(B) });
}

async function* crossGramians() {
  const rod = ltiSystem({ A: diffusion(200), B: unit(200, 66, 201), C: unit(200, 66, 201) });
  for (const order of [2, 4, 6]) {
    const { system, errorEstimate } = await crossGramianTruncation(rod, { order });
    yield near(
      `Rod, order ${order}: H∞ error over twice the dropped values`,
      { published: 1 },
      (await peakError(rod, system)) / errorEstimate,
      { absolute: 1e-6 },
    );
  }
  const [full, time] = [inverseSylvester(1000, 0.1, 10), { end: 1, steps: 100, scheme: 'backward-euler' }];
  const { system } = await crossGramianTruncation(full, { order: 10, time, projection: 'galerkin' });
  const input = Float64Array.from(list(101, normals(3)));
  const [found, wanted] = await Promise.all(
    [system, full].map(async (one) => (await one.simulate({ time, input })).outputs[0]),
  );
  yield atMost(
    'Random system of 1,000 states, from impulse responses, order 10: output error',
    { own: 1e-6 },
    apart(found, wanted),
  );
}

/** v′ + v v_x = ν v_xx with v(0) = u and v(1) = 0, by central differences. */
function burgers(k, viscosity) {
  const h = 1 / (k + 1);
  const products = list(k, (i) =>
    [-1, 1].flatMap((side) => (i + side >= 0 && i + side < k ? [[i, i * k + i + side, -side / (2 * h)]] : [])),
  ).flat();
  return carleman({
    ...{ A: diffusion(k, () => viscosity), H: sparse(k, k * k, products), N: [sparse(k, k, [[0, 0, 1 / (2 * h)]])] },
    ...{ B: unit(k, 0, viscosity / h ** 2), C: list(k, () => 1 / k) },
  });
}

async function* bilinear() {
  const scalar = bilinearSystem({ A: [[-1]], N: [[[1]]], B: [1], C: [1] });
  for (const [what, terms, published] of [
    ['two terms', 2, 0.75],
    ['all terms', Infinity, 1],
  ]) {
    const { hankelValues } = await balancedTruncation(scalar, { order: 1, terms });
    yield near(`Scalar example: the Gramians of ${what}`, { published }, hankelValues[0], { absolute: 1e-12 });
  }
  const [full, run] = [burgers(20, 0.1), { time: { end: 5, steps: 1000 }, input: 't*exp(-t)*sin(pi*t)' }];
  const [wanted] = (await full.simulate(run)).outputs;
  for (const [order, own] of [
    [5, 3e-3],
    [10, 3e-4],
  ]) {
    const { system } = await balancedTruncation(full, { order, scale: 0.1 });
    yield atMost(
      `Burgers' equation, 420 states, order ${order}: output error`,
      { own },
      apart((await system.simulate(run)).outputs[0], wanted),
    );
  }
}

async function* control() {
  const [n, random] = [61, seededRandom(4)];
  const h = 2 / (n + 1);
  const within = (from, to) => list(n, (i) => Number(-1 + (i + 1) * h >= from && -1 + (i + 1) * h <= to));
  const [spread, drift, sensor] = [0.2 / h ** 2, 2 / h, within(0.1, 0.6)];
  const count = sensor.filter(Boolean).length;
  const system = ltiSystem({
    A: tridiagonal(n, () => [spread + drift, -2 * spread - drift, spread]),
    B: within(-0.5, -0.1),
    C: sensor.map((one) => one / count),
  });
  const [weights, states] = [{ Q: 20, R: 0.1 }, list(50, () => list(n, () => 0.4 * random() - 0.2))];
  const exact = await lqr(system, weights);
  const errorOf = async (kind, order) => {
    const { cost } = await controlBasis(system, {
      ...weights,
      kind,
      order,
      trajectory: { time: { end: 2 * Math.PI, steps: 1000 }, input: 'sin(t)' },
    });
    return states.reduce((sum, x) => sum + Math.abs(cost(x) / exact.cost(x) - 1) / states.length, 0);
  };
  for (const [order, published] of [
    [3, 0.0711],
    [4, 0.0566],
  ]) {
    const others = await Promise.all(
      ['adjoint', 'pod', 'balanced'].map(async (kind) => `${kind} ${(await errorOf(kind, order)).toPrecision(2)}`),
    );
    yield atMost(
      `Mean error of the cost, Riccati basis of ${order} (${others.join(', ')})`,
      { published },
      await errorOf('riccati', order),
    );
  }
}

async function* feedThrough() {
  const n = 197;
  const full = ltiSystem({
    A: diffusion(n),
    B: sparse(n, 2, [
      [0, 0, (n + 1) ** 2],
      [n - 1, 1, (n + 1) ** 2],
    ]),
    C: sparse(2, n, [
      [0, 49, 1],
      [1, 131, 1],
    ]),
  });
  const [gains, wins, misses] = [[], [], []];
  for (const order of [2, 3, 4, 5, 6]) {
    const [tuned, plain, truncated] = [
      await reduceHinf(full, { order }),
      await irka(full, { order }),
      await balancedTruncation(full, { order }),
    ];
    const [error, before, rival] = await Promise.all(
      [tuned, plain, truncated].map(({ system }) => peakError(full, system)),
    );
    gains.push(tuned.stable ? 100 * (1 - error / before) : NaN);
    wins.push(error < rival);
    // The error has a null vector at each shift: the direction along which it interpolates.
    for (const s of tuned.shifts) {
      const [wanted, found] = [full, tuned.system].map((one) => one.transfer(s));
      const { values } = svd({ ...wanted, data: wanted.data.map((value, k) => value - found.data[k]) });
      misses.push(values[1] / Math.hypot(...wanted.data));
    }
  }
  yield atLeast(
    `Least gain on IRKA at the orders 2 to 6, % (${gains.map(Math.round).join(', ')})`,
    { own: 25 },
    smallest(gains),
  );
  yield atLeast('Orders of 5 with a smaller error than balanced truncation', { own: 4 }, wins.filter(Boolean).length);
  yield atMost('Interpolation error after the tuning', { own: 1e-8 }, largest(misses));
}

const caseOf = (name, title, authors, paper, run, quick = true) => ({
  name,
  title,
  source: { authors, title: paper, year: 2017 },
  quick,
  run,
});

export default [
  caseOf(
    'cross-gramian',
    'Reduction by the cross Gramian',
    'Himpe and Ohlberger',
    'Cross-Gramian-based model reduction: a comparison',
    crossGramians,
    false,
  ),
  caseOf(
    'bilinear',
    'Bilinear balanced truncation',
    'Benner, Goyal and Redmann',
    'Truncated Gramians for bilinear systems and their advantages in model order reduction',
    bilinear,
  ),
  caseOf(
    'control',
    'Bases for feedback control, with the reduced problem solved exactly',
    'Alla, Schmidt and Haasdonk',
    'Model order reduction approaches for infinite horizon optimal control problems via the HJB equation',
    control,
  ),
  caseOf(
    'feed-through',
    'A tuned feed-through on a rod with two inputs and two outputs',
    'Castagnotto, Beattie and Gugercin',
    'Interpolatory methods for H∞ model reduction of multi-input/multi-output systems',
    feedThrough,
    false,
  ),
];
