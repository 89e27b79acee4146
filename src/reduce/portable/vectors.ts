// Loops over real or interleaved complex numbers. Positions and lengths count numbers, not doubles.
import type { Complex } from '../../core/complex.js';
import { type DenseMatrix, width } from '../../linalg/matrix.js';

export interface Arithmetic {
  readonly complex: boolean;
  at(data: Float64Array, k: number): Complex;
  /** |re| + |im|, which is as good as the modulus for choosing pivots and for bounding rounding errors. */
  magnitude(data: Float64Array, k: number): number;
  /** y[to …] += factor · x[from …] */
  addMultiple(y: Float64Array, to: number, factor: Complex, x: Float64Array, from: number, length: number): void;
}

const REAL: Arithmetic = {
  complex: false,
  at: (data, k) => ({ re: data[k], im: 0 }),
  magnitude: (data, k) => Math.abs(data[k]),
  addMultiple(y, to, { re }, x, from, length) {
    for (let k = 0; k < length; k++) y[to + k] += re * x[from + k];
  },
};

const COMPLEX: Arithmetic = {
  complex: true,
  at: (data, k) => ({ re: data[2 * k], im: data[2 * k + 1] }),
  magnitude: (data, k) => Math.abs(data[2 * k]) + Math.abs(data[2 * k + 1]),
  addMultiple(y, to, { re, im }, x, from, length) {
    for (let i = 2 * to, j = 2 * from, end = 2 * (to + length); i < end; i += 2, j += 2) {
      y[i] += re * x[j] - im * x[j + 1];
      y[i + 1] += re * x[j + 1] + im * x[j];
    }
  },
};

export function arithmeticOf(of: { readonly complex: boolean }): Arithmetic {
  return of.complex ? COMPLEX : REAL;
}

/** The product of a matrix with a vector. The next call overwrites it. */
export type Multiplier = (x: Float64Array) => Float64Array;

/** Skips the zeros at the foot of each column, which are half of a triangular factor. */
export function multiplier(matrix: DenseMatrix): Multiplier {
  const { rows, cols, data } = matrix;
  const { at, magnitude, addMultiple } = arithmeticOf(matrix);
  const heights = Int32Array.from({ length: cols }, (_, j) => {
    let height = rows;
    while (height > 0 && magnitude(data, j * rows + height - 1) === 0) height--;
    return height;
  });
  const y = new Float64Array(rows * width(matrix));
  return (x) => {
    y.fill(0);
    for (let j = 0; j < cols; j++) addMultiple(y, 0, at(x, j), data, j * rows, heights[j]);
    return y;
  };
}

/** xᴴy over the first `length` numbers. */
export function dot(
  { complex }: { readonly complex: boolean },
  x: Float64Array,
  y: Float64Array,
  length: number,
): Complex {
  let [re, im] = [0, 0];
  for (let k = 0; k < (complex ? 2 * length : length); k++) re += x[k] * y[k];
  for (let k = 0; complex && k < 2 * length; k += 2) im += x[k] * y[k + 1] - x[k + 1] * y[k];
  return { re, im };
}
