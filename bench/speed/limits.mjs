// How far a job is from what the machine allows: the time outside the calls that it cannot avoid, and the rate of GEMM.
import { fileURLToPath } from 'node:url';
import { native } from '../../dist/native/addon.js';
import { jsonFrom, seconds } from './support.mjs';

/** The factorizations of the full model and the solves with them, also those of its time steps. */
export const FULL_SOLVES = /^(solver(Factor|Solve|Whiten)|dynamicsRun)/;

/** The share of a job's time in which none of these operations of the addon is under way, in percent. */
export async function shareOutside(operations, job) {
  const addon = native();
  const originals = { ...addon };
  let [open, since, inside] = [0, 0, 0];
  const leave = () => {
    if (--open === 0) inside += performance.now() - since;
  };
  for (const name of Object.keys(addon).filter((name) => operations.test(name))) {
    addon[name] = (...given) => {
      if (open++ === 0) since = performance.now();
      if (name.endsWith('Async')) return originals[name](...given).finally(leave);
      try {
        return originals[name](...given);
      } finally {
        leave();
      }
    };
  }
  const whole = await seconds(job).finally(() => Object.assign(addon, originals));
  return `${Math.round(100 - inside / 10 / whole)}%`;
}

/** Operations in a second of a real product of order 1,500, at best. OpenBLAS is also tried on its AVX-512 kernels. */
export function gemmRate(threads) {
  const script = `
    const { denseMatrix, multiply } = require(${JSON.stringify(fileURLToPath(new URL('../../dist/linalg/index.js', import.meta.url)))});
    const a = denseMatrix(1500, 1500, new Float64Array(1500 ** 2).fill(0.5));
    const times = Array.from({ length: 9 }, () => -performance.now() + (multiply(a, a), performance.now()));
    console.log((2e3 * 1500 ** 3) / Math.min(...times));`;
  const choices = [{}, ...(native().availableKernels().includes('avx512') ? [{ OPENBLAS_CORETYPE: 'SkylakeX' }] : [])];
  return Math.max(
    ...choices.map((choice) =>
      jsonFrom(process.execPath, ['-e', script], { ...process.env, ...choice, REDUCTA_THREADS: threads }),
    ),
  );
}
