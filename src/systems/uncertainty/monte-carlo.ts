// Sobol indices by the estimators in Saltelli and others, "Variance based sensitivity analysis of model output", 2010.
import { checkChoice, checkInteger, checkKeys } from '../../core/check.js';
import { seededRandom } from '../../core/random.js';
import { displaced, inner, norm } from '../../linalg/arrays.js';
import { columns } from '../../linalg/matrix.js';
import { SAMPLING_METHODS, type SamplingMethod } from '../../parameters/sampling.js';
import { checkSeed } from '../../parameters/space.js';
import { readDistributions } from './distributions.js';
import { type AnyReducedModel, checkRom, type Responses, responsesAt } from './responses.js';
import {
  byVariable,
  checkProbabilities,
  drawn,
  type PerOutput,
  quantilesOf,
  type Statistics,
  summarized,
  UNCERTAINTY_KEYS,
  type UncertaintyOptions,
  type UncertaintyResult,
} from './statistics.js';

export interface MonteCarloOptions<P extends string = string> extends UncertaintyOptions<P> {
  /** The default is 10,000. */
  samples?: number;
  /** The default is `'halton'`, whose error is as a rule far below `samplingError`, the standard error of random points. */
  sampling?: SamplingMethod;
  /** The indices cost a further run of samples for each uncertain parameter, and one more. The default is true. */
  sobol?: boolean;
}

export interface SampleStatistics<P extends string = string> extends Statistics<P> {
  /** How far each quantile can be from that of the full model at the same samples. */
  quantileBounds: number[];
}

const meanOf = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0) / values.length;

function centred(values: Float64Array): Float64Array {
  const mean = meanOf(values);
  return values.map((value) => value - mean);
}

/** It needs no smoothness, and its cost does not grow with the number of parameters but for the indices. */
export async function monteCarlo<M extends AnyReducedModel>(
  rom: M,
  options: MonteCarloOptions<M['parameters']['names'][number]> = {},
): Promise<UncertaintyResult<PerOutput<M, SampleStatistics<M['parameters']['names'][number]>>>> {
  checkKeys('the options of monteCarlo', options, [...UNCERTAINTY_KEYS, 'samples', 'sampling', 'sobol']);
  const [inputs, probabilities] = [
    readDistributions(checkRom(rom).parameters, options.distributions),
    checkProbabilities(options.probabilities),
  ];
  const [count, d] = [checkInteger('samples', options.samples ?? 10000, 2, 2 ** 24), inputs.variables.length];
  const sampling = checkChoice('sampling', options.sampling ?? 'halton', SAMPLING_METHODS);
  const pairs = drawn(inputs.variables, count, sampling, seededRandom(checkSeed(options.seed ?? 0)), 2);
  /** At the first point of each pair, with some variables from the second. */
  const respond = (swapped: (variable: number) => boolean): Promise<Responses> => {
    const coordinates = new Float64Array(count * d).map((_, k) => pairs[2 * k - (k % d) + (swapped(k % d) ? d : 0)]);
    return responsesAt(rom, inputs.points(coordinates), options.signal);
  };
  const [main, sobol] = [await respond(() => false), options.sobol !== false];
  const [other, shares] = [sobol ? await respond(() => true) : main, [] as number[][][]];
  for (let variable = 0; sobol && variable < d; variable++) {
    const { values } = await respond((k) => k === variable);
    shares[variable] = Array.from({ length: values.cols }, (_, c) => {
      const [a, b] = [columns(main.values, c).data, centred(columns(other.values, c).data)];
      const [change, variance] = [
        displaced(columns(values, c).data, -1, a),
        (norm(centred(a)) ** 2 + norm(b) ** 2) / 2,
      ];
      return [inner(b, change), norm(change) ** 2 / 2].map((part) => (variance > 0 ? part / variance : 0));
    });
  }
  const statistics = (c: number): SampleStatistics => {
    const [values, bounds] = [columns(main.values, c).data, columns(main.bounds, c).data];
    const [low, quantiles, high] = [-1, 0, 1].map((sign) =>
      quantilesOf(sign ? displaced(values, sign, bounds) : values.slice(), probabilities),
    );
    const [deviation, meanBound] = [norm(centred(values)) / Math.sqrt(count - 1), meanOf(bounds)];
    const [first, total] = [0, 1].map((kind) => sobol && byVariable(inputs, (variable) => shares[variable][c][kind]));
    return {
      ...{
        mean: meanOf(values),
        deviation,
        meanBound,
        deviationBound: meanBound < Infinity ? norm(bounds) / Math.sqrt(count - 1) : Infinity,
      },
      ...{ samplingError: deviation / Math.sqrt(count), quantiles },
      quantileBounds: quantiles.map((quantile, k) => {
        const bound = Math.max(quantile - low[k], high[k] - quantile);
        return Number.isNaN(bound) ? Infinity : bound;
      }),
      ...(first && total && { sobol: { first, total } }),
    };
  };
  return summarized(main, inputs, probabilities, count * (sobol ? d + 2 : 1), statistics) as UncertaintyResult<
    PerOutput<M, SampleStatistics>
  >;
}
