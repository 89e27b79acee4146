// A short vector as a polynomial in the wavenumber and the angle.
import { ReductaError } from '../core/errors.js';
import { largestModulus } from '../linalg/arrays.js';
import { columns, type DenseMatrix, denseMatrix, joinColumns } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import type { Band } from './windows.js';

const TAIL = 1e-9;
const MOST_COEFFICIENTS = 1e5;

export function chebyshevNodes({ min, max }: Band, count: number): Float64Array {
  return Float64Array.from(
    { length: count },
    (_, j) => (min + max) / 2 + ((max - min) / 2) * Math.cos((Math.PI * (j + 0.5)) / count),
  );
}

/** T_0 … T_{count − 1}, in a column for each value. */
function polynomials({ min, max }: Band, count: number, values: ArrayLike<number>): DenseMatrix {
  const table = denseMatrix(count, values.length);
  const { data } = table;
  for (let j = 0, at = 0; j < values.length; j++) {
    const t = (2 * values[j] - min - max) / (max - min);
    for (let n = 0; n < count; n++, at++) data[at] = n === 0 ? 1 : n === 1 ? t : 2 * t * data[at - 1] - data[at - 2];
  }
  return table;
}

/** Takes values at the nodes, in columns, to coefficients. */
function coefficientsOf(values: DenseMatrix): DenseMatrix {
  const count = values.cols;
  const transform = Float64Array.from({ length: count * count }, (_, at) => {
    const degree = Math.floor(at / count);
    return (Math.cos((Math.PI * degree * ((at % count) + 0.5)) / count) * (degree === 0 ? 1 : 2)) / count;
  });
  return multiply(values, denseMatrix(count, count, transform));
}

const tailOf = (coefficients: DenseMatrix): number =>
  coefficients.cols === 1 ? 0 : largestModulus(columns(coefficients, coefficients.cols - 2, coefficients.cols).data);

export class ChebyshevTable {
  private constructor(
    private readonly bands: readonly [wavenumber: Band, angle: Band],
    readonly counts: readonly [number, number],
    /** A column for each degree in the wavenumber, which holds a vector for each degree in the angle. */
    private readonly coefficients: DenseMatrix,
  ) {}

  /** Raises the degrees from `first` until the last coefficients are negligible beside `scale`, or beside the largest. */
  static async fit(
    place: string,
    sample: (k: number, angles: Float64Array) => Promise<DenseMatrix>,
    bands: readonly [wavenumber: Band, angle: Band],
    first: readonly [number, number],
    scale: number,
  ): Promise<ChebyshevTable> {
    for (
      let [p, q] = first.map((count, axis) => (bands[axis].min < bands[axis].max ? count : 1));
      p * q < MOST_COEFFICIENTS;
    ) {
      const slices: DenseMatrix[] = [];
      for (const k of chebyshevNodes(bands[0], p))
        slices.push(coefficientsOf(await sample(k, chebyshevNodes(bands[1], q))));
      const all = coefficientsOf(joinColumns(slices.map((slice) => ({ ...slice, rows: slice.rows * q, cols: 1 }))));
      const limit = TAIL * Math.max(scale, largestModulus(all.data));
      const [alongK, alongAngle] = [tailOf(all) > limit, slices.some((slice) => tailOf(slice) > limit)];
      if (!alongK && !alongAngle) return new ChebyshevTable(bands, [p, q], all);
      [p, q] = [alongK ? Math.ceil(1.5 * p) : p, alongAngle ? Math.ceil(1.5 * q) : q];
      if (Math.max(p / first[0], q / first[1]) > 20) break;
    }
    throw new ReductaError(
      'NOT_CONVERGED',
      `${place} is not smooth in the wavenumber and the angle, or the body lies far from the origin`,
    );
  }

  /** The columns whose combinations, with `along`, are the vectors at some angles. */
  at(k: number): DenseMatrix {
    const flat = multiply(this.coefficients, polynomials(this.bands[0], this.counts[0], [k]));
    return { ...flat, rows: flat.rows / this.counts[1], cols: this.counts[1] };
  }

  along(angles: ArrayLike<number>): DenseMatrix {
    return polynomials(this.bands[1], this.counts[1], angles);
  }
}
