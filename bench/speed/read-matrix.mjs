// Reading Matrix Market files of growing size, beside scipy.io.mmread(...).tocsc().
// Usage, after a build: node bench/speed/read-matrix.mjs [MEGABYTES...]
import { spawnSync } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, rmSync, statSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { fileURLToPath } from 'node:url';
import { seededRandom } from '../../dist/core/random.js';
import { readMatrix } from '../../dist/formats/read-matrix.js';
import { native } from '../../dist/native/addon.js';

const REPEATS = 5;
const BYTES_PER_ENTRY = 34;
const script = fileURLToPath(import.meta.url);

/** A band of seven diagonals with 17 digits in each value, row by row, as a finite element code writes it. */
function writeBand(path, megabytes) {
  const n = Math.round((megabytes * 1e6) / BYTES_PER_ENTRY / 7);
  const offsets = [0, 1, 70, 4900, n - 4900, n - 70, n - 1];
  const random = seededRandom(1);
  const file = openSync(path, 'w');
  let text = `%%MatrixMarket matrix coordinate real general\n${n} ${n} ${7 * n}\n`;
  for (let i = 0; i < n; i++) {
    for (const offset of offsets) text += `${i + 1} ${((i + offset) % n) + 1} ${(random() - 0.3).toPrecision(17)}\n`;
    if (text.length < 1e6 && i < n - 1) continue;
    writeSync(file, text);
    text = '';
  }
  closeSync(file);
}

async function readOnce(path) {
  native();
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  const [before, start] = [process.memoryUsage.rss(), performance.now()];
  const { data } = await readMatrix(path);
  const seconds = (performance.now() - start) / 1000;
  const bytes = process.resourceUsage().maxRSS * 1024 - before;
  // The monitor sees the last pause only on its next tick.
  await new Promise((resolve) => setTimeout(resolve, 5));
  const sum = data.reduce((total, value) => total + value, 0);
  console.log(JSON.stringify({ seconds, bytes, pause: delay.max / 1e6, nonzeros: data.length, sum }));
}

/** The median run. Each is a new process, so that its peak memory is its own. */
function median(runs) {
  return runs.includes(undefined) ? undefined : runs.sort((a, b) => a.seconds - b.seconds)[REPEATS >> 1];
}

function run(command, ...args) {
  const { status, stdout } = spawnSync(command, args, { encoding: 'utf8' });
  return status === 0 ? JSON.parse(stdout) : undefined;
}

function compare(path) {
  const pairs = Array.from({ length: REPEATS }, () => [
    run(process.execPath, script, '--read', path),
    run('python3', script.replace(/mjs$/, 'py'), path),
  ]);
  const [ours, scipy] = [0, 1].map((side) => median(pairs.map((pair) => pair[side])));
  if (!ours) throw new Error(`reading failed; try node ${script} --read FILE`);
  if (scipy && (scipy.nonzeros !== ours.nonzeros || Math.abs(scipy.sum / ours.sum - 1) > 1e-9)) {
    throw new Error('Reducta and SciPy read different matrices');
  }
  const rounded = (value) => (Number.isFinite(value) ? Number(value.toPrecision(3)) : 'no SciPy');
  return {
    'file MB': rounded(statSync(path).size / 1e6),
    'Reducta s': rounded(ours.seconds),
    'SciPy s': rounded(scipy?.seconds),
    'time ratio': rounded(ours.seconds / scipy?.seconds),
    'Reducta MB': rounded(ours.bytes / 1e6),
    'SciPy MB': rounded(scipy?.bytes / 1e6),
    'longest pause ms': rounded(ours.pause),
  };
}

if (process.argv[2] === '--read') {
  await readOnce(process.argv[3]);
} else {
  const folder = mkdtempSync(join(tmpdir(), 'reducta-bench-'));
  try {
    const sizes = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [25, 50, 100, 200];
    const path = join(folder, 'band.mtx');
    console.table(
      sizes.map((megabytes) => {
        writeBand(path, megabytes);
        return compare(path);
      }),
    );
    console.log(
      `Median of ${REPEATS} runs. Memory is the growth of the process's peak. Target: a time ratio of at most 2.`,
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}
