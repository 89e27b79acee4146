import { checkInteger, checkKeys, checkNonNegative, checkSignal } from '../core/check.js';

export interface InterpolantOptions {
  /** The most terms. By default there are as many as stand above round-off. */
  maxSize?: number;
  /** On the error over the snapshots, relative to their size. The default is 0. */
  tolerance?: number;
  /** Further points, on which `estimate` rests. The default is 1. */
  extraPoints?: number;
  /** Further points, with which the coefficients come from a least-squares fit. The default is 0. */
  oversampling?: number;
  /** Stops at the next step, and gives the interpolant so far. */
  signal?: AbortSignal;
}

export type InterpolantSettings = Required<Omit<InterpolantOptions, 'signal'>> & Pick<InterpolantOptions, 'signal'>;

export function readInterpolantOptions(
  of: string,
  options: InterpolantOptions,
  otherKeys: readonly string[],
): InterpolantSettings {
  checkKeys(`the options of ${of}`, options, [
    'maxSize',
    'tolerance',
    'extraPoints',
    'oversampling',
    'signal',
    ...otherKeys,
  ]);
  return {
    maxSize: checkInteger('maxSize', options.maxSize ?? 2 ** 30, 0, 2 ** 30),
    tolerance: checkNonNegative('tolerance', options.tolerance ?? 0),
    extraPoints: checkInteger('extraPoints', options.extraPoints ?? 1, 0, 2 ** 20),
    oversampling: checkInteger('oversampling', options.oversampling ?? 0, 0),
    signal: checkSignal(options.signal),
  };
}
