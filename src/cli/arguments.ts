import { stat } from 'node:fs/promises';
import { extname } from 'node:path';
import { InvalidArgumentError } from 'commander';
import { at, ReductaError } from '../core/errors.js';
import { csvRow } from '../formats/csv.js';
import { checkWritable, writeAtomically } from '../formats/files.js';
import { parseNumber } from '../formats/numbers.js';
import { openParameterTable, type ParameterTable } from '../formats/parameter-table.js';
import { concatenated } from '../linalg/arrays.js';
import type { ParameterSpace } from '../parameters/space.js';

export const collect = (text: string, earlier: string[] = []): string[] => [...earlier, text];

export function nonNegativeNumber(text: string): number {
  const value = parseNumber(text);
  if (value !== undefined && value >= 0 && value < Infinity) return value;
  throw new InvalidArgumentError('It must be a number that is not negative, such as 1e-4.');
}

export function wholeNumber(text: string): number {
  const value = parseNumber(text);
  if (value !== undefined && Number.isSafeInteger(value) && value >= 0) return value;
  throw new InvalidArgumentError('It must be a whole number.');
}

export interface PointOptions {
  at?: string[];
  params?: string;
  extrapolate?: boolean;
  input?: string[];
}

/** Some parameters, from texts such as k=1.5,Bi=0.1. */
export function readValues(texts: readonly string[], space?: ParameterSpace): Record<string, number> {
  const values = new Map<string, number>();
  for (const pair of texts.flatMap((text) => text.split(',')).filter((text) => text.trim() !== '')) {
    const [name, text = '', ...rest] = pair.split('=').map((part) => part.trim());
    const value = parseNumber(text);
    if (value === undefined || rest.length > 0) {
      throw new ReductaError(
        'INVALID_INPUT',
        `"${pair}" is not NAME=NUMBER. Write for instance ${space?.names[0] ?? 'k'}=1.5, with a decimal point`,
      );
    }
    if (values.has(name)) throw new ReductaError('INVALID_INPUT', `parameter ${name} is given twice`);
    values.set(name, value);
  }
  return Object.fromEntries(values);
}

/** The one point of --at, or the rows of --params. */
export async function openPoints(options: PointOptions, space: ParameterSpace): Promise<ParameterTable> {
  const { at: texts, params } = options;
  if (params !== undefined) return openParameterTable(params, space.names);
  if (texts === undefined) {
    const example = space.describe(space.midRange()).replaceAll(' ', '');
    throw new ReductaError(
      'INVALID_INPUT',
      `give a point, such as --at ${example}, or a table of points with --params FILE.csv`,
    );
  }
  const points = at('--at', () => space.checked(readValues(texts, space), options.extrapolate));
  async function* batches(): ParameterTable['batches'] {
    yield { points, lines: [1], extra: [[]] };
  }
  return { extraNames: [], batches: batches(), close: async () => undefined };
}

/** A count as it is, or all points of a table, which must lie in the ranges. */
export async function countOrTable(
  text: string | undefined,
  space: ParameterSpace,
): Promise<number | Float64Array | undefined> {
  const count = text === undefined ? undefined : parseNumber(text);
  if (text === undefined || count !== undefined) return count;
  let all: Float64Array = new Float64Array(0);
  for await (const { points, lines } of (await openParameterTable(text, space.names)).batches) {
    for (const [index, line] of lines.entries())
      at(`${text}: line ${line}`, () => space.checked(space.slice(points, index)));
    all = concatenated(all, points);
  }
  return all;
}

const KNOWN_FORMATS = [
  'rom',
  'csv',
  'npy',
  'npz',
  'mat',
  'mtx',
  'gz',
  'json',
  'yaml',
  'yml',
  'xlsx',
  'html',
  'svg',
  'vtu',
  'vtk',
  'msh',
  'stl',
];

/** Finds out before the work is done that its result could not be written, or would replace an input. */
export async function checkOutput(
  path: string | undefined,
  format: string,
  inputs: readonly (string | undefined)[],
): Promise<void> {
  if (path === undefined) return;
  const extension = extname(path).slice(1).toLowerCase();
  if (extension !== format && KNOWN_FORMATS.includes(extension)) {
    throw new ReductaError('INVALID_INPUT', `${path} would hold a .${format} file; give it a name that says so`);
  }
  await checkWritable(path);
  const identity = (file: string): Promise<string | undefined> =>
    stat(file).then(
      (found) => (found.isFile() ? `${found.dev} ${found.ino}` : undefined),
      () => undefined,
    );
  const target = await identity(path);
  for (const input of inputs) {
    if (target && input !== undefined && (await identity(input)) === target) {
      throw new ReductaError('INVALID_INPUT', `${path} is an input of this command; write the result to another file`);
    }
  }
}

export async function checkPlot(path: string | undefined, inputs: readonly string[]): Promise<void> {
  await checkOutput(path, 'svg', inputs);
  if (path !== undefined && !/\.svg$/i.test(path))
    throw new ReductaError('INVALID_INPUT', `the name of the plot ${path} must end in .svg`);
}

export async function writeTable(
  path: string | undefined,
  rows: readonly (readonly (string | number)[])[],
): Promise<void> {
  if (path !== undefined) await writeAtomically(path, rows.map(csvRow));
}

export const PROBLEM = 'a YAML or JSON problem file, a folder of exported matrices, or gallery:NAME';

export const INPUT = [
  '--input <name=expression>',
  'replace an input of a model with time; may be repeated',
  collect,
] as const;
