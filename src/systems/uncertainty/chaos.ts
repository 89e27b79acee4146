// Polynomial chaos on a reduced model: Codecasa, Weise, Di Rienzo and Haueisen, "MOR-based uncertainty quantification in
// transcranial magnetic stimulation", 2017. The coefficients come from the model's answers, so any kind of model serves.

import { checkChoice, checkInteger, checkKeys, invalid } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { seededRandom } from '../../core/random.js';
import { displaced, inner, norm } from '../../linalg/arrays.js';
import { svdAsync } from '../../linalg/decompositions.js';
import { columns, type DenseMatrix, denseMatrix, joinColumns, scaledColumns } from '../../linalg/matrix.js';
import { multiply, transpose } from '../../linalg/products.js';
import type { MultiIndex } from '../../optimize/multi-index.js';
import { fillGrid } from '../../parameters/sampling.js';
import { checkSeed, ParameterSpace } from '../../parameters/space.js';
import { Evaluator } from '../../reduce/evaluator.js';
import { added, outer, product, rowsOf } from '../matrices.js';
import { pause } from '../run.js';
import { type Inputs, readDistributions } from './distributions.js';
import { type Family, familyOf, productsAt, upToDegree } from './polynomials.js';
import { type AnyReducedModel, checkRom, responsesAt } from './responses.js';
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

export interface ChaosOptions<P extends string = string> extends UncertaintyOptions<P> {
  /** The total degree. The default is the highest up to 8 that has at most 500 terms. */
  degree?: number;
  /** The default is `'quadrature'`, with degree + 1 Gauss points on each axis, unless those are over 20,000. */
  rule?: 'quadrature' | 'regression';
  /** Also gives the mean and the deviation of the field of a steady model. */
  field?: boolean;
}

export interface ChaosStatistics<P extends string = string> extends Required<Statistics<P>> {
  /** The mean of the derivative by each uncertain parameter. */
  meanSlopes: Partial<Record<P, number>>;
}

export interface Chaos<S> extends UncertaintyResult<S> {
  degree: number;
  rule: 'quadrature' | 'regression';
  /** Complex values are interleaved, and each part has its own deviation. */
  field?: { mean: Float64Array; deviation: Float64Array };
}

interface Design {
  readonly inputs: Inputs;
  readonly degree: number;
  readonly families: readonly Family[];
  readonly indices: readonly MultiIndex[];
  readonly coordinates: Float64Array;
  /** Of a quadrature. */
  readonly weights?: Float64Array;
}

const CHAOS_KEYS = [...UNCERTAINTY_KEYS, 'degree', 'rule', 'field'];
const [USUAL_TERMS, MOST_TERMS, USUAL_NODES, MOST_ENTRIES] = [500, 2000, 20000, 2 ** 25];
const [OVERSAMPLING, FRESH_POINTS, QUANTILE_POINTS] = [6, 512, 16384];

const termsOf = (d: number, degree: number): number =>
  degree === 0 ? 1 : (termsOf(d, degree - 1) * (d + degree)) / degree;

function designOf(space: ParameterSpace, options: ChaosOptions): Design {
  const inputs = readDistributions(space, options.distributions);
  const d = inputs.variables.length;
  const degree = checkInteger(
    'degree',
    options.degree ?? [8, 7, 6, 5, 4, 3, 2].find((q) => termsOf(d, q) <= USUAL_TERMS) ?? 1,
    1,
    30,
  );
  const [terms, nodes] = [termsOf(d, degree), (degree + 1) ** d];
  if (terms > MOST_TERMS)
    throw new ReductaError(
      'LIMIT_EXCEEDED',
      `the degree ${degree} in ${d} parameters has ${terms} terms, and ${MOST_TERMS} is the most. Lower it, or use Monte Carlo`,
    );
  const fits = nodes * terms <= MOST_ENTRIES;
  const rule = checkChoice('rule', options.rule ?? (fits && nodes <= USUAL_NODES ? 'quadrature' : 'regression'), [
    'quadrature',
    'regression',
  ]);
  const design = {
    inputs,
    degree,
    families: inputs.variables.map((variable) => familyOf(variable, degree)),
    indices: upToDegree(d, degree),
  };
  if (rule === 'regression')
    return {
      ...design,
      coordinates: drawn(
        inputs.variables,
        Math.max(1000, OVERSAMPLING * terms),
        'halton',
        seededRandom(checkSeed(options.seed ?? 0)),
      ),
    };
  if (!fits)
    throw new ReductaError(
      'LIMIT_EXCEEDED',
      `the quadrature would have ${nodes} points for ${terms} terms. Take the rule "regression"`,
    );
  const [places, weights] = [new Float64Array(nodes * d), new Float64Array(nodes).fill(1)];
  fillGrid(places, Array(d).fill(degree + 1));
  const coordinates = places.map((place, k) => {
    const [family, node] = [design.families[k % d], Math.round(place * degree)];
    weights[Math.floor(k / d)] *= family.weights[node];
    return family.nodes[node];
  });
  return { ...design, coordinates, weights };
}

/** The map from values to coefficients, and how much it can enlarge errors of these sizes. */
async function fitOf({
  families,
  indices,
  coordinates,
  weights,
}: Design): Promise<{ map: DenseMatrix; worst(bounds: Float64Array): number }> {
  const table = productsAt(families, indices, coordinates);
  if (weights)
    return {
      map: scaledColumns(table, weights),
      worst: (bounds) =>
        Math.sqrt(
          inner(
            weights,
            bounds.map((bound) => bound * bound),
          ),
        ),
    };
  const { u, values, v } = await svdAsync(transpose(table));
  return {
    map: await outer(
      scaledColumns(
        v,
        values.map((value) => 1 / value),
      ),
      u,
    ),
    worst: (bounds) => norm(bounds) / values[values.length - 1],
  };
}

async function fieldOf(
  rom: Evaluator,
  points: Float64Array,
  map: DenseMatrix,
  signal?: AbortSignal,
): Promise<Chaos<never>['field']> {
  const [all, step] = [rom.parameters.split(points), 128];
  let sum: DenseMatrix | undefined;
  for (let from = 0; from < all.length; from += step) {
    await pause({ signal });
    const fields = all.slice(from, from + step).map((point) => rom.reconstruct(point));
    const part = await outer(
      columns(map, from, from + fields.length),
      joinColumns(fields.map((field) => denseMatrix(field.length, 1, field))),
    );
    sum = sum ? added(sum, 1, part) : part;
  }
  const coefficients = sum as DenseMatrix;
  const mean = rowsOf(coefficients, 0, 1).data;
  return { mean, deviation: mean.map((_, k) => norm(columns(coefficients, k).data.subarray(1))) };
}

/** The points at which `polynomialChaos` with these options takes the model's answers. They make a good training set. */
export function chaosPoints<P extends string>(
  model: { readonly parameters: ParameterSpace<P> },
  options: ChaosOptions<NoInfer<P>> = {},
): Float64Array {
  checkKeys('the options of chaosPoints', options, CHAOS_KEYS);
  if (!(model?.parameters instanceof ParameterSpace)) throw invalid('the model', 'a full or a reduced model', model);
  const { inputs, coordinates } = designOf(model.parameters, options);
  return inputs.points(coordinates);
}

/** For outputs that are smooth in a few parameters. Its `samplingError` is the polynomial's root-mean-square error at new points. */
export async function polynomialChaos<M extends AnyReducedModel>(
  rom: M,
  options: ChaosOptions<M['parameters']['names'][number]> = {},
): Promise<Chaos<PerOutput<M, ChaosStatistics<M['parameters']['names'][number]>>>> {
  checkKeys('the options of polynomialChaos', options, CHAOS_KEYS);
  const [design, probabilities, { signal }] = [
    designOf(checkRom(rom).parameters, options),
    checkProbabilities(options.probabilities),
    options,
  ];
  if (options.field && !(rom instanceof Evaluator))
    throw new ReductaError('UNSUPPORTED', 'field: only a steady model has statistics of its field');
  const { inputs, degree, families, indices } = design;
  const [points, { map, worst }] = [inputs.points(design.coordinates), await fitOf(design)];
  const responses = await responsesAt(rom, points, signal);
  const [coefficients, meanWeights] = [await product(map, responses.values), rowsOf(map, 0, 1).data.map(Math.abs)];
  const sample = drawn(inputs.variables, QUANTILE_POINTS, 'halton', seededRandom(checkSeed(options.seed ?? 0), 1));
  const table = productsAt(families, indices, sample);
  const fresh = await responsesAt(rom, inputs.points(sample.subarray(0, FRESH_POINTS * families.length)), signal);
  const statistics = (c: number): ChaosStatistics => {
    const [own, bounds] = [columns(coefficients, c), columns(responses.bounds, c).data];
    const [values, deviation, bounded] = [
      multiply(table, own, 'transpose').data,
      norm(own.data.subarray(1)),
      !bounds.includes(Infinity),
    ];
    const sumOver = (term: (index: MultiIndex, coefficient: number) => number): number =>
      indices.reduce((sum, index, k) => sum + term(index, own.data[k]), 0);
    const alone = (index: MultiIndex, axis: number): boolean =>
      index.every((order, other) => order > 0 === (other === axis));
    // What varies by round-off alone has no indices.
    const share = (coefficient: number): number =>
      deviation > 1e-14 * Math.abs(own.data[0]) ? (coefficient / deviation) ** 2 : 0;
    return {
      ...{
        mean: own.data[0],
        deviation,
        meanBound: bounded ? inner(meanWeights, bounds) : Infinity,
        deviationBound: bounded ? worst(bounds) : Infinity,
      },
      samplingError: norm(displaced(columns(fresh.values, c).data, -1, values)) / Math.sqrt(FRESH_POINTS),
      quantiles: quantilesOf(values, probabilities),
      sobol: {
        first: byVariable(inputs, (axis) => sumOver((index, x) => (alone(index, axis) ? share(x) : 0))),
        total: byVariable(inputs, (axis) => sumOver((index, x) => (index[axis] > 0 ? share(x) : 0))),
      },
      meanSlopes: byVariable(inputs, (axis) =>
        sumOver((index, x) => (alone(index, axis) ? x * families[axis].meanSlopes[index[axis]] : 0)),
      ),
    };
  };
  return {
    ...summarized(responses, inputs, probabilities, map.cols + FRESH_POINTS, statistics),
    ...{ degree, rule: design.weights ? 'quadrature' : 'regression' },
    ...(options.field && rom instanceof Evaluator && { field: await fieldOf(rom, points, map, signal) }),
  } as Chaos<PerOutput<M, ChaosStatistics>>;
}
