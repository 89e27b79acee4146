// A solver of your own that only assembles: finite differences for a rod whose conductivity has a moving step.
import { blackBoxModel, reduce, sparseMatrix, verify } from 'reducta';

const n = 2000;
const conductivity = (face, { a, k }) => 1 + k * (1 + Math.tanh(4 * (face / n - a)));
const entry = (p, i, j) => (i === j ? conductivity(i, p) + conductivity(i + 1, p) : -conductivity(Math.max(i, j), p));
const entries = (p, rows, cols) => Float64Array.from(rows, (i, k) => entry(p, i, cols[k]));

const rowIndex = Int32Array.from({ length: 3 * n - 2 }, (_, k) => Math.floor((k + 1) / 3));
const colIndex = rowIndex.map((i, k) => i + ((k + 1) % 3) - 1);
const matrix = (p) => sparseMatrix(n, n, { rowIndex, colIndex, data: entries(p, rowIndex, colIndex) });

for (const [name, term] of Object.entries({ 'whole matrices': { matrix }, 'chosen entries': { matrix, entries } })) {
  const model = await blackBoxModel({
    parameters: { a: { min: 0.3, max: 0.7 }, k: { min: 0, max: 2 } },
    operator: [term],
    rhs: [{ vector: new Float64Array(n).fill(1 / n ** 2) }],
    outputs: { mean: [{ vector: new Float64Array(n).fill(1 / n) }] },
  });
  const { rom } = await reduce(model, { tolerance: 1e-4 });
  const { state, violations } = await verify(model, rom);
  console.log(`From ${name}: ${rom.size} vectors, ${rom.interpolation[0].size} terms`, state.maxError, violations);
}
