// Cross sections in decibels: around the body if they are for many angles, and else over the band.
import { ReductaError } from '../core/errors.js';
import { extent } from '../linalg/arrays.js';
import { DEGREE, POLARIZATIONS } from '../scattering/radar.js';
import type { CrossSection, RcsSweep } from '../scattering/rcs.js';
import { band, dots, labels, line, type Mark, type Style } from './plot/marks.js';
import type { Plot } from './plot/plot.js';

const WIDTH = 640;
/** Nulls are cut off so many decibels under the peak. */
const DEPTH = 60;
const TONES = ['primary', 'accent'] as const;

const decibels = (area: number | undefined): number => 10 * Math.log10(area ?? NaN);

function curvesOf(results: readonly CrossSection[]): { points: CrossSection[]; style: Style }[] {
  return POLARIZATIONS.map((label, p) => ({
    points: results.filter(({ polarization }) => polarization === label),
    style: { label, tone: TONES[p] },
  })).filter(({ points }) => points.length > 0);
}

function captionOf({ results, transmitter }: RcsSweep, fixed: string): string {
  const bars = results.find(({ guarantee }) => guarantee !== 'none')?.guarantee;
  return `${transmitter ? 'bistatic' : 'monostatic'}, ${fixed}${bars ? `, with ${bars} error bars` : ''}`;
}

const shown = (value: number): number => Number(value.toPrecision(5));
const bandLabel = ({ wavenumber, frequency }: CrossSection): string =>
  frequency ? `${shown(frequency / 1e6)} MHz` : `k = ${shown(wavenumber)}`;

/** At the first wavenumber, along φ, or along θ if that alone varies. */
function polarPlot(sweep: RcsSweep): Plot {
  const [first] = sweep.results;
  const [along, other] = sweep.results.some(({ phi }) => phi !== first.phi)
    ? (['phi', 'theta'] as const)
    : (['theta', 'phi'] as const);
  const results = sweep.results.filter((one) => one.wavenumber === first.wavenumber && one[other] === first[other]);
  const [least, most] = extent(results.map(({ dB }) => dB));
  const step = most - least > 12 ? 10 : 2;
  const top = step * Math.ceil(most / step + 0.05);
  const bottom = Math.max(top - DEPTH, step * Math.floor(least / step - 0.5));
  const place = (degrees: number, dB: number): number[] => {
    const radius = Math.min(1.12, Math.max(0, (dB - bottom) / (top - bottom)));
    const [c, s] = [radius * Math.cos(degrees * DEGREE), radius * Math.sin(degrees * DEGREE)];
    return along === 'phi' ? [c, s] : [s, c];
  };
  const through = (points: number[][]): [number[], number[]] => [points.map(([x]) => x), points.map(([, y]) => y)];
  const levels = Array.from({ length: (top - bottom) / step }, (_, k) => top - k * step);
  const spokes = Array.from({ length: 12 }, (_, k) => 30 * k);
  const grid: Mark[] = [
    ...levels.map((dB) => line(...through(Array.from({ length: 121 }, (_, k) => place(3 * k, dB))), { tone: 'grid' })),
    ...spokes.map((degrees) => line(...through([place(degrees, bottom), place(degrees, top)]), { tone: 'grid' })),
    labels(
      ...through(spokes.map((degrees) => place(degrees, top + 0.08 * (top - bottom)))),
      spokes.map((degrees) => `${degrees}°`),
      { tone: 'muted' },
    ),
    labels(...through(levels.map((dB) => place(105, dB))), levels.map(String), { tone: 'muted' }),
  ];
  const curves = curvesOf(results).flatMap(({ points, style }) => {
    const at = (level: (one: CrossSection) => number): number[][] => points.map((one) => place(one[along], level(one)));
    const [low, high] = [at(({ low }) => decibels(low)), at(({ high }) => decibels(high))];
    const bars = through(points.flatMap((_, k) => [low[k], high[k], [NaN, NaN]]));
    return [
      line(...bars, { tone: style.tone }),
      (points.length > 1 ? line : dots)(...through(at(({ dB }) => dB)), style),
    ];
  });
  const axis = { domain: [-1.15, 1.15], ticks: [] } as const;
  const name = { phi: 'φ', theta: 'θ' };
  return {
    ...{ title: `The radar cross section over ${name[along]}`, width: WIDTH },
    x: {
      ...axis,
      label: captionOf(
        sweep,
        `over ${name[along]} at ${name[other]} = ${shown(first[other])}° and ${bandLabel(first)}`,
      ),
    },
    panels: [
      { height: WIDTH - 58, grid: false, y: { ...axis, label: 'cross section in dB' }, marks: [...grid, ...curves] },
    ],
  };
}

/** At the first aspect. */
function frequencyPlot(sweep: RcsSweep): Plot {
  const [first] = sweep.results;
  const results = sweep.results
    .filter(({ theta, phi }) => theta === first.theta && phi === first.phi)
    .sort((a, b) => a.wavenumber - b.wavenumber);
  const [least, most] = extent(results.map(({ dB }) => dB));
  const room = Math.max(0.5, Math.min(DEPTH, most - least) / 10);
  const marks = curvesOf(results).flatMap(({ points, style }) => {
    const x = points.map(({ wavenumber, frequency }) => (frequency ? frequency / 1e6 : wavenumber));
    const [low, high] = (['low', 'high'] as const).map((end) => points.map((one) => decibels(one[end])));
    return [
      band(x, low, high, { tone: style.tone }),
      (points.length > 1 ? line : dots)(
        x,
        points.map(({ dB }) => dB),
        style,
      ),
    ];
  });
  return {
    ...{ title: 'The radar cross section over the band', width: WIDTH },
    x: {
      label: `${first.frequency ? 'frequency in MHz' : 'wavenumber'}: ${captionOf(sweep, `θ = ${shown(first.theta)}°, φ = ${shown(first.phi)}°`)}`,
    },
    panels: [
      {
        height: 360,
        y: { label: 'cross section in dB', domain: [Math.max(least, most - DEPTH) - room, most + room] },
        marks,
      },
    ],
  };
}

export function rcsPlot(sweep: RcsSweep, show?: string): Plot {
  const [first] = sweep.results;
  if (!first) throw new ReductaError('INVALID_INPUT', 'there are no cross sections to plot');
  const aspects = sweep.results.some(({ theta, phi }) => theta !== first.theta || phi !== first.phi);
  return (show ?? (aspects ? 'polar' : 'frequency')) === 'polar' ? polarPlot(sweep) : frequencyPlot(sweep);
}
