import { createHash } from 'node:crypto';
import { thermalBlock } from '../../src/gallery/index.js';
import { affineModel, reduce, setThreads, threadExecutor, verify } from '../../src/index.js';
import { native } from '../../src/native/addon.js';
import { expectRejection } from '../support/errors.js';
import { pointsOf, rod } from '../support/models.js';

const model = thermalBlock({ cells: 24 });
const relativeBounds = (rom, points) => {
  const { stateBound, stateNorm } = rom.evaluateMany(points);
  return stateBound.map((bound, p) => bound / stateNorm[p]);
};

test('maxBound is the largest relative bound over the training set, at every size', async () => {
  const training = model.parameters.sample(50, { seed: 1 });
  const { rom, history, maxBound, freshCheck, truthSolves } = await reduce(model, { training, tolerance: 1e-3 });
  expect([freshCheck, truthSolves, history.at(-1).maxBound]).toEqual([undefined, rom.size, maxBound]);
  expect(history.at(-2).maxBound).toBeGreaterThan(1e-3);
  for (const size of [1, 5, rom.size]) {
    expect(Math.max(...relativeBounds(rom.truncate(size), training)) / history[size].maxBound).toBeCloseTo(1, 9);
  }
  expect(rom.truncate(5).training).toMatchObject({ reason: 'max-size', history: { length: 6 } });
  expect(relativeBounds(rom, [history[3].parameters])[0]).toBeLessThan(1e-11);
});

test('a training set that is too small is mended by the check on fresh points', async () => {
  const { rom, converged, freshCheck } = await reduce(model, { training: 12 });
  expect(converged).toBe(true);
  expect(rom.size).toBeGreaterThan(12);
  expect(rom.training.points).toBeGreaterThan(12);
  expect(freshCheck.maxBound).toBeLessThanOrEqual(1e-4);
});

test('an output goal is relative to its largest modulus, and needs fewer vectors when compliant', async () => {
  const training = model.parameters.sample(200);
  const { rom, maxBound } = await reduce(model, { training, goal: { output: 'mean' } });
  const { value, bound } = rom.evaluateMany(training).outputs.mean;
  expect(Math.max(...bound) / Math.max(...value) / maxBound).toBeCloseTo(1, 12);
  expect(maxBound).toBeLessThanOrEqual(1e-4);
  expect(rom.size).toBeLessThan((await reduce(model, { training })).rom.size);
  expect(rom.size).toBeLessThan((await reduce(model, { training, goal: { output: ['mean', 'first'] } })).rom.size);
});

test('POD-Galerkin reaches the tolerance from its own snapshots, or from given fields without solving', async () => {
  const own = await reduce(model, { method: 'pod', snapshots: 60, tolerance: 1e-3 });
  expect(own).toMatchObject({ converged: true, truthSolves: 60 });
  async function* fields() {
    for (const point of pointsOf(model.parameters, model.parameters.grid(3))) yield (await model.solve(point)).field;
  }
  const given = await reduce(model, { snapshots: fields(), tolerance: 1e-2 });
  expect(given).toMatchObject({ converged: true, truthSolves: 0 });
  for (const { rom } of [own, given]) expect((await verify(model, rom)).violations).toBe(0);
  expect(await reduce(model, { snapshots: 2 })).toMatchObject({
    reason: 'stagnated',
    converged: false,
    rom: { size: 2 },
  });
});

test('the same seed gives the same model on any number of threads, and the inputs stay as they were', async () => {
  const large = thermalBlock({ cells: 100 });
  const hash = () =>
    large.system.operator
      .reduce((sum, { matrix }) => sum.update(matrix.data), createHash('sha1').update(large.system.rhs[0].vector.data))
      .digest('hex');
  const [before, threads] = [hash(), native().threads()];
  const build = async (count: number, seed: number) => {
    setThreads(count);
    return (await reduce(large, { maxSize: 8, training: 20, seed })).rom.stored;
  };
  const [one, three, other] = [await build(1, 5), await build(3, 5), await build(1, 6)];
  setThreads(threads);
  expect(three.data).toEqual(one.data);
  expect(other.training.history).not.toEqual(one.training.history);
  expect(hash()).toBe(before);
});

test.each(['greedy', 'pod'])(
  'an abort of the %s method stops at the next step, with a model whose bounds hold',
  async (method) => {
    const controller = new AbortController();
    const stages = new Set();
    let snapshots = 0;
    const onProgress = ({ stage, truthSolves }) => {
      stages.add(stage);
      if (stage === 'snapshots' ? ++snapshots === 3 : truthSolves === 3) controller.abort();
    };
    const result = await reduce(model, { method, signal: controller.signal, onProgress });
    expect(result).toMatchObject({ reason: 'aborted', converged: false, rom: { size: 3 } });
    // The workers of a POD may be ahead, by two solves each.
    expect(result.truthSolves).toBeLessThanOrEqual(method === 'pod' ? 3 + 2 * threadExecutor().workers : 3);
    expect([...stages]).toEqual(method === 'pod' ? ['preparing', 'snapshots', 'training'] : ['preparing', 'training']);
    expect((await verify(model, result.rom)).violations).toBe(0);
  },
);

test('the event loop turns during every step', async () => {
  let [turns, running] = [0, true];
  const count = () => running && setImmediate(() => count(turns++));
  count();
  const seen = [];
  await reduce(model, { maxSize: 5, onProgress: () => seen.push(turns) });
  running = false;
  expect(new Set(seen).size).toBe(seen.length);
});

test('native memory is given back, however the run ends', async () => {
  const before = native().heldBytes();
  (await reduce(model, { maxSize: 5 })).rom.dispose();
  const onProgress = ({ size }) => {
    if (size === 2) throw new Error('mine');
  };
  await expect(reduce(model, { onProgress })).rejects.toThrow('mine');
  expect(native().heldBytes()).toBeLessThanOrEqual(before);
});

test.each([
  [{ tolerence: 1 }, 'UNKNOWN_NAME', /Did you mean "tolerance"/],
  [{ tolerance: NaN }, 'INVALID_INPUT', /tolerance/],
  [{ maxSize: -1 }, 'INVALID_INPUT', /maxSize/],
  [{ goal: { output: 'maen' } }, 'UNKNOWN_NAME', /Did you mean "mean"/],
  [{ training: [] }, 'INVALID_INPUT', /at least one point/],
  [{ training: [1, 1, 1] }, 'SIZE_MISMATCH', /whole points/],
  [
    {
      training: [
        [1, 1, 1, 1],
        [1, 1, 11, 1],
      ],
    },
    'OUT_OF_RANGE',
    /training, point 2: parameter k3 = 11/,
  ],
  [{ snapshots: [[1, 2]] }, 'SIZE_MISMATCH', /a snapshot has 2 entries/],
])('the options %j are refused', async (options, code, message) => {
  await expectRejection(reduce(model, options), code, message);
});

test('verify finds the bounds of another problem false, or refuses it outright', async () => {
  const { stiffness, mass, load } = rod(20);
  const withLoad = (coefficient: number) =>
    affineModel({
      parameters: { m: { min: 1, max: 9 } },
      operator: [{ matrix: stiffness }, { coefficient: 'm', matrix: mass }],
      rhs: [{ coefficient, vector: load }],
    });
  const { rom } = await reduce(withLoad(1));
  expect(await verify(withLoad(1.01), rom, { points: 5 })).toMatchObject({
    violations: 5,
    state: { maxError: expect.closeTo(0.01 / 1.01, 4) },
  });
  await expectRejection(verify(model, rom), 'INVALID_INPUT', /of another problem/);
});
