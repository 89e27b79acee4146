// Dense matrices as CSV or between blanks, a row on each line.
import { located } from '../core/errors.js';
import { allocateDoubles, type DenseMatrix, denseMatrix } from '../linalg/matrix.js';
import { DELIMITER_NAMES, type Delimiter, type Row, readHead, readRows, splitLine } from './delimited.js';
import { badFile, checkDenseShape, checkFiller } from './limits.js';
import { toColumnMajor } from './npy.js';
import { isNumeric, isSpreadsheetError, NumberReader, parseNumber } from './numbers.js';

const isComment = (start: string): boolean => /^\s*([#%]|```)/.test(start) && !isSpreadsheetError(start);

/** As NumPy and MATLAB write them: (1+2j), 1.5e-3-2i, 3i. */
function parseComplex(cell: string): [number, number] | undefined {
  const text = cell
    .replace(/^\((.*)\)$/, '$1')
    .trim()
    .replace('+-', '-');
  if (!/[ij]$/.test(text)) return undefined;
  const cut = text.search(/(?<=[\d.])[+-]/);
  const [re, im] = [cut < 0 ? 0 : parseNumber(text.slice(0, cut)), parseNumber(text.slice(Math.max(cut, 0), -1))];
  return re === undefined || im === undefined ? undefined : [re, im];
}

/** A missing value counts, so that it is reported in the first row too and not taken for a column name. */
function isEntry(cell: string): boolean {
  return (
    isNumeric(cell) || parseComplex(cell) !== undefined || isSpreadsheetError(cell) || /^(n\/?a|null|none)$/i.test(cell)
  );
}

/** A delimiter at the end of a row opens no cell. */
function withoutTail(cells: string[]): string[] {
  return cells.at(-1) === '' ? cells.slice(0, cells.findLastIndex((cell) => cell !== '') + 1) : cells;
}

function delimiterOf(line: string): Delimiter {
  const text = line.trim();
  if (text.includes(';')) return ';';
  // In "1,5 2,5" the blank separates and the commas are decimal. In "1, 5" and "1,5" the comma separates.
  if (text.includes(',') && splitLine(text, ',').every((cell) => !/\d[ \t]+[-+−]?\d/.test(cell))) return ',';
  return ' ';
}

/** The first line with a number in it, counted from 0. Above it are titles and column names. */
function findFirstRow(lines: readonly string[]): number {
  const first = lines.findIndex((line) => {
    if (isComment(line)) return false;
    const cells = withoutTail(splitLine(line, delimiterOf(line)));
    return cells.some(isEntry);
  });
  if (first < 0)
    throw badFile(
      lines.every((line) => line.trim() === '')
        ? 'the file is empty'
        : 'this is not a Matrix Market, MATLAB or NumPy file, and has no rows of numbers',
    );
  return first;
}

/** One column of 1,5 and 2,25 has the look of two columns of whole numbers. Only a cell such as 1,05 or -0,5 tells. */
function isColumnWithDecimalCommas(sample: readonly string[]): boolean {
  const fits = sample.every((line) => /^\s*[-+−]?\d+(,\d+([eE][-+]?\d+)?)?\s*$/.test(line));
  return fits && sample.some((line) => /,0\d|[-−]0,/.test(line));
}

/** pandas and R leave the corner above their row labels empty, and labels that are numbers would pass for data. */
function refuseRowLabels(lines: readonly string[], first: number): void {
  const names = lines.slice(0, first).findLast((line) => line.trim() !== '') ?? '';
  if (![names, lines[first]].some((line) => /^(""[\t ]|("")?[,;])\s*[^\s,;]/.test(line)) && !/^\t\S/.test(names))
    return;
  throw badFile(
    `line ${first + 1}: the first cell of the table is empty, so a number is missing or the rows have labels. ` +
      'Save only the numbers (in pandas, index=False and header=False)',
  );
}

/** Numbers row by row, which become complex at the first complex one. */
class Entries {
  data = allocateDoubles(1024);
  length = 0;
  complex = false;

  add(re: number, im?: number): void {
    if (im !== undefined && !this.complex) {
      const real = this.data.subarray(0, this.length);
      [this.data, this.length, this.complex] = [allocateDoubles(2 * this.data.length), 0, true];
      for (const value of real) this.add(value);
    }
    if (this.length + 2 > this.data.length) {
      const full = this.data;
      this.data = allocateDoubles(2 * full.length);
      this.data.set(full);
    }
    this.data[this.length++] = re;
    if (this.complex) this.data[this.length++] = im ?? 0;
  }
}

function addRow({ line, cells }: Row, numbers: NumberReader, entries: Entries): void {
  cells.forEach((cell, column) => {
    try {
      const complex = 'ij)'.includes(cell.at(-1) ?? '.') ? parseComplex(cell) : undefined;
      if (complex) entries.add(...complex);
      else entries.add(numbers.read(cell));
    } catch (error) {
      throw located(`line ${line}, column ${column + 1}`, error);
    }
  });
}

export async function readDenseText(text: AsyncGenerator<string>): Promise<DenseMatrix> {
  try {
    const { head, lines } = await readHead(text);
    const first = findFirstRow(lines);
    const sample = lines.slice(first).filter((line) => line.trim() !== '' && !isComment(line));
    refuseRowLabels(lines, first);
    const delimiter = isColumnWithDecimalCommas(sample) ? ';' : delimiterOf(lines[first]);
    const numbers = new NumberReader(delimiter === ';');
    for (const line of sample) for (const cell of splitLine(line, delimiter)) numbers.preview(cell);

    const entries = new Entries();
    let [rows, cols, filler] = [0, 0, 0];
    for await (const some of readRows(head, first, text, delimiter)) {
      for (const { line, cells: all } of some) {
        const comment = isComment(all[0]);
        filler = comment ? filler + all.join(' ').length : 0;
        checkFiller(filler);
        if (comment) continue;
        const cells = withoutTail(all);
        addRow({ line, cells }, numbers, entries);
        if (rows++ === 0) cols = cells.length;
        if (cells.length !== cols) {
          throw badFile(
            `line ${line} has ${cells.length} ${cells.length === 1 ? 'number' : 'numbers'} between ${DELIMITER_NAMES[delimiter]}, but line ${first + 1} has ${cols}`,
          );
        }
      }
      checkDenseShape([rows, cols], entries.complex);
    }
    const { complex, data, length } = entries;
    const stored = data.subarray(0, length);
    const ordered = toColumnMajor(stored, [rows, cols], complex ? 2 : 1);
    return denseMatrix(rows, cols, ordered === stored ? stored.slice() : ordered, { complex });
  } finally {
    await text.return(undefined);
  }
}
