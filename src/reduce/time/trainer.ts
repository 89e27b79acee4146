// POD-greedy, after Haasdonk and Ohlberger, "Reduced basis method for finite volume approximations of parametrized linear
// evolution equations", 2008, and its relatives: each step takes modes of what the basis misses of the worst trajectory, and
// lets the interpolants see that trajectory too.

import type { Surrogate } from '../../basis/greedy.js';
import { snapshotBlocks } from '../../basis/pod.js';
import { ResidualFactor } from '../../certify/residual-factor.js';
import { residualRoundoff } from '../../certify/roundoff.js';
import { Sketch } from '../../certify/sketch.js';
import { ReductaError } from '../../core/errors.js';
import { permutation, seededRandom } from '../../core/random.js';
import { type Own, withResources } from '../../core/resources.js';
import { checkFinite, columns, type DenseMatrix, denseMatrix, joinColumns, pickColumns } from '../../linalg/matrix.js';
import { columnProducts, linearCombination, multiplyAsync } from '../../linalg/products.js';
import { range } from '../../linalg/sparse.js';
import { restrict } from '../../models/dirichlet.js';
import { isKept, vectorsOf } from '../../models/time/evolution-system.js';
import { asGiven } from '../../models/time/inputs.js';
import { atTimes, stepOf, timeAt } from '../../models/time/time-grid.js';
import type { ParameterSpace } from '../../parameters/space.js';
import { Batch } from '../batch.js';
import { freshPoints, TrainingSet, type Worst } from '../training-set.js';
import { assembled } from './assemble.js';
import { imagesOf } from './hyper-parts.js';
import { HyperReducer } from './hyper-reducer.js';
import { judgeByBounds } from './judge.js';
import { KnownTrajectories } from './known-trajectories.js';
import { condensed, ModeFinder } from './modes.js';
import type { TransientSettings } from './options.js';
import { Projector } from './projector.js';
import type { TransientSetting } from './setting.js';
import type { SnapshotBlock, SnapshotSource } from './snapshots.js';
import { TrajectoryKernel } from './trajectory-kernel.js';
import type { TransientData } from './transient-data.js';

/** A model with more linear terms than this has its residual sketched, if it has only an estimate to give. */
const MOST_EXACT_TERMS = 12;
/** So many initial terms go into the basis as they are. */
const MOST_SEEDS = 8;
/** Before training ends, the interpolants see reduced trajectories at so many points, at so many times, so often. */
const [PROBES, PROBED_TIMES, MOST_PROBINGS] = [6, 32, 4];
/** Of what the basis misses by the bound, which may overstate that a thousandfold, and in a stronger norm. */
const HARMLESS_LOSS = 1e-6;
/** A step that leaves this share of the estimate has hardly helped. */
const STALLED = 0.7;
/** The method 'podei' holds a vector back at most so often. */
const MOST_HOLDS = 3;

export function transientSet({ system }: TransientSetting, settings: TransientSettings): TrainingSet {
  const { parameters } = system.evolution;
  const { points, generated, selection, seed, tolerance } = settings;
  const fresh =
    generated && selection === 'bound' ? freshPoints(parameters, parameters.count(points), seed) : undefined;
  return new TrainingSet({ space: parameters, inputsAt: (some) => some }, points, tolerance, fresh);
}

/** Some new points each time: among the user's own, since the model may have no solution elsewhere. */
function probePoints(space: ParameterSpace, { points, generated, seed }: TransientSettings): () => Float64Array {
  if (generated) return freshPoints(space, PROBES, seed, 2);
  const random = seededRandom(seed, 2);
  const all = denseMatrix(space.names.length, space.count(points), points);
  return () => pickColumns(all, permutation(all.cols, random).subarray(0, PROBES)).data;
}

export class Trainer implements Surrogate<Worst> {
  readonly set: TrainingSet;
  /** A hierarchical estimate needs twice the vectors. */
  readonly #levels: number;
  #beyondHalf = 0;
  #known: KnownTrajectories | undefined;
  /** The vectors of the POD method, and how many of them have been offered. */
  #pod: { vectors: DenseMatrix; next: number } | undefined;
  /** How often the last vector has been held back, and the bound before it. */
  #holds = 0;
  #lastHolds = 0;
  #lastBound = Infinity;
  #probings = 0;
  #probed = false;
  readonly #batch: Batch;
  readonly #probes: () => Float64Array;

  private constructor(
    readonly setting: TransientSetting,
    private readonly settings: TransientSettings,
    private readonly source: SnapshotSource,
    readonly projector: Projector,
    private readonly hyper: HyperReducer | undefined,
  ) {
    this.set = transientSet(setting, settings);
    this.#batch = new Batch(
      this.set,
      settings,
      settings.selection === 'bound' ? (points) => source.solveAhead(points) : undefined,
    );
    this.#levels = setting.described.estimator === 'hierarchical' ? 2 : 1;
    this.#probes = probePoints(setting.system.evolution.parameters, settings);
  }

  /** `onSolve` is told of each trajectory that is solved before the first step. */
  static async create(
    setting: TransientSetting,
    settings: TransientSettings,
    source: SnapshotSource,
    onSolve: () => void,
    own: Own,
  ): Promise<Trainer> {
    const { system, norm, described, full } = setting;
    const many =
      system.masses.length + system.operators.length > MOST_EXACT_TERMS && described.guarantee !== 'certified';
    if (settings.residual === 'sketched' && described.guarantee === 'certified')
      throw new ReductaError('UNSUPPORTED', 'residual "sketched" is for a model whose bound is only an estimate');
    const sketched =
      settings.hyperReduction === 'none' || (settings.residual ? settings.residual === 'sketched' : many);
    const factor =
      described.estimator === 'hierarchical'
        ? undefined
        : sketched
          ? own(await Sketch.of(norm, false, settings.seed)).factor()
          : own(new ResidualFactor(norm, false));
    const hyper = full.nonlinear.length > 0 ? await HyperReducer.create(setting, settings, own) : undefined;
    const trainer = new Trainer(setting, settings, source, await Projector.create(setting, factor, own), hyper);
    await trainer.#begin(onSolve, own);
    return trainer;
  }

  get size(): number {
    const { size } = this.projector;
    return Math.min(size, Math.ceil(size / this.#levels) + this.#beyondHalf) - Math.min(this.#holds, 1);
  }

  data(final: boolean): Promise<TransientData> {
    const withResidual = final || this.settings.selection === 'bound';
    return assembled(this.setting, this.projector, this.hyper, { size: this.size, withResidual, final });
  }

  async worst(): Promise<Worst> {
    let worst = await this.#judged();
    if (this.settings.method === 'podei') {
      const rose = worst.bound > this.#lastBound;
      if (rose && this.#holds === 0 && this.#lastHolds < MOST_HOLDS) {
        this.#holds = this.#lastHolds + 1;
        worst = await this.#judged();
      }
      this.#lastBound = worst.bound;
    }
    if (worst.bound > this.settings.tolerance || !(await this.#probe())) return worst;
    return this.#judged();
  }

  async enrich(worst: Worst): Promise<boolean> {
    if (await this.#improve(worst)) return true;
    // The finer model of a hierarchical estimate is as good as it can get, so the coarser may catch up.
    if (this.#levels === 1 || this.size >= this.projector.size) return false;
    this.#beyondHalf++;
    return true;
  }

  async #improve(worst: Worst): Promise<boolean> {
    const { hyper, settings } = this;
    const stepwise = settings.method === 'podei';
    const dominated = worst.interpolation > Math.max(worst.own, settings.tolerance / 2);
    // A hierarchical estimate has no parts, so one that has stopped falling is put down to the interpolants.
    const stalled = this.#levels > 1 && worst.bound > STALLED * this.#lastBound;
    if (this.#levels > 1) this.#lastBound = worst.bound;
    this.#probed = false;
    if (this.#pod) return ((dominated || stalled) && hyper?.tighten() && (await hyper.update())) || this.#nextOfPod();
    if (
      dominated &&
      !hyper &&
      settings.tolerance > 0 &&
      worst.own < Math.max(settings.tolerance / 2, worst.interpolation / 100)
    )
      return false;
    const forInterpolants = dominated && hyper && !stepwise;
    const chosen = forInterpolants ? worst : await this.#batch.next(worst, settings.maxSize - this.size);
    const point = forInterpolants ? worst.interpolationPoint : chosen.point;
    const isNew = this.#adaptive() && Boolean(hyper?.admits(point.join()));
    [this.#lastHolds, this.#holds] = [this.#holds, 0];
    const grown = await this.#addModes(point, chosen.own, isNew, this.#lastHolds > 0);
    const finer = (stalled || (dominated && !isNew && !stepwise)) && Boolean(hyper?.tighten());
    const changed = (isNew || finer || stepwise) && Boolean(await hyper?.update(stepwise ? point.join() : undefined));
    if (grown || changed || finer || isNew || chosen !== worst) return true;
    // A state that is zero to round-off has no relative bound to speak of.
    if (!(worst.own >= 1) || this.set.isRetired(worst)) return false;
    this.set.retire(worst);
    return true;
  }

  /** Whether the interpolants learn from the trajectories that the greedy meets, and not from fixed ones. */
  #adaptive(): boolean {
    return this.hyper !== undefined && !this.settings.interpolation.points && !this.#pod;
  }

  get #most(): number {
    return this.#levels * this.settings.maxSize;
  }

  async #begin(onSolve: () => void, own: Own): Promise<void> {
    const { setting, settings, hyper, source } = this;
    const { system, mass, described } = setting;
    const { method, selection, snapshots, interpolation, tolerance, signal } = settings;
    const { parameters } = system.evolution;
    const finder = method === 'pod' ? own(new ModeFinder(setting, settings, this.#most)) : undefined;
    this.#known =
      selection === 'bound'
        ? undefined
        : own(new KnownTrajectories(setting.norm.matrix, Math.max(1e-9, tolerance * 1e-3)));
    const keysOf = (points?: Float64Array): Map<string, Float64Array> =>
      new Map(
        [...range(points ? parameters.count(points) : 0)]
          .map((p) => parameters.slice(points as Float64Array, p))
          .map((point) => [point.join(), point]),
      );
    const forPod = keysOf(finder && 'at' in snapshots ? snapshots.at : undefined);
    const forErrors = keysOf(this.#known && settings.points);
    const first = this.#known || !settings.generated ? parameters.slice(settings.points, 0) : parameters.midRange();
    const forTerms = keysOf(
      hyper &&
        (interpolation.points ??
          (finder && 'at' in snapshots ? snapshots.at : this.#known && method !== 'podei' ? settings.points : first)),
    );
    const needed = new Map([...forTerms, ...forPod, ...forErrors]);
    const keys = [...needed.keys()];
    for await (const blocks of source.each([...needed.values()])) {
      const key = keys.shift() as string;
      // True errors need every trajectory.
      if (signal?.aborted && keys.length + 1 < needed.size && !forErrors.has(key)) continue;
      const observed = forTerms.has(key) && hyper?.admits(key);
      for await (const block of blocks) {
        if (observed) await hyper?.observe(key, block);
        if (forPod.has(key)) await finder?.add(await this.#wanted(block));
        if (forErrors.has(key)) await this.#known?.add(key, block);
      }
      onSolve();
    }
    await hyper?.update();
    if (described.estimator === 'logarithmic-norm' && mass && system.loads.length <= MOST_SEEDS)
      await this.projector.extend(await mass.factor.solveAsync(vectorsOf(system.size, system.loads)), this.#most);
    const seeds = [...system.initial, ...system.velocity].filter(isKept);
    if (!finder && seeds.length <= MOST_SEEDS && !system.evolution.components)
      await this.projector.extend(vectorsOf(system.size, seeds), this.#most);
    if (!finder) return this.#separateLevels(onSolve);
    for await (const block of 'given' in snapshots ? snapshotBlocks(snapshots.given) : []) {
      if (block.rows !== setting.full.unknowns || block.complex)
        throw new ReductaError(
          'SIZE_MISMATCH',
          `a snapshot has ${block.rows} entries, but must have ${setting.full.unknowns} real ones`,
        );
      checkFinite('a snapshot', block);
      await finder.add([restrict(block, system.unknowns)]);
    }
    this.#pod = { vectors: await finder.vectors(0), next: 0 };
    finder.dispose();
    if (tolerance === 0 || this.#levels > 1) await this.#nextOfPod();
  }

  /** With under two vectors both models of a hierarchical estimate are the same, and would agree on any answer. */
  async #separateLevels(onSolve: () => void): Promise<void> {
    const [{ parameters }, { points }] = [this.setting.system.evolution, this.settings];
    const most = Math.min(parameters.count(points), MOST_SEEDS);
    for (let p = 0; this.#levels > 1 && p < most && (p === 0 || this.projector.size < 2); p++) {
      await this.#addModes(parameters.slice(points, p), 1, false, false);
      onSolve();
    }
  }

  /** The estimate of Wirtz, Sorensen and Haasdonk is sharp only if the basis also holds what the nonlinear terms add in a step. */
  async #wanted({ states, memories, points, fields }: SnapshotBlock): Promise<DenseMatrix[]> {
    const { hyper, setting } = this;
    if (!hyper?.spectrum) return [states, ...memories];
    const rates = await setting.norm.factor.solveAsync(
      await imagesOf(hyper.terms, setting.system, points, await fields()),
    );
    return [joinColumns([states, linearCombination([stepOf(setting.system.evolution.time)], [rates])])];
  }

  async #nextOfPod(): Promise<boolean> {
    const pod = this.#pod as { vectors: DenseMatrix; next: number };
    const count = this.settings.tolerance === 0 ? Infinity : this.#levels * Math.max(1, Math.floor(this.size / 10));
    const from = pod.next;
    pod.next = Math.min(pod.vectors.cols, from + count);
    await this.projector.extend(columns(pod.vectors, from, pod.next), this.#most);
    return pod.next > from;
  }

  /** `missed` is about what the basis misses of that trajectory, relative to its size. */
  #addModes(point: Float64Array, missed: number, observe: boolean, pending: boolean): Promise<boolean> {
    const { setting, settings, projector, hyper } = this;
    const key = point.join();
    return withResources(async (own) => {
      const finder = own(new ModeFinder(setting, settings, 0));
      let square = 0;
      const loss = HARMLESS_LOSS * Math.min(missed, 1e-2);
      const add = async (whole: DenseMatrix[]): Promise<void> => {
        if (pending) return;
        const brief = settings.compression === 'pod' && !setting.system.evolution.components;
        const blocks = brief ? await Promise.all(whole.map((block) => condensed(block, loss))) : whole;
        const { re } = columnProducts(blocks[0], await multiplyAsync(setting.norm.matrix, blocks[0]));
        square = re.reduce((sum, one) => sum + one, square);
        await finder.add(blocks, (states) => projector.errorsOf(states));
      };
      const enough =
        this.#known?.has(key) && !observe && !hyper?.spectrum && setting.system.evolution.poles.length === 0;
      if (enough) await add([await (this.#known as KnownTrajectories).statesOf(key)]);
      for await (const block of enough ? [] : this.source.blocks(point)) {
        if (observe) await hyper?.observe(key, block);
        await add(await this.#wanted(block));
      }
      return (
        pending ||
        projector.extend(await finder.vectors(residualRoundoff(setting.norm.condition) * Math.sqrt(square)), this.#most)
      );
    });
  }

  #kernelOf(data: TransientData): TrajectoryKernel {
    const { scope, evolution } = this.setting.system;
    return new TrajectoryKernel(data, asGiven(scope), evolution.parameters);
  }

  #judged(): Promise<Worst> {
    const { selection, goal } = this.settings;
    return withResources(async (own) => {
      const kernel = selection === 'projection' ? undefined : own(this.#kernelOf(await this.data(false)));
      const dimension = this.setting.system.evolution.parameters.names.length;
      const known = await this.#known?.judge(await this.projector.basis.columns(0, this.size), dimension, kernel);
      return this.set.worst(known ?? judgeByBounds(kernel as TrajectoryKernel, goal));
    });
  }

  /** An interpolant knows nothing of the points that the greedy has passed over. Reduced trajectories show it some. */
  async #probe(): Promise<boolean> {
    const { hyper, settings, setting } = this;
    if (
      !hyper ||
      !this.#adaptive() ||
      this.#known ||
      this.#probed ||
      this.#probings++ >= MOST_PROBINGS ||
      settings.signal?.aborted
    )
      return false;
    this.#probed = true;
    const { parameters, time } = setting.system.evolution;
    const steps = Int32Array.from(
      new Set(range(PROBED_TIMES + 1).map((k) => Math.round((k * time.steps) / PROBED_TIMES))),
    );
    const [points, trial] = [this.#probes(), await this.projector.trial(this.size)];
    await withResources(async (own) => {
      const kernel = own(
        this.#kernelOf(
          await assembled(setting, this.projector, hyper, { size: this.size, withResidual: false, final: false }),
        ),
      );
      for (let p = 0; p < parameters.count(points); p++) {
        const point = parameters.slice(points, p);
        const results = await kernel.evaluateAsync(point, true);
        if (kernel.failureOf(results, 0, point)) continue;
        const fields = await multiplyAsync(trial, pickColumns(results.coordinates, steps));
        const at = atTimes(
          point,
          point.length,
          Array.from(steps, (step) => timeAt(time, step)),
        );
        await hyper.observe(
          `reduced ${point}`,
          {
            steps,
            points: at,
            states: denseMatrix(0, 0),
            memories: [],
            fields: async () => fields,
          },
          true,
        );
      }
    });
    return hyper.update();
  }
}
