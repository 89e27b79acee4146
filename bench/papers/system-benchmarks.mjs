// The figures that come with public state-space benchmarks, and the solvers on Penzl's model.
import { readMatrix } from '../../dist/index.js';
import { linearCombination } from '../../dist/linalg/index.js';
import {
  balancedTruncation,
  irka,
  ltiSystem,
  lyapunov,
  readSystem,
  riccati,
  sylvester,
} from '../../dist/systems/index.js';
import { dataFile } from './support/data.mjs';
import { atLeast, atMost, between, largest, near } from './support/items.mjs';
import { apart, list, peakError, penzl } from './support/systems.mjs';

const H2_NORMS = { building: 4.53006052e-3, CDplayer: 1102128.91, 'heat-cont': 1.12630442e-2, iss: 1.00572327e-2 };
const deviation = (found, wanted, count) => largest(list(count, (k) => Math.abs(found[k] / wanted[k] - 1)));

async function* slicot() {
  for (const [name, h2] of Object.entries(H2_NORMS)) {
    const file = dataFile(`lti/${name}.mat`);
    const [system, hsv, w, mag] = await Promise.all([
      readSystem(file),
      ...['hsv', 'w', 'mag'].map((key) => readMatrix(`${file}#${key}`)),
    ]);
    yield atMost(
      `${name}: five largest Hankel values, relative deviation`,
      { published: 'stored' },
      deviation(await system.hankelValues(), hsv.data, 5),
      1e-8,
    );
    const { values } = await system.frequencyResponse(w.data);
    const moduli = list(mag.data.length, (at) =>
      Math.hypot(...values[at % mag.rows].data.subarray(2 * Math.floor(at / mag.rows)).subarray(0, 2)),
    );
    // Far below the largest gain the stored values are round-off.
    const floor = 1e-8 * largest(mag.data);
    const worst = largest(moduli.map((value, at) => Math.abs(value - mag.data[at]) / Math.max(mag.data[at], floor)));
    yield atMost(
      `${name}: all ${moduli.length} magnitudes, relative to each or to 1e-8 of the largest`,
      { published: 'stored' },
      worst,
      1e-7,
    );
    yield near(`${name}: H2 norm`, { recomputed: h2 }, await system.h2Norm(), { relative: 1e-8 });
    const shares = [];
    for (const order of [2, 6, 10, 16, 30]) {
      const { system: reduced, errorBound } = await balancedTruncation(system, { order });
      shares.push((await peakError(system, reduced)) / errorBound);
    }
    yield atMost(`${name}: H∞ error over its bound, the most at five orders`, { own: 1 }, largest(shares));
  }
}

async function* parametric(name, weights, points) {
  const paths = ['A{1}', 'A{2}', 'B{1}', 'C{1}', 'E{1}'];
  const [first, second, B, C, E] = await Promise.all(
    paths.map((path) => readMatrix(`${dataFile(`parametric/${name}.mat`)}#sys.${path}`)),
  );
  for (const [p, published, omega] of points) {
    const system = ltiSystem({ A: linearCombination(weights(p), [first, second]), B, C, E });
    const { value, frequency } = await system.hinfNorm();
    yield near(`${name}: H∞ norm at p = ${p}`, { published }, value, { relative: 1e-5 });
    const excess = value / (await system.frequencyResponse([omega])).gains[0] - 1;
    yield atLeast(
      `${name}: by how much that peak, at ω = ${Number(frequency.toPrecision(7))}, is above the gain at the published ${omega}`,
      { own: 0 },
      excess,
      -1e-12,
    );
  }
}

async function* solvers() {
  const system = penzl();
  const { A, B, C } = system;
  for (const solver of ['dense', 'low-rank']) {
    yield atMost(`Lyapunov residual, ${solver}`, { own: 1e-10 }, (await lyapunov({ A, B }, { solver })).residual);
    yield atMost(
      `Sylvester residual, ${solver}`,
      { own: 1e-10 },
      (await sylvester({ A, B: A, C: { left: B, right: C } }, { solver })).residual,
    );
    yield atMost(`Riccati residual, ${solver}`, { own: 1e-10 }, (await riccati({ A, B, C }, { solver })).residual);
  }
  const [dense, lowRank] = [await system.hankelValues(), await system.hankelValues({ solver: 'low-rank' })];
  yield atMost('Ten largest Hankel values, low-rank against dense', { own: 1e-6 }, deviation(lowRank, dense, 10));
  const { system: reduced, errorBound } = await balancedTruncation(system, { order: 10 });
  yield between(
    'H∞ error at order 10, between the next Hankel value and the bound',
    { own: 'between' },
    await peakError(system, reduced),
    dense[10],
    errorBound,
  );
  const optimal = await irka(system, { order: 10 });
  yield atLeast('IRKA converged and is stable', { own: 1 }, Number(optimal.converged));
  const misses = (await optimal.system.poles()).flatMap(({ re, im }) => {
    const slope = (one) => {
      const [after, before] = [1e-4, -1e-4].map((h) => one.transfer({ re: -re * (1 + h), im }).data);
      return after.map((value, k) => value - before[k]);
    };
    return [
      apart(...[optimal.system, system].map((one) => one.transfer({ re: -re, im }).data)),
      apart(slope(optimal.system), slope(system)),
    ];
  });
  yield atMost('Its G and G′ at the mirrored poles, relative error', { own: 1e-6 }, largest(misses));
}

export default [
  {
    name: 'slicot',
    title: 'Building, CD player, heat and space station: the stored Hankel values and magnitudes',
    source: {
      authors: 'Chahlaoui and Van Dooren',
      title: 'A collection of benchmark examples for model reduction of linear time invariant dynamical systems',
      year: 2002,
    },
    quick: true,
    data: Object.keys(H2_NORMS).map((name) => `lti/${name}.mat`),
    run: slicot,
  },
  {
    name: 'norms',
    title: 'H∞ norms of the anemometer (29,008 states) and the synthetic model (10,000)',
    source: { authors: 'Aliyev, Mengi and Voigt', title: 'Hinfopt, test examples from the MOR Wiki', year: 2021 },
    data: ['parametric/anemometer_1p.mat', 'parametric/synthetic.mat'],
    async *run() {
      yield* parametric('anemometer_1p', (p) => [1 - p, p], [
        [0, 0.0132274, 0],
        [0.054196, 0.042658, 0],
      ]);
      yield* parametric('synthetic', (p) => [1, p], [
        [0.112964, 20.3321, 11.4402],
        [1, 24.481438, 14.813335],
      ]);
    },
  },
  {
    name: 'penzl',
    title: 'Matrix equations, balanced truncation and IRKA on a model of 1,006 states',
    source: { authors: 'Penzl', title: 'Algorithms for model reduction of large dynamical systems', year: 2006 },
    run: solvers,
  },
];
