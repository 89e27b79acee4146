// Real interval arithmetic with outward rounding. Where a function is unbounded or undefined on a part of its argument,
// the result is the whole line, and stays so in all that follows.

export type Interval = readonly [low: number, high: number];

export const WHOLE_LINE: Interval = [-Infinity, Infinity];

/** The error of an elementary function, here and in the C library that evaluates a model, in units of ε. */
const LIBRARY_ERROR = 8;

export const isBounded = (a: Interval): boolean => a[0] > -Infinity && a[1] < Infinity;
export const isPoint = (a: Interval): boolean => a[0] === a[1];
export const isZero = (a: Interval): boolean => a[0] === 0 && a[1] === 0;
export const excludesZero = (a: Interval): boolean => a[0] > 0 || a[1] < 0;
export const hull = (a: Interval, b: Interval): Interval => [Math.min(a[0], b[0]), Math.max(a[1], b[1])];
export const negated = (a: Interval): Interval => [-a[1], -a[0]];

/** Zero stays zero, so that the root of a difference that ends at zero has a value. */
function widened(low: number, high: number, error: number): Interval {
  const share = error * Number.EPSILON;
  const result: Interval = [low - share * Math.abs(low), high + share * Math.abs(high)];
  return isBounded(result) ? result : WHOLE_LINE;
}

/** On two single numbers a basic operation gives the very number that a model computes, which decides a comparison. */
function spanning(a: Interval, b: Interval, p: number, q: number, r = p, s = q): Interval {
  return widened(Math.min(p, q, r, s), Math.max(p, q, r, s), isPoint(a) && isPoint(b) ? 0 : 1);
}

export function sum(a: Interval, b: Interval): Interval {
  if (isZero(a) || isZero(b)) return isZero(a) ? b : a;
  return spanning(a, b, a[0] + b[0], a[1] + b[1]);
}

export function product(a: Interval, b: Interval): Interval {
  return spanning(a, b, a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]);
}

export function quotient(a: Interval, b: Interval): Interval {
  return excludesZero(b) ? spanning(a, b, a[0] / b[0], a[0] / b[1], a[1] / b[0], a[1] / b[1]) : WHOLE_LINE;
}

export function absolute(a: Interval): Interval {
  if (!isBounded(a)) return WHOLE_LINE;
  return [Math.max(0, a[0], -a[1]), Math.max(-a[0], a[1])];
}

export function squared(a: Interval): Interval {
  const size = absolute(a);
  return product(size, size);
}

/** The image under a function that rises or falls throughout, and is NaN outside its domain. */
export function monotone(f: (x: number) => number, a: Interval): Interval {
  if (!isBounded(a)) return WHOLE_LINE;
  const [p, q] = [f(a[0]), f(a[1])];
  return widened(Math.min(p, q), Math.max(p, q), LIBRARY_ERROR);
}

/** Whether `a` may contain offset + k · period for a whole k. */
function reaches(a: Interval, offset: number, period: number): boolean {
  const [low, high] = [(a[0] - offset) / period, (a[1] - offset) / period];
  const doubt = 4 * Number.EPSILON * (1 + Math.abs(low) + Math.abs(high));
  return Math.ceil(low - doubt) <= high + doubt;
}

function wave(f: (x: number) => number, crest: number, a: Interval): Interval {
  if (!isBounded(a)) return WHOLE_LINE;
  const [low, high] = monotone(f, a);
  return [
    reaches(a, crest + Math.PI, 2 * Math.PI) ? -1 : Math.max(low, -1),
    reaches(a, crest, 2 * Math.PI) ? 1 : Math.min(high, 1),
  ];
}

export const sine = (a: Interval): Interval => wave(Math.sin, Math.PI / 2, a);
export const cosine = (a: Interval): Interval => wave(Math.cos, 0, a);
export const hyperbolicCosine = (a: Interval): Interval => monotone(Math.cosh, absolute(a));

export function tangent(a: Interval): Interval {
  return reaches(a, Math.PI / 2, Math.PI) ? WHOLE_LINE : monotone(Math.tan, a);
}

export function raised(base: Interval, exponent: Interval): Interval {
  const e = exponent[0];
  if (isPoint(exponent) && Number.isInteger(e)) {
    if (e === 2) return squared(base);
    if (e < 0 && !excludesZero(base)) return WHOLE_LINE;
    return monotone((x) => x ** e, e % 2 === 0 ? absolute(base) : base);
  }
  if (!(base[0] >= 0 && isBounded(exponent))) return WHOLE_LINE;
  return hull(
    monotone((x) => x ** e, base),
    monotone((x) => x ** exponent[1], base),
  );
}
