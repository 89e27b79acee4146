// Real and complex queries at three sizes, as shares of the rate of GEMM.
import { thermalBlock } from '../../dist/gallery/index.js';
import { affineModel, reduce } from '../../dist/index.js';
import { native } from '../../dist/native/addon.js';
import { gemmRate } from './limits.mjs';
import { digits, medianSeconds, printTable } from './support.mjs';

const block = thermalBlock({ blocks: 3, cells: 60 });
const { operator, rhs } = block.system;
const modelOf = (complex) =>
  affineModel({
    parameters: block.parameters.ranges,
    operator: operator.map(({ matrix }, q) => ({
      matrix,
      coefficient: `k${q + 1}${complex ? `*(1 + ${q / 10}*i)` : ''}`,
    })),
    rhs: [{ vector: rhs[0].vector }],
    outputs: { mean: [{ vector: rhs[0].vector }] },
  });

/** The sum of the terms, its factors, the substitutions, and the product with the triangular factor of the residual. */
function operationsOf({ size, complex, stored }) {
  const residual = stored.data.pieces[0].residual.data.filter(Boolean).length;
  const terms = operator.length * size ** 2;
  return complex
    ? 8 * (terms + size ** 3 / 3 + size ** 2) + 4 * residual
    : terms + size ** 3 / 3 + 2 * size ** 2 + 2 * residual;
}

const threads = native().threads();
const [one, all] = [1, threads].map(gemmRate);
const rows = [];
for (const complex of [false, true]) {
  const largest = (
    await reduce(modelOf(complex), { tolerance: 0, maxSize: 150, training: block.parameters.sample(300) })
  ).rom;
  for (const rom of [10, 40, 150].map((size) => largest.truncate(size))) {
    const count = Math.min(100_000, Math.ceil(4e9 / operationsOf(rom)));
    const points = rom.parameters.sample(count, { seed: 1 });
    const some = Array.from({ length: Math.ceil(count / 10) }, (_, k) => rom.parameters.point(points, k));
    const single =
      (await medianSeconds(7, () => some.reduce((sum, point) => sum + rom.evaluate(point).stateBound, 0))) /
      some.length;
    const batch = (await medianSeconds(7, () => rom.evaluateMany(points))) / count;
    const shown = (time, rate) => `${digits(time * 1e6)} µs (${Math.round((100 * operationsOf(rom)) / time / rate)}%)`;
    rows.push([
      `${complex ? 'Complex' : 'Real'}, ${rom.size}`,
      digits(operationsOf(rom)),
      shown(single, one),
      shown(batch, all),
    ]);
  }
}
printTable(
  `Queries with 9 terms. GEMM does ${digits(one / 1e9)} GFlop/s on one thread, and ${digits(all / 1e9)} on ${threads}`,
  [['Vectors', 'Operations', 'evaluate (of one thread)', 'evaluateMany (of all)'], ...rows],
);
