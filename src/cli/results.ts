// Results at points, streamed to JSON, CSV or the terminal as they are computed.
import type { Scalar } from '../core/complex.js';
import { imaginaryPart, realPart } from '../core/complex.js';
import { csvRow } from '../formats/csv.js';
import { writeAtomically } from '../formats/files.js';
import type { Guarantee } from '../reduce/reduced-data.js';
import { formatBound, formatCount } from '../report/figures.js';
import type { PointOptions } from './arguments.js';
import { errorDocument } from './failure.js';
import { type CommonOptions, EXIT, type ExitStatus, print, showInterval, showValue, table, warn } from './terminal.js';

/** The full model's results have no bounds, and none of the state's figures. */
interface Row {
  parameters: Record<string, number>;
  extra: readonly string[];
  line: number;
  outputs: Record<string, { value: Scalar; bound?: number }>;
  stateNorm?: number;
  stateBound?: number;
  residualBound?: number;
  interpolationBound?: number;
  guarantee?: Guarantee;
  error?: { code: string; message: string };
}

/** A row for each time. */
interface SeriesResult extends Omit<Row, 'outputs'> {
  times: readonly number[];
  outputs: Record<string, { value: readonly number[]; bound?: readonly number[] }>;
  stateNorms?: readonly number[];
  stateBounds?: readonly number[];
}

export type PointResult = Row | SeriesResult;

/** So many times are shown in a terminal. */
const SHOWN_TIMES = 11;

/** A trajectory that has failed has one row, without a time. */
function rowsOf(result: PointResult): Row[] {
  if (!('times' in result)) return [result];
  const { times, outputs, stateNorms, stateBounds, ...rest } = result;
  return (rest.error ? [NaN] : times).map((t, k) => ({
    ...{ ...rest, parameters: { ...rest.parameters, t }, stateNorm: stateNorms?.[k], stateBound: stateBounds?.[k] },
    outputs: Object.fromEntries(
      Object.entries(outputs).map(([name, { value, bound }]) => [name, { value: value[k], bound: bound?.[k] }]),
    ),
  }));
}

export interface ResultShape {
  /** Of a model with time, they end with t. */
  parameterNames: readonly string[];
  outputNames: readonly string[];
  extraNames: readonly string[];
  complex: boolean;
  bounded: boolean;
  /** Whether the state's bound comes with its two parts. */
  interpolated?: boolean;
}

export interface ResultOptions extends CommonOptions, PointOptions {
  output?: string;
}

function resultColumns({ parameterNames, outputNames, complex, bounded, interpolated }: ResultShape): string[] {
  const parts = interpolated ? ['residualBound', 'interpolationBound'] : [];
  const last = [...(bounded ? ['stateNorm', 'stateBound', ...parts, 'guarantee'] : []), 'error'];
  const ofOutput = (name: string): string[] => [
    ...(complex ? [`${name}_re`, `${name}_im`] : [name]),
    ...(bounded ? [`${name}_bound`] : []),
  ];
  const distinct = (name: string): string =>
    parameterNames.includes(name) || last.includes(name) ? `${name}_output` : name;
  return [...outputNames.map(distinct).flatMap(ofOutput), ...last];
}

/** The names of the carried columns, changed where they would repeat one of ours or each other. */
function carriedNames(shape: ResultShape): string[] {
  const taken = new Set([...shape.parameterNames, ...resultColumns(shape)]);
  return shape.extraNames.map((name) => {
    let free = name;
    while (taken.has(free)) free += '_input';
    taken.add(free);
    return free;
  });
}

const finite = (value: number | undefined): number | null => (Number.isFinite(value) ? (value as number) : null);

function csvLine(result: Row, { parameterNames, outputNames, complex, bounded, interpolated }: ResultShape): string {
  const cells: (string | number | null)[] = parameterNames.map((name) => result.parameters[name]);
  cells.push(...result.extra);
  for (const name of outputNames) {
    const { value, bound } = result.outputs[name];
    cells.push(realPart(value));
    if (complex) cells.push(imaginaryPart(value));
    if (bounded) cells.push(finite(bound));
  }
  if (bounded) cells.push(finite(result.stateNorm), finite(result.stateBound));
  if (interpolated) cells.push(finite(result.residualBound), finite(result.interpolationBound));
  if (bounded) cells.push(result.guarantee ?? null);
  cells.push(result.error?.message ?? null);
  return csvRow(cells);
}

function jsonItem({ line, extra, ...result }: PointResult, names: readonly string[]): string {
  return JSON.stringify(
    names.length === 0 ? result : { ...result, extra: Object.fromEntries(names.map((name, k) => [name, extra[k]])) },
  );
}

function shownOutputs(result: PointResult): string[][] {
  const shown = ({ value, bound }: Row['outputs'][string]): string =>
    bound === undefined ? showValue(value) : showInterval(value, bound);
  if (!('times' in result)) return Object.entries(result.outputs).map(([name, output]) => [name, shown(output)]);
  const rows = rowsOf(result);
  const some = new Set(
    Array.from({ length: SHOWN_TIMES }, (_, k) => rows[Math.round((k * (rows.length - 1)) / (SHOWN_TIMES - 1))]),
  );
  return [
    ['t', ...Object.keys(result.outputs)],
    ...[...some].map(({ parameters, outputs }) => [showValue(parameters.t, 6), ...Object.values(outputs).map(shown)]),
  ];
}

function forPeople(result: PointResult): string {
  const { stateNorm, stateBound, residualBound = 0, interpolationBound, guarantee } = result;
  const [series, rows]: [string[], string[][]] =
    'times' in result ? [table(shownOutputs(result)), []] : [[], shownOutputs(result)];
  if (stateNorm !== undefined && stateBound !== undefined) {
    rows.push(
      ['state', `norm ${showValue(stateNorm, 6)}, error bound ${formatBound(stateBound)}`],
      ...(interpolationBound === undefined
        ? []
        : [
            [
              'of which',
              `${formatBound(residualBound)} from the basis, ${formatBound(interpolationBound)} from interpolation`,
            ],
          ]),
      ['guarantee', String(guarantee)],
    );
  }
  return `${[...series, ...(rows.length > 0 ? table(rows) : [])].join('\n')}\n`;
}

/** JSON or the table goes to standard output and CSV to a file, in one pass. Nothing is printed before the first batch is in. */
export async function emitResults(
  batches: AsyncIterable<PointResult[]>,
  shape: ResultShape,
  options: ResultOptions,
): Promise<ExitStatus> {
  const names = carriedNames(shape);
  const csvWanted = options.output !== undefined || (!options.json && options.params !== undefined);
  let [count, failed] = [0, 0];
  let firstFailure = '';

  async function* csv(): AsyncGenerator<string> {
    for await (const results of batches) {
      if (options.json)
        await print(
          `${count === 0 ? '{"results":[' : ','}\n${results.map((result) => jsonItem(result, names)).join(',\n')}`,
        );
      else if (options.params === undefined && !results[0].error) await print(forPeople(results[0]));
      const header = count === 0 ? csvRow([...shape.parameterNames, ...names, ...resultColumns(shape)]) : '';
      count += results.length;
      for (const { error, line } of results)
        if (error && failed++ === 0)
          firstFailure = options.params === undefined ? error.message : `line ${line}: ${error.message}`;
      if (csvWanted)
        yield header +
          results
            .flatMap(rowsOf)
            .map((row) => csvLine(row, shape))
            .join('');
    }
  }

  try {
    if (options.output === undefined) for await (const text of csv()) await print(text);
    else await writeAtomically(options.output, csv());
  } catch (error) {
    if (options.json && count > 0) await print(`\n],"error":${JSON.stringify(errorDocument(error))}}\n`);
    throw error;
  }
  if (options.json) await print(`\n],"failed":${failed}}\n`);
  else if (options.output !== undefined) await print(`Wrote ${formatCount(count, 'point')} to ${options.output}\n`);
  if (failed === 0) return EXIT.done;
  warn(
    options.params === undefined
      ? firstFailure
      : `${formatCount(failed)} of ${formatCount(count, 'point')} failed; the first on ${firstFailure}`,
  );
  return EXIT.short;
}
