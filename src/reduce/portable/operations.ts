// What each operation of a program computes, in real and in complex arithmetic, as in native/kernels/program.cpp.
import { type Complex, conj, modulus, plus } from '../../core/complex.js';
import type { Operation } from '../../parameters/formula.js';
import * as functions from './complex-functions.js';

const { complex, divide, exp, log, multiply, sqrt } = functions;

export type Operations<T> = Readonly<Record<Operation, (a: T, b: T, c: T) => T>>;

/** NaN must not vanish in a comparison or a power. */
const strict =
  (operation: (a: number, b: number) => number | boolean) =>
  (a: number, b: number): number =>
    Number.isNaN(a) || Number.isNaN(b) ? NaN : Number(operation(a, b));

export const REAL: Operations<number> = {
  add: (a, b) => a + b,
  subtract: (a, b) => a - b,
  multiply: (a, b) => a * b,
  divide: (a, b) => a / b,
  // JavaScript alone takes 1 to an infinite power for NaN.
  power: strict((a, b) => (b === 2 ? a * a : Math.abs(a) === 1 && Math.abs(b) === Infinity ? 1 : a ** b)),
  negate: (a) => -a,
  less: strict((a, b) => a < b),
  lessOrEqual: strict((a, b) => a <= b),
  equal: strict((a, b) => a === b),
  // Of two zeros these give the first, which Math.min and Math.max do not.
  min: strict((a, b) => (a === b ? a : Math.min(a, b))),
  max: strict((a, b) => (a === b ? a : Math.max(a, b))),
  select: (a, b, c) => (Number.isNaN(a) ? NaN : a !== 0 ? b : c),
  abs: Math.abs,
  sign: (a) => (a === 0 ? 0 : a / Math.abs(a)),
  re: (a) => a,
  im: (a) => (Number.isNaN(a) ? NaN : 0),
  conj: (a) => a,
  sqrt: Math.sqrt,
  exp: Math.exp,
  log: Math.log,
  log10: Math.log10,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  asin: Math.asin,
  acos: Math.acos,
  atan: Math.atan,
  sinh: Math.sinh,
  cosh: Math.cosh,
  tanh: Math.tanh,
  asinh: Math.asinh,
  acosh: Math.acosh,
  atanh: Math.atanh,
};

const hasNaN = (z: Complex): boolean => Number.isNaN(z.re) || Number.isNaN(z.im);
const isZero = (z: Complex): boolean => z.re === 0 && z.im === 0;
const shrunk = (z: Complex, by: number): Complex => complex(z.re / by, z.im / by);

/** Clears the sign of a zero part, which would otherwise choose the far side of a branch cut. */
const principal = (z: Complex): Complex => complex(z.re + 0, z.im + 0);

/** Only real numbers have an order. */
const ordered =
  (name: Operation) =>
  (a: Complex, b: Complex): Complex =>
    complex(a.im !== 0 || b.im !== 0 ? NaN : REAL[name](a.re, b.re, 0));

function power(base: Complex, exponent: Complex): Complex {
  const e = exponent.re;
  const whole = exponent.im === 0 && e === Math.floor(e);
  if (base.im === 0 && exponent.im === 0 && (base.re >= 0 || whole)) return complex(REAL.power(base.re, e, 0));
  if (whole && Math.abs(e) <= 64) {
    let product = complex(1);
    for (let k = 0; k < Math.abs(e); k++) product = multiply(product, base);
    return e < 0 ? divide(complex(1), product) : product;
  }
  if (e === 0.5 && exponent.im === 0) return sqrt(principal(base));
  return isZero(base) ? complex(e > 0 ? 0 : NaN) : exp(multiply(exponent, log(principal(base))));
}

export const COMPLEX: Operations<Complex> = {
  add: plus,
  subtract: (a, b) => complex(a.re - b.re, a.im - b.im),
  multiply,
  divide,
  power,
  negate: (a) => complex(-a.re, -a.im),
  less: ordered('less'),
  lessOrEqual: ordered('lessOrEqual'),
  equal: (a, b) => complex(hasNaN(a) || hasNaN(b) ? NaN : Number(a.re === b.re && a.im === b.im)),
  min: ordered('min'),
  max: ordered('max'),
  select: (a, b, c) => (hasNaN(a) ? complex(NaN) : isZero(a) ? c : b),
  abs: (a) => complex(modulus(a)),
  sign: (a) => (isZero(a) ? complex(0) : shrunk(a, modulus(a))),
  re: (a) => complex(a.re),
  im: (a) => complex(hasNaN(a) ? NaN : a.im),
  conj,
  sqrt: (a) => sqrt(principal(a)),
  exp,
  log: (a) => log(principal(a)),
  log10: (a) => shrunk(log(principal(a)), Math.LN10),
  sin: functions.sin,
  cos: functions.cos,
  tan: functions.tan,
  asin: (a) => functions.asin(principal(a)),
  acos: (a) => functions.acos(principal(a)),
  atan: (a) => functions.atan(principal(a)),
  sinh: functions.sinh,
  cosh: functions.cosh,
  tanh: functions.tanh,
  asinh: (a) => functions.asinh(principal(a)),
  acosh: (a) => functions.acosh(principal(a)),
  atanh: (a) => functions.atanh(principal(a)),
};
