import type { StabilityReport } from '../../certify/stability.js';
import { checkInteger, checkKeys } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { withRecipe } from '../../core/recipe.js';
import { writeAtomically } from '../../formats/files.js';
import type { InterpolationReport } from '../../interpolation/report.js';
import { allocateDoubles, columns, type DenseMatrix, denseMatrix, pickColumns } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import type { Drawable } from '../../models/field-mesh.js';
import { asGiven, drivenBy, type TrajectoryOptions } from '../../models/time/inputs.js';
import { type TimeGrid, timesOf, withTime } from '../../models/time/time-grid.js';
import type { TrajectoryResults } from '../../native/time-operations.js';
import { Scope } from '../../parameters/scope.js';
import type { ParameterSpace, Point, Points } from '../../parameters/space.js';
import { type CoefficientFunctions, scopeOf } from '../query.js';
import type { Guarantee } from '../reduced-data.js';
import { BOUND, INTERPOLATION_PART, NORM, RESIDUAL_PART, TrajectoryKernel } from './trajectory-kernel.js';
import { type Estimator, type StoredTransientModel, type TransientTraining, transientSize } from './transient-data.js';
import { encodeTransientRom } from './transient-file.js';

interface Series<O extends string> {
  /** 0 … end. */
  times: Float64Array;
  outputs: Record<O, { value: Float64Array; bound: Float64Array }>;
  /** The norm of the state and the bound on its error at each time. */
  stateNorms: Float64Array;
  stateBounds: Float64Array;
  guarantee: Guarantee;
}

/** Bounds are absolute. Where there is none it is `Infinity`, and the guarantee is `'none'`. */
export interface Trajectory<O extends string = string> extends Series<O> {
  /** Over all of time: the largest of `stateNorms` and of `stateBounds`. */
  stateNorm: number;
  stateBound: number;
  /** For an interpolated model: what the basis leaves, and what interpolation does. */
  residualBound?: number;
  interpolationBound?: number;
  /** Whether the second is over a tenth of the first. The estimate then rests on its weakest part, and may be too low. */
  interpolationMatters?: boolean;
}

/** Each series has one trajectory after another, and each figure over all of time has an entry for each point. */
export interface Trajectories<O extends string = string> extends Series<O> {
  stateNorm: Float64Array;
  stateBound: Float64Array;
  residualBound?: Float64Array;
  interpolationBound?: Float64Array;
  /** Present if a point failed: its error is at its index, and all its numbers are NaN. */
  error?: (ReductaError | undefined)[];
}

/** An entry for each step. */
export interface StepDiagnostics {
  /** The dual norms of the residual, and of what the next terms of the interpolants would add to it. */
  residuals: Float64Array;
  interpolation: Float64Array;
  /** Of the estimator `'logarithmic-norm'`. */
  growthRates: Float64Array;
  /** How often Newton's method formed its Jacobian. */
  jacobians: Float64Array;
}

const MERGED = ['values', 'bounds', 'states'] as const;

/** A small model that stands in for a time-dependent one, and says how wrong it can be at each time. */
export class ReducedTransientModel<P extends string = string, O extends string = string> implements Drawable {
  readonly kind = 'transient';
  readonly parameters: ParameterSpace<P>;
  readonly outputNames: readonly O[];
  /** The expression of each input. */
  readonly inputs: Readonly<Record<string, string>>;
  readonly time: TimeGrid;
  /** The number of basis vectors, or for the space-time method of trajectories. */
  readonly size: number;
  readonly fullSize: number;
  readonly complex = false;
  readonly guarantee: Exclude<Guarantee, 'none'>;
  /** The norm of the state and of its error, in words. */
  readonly norm: string;
  readonly estimator: Estimator;
  readonly stability?: StabilityReport;
  readonly interpolation: readonly InterpolationReport[];
  readonly training: TransientTraining<P>;
  readonly hasBasis: boolean;
  readonly hasMesh: boolean;
  /** @internal */
  readonly stored: StoredTransientModel;
  readonly #scope: Scope;
  readonly #times: Float64Array;
  readonly #kernel: TrajectoryKernel;
  /** That of the last other inputs, which are known again by their text. */
  #other: { key?: string; kernel: TrajectoryKernel } | undefined;
  #disposed = false;

  /** @internal */
  constructor(stored: StoredTransientModel, functions: CoefficientFunctions) {
    const { data, field } = stored;
    const steady = scopeOf({ ...data, definitions: [] }, functions);
    this.stored = stored;
    withRecipe(this, { maker: 'reducedTransientModel', definition: { stored, functions } });
    this.parameters = steady.space as ParameterSpace<P>;
    this.#scope = new Scope(withTime(steady.space, data.time), steady.functions, data.definitions, data.inputs);
    this.#times = timesOf(data.time);
    this.#kernel = new TrajectoryKernel(data, asGiven(this.#scope), this.parameters);
    this.outputNames = data.outputNames as O[];
    this.inputs = { ...data.inputs };
    this.time = data.time;
    this.size = transientSize(data);
    this.fullSize = data.fullSize;
    this.guarantee = data.guarantee;
    this.norm = data.norm;
    this.estimator = data.estimator;
    this.stability = data.stability;
    this.interpolation = data.interpolation;
    this.training = stored.training as TransientTraining<P>;
    this.hasBasis = field !== undefined;
    this.hasMesh = field?.mesh !== undefined;
  }

  evaluate(point: Point<P>, options: TrajectoryOptions<P> = {}): Trajectory<O> {
    const results = this.#resultsAt(point, options, false);
    const summary = results.summaries.data;
    const bounded = summary[BOUND] < Infinity && !results.bounds.data.includes(Infinity);
    const trajectory = Object.assign(this.#series(results, bounded), {
      stateNorm: summary[NORM],
      stateBound: summary[BOUND],
    });
    if (!this.#hasParts()) return trajectory;
    const [residualBound, interpolationBound] = [summary[RESIDUAL_PART], summary[INTERPOLATION_PART]];
    return {
      ...trajectory,
      residualBound,
      interpolationBound,
      interpolationMatters: interpolationBound > residualBound / 10,
    };
  }

  /** A point that fails has NaN values and an `error`; the others stand. */
  evaluateMany(points: Points<P>, options: TrajectoryOptions<P> = {}): Trajectories<O> {
    const [kernel, space] = [this.#kernelFor(options), this.parameters];
    const values = space.readMany(points);
    const count = space.count(values);
    const error = Array.from({ length: count }, (_, p) =>
      space.objection(values, p * space.names.length, options.extrapolate),
    );
    const results = kernel.calls ? this.#oneByOne(kernel, values, error) : kernel.evaluate(values);
    const { summaries } = results;
    for (let p = 0; p < count; p++) {
      error[p] ??= kernel.failureOf(results, p, space.slice(values, p));
      if (!error[p]) continue;
      columns(summaries, p).data.fill(NaN);
      for (const key of MERGED) for (let j = 0; j < results[key].cols; j++) this.#run(results[key], j, p).fill(NaN);
    }
    const row = (k: number): Float64Array =>
      Float64Array.from({ length: count }, (_, p) => summaries.data[p * summaries.rows + k]);
    const stateBound = row(BOUND);
    return {
      ...this.#series(results, stateBound.some(Number.isFinite)),
      ...{ stateNorm: row(NORM), stateBound },
      ...(this.#hasParts() && { residualBound: row(RESIDUAL_PART), interpolationBound: row(INTERPOLATION_PART) }),
      ...(error.some(Boolean) && { error }),
    };
  }

  /** The field at each time in a column, or at the times with the numbers `steps`, from 0 to the number of steps. */
  reconstruct(point: Point<P>, options: TrajectoryOptions<P> & { steps?: ArrayLike<number> } = {}): DenseMatrix {
    checkKeys('the options', options, ['extrapolate', 'inputs', 'steps']);
    const { steps, ...query } = options;
    const coordinates = this.coordinatesAt(point, query);
    const wanted = steps && Array.from(steps, (step, k) => checkInteger(`steps[${k}]`, step, 0, this.time.steps));
    return this.fieldsOf(wanted ? pickColumns(coordinates, wanted) : coordinates);
  }

  /** What the estimate is made of. It is all zero for the space-time method and the hierarchical estimator. */
  diagnose(point: Point<P>, options: TrajectoryOptions<P> = {}): StepDiagnostics {
    const { steps } = this.#resultsAt(point, options, true);
    const [residuals, interpolation, growthRates, jacobians] = [0, 1, 2, 3].map((j) => columns(steps, j).data);
    return { residuals, interpolation, growthRates, jacobians };
  }

  /** @internal */
  coordinatesAt(point: Point<P>, options: TrajectoryOptions<P>): DenseMatrix {
    return this.#resultsAt(point, options, true).coordinates;
  }

  /** @internal */
  fieldsOf(coordinates: DenseMatrix): DenseMatrix {
    const { field } = this.stored;
    if (field) return multiply(field.basis, coordinates);
    throw new ReductaError('UNSUPPORTED', 'the model was saved without its basis, so it gives no fields');
  }

  /** @internal */
  meshAt(): ReturnType<Drawable['meshAt']> {
    const mesh = this.stored.field?.mesh;
    return mesh && { mesh: { nodes: mesh.nodes, cells: mesh.cells }, unknowns: this.fullSize, complex: false };
  }

  /** Writes a .rom file. Without the `basis` it gives no fields. */
  async save(path: string, options: { basis?: boolean } = {}): Promise<void> {
    checkKeys('the options of save', options, ['basis']);
    await writeAtomically(
      path,
      encodeTransientRom(options.basis === false ? { ...this.stored, field: undefined } : this.stored),
    );
  }

  /** Frees the native memory now, without waiting for the garbage collector. */
  dispose(): void {
    this.#disposed = true;
    this.#kernel.dispose();
    this.#other?.kernel.dispose();
  }

  #hasParts(): boolean {
    return this.interpolation.length > 0 && this.estimator !== 'hierarchical';
  }

  #run({ data, rows }: DenseMatrix, column: number, p: number): Float64Array {
    const first = column * rows + p * this.#times.length;
    return data.subarray(first, first + this.#times.length);
  }

  #series({ values, bounds, states }: TrajectoryResults, bounded: boolean): Series<O> {
    const column = ({ data, rows }: DenseMatrix, j: number): Float64Array => data.subarray(j * rows, (j + 1) * rows);
    const outputs = {} as Series<O>['outputs'];
    for (const [k, name] of this.outputNames.entries())
      outputs[name] = { value: column(values, k), bound: column(bounds, k) };
    return {
      times: this.#times.slice(),
      outputs,
      stateNorms: column(states, 0),
      stateBounds: column(states, 1),
      guarantee: bounded ? this.guarantee : 'none',
    };
  }

  #kernelFor(options: TrajectoryOptions<P>): TrajectoryKernel {
    checkKeys('the options', options, ['extrapolate', 'inputs']);
    const inputs = options.inputs as TrajectoryOptions['inputs'];
    if (inputs === undefined || this.#disposed) return this.#kernel;
    const driven = drivenBy(this.#scope, inputs, this.time);
    if (Object.keys(inputs).length === 0) return this.#kernel;
    if (this.stored.data.spaceTime)
      throw new ReductaError(
        'UNSUPPORTED',
        'inputs: a space-time model holds whole trajectories, so its inputs cannot be replaced',
      );
    const key = Object.values(inputs).every((one) => typeof one === 'string' || typeof one === 'number')
      ? JSON.stringify(inputs)
      : undefined;
    if (key !== undefined && this.#other?.key === key) return this.#other.kernel;
    const kernel = new TrajectoryKernel(this.stored.data, driven, this.parameters);
    this.#other?.kernel.dispose();
    this.#other = { key, kernel };
    return kernel;
  }

  #resultsAt(point: Point<P>, options: TrajectoryOptions<P>, detailed: boolean): TrajectoryResults {
    const kernel = this.#kernelFor(options);
    const values = this.parameters.checked(point, options.extrapolate);
    const results = kernel.evaluate(values, detailed);
    const failure = kernel.failureOf(results, 0, values);
    if (failure) throw failure;
    return results;
  }

  /** A function that throws fails its own point only. */
  #oneByOne(kernel: TrajectoryKernel, points: Float64Array, errors: (ReductaError | undefined)[]): TrajectoryResults {
    const none = kernel.evaluate(points.subarray(0, 0));
    const long = ({ cols }: DenseMatrix): DenseMatrix =>
      denseMatrix(errors.length * this.#times.length, cols, allocateDoubles(errors.length * this.#times.length * cols));
    const all = {
      ...{ ...none, values: long(none.values), bounds: long(none.bounds), states: long(none.states) },
      summaries: denseMatrix(none.summaries.rows, errors.length),
    };
    for (const p of errors.keys()) {
      try {
        if (errors[p]) continue;
        const one = kernel.evaluate(this.parameters.slice(points, p));
        columns(all.summaries, p).data.set(one.summaries.data);
        for (const key of MERGED)
          for (let j = 0; j < one[key].cols; j++) this.#run(all[key], j, p).set(this.#run(one[key], j, 0));
      } catch (error) {
        if (!(error instanceof ReductaError)) throw error;
        errors[p] = error;
      }
    }
    return all;
  }
}
