// The building with 12 parameters: the trust region beside our full-order optimizers, and beside pyMOR's trust region.
import { native } from '../../dist/native/addon.js';
import { optimize, pareto } from '../../dist/optimize/index.js';
import { evaluateCoefficients } from '../../dist/parameters/coefficients.js';
import { coarseModel } from '../papers/subdivision.mjs';
import { building, semilinear } from '../papers/support/design-models.mjs';
import { FULL_SOLVES, shareOutside } from './limits.mjs';
import { inPython } from './python.mjs';
import { digits, median, printTable, seconds } from './support.mjs';

const model = await building(200);
const addon = native();
let factorizations = 0;
for (const name of ['solverFactorAsync', 'factorComputeAsync']) {
  const factor = addon[name];
  addon[name] = (...given) => {
    factorizations++;
    return factor(...given);
  };
}

async function measured(label, options) {
  const runs = [];
  for (let round = 0; round < 3; round++) {
    factorizations = 0;
    runs.push(await optimize(model, { minimize: 'J', ...options }));
  }
  const counted = factorizations;
  const outside = await shareOutside(FULL_SOLVES, () => optimize(model, { minimize: 'J', ...options }));
  return { label, ...runs[0], outside, factorizations: counted, seconds: median(runs.map((run) => run.seconds)) };
}

/** Each term of the operator and the load is constant or linear in one parameter, which its values at the unit points show. */
function termsFor(prefix, terms) {
  const { scope } = model.system;
  const count = scope.space.names.length;
  const units = Float64Array.from({ length: count * (count + 1) }, (_, k) =>
    Number(k - count === (count + 1) * (k % count)),
  );
  const weights = evaluateCoefficients(
    scope,
    terms.map(({ coefficient }) => coefficient),
    false,
    units,
  );
  return {
    [prefix]: weights,
    ...Object.fromEntries(terms.map((term, q) => [`${prefix}${q}`, term.matrix ?? term.vector])),
  };
}

const ours = await measured('Trust region', {});
const rows = [
  ours,
  await measured('Trust region, certified', { trustRegion: { certify: true } }),
  await measured('Full-order quasi-Newton', { method: 'quasi-newton' }),
  await measured('Full-order Newton-CG', { method: 'newton' }),
];
const { operator, rhs, outputs } = model.system;
const ofKind = (kind) => outputs[0].terms.filter((term) => term.kind === kind);
const matrices = {
  ...{
    ...termsFor('A', operator),
    ...termsFor('f', rhs),
    ...termsFor('K', ofKind('quadratic')),
    ...termsFor('l', ofKind('linear')),
  },
  ranges: {
    kind: 'dense',
    rows: 2,
    cols: 12,
    complex: false,
    data: Float64Array.from(Object.values(model.parameters.ranges).flatMap(({ min, max }) => [min, max])),
  },
};
rows.push(
  ...(await inPython({ label: 'pyMOR', module: 'pymor', script: 'optimize_pymor.py' }, matrices, [
    process.env.REDUCTA_BASELINE_SECONDS ?? 300,
  ])),
);

const times = (value, base) => (value === base ? digits(value) : `${digits(value)} (${digits(value / base)}×)`);
printTable(`The building, n = ${model.size}, to a first-order measure of 1e-6`, [
  ['', 'Factorizations', 'Seconds', 'J', 'First-order measure', 'Outside the full solves'],
  ...rows.map((row) => [
    row.label,
    times(row.factorizations, ours.factorizations),
    times(row.seconds, ours.seconds),
    row.value.toFixed(8),
    row.criticality.toExponential(1),
    row.outside ?? '',
  ]),
]);

const reduced = await coarseModel((await semilinear()).model);
const subdivisions = [];
for (const [direction, updateErrors] of [
  ['gradient', false],
  ['gradient', true],
  ['newton', true],
]) {
  let boxes;
  const subdivision = { steps: 25, direction, updateErrors, errorSamples: 256 };
  let outside;
  const job = async () => ({ boxes } = await pareto(reduced, { minimize: ['J1', 'J2'], subdivision }));
  const time = await seconds(async () => (outside = await shareOutside(/^(objective|online)(Evaluate|Expand)/, job)));
  subdivisions.push([
    direction,
    updateErrors ? 'updated' : 'fixed',
    digits(boxes.counts[24]),
    `${digits(time)} s`,
    outside,
  ]);
}
printTable('25 steps of subdivision on the reduced semilinear model', [
  ['Direction', 'Error levels', 'Boxes', 'Time', 'Outside the reduced model'],
  ...subdivisions,
]);
