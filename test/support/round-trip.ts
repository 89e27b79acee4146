import { readFileSync } from 'node:fs';
import { loadRom as loadPortable } from '../../src/browser/index.js';
import { loadRom, verify } from '../../src/index.js';

/** No error exceeds its estimate at new points, and the estimates are close. */
export async function expectTrustworthy(model, rom, tolerance: number, points = 15) {
  const { violations, failed, state, guarantee } = await verify(model, rom, { points, seed: 11 });
  expect({ violations, failed, guarantee }).toEqual({ violations: 0, failed: 0, guarantee: 'estimated' });
  expect(state.maxError).toBeLessThan(tolerance);
  expect(state.effectivity.median).toBeLessThan(30);
}

/** A saved model answers as before, natively and in the browser's evaluator. */
export async function expectSameWhenLoaded(rom, path: string, functions = {}) {
  await rom.save(path);
  const points = rom.parameters.sample(11, { seed: 5 });
  const expected = rom.evaluateMany(points);
  expect((await loadRom(path, { functions })).evaluateMany(points)).toEqual(expected);
  const portable = await loadPortable(readFileSync(path), { functions });
  const found = portable.evaluateMany(points);
  expected.stateNorm.forEach((norm, p) => {
    for (const key of ['stateNorm', 'stateBound', 'residualBound', 'interpolationBound'])
      expect(Math.abs((found[key]?.[p] ?? 0) - (expected[key]?.[p] ?? 0))).toBeLessThan(1e-9 * norm);
  });
  const point = rom.parameters.point(points, 0);
  const [here, there] = [rom.reconstruct(point), portable.reconstruct(point)];
  expect(Math.hypot(...here.map((value, k) => value - there[k]))).toBeLessThan(1e-9 * Math.hypot(...here));
}
