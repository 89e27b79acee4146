// Rows and cells of delimited text, with the quoting of RFC 4180. Uses no Node API.
import { badFile, checkFiller, checkLineLength, LIMITS } from './limits.js';

/** In the order in which they are tried. A space stands for any run of blanks. */
export const DELIMITERS = ['\t', ';', ',', '|', ' '] as const;
export type Delimiter = (typeof DELIMITERS)[number];

export const DELIMITER_NAMES: Record<Delimiter, string> = {
  '\t': 'tabs',
  ';': 'semicolons',
  ',': 'commas',
  '|': 'bars',
  ' ': 'spaces',
};

/** Enough text to tell the layout of a table. */
const HEAD_LENGTH = 2 ** 17;

export interface Row {
  /** Where the row starts, counted from 1. */
  line: number;
  cells: string[];
}

function plainCells(line: string, delimiter: Delimiter): string[] {
  if (delimiter === ' ') return line.trim().split(/[ \t]+/);
  const cells = line.split(delimiter);
  for (let k = 0; k < cells.length; k++) cells[k] = cells[k].trim();
  return cells;
}

/** The row at `start` and where its line feed is, or nothing if a quote is still open at the end of the text. */
function quotedRow(text: string, start: number, delimiter: Delimiter): { cells: string[]; end: number } | undefined {
  const isBlank = (at: number): boolean => text[at] === ' ' || (text[at] === '\t' && delimiter !== '\t');
  const endsCell = (at: number): boolean =>
    text[at] === '\n' || (delimiter === ' ' ? isBlank(at) : text[at] === delimiter);
  const cells: string[] = [];
  for (let at = start; ; at++) {
    while (isBlank(at)) at++;
    if (delimiter === ' ' && text[at] === '\n') return { cells, end: at };
    let quoted = '';
    if (text[at] === '"') {
      let close = text.indexOf('"', at + 1);
      while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
      if (close < 0) return undefined;
      quoted = text.slice(at + 1, close).replaceAll('""', '"');
      at = close + 1;
    }
    const from = at;
    while (!endsCell(at)) at++;
    // As in spreadsheets, what follows the closing quote belongs to the cell.
    cells.push(quoted + text.slice(from, at).trimEnd());
    if (text[at] === '\n') return { cells, end: at };
  }
}

/** The cells of one line, where an open quote is an ordinary character. */
export function splitLine(line: string, delimiter: Delimiter): string[] {
  return (line.includes('"') && quotedRow(`${line}\n`, 0, delimiter)?.cells) || plainCells(line, delimiter);
}

export function isEmptyRow(cells: readonly string[]): boolean {
  return cells.every((cell) => cell === '');
}

/** The start of a text, with at least one whole line if there is one. `rest` goes on behind it. */
export async function readHead(rest: AsyncIterator<string>): Promise<{ head: string; lines: string[] }> {
  let [head, ended, hasLine] = ['', false, false];
  while (!ended && (head.length < HEAD_LENGTH || !hasLine)) {
    const next = await rest.next();
    ended = next.done === true;
    if (!next.done) {
      head += next.value;
      hasLine ||= next.value.includes('\n');
    }
    if (!hasLine) checkLineLength(head.length);
  }
  // A file may arrive in pieces of any size, and its layout must not depend on them.
  const end = head.indexOf('\n', HEAD_LENGTH);
  const whole = end >= 0 ? end : ended ? head.length : head.lastIndexOf('\n');
  return { head, lines: head.slice(0, whole).split('\n') };
}

/** Splits text that arrives in pieces into its rows, without the empty ones. */
class RowSplitter {
  private open = '';
  private inQuote = false;
  private filler = 0;

  constructor(
    private readonly delimiter: Delimiter,
    private line: number,
  ) {}

  push(piece: string): Row[] {
    const rows: Row[] = [];
    const text = this.open + piece;
    let start = 0;
    // Without this test, a long line would be scanned again for each of its pieces.
    if (piece.includes('\n')) {
      const whole = text.slice(0, text.lastIndexOf('\n') + 1);
      this.inQuote = false;
      while (start < whole.length && !this.inQuote) start = this.splitRow(whole, start, rows);
    }
    this.open = text.slice(start);
    this.filler = rows.length > 0 ? 0 : this.filler + start;
    checkFiller(this.filler);
    if (this.open.length > LIMITS.lineLength) this.requireClosedQuote();
    checkLineLength(this.open.length);
    return rows;
  }

  requireClosedQuote(): void {
    if (this.inQuote) throw badFile(`line ${this.line}: a quotation mark is never closed`);
  }

  /** Returns where the next row starts. */
  private splitRow(text: string, start: number, rows: Row[]): number {
    let end = text.indexOf('\n', start);
    if (end > start) {
      const first = text.slice(start, end);
      const row = first.includes('"')
        ? quotedRow(text, start, this.delimiter)
        : { cells: plainCells(first, this.delimiter), end };
      this.inQuote = !row;
      if (!row) return start;
      if (!isEmptyRow(row.cells)) rows.push({ line: this.line, cells: row.cells });
      for (; end < row.end; end = text.indexOf('\n', end + 1)) this.line++;
    }
    this.line++;
    return end + 1;
  }
}

/** The rows of `head` after its first `skipped` lines, and then those of `rest`, some at a time. */
export async function* readRows(
  head: string,
  skipped: number,
  rest: AsyncIterable<string>,
  delimiter: Delimiter,
): AsyncGenerator<Row[]> {
  let start = 0;
  for (let line = 0; line < skipped; line++) start = head.indexOf('\n', start) + 1 || head.length;
  const splitter = new RowSplitter(delimiter, skipped + 1);
  yield splitter.push(head.slice(start));
  for await (const piece of rest) yield splitter.push(piece);
  yield splitter.push('\n');
  splitter.requireClosedQuote();
}
