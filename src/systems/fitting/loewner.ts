// Mayo and Antoulas, "A framework for the solution of the generalized realization problem", 2007, in real arithmetic.
import { checkKeys, checkPositive } from '../../core/check.js';
import { type Complex, conj, dividedBy, plus, times } from '../../core/complex.js';
import { ReductaError } from '../../core/errors.js';
import { svdAsync } from '../../linalg/decompositions.js';
import { columns, type DenseMatrix, denseMatrix, entry, joinColumns } from '../../linalg/matrix.js';
import { countAbove, partsOf, scaled, stacked } from '../matrices.js';
import { checkOrder, orderWithin } from '../reduction/result.js';
import { projected, type StateSpace } from '../state-space.js';
import { type Fit, type FrequencySamples, fitOf, readSamples, type Samples } from './samples.js';

export interface LoewnerOptions {
  /** The most. A feed-through takes as many states as its rank. */
  order?: number;
  /** Singular values under this share of the largest are dropped. The default is 1e-12; set it above the noise. */
  tolerance?: number;
}

const MOST_ROWS = 4000;

/** The system that interpolates all samples. Every other one gives two blocks of rows, and the rest give columns. */
function interpolating({ frequencies, values }: Samples): Record<keyof StateSpace, DenseMatrix> {
  const [lefts, rights] = [0, 1].map((parity) => [...frequencies.keys()].filter((k) => k % 2 === parity));
  const { rows: p, cols: m } = values[0];
  const [A, E] = [0, 1].map(() => denseMatrix(2 * p * lefts.length, 2 * m * rights.length));
  const quotient = (x: Complex, y: Complex, gap: number): Complex =>
    dividedBy(plus(y, times(-1, x)), { re: 0, im: gap });
  for (const [i, left] of lefts.entries()) {
    for (const [j, right] of rights.entries()) {
      const [mu, lambda] = [frequencies[left], frequencies[right]];
      for (let k = 0; k < p * m; k++) {
        const [g, h] = [entry(values[left], k), entry(values[right], k)];
        const at = (2 * m * j + Math.floor(k / p)) * A.rows + 2 * p * i + (k % p);
        for (const [{ data }, x, y] of [
          [E, g, h] as const,
          [A, times({ re: 0, im: mu }, g), times({ re: 0, im: lambda }, h)] as const,
        ]) {
          const [a, b] = [quotient(x, y, mu - lambda), quotient(x, conj(y), mu + lambda)];
          [data[at], data[at + m * A.rows]] = [a.re + b.re, a.im - b.im];
          [data[at + p], data[at + p + m * A.rows]] = [-a.im - b.im, a.re - b.re];
        }
      }
    }
  }
  const B = stacked(lefts.flatMap((k) => [partsOf(values[k]).re, scaled(-1, partsOf(values[k]).im)]));
  const C = joinColumns(rights.flatMap((k) => [partsOf(values[k]).re, partsOf(values[k]).im]));
  return { A, E, B: scaled(Math.SQRT2, B), C: scaled(Math.SQRT2, C), D: denseMatrix(p, m) };
}

/** A system from samples of its transfer function alone. It need not be stable. */
export async function loewner(
  data: FrequencySamples,
  options: LoewnerOptions = {},
): Promise<Fit & { singularValues: Float64Array }> {
  checkKeys('the options of loewner', options, ['order', 'tolerance']);
  const [samples, tolerance] = [readSamples(data), checkPositive('tolerance', options.tolerance ?? 1e-12)];
  const { frequencies, values } = samples;
  const most = Math.floor(MOST_ROWS / Math.max(values[0].rows, values[0].cols));
  if (values.length > most)
    throw new ReductaError(
      'LIMIT_EXCEEDED',
      `loewner takes at most ${most} samples of this shape, but has ${values.length}. Thin them out, or use vectorFit`,
    );
  const space = interpolating(samples);
  const pencil = [space.A, scaled(frequencies[frequencies.length >> 1], space.E)];
  const [wide, tall] = await Promise.all([joinColumns(pencil), stacked(pencil)].map(svdAsync));
  const rank = Math.min(...[wide, tall].map((found) => countAbove(found.values, tolerance * found.values[0])));
  const order = orderWithin(options.order === undefined ? rank : checkOrder(options.order), rank);
  return {
    ...(await fitOf(await projected(space, columns(tall.v, 0, order), columns(wide.u, 0, order)), samples)),
    singularValues: wide.values,
  };
}
