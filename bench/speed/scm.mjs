// Successive constraints on the thermal fin, beside min-theta and beside pyMOR's coercive SCM at the same gap.
import { reduce } from '../../dist/index.js';
import { baseline, model, QUERIES, queries, SIZE, title, trainingPoints } from './fin-model.mjs';
import { shareOutside } from './limits.mjs';
import { digits, medianSeconds, printTable } from './support.mjs';

const [COUNT, GAP] = [1000, 0.25];
const build = async (method, maxSize) =>
  (await reduce(model, { tolerance: 0, maxSize, training: trainingPoints(COUNT), stability: { method, gap: GAP } }))
    .rom;

const [minTheta, scm] = [await build('min-theta', SIZE), await build('scm', SIZE)];
const offline = await medianSeconds(3, () => build('scm', 0));
const [plain, constrained] = [
  await medianSeconds(9, () => minTheta.evaluateMany(queries)),
  await medianSeconds(9, () => scm.evaluateMany(queries)),
];
const [exact, found] = [minTheta, scm].map((rom) => rom.evaluateMany(queries).stabilityBound);
const theirs = await baseline('pyMOR', 'pymor', 'scm_pymor.py', [COUNT, 100 * GAP]);

printTable(`${title}; successive constraints to the gap ${GAP}`, [
  ['', 'Result'],
  ['Offline, with the norm and all checks', `${digits(offline)} s, ${scm.stability.samples} samples`],
  [
    'Outside factorizations and their solves',
    await shareOutside(/^(solver|factor)(Factor|Compute|Solve|Whiten)/, () => build('scm', 0)),
  ],
  ...theirs.map(({ label, seconds, samples, gap }) => [
    `Offline, ${label}`,
    `${digits(seconds)} s (${digits(seconds / offline)}×), ${samples} samples, gap ${digits(gap)}`,
  ]),
  [
    `Least ratio to min-theta at ${digits(QUERIES)} new points`,
    digits(found.reduce((least, bound, p) => Math.min(least, bound / exact[p]), Infinity)),
  ],
  [
    'Per point in a batch',
    `${digits((constrained / QUERIES) * 1e6)} µs (${digits(constrained / plain)}× that of min-theta)`,
  ],
]);
