import fc from 'fast-check';
import { decode, encode, hashOf } from '../../src/run/codec.js';
import { expectFailure, expectRejection } from '../support/errors.js';

const bytesOf = (value) => Buffer.concat(encode(value));
const { value: anyValue } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(fc.double(), fc.string(), fc.boolean(), fc.constant(null), fc.float64Array(), fc.int32Array()),
    fc.array(tie('value')),
    fc.dictionary(fc.string(), tie('value'), { noNullPrototype: true }),
  ),
}));

test('any plain value comes back from its bytes, and has the same hash', () =>
  fc.assert(
    fc.asyncProperty(anyValue, async (value) => {
      const back = await decode(bytesOf(value));
      expect([back, hashOf(back)]).toEqual([value, hashOf(value)]);
    }),
    { seed: 1, numRuns: 200 },
  ));

test('values that differ in one bit or in their kind have different hashes', () => {
  const values = [
    0,
    -0,
    '0',
    [0],
    { 0: 0 },
    Float64Array.of(0),
    Int32Array.of(0, 0),
    Float64Array.of(5e-324),
    null,
    undefined,
    NaN,
  ];
  expect(new Set(values.map((value) => hashOf(value))).size).toBe(values.length);
});

test('a part of a larger array takes only its own bytes, and those once', () => {
  const part = new Float64Array(1e5).subarray(0, 100);
  expect(bytesOf([part, part]).length).toBeLessThan(1000);
});

test('a function is refused with its place, and so are bytes that are cut short', async () => {
  expectFailure(
    () => encode({ rhs: [{ vector: () => 1 }] }, 'model'),
    'UNSUPPORTED',
    /model.rhs\[0\].vector is a JavaScript function/,
  );
  await expectRejection(decode(bytesOf(Float64Array.of(1, 2)).subarray(0, -1)), 'BAD_FILE');
});
