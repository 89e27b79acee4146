import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { loadRom } from '../../src/index.js';
import { CLI, endAll, started, startRedis, startReducta, until } from '../support/background.js';
import { scratchFolder } from '../support/data.js';
import { reducta } from '../support/processes.js';

const folder = scratchFolder();
const start = (line, env) => startReducta(folder, line, env);
const kept = (name) =>
  existsSync(join(folder, name)) ? readdirSync(join(folder, name)).filter((one) => one.endsWith('.bin')) : [];
const BLOCK = 'gallery:thermal-block,cells=30,blocks=3';
afterAll(endAll);

test('Ctrl-C writes the model so far, and the same command then goes on', async () => {
  const line = `reduce ${BLOCK} -o a.rom --tol 1e-3 --checkpoint a --json`;
  const first = start(line);
  await until(() => kept('a').length >= 3, 'three snapshots');
  const stopped = await first.kill('SIGINT');
  const [part, rom] = [JSON.parse(stopped.stdout), await loadRom(join(folder, 'a.rom'))];
  expect([stopped.status, part.reason, rom.size, rom.guarantee]).toEqual([3, 'aborted', part.truthSolves, 'certified']);
  const { status, json } = reducta(folder, line.split(' '));
  expect([status, json.truthSolves]).toEqual([0, json.size - part.size]);
});

test('a write that fails names its file, and leaves no part of it', async () => {
  const { status, stderr } = await started(
    'sh',
    [
      '-c',
      `ulimit -f 4; exec "$@"`,
      'sh',
      process.execPath,
      CLI,
      ...`reduce ${BLOCK} -o b.rom --checkpoint b`.split(' '),
    ],
    { cwd: folder },
  ).ended;
  expect([status, stderr, readdirSync(join(folder, 'b'))]).toEqual([
    1,
    expect.stringMatching(/cannot write b\/snapshot-.*larger than/),
    ['checkpoint.json'],
  ]);
});

test('a run outlasts the death of a worker in its task, and a restart of Redis', async () => {
  // The solver says that it has begun, and waits for its leave.
  writeFileSync(
    join(folder, 'solve.sh'),
    'touch begun; while [ ! -e go ]; do sleep 0.02; done; awk -v k=$1 \'BEGIN { printf "%.17g", 1/k }\' > $2/u.txt',
  );
  writeFileSync(
    join(folder, 'slow.yaml'),
    'parameters: { k: { min: 1, max: 2 } }\noperator: [{ coefficient: k, matrix: [[1]] }]\nrhs: [{ vector: [1] }]\nexternal: { command: [sh, solve.sh, "{k}", "{out}"], solution: u.txt }',
  );
  const redis = await startRedis(undefined, '--requirepass', 'p@ss');
  const env = { REDUCTA_REDIS_PASSWORD: 'p@ss' };
  const worker = () => start(`worker --redis ${redis.url} --lease 0.5 --allow-commands`, env);
  const [doomed, run] = [worker(), start(`reduce slow.yaml -o c.rom --snapshots 30 --redis ${redis.url} --json`, env)];
  await until(() => existsSync(join(folder, 'begun')), 'the first task');
  await doomed.kill('SIGKILL');
  writeFileSync(join(folder, 'go'), '');
  const other = worker();
  await other.prints(/task 3:/);
  await redis.kill('SIGKILL');
  await startRedis(redis.port, '--requirepass', 'p@ss');
  const { status, stdout } = await run.ended;
  expect([status, JSON.parse(stdout).truthSolves, (await other.kill('SIGTERM')).status]).toEqual([0, 30, 0]);
});

test('Ctrl-C before the first basis vector leaves an existing file as it is', async () => {
  const [redis, path] = [await startRedis(), join(folder, 'old.rom')];
  writeFileSync(path, 'old');
  const run = start(`reduce gallery:thermal-block,cells=6 -o old.rom --redis ${redis.url} --batch 2`);
  await run.prints(/no worker/);
  const { status, stderr } = await run.kill('SIGINT');
  expect([status, stderr, readFileSync(path, 'utf8')]).toEqual([
    1,
    expect.stringMatching(/old.rom is not written/),
    'old',
  ]);
});

test('serve listens on loopback, and finishes the request under way before it stops', async () => {
  reducta(folder, 'reduce gallery:thermal-block,cells=6 -o block.rom --max-size 4'.split(' '));
  const server = start('serve block.rom --port 0 --json', { REDUCTA_TOKEN: 'sesame' });
  await server.prints(/}/);
  const { url } = JSON.parse(server.printed.stdout);
  expect([url, (await fetch(`${url}/models`)).status]).toEqual([expect.stringMatching(/^http:\/\/127.0.0.1:/), 401]);
  const taken = await start(`serve block.rom --port ${new URL(url).port}`).ended;
  expect([taken.status, taken.stderr]).toEqual([1, expect.stringMatching(/the port is taken/)]);

  const headers = { authorization: 'Bearer sesame', 'content-type': 'application/json', expect: '100-continue' };
  const slow = request(`${url}/models/block/batch`, { method: 'POST', headers });
  const reply = new Promise((resolve) => slow.on('response', (response) => resolve(response.resume().statusCode)));
  await new Promise((resolve) => slow.on('continue', resolve));
  // Neither a client that reads a long answer late, nor one that never sends a request, may be wronged or hold it up.
  const long = request(`${url}/models/block/batch`, {
    method: 'POST',
    headers: { ...headers, 'content-type': 'application/octet-stream' },
  });
  const [response] = await once(long.end(Buffer.from(new Float64Array(2e6).fill(1).buffer)), 'response');
  await once(
    connect(new URL(url).port, '127.0.0.1').on('error', () => undefined),
    'connect',
  );
  const ended = server.kill('SIGTERM');
  await server.prints(/finishing/);
  slow.end(JSON.stringify({ points: Array(5000).fill([1, 1, 1, 1]) }));
  expect((await buffer(response)).length).toBe(Number(response.headers['content-length']));
  expect([await reply, (await ended).status]).toEqual([200, 0]);
});
