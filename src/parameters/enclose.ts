// The range of a formula over a box of parameters, as a rectangle in the complex plane.
import type { Complex } from '../core/complex.js';
import type { Formula, Operation } from './formula.js';
import {
  absolute,
  cosine,
  excludesZero,
  hull,
  hyperbolicCosine,
  type Interval,
  isBounded,
  isPoint,
  isZero,
  monotone,
  negated,
  product,
  quotient,
  raised,
  sine,
  squared,
  sum,
  tangent,
  WHOLE_LINE,
} from './interval.js';

export type Rectangle = Readonly<Complex<Interval>>;

const NOUGHT: Interval = [0, 0];
const UNKNOWN: Rectangle = { re: WHOLE_LINE, im: WHOLE_LINE };

export const isKnown = (z: Rectangle): boolean => isBounded(z.re) && isBounded(z.im);
const isRealValued = (z: Rectangle): boolean => isZero(z.im);
const real = (re: Interval): Rectangle => ({ re, im: NOUGHT });
const exactly = (x: number): Rectangle => real([x, x]);
const conjugated = (z: Rectangle): Rectangle => ({ re: z.re, im: negated(z.im) });
const opposite = (z: Rectangle): Rectangle => ({ re: negated(z.re), im: negated(z.im) });
const timesI = (z: Rectangle): Rectangle => ({ re: negated(z.im), im: z.re });
const overI = (z: Rectangle): Rectangle => opposite(timesI(z));
const plus = (a: Rectangle, b: Rectangle): Rectangle => ({ re: sum(a.re, b.re), im: sum(a.im, b.im) });
const squaredModulus = (z: Rectangle): Interval => sum(squared(z.re), squared(z.im));
const size = (z: Rectangle): Interval => (isRealValued(z) ? absolute(z.re) : monotone(Math.sqrt, squaredModulus(z)));

function times(a: Rectangle, b: Rectangle): Rectangle {
  if (isRealValued(a) && isRealValued(b)) return real(product(a.re, b.re));
  return {
    re: sum(product(a.re, b.re), negated(product(a.im, b.im))),
    im: sum(product(a.re, b.im), product(a.im, b.re)),
  };
}

function over(a: Rectangle, b: Rectangle): Rectangle {
  if (isRealValued(b)) return { re: quotient(a.re, b.re), im: quotient(a.im, b.re) };
  return over(times(a, conjugated(b)), real(squaredModulus(b)));
}

function exp(z: Rectangle): Rectangle {
  const length = monotone(Math.exp, z.re);
  return isRealValued(z) ? real(length) : { re: product(length, cosine(z.im)), im: product(length, sine(z.im)) };
}

/** Unknown across the branch cut, where the angle jumps. */
function angle({ re, im }: Rectangle): Interval {
  const turns = (share: number): Interval => monotone((x) => x * Math.PI, [share, share]);
  if (re[0] > 0) return monotone(Math.atan, quotient(im, re));
  if (isZero(im)) return re[1] < 0 ? turns(1) : WHOLE_LINE;
  return sum(turns(im[0] > 0 ? 0.5 : -0.5), negated(monotone(Math.atan, quotient(re, im))));
}

const log = (z: Rectangle): Rectangle => ({ re: monotone(Math.log, size(z)), im: angle(z) });

function power(a: Rectangle, b: Rectangle): Rectangle {
  const whole = isRealValued(b) && isPoint(b.re) && Number.isInteger(b.re[0]);
  if (isRealValued(a) && isRealValued(b) && (whole || a.re[0] >= 0)) return real(raised(a.re, b.re));
  if (!whole || Math.abs(b.re[0]) > 64) return exp(times(b, log(a)));
  let result = exactly(1);
  for (let k = 0; k < Math.abs(b.re[0]); k++) result = times(result, a);
  return b.re[0] < 0 ? over(exactly(1), result) : result;
}

function sinh({ re, im }: Rectangle): Rectangle {
  return { re: product(monotone(Math.sinh, re), cosine(im)), im: product(hyperbolicCosine(re), sine(im)) };
}

function cosh({ re, im }: Rectangle): Rectangle {
  return { re: product(hyperbolicCosine(re), cosine(im)), im: product(monotone(Math.sinh, re), sine(im)) };
}

const tanh = (z: Rectangle): Rectangle => over(sinh(z), cosh(z));

function sign(z: Rectangle): Rectangle {
  if (isRealValued(z)) return real([Math.sign(z.re[0]), Math.sign(z.re[1])]);
  return size(z)[0] > 0 ? over(z, real(size(z))) : { re: [-1, 1], im: [-1, 1] };
}

function equal(a: Rectangle, b: Rectangle): Rectangle {
  const apart = (p: Interval, q: Interval): boolean => p[1] < q[0] || q[1] < p[0];
  if (apart(a.re, b.re) || apart(a.im, b.im)) return exactly(0);
  return real([Number([a.re, a.im, b.re, b.im].every(isPoint)), 1]);
}

type Rule = (a: Rectangle, b: Rectangle) => Rectangle;

/** Only real numbers have an order. */
function ordered(rule: (a: Interval, b: Interval) => Interval): Rule {
  return (a, b) => (isRealValued(a) && isRealValued(b) ? real(rule(a.re, b.re)) : UNKNOWN);
}

function elementary(ofReal: (x: Interval) => Interval, ofComplex = (_: Rectangle): Rectangle => UNKNOWN): Rule {
  return (z) => (isRealValued(z) ? real(ofReal(z.re)) : ofComplex(z));
}

const through = (f: (x: number) => number) => (x: Interval) => monotone(f, x);

const RULES: Record<Exclude<Operation, 'select'>, Rule> = {
  add: plus,
  subtract: (a, b) => plus(a, opposite(b)),
  multiply: times,
  divide: over,
  power,
  negate: opposite,
  less: ordered((a, b) => [Number(a[1] < b[0]), Number(a[0] < b[1])]),
  lessOrEqual: ordered((a, b) => [Number(a[1] <= b[0]), Number(a[0] <= b[1])]),
  equal,
  min: ordered((a, b) => [Math.min(a[0], b[0]), Math.min(a[1], b[1])]),
  max: ordered((a, b) => [Math.max(a[0], b[0]), Math.max(a[1], b[1])]),
  abs: (z) => real(size(z)),
  sign,
  re: (z) => real(z.re),
  im: (z) => real(z.im),
  conj: conjugated,
  sqrt: (z) => power(z, exactly(0.5)),
  exp,
  log,
  log10: (z) => times(log(z), real(monotone(Number, [Math.LOG10E, Math.LOG10E]))),
  sin: elementary(sine, (z) => overI(sinh(timesI(z)))),
  cos: elementary(cosine, (z) => cosh(timesI(z))),
  tan: elementary(tangent, (z) => overI(tanh(timesI(z)))),
  sinh: elementary(through(Math.sinh), sinh),
  cosh: elementary(hyperbolicCosine, cosh),
  tanh: elementary(through(Math.tanh), tanh),
  asin: elementary(through(Math.asin)),
  acos: elementary(through(Math.acos)),
  atan: elementary(through(Math.atan)),
  asinh: elementary(through(Math.asinh)),
  acosh: elementary(through(Math.acosh)),
  atanh: elementary(through(Math.atanh)),
};

const STEPS: readonly Operation[] = ['less', 'lessOrEqual', 'equal', 'sign'];

/**
 * A rectangle that holds all values of `formula` while each variable stays in its interval; a variable without one is
 * unknown. Each part of the formula that may jump is added to `jumps`. If there is none and the result is known, the
 * formula is continuous on the box.
 */
export function enclose(formula: Formula, box: ReadonlyMap<string, Interval>, jumps?: Formula[]): Rectangle {
  if (formula.op === 'constant') return { re: [formula.re, formula.re], im: [formula.im, formula.im] };
  if (formula.op === 'variable') return real(box.get(formula.name) ?? WHOLE_LINE);
  const { op, args } = formula;
  const a = enclose(args[0], box, jumps);
  if (!isKnown(a)) return UNKNOWN;
  if (op === 'select') {
    if (excludesZero(a.re) || excludesZero(a.im)) return enclose(args[1], box, jumps);
    if (isZero(a.re) && isZero(a.im)) return enclose(args[2], box, jumps);
    jumps?.push(args[0]);
    const [b, c] = [enclose(args[1], box, jumps), enclose(args[2], box, jumps)];
    return { re: hull(b.re, c.re), im: hull(b.im, c.im) };
  }
  const b = args.length > 1 ? enclose(args[1], box, jumps) : a;
  const result = isKnown(b) ? RULES[op](a, b) : UNKNOWN;
  // Away from zero the sign of a complex number turns smoothly. 0^b jumps at b = 0.
  const steps = STEPS.includes(op) && !(op === 'sign' && size(a)[0] > 0) && !isPoint(result.re);
  if (steps || (op === 'power' && !isPoint(b.re) && !(size(a)[0] > 0 || b.re[0] > 0))) jumps?.push(formula);
  return isKnown(result) ? result : UNKNOWN;
}

/** The greatest distance of a point of the rectangle from `centre`. */
export function farthest({ re, im }: Rectangle, centre: Complex): number {
  const along = Math.max(re[1] - centre.re, centre.re - re[0]);
  const across = Math.max(im[1] - centre.im, centre.im - im[0]);
  return across === 0 ? along : Math.hypot(along, across);
}
