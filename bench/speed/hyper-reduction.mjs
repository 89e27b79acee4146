// The time of a step of each hyper-reduced model, as its full model grows fourfold and its own sizes stay.
import { eulerDuct } from '../../dist/gallery/index.js';
import { reduce } from '../../dist/index.js';
import { stabilizedHeat } from '../papers/support/stabilized-heat.mjs';
import * as models from '../papers/support/time-models.mjs';
import { sized } from '../papers/support/trajectories.mjs';
import { digits, median, printTable, seconds } from './support.mjs';

const fixed = (n, m, { interpolation, ...options } = {}) =>
  sized(n, m, {
    method: 'pod',
    training: 4,
    snapshots: 4,
    ...options,
    interpolation: { extraPoints: 4, ...interpolation },
  });

/** Each model is built with 1 and with 4 times the unknowns. An explicit one has as many steps at both, over a time that suits the finer. */
const CASES = [
  ['A coefficient, by EIM', (s) => models.nonAffineHeat(24 * Math.sqrt(s)), fixed(15, 24)],
  [
    'A nonlinear term, by EIM of modes',
    (s) => models.nonlinearHeat(24 * Math.sqrt(s)),
    fixed(15, 40, { interpolation: { method: 'pod-eim' } }),
  ],
  [
    'Explicit finite volumes',
    (s) => models.transportedPower(30 * Math.sqrt(s)),
    fixed(30, 45, { hyperReduction: 'operator' }),
  ],
  [
    'Implicit finite volumes',
    (s) => models.porousMedium(20 * Math.sqrt(s)),
    fixed(20, 40, { hyperReduction: 'operator' }),
  ],
  [
    'POD-DEIM with the logarithmic norm',
    (s) => models.forcedBurgers(500 * s).model,
    fixed(30, 20, { estimator: { method: 'logarithmic-norm', jacobianTerms: 10, subspace: 10 } }),
  ],
  [
    'Matrix DEIM from callbacks',
    async (s) => (await stabilizedHeat(Math.sqrt(s))).model,
    fixed(30, 12, { interpolation: { training: 2 } }),
  ],
  ['DG, by its fluxes', (s) => models.buckleyLeverett(10 * Math.sqrt(s)), fixed(20, 30)],
  ['DG, by its operator', (s) => models.viscousBurgers(10 * s), fixed(10, 14, { hyperReduction: 'operator' })],
  ['The Euler duct', (s) => eulerDuct({ cells: 25 * s }), fixed(30, 20)],
];

const rows = [];
for (const [name, build, options] of CASES) {
  const sides = [];
  for (const scale of [1, 4]) {
    const model = await build(scale);
    const point = model.parameters.midRange();
    sides.push({
      model,
      point,
      rom: (await reduce(model, options)).rom,
      times: [],
      full: await seconds(() => model.solve(point)),
    });
  }
  // The two take turns, so that both meet the same state of the machine.
  for (let round = 0; round < 41; round++)
    for (const { rom, point, times } of sides) times.push(await seconds(() => rom.evaluate(point)));
  const [small, large] = sides.map(({ model, times }) => median(times) / model.time.steps);
  rows.push([
    name,
    sides.map(({ model }) => model.size.toLocaleString('en-US')).join(' → '),
    `${digits(small * 1e6)} → ${digits(large * 1e6)} µs`,
    `${digits(large / small)}×`,
    `${digits(sides[1].full / median(sides[1].times))}×`,
  ]);
}
printTable('A reduced step with its estimate', [
  ['Model', 'Unknowns', 'Step', 'Growth', 'Speed-up on the larger'],
  ...rows,
]);
