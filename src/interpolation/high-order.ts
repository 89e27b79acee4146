// First- and second-order EIM: Nguyen, "High-order empirical interpolation methods for real-time solution of
// parametrized nonlinear PDEs", 2024. Taylor expansions about each of N solutions, taken at the others, give N² or N³
// snapshots of a nonlinear term for no further solve.
import { pod } from '../basis/pod.js';
import { checkInteger, checkKeys, invalid, isRecord, toDoubles } from '../core/check.js';
import { at, ReductaError } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import {
  checkFinite,
  checkMatrix,
  columns,
  type DenseMatrix,
  denseMatrix,
  joinColumns,
  type Matrix,
  scaledColumns,
  toDense,
} from '../linalg/matrix.js';
import { multiplyAsync } from '../linalg/products.js';
import { diagonalMatrix } from '../linalg/sparse.js';
import { Pointwise } from '../models/pointwise.js';
import { partial } from '../parameters/differentiate.js';
import { type Formula, isReal } from '../parameters/formula.js';
import { Scope } from '../parameters/scope.js';
import { ParameterSpace } from '../parameters/space.js';
import { taken } from '../parameters/spatial-formula.js';
import { empiricalPivots } from './eim.js';
import { Interpolant, type InterpolantData } from './interpolant.js';
import { type InterpolantOptions, type InterpolantSettings, readInterpolantOptions } from './options.js';
import { oversampled } from './oversampling.js';

/** A formula in the variables of a nonlinear term, and the solutions about which it is expanded. */
export interface Expansion {
  readonly term: Pointwise;
  readonly formula: Formula;
  readonly space: ParameterSpace;
  readonly points: Float64Array;
  readonly fields: DenseMatrix;
}

/** Column j of the result is Σ_a slopes_a · steps_j,a at each point, where `steps` has the arguments of a point together. */
function contracted(slopes: readonly Float64Array[], steps: DenseMatrix): DenseMatrix {
  const [count, width] = [slopes[0].length, slopes.length];
  const result = denseMatrix(count, steps.cols);
  slopes.forEach((slope, a) => {
    for (let j = 0; j < steps.cols; j++) {
      for (let p = 0; p < count; p++) result.data[j * count + p] += slope[p] * steps.data[(j * count + p) * width + a];
    }
  });
  return result;
}

/** Each column less one of them. */
function differences(matrix: DenseMatrix, from: number): DenseMatrix {
  const origin = columns(matrix, from).data;
  return { ...matrix, data: matrix.data.map((value, k) => value - origin[k % matrix.rows]) };
}

/** Adds to each column of `target` that of `others`, or the only one. */
function added(target: DenseMatrix, others: DenseMatrix): DenseMatrix {
  for (let k = 0, { data } = others; k < target.data.length; k += data.length) {
    for (let i = 0; i < data.length; i++) target.data[k + i] += data[i];
  }
  return target;
}

/** As in the source, the second order has no term that mixes the state with the parameters. */
async function* taylorSnapshots(
  { term, formula, space, points, fields }: Expansion,
  order: number,
): AsyncGenerator<DenseMatrix> {
  const [states, parameters] = [await term.sample(fields), denseMatrix(space.names.length, fields.cols, points)];
  const { arguments: args, place } = term.term;
  for (let n = 0; n < fields.cols; n++) {
    const point = space.slice(points, n);
    const valuesOf = async (formulas: Formula[]): Promise<DenseMatrix> => {
      const values = taken(await term.evaluate(formulas, point, columns(fields, n)));
      checkFinite(`${place} or a derivative of it at ${space.describe(point)}`, values);
      return values;
    };
    const gradient = (of: Formula, names: readonly string[]): Formula[] => names.map((name) => partial(of, name));
    const split = (values: DenseMatrix): Float64Array[] =>
      Array.from({ length: values.cols }, (_, j) => columns(values, j).data);
    const value = await valuesOf([formula]);
    if (order === 0) {
      yield value;
      continue;
    }
    const [du, dmu] = [differences(states, n), differences(parameters, n)];
    const first = contracted(split(await valuesOf(gradient(formula, args))), du);
    added(added(first, await multiplyAsync(await valuesOf(gradient(formula, space.names)), dmu)), value);
    if (order === 1) {
      yield first;
      continue;
    }
    const hessian = (names: readonly string[]): Promise<DenseMatrix[]> =>
      Promise.all(gradient(formula, names).map((slope) => valuesOf(gradient(slope, names))));
    const [inState, inParameters] = [await hessian(args), await hessian(space.names)];
    for (let k = 0; k < fields.cols; k++) {
      const [halfU, halfMu] = [du, dmu].map((steps) => scaledColumns(columns(steps, k), [0.5]));
      const ofState = contracted(
        inState.map((row) => contracted(split(row), halfU).data),
        du,
      );
      const along = joinColumns(await Promise.all(inParameters.map((row) => multiplyAsync(row, halfMu))));
      yield added(added(ofState, await multiplyAsync(along, dmu)), first);
    }
  }
}

/** EIM on the POD modes of the expansions. Each mode keeps its singular value, or the least would choose the points. */
export async function highOrderPivots(
  expansion: Expansion,
  order: number,
  settings: Omit<InterpolantSettings, 'oversampling'>,
): Promise<InterpolantData> {
  const { maxSize, extraPoints, signal } = settings;
  const { modes, singularValues } = await pod(taylorSnapshots(expansion, order), {
    maxSize: maxSize + extraPoints,
    signal,
  });
  return empiricalPivots(scaledColumns(modes, singularValues), modes, settings);
}

/** A function g(u; μ) that acts on each entry of u by itself, and a few known u. */
export interface SampledNonlinearity {
  /** An expression in `u` and the parameters. */
  function: string;
  /** A column for each solution. */
  states: Matrix;
  /** For each name, its value at each solution. */
  parameters?: Readonly<Record<string, ArrayLike<number>>>;
}

export interface HighOrderOptions extends InterpolantOptions {
  /** 1 or 2, which is the default. With 0 the snapshots are the function's values alone. */
  order?: 0 | 1 | 2;
}

/** Empirical interpolation of a nonlinear function with more terms than there are solutions. */
export async function highOrderEim(given: SampledNonlinearity, options: HighOrderOptions = {}): Promise<Interpolant> {
  const settings = readInterpolantOptions('highOrderEim', options, ['order']);
  const order = checkInteger('order', options.order ?? 2, 0, 2);
  checkKeys('the nonlinearity', given, ['function', 'states', 'parameters']);
  const fields = toDense(checkMatrix('states', given.states));
  if (fields.complex || fields.data.length === 0)
    throw new ReductaError('INVALID_INPUT', 'states must be real and not empty');
  if (given.parameters !== undefined && !isRecord(given.parameters))
    throw invalid('parameters', 'an object', given.parameters);
  const named = Object.entries(given.parameters ?? {}).map(
    ([name, list]) => [name, toDoubles(`parameters.${name}`, list)] as const,
  );
  const short = named.find(([, values]) => values.length !== fields.cols);
  if (short)
    throw new ReductaError(
      'SIZE_MISMATCH',
      `parameters.${short[0]} has ${short[1].length} values for ${fields.cols} states`,
    );
  // A space has at least one parameter.
  if (named.length === 0) named.push(['_', new Float64Array(fields.cols)]);
  const space = new ParameterSpace(
    Object.fromEntries(named.map(([name, values]) => [name, { min: Math.min(...values), max: Math.max(...values) }])),
  );
  const scope = new Scope(space);
  scope.reserve(['u'], 'a nonlinear function');
  if (typeof given.function !== 'string') throw invalid('function', 'an expression in u', given.function);
  const formula = at('function', () => scope.parse(given.function, ['u']));
  if (!isReal(formula, 'real')) throw new ReductaError('INVALID_INPUT', 'function must be real');
  const points = Float64Array.from(
    { length: fields.cols * named.length },
    (_, k) => named[k % named.length][1][Math.floor(k / named.length)],
  );
  const identity = diagonalMatrix(new Float64Array(fields.rows).fill(1));
  const sites = { names: [], coordinates: denseMatrix(0, fields.rows) };
  return withResources(async (own) => {
    const term = own(
      await Pointwise.of(
        { place: 'function', weight: identity, arguments: ['u'], samples: [identity], sites, function: formula },
        scope,
      ),
    );
    const data = await highOrderPivots({ term, formula, space, points, fields }, order, settings);
    return new Interpolant(await oversampled({ ...data, aborted: settings.signal?.aborted }, settings.oversampling));
  });
}
