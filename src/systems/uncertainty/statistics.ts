// What both methods report.
import { invalid, toDoubles } from '../../core/check.js';
import type { Random } from '../../core/random.js';
import { allocateDoubles } from '../../linalg/matrix.js';
import { fillSample, type SamplingMethod } from '../../parameters/sampling.js';
import type { Guarantee } from '../../reduce/reduced-data.js';
import type { Distributions, Inputs, Variable } from './distributions.js';
import type { Responses } from './responses.js';

export interface UncertaintyOptions<P extends string = string> {
  distributions?: Distributions<P>;
  /** Those of the quantiles. The default is [0.05, 0.5, 0.95]. */
  probabilities?: ArrayLike<number>;
  /** The default is 0. */
  seed?: number;
  signal?: AbortSignal;
}

export interface Statistics<P extends string = string> {
  mean: number;
  deviation: number;
  /** How far each can be from what the same rule gives on the full model. */
  meanBound: number;
  deviationBound: number;
  /** An estimate of what the rule itself leaves in the mean. */
  samplingError: number;
  /** One for each of the probabilities. */
  quantiles: number[];
  /** The share of the variance that each uncertain parameter causes alone, and with its interactions. */
  sobol?: { first: Partial<Record<P, number>>; total: Partial<Record<P, number>> };
}

/** An output has its statistics, or in a model with time a list of them, one for each time. */
export interface UncertaintyResult<S> {
  /** A complex output y gives `re(y)`, `im(y)` and `abs(y)`, and an eigenvalue model `lambda1`, `lambda2`, …. */
  outputs: Record<string, S>;
  times?: Float64Array;
  probabilities: number[];
  /** What `meanBound` and `deviationBound` promise. */
  guarantee: Guarantee;
  evaluations: number;
  /** For each normal distribution that the parameter's range cuts off, the probability that is lost. */
  truncation: Record<string, number>;
}

/** `S`, or a list of them if the model has time. */
export type PerOutput<Model, S> = Model extends { readonly kind: 'transient' } ? S[] : S;

export const UNCERTAINTY_KEYS = ['distributions', 'probabilities', 'seed', 'signal'];

export function checkProbabilities(given: unknown = [0.05, 0.5, 0.95]): number[] {
  const probabilities = [...toDoubles('probabilities', given)];
  const wrong = probabilities.findIndex((level) => !(level > 0 && level < 1));
  if (wrong >= 0) throw invalid(`probabilities[${wrong}]`, 'a probability between 0 and 1', probabilities[wrong]);
  return probabilities;
}

/** Coordinates of `count` points, each with `copies` independent sets of the variables. */
export function drawn(
  variables: readonly Variable[],
  count: number,
  method: SamplingMethod,
  random: Random,
  copies = 1,
): Float64Array {
  const units = allocateDoubles(count * variables.length * copies);
  fillSample(units, variables.length * copies, method, random);
  return units.map((unit, k) => variables[k % variables.length].quantile(unit));
}

/** It sorts the values. */
export function quantilesOf(values: Float64Array, probabilities: readonly number[]): number[] {
  values.sort();
  return probabilities.map((level) => {
    const place = Math.min(Math.max(level * values.length - 0.5, 0), values.length - 1);
    const [below, above] = [values[Math.floor(place)], values[Math.ceil(place)]];
    return below === above ? below : below + (place % 1) * (above - below);
  });
}

export const byVariable = <T>({ variables }: Inputs, value: (k: number) => T): Record<string, T> =>
  Object.fromEntries(variables.map(({ name }, k) => [name, value(k)]));

export function summarized<S>(
  { names, times, guarantee }: Responses,
  { variables }: Inputs,
  probabilities: number[],
  evaluations: number,
  statistics: (column: number) => S,
): UncertaintyResult<S | S[]> {
  const ofName = (k: number): S | S[] =>
    times ? Array.from(times, (_, j) => statistics(k * times.length + j)) : statistics(k);
  return {
    ...{
      outputs: Object.fromEntries(names.map((name, k) => [name, ofName(k)])),
      ...(times && { times }),
      probabilities,
      guarantee,
      evaluations,
    },
    truncation: Object.fromEntries(variables.filter(({ lost }) => lost > 0).map(({ name, lost }) => [name, lost])),
  };
}
