// The 3 × 3 thermal block at 40 basis vectors: time against the work that no method can avoid, peak memory against the
// data that must be held, and the event loop's delay. Each measurement has a process of its own.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { fileURLToPath } from 'node:url';
import { thermalBlock } from '../../dist/gallery/index.js';
import { reduce } from '../../dist/index.js';
import { cholesky, linearCombination } from '../../dist/linalg/index.js';
import { native } from '../../dist/native/addon.js';
import { digits, jsonFrom, medianSeconds, printTable, seconds } from './support.mjs';

const SIZE = 40;
const TERMS = 9;

/** One analysis, and a factorization and a solve for each snapshot, with no check, copy or assembly in the time. */
async function bare(model) {
  const { operator, rhs, size } = model.system;
  const points = model.parameters.sample(SIZE);
  const matrixAt = (k) =>
    linearCombination(
      [...points.subarray(TERMS * k, TERMS * (k + 1))],
      operator.map(({ matrix }) => matrix),
    );
  let [factor, total] = [undefined, 0];
  for (let k = 0; k < SIZE; k++) {
    const matrix = matrixAt(k);
    total += await seconds(() => {
      if (factor) native().factorCompute(factor.handle, matrix, false);
      else factor = cholesky(matrix);
      factor.solve(rhs[0].vector);
    });
  }
  // The norm's factor and the operator's, the basis, and the residual's vectors.
  return { seconds: total, bytes: 2 * native().heldBytes() + 8 * size * (SIZE + 1 + TERMS * SIZE) };
}

async function whole(model) {
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  const { rom, seconds } = await reduce(model, { tolerance: 0, maxSize: SIZE });
  await new Promise((resolve) => setTimeout(resolve, 5));
  delay.disable();
  const bytes = 1024 * process.resourceUsage().maxRSS;
  const points = model.parameters.sample(50_000);
  const online = (await medianSeconds(9, () => rom.evaluateMany(points))) / 50_000;
  return { seconds, bytes, online, n: model.system.size, delay: delay.percentile(99) / 1e6, pause: delay.max / 1e6 };
}

const [job, ...rest] = process.argv.slice(2);
if (job === 'bare' || job === 'whole') {
  console.log(JSON.stringify(await { bare, whole }[job](thermalBlock({ blocks: 3, cells: Number(rest[0]) }))));
} else {
  const rows = (job ? [job, ...rest] : [101, 317, 1001]).map((cells) => {
    const [least, ours] = ['bare', 'whole'].map((which) =>
      jsonFrom(process.execPath, [fileURLToPath(import.meta.url), which, cells]),
    );
    return [
      ours.n.toLocaleString('en-US'),
      `${digits(ours.seconds)} s`,
      `${digits(least.seconds)} s (${digits(ours.seconds / least.seconds)}×)`,
      `${digits(ours.bytes / 1e6)} MB`,
      `${digits(least.bytes / 1e6)} MB`,
      `${digits(ours.delay)} ms (${digits(ours.pause)} ms)`,
      `${digits(ours.online * 1e6)} µs`,
    ];
  });
  printTable(`Thermal block: ${TERMS} terms, ${SIZE} basis vectors`, [
    [
      'n',
      'reduce',
      'Bare factorizations and solves',
      'Peak memory',
      'Factors and vectors',
      'Event loop delay, 99% (longest)',
      'Per point',
    ],
    ...rows,
  ]);
}
