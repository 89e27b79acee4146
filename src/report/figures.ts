// Numbers as pages and plots show them.
import { distance, imaginaryPart, modulus, realPart, type Scalar } from '../core/complex.js';

const plain = (text: string): string => text.replace('e+', 'e');
const decade = (size: number): number => Math.floor(Math.log10(size));

/** At most `digits` significant digits. */
export function formatNumber(value: number, digits = 4): string {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size === 0 || (size >= 1e-3 && size < 1e6) ? String(rounded) : plain(rounded.toExponential());
}

export function formatCount(count: number, noun?: string): string {
  return `${count.toLocaleString('en-US')}${noun ? ` ${noun}${count === 1 ? '' : 's'}` : ''}`;
}

/** Two digits, rounded up so that what is shown is a bound too. */
export function formatBound(bound: number): string {
  if (!Number.isFinite(bound)) return 'none';
  const nearest = Number(bound.toPrecision(2));
  return formatNumber(nearest >= bound ? nearest : nearest + 10 ** (decade(bound) - 1), 2);
}

/** A value down to the last digit of its bound, and that bound widened by what the rounding has cost. */
export function formatInterval(value: Scalar, bound: number): { value: string; bound: string } {
  const known = bound === Infinity ? 6 : decade(modulus(value)) - decade(bound) + 2;
  const digits = Math.min(17, Math.max(3, known || 0));
  const [re, im] = [realPart(value), imaginaryPart(value)].map((part) => Number(part.toPrecision(digits)));
  const imaginary = typeof value === 'number' ? '' : ` ${im < 0 ? '-' : '+'} ${formatNumber(Math.abs(im), digits)}i`;
  return { value: formatNumber(re, digits) + imaginary, bound: formatBound(bound + distance(value, { re, im })) };
}

/** Cuts out the middle, since names tend to differ at their ends. */
export function shortened(text: string, length: number): string {
  const characters = [...text];
  if (characters.length <= length) return text;
  const tail = Math.ceil(length / 3);
  return characters.toSpliced(length - tail - 1, characters.length - length + 1, '…').join('');
}
