// The forms of the residual estimator, on a reduced model that is accurate far below the root of the machine precision.
import { reduce, residualEstimator } from 'reducta';
import { thermalBlock } from 'reducta/gallery';

const model = thermalBlock({ cells: 40 });
// Training on one line of the domain keeps the basis small enough for every form.
const line = Array.from({ length: 1000 }, (_, k) => ({ k1: 0.5 + k / 666, k2: 1, k3: 1, k4: 1 }));
const { rom } = await reduce(model, { training: line, tolerance: 1e-11 });
console.log(`${model.size} unknowns, ${rom.size} basis vectors. The largest figures over ${line.length} points:`);

const largest = (values) => Math.max(...values.filter(Number.isFinite), 0).toExponential(1);
const rows = {};
for (const form of ['qr', 'e1', 'e2', 'e2-extended', 'e3']) {
  const estimator = await residualEstimator(model, rom, { form });
  const { raw, floor, stateBound, negativeSquare, guarantee } = estimator.evaluateMany(line);
  rows[form] = {
    raw: largest(raw),
    floor: largest(floor),
    'finite bound': largest(stateBound),
    'negative squares': negativeSquare.filter(Boolean).length,
    guarantee,
  };
  estimator.dispose();
}
console.table(rows);
