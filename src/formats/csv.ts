// Writing CSV that is safe to open in a spreadsheet. Uses no Node API.
import { isNumeric } from './numbers.js';

/** What makes a spreadsheet take a cell for a formula, also behind blanks and in full-width forms. */
const FORMULA_START = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/;

/**
 * One cell of a comma-separated file. Text that a spreadsheet would run gets an apostrophe in front. Numbers, also
 * those given as text, stay numbers; `null` and NaN give an empty cell.
 */
export function csvCell(value: string | number | null): string {
  if (typeof value !== 'string')
    return value === null || Number.isNaN(value) ? '' : value === -Infinity ? "'-Infinity" : String(value);
  const text =
    FORMULA_START.test(value) && !(/^[+-][\d.,eE+-]+$/.test(value) && isNumeric(value)) ? `'${value}` : value;
  // Semicolons and tabs are quoted too: where a spreadsheet splits at them, what follows would start a cell.
  return /[",;\t\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A row with its line feed. */
export function csvRow(cells: readonly (string | number | null)[]): string {
  return `${cells.map(csvCell).join(',')}\n`;
}
