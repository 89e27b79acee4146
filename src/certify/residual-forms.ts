// Ways to evaluate ‖Wx‖² that agree in exact arithmetic. Casenave, Ern and Lelièvre, "Accurate and efficient evaluation
// of the a posteriori error estimator in the reduced basis method", 2014.
import type { Complex } from '../core/complex.js';
import { withResources } from '../core/resources.js';
import { Elimination } from '../interpolation/elimination.js';
import { svdAsync } from '../linalg/decompositions.js';
import {
  columns,
  type DenseMatrix,
  denseMatrix,
  entry,
  joinColumns,
  pickColumns,
  pickRows,
  width,
} from '../linalg/matrix.js';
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

const productOf = (a: Complex, b: Complex): number => a.re * (b.re + b.im) + a.im * (b.im - b.re);

/** The m² real numbers Re + Im of x̄_I x_J for each column x. They determine the Hermitian matrix of these products. */
function products(x: DenseMatrix): DenseMatrix {
  const result = denseMatrix(x.rows ** 2, x.cols);
  for (let p = 0, at = 0; p < x.cols; p++) {
    const values = Array.from({ length: x.rows }, (_, i) => entry(columns(x, p), i));
    for (const b of values) for (const a of values) result.data[at++] = productOf(a, b);
  }
  return result;
}

/** What E3 and E4 share. Scaled by ‖w_j‖, the products do not depend on the units of the coefficients. */
async function interpolating(w: Block) {
  const scales = await native().columnNormsAsync(w);
  const squaresAt = async (x: DenseMatrix): Promise<Float64Array> =>
    (await native().columnNormsAsync(w, x)).map((norm) => norm * norm);
  return {
    squaresAt,
    scaled: (x: DenseMatrix): DenseMatrix => ({
      ...x,
      data: x.data.map((value, k) => value * scales[Math.floor(k / width(x)) % x.rows]),
    }),
    /** Its floor is the largest miss at the `checks`. */
    async formOf(squares: (x: DenseMatrix) => Float64Array, checks: readonly DenseMatrix[]): Promise<ResidualForm> {
      let miss = 0;
      for (const x of checks) {
        const exact = await squaresAt(x);
        miss = squares(x).reduce((most, square, p) => Math.max(most, Math.abs(square - exact[p])), miss);
      }
      return { norms: (x) => squares(x).map(signedRoot), floor: () => Math.sqrt(miss) };
    },
  };
}

/**
 * E3: the square is linear in the products, so it is a combination Σ λ_r V_r of its values at `samples`, which come from
 * E1. The matrix T of the samples' products is singular, so λ is the least-squares solution of least norm; and since
 * Σ λ_r V_r = Vᵀ T⁺ products(x), the row Vᵀ T⁺ is formed once.
 */
export async function interpolatedForm(w: Block, samples: DenseMatrix, checks: DenseMatrix): Promise<ResidualForm> {
  const { squaresAt, scaled, formOf } = await interpolating(w);
  const { u, values, v } = await svdAsync(products(scaled(samples)));
  const along = await multiplyAsync(v, await squaresAt(samples), 'transpose');
  const resolved = along.data.map((part, k) => (values[k] > Number.EPSILON * values[0] ? part / values[k] : 0));
  const row = { ...(await multiplyAsync(u, resolved)), rows: samples.rows, cols: samples.rows };
  // Re z + Im z is the real part of (1 − i)z.
  const fitted = samples.complex ? linearCombination([{ re: 1, im: -1 }], [row]) : row;
  return formOf((x) => quadraticForms(fitted, scaled(x)), [samples, checks]);
}

/**
 * E4: empirical interpolation chooses `size` of the products and as many of the samples, and λ matches those products.
 * With their table as LU, the square is (U⁻ᵀV)ᵀ L⁻¹ products(x). Without a `size` it stops where the pivots are round-off.
 */
export async function empiricalForm(
  w: Block,
  samples: DenseMatrix,
  checks: DenseMatrix,
  size: number | undefined,
): Promise<ResidualForm> {
  const { squaresAt, scaled, formOf } = await interpolating(w);
  const table = products(scaled(samples));
  return withResources(async (own) => {
    const elimination = own(await Elimination.of(table, { pastRoundoff: size !== undefined }));
    await elimination.takeLargest(0, size ?? Infinity);
    const { selected, coefficients, points } = elimination;
    const lower = pickRows(elimination.pivots(table).basis, points).data;
    const upper = pickRows(joinColumns(coefficients), selected);
    const weights = forwardSubstitute(upper.data, await squaresAt(pickColumns(samples, selected)));
    const squares = (given: DenseMatrix): Float64Array => {
      const x = scaled(given);
      return Float64Array.from({ length: x.cols }, (_, p) => {
        const factor = (i: number): Complex => entry(x, p * x.rows + i);
        const values = Float64Array.from(points, (k) => productOf(factor(k % x.rows), factor(Math.floor(k / x.rows))));
        return forwardSubstitute(lower, values).reduce((sum, value, m) => sum + value * weights[m], 0);
      });
    };
    return formOf(squares, [samples, checks]);
  });
}

/** In place, with a column-major lower triangle. */
function forwardSubstitute(lower: Float64Array, x: Float64Array): Float64Array {
  for (let j = 0; j < x.length; j++) {
    x[j] /= lower[j * x.length + j];
    for (let i = j + 1; i < x.length; i++) x[i] -= lower[j * x.length + i] * x[j];
  }
  return x;
}
