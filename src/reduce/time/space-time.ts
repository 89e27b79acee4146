// The space-time method of Glas, Mayerhofer and Urban, "Two ways to treat time in reduced basis methods", 2017: a trajectory is
// one snapshot, and a query is one least-squares problem. Here the trajectories are those of a POD-greedy model, so they are
// short, and their residuals in the full model are exact all the same.
import { type GreedyStep, greedy, type StopReason } from '../../basis/greedy.js';
import { OrthonormalBasis } from '../../basis/orthonormal-basis.js';
import { ReductaError } from '../../core/errors.js';
import { withResources } from '../../core/resources.js';
import { columns, type DenseMatrix, denseMatrix, joinColumns, resized, scaledColumns } from '../../linalg/matrix.js';
import { linearCombination, multiplyAsync } from '../../linalg/products.js';
import { coefficientsOf } from '../../models/time/evolution-system.js';
import { asGiven } from '../../models/time/inputs.js';
import { variesInTime } from '../../models/time/read-time.js';
import { atTimes, endShare, stepOf, timesOf } from '../../models/time/time-grid.js';
import { evaluateCoefficients } from '../../parameters/coefficients.js';
import { rewritten } from '../../parameters/rewrite.js';
import type { Placed } from '../../parameters/scope.js';
import { separate } from '../../parameters/separate.js';
import type { TrainingSet, Worst } from '../training-set.js';
import { judgeByBounds } from './judge.js';
import type { TransientSettings } from './options.js';
import { stored, type TransientSetting } from './setting.js';
import { transientSet } from './trainer.js';
import { TrajectoryKernel } from './trajectory-kernel.js';
import type { TransientData } from './transient-data.js';

/** A function of the parameters times a fixed one of time, which belongs to the term with the number `term`. */
interface Separated {
  readonly term: number;
  readonly weight: Placed;
  readonly series: Float64Array;
}

function separated(coefficients: readonly Placed[], { system: { scope, evolution } }: TransientSetting): Separated[] {
  const { parameters, time } = evolution;
  const points = atTimes(parameters.midRange(), parameters.names.length, timesOf(time));
  return coefficients.flatMap(({ place, formula }, term) => {
    const { products, rest } = separate(
      rewritten(formula, (part) => (part.op === 'variable' ? part.meaning?.formula : undefined)),
      ['t'],
    );
    if (rest)
      throw new ReductaError(
        'UNSUPPORTED',
        `${place}: the method "space-time" needs sums of functions of t times functions of the parameters`,
      );
    return products.map(({ weight, shape }) => ({
      term,
      weight: { place, formula: weight },
      series: evaluateCoefficients(scope, [{ place, formula: shape }], false, points).data,
    }));
  });
}

/** Refuses what the method cannot do before any time is spent. */
export function checkSpaceTime(setting: TransientSetting): void {
  const { scope, evolution, masses, operators, loads, lifting } = setting.system;
  const varying = coefficientsOf([...masses, ...operators]).find((one) => variesInTime(scope, evolution, [one]));
  if (varying)
    throw new ReductaError(
      'UNSUPPORTED',
      `${varying.place} varies in time, which does not go with the method "space-time"`,
    );
  separated(coefficientsOf([...loads, ...lifting]), setting);
}

export interface SpaceTimeRun {
  data: TransientData;
  set: TrainingSet;
  reason: StopReason;
  history: GreedyStep<Worst>[];
}

export function trainSpaceTime(
  setting: TransientSetting,
  spatial: TransientData,
  settings: TransientSettings,
  onStep: (step: GreedyStep<Worst>) => void,
): Promise<SpaceTimeRun> {
  const { scope, evolution, masses, operators, loads, lifting, initial } = setting.system;
  const { parameters, time } = evolution;
  const { kept, roundoff } = spatial.residuals;
  const [size, length, steps] = [spatial.system.loads.rows, spatial.system.masses[0].cols, time.steps];
  const [root, share] = [Math.sqrt(stepOf(time)), endShare(time)];
  const [height, flat] = [
    kept.loads.rows,
    (matrix: DenseMatrix): DenseMatrix => denseMatrix(matrix.data.length, 1, matrix.data),
  ];
  /** A column for each step, from the columns for its two ends. */
  const mixed = (all: DenseMatrix, old: number, next: number): DenseMatrix =>
    linearCombination([old, next], [columns(all, 0, steps), columns(all, 1, steps + 1)]);
  const meanOf = (all: DenseMatrix): DenseMatrix => mixed(all, root * (1 - share), root * share);
  const outer = (vector: DenseMatrix, series: Float64Array): DenseMatrix =>
    scaledColumns(joinColumns(Array(series.length).fill(vector)), series);
  const unit = (k: number): DenseMatrix =>
    denseMatrix(
      length,
      1,
      Array.from({ length }, (_, i) => Number(i === k)),
    );

  // The initial state and the prescribed values are trajectories of known amplitude, so that the basis starts from zero.
  const fixed = [
    ...coefficientsOf(initial).map((weight, q) => ({
      weight,
      states: outer(resized(columns(spatial.system.initial, q), length, 1), new Float64Array(steps + 1).fill(1)),
    })),
    ...separated(coefficientsOf(lifting), setting).map(({ term, weight, series }) => ({
      weight,
      states: outer(unit(size + term), series),
    })),
  ];
  const sources = separated(coefficientsOf(loads), setting);
  const coefficients = stored([
    ...coefficientsOf([...masses, ...operators]),
    ...[...sources, ...fixed].map(({ weight }) => weight),
  ]);

  return withResources(async (own) => {
    const [basis, directions] = [
      own(new OrthonormalBasis(length * (steps + 1), false)),
      own(new OrthonormalBasis(height * steps, false)),
    ];
    const factorOf = (vectors: readonly DenseMatrix[]): Promise<DenseMatrix> =>
      directions.extend(joinColumns([denseMatrix(height * steps, 0), ...vectors.map(flat)]), roundoff / 16);
    const imagesOf = async (states: DenseMatrix): Promise<DenseMatrix> => {
      const [rates, means] = [mixed(states, -1 / root, 1 / root), meanOf(states)];
      return factorOf(
        await Promise.all([
          ...kept.masses.map((term) => multiplyAsync(term, rates)),
          ...kept.operators.map((term) => multiplyAsync(term, means)),
        ]),
      );
    };
    const ofLoads = await factorOf(sources.map(({ term, series }) => meanOf(outer(columns(kept.loads, term), series))));
    const [ofFixed, ofBasis]: DenseMatrix[][] = [[], []];
    for (const { states } of fixed) ofFixed.push(await imagesOf(states));
    const stepping = own(new TrajectoryKernel(spatial, asGiven(scope), parameters));

    const data = async (): Promise<TransientData> => ({
      ...spatial,
      spaceTime: {
        ...{ coefficients, roundoff, size: basis.size, loads: resized(ofLoads, directions.size, ofLoads.cols) },
        trajectories: joinColumns([await basis.columns(), ...fixed.map(({ states }) => flat(states))]),
        terms: [...masses, ...operators].map((_, q) =>
          joinColumns([denseMatrix(directions.size, 0), ...[...ofBasis, ...ofFixed].map((all) => columns(all, q))]),
        ),
      },
    });
    const set = transientSet(setting, settings);
    const surrogate = {
      get size() {
        return basis.size;
      },
      worst: () =>
        withResources(async (briefly) =>
          set.worst(
            judgeByBounds(briefly(new TrajectoryKernel(await data(), asGiven(scope), parameters)), settings.goal),
          ),
        ),
      async enrich({ point }: Worst) {
        const { coordinates } = await stepping.evaluateAsync(point, true);
        const amplitudes = evaluateCoefficients(
          scope,
          fixed.map(({ weight }) => weight),
          false,
          atTimes(point, point.length, [0]),
        ).data;
        const rest = linearCombination(
          [1, ...amplitudes.map((value) => -value)],
          [coordinates, ...fixed.map(({ states }) => states)],
        );
        // Rounding must not move what is prescribed.
        const free = resized(resized(rest, size, steps + 1), length, steps + 1);
        columns(free, 0).data.fill(0);
        const before = basis.size;
        await basis.extend(flat(free), roundoff);
        if (basis.size > before)
          ofBasis.push(await imagesOf(denseMatrix(length, steps + 1, (await basis.columns(before)).data)));
        return basis.size > before;
      },
    };
    return { ...(await greedy(surrogate, { ...settings, onStep })), data: await data(), set };
  });
}
