// Numbers as people and their programs type them. Uses no Node API.
import { describe } from '../core/check.js';
import type { ReductaError } from '../core/errors.js';
import { badFile } from './limits.js';

const PLAIN = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
/** A point or a comma that may as well separate thousands. */
const TWO_READINGS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED = /^([+-]?[1-9]\d{0,2}([ ',.])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?$/;
const NOT_FINITE = /^([+-]?)(?:(inf|infinity)|nan)$/i;
const LONGEST_NUMBER = 1000;

type Mark = '.' | ',';

/** Plain characters for typographic ones, and an e in every exponent. Fortran drops the letter before three digits. */
function normalized(text: string): string {
  return text
    .slice(0, LONGEST_NUMBER + 1)
    .replace(/[\uff01-\uff5e]|\p{Zs}/gu, (wide) => wide.normalize('NFKC'))
    .replace(/[\u200b-\u200f\ufeff]/g, '')
    .trim()
    .replace(/[\u2010-\u2013\u2212]/g, '-')
    .replaceAll('’', "'")
    .replace(/(?<=[\d.,])[dD](?=[+-]?\d+$)/, 'e')
    .replace(/(?<=[.,]\d+)(?=[+-]\d{3}$)/, 'e');
}

function parseNormalized(text: string): number | undefined {
  if (text.length > LONGEST_NUMBER) return undefined;
  if (PLAIN.test(text)) return Number(text);
  const special = NOT_FINITE.exec(text);
  return special ? (special[2] ? Number(`${special[1]}Infinity`) : Number.NaN) : undefined;
}

/** A number with a decimal point, such as `1.5e-3`, `1.5D-3` or `−2`, or else nothing. It may be infinite or NaN. */
export function parseNumber(text: string): number | undefined {
  return PLAIN.test(text) ? Number(text) : parseNormalized(normalized(text));
}

interface Reading {
  value: number;
  /** The decimal mark under which the text has this value, if it matters. */
  mark?: Mark;
  /** The other mark would give another value. */
  doubtful: boolean;
}

function reading(cell: string): Reading | undefined {
  // These two shortcuts carry nearly all cells, so they come before any normalizing.
  if (PLAIN.test(cell)) {
    return { value: Number(cell), mark: cell.includes('.') ? '.' : undefined, doubtful: TWO_READINGS.test(cell) };
  }
  const pointed = cell.replace(',', '.');
  if (PLAIN.test(pointed)) return { value: Number(pointed), mark: ',', doubtful: TWO_READINGS.test(cell) };
  const text = normalized(cell);
  const value = parseNormalized(text.replace(',', '.'));
  if (value !== undefined) return { value, mark: /[.,]/.exec(text)?.[0] as Mark, doubtful: TWO_READINGS.test(text) };
  const [, whole, separator, mark, fraction = ''] = (text.length <= LONGEST_NUMBER && GROUPED.exec(text)) || [];
  if (whole === undefined) return undefined;
  return { value: Number(`${whole.replaceAll(separator, '')}.${fraction}`), mark: mark as Mark, doubtful: false };
}

/** What spreadsheets show for a failed formula, such as #DIV/0! and #N/A. It must not pass for a comment. */
export function isSpreadsheetError(cell: string): boolean {
  return /^#(?:[\p{Lu}/0]+[!?]|N\/A|NV\b)/u.test(cell);
}

export function isNumeric(cell: string): boolean {
  return reading(cell) !== undefined;
}

/**
 * The numbers of one table, with decimal points or decimal commas. A cell such as 1,234 takes its meaning from the
 * rest of the table, and is refused where that leaves a doubt.
 */
export class NumberReader {
  /** For each mark, a cell that can only be read with it. */
  private readonly proof: Partial<Record<Mark, string>> = {};
  /** For each mark, a cell that was read with it and has another reading. */
  private readonly assumed: Partial<Record<Mark, string>> = {};

  /** `commaExpected`: semicolons separate the cells, as they do where the decimal mark is a comma. */
  constructor(private readonly commaExpected: boolean) {}

  /** Learns from a cell that will be read later. */
  preview(cell: string): void {
    const found = reading(cell);
    if (found?.mark && !found.doubtful) this.proof[found.mark] ??= cell;
  }

  read(cell: string): number {
    const found = reading(cell);
    if (!found) throw badFile(cell === '' ? 'the cell is empty' : `${describe(cell)} is not a number`);
    const { value, mark, doubtful } = found;
    if (!mark) return value;
    (doubtful ? this.assumed : this.proof)[mark] ??= cell;
    const other = mark === '.' ? ',' : '.';
    const [doubted, contrary] = doubtful
      ? [cell, this.proof[other] ?? this.assumed[other]]
      : [this.assumed[other], cell];
    if (doubted && contrary) throw ambiguous(doubted, `, since the table also has ${describe(contrary)}`);
    if (doubtful && mark === ',' && !this.commaExpected && !this.proof[',']) throw ambiguous(cell, '');
    return value;
  }
}

function ambiguous(cell: string, reason: string): ReductaError {
  const readings = `${cell.replace(',', '.')} or ${cell.replace(/[.,]/, '')}`;
  return badFile(`${describe(cell)} may mean ${readings}${reason}. Use one decimal mark and no thousands separators`);
}
