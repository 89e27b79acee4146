// Measured values of a transfer function, and how well a system fits them.
import { invalid, isRecord } from '../../core/check.js';
import type { Scalar } from '../../core/complex.js';
import { ReductaError } from '../../core/errors.js';
import {
  checkFinite,
  checkMatrix,
  columnOf,
  type DenseMatrix,
  isMatrix,
  type Matrix,
  toComplex,
  toDense,
} from '../../linalg/matrix.js';
import { LtiSystem } from '../lti-system.js';
import { added, gain } from '../matrices.js';
import { requireShape } from '../read.js';
import { hasStablePoles } from '../reduction/result.js';
import { checkFrequencies, checkScalar, responseOf } from '../response.js';
import type { StateSpace } from '../state-space.js';

/** What `frequencyResponse` returns has this shape. */
export interface FrequencySamples {
  /** In radians per unit of time: increasing, and not negative. */
  readonly frequencies: ArrayLike<number>;
  /** G(iω) at each: a matrix of outputs × inputs, or a number. */
  readonly values: readonly (Matrix | Scalar)[];
}

export interface Samples {
  readonly frequencies: Float64Array;
  readonly values: readonly DenseMatrix[];
}

export interface Fit {
  system: LtiSystem;
  stable: boolean;
  /** The largest error at the samples, relative to their largest gain. */
  error: number;
}

export function readSamples(given: FrequencySamples): Samples {
  if (!isRecord(given) || !Array.isArray(given.values))
    throw invalid('the samples', 'an object with frequencies and a list of values', given);
  const frequencies = checkFrequencies(given.frequencies);
  const wrong = frequencies.findIndex((omega, k) => omega < 0 || omega <= frequencies[k - 1]);
  if (wrong >= 0)
    throw invalid(`frequencies[${wrong}]`, 'not negative, and above the one before it', frequencies[wrong]);
  if (frequencies.length < 2 || given.values.length !== frequencies.length)
    throw new ReductaError(
      'SIZE_MISMATCH',
      `the samples need a value for each of two or more frequencies, but have ${given.values.length} for ${frequencies.length}`,
    );
  const values = given.values.map((value, k) =>
    toComplex(
      isMatrix(value) ? toDense(checkMatrix(`values[${k}]`, value)) : columnOf([checkScalar(`values[${k}]`, value)]),
    ),
  );
  for (const [k, value] of values.entries())
    checkFinite(`values[${k}]`, requireShape(`values[${k}]`, value, values[0].rows, values[0].cols));
  if (values.some((value) => gain(value) > 0)) return { frequencies, values };
  throw new ReductaError('INVALID_INPUT', 'all values are zero, so there is nothing to fit');
}

export async function fitOf(space: StateSpace, { frequencies, values }: Samples): Promise<Fit> {
  const largest = (all: readonly DenseMatrix[]): number => all.reduce((most, value) => Math.max(most, gain(value)), 0);
  const errors = (await responseOf(space, frequencies)).values.map((value, k) => added(value, -1, values[k]));
  return {
    system: new LtiSystem(space),
    stable: await hasStablePoles(space),
    error: largest(errors) / largest(values),
  };
}
