// Usage: npm run bench [-- NAME...]. REDUCTA_THREADS sets the thread count of every side.
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { native } from '../../dist/native/addon.js';

const ALL = [
  'fin',
  'queries',
  'start',
  'scm',
  'eim',
  'nonlinear',
  'parabolic',
  'hyper-reduction',
  'assembly',
  'optimize',
  'scattering',
  'systems',
  'workers',
  'service',
  'memory',
  'scaling',
  'streaming',
  'read-matrix',
];
const wanted = process.argv.length > 2 ? process.argv.slice(2) : ALL;
const unknown = wanted.find((name) => !ALL.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". There are: ${ALL.join(', ')}.`);
  process.exit(2);
}

const addon = native();
console.log(
  `${cpus()[0].model}, ${addon.threads()} threads, ${addon.availableKernels().at(-1)} kernels, Node ${process.version}`,
);
for (const name of wanted) {
  const { status } = spawnSync(process.execPath, [fileURLToPath(new URL(`${name}.mjs`, import.meta.url))], {
    stdio: 'inherit',
  });
  if (status !== 0) process.exitCode = 1;
}
