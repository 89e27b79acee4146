// Runs the data of a reduced time-dependent model in the addon.
import { setImmediate } from 'node:timers/promises';
import { ReductaError } from '../../core/errors.js';
import type { Resource } from '../../core/resources.js';
import type { DenseMatrix } from '../../linalg/matrix.js';
import type { Driven } from '../../models/time/inputs.js';
import { type CalledTerm, pointCall } from '../../models/time/point-calls.js';
import { atTimes, isExplicit, nodesOf, stepFailure, stepOf } from '../../models/time/time-grid.js';
import { native } from '../../native/addon.js';
import type { Handle } from '../../native/operations.js';
import type { CompiledFunction, PointCall, ProjectedSource, TrajectoryResults } from '../../native/time-operations.js';
import type { UserFunction } from '../../parameters/callbacks.js';
import { evaluateCoefficients } from '../../parameters/coefficients.js';
import { compile } from '../../parameters/compile.js';
import { partial } from '../../parameters/differentiate.js';
import { ZERO } from '../../parameters/formula.js';
import type { Placed } from '../../parameters/scope.js';
import type { ParameterSpace } from '../../parameters/space.js';
import { parseStored } from '../online-kernel.js';
import type { StoredCoefficient } from '../reduced-data.js';
import type { ProjectedData, StoredFunction, TransientData } from './transient-data.js';

/** The rows of the summary of a point. */
export const [NORM, BOUND, RESIDUAL_PART, INTERPOLATION_PART, FAILURE, FAILED_STEP] = [0, 1, 2, 3, 4, 5];
const BAD_COEFFICIENT = 4;

export class TrajectoryKernel implements Resource {
  /** Whether JavaScript runs for each point. */
  readonly calls: boolean;
  readonly #handle: Handle<'trajectories'>;
  readonly #call: PointCall | undefined;
  readonly #nodes: Float64Array;
  readonly #coefficients: Placed[];

  /** `space` has the parameters without t. */
  constructor(
    readonly data: TransientData,
    private readonly driven: Driven,
    readonly space: ParameterSpace,
  ) {
    const { scope, rewrite } = driven;
    const { time, coefficients, residuals, growth, constraints, spaceTime } = data;
    const read = (list: readonly StoredCoefficient[]): Placed[] =>
      list.map((one) => ({ place: one.place, formula: rewrite(parseStored(scope, one).formula) }));
    const programOf = (list: readonly Placed[]) =>
      compile(
        list.map(({ formula }) => formula),
        scope.variables,
        false,
      );
    const called: CalledTerm[] = [];
    const compiled = <T extends StoredFunction>(term: T, withSlopes: boolean): T & CompiledFunction => {
      const { place, expression, stencil, sites, arguments: args, fixed } = term;
      const names = [...scope.variables, ...sites, ...args];
      if (expression !== undefined) {
        const g = rewrite(scope.parse(expression, [...sites, ...args]));
        return {
          ...term,
          program: compile([g, ...(withSlopes ? args.map((name) => partial(g, name)) : [])], names, false),
        };
      }
      const call = scope.functions.find((one) => one.pointwise && one.place === place)?.call as
        | UserFunction
        | undefined;
      if (!call) throw new ReductaError('BAD_FILE', `${place} has no function`);
      const number = called.push({ function: { place, call, stencil }, fixed, arguments: args.length }) - 1;
      return { ...term, program: compile([ZERO], names, false), call: number };
    };
    const linearized = !isExplicit(time) && time.scheme !== 'semi-implicit';
    const systemOf = (system: ProjectedData): ProjectedSource<CompiledFunction> => ({
      ...system,
      terms: system.terms.map((term) => compiled(term, linearized)),
    });
    const [terms, outputs] = [read(coefficients.terms), read(coefficients.outputs)];
    const weights = read((constraints?.weights ?? []).map((expression) => ({ place: 'constraints', expression })));
    this.#coefficients = [...terms, ...outputs];
    this.#nodes = nodesOf(time);
    this.#handle = native().trajectoriesCreate({
      ...{ scheme: time.scheme, step: stepOf(time), times: this.#nodes, parameters: space.names.length },
      program: programOf([...terms, ...read(coefficients.growth), ...weights, ...outputs]),
      system: systemOf(data.system),
      reference: data.reference && systemOf(data.reference),
      residuals: {
        ...residuals,
        coefficients: residuals.coefficients.map((one) => ({
          ...compiled(one, false),
          points: Int32Array.from(one.points),
        })),
      },
      growth: { ...growth, constraints, jacobians: growth.jacobians.map((one) => compiled(one, true)) },
      outputs: { ...data.outputs, count: data.outputNames.length },
      spaceTime: spaceTime && { ...spaceTime, program: programOf(read(spaceTime.coefficients)) },
    });
    this.#call = pointCall(called, scope.space);
    this.calls = scope.functions.length > 0;
  }

  evaluate(points: Float64Array, detailed = false): TrajectoryResults {
    const count = this.space.count(points);
    const all = native().trajectoriesEvaluate(this.#handle, this.#inputs(points), count, detailed, this.#call);
    return this.#split(all, count, detailed);
  }

  async evaluateAsync(points: Float64Array, detailed = false): Promise<TrajectoryResults> {
    if (this.#call) return setImmediate().then(() => this.evaluate(points, detailed));
    const count = this.space.count(points);
    const all = await native().trajectoriesEvaluateAsync(this.#handle, this.#inputs(points), count, detailed);
    return this.#split(all, count, detailed);
  }

  /** Why point `p` of some results has no trajectory, if it has none. */
  failureOf({ summaries }: TrajectoryResults, p: number, point: Float64Array): ReductaError | undefined {
    const [kind, step] = [FAILURE, FAILED_STEP].map((row) => summaries.data[p * summaries.rows + row]);
    if (kind === 0) return undefined;
    if (kind !== BAD_COEFFICIENT) return stepFailure('reduced', kind, step, this.data.time, this.space.describe(point));
    try {
      evaluateCoefficients(
        this.driven.scope,
        this.#coefficients,
        false,
        atTimes(point, point.length, [this.#nodes[step]]),
      );
    } catch (error) {
      if (error instanceof ReductaError) return error;
    }
    return new ReductaError('NOT_FINITE', `a coefficient is not finite at ${this.space.describe(point)}`);
  }

  /** Whether the point's own coefficients have failed, which no basis can mend. */
  hasBadCoefficient({ summaries }: TrajectoryResults, p: number): boolean {
    return summaries.data[p * summaries.rows + FAILURE] === BAD_COEFFICIENT;
  }

  dispose(): void {
    native().release(this.#handle);
  }

  #split(all: Float64Array, count: number, detailed: boolean): TrajectoryResults {
    const { time, outputNames, system } = this.data;
    const times = count * (time.steps + 1);
    let end = 0;
    const part = (rows: number, cols: number): DenseMatrix => {
      end += rows * cols;
      return { kind: 'dense', rows, cols, complex: false, data: all.subarray(end - rows * cols, end) };
    };
    return {
      values: part(times, outputNames.length),
      bounds: part(times, outputNames.length),
      states: part(times, 2),
      summaries: part(FAILED_STEP + 1, count),
      coordinates: part(system.masses[0].cols, detailed ? times : 0),
      steps: part(detailed ? count * time.steps : 0, 4),
    };
  }

  #inputs(points: Float64Array): Float64Array {
    const { scope } = this.driven;
    if (scope.variables.length === scope.space.names.length) return points;
    return scope.inputs(atTimes(points, this.space.names.length, this.#nodes));
  }
}
