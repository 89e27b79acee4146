// Finds the header of a parameter table below whatever stands above it, and with it the delimiter.
import { describe } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { suggest } from '../core/suggest.js';
import { DELIMITERS, type Delimiter, isEmptyRow, splitLine } from './delimited.js';
import { badFile, LIMITS, overLimit } from './limits.js';
import { isNumeric } from './numbers.js';

/** Lines with text in which the header is looked for. */
const SEARCHED_LINES = 200;

export interface Header {
  /** Counted from 1. */
  line: number;
  delimiter: Delimiter;
  names: string[];
  /** The column of each parameter, counted from 0. */
  columns: number[];
}

interface Candidate extends Omit<Header, 'columns'> {
  /** The columns that each parameter may be in. */
  matches: number[][];
  found: number;
}

const folded = (name: string): string =>
  name
    .normalize('NFKC')
    .replace(/[\u200b-\u200f\ufeff]/g, '')
    .trim();
const withoutUnit = (name: string): string => (/[\])]$/.test(name) ? folded(name.split(/[[(]/, 1)[0]) : folded(name));
const UNIT_AFTER_SPACE = / (?:\[[^[\]]{0,40}\]|\((?:[^()]|\([^()]{0,40}\)){0,40}\))/g;

/** From the strictest to the loosest. A column that fits strictly is not offered to another parameter. */
const SPELLINGS: ((name: string) => string)[] = [
  (name) => name.trim(),
  folded,
  withoutUnit,
  (name) => folded(name).toLowerCase(),
  (name) => withoutUnit(name).toLowerCase(),
];

function matchColumns(names: readonly string[], parameters: readonly string[]): number[][] {
  const matches = parameters.map((): number[] => []);
  for (const spelling of SPELLINGS) {
    const taken = new Set(matches.flat());
    const free = new Map<string, number[]>();
    names.forEach((name, column) => {
      const key = spelling(name);
      if (!taken.has(column)) free.get(key)?.push(column) ?? free.set(key, [column]);
    });
    parameters.forEach((parameter, p) => {
      if (matches[p].length === 0) matches[p] = free.get(spelling(parameter)) ?? [];
    });
  }
  return matches;
}

function candidate(text: string, line: number, delimiter: Delimiter, parameters: readonly string[]): Candidate {
  // NumPy's savetxt and COMSOL write the header as a comment.
  const plain = text.replace(/^ *[#%]+ *(?=[\p{L}_"\t])/u, '');
  // Between spaces, a unit is a word of its own but no column.
  const names = splitLine(delimiter === ' ' ? plain.replace(UNIT_AFTER_SPACE, '') : plain, delimiter);
  if (names.length > LIMITS.tableColumns) {
    throw overLimit(`line ${line} has ${names.length} columns; the limit is ${LIMITS.tableColumns}`);
  }
  const matches = matchColumns(names, parameters);
  return { line, delimiter, names, matches, found: matches.filter((columns) => columns.length > 0).length };
}

/** Whether the row below has a number under one of the names, which tells a header from a title that mentions them. */
function standsOverNumbers({ line, delimiter, matches }: Candidate, lines: readonly string[]): boolean {
  for (let k = line; k < lines.length; k++) {
    const cells = splitLine(lines[k], delimiter);
    if (!isEmptyRow(cells)) return matches.flat().some((column) => isNumeric(cells[column] ?? ''));
  }
  return false;
}

function isMostlyNumbers({ names }: Candidate): boolean {
  return 2 * names.filter(isNumeric).length >= names.length;
}

function noHeader(best: Candidate | undefined, parameters: readonly string[]): ReductaError {
  if (!best) return badFile('the table is empty');
  if (best.found === 0) {
    const needed = `the table needs a header that names the parameters (${parameters.join(', ')})`;
    return new ReductaError(
      'MISSING_PARAMETER',
      `${needed}, but line ${best.line} is ${describe(best.names.join(best.delimiter))}`,
    );
  }
  const missing = parameters.filter((_, p) => best.matches[p].length === 0);
  const names = missing.map((name) => `"${name}"`).join(', ');
  const known = suggest(
    missing[0],
    best.names.filter((name) => name !== '').map((name) => name.slice(0, 100)),
  );
  return new ReductaError('MISSING_PARAMETER', `line ${best.line}: the header has no column for ${names}. ${known}`);
}

function resolved({ line, delimiter, names, matches }: Candidate, parameters: readonly string[]): Header {
  matches.forEach((columns, p) => {
    if (columns.length > 1) {
      const numbers = `${columns[0] + 1} and ${columns[1] + 1}`;
      throw badFile(
        `line ${line}: columns ${numbers} both name the parameter "${parameters[p]}"; rename or remove one`,
      );
    }
    const first = matches.findIndex(([column]) => column === columns[0]);
    if (first < p) {
      const both = `"${parameters[first]}" or "${parameters[p]}"`;
      throw badFile(
        `line ${line}: the column ${describe(names[columns[0]])} may be ${both}; spell it like the parameter`,
      );
    }
  });
  return { line, delimiter, names, columns: matches.flat() };
}

export function findHeader(lines: readonly string[], parameters: readonly string[]): Header {
  let best: Candidate | undefined;
  let searched = 0;
  // A title can be split at spaces into anything, so such a reading wins no tie.
  const score = ({ found, delimiter }: Candidate): number => 2 * found + (delimiter === ' ' ? 0 : 1);
  for (const [k, text] of lines.entries()) {
    if (/^[\s,;|]*$/.test(text)) continue;
    // A table of one column has no delimiter in its header. Semicolons then leave room for decimal commas.
    const present = DELIMITERS.filter(
      (delimiter) => text.trim().includes(delimiter) || (delimiter !== ' ' && text.includes(delimiter)),
    );
    const delimiters = new Set<Delimiter>([...present, ...(present.includes('\t') ? [' ' as const] : []), ';']);
    const candidates = [...delimiters].map((delimiter) => candidate(text, k + 1, delimiter, parameters));
    const header = candidates.find((one) => one.found === parameters.length && standsOverNumbers(one, lines));
    if (header) return resolved(header, parameters);
    // Data has begun, and a header further down would drop it in silence.
    if (
      best?.found === parameters.length &&
      best.delimiter !== ' ' &&
      isMostlyNumbers(candidate(text, k + 1, best.delimiter, []))
    )
      break;
    for (const one of candidates) if (!best || score(one) > score(best)) best = one;
    if (++searched === SEARCHED_LINES) break;
  }
  if (best?.found === parameters.length) return resolved(best, parameters);
  throw noHeader(best, parameters);
}

/** The names, without their units, of the columns of numbers in a table that is known by a column of text. */
export function numericColumns(lines: readonly string[], known: string): string[] {
  for (const [k, text] of lines.slice(0, SEARCHED_LINES).entries()) {
    for (const delimiter of DELIMITERS) {
      const { names, found } = candidate(text, k + 1, delimiter, [known]);
      const rows = (found > 0 ? lines.slice(k + 1, k + 1 + SEARCHED_LINES) : [])
        .map((line) => splitLine(line, delimiter))
        .filter((cells) => !isEmptyRow(cells) && !cells[0].startsWith('#'));
      const numeric = names.filter(
        (name, column) =>
          name !== '' && 2 * rows.filter((cells) => isNumeric(cells[column] ?? '')).length > rows.length,
      );
      if (numeric.length > 0) return numeric.map(withoutUnit);
    }
  }
  throw badFile(
    `the table needs a header with the names of the parameters and "${known}", and rows of numbers and file names below it`,
  );
}
