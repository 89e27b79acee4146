// A model from matrices that were exported at known parameters, and a table that lists them.
import { readdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { checkKeys, invalid, isRecord } from '../core/check.js';
import { at, atAsync, messageOf, ReductaError } from '../core/errors.js';
import { readHead } from '../formats/delimited.js';
import { readChunks } from '../formats/files.js';
import { badFile } from '../formats/limits.js';
import { openParameterTable } from '../formats/parameter-table.js';
import { matrixReader, readMatrix } from '../formats/read-matrix.js';
import { numericColumns } from '../formats/table-header.js';
import { decodeTextChunks } from '../formats/text.js';
import { concatenated } from '../linalg/arrays.js';
import type { Matrix } from '../linalg/matrix.js';
import { blackBoxModel } from '../models/black-box.js';
import type { BlackBoxDefinition } from '../models/black-box-definition.js';
import type { Model } from '../models/model.js';
import { type ParameterRange, ParameterSpace } from '../parameters/space.js';
import { referenceFrom } from './resolve.js';

interface SampleTable {
  readonly path: string;
  readonly points: Float64Array;
  readonly lines: readonly number[];
  /** The cells of each column that is no parameter. */
  readonly columns: ReadonlyMap<string, readonly string[]>;
}

/** Fewer would leave nothing to check a fit with. */
const LEAST_SAMPLES = 3;
/** A parameter that spans this ratio is sampled on a log scale. */
const LOG_RATIO = 50;

async function readTable(path: string, names: readonly string[]): Promise<SampleTable> {
  const { extraNames, batches } = await openParameterTable(path, names);
  let points: Float64Array = new Float64Array(0);
  const [lines, rows]: [number[], string[][]] = [[], []];
  for await (const batch of batches) {
    points = concatenated(points, batch.points);
    lines.push(...batch.lines);
    rows.push(...batch.extra);
  }
  if (lines.length < LEAST_SAMPLES)
    throw badFile(`${path} has ${lines.length} samples, and a fit needs at least ${LEAST_SAMPLES}`);
  const key = (name: string): string => (/^(operator|rhs)$/i.test(name) ? name.toLowerCase() : name);
  return { path, points, lines, columns: new Map(extraNames.map((name, k) => [key(name), rows.map((row) => row[k])])) };
}

/** The terms that a column stands for: a function of the parameters, or one term if it names the same file throughout. */
async function columnTerms(
  { path, points, lines, columns }: SampleTable,
  name: string,
  space: ParameterSpace,
  features: unknown,
): Promise<object[]> {
  const [cells, key] = [columns.get(name) as readonly string[], name === 'operator' ? 'matrix' : 'vector'];
  // A reader keeps its files open, which pays only where one file holds many of the matrices.
  const read = new Set(cells.map((cell) => cell.split('#')[0])).size === 1 ? matrixReader() : readMatrix;
  const readRow = (row: number): Promise<Matrix> =>
    atAsync(`${path}, line ${lines[row]}, column ${name}`, async () => {
      if (cells[row] === '') throw badFile('the name of a file is missing');
      return read(referenceFrom(dirname(path), cells[row]));
    });
  if (cells.every((cell) => cell === cells[0])) return [{ [key]: await readRow(0) }];
  const rows = new Map(lines.map((_, row) => [space.slice(points, row).join(), row]));
  return [
    {
      [key]: (parameters: Record<string, number>) => readRow(rows.get(space.read(parameters).join()) as number),
      features,
    },
  ];
}

async function modelOf(
  table: SampleTable,
  { features = {}, ...problem }: Record<string, unknown>,
  outputs: readonly string[],
): Promise<Model> {
  const { path, points, lines, columns } = table;
  const space = new ParameterSpace(problem.parameters as Record<string, ParameterRange>);
  const seen = new Map<string, number>();
  for (const [row, line] of lines.entries()) {
    const point = at(`${path}, line ${line}`, () => space.checked(space.slice(points, row))).join();
    if (seen.has(point)) throw badFile(`${path}: lines ${seen.get(point)} and ${line} have the same parameters`);
    seen.set(point, line);
  }
  const sampled = ['operator', 'rhs', ...outputs].filter((name) => columns.has(name));
  const missing = ['operator', 'rhs'].find((name) => !sampled.includes(name) && problem[name] === undefined);
  if (missing)
    throw badFile(
      `${path} needs a column "${missing}" with the name of a file in each row. Its columns are ${[...space.names, ...columns.keys()].join(', ')}`,
    );
  checkKeys('features', features, sampled);
  const termsOf = async (name: string, given: unknown = []): Promise<unknown> =>
    columns.has(name) && Array.isArray(given)
      ? [...given, ...(await columnTerms(table, name, space, (features as Record<string, unknown>)[name]))]
      : given;
  const ofOutputs = await Promise.all(outputs.map(async (name) => [name, await termsOf(name)]));
  const definition = {
    ...{ ...problem, samples: points },
    operator: await termsOf('operator', problem.operator),
    rhs: await termsOf('rhs', problem.rhs),
    outputs: isRecord(problem.outputs ?? {})
      ? { ...(problem.outputs as object), ...Object.fromEntries(ofOutputs) }
      : problem.outputs,
  };
  return blackBoxModel(definition as unknown as BlackBoxDefinition);
}

/** Other columns that name matrix files are the vectors of outputs, and the rest are remarks. */
function outputColumns({ columns }: SampleTable): string[] {
  const isReference = (cell: string): boolean => /\.(mtx|mtx\.gz|mat|npy|npz|txt|csv|dat)(#.*)?$/i.test(cell);
  return [...columns].flatMap(([name, cells]) =>
    name !== 'operator' && name !== 'rhs' && cells.some(isReference) ? [name] : [],
  );
}

/** That of a problem file with `samples`. */
export async function sampledModel({ samples, ...problem }: Record<string, unknown>, folder: string): Promise<Model> {
  if (typeof samples !== 'string') throw invalid('samples', 'the name of a table, such as runs.csv', samples);
  const { names } = new ParameterSpace(problem.parameters as Record<string, ParameterRange>);
  const table = await atAsync('samples', () => readTable(referenceFrom(folder, samples.trim()), names));
  return modelOf(table, problem, outputColumns(table));
}

async function tableIn(folder: string): Promise<string> {
  const files = await readdir(folder).catch((cause) => {
    throw new ReductaError('IO_ERROR', `cannot read ${folder}: ${messageOf(cause)}`, { cause });
  });
  const tables = files.filter((name) => /\.(csv|tsv)$/i.test(name));
  const table =
    tables.find((name) => name.toLowerCase() === 'samples.csv') ?? (tables.length === 1 ? tables[0] : undefined);
  if (table) return join(folder, table);
  const content = 'a column for each parameter, and the columns operator and rhs with the names of files';
  throw new ReductaError('FILE_NOT_FOUND', `${folder} is a folder, and so needs a table samples.csv with ${content}`);
}

/** Without a problem file the parameters are the columns of numbers, and their ranges are those of the samples. */
export async function modelInFolder(given: string): Promise<Model> {
  const path = /\.(csv|tsv)$/i.test(given) ? given : await tableIn(given);
  const text = decodeTextChunks(readChunks(path, 2 ** 16));
  const { lines } = await readHead(text).finally(() => text.return(undefined));
  const names = at(path, () => numericColumns(lines, 'operator'));
  const table = await readTable(path, names);
  const ranges = names.map((name, axis) => {
    const values = table.points.filter((_, k) => k % names.length === axis).sort();
    const [min, max] = [values[0], values[values.length - 1]];
    return [name, { min, max, scale: min > 0 && max >= LOG_RATIO * min ? 'log' : 'linear' }];
  });
  const parameters = Object.fromEntries(ranges);
  at(path, () => new ParameterSpace(parameters));
  return modelOf(table, { parameters }, outputColumns(table));
}
