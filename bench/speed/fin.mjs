// The thermal fin at 40 basis vectors, beside vectorized NumPy/SciPy and pyMOR, on the same matrices and points.
import { reduce } from '../../dist/index.js';
import { baseline, model, QUERIES, queries, SIZE, title, trainingPoints } from './fin-model.mjs';
import { FULL_SOLVES, shareOutside } from './limits.mjs';
import { digits, medianSeconds, printTable } from './support.mjs';

const TRAINING = [1000, 10_000];

const build = async (count) =>
  (await reduce(model, { tolerance: 0, maxSize: SIZE, training: trainingPoints(count) })).rom;
const ours = { build: [] };
for (const count of TRAINING) ours.build.push(await medianSeconds(5, () => build(count)));
const outside = [];
for (const count of TRAINING) outside.push(await shareOutside(FULL_SOLVES, () => build(count)));
const rom = await build(TRAINING[0]);
const named = Array.from({ length: QUERIES }, (_, index) => model.parameters.point(queries, index));
ours.batch = (await medianSeconds(9, () => rom.evaluateMany(queries))) / QUERIES;
ours.single =
  (await medianSeconds(5, () => named.reduce((sum, point) => sum + rom.evaluate(point).outputs.T.bound, 0))) / QUERIES;

const baselines = [
  ...(await baseline('NumPy', 'numpy', 'fin_numpy.py', TRAINING)),
  ...(await baseline('pyMOR', 'pymor', 'fin_pymor.py', TRAINING)),
];
const { T } = rom.evaluate(named[0]).outputs;
for (const { label, value, bound } of baselines) {
  // Both sides have bounds, so their values cannot be further apart than those allow.
  if (!(Math.abs(value - T.value) <= bound + T.bound)) throw new Error(`${label} answers another problem`);
}
const row = (job, unit, scale, pick) => [
  job,
  `${digits(pick(ours) * scale)} ${unit}`,
  ...baselines.map((theirs) => `${digits(pick(theirs) * scale)} ${unit} (${digits(pick(theirs) / pick(ours))}×)`),
];
printTable(title, [
  ['', 'Reducta', ...baselines.map(({ label }) => label)],
  ...TRAINING.map((count, index) =>
    row(`Building, ${digits(count)} training points`, 's', 1, ({ build }) => build[index]),
  ),
  row('Value and bound per point, in a batch', 'µs', 1e6, ({ batch }) => batch),
  row('Value and bound, one point', 'µs', 1e6, ({ single }) => single),
]);
console.log(`\nOutside the full solves: ${outside.join(' and ')} of the building.`);
