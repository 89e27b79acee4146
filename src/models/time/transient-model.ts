import { checkKeys, checkSignal } from '../../core/check.js';
import { withResources } from '../../core/resources.js';
import { allocateDoubles, columns, type DenseMatrix, denseMatrix } from '../../linalg/matrix.js';
import type { ParameterSpace, Point } from '../../parameters/space.js';
import { withdrawn } from '../../run/executor.js';
import type { Drawable } from '../field-mesh.js';
import { drivenBy, type TrajectoryOptions } from './inputs.js';
import type { TransientSystem } from './read-time.js';
import { type TimeGrid, timesOf } from './time-grid.js';
import { fieldsIn, outputsIn, TrajectorySolver } from './trajectory-solver.js';

export interface TrajectorySolution<O extends string = string> {
  times: Float64Array;
  /** A value for each time. */
  outputs: Record<O, Float64Array>;
  /** All unknowns at the end. */
  field: Float64Array;
  /** If they were asked for, a column for each time. */
  fields?: DenseMatrix;
}

export interface TrajectorySolveOptions<P extends string = string> extends TrajectoryOptions<P> {
  /** Keeps the field of every time. */
  fields?: boolean;
  /** Ends the work with the error ABORTED. */
  signal?: AbortSignal;
}

/** A time-dependent full-order model: M u′ + A u = f, or M u″ + A u = f, perhaps with nonlinear terms on the left. */
export class TransientModel<P extends string = string, O extends string = string> implements Drawable {
  readonly kind = 'transient';
  readonly parameters: ParameterSpace<P>;
  readonly outputNames: readonly O[];
  readonly inputNames: readonly string[];
  /** The number of unknowns, prescribed ones included. */
  readonly size: number;
  readonly time: TimeGrid;
  readonly complex = false;
  readonly hasMesh: boolean;
  /** @internal */
  readonly system: TransientSystem;

  /** @internal */
  constructor(system: TransientSystem) {
    this.system = system;
    this.parameters = system.evolution.parameters as ParameterSpace<P>;
    this.outputNames = system.outputNames as O[];
    this.inputNames = Object.keys(system.scope.namedInputs);
    this.size = system.unknowns;
    this.time = system.evolution.time;
    this.hasMesh = system.mesh !== undefined;
  }

  /** Takes all steps of the full model. */
  solve(point: Point<P>, options: TrajectorySolveOptions<P> = {}): Promise<TrajectorySolution<O>> {
    return withResources(async (own) => {
      checkKeys('the options of solve', options, ['extrapolate', 'inputs', 'fields', 'signal']);
      const { system, time, size, outputNames } = this;
      const [values, signal] = [this.parameters.checked(point, options.extrapolate), checkSignal(options.signal)];
      const solver = own(
        new TrajectorySolver(system, drivenBy(system.scope, options.inputs as TrajectoryOptions['inputs'], time)),
      );
      const times = timesOf(time);
      const series = outputNames.map(() => new Float64Array(times.length));
      const all = options.fields ? denseMatrix(size, times.length, allocateDoubles(size * times.length)) : undefined;
      let field = new Float64Array(0);
      for await (const stretch of solver.stretches(values)) {
        if (signal?.aborted) throw withdrawn();
        const fields = await fieldsIn(stretch);
        const { data } = await outputsIn(stretch, fields, series.length);
        for (const [k, value] of data.entries())
          series[k % series.length][stretch.first + Math.floor(k / series.length)] = value;
        all?.data.set(fields.data, stretch.first * size);
        field = columns(fields, fields.cols - 1).data.slice();
      }
      const outputs = Object.fromEntries(outputNames.map((name, k) => [name, series[k]])) as Record<O, Float64Array>;
      return { times, outputs, field, ...(all && { fields: all }) };
    });
  }

  /** @internal */
  meshAt(): ReturnType<Drawable['meshAt']> {
    const { mesh } = this.system;
    return mesh && { mesh: { nodes: mesh.nodes, cells: mesh.cells }, unknowns: this.size, complex: false };
  }
}
