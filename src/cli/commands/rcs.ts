import { existsSync } from 'node:fs';
import { atAsync, ReductaError } from '../../core/errors.js';
import { readMesh } from '../../discretize/fem/mesh.js';
import { parseNumber } from '../../formats/numbers.js';
import { evenlySpaced } from '../../linalg/arrays.js';
import { formatCount } from '../../report/figures.js';
import { writePlot } from '../../report/write-plot.js';
import { type CrossSection, type RcsSweep, rcs } from '../../scattering/rcs.js';
import type { RcsOptions } from '../../scattering/rcs-request.js';
import { SHAPES, type ShapeName } from '../../scattering/shapes.js';
import { checkOutput, checkPlot, writeTable } from '../arguments.js';
import { ProgressBar } from '../progress-bar.js';
import {
  type CommonOptions,
  EXIT,
  type ExitStatus,
  printResult,
  showSeconds,
  showValue,
  table,
  warn,
} from '../terminal.js';
import { type WorkFlags, withWork } from '../work-flags.js';

export interface RcsFlags
  extends CommonOptions,
    WorkFlags,
    Pick<RcsOptions, 'polarization' | 'method' | 'equation' | 'degree' | 'cellsPerWavelength' | 'quadrature'> {
  wavenumber?: string;
  frequency?: string;
  theta?: string;
  phi?: string;
  transmitter?: string;
  scale?: string;
  tol?: number;
  output?: string;
  plotPolar?: string;
  plotFrequency?: string;
}

const PREFIXES: Record<string, number> = { '': 1, k: 1e3, m: 1e6, g: 1e9, t: 1e12 };
const MOST_VALUES = 1e6;

/** Numbers and ranges FROM:TO:COUNT, between commas. */
function valuesOf(flag: string, text: string | undefined): number[] | undefined {
  const numberOf = (word: string): number => {
    const [, digits, prefix = ''] = (flag === 'frequency' && /^(.*?)\s*([kmgt]?)hz$/i.exec(word.trim())) || [
      word,
      word,
    ];
    return (parseNumber(digits.trim()) ?? NaN) * PREFIXES[prefix.toLowerCase()];
  };
  return text?.split(',').flatMap((item) => {
    const parts = item.split(':').map(numberOf);
    const [from, to, count] = parts;
    if (parts.length === 3 && item.split(':', 2).filter((word) => /hz/i.test(word)).length === 1)
      throw new ReductaError('INVALID_INPUT', `--${flag}: in "${item}" only one end has a unit; give it to both`);
    if (parts.every(Number.isFinite) && parts.length === 1) return parts;
    if (
      parts.every(Number.isFinite) &&
      parts.length === 3 &&
      Number.isInteger(count) &&
      count >= 2 &&
      count <= MOST_VALUES
    )
      return [...evenlySpaced(from, to, count)];
    throw new ReductaError(
      'INVALID_INPUT',
      `--${flag}: "${item}" is neither a number nor FROM:TO:COUNT with a whole count from 2 to ${MOST_VALUES}`,
    );
  });
}

function transmitterOf(text: string | undefined): RcsOptions['transmitter'] {
  const values = valuesOf('transmitter', text);
  if (values && values.length !== 2)
    throw new ReductaError('INVALID_INPUT', `--transmitter: "${text}" is not THETA,PHI`);
  return values && { theta: values[0], phi: values[1] };
}

function rowsOf({ results }: RcsSweep): (string | number)[][] {
  const all = [
    'frequency',
    'wavenumber',
    'theta',
    'phi',
    'polarization',
    'rcs',
    'dB',
    'crossRcs',
    'low',
    'high',
    'guarantee',
  ] as const;
  const keys = all.filter((key) => results.length === 0 || results.some((one) => key in one));
  return [[...keys], ...results.map((one: CrossSection) => keys.map((key) => one[key] ?? ''))];
}

export async function rcsCommand(shape: string, flags: RcsFlags): Promise<ExitStatus> {
  const {
    polarization,
    method,
    equation,
    degree,
    cellsPerWavelength,
    quadrature,
    tol: tolerance,
    plotPolar,
    plotFrequency,
  } = flags;
  const [wavenumber, frequency, theta, phi, scale] = (
    ['wavenumber', 'frequency', 'theta', 'phi', 'scale'] as const
  ).map((flag) => valuesOf(flag, flags[flag]));
  const options = {
    wavenumber,
    frequency,
    theta,
    phi,
    scale,
    transmitter: transmitterOf(flags.transmitter),
    polarization,
    method,
    equation,
    degree,
    cellsPerWavelength,
    quadrature,
    tolerance,
  };
  await checkOutput(flags.output, 'csv', [shape]);
  for (const path of [plotPolar, plotFrequency]) await checkPlot(path, [shape]);
  const isFile = !Object.hasOwn(SHAPES, shape) && (/[./]/.test(shape) || existsSync(shape));
  const target = isFile ? await readMesh(shape) : (shape as ShapeName);
  const sweep = await withWork(flags, (work) =>
    ProgressBar.during((bar) => {
      const run = () =>
        rcs(target, {
          ...options,
          ...work,
          onProgress: ({ done, total }) => bar.show(done / total, `${done} of ${total} matrices`),
        });
      return isFile ? atAsync(shape, run) : run();
    }),
  );
  for (const warning of sweep.warnings) warn(warning);
  await writeTable(flags.output, rowsOf(sweep));
  for (const [path, show] of [
    [plotPolar, 'polar'],
    [plotFrequency, 'frequency'],
  ] as const)
    if (path !== undefined && sweep.results.length > 0) await writePlot(path, sweep, { show });
  const how = `${sweep.equation === 'spectral' ? 'spectral method' : sweep.equation.toUpperCase()}, ${sweep.method}`;
  await printResult(flags, sweep, () => [
    ...(flags.output === undefined
      ? table(rowsOf(sweep).map((row) => row.map((cell) => (typeof cell === 'string' ? cell : showValue(cell, 8)))))
      : [`Wrote ${flags.output}`]),
    `${formatCount(sweep.results.length, 'cross section')} in ${showSeconds(sweep.seconds)}: ${how}, ${formatCount(sweep.unknowns, 'unknown')}${sweep.reason === 'aborted' ? '; interrupted' : ''}`,
  ]);
  return sweep.converged ? EXIT.done : EXIT.short;
}
