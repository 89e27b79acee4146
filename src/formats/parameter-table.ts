// Tables of parameter points, as people save them from spreadsheets and scripts.
import { describe } from '../core/check.js';
import { hasCode, located, ReductaError } from '../core/errors.js';
import { latin1 } from './binary.js';
import { DELIMITER_NAMES, type Row, readHead, readRows, splitLine } from './delimited.js';
import { readChunks, readStandardInput } from './files.js';
import { badFile } from './limits.js';
import { isNumeric, isSpreadsheetError, NumberReader } from './numbers.js';
import { findHeader, type Header } from './table-header.js';
import { decodeTextChunks } from './text.js';

const CHUNK_BYTES = 2 ** 16;

export interface ParameterBatch {
  /** A point after a point, each in the order of the parameter names. */
  points: Float64Array;
  /** The line of the file on which each row starts. */
  lines: number[];
  /** For each row, its cells in the extra columns. */
  extra: string[][];
}

export interface ParameterTable {
  /** The columns that are not parameters. */
  extraNames: string[];
  /** At least one batch, and none that is empty. It can be run through once, and closes the file when it ends. */
  batches: AsyncIterable<ParameterBatch>;
  /** For a caller that does not start on the batches. */
  close(): Promise<void>;
}

class RowReader {
  readonly extraNames: string[];
  private readonly extraColumns: number[];
  /** Columns with neither a name nor, in the head of the table, any content. */
  private readonly unused: number[];
  private readonly numbers: NumberReader;

  constructor(
    private readonly header: Header,
    head: readonly string[],
  ) {
    const { names, columns, delimiter } = header;
    const sample = head.slice(header.line).map((line) => splitLine(line, delimiter));
    const others = [...names.keys()].filter((column) => !columns.includes(column));
    const filled = new Set(sample.flatMap((cells) => cells.flatMap((cell, column) => (cell === '' ? [] : [column]))));
    const isUsed = (column: number): boolean => names[column] !== '' || filled.has(column);
    this.extraColumns = others.filter(isUsed);
    this.unused = others.filter((column) => !isUsed(column));
    this.extraNames = this.extraColumns.map((column) => names[column] || `column ${column + 1}`);
    this.numbers = new NumberReader(delimiter === ';' && names.length > 1);
    for (const cells of sample) {
      if (!this.isRemark(cells)) for (const column of columns) this.numbers.preview(cells[column] ?? '');
    }
  }

  read(rows: readonly Row[]): ParameterBatch {
    const { columns, names } = this.header;
    const data = rows.filter(({ cells }) => !this.isRemark(cells));
    const points = new Float64Array(data.length * columns.length);
    let filled = 0;
    for (const row of data) {
      this.checkWidth(row);
      for (const column of columns) {
        try {
          const cell = row.cells[column] ?? '';
          points[filled] = this.numbers.read(cell);
          if (!Number.isFinite(points[filled++]))
            throw new ReductaError('NOT_FINITE', `${describe(cell)} is not a finite number`);
        } catch (error) {
          throw located(`line ${row.line}, column ${column + 1} (${names[column]})`, error);
        }
      }
    }
    const extra = data.map(({ cells }) => this.extraColumns.map((column) => cells[column] ?? ''));
    return { points, lines: data.map(({ line }) => line), extra };
  }

  /** A comment, a code fence, or the header again where files were joined. A label such as #1 starts no comment. */
  private isRemark(cells: readonly string[]): boolean {
    const { columns, names } = this.header;
    if (cells[0]?.startsWith('```')) return true;
    if (cells[0]?.[0] !== '#') return columns.every((column) => cells[column] === names[column]);
    if (isSpreadsheetError(cells[0])) return false;
    // A spreadsheet shows #### for a number that does not fit its column.
    const isComment =
      columns.includes(0) && !(/^#+$/.test(cells[0]) && cells.length === names.length && cells.length > 1);
    return isComment || !columns.some((column) => isNumeric(cells[column] ?? ''));
  }

  private checkWidth({ line, cells }: Row): void {
    const { names, delimiter, columns } = this.header;
    const stray = this.unused.find((column) => cells[column]);
    if (stray !== undefined)
      throw badFile(`line ${line}, column ${stray + 1}: ${describe(cells[stray])} is in a column without a name`);
    if (cells.length === names.length) return;
    const tooMany = cells.slice(names.length).some((cell) => cell !== '');
    // Between spaces nothing shows which cell was left out.
    const tooFew =
      cells.length < names.length && (delimiter === ' ' || columns.some((column) => column >= cells.length));
    if (!tooMany && !tooFew) return;
    const count = `${cells.length} ${cells.length === 1 ? 'cell' : 'cells'} between ${DELIMITER_NAMES[delimiter]}`;
    const hint =
      tooMany && delimiter === ','
        ? '. A number with a decimal comma, or a text with a comma, needs quotation marks'
        : '';
    const place = `line ${line}, column ${Math.min(cells.length, names.length) + 1}`;
    throw badFile(
      `${place}: the row has ${count}, but the header on line ${this.header.line} has ${names.length}${hint}`,
    );
  }
}

async function* refusingWorkbooks(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let first = true;
  for await (const chunk of chunks) {
    if (first && ['PK\x03\x04', '\xd0\xcf\x11\xe0'].includes(latin1(chunk.subarray(0, 4)))) {
      throw new ReductaError('UNSUPPORTED', 'this is a workbook or an archive, not text; save the sheet as CSV');
    }
    first = false;
    yield chunk;
  }
}

/** A table from any stream of bytes. `source` names it in messages. */
export async function readParameterTable(
  source: string,
  chunks: AsyncIterable<Uint8Array>,
  parameterNames: readonly string[],
): Promise<ParameterTable> {
  const text = decodeTextChunks(refusingWorkbooks(chunks));
  const close = async (): Promise<void> => void (await text.return(undefined));
  // Failures of the file system name the path themselves.
  const named = (error: unknown): unknown =>
    hasCode(error, 'FILE_NOT_FOUND') || hasCode(error, 'IO_ERROR') ? error : located(source, error);

  async function* batches(
    rows: AsyncIterable<Row[]>,
    reader: RowReader,
    header: Header,
  ): AsyncGenerator<ParameterBatch> {
    try {
      let empty = true;
      for await (const some of rows) {
        const batch = reader.read(some);
        if (batch.lines.length === 0) continue;
        empty = false;
        yield batch;
      }
      if (empty) throw badFile(`there are no rows below the header on line ${header.line}`);
    } catch (error) {
      throw named(error);
    } finally {
      await close();
    }
  }

  try {
    const { head, lines } = await readHead(text);
    const header = findHeader(lines, parameterNames);
    const reader = new RowReader(header, lines);
    const rows = readRows(head, header.line, text, header.delimiter);
    return { extraNames: reader.extraNames, batches: batches(rows, reader, header), close };
  } catch (error) {
    await close();
    throw named(error);
  }
}

/** Opens a table with a column for each parameter, in any order. The path `-` is standard input. */
export function openParameterTable(path: string, parameterNames: readonly string[]): Promise<ParameterTable> {
  if (path === '-') return readParameterTable('standard input', readStandardInput(), parameterNames);
  return readParameterTable(path, readChunks(path, CHUNK_BYTES), parameterNames);
}
