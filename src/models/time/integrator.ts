// Takes the steps of a full model in the addon.
import { setImmediate } from 'node:timers/promises';
import type { Resource } from '../../core/resources.js';
import { columns, type DenseMatrix, denseMatrix, pickRows, type SparseMatrix } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import { joinSparseColumns, range, sparseMatrix, toSparse } from '../../linalg/sparse.js';
import { native } from '../../native/addon.js';
import type { Handle } from '../../native/operations.js';
import type { DynamicsSource, PointCall } from '../../native/time-operations.js';
import { evaluateCoefficients } from '../../parameters/coefficients.js';
import { compile } from '../../parameters/compile.js';
import { partial } from '../../parameters/differentiate.js';
import type { Placed } from '../../parameters/scope.js';
import type { LoadTerm } from '../affine-system.js';
import type { PointwiseTerm } from '../pointwise.js';
import {
  coefficientsOf,
  type EvolutionSystem,
  type LiftedTerm,
  stepCoefficients,
  vectorsOf,
} from './evolution-system.js';
import type { Driven } from './inputs.js';
import { pointCall } from './point-calls.js';
import { atTimes, isExplicit, isSecondOrder, nodesOf, stepOf } from './time-grid.js';

function termSource(
  term: PointwiseTerm,
  system: EvolutionSystem,
  { scope, rewrite }: Driven,
): DynamicsSource['terms'][number] {
  const { size, unknowns, lifting, evolution } = system;
  const free = unknowns?.free ?? range(size);
  const selection = sparseMatrix(term.weight.rows, size, {
    rowIndex: free,
    colIndex: range(size),
    data: new Float64Array(size).fill(1),
  });
  const trial = joinSparseColumns(selection.rows, [selection, toSparse(vectorsOf(selection.rows, lifting))]);
  const g = 'op' in term.function ? rewrite(term.function) : undefined;
  const names = [...scope.variables, ...term.sites.names, ...term.arguments];
  return {
    weight: { ...native().sparseSubmatrix(term.weight, free, range(term.weight.cols)), rows: trial.cols },
    samples: term.samples.map((sample) => (unknowns ? multiply(sample, trial) : sample)),
    fixed: term.sites.coordinates,
    values: g && compile([g], names, false),
    slopes:
      g && !isExplicit(evolution.time)
        ? compile(
            term.arguments.map((name) => partial(g, name)),
            names,
            false,
          )
        : undefined,
  };
}

/** What passes from one step to the next, apart from the coefficients of the lifting. */
export interface Carry {
  readonly state: Float64Array;
  /** In a model of second order the velocity, and then p, p′ and p″ of each pole. */
  readonly rest: Float64Array;
}

export interface Steps {
  /** A column for each time. */
  readonly states: DenseMatrix;
  readonly lifting: DenseMatrix;
  /** The field p of each pole. */
  readonly memories: readonly DenseMatrix[];
  readonly carry: Carry;
  /** Not 0 if the step after these has failed. */
  readonly failure: number;
}

export class Integrator implements Resource {
  private constructor(
    readonly system: EvolutionSystem,
    private readonly driven: Driven,
    private readonly handle: Handle<'dynamics'>,
    private readonly call: PointCall | undefined,
  ) {}

  static async of(system: EvolutionSystem, nonlinear: readonly PointwiseTerm[], driven: Driven): Promise<Integrator> {
    const { size, evolution } = system;
    const whole = ({ matrix, lifted }: LiftedTerm): SparseMatrix => joinSparseColumns(size, [matrix, toSparse(lifted)]);
    const handle = await native().dynamicsCreateAsync({
      scheme: evolution.time.scheme,
      step: stepOf(evolution.time),
      masses: system.masses.map(whole),
      operators: system.operators.map(whole),
      loads: vectorsOf(size, system.loads),
      terms: nonlinear.map((term) => termSource(term, system, driven)),
      poles: evolution.poles.length / 2,
      variables: driven.scope.variables.length,
    });
    const called = nonlinear.map(({ function: g, sites, arguments: args }) =>
      'op' in g ? undefined : { function: g, fixed: sites.coordinates, arguments: args.length },
    );
    return new Integrator(system, driven, handle, pointCall(called, system.scope.space));
  }

  /** A row for each coefficient and a column for each of the points, which have their times. */
  valuesOf(coefficients: readonly Placed[], points: Float64Array, inputs?: Float64Array): DenseMatrix {
    const { scope, rewrite } = this.driven;
    const rewritten = coefficients.map((one) => ({ ...one, formula: rewrite(one.formula) }));
    return evaluateCoefficients(scope, rewritten, false, points, inputs);
  }

  start(point: Float64Array): Carry {
    const { size, initial, velocity, evolution } = this.system;
    const sum = (terms: readonly LoadTerm[]): Float64Array =>
      terms.length === 0
        ? new Float64Array(size)
        : multiply(vectorsOf(size, terms), this.valuesOf(coefficientsOf(terms), atTimes(point, point.length, [0])))
            .data;
    const rest = new Float64Array(isSecondOrder(evolution.time) ? size * (1 + 1.5 * evolution.poles.length) : 0);
    if (rest.length > 0) rest.set(sum(velocity));
    return { state: sum(initial), rest };
  }

  /** The times after `from` up to `to`; and time 0, if `from` is that. */
  async run(point: Float64Array, from: number, to: number, { state, rest }: Carry): Promise<Steps> {
    const { system, driven, handle, call } = this;
    const { size, lifting, evolution } = system;
    const points = atTimes(point, point.length, nodesOf(evolution.time, from, to));
    const inputs = driven.scope.inputs(points);
    const coefficients = this.valuesOf(stepCoefficients(system), points, inputs);
    const [extended, polesAt] = [size + lifting.length, coefficients.rows - evolution.poles.length];
    const carry = new Float64Array(extended + rest.length);
    carry.set(state);
    carry.set(coefficients.data.subarray(polesAt - lifting.length, polesAt), size);
    carry.set(rest, extended);
    const variables = denseMatrix(driven.scope.variables.length, coefficients.cols, inputs);
    // A function can only be called on this thread, so the event loop gets its turn in between.
    if (call) await setImmediate();
    const { carries, failure } = call
      ? native().dynamicsRun(handle, coefficients, variables, from, carry, call)
      : await native().dynamicsRunAsync(handle, coefficients, variables, from, carry);
    const rows = (first: number, count: number): DenseMatrix =>
      count === carries.rows
        ? carries
        : pickRows(
            carries,
            range(count).map((k) => first + k),
          );
    const last = carries.cols > 0 ? columns(carries, carries.cols - 1).data : carry;
    return {
      failure,
      states: rows(0, size),
      lifting: rows(size, lifting.length),
      memories: Array.from({ length: evolution.poles.length / 2 }, (_, j) => rows(extended + (1 + 3 * j) * size, size)),
      carry: { state: last.slice(0, size), rest: last.slice(extended) },
    };
  }

  dispose(): void {
    native().release(this.handle);
  }
}
