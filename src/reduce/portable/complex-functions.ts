// Complex arithmetic as Annex G of the C standard has it, which is what the addon computes with: a value with an infinite
// part is infinite even if its other part is NaN, so that exp(-1/x^2) is 0 at x = 0. The inverse functions follow Kahan,
// "Branch cuts for complex elementary functions, or much ado about nothing's sign bit", 1987.
import { type Complex, conj, modulus, times } from '../../core/complex.js';

/** Beyond this modulus, adding 1 to a square changes nothing and the square itself may overflow. */
const HUGE = 1e150;

export const complex = (re: number, im = 0): Complex => ({ re, im });

const isInfinite = ({ re, im }: Complex): boolean => Math.abs(re) === Infinity || Math.abs(im) === Infinity;
const isOrdinary = ({ re, im }: Complex): boolean => Number.isFinite(re) && Number.isFinite(im);
const isLost = ({ re, im }: Complex): boolean => Number.isNaN(re) && Number.isNaN(im);
const withSignOf = (size: number, x: number): number => (x < 0 || Object.is(x, -0) ? -Math.abs(size) : Math.abs(size));

/** A product in which zero outweighs infinity and NaN. */
const scaled = (a: number, b: number): number => (a === 0 || b === 0 ? withSignOf(0, a) * withSignOf(1, b) : a * b);

/** An infinite value's direction, or any other value without its NaN parts. */
function tamed(z: Complex): Complex {
  const tame = (x: number): number => (isInfinite(z) ? withSignOf(Math.abs(x) === Infinity ? 1 : 0, x) : x || 0);
  return complex(tame(z.re), tame(z.im));
}

const stretched = ({ re, im }: Complex, factor: number): Complex => complex(factor * re, factor * im);

/** z ↦ i·conj(z), which turns each hyperbolic function into its circular twin and keeps the signs of zeros. */
const mirrored = ({ re, im }: Complex): Complex => complex(im, re);

export function multiply(a: Complex, b: Complex): Complex {
  const product = times(a, b);
  return isLost(product) && (isInfinite(a) || isInfinite(b)) ? stretched(times(tamed(a), tamed(b)), Infinity) : product;
}

/** Smith, "Algorithm 116: complex division", 1962. */
function quotient({ re: p, im: q }: Complex, { re: r, im: s }: Complex): Complex {
  if (Math.abs(r) < Math.abs(s)) {
    const ratio = r / s;
    return complex((p * ratio + q) / (r * ratio + s), (q * ratio - p) / (r * ratio + s));
  }
  const ratio = s / r;
  return complex((q * ratio + p) / (s * ratio + r), (q - p * ratio) / (s * ratio + r));
}

export function divide(a: Complex, b: Complex): Complex {
  const result = quotient(a, b);
  if (!isLost(result)) return result;

  if (b.re === 0 && b.im === 0) return stretched(a, withSignOf(Infinity, b.re));
  if (isInfinite(a) && isOrdinary(b)) return stretched(times(tamed(a), conj(b)), Infinity);
  return isInfinite(b) && isOrdinary(a) ? stretched(times(a, conj(tamed(b))), 0) : result;
}

export function sqrt(z: Complex): Complex {
  const { re, im } = z;
  if (Math.abs(im) === Infinity) return complex(Infinity, im);
  if (re === 0) return complex(Math.sqrt(Math.abs(im) / 2), withSignOf(Math.sqrt(Math.abs(im) / 2), im));
  const large = Math.sqrt(Math.abs(re) / 2 + modulus(z) / 2);
  const small = Math.abs(im) / (2 * large);
  return re > 0 ? complex(large, withSignOf(small, im)) : complex(small, withSignOf(large, im));
}

export function exp({ re, im }: Complex): Complex {
  if (Math.abs(re) === Infinity && !Number.isFinite(im))
    return re > 0 ? complex(re, NaN) : complex(0, withSignOf(0, im));
  const size = Math.exp(re);
  return complex(size * Math.cos(im), im === 0 ? im : size * Math.sin(im));
}

export function log(z: Complex): Complex {
  const [size, angle] = [modulus(z), Math.atan2(z.im, z.re)];
  if (!(size > 0.5 && size < 2)) return complex(Math.log(size), angle);
  // Near the unit circle the modulus has rounded away the digits that its logarithm needs.
  const [large, small] = [Math.max(Math.abs(z.re), Math.abs(z.im)), Math.min(Math.abs(z.re), Math.abs(z.im))];
  return complex(Math.log1p((large - 1) * (large + 1) + small * small) / 2, angle);
}

export function sinh({ re, im }: Complex): Complex {
  if (Math.abs(re) === Infinity && !Number.isFinite(im)) return complex(Infinity, NaN);
  return complex(scaled(Math.sinh(re), Math.cos(im)), scaled(Math.cosh(re), Math.sin(im)));
}

export function cosh({ re, im }: Complex): Complex {
  if (Math.abs(re) === Infinity && !Number.isFinite(im)) return complex(Infinity, NaN);
  return complex(Math.cosh(re) * Math.cos(im), scaled(Math.sinh(re), Math.sin(im)));
}

export function tanh({ re, im }: Complex): Complex {
  if (im === 0) return complex(Math.tanh(re), im);
  if (Math.abs(re) === Infinity && !Number.isFinite(im)) return complex(Math.sign(re), withSignOf(0, im));
  const [s, c] = [Math.sin(im), Math.cos(im)];
  const denominator = Math.sinh(re) ** 2 + c * c;
  const real = denominator === Infinity ? Math.sign(re) : (Math.sinh(re) * Math.cosh(re)) / denominator;
  return complex(re === 0 ? re : real, (s * c) / denominator);
}

/** √(1 − z) and √(1 + z). */
const roots = ({ re, im }: Complex): [Complex, Complex] => [sqrt(complex(1 - re, -im)), sqrt(complex(1 + re, im))];

export function asin(z: Complex): Complex {
  const { re, im } = z;
  if (modulus(z) > HUGE) return complex(Math.atan2(re, Math.abs(im)), withSignOf(log(z).re + Math.LN2, im));
  const [a, b] = roots(z);
  return complex(re === 0 ? re : Math.atan2(re, times(a, b).re), withSignOf(Math.asinh(times(conj(a), b).im), im));
}

export function acos(z: Complex): Complex {
  const { re, im } = z;
  const [a, b] = roots(z);
  const angle = modulus(z) > HUGE ? Math.atan2(Math.abs(im), re) : 2 * Math.atan2(a.re, b.re);
  return complex(re === 0 ? Math.PI / 2 : angle, -asin(z).im);
}

export function acosh(z: Complex): Complex {
  const { re, im } = acos(z);
  return complex(Math.abs(im), withSignOf(re, z.im));
}

export function atanh(z: Complex): Complex {
  const [x, y, size] = [Math.abs(z.re), z.im, modulus(z)];
  if (size > HUGE) {
    const angle = Number.isNaN(y) ? y : withSignOf(Math.PI / 2, y);
    return complex(withSignOf(size === Infinity ? 0 : x / size / size, z.re), angle);
  }
  // At x = 1 the square of a tiny y would vanish.
  const real =
    x === 1 ? Math.log(Math.hypot(2, y) / Math.abs(y)) / 2 : Math.log1p((4 * x) / ((1 - x) ** 2 + y * y)) / 4;
  return complex(withSignOf(x === 0 ? 0 : real, z.re), Math.atan2(2 * y, (1 - x) * (1 + x) - y * y) / 2);
}

export const sin = (z: Complex): Complex => mirrored(sinh(mirrored(z)));
export const cos = (z: Complex): Complex => cosh(complex(-z.im, z.re));
export const tan = (z: Complex): Complex => mirrored(tanh(mirrored(z)));
export const asinh = (z: Complex): Complex => mirrored(asin(mirrored(z)));
export const atan = (z: Complex): Complex => mirrored(atanh(mirrored(z)));
