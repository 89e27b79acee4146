export interface Complex<Part = number> {
  re: Part;
  im: Part;
}

export type Scalar = number | Complex;

export function realPart(z: Scalar): number {
  return typeof z === 'number' ? z : z.re;
}

export function imaginaryPart(z: Scalar): number {
  return typeof z === 'number' ? 0 : z.im;
}

export function modulus(z: Scalar): number {
  return typeof z === 'number' ? Math.abs(z) : Math.hypot(z.re, z.im);
}

export function plus(a: Scalar, b: Scalar): Complex {
  return { re: realPart(a) + realPart(b), im: imaginaryPart(a) + imaginaryPart(b) };
}

export function times(a: Scalar, b: Scalar): Complex {
  const [p, q, r, s] = [realPart(a), imaginaryPart(a), realPart(b), imaginaryPart(b)];
  return { re: p * r - q * s, im: p * s + q * r };
}

export function conj(z: Scalar): Complex {
  return { re: realPart(z), im: -imaginaryPart(z) };
}

export function dividedBy(a: Scalar, b: Scalar): Complex {
  const inverse = 1 / modulus(b);
  return times(times(a, inverse), times(conj(b), inverse));
}

export function distance(a: Scalar, b: Scalar): number {
  return modulus(plus(a, times(-1, b)));
}
