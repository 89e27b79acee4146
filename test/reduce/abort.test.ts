import { thermalBlock } from '../../src/gallery/index.js';
import { deim, reduce, verify } from '../../src/index.js';
import { expectRejection } from '../support/errors.js';
import { heatedRod } from '../support/trajectories.js';

test.each([thermalBlock({ cells: 4 }), heatedRod({}, 10)])(
  'a verification that is cut short says so',
  async (model: never) => {
    const [{ rom }, controller] = [await reduce(model, { maxSize: 3, training: 5 }), new AbortController()];
    expect(await verify(model, rom, { points: 3 })).toMatchObject({ reason: 'complete', points: 3 });
    const { reason, points } = await verify(model, rom, {
      points: 30,
      signal: controller.signal,
      onProgress: () => controller.abort(),
    });
    expect([reason, points < 30]).toEqual(['aborted', true]);
  },
);

test('an interpolant that is cut short says so, and a trajectory fails', async () => {
  const snapshots = [Float64Array.of(1, 0), Float64Array.of(0, 1)];
  expect([(await deim(snapshots)).aborted, (await deim(snapshots, { signal: AbortSignal.abort() })).aborted]).toEqual([
    false,
    true,
  ]);
  await expectRejection(heatedRod({}, 10).solve({ k: 1, b: 0 }, { signal: AbortSignal.abort() }), 'ABORTED');
});
