// Independent random parameters. Each is a function of a coordinate with a density on an interval.
import { checkChoice, checkKeys, checkPositive, invalid, isRecord } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { allocateDoubles } from '../../linalg/matrix.js';
import type { ParameterRange, ParameterSpace } from '../../parameters/space.js';

/** A number fixes the parameter. A normal one is cut off at the ends of the parameter's range, where the model ends. */
export type Distribution =
  | number
  | { readonly kind: 'uniform' | 'log-uniform'; readonly min?: number; readonly max?: number }
  | { readonly kind: 'normal'; readonly mean: number; readonly deviation: number }
  /** The deviation is that of the natural logarithm. */
  | { readonly kind: 'log-normal'; readonly median: number; readonly deviation: number };

/** A parameter that is not named is uniform over its range, on its own scale. */
export type Distributions<P extends string = string> = Readonly<Partial<Record<P, Distribution>>>;

export interface Variable {
  readonly name: string;
  readonly axis: number;
  readonly low: number;
  readonly high: number;
  /** Not normalized. */
  density(z: number): number;
  quantile(probability: number): number;
  value(z: number): number;
  /** Of the value. */
  slope(z: number): number;
  /** The probability that is cut off. */
  readonly lost: number;
}

export interface Inputs {
  readonly variables: readonly Variable[];
  /** From the coordinates of the variables, one point after another. */
  points(coordinates: Float64Array): Float64Array;
}

const KEYS = {
  uniform: ['min', 'max'],
  'log-uniform': ['min', 'max'],
  normal: ['mean', 'deviation'],
  'log-normal': ['median', 'deviation'],
};
/** A normal density beyond so many deviations is below round-off. Its distribution function is tabulated in so many cells. */
const [TAIL, CELLS] = [8.5, 16384];

const bell = (z: number): number => Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);

function normalBetween(low: number, high: number): Pick<Variable, 'density' | 'quantile' | 'lost'> {
  const [h, sums] = [(high - low) / CELLS, new Float64Array(CELLS + 1)];
  for (let [k, z] = [0, low]; k < CELLS; z = low + ++k * h)
    sums[k + 1] = sums[k] + (h * (bell(z) + 4 * bell(z + h / 2) + bell(z + h))) / 6;
  const quantile = (probability: number): number => {
    let [below, above] = [0, CELLS];
    const wanted = probability * sums[CELLS];
    while (above - below > 1) {
      const middle = (below + above) >> 1;
      if (sums[middle] < wanted) below = middle;
      else above = middle;
    }
    return low + h * (below + ((wanted - sums[below]) / (sums[above] - sums[below]) || 0));
  };
  return { density: bell, quantile, lost: sums[CELLS] < 1 - 1e-12 ? 1 - sums[CELLS] : 0 };
}

function variableOf(name: string, axis: number, given: unknown, range: Required<ParameterRange>): Variable | number {
  const place = `distributions.${name}`;
  const within = (key: string, value: unknown): number => {
    if (typeof value !== 'number')
      throw invalid(`${place}${key}`, key ? 'a number' : 'a number, or an object with a kind', value);
    if (value >= range.min && value <= range.max) return value;
    throw new ReductaError(
      'OUT_OF_RANGE',
      `${place}${key} = ${value} is outside the model's range [${range.min}, ${range.max}]`,
    );
  };
  if (!isRecord(given)) return within('', given);
  const kind = checkChoice(`${place}.kind`, given.kind, Object.keys(KEYS) as (keyof typeof KEYS)[]);
  checkKeys(place, given, ['kind', ...KEYS[kind]]);
  const [logarithmic, normal] = [kind.startsWith('log'), kind.endsWith('normal')];
  const scale = (x: number): number => (logarithmic ? Math.log(Math.max(0, x)) : x);
  const [min, max] = normal
    ? [range.min, range.max]
    : [within('.min', given.min ?? range.min), within('.max', given.max ?? range.max)];
  const [first] = KEYS[kind];
  const least = normal ? within(`.${first}`, given[first]) : min;
  if (logarithmic) checkPositive(`${place}.${first}`, least);
  if (max < min) throw invalid(`${place}.max`, `at least ${min}`, max);
  if (max === min) return min;
  const [centre, spread] = normal
    ? [scale(least), checkPositive(`${place}.deviation`, given.deviation)]
    : [(scale(min) + scale(max)) / 2, (scale(max) - scale(min)) / 2];
  const [low, high] = [Math.max(-TAIL, (scale(min) - centre) / spread), Math.min(TAIL, (scale(max) - centre) / spread)];
  const value = (z: number): number =>
    Math.min(max, Math.max(min, logarithmic ? Math.exp(centre + spread * z) : centre + spread * z));
  return {
    ...{ name, axis, low, high, value, slope: (z) => spread * (logarithmic ? value(z) : 1) },
    ...(normal
      ? normalBetween(low, high)
      : { density: () => 1, quantile: (probability) => 2 * probability - 1, lost: 0 }),
  };
}

export function readDistributions(space: ParameterSpace, given: Distributions = {}): Inputs {
  checkKeys('distributions', given, space.names);
  const all = space.names.map((name, axis) => {
    const range = space.ranges[name];
    return variableOf(name, axis, given[name] ?? { kind: range.scale === 'log' ? 'log-uniform' : 'uniform' }, range);
  });
  const variables = all.filter((one) => typeof one !== 'number');
  if (variables.length === 0)
    throw new ReductaError('INVALID_INPUT', 'all parameters are fixed, so nothing is uncertain');
  return {
    variables,
    points(coordinates) {
      const points = allocateDoubles((coordinates.length / variables.length) * all.length);
      for (let [k, next] = [0, 0]; k < points.length; k++) {
        const one = all[k % all.length];
        points[k] = typeof one === 'number' ? one : one.value(coordinates[next++]);
      }
      return points;
    },
  };
}
