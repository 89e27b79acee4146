import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { affineModel, blackBoxModel, denseMatrix, externalSolver, reduce, threadExecutor } from '../../src/index.js';
import { redisExecutor, redisWorker } from '../../src/server/index.js';
import { endAll, freePort, startRedis, until } from '../support/background.js';
import { scratchFolder } from '../support/data.js';
import { expectRejection } from '../support/errors.js';
import { block, expectSame, WORK_CASES } from '../support/work-cases.js';

const folder = scratchFolder();
let server;
let executor;
let worker;
let client;
let tasks = 0;

beforeAll(async () => {
  server = await startRedis();
  worker = await redisWorker(server.url, { workers: 2, onTask: () => tasks++ });
  [executor, client] = [await redisExecutor(server.url), new Redis(server.url)];
});
afterAll(async () => {
  await Promise.all([executor.close(), worker.close(), client.quit()]);
  endAll();
});

test.each(WORK_CASES.filter(([name]) => name !== 'subdivision'))(
  '%s is the same through Redis as on one thread',
  async (_, run) => {
    const [serial, before] = [await run({ executor: threadExecutor({ workers: 1 }) }), tasks];
    const remote = await run({ executor });
    expectSame(remote.figures, serial.figures);
    expect([remote.solves, tasks > before]).toEqual([serial.solves, true]);
  },
);

test('subproblems on workers find the front and the minimum of a serial run', async () => {
  const cases = Object.fromEntries(WORK_CASES);
  for (const run of [cases.multistart, cases['Pascoletti-Serafini']])
    expectSame((await run({ executor })).figures, (await run({})).figures, 1e-4);
});

test('a model crosses the network once, and no key of a run outlasts it', async () => {
  const own = await redisExecutor(server.url, { queue: 'own' });
  const helper = await redisWorker(server.url, { queue: 'own' });
  const [monitor, sent] = [await client.monitor(), []];
  monitor.on('monitor', (_, [command, key]) => sent.push(`${command} ${key}`));
  for (const snapshots of [3, 20]) await reduce(block(), { snapshots, executor: own });
  await client.get('last');
  await until(() => sent.includes('get last'), 'the monitor');
  monitor.disconnect();
  const times = (start) => sent.filter((line) => line.startsWith(start)).length;
  // The subject has a model and a norm. The second run has an equal model.
  expect([times('del reducta:own:@part'), times('lrange reducta:own:@part'), times('publish reducta:own')]).toEqual([
    2, 2, 23,
  ]);
  await Promise.all([own.close(), helper.close()]);
  const left = (await client.keys('reducta:own:*')).map((key) => key.split(':')[2]);
  expect(left.filter((key) => !['id', 'meta', 'events', 'marker', 'stalled-check'].includes(key))).toEqual([]);
});

const scalar = { parameters: { k: { min: -1, max: 1 } }, rhs: [{ vector: [1] }] };
const one = denseMatrix(1, 1, [1]);

test("a worker's error arrives with its code, and what cannot travel is named", async () => {
  const singular = affineModel({ ...scalar, operator: [{ coefficient: 'k + 1', matrix: one }] });
  await expectRejection(
    reduce(singular, { method: 'pod', training: [[-1], [1]], executor }),
    'SINGULAR',
    /singular at k = -1/,
  );
  const calling = affineModel({ ...scalar, operator: [{ coefficient: ({ k }) => k + 2, matrix: one }] });
  await expectRejection(
    reduce(calling, { executor }),
    'UNSUPPORTED',
    /model.operator\[0\].coefficient is a JavaScript function/,
  );
});

test('a worker gives one coordinator nothing that a program wrote for another', async () => {
  const helper = await redisWorker(server.url, { queue: 'twice', allowCommands: true });
  const solution = externalSolver({
    command: ['sh', '-c', 'printf . >> log; echo 1 > "$REDUCTA_OUT/u.txt"'],
    folder,
  }).file('u.txt');
  const model = await blackBoxModel({ ...scalar, operator: [{ matrix: one }], solution });
  for (const _ of [1, 2]) {
    const own = await redisExecutor(server.url, { queue: 'twice' });
    await reduce(model, { executor: own }).finally(() => own.close());
  }
  await helper.close();
  expect(readFileSync(join(folder, 'log'), 'utf8')).toBe('..');
});

test('a worker runs a command only if it is allowed to, and tries a failed one again', async () => {
  const modelOf = (script) =>
    blackBoxModel({
      ...scalar,
      operator: [{ matrix: one }],
      solution: externalSolver({ command: ['sh', '-c', script] }).file('u.txt'),
    });
  const good = await modelOf('echo 1 > "$REDUCTA_OUT/u.txt"');
  await expectRejection(reduce(good, { executor }), 'UNSUPPORTED', /only with --allow-commands/);
  const [own, helper] = [
    await redisExecutor(server.url, { queue: 'trusted' }),
    await redisWorker(server.url, { queue: 'trusted', allowCommands: true }),
  ];
  try {
    expect((await reduce(good, { executor: own })).truthSolves).toBe(1);
    await expectRejection(
      reduce(await modelOf('exit 7'), { executor: own }),
      'SOLVER_FAILED',
      /failed repeatedly: .*status 7/,
    );
  } finally {
    await Promise.all([own.close(), helper.close()]);
  }
});

test('without a worker a run says so, and then fails or can be stopped', async () => {
  const [said, controller] = [[], new AbortController()];
  const lonely = await redisExecutor(server.url, {
    queue: 'nobody',
    wait: 2.6,
    onStatus: (message) => said.push(message),
  });
  try {
    setTimeout(() => controller.abort(), 300);
    expect((await reduce(block(), { executor: lonely, signal: controller.signal })).reason).toBe('aborted');
    await expectRejection(
      reduce(block(), { executor: lonely }),
      'UNAVAILABLE',
      /no worker is alive .* reducta worker --redis/,
    );
    expect([said, await client.llen('reducta:nobody:wait')]).toEqual([
      [expect.stringMatching(/no worker is alive/)],
      0,
    ]);
  } finally {
    await lonely.close();
  }
});

test('a Redis that is not there is named without its password', async () => {
  const port = await freePort();
  await expectRejection(
    redisExecutor(`redis://:secret@127.0.0.1:${port}`),
    'UNAVAILABLE',
    /^cannot reach Redis at redis:\/\/127.0.0.1:\d+: connect ECONNREFUSED/,
  );
  await expectRejection(redisWorker('localhost'), 'INVALID_INPUT', /URL such as/);
});
