import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { readMatrixMarket } from '../../src/formats/matrix-market.js';
import { readMatrix } from '../../src/formats/read-matrix.js';
import { native } from '../../src/native/addon.js';
import { expectFailure, expectRejection } from '../support/errors.js';
import { inPieces, rowsOf, scratchFiles } from './support.js';

const { file } = scratchFiles();
const market = (form: string, body: string) => `%%MatrixMarket matrix ${form}\n${body.replaceAll('/', '\n')}\n`;
const read = (content: string | Uint8Array) => readMatrix(file('A.mtx', content));
const GENERAL = 'coordinate real general';

// biome-ignore format: a case on each line
test.each([
  [GENERAL, '2 3 3/2 3 5/1 1 1/1 1 0.5', [[1.5, 0, 0], [0, 0, 5]]],
  [GENERAL, '0 0 0', []],
  [GENERAL, '1 5 5/1 1 +1.5D1/1 2 −2/1.0e0 3 2.5-101/1 4 1e-999/% note//1 5 .5 % note', [[15, -2, 2.5e-101, 0, 0.5]]],
  ['coordinate integer symmetric', '2 2 2/1 1 4/2 1 7', [[4, 7], [7, 0]]],
  ['coordinate real symmetric', '3 3 2/1 2 4/3 1 7', [[0, 4, 7], [4, 0, 0], [7, 0, 0]]],
  ['coordinate real skew-symmetric', '2 2 1/2 1 7', [[0, -7], [7, 0]]],
  ['coordinate pattern symmetric', '2 2 1/2 1', [[0, 1], [1, 0]]],
  ['coordinate complex hermitian', '2 2 1/2 1 1 2', [[[0, 0], [1, -2]], [[1, 2], [0, 0]]]],
  ['coordinate complex symmetric', '2 2 1/2 1 1 2', [[[0, 0], [1, 2]], [[1, 2], [0, 0]]]],
  ['array real general', '2 2/1/2/3/4', [[1, 3], [2, 4]]],
  ['array real symmetric', '2 2/1/2/3', [[1, 2], [2, 3]]],
  ['array integer skew-symmetric', '3 3/1/2/3', [[0, -1, -2], [1, 0, -3], [2, 3, 0]]],
  ['array complex hermitian', '2 2/1 0/2 5/3 0', [[[1, 0], [2, -5]], [[2, 5], [3, 0]]]],
])('reads %s: %s', async (form, body, rows) => {
  const matrix = await read(market(form, body));
  expect([matrix.kind, rowsOf(matrix)]).toEqual([form.startsWith('array') ? 'dense' : 'sparse', rows]);
});

test('reads vectors', async () => {
  expect(rowsOf(await read('%%MatrixMarket vector coordinate real general\n3 1\n2 5'))).toEqual([[0], [5], [0]]);
  expect(rowsOf(await read('%%MatrixMarket vector array real general\n2\n4\n5'))).toEqual([[4], [5]]);
});

const text = market(GENERAL, '% café/2 2 2/1 1 1.5/2 1 -3');
test.each([
  ['a byte-order mark', `\ufeff${text}`],
  ['CRLF', text.replaceAll('\n', '\r\n')],
  ['CR', text.replaceAll('\n', '\r')],
  ['capitals and tabs', text.toUpperCase().replaceAll(' ', '\t')],
  ['Latin-1', Buffer.from(text, 'latin1')],
  ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['gzip', gzipSync(text)],
  ['gzip in two members', Buffer.concat([gzipSync(text.slice(0, 60)), gzipSync(text.slice(60))])],
])('reads a file with %s', async (_, content) =>
  expect(rowsOf(await read(content))).toEqual([
    [1.5, 0],
    [-3, 0],
  ]),
);

test('gives the exact doubles, wherever the stream is cut', async () => {
  const entry = fc.tuple(fc.nat(3), fc.nat(4), fc.double({ noNaN: true, min: -1e300, max: 1e300 }));
  const property = fc.asyncProperty(fc.array(entry), fc.integer({ min: 1, max: 200 }), async (entries, size) => {
    const expected = Array.from({ length: 4 }, () => [0, 0, 0, 0, 0]);
    for (const [i, j, value] of entries) expected[i][j] += value;
    const lines = entries.map(([i, j, value]) => `${i + 1} ${j + 1} ${value}`);
    const bytes = Buffer.from(market(GENERAL, [`4 5 ${entries.length}`, ...lines].join('/')));
    expect(rowsOf(await readMatrixMarket(inPieces(bytes, size), bytes.length))).toEqual(expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 50 });
});

test('keeps the order and the line numbers across threads, pieces and slices', async () => {
  const n = 600_000;
  const held = native().heldBytes();
  const lines = Array.from({ length: n }, (_, k) => `${n - k} 1 ${n - k}.5`);
  const whole = () => market(GENERAL, `${n} 1 ${n}/${lines.join('\n')}`);
  const { data } = await read(whole());
  expect([data.length, data.findIndex((value, k) => value !== k + 1.5)]).toEqual([n, -1]);
  lines[456_789] = '1 1 x';
  await expectRejection(read(whole()), 'BAD_FILE', /line 456792: "x" is not a number/);
  expect(native().heldBytes()).toBeLessThanOrEqual(held);
});

test.each([
  [GENERAL, '2 2 1/3 1 1', 'BAD_FILE', /A\.mtx: line 3: the row index "3" is not a whole number from 1 to 2/],
  [GENERAL, '2 2 1/1 0 1', 'BAD_FILE', /column index "0"/],
  [GENERAL, '2 2 1/1.5 1 1', 'BAD_FILE', /row index "1.5"/],
  [GENERAL, '2 2 1/1 1', 'BAD_FILE', /line 3: the value is missing/],
  [GENERAL, '2 2 1/1 1 1,5', 'BAD_FILE', /decimal points/],
  [GENERAL, '2 2 1/1 1 1e999', 'BAD_FILE', /"1e999"/],
  [GENERAL, '2 2 1/1 1 1 2', 'BAD_FILE', /"2" follows a complete entry/],
  [GENERAL, '2 2 2/1 1 1', 'BAD_FILE', /ends after 1 of the 2 entries/],
  [GENERAL, '2 2 1/1 1 1/2 2 1', 'BAD_FILE', /more than the 1 entries/],
  [GENERAL, '2 2/1 1 1', 'BAD_FILE', /line 2: expected the size/],
  [GENERAL, '% nothing', 'BAD_FILE', /ends before/],
  ['coordinate real symetric', '1 1 0', 'BAD_FILE', /Did you mean "symmetric"/],
  ['coordinate real symmetric', '2 3 0', 'BAD_FILE', /cannot be 2 × 3/],
  ['coordinate real symmetric', '2 2 2/1 2 1/2 1 1', 'BAD_FILE', /both \(1, 2\) and \(2, 1\)/],
  ['coordinate real skew-symmetric', '2 2 1/1 1 1', 'BAD_FILE', /diagonal/],
  [GENERAL, '9 9 100000000/1 1 1', 'BAD_FILE', /more than the file can hold/],
  [GENERAL, '9 9 1000000000000/1 1 1', 'LIMIT_EXCEEDED', /TiB/],
  [GENERAL, '2000000000 2000000000 1/1 1 1', 'LIMIT_EXCEEDED', /rows or columns/],
  ['array real general', '1000000 1000000/1', 'LIMIT_EXCEEDED', /TiB/],
])('refuses %s: %s', (form, body, code, message) => expectRejection(read(market(form, body)), code, message));

test('refuses entries without a banner, and a gzip file that is cut', async () => {
  await expectRejection(read('2 2 1\n1 1 5\n'), 'BAD_FILE', /must be a banner/);
  await expectRejection(read(gzipSync(text).subarray(0, -6)), 'BAD_FILE', /cut short/);
});

test.each([
  ['blanks', text, ' ', /line is longer/],
  ['empty lines', text, '\n', /empty lines/],
  ['comments in the header', market(GENERAL, ''), '% nothing to be said here\n', /comments/],
  ['entries', text, '1 1 1\n', /more than the 2 entries/],
  ['plain rows', '', '0\n', /would grow/],
])('stops early in 10 GB of gzipped %s', async (_, start, filler, message) => {
  const member = gzipSync(filler.repeat(1e7 / filler.length));
  const bomb = Buffer.concat([gzipSync(start), ...Array(1000).fill(member)]);
  await expect(read(bomb)).rejects.toThrow(message);
});

test('the addon checks what it is given', () => {
  const header = { rows: 2, cols: 2, entries: 0, indices: 2, values: 1, symmetry: 'general', lines: 2 };
  expectFailure(() => native().marketReader({ ...header, indices: 0 }), 'INVALID_INPUT');
  expectFailure(() => native().marketReader({ ...header, cols: 1, symmetry: 'symmetric' }), 'INVALID_INPUT');
  const reader = native().marketReader(header);
  expectFailure(() => native().marketAppend(reader, Buffer.from('1 1 1')), 'INVALID_INPUT', /line feed/);
  expectFailure(() => native().marketCopy(reader, 'data', 0, new Uint8Array(0)), 'OUT_OF_RANGE');
  native().marketFinish(reader);
  expectFailure(() => native().marketFinish(reader), 'INVALID_INPUT');
  expectFailure(() => native().marketCopy(reader, 'colStart', 8, new Uint8Array(8)), 'OUT_OF_RANGE');
  native().release(reader);
});
