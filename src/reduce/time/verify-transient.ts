// Compares a reduced time-dependent model with the full one, at every step.
import { chooseNorm } from '../../certify/choose-norm.js';
import { DefinitenessTest } from '../../certify/definiteness.js';
import { checkKeys, invalid } from '../../core/check.js';
import { hasCode } from '../../core/errors.js';
import { withResources } from '../../core/resources.js';
import { concatenated, largestModulus } from '../../linalg/arrays.js';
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
import {
  type Comparison,
  type ErrorSummary,
  median,
  pointsToVerify,
  requireSame,
  summarize,
  timeEvaluation,
  type Verification,
  type VerifyOptions,
  violates,
} from '../comparison.js';
import { symmetricSum } from './coercivity.js';
import { ReducedTransientModel, type Trajectory } from './reduced-transient-model.js';

export type TransientVerifyOptions<P extends string = string> = VerifyOptions<P> & Pick<TrajectoryOptions<P>, 'inputs'>;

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
interface Row {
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

/** The effectivity is over all of time, and a violation at any step counts. */
function summaryOf(rows: readonly Comparison[][], scale?: number): ErrorSummary {
  const largest = (row: readonly Comparison[], key: keyof Comparison): number =>
    row.reduce((most, one) => Math.max(most, one[key]), 0);
  const overall = rows.map((row) => ({
    error: largest(row, 'error'),
    bound: largest(row, 'bound'),
    size: largest(row, 'size'),
  }));
  let worstStep: ErrorSummary['worstStep'];
  for (const row of rows)
    for (const [step, { bound, error }] of row.entries())
      if (bound / error < (worstStep?.effectivity ?? 1)) worstStep = { step, effectivity: bound / error };
  return { ...summarize(overall, scale), violations: rows.filter((row) => row.some(violates)).length, worstStep };
}

export async function verifyTransient(
  model: TransientModel,
  rom: unknown,
  options: TransientVerifyOptions,
): Promise<Verification> {
  if (!(rom instanceof ReducedTransientModel)) throw invalid('the reduced model', 'that of a model with time', rom);
  const { system, parameters, outputNames, time } = model;
  requireSame('parameters are', parameters.names, rom.parameters.names);
  requireSame('outputs are', outputNames, rom.outputNames);
  requireSame('number of unknowns is', model.size, rom.fullSize);
  requireSame(
    'time is',
    ...([time, rom.time].map(({ end, steps, scheme }) => `${steps} steps of ${scheme} to ${end}`) as [string, string]),
  );
  checkKeys('the options of verify', options, ['points', 'seed', 'signal', 'onProgress', 'inputs']);
  const named = pointsToVerify(options, parameters, rom.parameters);
  const [query, fixed] = [{ inputs: options.inputs }, rom.hasBasis ? await fixedMatrix(model, rom) : undefined];

  return withResources(async (own) => {
    const solver = own(new TrajectorySolver(system, drivenBy(system.scope, options.inputs, time)));
    const compare = async (point: Record<string, number>, reduced: Trajectory): Promise<Row> => {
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
    const [rows, done, singular, failed]: [Row[], Record<string, number>[], unknown[], unknown[]] = [[], [], [], []];
    for (const point of named) {
      let failures = failed;
      try {
        const reduced = rom.evaluate(point, query);
        failures = singular;
        rows.push(await compare(point, reduced));
        done.push(point);
      } catch (error) {
        if (!(['SINGULAR', 'NOT_CONVERGED', 'NOT_FINITE'] as const).some((code) => hasCode(error, code))) throw error;
        failures.push(error);
      }
      options.onProgress?.({ done: rows.length, total: named.length });
      if (options.signal?.aborted) break;
    }
    if (rows.length === 0) throw [...singular, ...failed][0];
    const ofOutput = (k: number) =>
      summaryOf(
        rows.map((row) => row.outputs[k]),
        largestModulus(Float64Array.from(rows.flatMap((row) => row.outputs[k].map(({ size }) => size)))),
      );
    const [secondsPerSolve, secondsPerEvaluation] = [
      median(rows.map((row) => row.seconds)),
      timeEvaluation((k) => rom.evaluate(done[k % done.length], query), 1),
    ];
    return {
      ...{ points: rows.length, guarantee: rom.guarantee, singular: singular.length, failed: failed.length },
      violations: rows.filter((row) => [row.state, ...row.outputs].some((series) => series.some(violates))).length,
      uncertified: rows.filter((row) => !row.bounded).length,
      state: rom.hasBasis ? summaryOf(rows.map((row) => row.state)) : undefined,
      outputs: Object.fromEntries(outputNames.map((name, k) => [name, ofOutput(k)])),
      ...{ speedup: secondsPerSolve / secondsPerEvaluation, secondsPerSolve, secondsPerEvaluation },
    };
  });
}
