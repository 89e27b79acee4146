// A parametric system from reduced ones at some points, which needs no formula for the full matrices.
import { checkChoice, checkInteger, checkKeys, invalid, isRecord } from '../../core/check.js';
import { at, ReductaError } from '../../core/errors.js';
import { extent } from '../../linalg/arrays.js';
import { solveOnce } from '../../linalg/factorization.js';
import type { DenseMatrix, Matrix } from '../../linalg/matrix.js';
import { linearCombination, multiply, transpose } from '../../linalg/products.js';
import { timesOf } from '../../models/time/time-grid.js';
import { ParameterSpace, type Point } from '../../parameters/space.js';
import { checkSystem, type LinearSystem } from '../linear-system.js';
import { LtiSystem, readBases } from '../lti-system.js';
import { product, sandwich, scaled } from '../matrices.js';
import type { MatrixInput } from '../read.js';
import { hasStablePoles } from '../reduction/result.js';
import { SecondOrderSystem } from '../second-order.js';
import {
  readCourse,
  readTime,
  SIMULATION_KEYS,
  type Signal,
  type Simulation,
  type SimulationOptions,
  samplesOf,
} from '../simulation.js';
import { massOf } from '../state-space.js';
import { ALIGNMENTS, type Alignment, aligning } from './alignment.js';
import { exponential, logarithm } from './matrix-functions.js';
import { type Crossed, type Local, simulateVarying } from './varying.js';
import { WEIGHTS, weightsOn } from './weights.js';

/** A reduction, with the point at which it was made. Without a `system` the full one is projected. */
export interface SystemSample<
  P extends string = string,
  S extends LtiSystem | SecondOrderSystem = LtiSystem | SecondOrderSystem,
> {
  readonly parameters: Readonly<Record<P, number>>;
  readonly full: LinearSystem;
  readonly V: MatrixInput;
  readonly W?: MatrixInput;
  readonly system?: S;
}

export interface SystemInterpolationOptions<P extends string = string> {
  /** The default is `'inverse'`, which makes referenceᵀV the identity. `'procrustes'` only rotates, and `'scaled'` also scales. */
  alignment?: Alignment;
  /** The number of the sample whose bases the others are aligned with. The default is `'pod'`, their common dominant space. */
  reference?: number | 'pod';
  /** The default is `'spline'`, which through up to four values is the polynomial. */
  weights?: (typeof WEIGHTS)[number];
  /** `'logarithmic'` interpolates logarithms of A and E, or of M and K, which keeps them regular. The default is `'linear'`. */
  manifold?: 'linear' | 'logarithmic';
  /** The parameters to interpolate in their logarithm. */
  logarithmic?: readonly P[];
}

export interface VaryingOptions<P extends string = string> extends SimulationOptions {
  /** The path of each parameter. */
  parameters: Readonly<Record<P, Signal>>;
  /** Adds the terms from the motion of the basis. They matter on fast paths, and can destabilize. The default is false. */
  basisDerivatives?: boolean;
}

function partsOfSystem(
  system: LinearSystem,
  second: boolean,
): { factors: Matrix[]; B: DenseMatrix; outputs: DenseMatrix[]; D: DenseMatrix } {
  const { A, B, C, D } = system.space;
  if (!second) return { factors: [scaled(-1, A), massOf(system.space)], B, outputs: [C], D };
  const structure = system as SecondOrderSystem;
  return { factors: [structure.K, structure.D, structure.M], B: structure.B, outputs: [structure.C, structure.Cv], D };
}

function systemOf({ factors, B, outputs: [C, Cv], D }: Local): LtiSystem | SecondOrderSystem {
  if (!Cv) return new LtiSystem({ A: scaled(-1, factors[0]), E: factors[1], B, C, D });
  return new SecondOrderSystem({ K: factors[0], D: factors[1], M: factors[2], B, C, Cv });
}

type Blend = (weights: number[]) => DenseMatrix;

function blendOf(matrices: DenseMatrix[], reference?: number): Blend {
  if (reference === undefined) return (weights) => linearCombination(weights, matrices);
  const base = matrices[reference];
  const logarithms = matrices.map((matrix, k) =>
    at(`samples[${k}]`, () => logarithm(transpose(solveOnce(transpose(base), transpose(matrix))))),
  );
  return (weights) => multiply(exponential(linearCombination(weights, logarithms)), base);
}

export class InterpolatedSystem<
  P extends string = string,
  S extends LtiSystem | SecondOrderSystem = LtiSystem | SecondOrderSystem,
> {
  /** The box of the samples. */
  readonly parameters: ParameterSpace<P>;
  readonly order: number;
  readonly #weights: (point: Float64Array) => Float64Array;
  readonly #locals: readonly Local[];
  readonly #crossed: readonly Crossed[];
  readonly #factors: readonly Blend[];
  readonly #linear: boolean;

  /** @internal `base` is the sample about which logarithms are taken. */
  constructor(
    space: ParameterSpace<P>,
    weights: (point: Float64Array) => Float64Array,
    locals: readonly Local[],
    crossed: readonly Crossed[],
    base?: number,
  ) {
    [this.parameters, this.order, this.#linear] = [space, locals[0].B.rows, base === undefined];
    [this.#weights, this.#locals, this.#crossed] = [weights, locals, crossed];
    const last = locals[0].factors.length - 1;
    this.#factors = locals[0].factors.map((_, d) =>
      blendOf(
        locals.map(({ factors }) => factors[d]),
        d % last === 0 ? base : undefined,
      ),
    );
  }

  /** The reduced system at a point. It has no bound, and may be unstable between stable samples. */
  async at(point: Point<P>, options: { extrapolate?: boolean } = {}): Promise<{ system: S; stable: boolean }> {
    checkKeys('the options', options, ['extrapolate']);
    const weights = [...this.#weights(this.parameters.checked(point, options.extrapolate))];
    const mixed = (part: (local: Local) => DenseMatrix): DenseMatrix =>
      linearCombination(weights, this.#locals.map(part));
    const system = systemOf({
      ...{ factors: this.#factors.map((blend) => blend(weights)), B: mixed(({ B }) => B), D: mixed(({ D }) => D) },
      outputs: this.#locals[0].outputs.map((_, d) => mixed(({ outputs }) => outputs[d])),
    });
    return { system: system as S, stable: await hasStablePoles(system.even) };
  }

  /** With parameters that change in time. `initial` and `states` are in the reduced coordinates. */
  async simulate(options: VaryingOptions<P>): Promise<Simulation> {
    checkKeys('the options of simulate', options, [...SIMULATION_KEYS, 'parameters', 'basisDerivatives']);
    if (!this.#linear) throw new ReductaError('UNSUPPORTED', 'moving parameters need the manifold "linear"');
    const [space, [{ B, outputs }], times] = [this.parameters, this.#locals, timesOf(readTime(options.time))];
    checkKeys('parameters', options.parameters, space.names);
    const paths = space.names.map((name) => samplesOf(`parameters.${name}`, options.parameters[name], times).data);
    const all = Array.from(times, (t, k) =>
      this.#weights(at(`at t = ${Number(t.toPrecision(6))}`, () => space.checked(paths.map((path) => path[k])))),
    );
    const weights = this.#locals.map((_, i) => Float64Array.from(all, (one) => one[i]));
    const course = readCourse(options, outputs.length * this.order, B.cols);
    return simulateVarying(this.#locals, options.basisDerivatives ? this.#crossed : undefined, weights, course);
  }
}

interface Sample {
  readonly full: LinearSystem;
  readonly system: LinearSystem;
  readonly bases: DenseMatrix[];
}

async function readSample(given: SystemSample, k: number): Promise<Sample> {
  const place = `samples[${k}]`;
  const full = checkSystem(given.full, `${place}.full`) as LtiSystem | SecondOrderSystem;
  const size = given.system instanceof LtiSystem ? full.space.A.rows : full.order;
  const bases = at(place, () => readBases(size, given.V, given.W));
  const system =
    given.system === undefined ? await full.project(...bases) : checkSystem(given.system, `${place}.system`);
  if (system.order === bases[0].cols) return { full, system, bases };
  throw new ReductaError(
    'SIZE_MISMATCH',
    `${place}: the system has the order ${system.order}, but V has ${bases[0].cols} columns`,
  );
}

function readPoints<P extends string>(
  samples: readonly SystemSample<P>[],
  logarithmic: readonly P[],
): [ParameterSpace<P>, Float64Array[]] {
  if (!Array.isArray(samples) || samples.length < 2)
    throw invalid('the samples', 'a list of two or more reductions', samples);
  const wrong = samples.findIndex((sample) => !isRecord(sample?.parameters));
  if (wrong >= 0)
    throw invalid(
      `samples[${wrong}].parameters`,
      'an object with the value of each parameter',
      samples[wrong]?.parameters,
    );
  const names = Object.keys(samples[0].parameters) as P[];
  if (!Array.isArray(logarithmic)) throw invalid('logarithmic', 'a list of parameter names', logarithmic);
  for (const name of logarithmic) checkChoice('each name in logarithmic', name, names);
  const rangeOf = (name: P) => {
    const [min, max] = extent(samples.map(({ parameters }) => parameters[name]));
    return [name, { min, max, scale: logarithmic.includes(name) ? 'log' : 'linear' }];
  };
  const space = new ParameterSpace<P>(Object.fromEntries(names.map(rangeOf)));
  return [space, samples.map(({ parameters }, k) => at(`samples[${k}]`, () => space.checked(parameters)))];
}

/** The samples fill a grid, have one order, and number the states of their full systems alike. */
export async function interpolateSystems<P extends string, S extends LtiSystem | SecondOrderSystem>(
  samples: readonly SystemSample<P, S>[],
  options: SystemInterpolationOptions<NoInfer<P>> = {},
): Promise<InterpolatedSystem<P, S>> {
  checkKeys('the options of interpolateSystems', options, [
    'alignment',
    'reference',
    'weights',
    'manifold',
    'logarithmic',
  ]);
  const [space, points] = readPoints(samples, options.logarithmic ?? []);
  const weights = weightsOn(space, points, checkChoice('weights', options.weights ?? 'spline', WEIGHTS));
  const alignment = checkChoice('alignment', options.alignment ?? 'inverse', ALIGNMENTS);
  const manifold = checkChoice('manifold', options.manifold ?? 'linear', ['linear', 'logarithmic']);
  const { reference = 'pod' } = options;
  const base = reference === 'pod' ? samples.length >> 1 : checkInteger('reference', reference, 0, samples.length - 1);
  const all = await Promise.all(samples.map(readSample));
  const shapes = all.map(
    ({ system, bases }) =>
      `${system instanceof SecondOrderSystem ? 'a second' : 'a first'}-order system of order ${system.order} from ${bases[0].rows}, with ${system.inputs} inputs and ${system.outputs} outputs`,
  );
  const odd = shapes.findIndex((shape) => shape !== shapes[0]);
  if (odd >= 0)
    throw new ReductaError('SIZE_MISMATCH', `samples[${odd}] is ${shapes[odd]}, but samples[0] is ${shapes[0]}`);
  const second = all[0].system instanceof SecondOrderSystem;
  const [right, left] = await Promise.all(
    [0, 1].map((side) =>
      aligning(
        all.map(({ bases }) => bases[side]),
        alignment,
        reference,
      ),
    ),
  );
  const trials = await Promise.all(all.map(({ bases }, k) => product(bases[0], right[k])));
  const [locals, crossed]: [Local[], Crossed[]] = [[], []];
  for (const [k, { system, full, bases }] of all.entries()) {
    const [own, large, tests] = [
      partsOfSystem(system, second),
      partsOfSystem(full, second),
      await product(bases[1], left[k]),
    ];
    const factors = await Promise.all(own.factors.map((factor) => sandwich(left[k], factor, right[k])));
    locals.push({
      factors,
      B: multiply(left[k], own.B, 'transpose'),
      outputs: own.outputs.map((c) => multiply(c, right[k])),
      D: own.D,
    });
    const images = await Promise.all(large.factors.map((factor) => product(factor, tests, 'transpose')));
    crossed.push(
      trials.map((v) => ({
        factors: images.map((image) => multiply(image, v, 'transpose')),
        outputs: large.outputs.map((c) => multiply(c, v)),
      })),
    );
  }
  return new InterpolatedSystem(space, weights, locals, crossed, manifold === 'logarithmic' ? base : undefined);
}
