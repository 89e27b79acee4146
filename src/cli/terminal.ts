// What commands print. Results go to standard output, and everything else to standard error.
import { once } from 'node:events';
import { imaginaryPart, realPart, type Scalar } from '../core/complex.js';

export const EXIT = { done: 0, failed: 1, badInput: 2, short: 3 } as const;
export type ExitStatus = (typeof EXIT)[keyof typeof EXIT];

export interface CommonOptions {
  json?: boolean;
  threads?: number;
}

let printed = false;

/** Whether standard output has begun, so that it cannot take a second JSON document. */
export function hasPrinted(): boolean {
  return printed;
}

/** Waits while the reader is behind, so that streamed output does not pile up in memory. */
export async function print(text: string): Promise<void> {
  printed = true;
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

/** One JSON document, or lines for people. In JSON a bound that is infinite, which is none, becomes null. */
export function printResult({ json }: CommonOptions, document: object, lines: () => readonly string[]): Promise<void> {
  return print(`${json ? JSON.stringify(document, null, 2) : lines().join('\n')}\n`);
}

export function warn(message: string): void {
  process.stderr.write(`reducta: ${message}\n`);
}

export function table(rows: readonly (readonly string[])[], indent = ''): string[] {
  const widths = rows.reduce<number[]>((most, row) => row.map((cell, k) => Math.max(cell.length, most[k] ?? 0)), []);
  return rows.map(
    (row) =>
      indent +
      row
        .map((cell, k) => cell.padEnd(widths[k]))
        .join('  ')
        .trimEnd(),
  );
}

export function showValue(value: Scalar, digits = 10): string {
  const [re, im] = [realPart(value), imaginaryPart(value)].map((part) => Number(part.toPrecision(digits)));
  return typeof value === 'number' ? String(re) : `${re} ${im < 0 ? '-' : '+'} ${Math.abs(im)}i`;
}

/** Two digits, rounded up so that what is shown is a bound too. */
export function showBound(bound: number): string {
  if (!Number.isFinite(bound)) return 'none';
  if (bound === 0) return '0';
  const nearest = bound.toExponential(1);
  return Number(nearest) >= bound
    ? nearest
    : (Number(nearest) + 10 ** (Number(nearest.split('e')[1]) - 1)).toExponential(1);
}

/** A value with enough digits that their rounding is small against the bound, which is widened to cover it. */
export function showInterval(value: Scalar, bound: number): string {
  if (!Number.isFinite(bound)) return `${showValue(value)} (no bound)`;
  const size = Math.max(Math.abs(realPart(value)), Math.abs(imaginaryPart(value)));
  const digits = size === 0 ? 1 : Math.min(17, Math.max(6, Math.ceil(Math.log10(size / bound)) + 3));
  const rounding = Math.hypot(
    ...[realPart(value), imaginaryPart(value)].map((part) => part - Number(part.toPrecision(digits))),
  );
  return `${showValue(value, digits)} ± ${showBound(bound + rounding)}`;
}

export function showSeconds(seconds: number): string {
  const [unit, scale] = seconds >= 1 ? ['s', 1] : seconds >= 1e-3 ? ['ms', 1e3] : ['µs', 1e6];
  return `${Number((seconds * scale).toPrecision(3))} ${unit}`;
}

export function showCount(count: number, noun?: string): string {
  return `${Math.round(count).toLocaleString('en-US')}${noun ? ` ${noun}${count === 1 ? '' : 's'}` : ''}`;
}
