// Gustavsen and Semlyen, "Rational approximation of frequency domain responses by vector fitting", 1999, with a QR
// decomposition for each entry as in Deschrijver, Mrozowski, Dhaene and De Zutter, "Macromodeling of multiport systems
// using a fast implementation of the vector fitting method", 2008.

import { checkInteger, checkKeys } from '../../core/check.js';
import { type Complex, modulus } from '../../core/complex.js';
import { ReductaError } from '../../core/errors.js';
import { evenlySpaced, norm } from '../../linalg/arrays.js';
import { qrAsync } from '../../linalg/decompositions.js';
import { leastSquares } from '../../linalg/least-squares.js';
import { columns, type DenseMatrix, denseMatrix, identityMatrix, joinColumns, toDense } from '../../linalg/matrix.js';
import { multiply, transpose } from '../../linalg/products.js';
import { gathered, kronecker } from '../../linalg/sparse.js';
import { added, partsOf, rowsOf, stacked } from '../matrices.js';
import { triangularResponse } from '../response.js';
import { report } from '../run.js';
import { eigenvaluesOf } from '../schur-form.js';
import type { StateSpace } from '../state-space.js';
import { type Fit, type FrequencySamples, fitOf, readSamples } from './samples.js';

export interface VectorFitOptions {
  /** All entries share them, so the system has so many states for each input. */
  poles: number;
  /** How often the poles are moved at most. The default is 50. */
  maxIterations?: number;
  signal?: AbortSignal;
}

/** The states of x′ = a x + b u are the partial fractions of these poles, of which one of each pair is given. */
function fractions(poles: readonly Complex[], size: number): { a: DenseMatrix; b: DenseMatrix } {
  const b = denseMatrix(size, 1);
  const a = gathered(size, size, (add) => {
    let k = 0;
    for (const { re, im } of poles) {
      add(k, k, re);
      b.data[k++] = im > 0 ? 2 : 1;
      if (im === 0) continue;
      add(k - 1, k, im);
      add(k, k - 1, -im);
      add(k, k++, re);
    }
  });
  return { a: toDense(a), b };
}

/** A column for each frequency becomes a row of real parts and one of imaginary parts. */
const realRows = (a: DenseMatrix): DenseMatrix => transpose(joinColumns([partsOf(a).re, partsOf(a).im]));

const solved = async (a: DenseMatrix, b: DenseMatrix): Promise<DenseMatrix> => (await leastSquares(a, b, 1e-14)).x;

/** Each row of `basis`, which holds real parts above imaginary ones, times the value at its frequency. */
function timesValues(basis: DenseMatrix, values: Float64Array): DenseMatrix {
  const count = basis.rows / 2;
  const data = basis.data.map((x, at) => {
    const k = at % basis.rows;
    return k < count
      ? x * values[k] - basis.data[at + count] * values[k + count]
      : x * values[k - count] + basis.data[at - count] * values[k];
  });
  return { ...basis, data };
}

/** A stable system with a feed-through that fits the samples in the least-squares sense. It suits noisy data. */
export async function vectorFit(
  data: FrequencySamples,
  options: VectorFitOptions,
): Promise<Fit & { iterations: number }> {
  checkKeys('the options of vectorFit', options, ['poles', 'maxIterations', 'signal']);
  const [samples, size] = [readSamples(data), checkInteger('poles', options.poles, 1)];
  const [{ frequencies, values }, most] = [samples, checkInteger('maxIterations', options.maxIterations ?? 50, 1)];
  if (values.length <= size)
    throw new ReductaError(
      'SIZE_MISMATCH',
      `${size} poles need more than ${size} samples, but there are ${values.length}`,
    );
  const { rows: p, cols: m } = values[0];
  const wanted = realRows(joinColumns(values.map((value) => ({ ...value, rows: p * m, cols: 1 }))));
  const constant = denseMatrix(wanted.rows, 1, new Float64Array(wanted.rows).fill(1, 0, values.length));
  const spread = Array.from(evenlySpaced(1, values.length - 1, Math.ceil(size / 2)), (k) => frequencies[Math.round(k)]);
  let poles = spread.map((omega, k) =>
    k === 0 && size % 2 === 1 ? { re: -omega, im: 0 } : { re: -omega / 100, im: omega },
  );
  let [best, iterations] = [{ misfit: Infinity, a: wanted, b: wanted, x: wanted }, 0];
  for (let idle = 0; iterations <= most && idle < 5; iterations++) {
    report(options);
    const { a, b } = fractions(poles, size);
    const basis = realRows(
      joinColumns(triangularResponse({ A: a, B: b, C: identityMatrix(size), D: denseMatrix(size, 1) }, frequencies)),
    );
    const own = joinColumns([basis, constant]);
    const x = await solved(own, wanted);
    const misfit = norm(added(multiply(own, x), -1, wanted).data);
    idle = misfit < 0.999 * best.misfit ? 0 : idle + 1;
    if (misfit < best.misfit) best = { misfit, a, b, x };
    const blocks: DenseMatrix[] = [];
    for (let k = 0; k < p * m; k++) {
      const { r } = await qrAsync(joinColumns([own, timesValues(basis, columns(wanted, k).data), columns(wanted, k)]));
      blocks.push(rowsOf(columns(r, size + 1, r.cols), size + 1, r.rows));
    }
    const all = stacked(blocks);
    const zeros = eigenvaluesOf(
      added(a, 1, multiply(b, transpose(await solved(columns(all, 0, size), columns(all, size))))),
    );
    poles = zeros
      .filter(({ im }) => im >= 0)
      .map((zero) => ({ re: -Math.max(Math.abs(zero.re), 1e-12 * (modulus(zero) || frequencies[1])), im: zero.im }));
  }
  const residues = transpose(best.x);
  const space: StateSpace = {
    ...{ A: toDense(kronecker(best.a, identityMatrix(m))), B: toDense(kronecker(best.b, identityMatrix(m))) },
    ...{
      C: denseMatrix(p, m * size, columns(residues, 0, size).data),
      D: denseMatrix(p, m, columns(residues, size).data),
    },
  };
  return { ...(await fitOf(space, samples)), iterations: iterations - 1 };
}
