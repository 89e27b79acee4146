import { extent } from '../../linalg/arrays.js';
import { formatNumber } from '../figures.js';

export interface Tick {
  readonly at: number;
  readonly label: string;
}

export interface Axis {
  readonly label?: string;
  readonly log?: boolean;
  /** The default holds the data with some room to spare. */
  readonly domain?: readonly [number, number];
  /** The default is round numbers. */
  readonly ticks?: readonly Tick[] | 'whole';
}

export interface Scale {
  /** 0 at the start of the domain and 1 at its end. What a logarithm cannot take lies at −∞. */
  share(value: number): number;
  readonly ticks: readonly Tick[];
}

/** The multiples of `step` from `low` to `high`, as counts of steps. */
function multiples(low: number, high: number, step: number): number[] {
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, k) => first + k);
}

function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

const labelled = (value: number): Tick => ({ at: value, label: formatNumber(value, 14) });

function linearTicks(low: number, high: number, most: number, whole: boolean): Tick[] {
  const step = Math.max(roundStep((high - low) / most), whole ? 1 : 0);
  return multiples(low, high, step).map((k) => labelled(k * step));
}

const superscript = (power: number): string => [...String(power)].map((c) => '⁰¹²³⁴⁵⁶⁷⁸⁹'[Number(c)] ?? '⁻').join('');

/** `low` and `high` are logarithms. */
function logTicks(low: number, high: number, most: number): Tick[] {
  if (high - low < 1) return linearTicks(10 ** low, 10 ** high, most, false);
  if (high - low < 2.5 && most >= 3 * (high - low)) {
    return multiples(low - 1, high, 1)
      .flatMap((power) => [1, 2, 5].map((factor) => labelled(factor * 10 ** power)))
      .filter(({ at }) => Math.log10(at) >= low - 1e-9 && Math.log10(at) <= high + 1e-9);
  }
  const step = Math.ceil((high - low) / most);
  return multiples(low, high, step)
    .map((k) => k * step)
    .filter((power) => Math.abs(power) < 308)
    .map((power) =>
      low > -4 && high < 5 ? labelled(10 ** power) : { at: 10 ** power, label: `10${superscript(power)}` },
    );
}

function ticksOf(axis: Axis, low: number, high: number, most: number): readonly Tick[] {
  if (typeof axis.ticks === 'object') return axis.ticks;
  const ticks = axis.log ? logTicks(low, high, most) : linearTicks(low, high, most, axis.ticks === 'whole');
  // One tick alone tells nothing of the scale.
  return ticks.length < 2 && most < 10 ? ticksOf(axis, low, high, most + 1) : ticks;
}

/** A scale for `values`, with at most about `most` ticks. */
export function scaleOf(axis: Axis, values: readonly number[], most: number): Scale {
  const place = axis.log ? (value: number) => Math.log10(Math.max(value, 0)) : (value: number) => value;
  let [low, high] = extent((axis.domain ?? values).map(place));
  if (low > high || (axis.log && high < -300))
    return { share: (value) => (Number.isFinite(value) ? 0.5 : value), ticks: [] };
  const size = Math.max(Math.abs(low), Math.abs(high), axis.log ? 1 : 0);
  // Values that differ by round-off alone are drawn as the constant that they are.
  const flat = high - low <= Math.max(1e-12 * size, 1e-300);
  const room = flat ? (axis.log || size < 1e-290 ? 1 : size / 10) : axis.domain ? 0 : (high - low) / 16;
  [low, high] = [low - room, high + room];
  return { share: (value) => (place(value) - low) / (high - low), ticks: ticksOf(axis, low, high, most) };
}
