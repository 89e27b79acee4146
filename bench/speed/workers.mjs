// The snapshots of a large model on one and on two workers of one thread each: in this process, and through Redis.
import { spawnSync } from 'node:child_process';
import { femModel } from '../../dist/discretize/fem/index.js';
import { reduce, setThreads, threadExecutor } from '../../dist/index.js';
import { redisExecutor } from '../../dist/server/index.js';
import { endAll, startRedis, startReducta } from '../../test/support/background.js';
import { digits, printTable } from './support.mjs';

const SNAPSHOTS = 64;
spawnSync(process.execPath, [new URL('../../scripts/redis.mjs', import.meta.url).pathname], { stdio: 'inherit' });
process.on('exit', endAll);
setThreads(1);

const model = await femModel({
  parameters: { k: { min: 0.1, max: 1, scale: 'log' }, b: { min: 0, max: 2 } },
  mesh: { x: 320, y: 320 },
  forms: [
    { diffusion: 'k', where: 'x < 0.5' },
    { diffusion: 1, where: 'x > 0.5' },
    { convection: ['b', 1], source: 1 },
  ],
  dirichlet: [{ on: 'boundary' }],
  ...{ outputs: { T: { mean: 'u' } }, norm: 'h1-seminorm', stability: 'k' },
});
const points = model.parameters.sample(100, { seed: 1 });

/** The time is from the call to the last snapshot, so it has the preparation, the way of the model to the workers, and the POD. */
async function timed(executor) {
  const start = performance.now();
  let seconds;
  const onProgress = ({ stage }) => {
    if (stage === 'snapshots') seconds = (performance.now() - start) / 1000;
  };
  const { rom } = await reduce(model, { snapshots: SNAPSHOTS, tolerance: 1e-5, executor, onProgress });
  return { seconds, size: rom.size, values: rom.evaluateMany(points).outputs.T.value };
}

async function throughRedis(count) {
  const redis = await startRedis();
  const workers = Array.from({ length: count }, () => startReducta('.', `worker --redis ${redis.url} --threads 1`));
  for (const worker of workers) await worker.prints(/waiting for tasks/);
  const executor = await redisExecutor(redis.url);
  const result = await timed(executor).finally(() => executor.close());
  for (const one of [...workers, redis]) await one.kill('SIGTERM');
  return result;
}

const runs = {
  Threads: [await timed(threadExecutor({ workers: 1 })), await timed(threadExecutor({ workers: 2 }))],
  Redis: [await throughRedis(1), await throughRedis(2)],
};
const [serial] = runs.Threads;
const distance = ({ values, size }) =>
  size === serial.size ? Math.max(...values.map((value, p) => Math.abs(value / serial.values[p] - 1))) : Infinity;
printTable(`${SNAPSHOTS} snapshots of ${model.size.toLocaleString('en-US')} unknowns`, [
  ['', 'One worker', 'Two', 'Largest difference from the serial model'],
  ...Object.entries(runs).map(([name, [one, two]]) => [
    name,
    `${digits(one.seconds)} s`,
    `${digits(two.seconds)} s (${digits(one.seconds / two.seconds)}×)`,
    Math.max(distance(one), distance(two)).toExponential(1),
  ]),
]);
