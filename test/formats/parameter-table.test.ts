import { join } from 'node:path';
import fc from 'fast-check';
import { openParameterTable, readParameterTable } from '../../src/formats/parameter-table.js';
import { expectRejection } from '../support/errors.js';
import { readTable, scratchFiles } from './support.js';

const { folder, file } = scratchFiles();
const clean = 'k,Bi\n1.5,0.1\n-2,0.125\n';

test.each([
  ['nothing special', clean],
  ['a byte-order mark and CRLF', `\ufeff${clean.replaceAll('\n', '\r\n')}`],
  ['UTF-16 and tabs', Buffer.from(`\ufeff${clean.replaceAll(',', '\t')}`, 'utf16le')],
  ['no final line ending', clean.trim()],
  ['semicolons and decimal commas', 'k;Bi\n1,5;0,1\n-2;0,125'],
  ['tabs and decimal commas', 'k\tBi\n1,5\t0,1\n-2\t0,125'],
  ['quoted decimal commas', '"k", "Bi"\n"1,5", "0,1"\n-2,"0,125"'],
  ['aligned columns', '  k     Bi\n  1.5   0.1\n -2     0.125\n'],
  ["NumPy's header", '# k Bi\n1.5e+00 1e-01\n-2e+00 1.25e-01\n'],
  ['a title that names the parameters', `Sweep of k and Bi\n\n${clean}`],
  ['a title with a list and a quote', `"Run 5\n2024,3\nk;Bi;and more\nsep=,\n${clean}`],
  ['empty rows', 'k,Bi\n\n1.5,0.1\n,\n  \n-2,0.125\n,,\n'],
  ['another order and case', 'BI , K\n0.1,1.5\n0.125,-2'],
  ['units', 'k [W/(m K)],Bi (-)\n1.5,0.1\n-2,0.125'],
  ['units between spaces', 'k [W/(m K)] Bi (-)\n1.5 0.1\n-2 0.125'],
  ['Fortran exponents and a typographic minus', 'k,Bi\n0.15D+01,1d-1\n−2,0.125'],
  ['trailing delimiters', 'k,Bi,\n1.5,0.1,\n-2,0.125,,'],
  ['comments and a repeated header', 'k,Bi\n# first\n1.5,0.1\n#9,9\n####\nk,Bi\n-2,0.125'],
  ['a code fence', `\`\`\`csv\n${clean}\`\`\``],
])('a table with %s gives the points of the clean one', async (_, content) => {
  expect(await readTable(content)).toMatchObject({ points: [1.5, 0.1, -2, 0.125], extraNames: [] });
});

test('carries extra columns through, with the line of each row', async () => {
  const content = Buffer.from(
    'Title\n,note,k,Bi,K\n#1,"two\nlines, ""quoted""",1,2,x\n\n#2,5" caf\xe9,3,4\n',
    'latin1',
  );
  expect(await readTable(content)).toEqual({
    extraNames: ['column 1', 'note', 'K'],
    points: [1, 2, 3, 4],
    lines: [3, 6],
    extra: [
      ['#1', 'two\nlines, "quoted"', 'x'],
      ['#2', '5" café', ''],
    ],
  });
});

test.each([
  ['K,k\n1,2', ['k', 'K'], [2, 1]],
  ['AB,Ab\n1,2', ['ab', 'AB'], [2, 1]],
  ['µ\n1,5\n2', ['μ'], [1.5, 2]],
  ['k;Bi\n1,250;2', ['k', 'Bi'], [1.25, 2]],
  ['k\tBi\n1,250\t0,5', ['k', 'Bi'], [1.25, 0.5]],
  ['k;Bi\n1.234,5;1\u00a0234,5', ['k', 'Bi'], [1234.5, 1234.5]],
  ['k,Bi\n"1,234.5",1.250', ['k', 'Bi'], [1234.5, 1.25]],
])('reads %j', async (content, names, points) => expect((await readTable(content, names)).points).toEqual(points));

test.each([
  ['k,Bi\n1,2\n\n3,abc', 'BAD_FILE', /^table.csv: line 4, column 2 \(Bi\): "abc" is not a number$/],
  ['k,Bi\nx,y\n1,2\nk,Bi\n3,4', 'BAD_FILE', /line 2, column 1/],
  ['k,Bi\n1,', 'BAD_FILE', /line 2, column 2 \(Bi\): the cell is empty/],
  ['k,Bi\n1,2\n#DIV/0!,2', 'BAD_FILE', /line 3, column 1/],
  ['k,Bi\n1,2\n####,2', 'BAD_FILE', /line 3, column 1/],
  ['k,Bi\nNaN,2', 'NOT_FINITE', /line 2, column 1/],
  ['k,Bi\n1,5,0,1', 'BAD_FILE', /4 cells between commas.*decimal comma/],
  ['k Bi note\n1 2', 'BAD_FILE', /2 cells between spaces/],
  ['k,Bi\n"1,250",2', 'BAD_FILE', /may mean 1.250 or 1250/],
  ['k;Bi\n1.250;0,5', 'BAD_FILE', /may mean 1.250 or 1250, since the table also has "0,5"/],
  [`k;Bi\n${'1.250;2\n'.repeat(30_000)}3;0,5`, 'BAD_FILE', /line 30002.*"1.250" may mean/],
  ['k,Bi,note\n1,2,"open\n3,4,x', 'BAD_FILE', /line 2: a quotation mark is never closed/],
  ['k,Bi,k\n1,2,3', 'BAD_FILE', /columns 1 and 3 both name the parameter "k"/],
  ['Title\nk,Biot\n1,2', 'MISSING_PARAMETER', /line 2: the header has no column for "Bi".*Known: k, Biot/],
  ['1,2\n3,4', 'MISSING_PARAMETER', /needs a header.*\(k, Bi\)/],
  ['k,Bi\n', 'BAD_FILE', /no rows/],
  ['\n', 'BAD_FILE', /empty/],
  ['PK\x03\x04rest', 'UNSUPPORTED', /save the sheet as CSV/],
  [`k,Bi${',x'.repeat(20_000)}\n1,2`, 'LIMIT_EXCEEDED', /20002 columns/],
])('refuses table %#', (content, code, message) => expectRejection(readTable(content), code, message));

test('does not guess between parameters that differ in case', async () => {
  await expectRejection(readTable('K\n1', ['k', 'K']), 'MISSING_PARAMETER', /no column for "k"/);
  await expectRejection(readTable('Ab,x\n1,2', ['ab', 'AB']), 'BAD_FILE', /may be "ab" or "AB"/);
});

test('any cells come back, wherever the stream is cut', async () => {
  const row = fc.tuple(
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.string({ unit: fc.constantFrom(...'a",;\t\n é€😀') }),
  );
  const cases = [
    fc.array(row, { minLength: 1 }),
    fc.constantFrom(',', ';', '\t', ' '),
    fc.integer({ min: 1, max: 40 }),
  ] as const;
  // Rows above, so that the ones under test lie beyond the head and are split as they arrive.
  const above = 140;
  const property = fc.asyncProperty(...cases, async (rows, delimiter, size) => {
    const head = `k${delimiter}note\n${`0${delimiter}${'x'.repeat(1000)}\n`.repeat(above)}`;
    const body = Buffer.from(rows.map(([k, note]) => `${k}${delimiter}"${note.replaceAll('"', '""')}"`).join('\r\n'));
    async function* chunks() {
      yield Buffer.from(head);
      for (let at = 0; at < body.length; at += size) yield body.subarray(at, at + size);
    }
    const read = [];
    for await (const { points, extra } of (await readParameterTable('t', chunks(), ['k'])).batches) {
      read.push(...extra.map(([note], r) => [points[r], note]));
    }
    expect(read.slice(above)).toEqual(rows.map(([k, note]) => [k + 0, note]));
  });
  await fc.assert(property, { seed: 5, numRuns: 60 });
});

describe('an endless stream', () => {
  const source = { pieces: 0, closed: false };
  async function* endless(start: string, repeated: string) {
    Object.assign(source, { pieces: 0, closed: false });
    try {
      yield Buffer.from(start);
      for (const piece = Buffer.from(repeated.repeat(2 ** 16)); ; source.pieces++) yield piece;
    } finally {
      source.closed = true;
    }
  }
  const drain = async (start: string, repeated: string) => {
    for await (const _ of (await readParameterTable('t', endless(start, repeated), ['k'])).batches);
  };

  test('is read no further than asked, and closed', async () => {
    for await (const _ of (await readParameterTable('t', endless('k\n', '1\n'), ['k'])).batches) break;
    expect(source).toEqual({ pieces: 0, closed: true });
    await (await readParameterTable('t', endless('k\n', '1\n'), ['k'])).close();
    expect(source.closed).toBe(true);
  });

  test('without rows is refused', async () => {
    await expectRejection(drain('k', 'xxxxxxxx'), 'LIMIT_EXCEEDED', /line is longer/);
    await expectRejection(drain('k\n"', 'xxxxxxx\n'), 'BAD_FILE', /never closed/);
    await expectRejection(drain('k\n1\n', `${' '.repeat(31)}\n`), 'LIMIT_EXCEEDED', /empty lines/);
  });
});

test('opens a file by its path', async () => {
  const points = [];
  for await (const batch of (await openParameterTable(file('t.csv', clean), ['Bi', 'k'])).batches)
    points.push(...batch.points);
  expect(points).toEqual([0.1, 1.5, 0.125, -2]);
  await expectRejection(
    openParameterTable(join(folder, 'none.csv'), ['k']),
    'FILE_NOT_FOUND',
    /^cannot read .*none.csv/,
  );
});
