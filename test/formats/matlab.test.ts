import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { listMatrices, matrixReader, readMatrix } from '../../src/formats/read-matrix.js';
import { expectRejection } from '../support/errors.js';
import { integers, matBuilder, rowsOf, sampleVariables, scratchFiles } from './support.js';

const { folder, file } = scratchFiles();
const [little, big] = [matBuilder(), matBuilder(true)];
const v6 = file('v6.mat', little.file(...sampleVariables(little)));
const v73 = join(folder, 'v73.mat');
beforeAll(() => execFileSync(process.execPath, [join(__dirname, 'make-v73.mjs'), v73]));

describe.each([
  ['v6', v6],
  ['v7', file('v7.mat', little.file(...sampleVariables(little).map(little.compressed)))],
  ['big-endian', file('big.mat', big.file(...sampleVariables(big).map(big.compressed)))],
  ['v7.3', v73],
])('a %s file', (_, path) => {
  const read = matrixReader();

  // biome-ignore format: a case on each line
  test.each([
    ['A', [[1, 3, 5], [2, 4, 6]]],
    ['z', [[[1, 3], [2, -4]]]],
    ['S', [[[7, 1], [0, 0]], [[0, 0], [9, -1]], [[8, 0], [0, 0]]]],
    ['pages', [[1, 3, 5], [2, 4, 6]]],
    ['pages(:,:,2)', [[3], [4]]],
    ['A(2,2:end)', [[4, 6]]],
    ['S(2:3, 1)', [[[0, 0]], [[8, 0]]]],
    ['c{2,1}', [[21]]],
    ['c{2}', [[21]]],
    ['c{end}', []],
    ['s(2).A', [[2]]],
    ['s(1,1).in{1}', [[5]]],
    ['s(1).in', [[5]]],
  ])('gives %s', async (name, rows) => expect(rowsOf(await read(`${path}#${name}`))).toEqual(rows));

  test('lists its cells and structs with paths that can be read', async () => {
    const listed = [...(await listMatrices(`${path}#c`)), ...(await listMatrices(`${path}#s`))];
    expect(listed.map((entry) => `${entry.path} ${entry.kind === 'skipped' ? entry.className : entry.rows}`)).toEqual([
      'c{1,1} 1',
      'c{2,1} 1',
      'c{1,2} char',
      'c{2,2} 0',
      's(1).A 1',
      's(1).in{1} 1',
      's(2).A 1',
      's(2).in function_handle',
    ]);
    expect(await listMatrices(`${path}#pages`)).toEqual([
      { path: 'pages', kind: 'dense', rows: 2, cols: 3, complex: false, shape: [2, 1, 3] },
    ]);
    expect(await listMatrices(`${path}#S`)).toEqual([{ path: 'S', kind: 'sparse', rows: 3, cols: 2, complex: true }]);
  });
});

test.each([
  ['', 'INVALID_INPUT', /holds 10 matrices.*Known: A, z, S, pages, c\{1,1\}/],
  [
    '#page',
    'UNKNOWN_NAME',
    /v6.mat#page: there is no variable "page". Did you mean "pages"\? Known: A, z, S, pages, c, s\./,
  ],
  ['#s(1).B', 'UNKNOWN_NAME', /s\(1\) has no field "B". Known: A, in/],
  ['#s.A', 'INVALID_INPUT', /as in s\(1\)\.A/],
  ['#c{5}', 'OUT_OF_RANGE', /2 × 2 cell array.*outside 1 … 4/],
  ['#c{0}', 'OUT_OF_RANGE', /outside 1 … 4/],
  ['#c{:}', 'INVALID_INPUT', /one of its elements/],
  ['#c(1)', 'INVALID_INPUT', /write \{1\}/],
  ['#c[0]', 'INVALID_INPUT', /as in MATLAB/],
  ['#c{1', 'INVALID_INPUT', /cannot read the path/],
  ['#c{x}', 'INVALID_INPUT', /not a subscript/],
  ['#A.x', 'INVALID_INPUT', /has no fields/],
  ['#A(3)', 'INVALID_INPUT', /one for its columns/],
  ['#c{3}', 'UNSUPPORTED', /of class char/],
])('the path "%s" is refused', (path, code, message) => expectRejection(readMatrix(v6 + path), code, message));

test('a logical sparse matrix is read although MATLAB tags its bytes as doubles', async () => {
  const { array, element, words } = little;
  const logical = array(
    'L',
    0x205,
    [2, 2],
    element(5, words(0, 1)),
    element(5, words(0, 1, 2)),
    element(9, Buffer.of(1, 1)),
  );
  expect(rowsOf(await readMatrix(file('logical.mat', little.file(logical))))).toEqual([
    [1, 0],
    [0, 1],
  ]);
});

test('a file name may hold a #', async () => {
  const path = file('run#2.mat', little.file(little.dense('A', [1, 1], [3])));
  expect([rowsOf(await readMatrix(path)), rowsOf(await readMatrix(`${path}#A`))]).toEqual([[[3]], [[3]]]);
});

test('matrixReader opens a file once', async () => {
  const [path, read] = [file('once.mat', readFileSync(v6)), matrixReader()];
  await read(`${path}#A`);
  file('once.mat', 'changed');
  expect(rowsOf(await read(`${path}#c{1}`))).toEqual([[11]]);
  rmSync(path);
  await expectRejection(readMatrix(`${path}#A`), 'FILE_NOT_FOUND', /once\.mat: there is no such file/);
});

describe('refuses', () => {
  const nested = Array.from({ length: 40 }).reduce<Buffer>(
    (inner) => little.cell('', [1, 1], [inner]),
    little.dense('', [1, 1], [1]),
  );
  const claiming = (variable: Buffer, size: number) =>
    little.compressed(Buffer.concat([integers(14, size), variable.subarray(8)]));

  test.each([
    ['a file cut short', readFileSync(v6).subarray(0, 300), 'BAD_FILE', /cut short/],
    ['too few values', little.file(little.dense('A', [2, 2], [1])), 'BAD_FILE', /does not fit/],
    ['a row outside', little.file(little.sparse('A', [2, 1], [2], [0, 1], [1])), 'BAD_FILE', /row index 2/],
    [
      'falling column starts',
      little.file(little.sparse('A', [2, 2], [0, 1], [0, 2, 1], [1, 1])),
      'BAD_FILE',
      /index pointers/,
    ],
    ['terabytes', little.file(little.dense('A', [1e6, 1e6], [1])), 'LIMIT_EXCEEDED', /7.28 TiB/],
    ['a billion cells', little.file(little.cell('c', [1e9, 1], [])), 'LIMIT_EXCEEDED', /more than 100000/],
    ['deep nesting', little.file(little.cell('c', [1, 1], [nested])), 'LIMIT_EXCEEDED', /nested more than 32/],
    ['a false size', little.file(claiming(little.cell('c', [1, 1], []), 2e9)), 'LIMIT_EXCEEDED', /would grow to/],
    ['padding', little.file(claiming(little.dense('A', [1, 1], [1]), 1e8)), 'BAD_FILE', /cannot take/],
    ['only text', little.file(little.text('t', 'words')), 'BAD_FILE', /no matrix; t is of class char/],
    ['v4', Buffer.concat([integers(0, 1, 1, 0, 2), Buffer.from('A\0'), Buffer.alloc(8)]), 'UNSUPPORTED', /v4.*'-v7'/],
    [
      "Octave's text",
      '# Created by Octave 8.4.0\n# name: A\n# type: matrix\n 1 2\n',
      'UNSUPPORTED',
      /Octave's text.*'-v7'/,
    ],
  ])('%s', (_, content, code, message) => expectRejection(readMatrix(file('bad.mat', content)), code, message));
});

describe('v7.3', () => {
  const read = matrixReader();

  test('reads logical, all-zero and long arrays', async () => {
    expect(rowsOf(await read(`${v73}#more.mask`))).toEqual([[1], [0]]);
    expect(await read(`${v73}#more.zero`)).toMatchObject({ kind: 'sparse', rows: 4, cols: 2, data: { length: 0 } });
    const { data } = await read(`${v73}#more.long`);
    expect([data.length, data.findIndex((value, k) => value !== (k % 1000 === 0 ? k : 0))]).toEqual([4_500_000, -1]);
  });

  test.each([
    ['huge', 'LIMIT_EXCEEDED', /TiB/],
    ['hollow', 'LIMIT_EXCEEDED', /would grow/],
    ['loop', 'LIMIT_EXCEEDED', /nested/],
    ['linked', 'BAD_FILE', /refers to another file/],
    ['nowhere', 'UNSUPPORTED', /HDF5 link/],
  ])('refuses %s', (name, code, message) => expectRejection(read(`${v73}#more.${name}`), code, message));

  test('names the cause for a cut file and for plain HDF5', async () => {
    const bytes = readFileSync(v73);
    await expectRejection(
      readMatrix(`${file('cut.mat', bytes.subarray(0, 3000))}#A`),
      'BAD_FILE',
      /HDF5 data cannot be read: truncated/,
    );
    await expectRejection(readMatrix(file('plain.h5', bytes.subarray(512))), 'UNSUPPORTED', /not a MAT-file/);
  });
});
