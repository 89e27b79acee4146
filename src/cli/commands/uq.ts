import { at, ReductaError } from '../../core/errors.js';
import { parseNumber } from '../../formats/numbers.js';
import { writeMatrix } from '../../formats/write-matrix.js';
import { concatenated } from '../../linalg/arrays.js';
import { denseMatrix } from '../../linalg/matrix.js';
import { loadRomOf } from '../../reduce/load-rom.js';
import { formatBound, formatCount, formatNumber } from '../../report/figures.js';
import type { UQ_METHODS } from '../../systems/choices.js';
import { type Chaos, polynomialChaos } from '../../systems/uncertainty/chaos.js';
import type { Distribution } from '../../systems/uncertainty/distributions.js';
import { monteCarlo } from '../../systems/uncertainty/monte-carlo.js';
import type { Statistics, UncertaintyResult } from '../../systems/uncertainty/statistics.js';
import { checkOutput, readValues, writeTable } from '../arguments.js';
import { interruptible } from '../interruption.js';
import { type CommonOptions, EXIT, type ExitStatus, printResult, showValue, table, warn } from '../terminal.js';

export interface UqFlags extends CommonOptions {
  vary?: string[];
  fix?: string[];
  method?: (typeof UQ_METHODS)[number];
  degree?: number;
  samples?: number;
  probabilities?: string;
  seed?: number;
  output?: string;
  field?: string;
}

type Result = UncertaintyResult<Statistics | Statistics[]> & Partial<Pick<Chaos<never>, 'degree' | 'rule' | 'field'>>;

const ARGUMENTS: Record<string, string[]> = {
  uniform: ['min', 'max'],
  'log-uniform': ['min', 'max'],
  normal: ['mean', 'deviation'],
  'log-normal': ['median', 'deviation'],
};

function readDistribution(text: string): [string, Distribution] {
  const [, name, written = '', list] = /^\s*([^=\s]+)\s*=\s*([a-z-]+)\s*(?:\((.*)\))?\s*$/i.exec(text) ?? [];
  const kind = written.toLowerCase().replace(/^log(?!-)/, 'log-');
  const values = list?.split(',').map((item) => parseNumber(item.trim())) ?? [];
  const complete = values.length === 2 ? !values.includes(undefined) : list === undefined && kind.endsWith('uniform');
  if (Object.hasOwn(ARGUMENTS, kind) && complete)
    return [
      name,
      { kind, ...Object.fromEntries(values.map((value, k) => [ARGUMENTS[kind][k], value])) } as Distribution,
    ];
  const forms = Object.entries(ARGUMENTS).map(([one, keys]) => `${one}(${keys.join(',').toUpperCase()})`);
  throw new ReductaError(
    'INVALID_INPUT',
    `--vary: "${text}" is not NAME=DISTRIBUTION, with one of ${forms.join(', ')}`,
  );
}

function distributionsOf({ vary = [], fix = [] }: UqFlags): Record<string, Distribution> {
  const all = [...vary.map(readDistribution), ...Object.entries(at('--fix', () => readValues(fix)))];
  const twice = all.find(([name], k) => all.findIndex(([other]) => other === name) < k);
  if (twice) throw new ReductaError('INVALID_INPUT', `parameter ${twice[0]} is given twice`);
  return Object.fromEntries(all);
}

function probabilitiesOf(text: string | undefined): number[] | undefined {
  const probabilities = text?.split(',').map((item) => parseNumber(item.trim()) ?? NaN);
  if (!probabilities || probabilities.every((level) => level > 0 && level < 1)) return probabilities;
  throw new ReductaError(
    'INVALID_INPUT',
    `--probabilities: "${text}" is not a list of probabilities, such as 0.05,0.5,0.95`,
  );
}

function rowsOf({ outputs, times, probabilities }: Result): (string | number)[][] {
  const all = Object.entries(outputs).flatMap(([name, own]) =>
    [own].flat().map((one, k) => ({ name, time: times ? [times[k]] : [], ...one })),
  );
  const names = Object.keys(all[0]?.sobol?.first ?? {});
  const keys = ['mean', 'meanBound', 'samplingError', 'deviation', 'deviationBound'] as const;
  const indices = (['first', 'total'] as const).flatMap((kind) => names.map((name) => [kind, name] as const));
  return [
    [
      'output',
      ...(times ? ['time'] : []),
      ...keys,
      ...probabilities.map((level) => `quantile_${level}`),
      ...indices.map((index) => index.join('_')),
    ],
    ...all.map((one) => [
      one.name,
      ...one.time,
      ...keys.map((key) => (one[key] < Infinity ? one[key] : NaN)),
      ...one.quantiles,
      ...indices.map(([kind, name]) => one.sobol?.[kind][name] ?? NaN),
    ]),
  ];
}

function linesOf(name: string, one: Statistics, { probabilities, times }: Result): string[] {
  const within = (bound: number): string =>
    bound < Infinity ? `reduction ≤ ${formatBound(bound)}` : 'no bound on the reduction';
  const indices = Object.entries(one.sobol?.first ?? {}).map(([parameter, first = 0]) => [
    `Sobol index of ${parameter}`,
    first.toFixed(4),
    `total ${one.sobol?.total[parameter]?.toFixed(4)}`,
  ]);
  const rows = [
    ['mean', showValue(one.mean, 8), `${within(one.meanBound)}, sampling about ${formatNumber(one.samplingError, 2)}`],
    ['deviation', showValue(one.deviation, 6), within(one.deviationBound)],
    ...probabilities.map((level, k) => [`${formatNumber(100 * level, 8)}% quantile`, showValue(one.quantiles[k], 5)]),
  ];
  return [times ? `${name} at t = ${times.at(-1)}` : name, ...table([...rows, ...indices], '  ')];
}

export async function uqCommand(file: string, flags: UqFlags): Promise<ExitStatus> {
  const { degree, samples, seed, method = samples === undefined ? 'chaos' : 'monte-carlo' } = flags;
  const foreign = method === 'chaos' ? { '--samples': samples } : { '--degree': degree, '--field': flags.field };
  const stray = Object.entries(foreign).find(([, value]) => value !== undefined);
  if (stray)
    throw new ReductaError(
      'INVALID_INPUT',
      `${stray[0]} needs --method ${method === 'chaos' ? 'monte-carlo' : 'chaos'}`,
    );
  const common = { distributions: distributionsOf(flags), probabilities: probabilitiesOf(flags.probabilities), seed };
  await checkOutput(flags.output, 'csv', [file]);
  await checkOutput(flags.field, 'npy', [file]);
  if (flags.field !== undefined && !/\.npy$/i.test(flags.field))
    throw new ReductaError('INVALID_INPUT', `the name ${flags.field} must end in .npy`);
  const rom = await loadRomOf(file, undefined);
  if ('outputNames' in rom && rom.outputNames.length === 0 && flags.field === undefined)
    throw new ReductaError('INVALID_INPUT', `${file} has no outputs. Give --field for the statistics of its field`);
  const result: Result = await interruptible<Result>(
    (signal) =>
      method === 'chaos'
        ? polynomialChaos(rom, { ...common, degree, field: flags.field !== undefined, signal })
        : monteCarlo(rom, { ...common, samples, signal }),
    'stopping',
  );
  const { field, ...rest } = result;
  for (const [name, lost] of Object.entries(result.truncation))
    if (lost > 1e-3)
      warn(
        `the range of ${name} cuts off ${formatNumber(100 * lost, 2)}% of its distribution; the statistics are those of the rest`,
      );
  if (field && flags.field !== undefined)
    await writeMatrix(
      flags.field,
      denseMatrix(rom.fullSize, 2, concatenated(field.mean, field.deviation), { complex: rom.complex }),
    );
  if (flags.output !== undefined) await writeTable(flags.output, rowsOf(result));
  const how = method === 'chaos' ? `Polynomial chaos of degree ${result.degree} by ${result.rule}` : 'Monte Carlo';
  await printResult(flags, { method, ...rest, times: result.times && [...result.times] }, () => [
    ...Object.entries(result.outputs).flatMap(([name, own]) =>
      linesOf(name, [own].flat().at(-1) as Statistics, result),
    ),
    `${how}, ${formatCount(result.evaluations, 'evaluation')}; ${result.guarantee === 'none' ? 'some have no bound' : `the bounds on the reduction are ${result.guarantee}`}`,
    ...[flags.output, flags.field].flatMap((path) => (path === undefined ? [] : [`Wrote ${path}`])),
  ]);
  return EXIT.done;
}
