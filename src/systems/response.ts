// The transfer function G(s) = C (sE − A)⁻¹ B + D.
import { invalid, toDoubles } from '../core/check.js';
import { imaginaryPart, realPart, type Scalar } from '../core/complex.js';
import { hasCode } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import { lu } from '../linalg/factorization.js';
import { columnOf, columns, type DenseMatrix, toComplex } from '../linalg/matrix.js';
import { linearCombination, multiply } from '../linalg/products.js';
import { native } from '../native/addon.js';
import { added, gain } from './matrices.js';
import { ANYWHERE, Pencils, poleAt, singularPencil } from './pencil.js';
import { type RunOptions, report } from './run.js';
import { type Triangular, triangular } from './schur-form.js';
import { massOf, type StateSpace } from './state-space.js';

export interface FrequencyResponse {
  /** In radians per unit of time. */
  frequencies: Float64Array;
  /** G(iω) at each, a complex matrix of outputs × inputs. */
  values: DenseMatrix[];
  /** Its largest singular value. */
  gains: Float64Array;
}

export function checkScalar(what: string, s: unknown): Scalar {
  if (s && Number.isFinite(realPart(s as Scalar)) && Number.isFinite(imaginaryPart(s as Scalar))) return s as Scalar;
  if (s === 0) return s;
  throw invalid(what, 'a finite number, or { re, im }', s);
}

export function checkFrequencies(given: unknown): Float64Array {
  const frequencies = toDoubles('frequencies', given).slice();
  const wrong = frequencies.findIndex((value) => !Number.isFinite(value));
  if (wrong >= 0) throw invalid(`frequencies[${wrong}]`, 'a finite number', frequencies[wrong]);
  return frequencies;
}

export const onAxis = (omega: number): Scalar => ({ re: 0, im: omega });

export function transferAt(space: StateSpace, s: Scalar): DenseMatrix {
  let factor: ReturnType<typeof lu> | undefined;
  try {
    factor = lu(linearCombination([s, -1], [massOf(space), space.A]));
    return toComplex(added(multiply(space.C, factor.solve(space.B)), 1, space.D));
  } catch (error) {
    if (!hasCode(error, 'SINGULAR')) throw error;
    if (s === ANYWHERE) throw singularPencil();
    transferAt(space, ANYWHERE);
    throw poleAt(s);
  } finally {
    factor?.dispose();
  }
}

function withFeedThrough(all: DenseMatrix, D: DenseMatrix): DenseMatrix[] {
  for (let k = 0; k < all.data.length / 2; k++) all.data[2 * k] += D.data[k % D.data.length];
  return Array.from({ length: all.cols / D.cols }, (_, k) => columns(all, k * D.cols, (k + 1) * D.cols));
}

/** One substitution for each frequency. At a pole the value is not finite. */
export const triangularResponse = (
  { A, B, C, D }: Omit<Triangular, 'form'>,
  omegas: ArrayLike<number>,
): DenseMatrix[] => withFeedThrough(native().schurResponse(A, B, C, columnOf(Array.from(omegas, onAxis))), D);

async function denseResponse(space: StateSpace, omegas: Float64Array): Promise<DenseMatrix[] | undefined> {
  try {
    const { A, B, C, D } = await triangular(space);
    const all = await native().schurResponseAsync(A, B, C, columnOf(Array.from(omegas, onAxis)));
    return all.data.every(Number.isFinite) ? withFeedThrough(all, D) : undefined;
  } catch (error) {
    if (hasCode(error, 'UNSUPPORTED')) return undefined;
    throw error;
  }
}

/** A Schur form costs as much as so many dense factorizations. */
const FEWEST_FOR_SCHUR = 20;

export async function responseOf(
  space: StateSpace,
  frequencies: Float64Array,
  run: RunOptions = {},
): Promise<FrequencyResponse> {
  const byFactors = (): Promise<DenseMatrix[]> =>
    withResources((own) =>
      own(new Pencils(space)).map([...frequencies], async ({ right }, omega) => {
        report(run);
        return toComplex(added(multiply(space.C, await right.solve(onAxis(omega), space.B)), 1, space.D));
      }),
    );
  const dense = space.A.kind === 'dense' && frequencies.length >= FEWEST_FOR_SCHUR;
  const values = (dense && (await denseResponse(space, frequencies))) || (await byFactors());
  return { frequencies, values, gains: Float64Array.from(values, gain) };
}
