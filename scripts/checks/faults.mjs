// Kills a checkpointed command at random moments. Each rerun must take up all that was finished, and end with the model of a run
// that nothing disturbed.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { seededRandom } from '../../dist/core/random.js';
import { endAll, startRedis, startReducta, until } from '../../test/support/background.js';
import { say } from '../steps/run.mjs';

const KILLS = 20;
const folder = mkdtempSync(join(tmpdir(), 'reducta-faults-'));
process.on('exit', () => {
  endAll();
  rmSync(folder, { recursive: true, force: true });
});
const random = seededRandom(1);

function results(checkpoint) {
  const names = existsSync(join(folder, checkpoint)) ? readdirSync(join(folder, checkpoint)) : [];
  return names.filter((name) => name.endsWith('.bin')).map((name) => join(folder, checkpoint, name));
}

function assertWhole(path) {
  const bytes = readFileSync(path);
  assert.equal(createHash('sha256').update(bytes.subarray(0, -64)).digest('hex'), bytes.subarray(-64).toString(), path);
}

async function finished(line) {
  const { status, stderr } = await startReducta(folder, line).ended;
  assert.equal(status, 0, stderr);
}

/** The kills are spread over the results, each a random while after one of them. */
async function survives(name, command, extension, kills) {
  const lineFor = (run) => `${command} -o ${run}.${extension} --checkpoint ${run}`;
  const [calm, troubled] = [`${name}-calm`, `${name}-killed`].map((text) => text.replaceAll(' ', '-'));
  await finished(lineFor(calm));
  const total = results(calm).length;
  const born = new Map();
  let hits = 0;
  for (const target of Array.from({ length: kills }, () => Math.floor(0.9 * random() * total)).sort((a, b) => a - b)) {
    const run = startReducta(folder, lineFor(troubled));
    let ended = false;
    run.ended.then(() => {
      ended = true;
    });
    await until(() => ended || results(troubled).length > Math.max(target, born.size - 1), 'a result');
    await sleep(20 * random());
    hits += Number((await run.kill('SIGKILL')).signal === 'SIGKILL');
    for (const path of results(troubled)) {
      assertWhole(path);
      if (!born.has(path)) born.set(path, statSync(path).mtimeMs);
    }
  }
  await finished(lineFor(troubled));
  assert.ok(hits > kills / 2, 'the runs ended before they could be killed');
  assert.deepEqual(
    [...born].filter(([path, time]) => statSync(path).mtimeMs !== time),
    [],
    'finished steps were repeated',
  );
  assert.equal(readdirSync(join(folder, troubled)).length, total + 1);
  assert.ok(
    readFileSync(join(folder, `${calm}.${extension}`)).equals(readFileSync(join(folder, `${troubled}.${extension}`))),
    `${name}: the results differ`,
  );
  say(`${name}: killed ${hits} times over ${total} steps, none repeated, and the same bytes at the end`);
}

writeFileSync(
  join(folder, 'heat.yaml'),
  `parameters: { k: { min: 0.1, max: 10, scale: log }, c: { min: 0.1, max: 10, scale: log } }
mesh: { x: 50, y: 50 }
forms: [{ diffusion: k, where: x < 0.5, source: 1 }, { diffusion: 1, where: x > 0.5 }, { on: top, robin: c }]
time: { end: 1, steps: 40 }`,
);
const BLOCK = 'gallery:thermal-block,cells=60,blocks=3';
await survives('greedy with SCM', `reduce ${BLOCK} --stability scm --tol 1e-3 --train 300`, 'rom', KILLS);
await survives('POD-greedy', 'reduce heat.yaml --modes 1 --train 50 --tol 1e-3', 'rom', 5);
const front = 'pareto gallery:thermal-block,cells=40 --minimize mean,k1+k2 --fix k3=1,k4=1 --points 20';
await survives('Pascoletti-Serafini', front, 'csv', 5);
await survives('subdivision', `${front} --method subdivision`, 'csv', 5);
const redis = await startRedis();
startReducta(folder, `worker --redis ${redis.url} --threads 1`);
await survives('batches on Redis', `reduce ${BLOCK} --tol 1e-2 --train 300 --batch 2 --redis ${redis.url}`, 'rom', 5);
process.exit(0);
