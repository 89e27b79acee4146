// How far a job is from what the machine allows: the time outside the calls that it cannot avoid, and the rate of GEMM.
import { denseMatrix, multiply } from '../../dist/linalg/index.js';
import { native } from '../../dist/native/addon.js';
import { seconds } from './support.mjs';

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

/** Operations in a second of a real product of order 1,500, at best, on the present threads. */
export async function gemmRate() {
  const a = denseMatrix(1500, 1500, new Float64Array(1500 ** 2).fill(0.5));
  let least = Infinity;
  for (let k = 0; k < 7; k++) least = Math.min(least, await seconds(() => multiply(a, a)));
  return (2 * 1500 ** 3) / least;
}
