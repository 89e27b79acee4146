import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { csvCell, csvRow } from '../../src/formats/csv.js';
import { parseNumber } from '../../src/formats/numbers.js';
import { readMatrix } from '../../src/formats/read-matrix.js';
import { decodeText, decodeTextChunks } from '../../src/formats/text.js';
import { expectFailure, expectRejection } from '../support/errors.js';
import { inPieces, rowsOf, scratchFiles } from './support.js';

const { file } = scratchFiles();

describe('decodeText', () => {
  const text = 'k: 5 € – café\n'.repeat(60);
  const legacy = Buffer.from(text.replaceAll('€', '\x80').replaceAll('–', '\x96'), 'latin1');

  test.each([
    ['UTF-8', Buffer.from(text)],
    ['UTF-8 with a mark', Buffer.from(`\ufeff${text}`)],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16 without a mark', Buffer.from(text, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['big-endian UTF-16 without a mark', Buffer.from(text, 'utf16le').swap16()],
    ['Windows-1252', legacy],
    ['both 8-bit encodings', Buffer.concat([legacy.subarray(0, 14), Buffer.from(text.slice(14))])],
    ...['\r', '\r\n', '\r\r\n'].map((end) => [JSON.stringify(end), Buffer.from(text.replaceAll('\n', end))]),
  ])('reads %s, whole and in pieces', async (_, bytes: Buffer) => {
    expect(decodeText(bytes)).toBe(text);
    for (const size of [1, 7, 600]) {
      let joined = '';
      for await (const piece of decodeTextChunks(inPieces(bytes, size))) joined += piece;
      expect(joined).toBe(text);
    }
  });

  test('refuses binary data', () => {
    expectFailure(() => decodeText(Uint8Array.from({ length: 256 }, (_, k) => k)), 'BAD_FILE', /binary/);
  });
});

test('parseNumber reads numbers as people type them, and nothing else', () => {
  const numbers = {
    '1.5D-3': 0.0015,
    '2d2': 200,
    '1.5-101': 1.5e-101,
    '−2e−1': -0.2,
    ' +.5 ': 0.5,
    '5.': 5,
    '１２': 12,
    '-Inf': -Infinity,
  };
  for (const [text, value] of Object.entries(numbers)) expect([text, parseNumber(text)]).toEqual([text, value]);
  const others = [
    '',
    ' ',
    '0x10',
    '1e',
    '1-3',
    '1.5-2',
    '1,5',
    '1 2',
    '5%',
    '--1',
    '1_000',
    '10²',
    '10⁻³',
    '①',
    '1.2.3',
    'e5',
  ];
  expect(others.filter((text) => parseNumber(text) !== undefined)).toEqual([]);
});

describe('a matrix as text', () => {
  const read = (content: string | Uint8Array) => readMatrix(file('A.txt', content));

  test.each([
    '1.5,-2\n3,0.25',
    '1.5, -2,\r\n\r\n3, 0.25,\r\n',
    '"1.5","-2"\n"3","0.25"\n',
    '# comment\n  1.5D0   −2\n% more\n  3\t.25\n',
    'Stiffness\nleft,right\n1.5,-2\n3,0.25\n',
    '1,5;-2\n3;0,25\n',
    '1,5\t-2\n3\t0,25\n',
    Buffer.from('\ufeff1.5\t-2\r\n3\t0.25', 'utf16le'),
    gzipSync('1.5 -2\n3 0.25'),
  ])('reads form %#', async (content) =>
    expect(rowsOf(await read(content))).toEqual([
      [1.5, -2],
      [3, 0.25],
    ]),
  );

  // biome-ignore format: a case on each line
  test.each([
    ['1,2\n3,4', [[1, 2], [3, 4]]],
    ['1,05\n3\n-2,5', [[1.05], [3], [-2.5]]],
    ['1,2e-1-3i\n(0.5+1j),4i', [[[1, 0], [0.2, -3]], [[0.5, 1], [0, 4]]]],
  ])('reads %j', async (content, rows) => expect(rowsOf(await read(content))).toEqual(rows));

  test('reads rows that are longer than a piece of the file', async () => {
    const rows = [0, 1, 2].map((i) => Array.from({ length: 40_000 }, (_, j) => i + j / 8));
    expect(rowsOf(await read(rows.map((row) => row.join(' ')).join('\n'))).join(';')).toBe(rows.join(';'));
  });

  test.each([
    ['1 2\n3\n', 'BAD_FILE', /line 2 has 1 number between spaces, but line 1 has 2/],
    ['1,2\n3,x\n', 'BAD_FILE', /line 2, column 2: "x" is not a number/],
    ['#N/A\n1\n', 'BAD_FILE', /line 1, column 1/],
    [',a,b\n0,1.5,2\n', 'BAD_FILE', /labels/],
    ['', 'BAD_FILE', /empty/],
    ['some words', 'BAD_FILE', /no rows of numbers/],
    ['version https://git-lfs.example/spec\nsize 12', 'UNSUPPORTED', /Git LFS/],
  ])('refuses %j', (content, code, message) => expectRejection(read(content), code, message));
});

describe('writing CSV', () => {
  test('text stays text, and numbers stay numbers', () => {
    const cells = [
      '=1+1',
      '+SUM(A1)',
      '-2+3',
      '@x',
      ' =1',
      '\tx',
      'a;=1',
      '-1.5e-3',
      -2,
      '-1,5',
      'plain',
      null,
      Number.NaN,
    ];
    expect(cells.map(csvCell)).toEqual([
      "'=1+1",
      "'+SUM(A1)",
      "'-2+3",
      "'@x",
      "' =1",
      `"'\tx"`,
      '"a;=1"',
      '-1.5e-3',
      '-2',
      '"-1,5"',
      'plain',
      '',
      '',
    ]);
  });

  test('another parser gets every cell back, and none starts a formula', () => {
    const cell = fc.string({ unit: fc.constantFrom(...'a=+-@",;\n\r\t é') });
    const property = fc.property(fc.array(cell, { minLength: 2 }), (cells) => {
      const [parsed] = parse(csvRow(cells));
      expect(parsed.map((text) => text.replace(/^'/, ''))).toEqual(cells);
      expect(parsed.filter((text) => /^\s*[=+\-@]/.test(text))).toEqual([]);
    });
    fc.assert(property, { seed: 4 });
  });
});
