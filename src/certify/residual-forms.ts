// Ways to evaluate ‖Wx‖² that agree in exact arithmetic. Casenave, Ern and Lelièvre, "Accurate and efficient evaluation
// of the a posteriori error estimator in the reduced basis method", 2014.
import { svdAsync } from '../linalg/decompositions.js';
import { columns, type DenseMatrix, denseMatrix, entry, width } from '../linalg/matrix.js';
import { linearCombination, multiply, multiplyAsync } from '../linalg/products.js';
import { native } from '../native/addon.js';
import type { Block } from '../native/operations.js';

export interface ResidualForm {
  /** For each column x the norm, or minus the root of a negative square's modulus. */
  norms(x: DenseMatrix): Float64Array;
  /** The root of the error in the square, for an x with the given Σ|x_j|‖w_j‖. */
  floor(magnitude: number): number;
}

const signedRoot = (square: number): number => Math.sign(square) * Math.sqrt(Math.abs(square));

/** Re(xᴴSx) for each column x. */
function quadraticForms(s: DenseMatrix, x: DenseMatrix): Float64Array {
  const images = multiply(s, x).data;
  const length = x.rows * width(x);
  const forms = new Float64Array(x.cols);
  for (let p = 0, k = 0; p < x.cols; p++) for (let i = 0; i < length; i++, k++) forms[p] += x.data[k] * images[k];
  return forms;
}

/** E1 with W itself, and the default with its triangular factor. No square is formed. */
export function directForm(w: Block): ResidualForm {
  return { norms: (x) => native().columnNorms(w, x), floor: () => 0 };
}

/** E2. No chain of sums from the entries of W to the result is longer than `roundings`. */
export async function gramForm(w: Block, roundings: number): Promise<ResidualForm> {
  const gram = (await native().multiplyAsync(w, w, 'adjoint')) as DenseMatrix;
  return {
    norms: (x) => quadraticForms(gram, x).map(signedRoot),
    floor: (magnitude) => Math.sqrt(roundings * Number.EPSILON) * magnitude,
  };
}

/** E2 with the Gram matrix and its form both in double-double arithmetic. */
export async function extendedGramForm(w: Block, roundings: number): Promise<ResidualForm> {
  const gram = await native().extendedGramAsync(w);
  return {
    norms: (x) => native().extendedForms(gram, x).map(signedRoot),
    floor: (magnitude) => Math.sqrt(4 * roundings) * Number.EPSILON * magnitude,
  };
}

/** The m² real numbers Re + Im of x̄_I x_J for each column x. They determine the Hermitian matrix of these products. */
function products(x: DenseMatrix): DenseMatrix {
  const result = denseMatrix(x.rows ** 2, x.cols);
  for (let p = 0, at = 0; p < x.cols; p++) {
    const values = Array.from({ length: x.rows }, (_, i) => entry(columns(x, p), i));
    for (const b of values) for (const a of values) result.data[at++] = a.re * (b.re + b.im) + a.im * (b.im - b.re);
  }
  return result;
}

/**
 * E3: the square is linear in the products, so it is a combination Σ λ_r V_r of its values at `samples`, which come from
 * E1. The matrix T of the samples' products is singular, so λ is the least-squares solution of least norm; and since
 * Σ λ_r V_r = Vᵀ T⁺ products(x), the row Vᵀ T⁺ is formed once. Its floor is the largest miss at the samples and `checks`.
 */
export async function interpolatedForm(w: Block, samples: DenseMatrix, checks: DenseMatrix): Promise<ResidualForm> {
  const squaresAt = async (x: DenseMatrix): Promise<Float64Array> =>
    (await native().columnNormsAsync(w, x)).map((norm) => norm * norm);
  // Scaled by ‖w_j‖, the products do not depend on the units of the coefficients.
  const scales = await native().columnNormsAsync(w);
  const scaled = (x: DenseMatrix): DenseMatrix => ({
    ...x,
    data: x.data.map((value, k) => value * scales[Math.floor(k / width(x)) % x.rows]),
  });
  const { u, values, v } = await svdAsync(products(scaled(samples)));
  const along = await multiplyAsync(v, await squaresAt(samples), 'transpose');
  const resolved = along.data.map((part, k) => (values[k] > Number.EPSILON * values[0] ? part / values[k] : 0));
  const row = { ...(await multiplyAsync(u, resolved)), rows: samples.rows, cols: samples.rows };
  // Re z + Im z is the real part of (1 − i)z.
  const fitted = samples.complex ? linearCombination([{ re: 1, im: -1 }], [row]) : row;
  const squares = (x: DenseMatrix): Float64Array => quadraticForms(fitted, scaled(x));
  let miss = 0;
  for (const x of [samples, checks]) {
    const exact = await squaresAt(x);
    miss = squares(x).reduce((most, square, p) => Math.max(most, Math.abs(square - exact[p])), miss);
  }
  return { norms: (x) => squares(x).map(signedRoot), floor: () => Math.sqrt(miss) };
}
