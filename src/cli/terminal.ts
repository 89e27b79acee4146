// What commands print. Results go to standard output, and everything else to standard error.
import { once } from 'node:events';
import { imaginaryPart, realPart, type Scalar } from '../core/complex.js';
import { formatInterval } from '../report/figures.js';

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

export function showInterval(value: Scalar, bound: number): string {
  const shown = formatInterval(value, bound);
  return `${shown.value} ${bound < Infinity ? `± ${shown.bound}` : '(no bound)'}`;
}

export function showSeconds(seconds: number): string {
  const [unit, scale] = seconds >= 1 ? ['s', 1] : seconds >= 1e-3 ? ['ms', 1e3] : ['µs', 1e6];
  return `${Number((seconds * scale).toPrecision(3))} ${unit}`;
}
