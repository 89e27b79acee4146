// The queries that a reduced model answers anywhere. It needs no addon and no Node API.

import type { StabilityReport } from '../certify/stability.js';
import type { Complex, Scalar } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import type { InterpolationReport } from '../interpolation/report.js';
import { type DenseMatrix, denseMatrix, width } from '../linalg/matrix.js';
import { type Drawable, movedNodes } from '../models/field-mesh.js';
import type { OnlineSource } from '../native/operations.js';
import { compile } from '../parameters/compile.js';
import type { Placed, Scope } from '../parameters/scope.js';
import type { ParameterSpace, Point, Points } from '../parameters/space.js';
import {
  FieldLayout,
  INTERPOLATION_BOUND,
  type OnlineKernel,
  onlineSource,
  parseStored,
  STABILITY_BOUND,
  STATE_BOUND,
  STATE_NORM,
  storedCoefficients,
} from './online-kernel.js';
import { piecewiseKernel } from './piecewise-kernel.js';
import { type CoefficientFunctions, extrapolates, type QueryOptions, scopeOf } from './query.js';
import {
  basisOf,
  type Guarantee,
  type ProjectionKind,
  pieceAt,
  type StoredCoefficient,
  type StoredModel,
  sizeOf,
  type Training,
} from './reduced-data.js';

/** Bounds are absolute. Where there is none it is `Infinity`, and the guarantee is `'none'`. */
export interface Evaluation<O extends string = string, S extends Scalar = Scalar> {
  outputs: Record<O, { value: S; bound: number }>;
  stateNorm: number;
  stateBound: number;
  /** For an interpolated model, the two parts of `stateBound`: what the basis leaves, and what interpolation does. */
  residualBound?: number;
  interpolationBound?: number;
  /** The lower bound on the stability constant that the bounds rest on, or 0. */
  stabilityBound: number;
  guarantee: Guarantee;
}

/** An `Evaluation` with an entry for each point in place of each number. */
export interface Evaluations<O extends string = string, S extends Scalar = Scalar> {
  outputs: Record<O, { value: S extends number ? Float64Array : Complex<Float64Array>; bound: Float64Array }>;
  stateNorm: Float64Array;
  stateBound: Float64Array;
  residualBound?: Float64Array;
  interpolationBound?: Float64Array;
  stabilityBound: Float64Array;
  /** What the finite bounds promise. It is `'none'` if there are none. */
  guarantee: Guarantee;
  /** Present if a point failed: its error is at its index, and all its numbers are NaN. */
  error?: (ReductaError | undefined)[];
}

export interface PieceSummary<P extends string = string, O extends string = string> {
  readonly lower: Record<P, number>;
  readonly upper: Record<P, number>;
  readonly size: number;
  /** For each output that has a dual basis, its size. */
  readonly dualSizes: Partial<Record<O, number>>;
}

export class Evaluator<P extends string = string, O extends string = string, S extends Scalar = Scalar>
  implements Drawable
{
  readonly kind = 'steady';
  readonly parameters: ParameterSpace<P>;
  readonly outputNames: readonly O[];
  /** The number of basis vectors, of the largest piece if there are several. */
  readonly size: number;
  /** The boxes into which the parameter ranges are split, each with its own basis. Most models have one. */
  readonly pieces: readonly PieceSummary<P, O>[];
  readonly projection: ProjectionKind;
  /** The number of unknowns of the full model. */
  readonly fullSize: number;
  readonly complex: boolean;
  /** What the finite bounds of this model promise. */
  readonly guarantee: Exclude<Guarantee, 'none'>;
  /** The norm of `stateNorm` and `stateBound`, in words. */
  readonly norm: string;
  readonly stability: StabilityReport;
  /** The parts of the full model that were interpolated. An affine model has none. */
  readonly interpolation: readonly InterpolationReport[];
  readonly training: Training<P>;
  /** Whether the model has its basis, and so can reconstruct fields. */
  readonly hasBasis: boolean;
  readonly hasMesh: boolean;

  /** @internal */
  readonly stored: StoredModel;
  /** @internal */
  protected readonly scope: Scope;
  readonly #kernel: OnlineKernel;
  readonly #layout: FieldLayout;
  readonly #buffer: Float64Array;

  /** @internal */
  constructor(stored: StoredModel, functions: CoefficientFunctions, kernelFor: (source: OnlineSource) => OnlineKernel) {
    const { data } = stored;
    const { expression: _, ...stability } = data.stability;
    this.stored = stored;
    this.scope = scopeOf(data, functions);
    this.parameters = this.scope.space as ParameterSpace<P>;
    this.outputNames = data.outputs.map(({ name }) => name as O);
    this.size = sizeOf(data);
    this.pieces = data.pieces.map(({ lower, upper, loads, duals }) => ({
      lower: this.parameters.point(lower),
      upper: this.parameters.point(upper),
      size: loads.rows,
      dualSizes: Object.fromEntries(duals.map((dual) => [this.outputNames[dual.output], dual.loads.rows])) as Partial<
        Record<O, number>
      >,
    }));
    this.projection = data.projection;
    this.fullSize = data.fullSize;
    this.complex = data.complex;
    this.guarantee = data.guarantee;
    this.norm = data.norm.description;
    this.stability = stability;
    this.training = stored.training;
    this.interpolation = data.interpolation?.parts ?? [];
    this.hasBasis = stored.field !== undefined;
    this.hasMesh = stored.field?.mesh !== undefined;
    const kernels = data.pieces.map((piece) => kernelFor(onlineSource(data, piece, this.scope)));
    this.#kernel = kernels.length === 1 ? kernels[0] : piecewiseKernel(data, kernels, this.scope.variables.length);
    this.#layout = new FieldLayout(data);
    this.#buffer = new Float64Array(this.scope.variables.length + this.#layout.count);
  }

  /** The outputs at one point, each with a bound on its distance from the full model's. */
  evaluate(point: Point<P>, options?: QueryOptions): Evaluation<O, S> {
    const buffer = this.#buffer;
    const first = this.scope.variables.length;
    this.parameters.checked(point, extrapolates(options), buffer);
    this.scope.complete(buffer);
    this.#kernel.evaluateInPlace(buffer);
    if (Number.isNaN(buffer[first])) throw this.#failure(buffer.slice(0, first));
    const outputs = {} as Evaluation<O, S>['outputs'];
    let finite = buffer[first + STATE_BOUND] < Infinity;
    for (let k = 0; k < this.outputNames.length; k++) {
      const at = first + this.#layout.value(k);
      const bound = buffer[first + this.#layout.bound(k)];
      outputs[this.outputNames[k]] = {
        value: (this.complex ? { re: buffer[at], im: buffer[at + 1] } : buffer[at]) as S,
        bound,
      };
      finite &&= bound < Infinity;
    }
    const evaluation: Evaluation<O, S> = {
      outputs,
      stateNorm: buffer[first + STATE_NORM],
      stateBound: buffer[first + STATE_BOUND],
      stabilityBound: buffer[first + STABILITY_BOUND],
      guarantee: finite ? this.guarantee : 'none',
    };
    if (this.interpolation.length === 0) return evaluation;
    evaluation.residualBound = residualPart(evaluation.stateBound, buffer[first + INTERPOLATION_BOUND]);
    evaluation.interpolationBound = buffer[first + INTERPOLATION_BOUND];
    return evaluation;
  }

  /** Many points at once, each with its parameters in the order declared. A point that fails leaves the others standing. */
  evaluateMany(points: Points<P>, options?: QueryOptions): Evaluations<O, S> {
    const { parameters, scope } = this;
    const extrapolate = extrapolates(options);
    const values = parameters.readMany(points);
    const count = values.length / parameters.names.length;
    const errors: (ReductaError | undefined)[] = [];
    const inputs = scope.inputs(values, (index, error) => {
      errors[index] = error;
    });
    const fields = this.#kernel.evaluate(inputs, count, false);
    const field = (index: number): Float64Array => fields.subarray(index * count, (index + 1) * count);
    let bounded = count === 0;
    for (let p = 0, stride = scope.variables.length; p < count; p++) {
      let error = parameters.objection(inputs, p * stride, extrapolate) ?? (p < errors.length ? errors[p] : undefined);
      if (!error && Number.isNaN(fields[p])) error = this.#failure(inputs.subarray(p * stride, (p + 1) * stride));
      if (error) {
        errors[p] = error;
        for (let k = p; k < fields.length; k += count) fields[k] = NaN;
      }
      bounded ||= fields[STATE_BOUND * count + p] < Infinity;
    }
    const outputs = this.outputNames.map((name, k) => {
      const at = this.#layout.value(k);
      return [
        name,
        { value: this.complex ? { re: field(at), im: field(at + 1) } : field(at), bound: field(this.#layout.bound(k)) },
      ];
    });
    return {
      outputs: Object.fromEntries(outputs),
      stateNorm: field(STATE_NORM),
      stateBound: field(STATE_BOUND),
      ...(this.interpolation.length > 0 && {
        residualBound: field(STATE_BOUND).map((bound, p) =>
          residualPart(bound, fields[INTERPOLATION_BOUND * count + p]),
        ),
        interpolationBound: field(INTERPOLATION_BOUND),
      }),
      stabilityBound: field(STABILITY_BOUND),
      guarantee: bounded ? this.guarantee : 'none',
      ...(errors.length > 0 && { error: Object.assign(errors, { length: count }) }),
    };
  }

  /** The approximate field on all unknowns of the full model. Complex values are interleaved. */
  reconstruct(point: Point<P>, options?: QueryOptions): Float64Array {
    const { data, field } = this.stored;
    if (!field)
      throw new ReductaError('INVALID_INPUT', 'the model was saved without its basis, so it has no field to give');
    const inputs = this.inputsAt(point, options);
    const lift = this.valuesOf(
      field.liftingCoefficients.map((stored) => parseStored(this.scope, stored)),
      inputs,
    );
    const result = new Float64Array(this.fullSize * width(this));
    addProduct(result, basisOf(data, field, pieceAt(data, inputs)), this.solutionAt(inputs));
    addProduct(result, field.lifting, lift);
    return result;
  }

  /** Frees the model's native memory now, without waiting for the garbage collector. */
  dispose(): void {
    this.#kernel.dispose();
  }

  /** @internal */
  meshAt(point?: Point): ReturnType<Drawable['meshAt']> {
    const { nodes, cells, motion } = this.stored.field?.mesh ?? {};
    if (!nodes || !cells) return undefined;
    const coefficients = motion?.coefficients.map((stored) => parseStored(this.scope, stored));
    const weights = coefficients && point && this.valuesOf(coefficients, this.inputsAt(point, { extrapolate: true }));
    const mesh = { cells, nodes: motion && weights ? movedNodes(nodes, motion.modes, weights) : nodes };
    return { mesh, unknowns: this.fullSize, complex: this.complex };
  }

  /** @internal Those of the reduced state in the basis. */
  coordinates(point: Point<P>, options?: QueryOptions): DenseMatrix {
    return this.solutionAt(this.inputsAt(point, options));
  }

  /** @internal */
  protected inputsAt(point: Point<P>, options: QueryOptions | undefined): Float64Array {
    return this.scope.inputs(this.parameters.checked(point, extrapolates(options)));
  }

  /** @internal The coordinates of the reduced state. */
  protected solutionAt(inputs: Float64Array): DenseMatrix {
    const fields = this.#kernel.evaluate(inputs, 1, true);
    if (Number.isNaN(fields[STATE_NORM])) throw this.#failure(inputs);
    const solution = fields.subarray(this.#layout.count);
    return denseMatrix(solution.length / width(this), 1, solution, { complex: this.complex });
  }

  /** @internal A column of values, which must be finite. */
  protected valuesOf(coefficients: readonly Placed[], inputs: Float64Array): DenseMatrix {
    const { scope, complex } = this;
    const values = this.#kernel.run(
      compile(
        coefficients.map(({ formula }) => formula),
        scope.variables,
        complex,
      ),
      inputs,
    );
    const wrong = values.findIndex((value) => !Number.isFinite(value));
    if (wrong >= 0)
      throw scope.notFinite(coefficients[Math.floor(wrong / width(this))].place, values[wrong], inputs, complex);
    return denseMatrix(coefficients.length, 1, values, { complex });
  }

  /** Why the kernel gave NaN. */
  #failure(inputs: Float64Array): ReductaError {
    const { data } = this.stored;
    const where = this.parameters.describe(inputs);
    const valuesOf = (stored: readonly StoredCoefficient[]): DenseMatrix =>
      this.valuesOf(
        stored.map((one) => parseStored(this.scope, one)),
        inputs,
      );
    try {
      const broken = data.conditions.find(
        ({ expression }) => !(valuesOf([{ place: 'a condition', expression }]).data[0] > 0),
      );
      if (broken) return new ReductaError('OUT_OF_RANGE', `${broken.problem} at ${where}`);
      valuesOf([...storedCoefficients(data), ...(data.nonlinear?.liftingCoefficients ?? [])]);
      // The function of a nonlinear term can throw only when a single point is evaluated.
      this.#buffer.set(inputs);
      if (data.functions.some(({ pointwise }) => pointwise)) this.#kernel.evaluateInPlace(this.#buffer);
    } catch (error) {
      if (error instanceof ReductaError) return error;
      throw error;
    }
    if (data.nonlinear)
      return new ReductaError('NOT_CONVERGED', `Newton's method does not converge for the reduced model at ${where}`);
    return new ReductaError('SINGULAR', `the reduced system is singular at ${where}`);
  }
}

function residualPart(bound: number, interpolation: number): number {
  return bound === Infinity ? bound : bound - interpolation;
}

/** target += matrix · weights, all of one scalar type. */
function addProduct(target: Float64Array, matrix: DenseMatrix, weights: DenseMatrix): void {
  const { data } = matrix;
  for (let j = 0, at = 0; j < matrix.cols; j++, at += target.length) {
    const [re, im] = matrix.complex ? [weights.data[2 * j], weights.data[2 * j + 1]] : [weights.data[j], 0];
    for (let k = 0; k < target.length; k++) target[k] += re * data[at + k];
    for (let k = 0; im !== 0 && k < target.length; k += 2) {
      target[k] -= im * data[at + k + 1];
      target[k + 1] += im * data[at + k];
    }
  }
}
