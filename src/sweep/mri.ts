import { checkChoice, checkFunction, checkKeys, invalid } from '../core/check.js';
import { imaginaryPart, type Scalar } from '../core/complex.js';
import { atAsync, ReductaError } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import { denseMatrix, pickColumns, setColumns } from '../linalg/matrix.js';
import { type GmresOptions, readSystem, type Solutions, SYSTEM_KEYS, solutionsOf } from './gmres.js';
import { INTERPOLATOR_KEYS, type InterpolatorOptions } from './interpolator.js';
import { hasComplex, type Operator, outcomeOf } from './operator.js';
import { checkShift, MriStream } from './stream.js';

export interface MriOptions extends Omit<GmresOptions, 'matrix'>, InterpolatorOptions {
  matrix?: Operator;
  /** In place of `matrix`: the operator of each right-hand side, by its number. */
  matrices?(index: number): Operator | Promise<Operator>;
  /** For each right-hand side, the multiple of the identity that is added to `matrix`. */
  shifts?: readonly Scalar[] | Float64Array;
  /** By default both ends come first, and then the middles of the gaps. With `matrices` the default is `'given'`. */
  order?: 'tree' | 'given';
}

export interface MriSolutions extends Solutions {
  /** The right-hand sides that interpolation alone did not solve. */
  readonly solves: number;
  /** The vectors that were kept at the end. */
  readonly size: number;
}

/** Guesses are formed for so many right-hand sides at once. */
const BATCH = 64;
/** Each costs a product whenever the matrix changes. */
const VECTORS_OF_MATRICES = 8;

function treeLevels(count: number): number[][] {
  const levels = [[...new Set([0, count - 1])].slice(0, count)];
  for (let stride = 2 ** Math.floor(Math.log2(count)); stride >= 1; stride /= 2)
    levels.push(Array.from({ length: Math.ceil((count - 1 - stride) / (2 * stride)) }, (_, k) => (2 * k + 1) * stride));
  return levels;
}

/** Solves for many right-hand sides, which are columns in the order of a parameter on which they depend smoothly. */
export function mri(options: MriOptions): Promise<MriSolutions> {
  return withResources(async (own) => {
    checkKeys('the options of mri', options, [...SYSTEM_KEYS, ...INTERPOLATOR_KEYS, 'matrices', 'shifts', 'order']);
    const { matrices, onProgress } = options;
    if (matrices && (options.matrix || options.shifts))
      throw new ReductaError('INVALID_INPUT', 'matrices goes with neither matrix nor shifts');
    const operatorAt = (index: number): Promise<Operator> =>
      outcomeOf(`matrices(${index})`, () =>
        (checkFunction('matrices', matrices) as NonNullable<typeof matrices>)(index),
      );
    const first = (matrices ? await operatorAt(0) : options.matrix) as Operator;
    const shifts =
      options.shifts && Array.from(options.shifts as Scalar[], (shift, k) => checkShift(`shifts[${k}]`, shift));
    const { b, guess } = readSystem(options, hasComplex(first) || shifts?.some(imaginaryPart));
    if (shifts && shifts.length !== b.cols)
      throw invalid('the number of shifts', `${b.cols}, as that of the right-hand sides`, shifts.length);
    const order = checkChoice('order', options.order ?? (matrices ? 'given' : 'tree'), ['tree', 'given']);
    const stream = own(
      await MriStream.of(first, { ...options, maxVectors: options.maxVectors ?? (matrices && VECTORS_OF_MATRICES) }, b),
    );
    const { interpolator } = stream;
    const [x, residuals] = [
      denseMatrix(b.rows, b.cols, undefined, { complex: b.complex }),
      new Float64Array(b.cols).fill(1),
    ];
    const atOnce = matrices || shifts ? 1 : Math.max(BATCH, interpolator.krylov.blockSize);
    let done = 0;
    for (const level of order === 'tree' ? treeLevels(b.cols) : [[...residuals.keys()]]) {
      for (let from = 0; from < level.length && !(matrices && options.signal?.aborted); from += atOnce) {
        const batch = level.slice(from, from + atOnce);
        const [index] = batch;
        if (shifts) await stream.setShift(shifts[index]);
        const operator = matrices && index > 0 && (await operatorAt(index));
        if (matrices && index > 0) await atAsync(`matrices(${index})`, () => stream.setMatrix(operator as Operator));
        const found = await interpolator.solve(pickColumns(b, batch), batch, guess && pickColumns(guess, batch));
        setColumns(x, batch, found.x);
        for (const [k, j] of batch.entries()) residuals[j] = found.residuals[k];
        done += batch.length;
        onProgress?.({ done, total: b.cols, iterations: stream.iterations });
      }
    }
    return { ...solutionsOf(x, residuals, interpolator.krylov), solves: interpolator.solves, size: stream.size };
  });
}
