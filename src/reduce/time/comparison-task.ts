// Compares one reduced trajectory with the full one, at every step.
import { chooseNorm } from '../../certify/choose-norm.js';
import { DefinitenessTest } from '../../certify/definiteness.js';
import { withResources } from '../../core/resources.js';
import { concatenated } from '../../linalg/arrays.js';
import { columns, type DenseMatrix, denseMatrix, joinColumns, type SparseMatrix } from '../../linalg/matrix.js';
import { columnProducts, linearCombination, multiplyAsync } from '../../linalg/products.js';
import { range } from '../../linalg/sparse.js';
import type { OperatorTerm } from '../../models/affine-system.js';
import { restrict } from '../../models/dirichlet.js';
import { affineSystemOf } from '../../models/non-affine-system.js';
import { coefficientsOf } from '../../models/time/evolution-system.js';
import { drivenBy, type TrajectoryOptions } from '../../models/time/inputs.js';
import { atTimes, endShare, stepOf, timeAt } from '../../models/time/time-grid.js';
import { fieldsIn, outputsIn, type Stretch, TrajectorySolver } from '../../models/time/trajectory-solver.js';
import type { TransientModel } from '../../models/time/transient-model.js';
import type { Task } from '../../run/executor.js';
import type { Comparison } from '../comparison.js';
import { symmetricSum } from './coercivity.js';
import type { ReducedTransientModel } from './reduced-transient-model.js';

const formsOf = async (matrix: SparseMatrix, vectors: DenseMatrix): Promise<Float64Array> =>
  columnProducts(vectors, await multiplyAsync(matrix, vectors)).re;

/** Takes the norm that a reduced model names, of one stretch of a trajectory after another. */
class Meter {
  #last: DenseMatrix | undefined;
  #integral = 0;

  /** `fixed` is the matrix of the norm where that does not follow the model's own terms. */
  constructor(
    private readonly model: TransientModel,
    private readonly rom: ReducedTransientModel,
    private readonly fixed: SparseMatrix | undefined,
  ) {}

  async norms(vectors: DenseMatrix, { first, points, integrator }: Stretch): Promise<Float64Array> {
    const { model, rom, fixed } = this;
    if (fixed && rom.estimator !== 'energy')
      return (await formsOf(fixed, vectors)).map((square) => Math.sqrt(Math.max(0, square)));
    const { time, parameters, system: full } = model;
    const { masses, operators } = integrator.system;
    const [share, count] = [endShare(time), vectors.cols];
    const all = joinColumns([this.#last ?? columns(vectors, 0), vectors]);
    const times = concatenated(
      atTimes(points.subarray(0, parameters.names.length), parameters.names.length, [
        timeAt(time, Math.max(0, first - 1)),
      ]),
      points,
    );
    const means = linearCombination([1 - share, share], [columns(all, 0, count), columns(all, 1, count + 1)]);
    const weighted = async (terms: readonly OperatorTerm[], of: DenseMatrix, end: number): Promise<Float64Array> => {
      const [{ data, rows }, total] = [integrator.valuesOf(coefficientsOf(terms), times), new Float64Array(count)];
      for (const [q, { matrix }] of terms.entries())
        for (const [j, square] of (await formsOf(matrix, of)).entries())
          total[j] += square * ((1 - end) * data[j * rows + q] + end * data[(j + 1) * rows + q]);
      return total;
    };
    const { shift } = rom.stored.data.growth;
    const energies = await weighted(
      fixed && full.stability ? [{ coefficient: full.stability, matrix: fixed }] : operators,
      means,
      share,
    );
    const shifts = shift > 0 ? await weighted(masses, means, share) : undefined;
    this.#last = columns(vectors, count - 1);
    return (await weighted(masses, vectors, 1)).map((mass, j) => {
      if (first + j > 0) this.#integral += stepOf(time) * Math.max(0, energies[j] + shift * (shifts?.[j] ?? 0));
      return Math.sqrt(Math.max(0, mass) + this.#integral);
    });
  }
}

/** The comparisons at each time. */
export interface Row {
  state: Comparison[];
  outputs: Comparison[][];
  seconds: number;
  bounded: boolean;
}

async function fixedMatrix(model: TransientModel, rom: ReducedTransientModel): Promise<SparseMatrix | undefined> {
  const { system } = model;
  if (rom.estimator === 'energy' && !rom.stored.data.growth.fixedNorm) return undefined;
  return withResources(async (own) => {
    if (rom.estimator === 'energy')
      return own((await chooseNorm(affineSystemOf(system, system.terms), own(new DefinitenessTest()))).norm).matrix;
    const middle = system.scope.space.midRange();
    const frozen = await own(new TrajectorySolver(system)).systemAt(middle);
    return symmetricSum(frozen, frozen.masses, middle);
  });
}

export interface ComparisonSubject {
  readonly model: TransientModel;
  readonly rom: ReducedTransientModel;
  readonly inputs: TrajectoryOptions['inputs'];
}

export const comparisonTask: Task<ComparisonSubject, Record<string, number>, Row> = {
  name: 'comparison',
  async prepare({ model, rom, inputs }, own) {
    const { system, parameters, outputNames, time } = model;
    const [query, fixed] = [{ inputs }, rom.hasBasis ? await fixedMatrix(model, rom) : undefined];
    const solver = own(new TrajectorySolver(system, drivenBy(system.scope, inputs, time)));
    return async (point) => {
      const reduced = rom.evaluate(point, query);
      const row: Row = {
        state: [],
        outputs: outputNames.map(() => []),
        seconds: 0,
        bounded: reduced.guarantee !== 'none',
      };
      const coordinates = rom.hasBasis ? rom.coordinatesAt(point, query) : denseMatrix(0, 0);
      const [ofError, ofState] = [new Meter(model, rom, fixed), new Meter(model, rom, fixed)];
      let start = performance.now();
      for await (const stretch of solver.stretches(parameters.read(point))) {
        const { first, states, integrator } = stretch;
        const exact = await outputsIn(stretch, await fieldsIn(stretch), outputNames.length);
        row.seconds += (performance.now() - start) / 1000;
        for (const [k, name] of outputNames.entries()) {
          const { value, bound } = reduced.outputs[name];
          for (const j of range(states.cols))
            row.outputs[k].push({
              error: Math.abs(exact.data[j * exact.rows + k] - value[first + j]),
              bound: bound[first + j],
              size: Math.abs(exact.data[j * exact.rows + k]),
            });
        }
        if (rom.hasBasis) {
          const approximate = restrict(
            rom.fieldsOf(columns(coordinates, first, first + states.cols)),
            integrator.system.unknowns,
          );
          const [errors, sizes] = [
            await ofError.norms(linearCombination([1, -1], [states, approximate]), stretch),
            await ofState.norms(states, stretch),
          ];
          for (const [j, error] of errors.entries())
            row.state.push({ error, bound: reduced.stateBounds[first + j], size: sizes[j] });
        }
        start = performance.now();
      }
      return row;
    };
  },
};
