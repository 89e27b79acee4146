import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadRom } from '../../src/browser/index.js';
import { distance } from '../../src/core/complex.js';
import { affineModel, denseMatrix, type ReducedModel } from '../../src/index.js';
import { eliminate } from '../../src/reduce/portable/elimination.js';
import { scratchFolder } from '../support/data.js';
import { expectFailure, expectRejection } from '../support/errors.js';
import { DEFINITIONS, reduced } from './models.js';

const folder = scratchFolder();

async function bytesOf(rom, options = {}) {
  await rom.save(join(folder, 'model.rom'), options);
  return readFileSync(join(folder, 'model.rom'));
}

/** The largest difference over `scale`, which is infinite unless NaN and infinity are in the same places. */
function difference(mine: Float64Array, theirs: Float64Array, scale: (k: number) => number) {
  expect(mine.length).toBe(theirs.length);
  return theirs.reduce((most, x, k) => {
    const gap = Object.is(mine[k], x) || mine[k] === x ? 0 : Math.abs(mine[k] - x) / scale(k);
    return Math.max(most, Number.isNaN(gap) ? Infinity : gap);
  }, 0);
}

const largest = (values: Float64Array) => values.reduce((most, x) => Math.max(most, Math.abs(x) || 0), 0);

function expectAgreement(portable, rom, points: Float64Array) {
  const [mine, theirs] = [portable.evaluateMany(points), rom.evaluateMany(points)];
  const expectClose = (a, b) => expect(difference(a, b, () => largest(b))).toBeLessThan(1e-12);
  // A residual is a small difference of large terms: its rounding error goes with the state, not with itself.
  // Successive constraints find the square of the stability bound as such a difference too, and so does a dual system
  // its residual, which the state's bound then multiplies.
  const expectCloseBounds = (a, b, dual = false) => {
    const beta = (k) => Math.min(1, theirs.stabilityBound[k]);
    const share = (k) => theirs.stateNorm[k] / beta(k) / theirs.stateBound[k] + (rom.stability.gap ? beta(k) ** -2 : 1);
    expect(difference(a, b, (k) => b[k] * share(k) + (dual ? theirs.stateBound[k] / beta(k) : 0))).toBeLessThan(1e-13);
  };
  expectClose(mine.stateNorm, theirs.stateNorm);
  expectClose(mine.stabilityBound, theirs.stabilityBound);
  expectCloseBounds(mine.stateBound, theirs.stateBound);
  for (const name of rom.outputNames) {
    const [a, b] = [mine.outputs[name], theirs.outputs[name]];
    const parts = (value) => (rom.complex ? Float64Array.of(...value.re, ...value.im) : value);
    expectClose(parts(a.value), parts(b.value));
    expectCloseBounds(a.bound, b.bound, name in rom.pieces[0].dualSizes);
  }
  expect(mine.guarantee).toBe(theirs.guarantee);
  expect(mine.error?.map((error) => [error.code, error.message])).toEqual(
    theirs.error?.map((error) => [error.code, error.message]),
  );
  return mine;
}

describe.each([
  ['symmetric', false, true, 'certified'],
  ['lifted', false, true, 'certified'],
  ['convection', false, false, 'certified'],
  ['hermitian', true, true, expect.any(String)],
  ['indefinite', false, true, 'certified'],
  ['estimated', false, true, 'estimated'],
  ['constrained', true, true, 'certified'],
  ['dual', false, false, 'certified'],
  ['dampedDual', true, false, 'certified'],
  ['piecewise', false, true, 'certified'],
  ['damped', true, false, expect.any(String)],
  ['bare', false, true, 'certified'],
  ['crowded', false, true, 'certified'],
])('the %s model', (name, complex, hermitian, guarantee) => {
  let rom: ReducedModel;
  beforeAll(async () => {
    rom = await reduced(name);
    expect(rom.stored.data).toMatchObject({ complex, hermitian, guarantee });
  });

  test.each([0, 1, 5, Infinity])('agrees with the addon at size %d', async (size) => {
    const native = rom.truncate(Math.min(size, rom.size));
    const portable = await loadRom(await bytesOf(native));
    const points = rom.parameters.sample(40, { seed: 3 });
    const many = expectAgreement(portable, native, points);
    const point = rom.parameters.point(points, 7);
    expect(portable.evaluate(point)).toMatchObject({ stateNorm: many.stateNorm[7], stateBound: many.stateBound[7] });
    const field = native.reconstruct(point);
    expect(difference(portable.reconstruct(point), field, () => largest(field))).toBeLessThan(1e-12);
  });
});

test.each(['lifted', 'convection'])('the bounds of the %s model hold against the full model', async (name) => {
  const portable = await loadRom(await bytesOf(await reduced(name, { maxSize: 6 })));
  const point = { k: 0.37, b: 1.9 };
  const [{ outputs }, exact] = [portable.evaluate(point), await affineModel(DEFINITIONS[name]).solve(point)];
  for (const [output, { value, bound }] of Object.entries(outputs)) {
    expect(distance(value, exact.outputs[output])).toBeGreaterThan(0);
    expect(distance(value, exact.outputs[output])).toBeLessThan(bound);
  }
});

test('points fail, or go without a bound, as they do in the addon', async () => {
  const rom = await reduced('patchy');
  const portable = await loadRom(await bytesOf(rom));
  const many = expectAgreement(portable, rom, Float64Array.of(2, 1, 2, 2.5, 2, -1.5, 2, 0, 20, 1, NaN, 1, 2, -1));
  expect(Array.from(many.error, (error) => error?.code)).toEqual([
    ...[undefined, undefined, 'NOT_FINITE', 'SINGULAR', 'OUT_OF_RANGE', 'NOT_FINITE', undefined],
  ]);
  expect(portable.evaluate([2, 2.5])).toMatchObject({ guarantee: 'none', stateBound: Infinity, stabilityBound: 0 });
  expect(portable.evaluate([20, 1], { extrapolate: true }).guarantee).toBe('certified');
  expectFailure(() => portable.evaluate([2, -1.5]), 'NOT_FINITE', /rhs\[0\].coefficient is NaN/);
  expectFailure(() => portable.reconstruct([2, 0]), 'SINGULAR');
});

test.each([
  [false, [0, 2, 1, 0, 3, 4], [2, 3]],
  [true, [0, 0, 0, 2e200, 1e200, 0, 0, 0, 3e200, 0, 4e200, 0], [0, -2, 3, 0]],
])('elimination pivots past a zero diagonal (complex: %s)', (complex, data, solution) => {
  const system = denseMatrix(2, 3, data, { complex });
  eliminate(system);
  expect([...system.data.slice(-solution.length)]).toEqual(solution.map((x) => expect.closeTo(x, 14)));
});

describe('loadRom', () => {
  let rom: ReducedModel;
  let bytes: Buffer;
  beforeAll(async () => {
    rom = await reduced('symmetric');
    bytes = await bytesOf(rom);
  });

  test('takes bytes at any offset, a buffer, a Blob and a Response', async () => {
    const shifted = Uint8Array.of(0, ...bytes).subarray(1);
    const sources = [shifted, Uint8Array.from(bytes).buffer, new Blob([bytes]), new Response(bytes)];
    for (const source of sources) expectAgreement(await loadRom(source), rom, Float64Array.of(0.3));
  });

  test('keeps nothing of the memory that it was given', async () => {
    const lifted = await reduced('lifted');
    const own = Uint8Array.from(await bytesOf(lifted));
    const portable = await loadRom(own);
    const before = portable.reconstruct([2, 1]);
    own.fill(0);
    expect(portable.reconstruct([2, 1])).toEqual(before);
  });

  test('names what is wrong with a source', async () => {
    const used = new Response(bytes);
    await used.arrayBuffer();
    await expectRejection(loadRom('fin.rom'), 'INVALID_INPUT', /await fetch/);
    await expectRejection(loadRom(Promise.resolve(bytes)), 'INVALID_INPUT', /await missing/);
    await expectRejection(loadRom(new Response('', { status: 404 })), 'FILE_NOT_FOUND', /404/);
    await expectRejection(loadRom(new Response('', { status: 500 })), 'IO_ERROR', /500/);
    await expectRejection(loadRom(used), 'IO_ERROR');
    await expectRejection(loadRom(new File([bytes.subarray(0, 999)], 'cut.rom')), 'BAD_FILE', /^cut.rom: /);
    await expectRejection(loadRom(bytes, { function: {} }), 'UNKNOWN_NAME', /functions/);
  });

  test('takes JavaScript coefficients again', async () => {
    const scripted = await reduced('scripted');
    const saved = await bytesOf(scripted, { basis: false });
    await expectRejection(loadRom(saved), 'INVALID_INPUT', /operator\[0\].coefficient/);
    const portable = await loadRom(saved, { functions: { 'operator[0].coefficient': ({ k }) => k * k } });
    expectAgreement(portable, scripted, Float64Array.of(0.3, 4));
    expectFailure(() => portable.reconstruct([1]), 'INVALID_INPUT', /without its basis/);
    portable.dispose();
    expectFailure(() => portable.evaluate([1]), 'DISPOSED');
  });
});
