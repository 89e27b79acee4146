// The thermal fin in time at 40 basis vectors, beside pyMOR, on the same matrices and points.
import { affineModel, reduce } from '../../dist/index.js';
import { baseline, definition, finMass, queries, SIZE, title, trainingPoints } from './fin-model.mjs';
import { FULL_SOLVES, shareOutside } from './limits.mjs';
import { digits, medianSeconds, printTable } from './support.mjs';

const [TRAINING, MODES, QUERIES] = [100, [1, 4], 2000];

const mass = await finMass();
const model = affineModel({ ...definition, mass: [{ matrix: mass }], time: { end: 10, steps: 100 } });
const build = async (modes) =>
  (await reduce(model, { tolerance: 0, maxSize: SIZE, training: trainingPoints(TRAINING), modes })).rom;
const ours = { build: [] };
for (const modes of MODES) ours.build.push(await medianSeconds(3, () => build(modes)));
const [rom, points] = [await build(MODES[0]), queries.subarray(0, 5 * QUERIES)];
const named = Array.from({ length: QUERIES }, (_, index) => model.parameters.point(points, index));
ours.batch = (await medianSeconds(9, () => rom.evaluateMany(points))) / QUERIES;
ours.single =
  (await medianSeconds(5, () => named.reduce((sum, point) => sum + rom.evaluate(point).stateBound, 0))) / QUERIES;

const baselines = await baseline('pyMOR', 'pymor', 'parabolic_pymor.py', [TRAINING, ...MODES], { mass });
const value = rom.evaluate(named[0]).outputs.T.value.at(-1);
for (const theirs of baselines)
  if (!(Math.abs(theirs.value / value - 1) < 1e-2)) throw new Error(`${theirs.label} answers another problem`);
const row = (job, unit, scale, pick) => [
  job,
  `${digits(pick(ours) * scale)} ${unit}`,
  ...baselines.map((theirs) => `${digits(pick(theirs) * scale)} ${unit} (${digits(pick(theirs) / pick(ours))}×)`),
];
printTable(`${title}, 100 steps, ${TRAINING} training points`, [
  ['', 'Reducta', ...baselines.map(({ label }) => label)],
  ...MODES.map((modes, index) =>
    row(`POD-greedy, ${modes} mode${modes > 1 ? 's' : ''} in a step`, 's', 1, (side) => side.build[index]),
  ),
  row('A trajectory with its bounds', 'µs', 1e6, ({ single }) => single),
  row('The same, in a batch', 'µs', 1e6, ({ batch }) => batch),
]);
for (const modes of MODES)
  console.log(`Outside the full trajectories, with ${modes}: ${await shareOutside(FULL_SOLVES, () => build(modes))}`);
