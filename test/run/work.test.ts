import { readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { thermalBlock } from '../../src/gallery/index.js';
import { affineModel, blackBoxModel, denseMatrix, reduce, threadExecutor, verify } from '../../src/index.js';
import { optimize } from '../../src/optimize/index.js';
import { scratchFolder } from '../support/data.js';
import { expectRejection } from '../support/errors.js';
import { block, expectSame, WORK_CASES } from '../support/work-cases.js';

const scratch = scratchFolder();
let folders = 0;
const newFolder = () => join(scratch, String(folders++));
const resultsIn = (folder) => readdirSync(folder).filter((name) => name.endsWith('.bin'));

describe.each(WORK_CASES)('%s', (_, run) => {
  test('resumes from half of its checkpoint to the same result, and from all of it without a solve', async () => {
    const checkpoint = newFolder();
    const [plain, first] = [await run({}), await run({ checkpoint })];
    const names = resultsIn(checkpoint);
    for (const name of names.filter((_, k) => k % 2 === 0)) truncateSync(join(checkpoint, name), 70);
    const [second, third] = [await run({ checkpoint }), await run({ checkpoint })];
    expectSame(first.figures, plain.figures);
    expect([second.figures, third.figures, third.solves ?? 0]).toEqual([first.figures, first.figures, 0]);
    expect([names.length > 1, resultsIn(checkpoint)]).toEqual([true, names]);
  });
});

test('a checkpoint serves a tighter tolerance, and no other problem', async () => {
  const checkpoint = newFolder();
  const rough = await reduce(block(), { training: 50, tolerance: 1e-2, checkpoint });
  const fine = await reduce(block(), { training: 50, tolerance: 1e-4, checkpoint });
  expect(fine.truthSolves).toBeLessThan(fine.rom.size - rough.rom.size / 2);
  const before = readdirSync(checkpoint);
  await expectRejection(
    reduce(thermalBlock({ cells: 10 }), { checkpoint }),
    'INVALID_INPUT',
    /checkpoint of another problem/,
  );
  expect(readdirSync(checkpoint)).toEqual(before);
  const manifest = join(checkpoint, 'checkpoint.json');
  writeFileSync(manifest, readFileSync(manifest, 'utf8').replace('"version": 1', '"version": 2'));
  await expectRejection(reduce(block(), { checkpoint }), 'UNSUPPORTED', /later Reducta/);
  await expectRejection(reduce(block(), { checkpoint: manifest }), 'IO_ERROR', /it is a file/);
});

test('functions of the same text are told apart by their values', async () => {
  const modelFor = (factor) =>
    affineModel({
      parameters: { k: { min: 1, max: 2 } },
      operator: [{ coefficient: ({ k }) => factor * k, matrix: denseMatrix(1, 1, [1]) }],
      rhs: [{ vector: [1] }],
    });
  const [forModels, forFunctions] = [newFolder(), newFolder()];
  await reduce(modelFor(1), { checkpoint: forModels });
  expect((await reduce(modelFor(1), { checkpoint: forModels })).truthSolves).toBe(0);
  await expectRejection(reduce(modelFor(2), { checkpoint: forModels }), 'INVALID_INPUT', /another problem/);
  const least = (at) =>
    optimize(
      { parameters: { x: { min: -1, max: 1 } }, outputs: { f: ({ x }) => (x - at) ** 2 } },
      { minimize: 'f', checkpoint: forFunctions },
    );
  await least(0.5);
  await expectRejection(least(-0.5), 'INVALID_INPUT', /another problem/);
});

test('batches give a true model of about the same size', async () => {
  const model = thermalBlock({ cells: 12, blocks: 3 });
  const [single, batched] = await Promise.all(
    [1, 6].map((batch) => reduce(model, { training: 200, tolerance: 1e-2, batch })),
  );
  expect([batched.converged, (await verify(model, batched.rom)).violations]).toEqual([true, 0]);
  expect(batched.rom.size).toBeLessThan(1.25 * single.rom.size);
  expect(batched.truthSolves).toBeLessThan(1.5 * batched.rom.size);
});

test('functions are called one at a time, unless an executor is given, which many runs then share', async () => {
  let [now, most] = [0, 0];
  const solution = async ({ k }) => {
    most = Math.max(most, ++now);
    await sleep(5);
    now--;
    return [1 / k];
  };
  const model = await blackBoxModel({
    ...{ parameters: { k: { min: 1, max: 2 } }, solution, rhs: [{ vector: [1] }] },
    operator: [{ coefficient: 'k', matrix: denseMatrix(1, 1, [1]) }],
  });
  await reduce(model, { snapshots: 8 });
  expect(most).toBe(1);
  const executor = threadExecutor({ workers: 3 });
  await Promise.all([0, 1, 2, 3].map((seed) => reduce(model, { snapshots: 8, executor, seed })));
  expect(most).toBe(3);
});

test.each([
  [{ executor: 4 }, /executor must be the result of threadExecutor/],
  [{ checkpoint: '' }, /checkpoint must be the name of a folder/],
  [{ batch: 0 }, /batch must be/],
])('%j is refused', (options, message) => expectRejection(reduce(block(), options), 'INVALID_INPUT', message));
