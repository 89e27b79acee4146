// The frequency response of a damped chain of masses: complex, indefinite, and certified through its resonances.
import { affineModel, reduce, sparseMatrix } from 'reducta';
import { diagonalMatrix } from 'reducta/linalg';

const n = 2000;
const entries = { rowIndex: [], colIndex: [], data: [] };
for (let mass = 0; mass < n; mass++) {
  for (const other of [mass - 1, mass, mass + 1].filter((index) => index >= 0 && index < n)) {
    entries.rowIndex.push(mass);
    entries.colIndex.push(other);
    entries.data.push(other === mass ? 2 * n : -n);
  }
}
const at = (share) => new Float64Array(n).with(Math.floor(share * n), 1);

const model = affineModel({
  parameters: { omega: { min: 1, max: 14 }, damping: { min: 0.05, max: 0.5 } },
  operator: [
    { matrix: sparseMatrix(n, n, entries) },
    { coefficient: 'i*damping*omega - omega^2', matrix: diagonalMatrix(new Float64Array(n).fill(1 / n)) },
  ],
  rhs: [{ vector: at(0.15) }],
  outputs: { sensor: [{ vector: at(0.7) }] },
});

const { rom, uncertified } = await reduce(model, { tolerance: 1e-6, goal: { output: 'sensor' }, dual: 'shared' });
console.log(`${rom.size} vectors, ${rom.stability.method}, ${rom.projection}; ${uncertified} points without a bound`);

const points = rom.parameters.grid({ omega: 20_000, damping: 1 });
const { value, bound } = rom.evaluateMany(points).outputs.sensor;
const amplitudes = value.re.map((re, p) => Math.hypot(re, value.im[p]));
for (let p = 1; p < amplitudes.length - 1; p++) {
  if (amplitudes[p] <= amplitudes[p - 1] || amplitudes[p] <= amplitudes[p + 1]) continue;
  const { omega } = rom.parameters.point(points, p);
  console.log(`peak at ω = ${omega.toFixed(3)}: ${amplitudes[p].toFixed(8)} ± ${bound[p].toExponential(1)}`);
}
