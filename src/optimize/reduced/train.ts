// Greedy spaces for optimization. The first three are those of Manzoni and Pagani, "A certified reduced basis method for
// PDE-constrained parametric optimization problems by an adjoint-based approach", 2015; the last is that of Banholzer, Gebken, Reichle and Volkwein, "ROM-based inexact
// subdivision methods for PDE-constrained multiobjective optimization", 2021.
import { greedy } from '../../basis/greedy.js';
import { checkChoice, checkKeys, invalid } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { type Own, withResources } from '../../core/resources.js';
import { suggest } from '../../core/suggest.js';
import { displaced, norm, runs, unitVector } from '../../linalg/arrays.js';
import { joinColumns } from '../../linalg/matrix.js';
import { checkModel, type Model } from '../../models/model.js';
import type { ParameterSpace } from '../../parameters/space.js';
import { type ReduceOptions, readOptions, type Settings } from '../../reduce/options.js';
import { closure } from '../multi-index.js';
import type { FullSample } from '../outputs/full-sample.js';
import { Run } from '../run.js';
import { componentsOf, type FullOutputs, fullOutputs, requireReducible } from '../source.js';
import { groundOf } from './ground.js';
import { interpolantsOn } from './nonlinear-part.js';
import { ObjectiveModel } from './objective-model.js';
import { Spaces } from './spaces.js';

export const GREEDIES = ['separate', 'shared', 'sensitivities', 'gradient-error'] as const;

export interface ObjectiveReduceOptions<P extends string = string, O extends string = string>
  extends Pick<
    ReduceOptions<P>,
    'tolerance' | 'maxSize' | 'training' | 'seed' | 'stability' | 'interpolation' | 'signal' | 'onProgress'
  > {
  /** The default is all. */
  outputs?: readonly O[];
  /** The default is `'separate'`, and for a nonlinear model `'gradient-error'`. */
  greedy?: (typeof GREEDIES)[number];
  /** With `false` the outputs go without the correction from the adjoints' space. */
  correction?: boolean;
  /** With `false` an affine model gets estimates, which cost less to prepare. */
  certify?: boolean;
}

/** The largest of some figures over the training set, and where it is. NaN counts as the largest. */
interface Peak {
  readonly bound: number;
  readonly index: number;
}

interface Strategy {
  peaks(): Promise<Peak[]>;
  enrich(peaks: readonly Peak[]): Promise<boolean>;
}

const ratio = (error: number, size: number): number => (error === 0 ? 0 : error / size);

function peakOf(figures: readonly number[]): Peak {
  const bounds = figures.map((figure) => (Number.isNaN(figure) ? Infinity : figure));
  const index = bounds.reduce((best, bound, k) => (bound > bounds[best] ? k : best), 0);
  return { bound: bounds[index], index };
}

const highest = (peaks: readonly Peak[]): Peak => peaks[peakOf(peaks.map(({ bound }) => bound)).index];

function byResiduals(
  spaces: Spaces,
  points: Float64Array,
  sampleAt: (index: number) => FullSample,
  shared: boolean,
): Strategy {
  return {
    async peaks() {
      const all = await (await spaces.model()).residuals(points);
      // No snapshot gives a bound where the stability bound is zero.
      const over = (figure: (one: (typeof all)[number]) => number): Peak =>
        peakOf(all.map((one) => (one.stability === 0 ? 0 : figure(one) / one.stability)));
      // An adjoint vanishes with a misfit, so its error is measured against the largest.
      const sizes = all[0].dual.map((_, k) =>
        all.reduce((most, { adjointNorms }) => Math.max(most, adjointNorms[k] || 0), 0),
      );
      return [
        over(({ primal, stateNorm }) => ratio(primal, stateNorm)),
        ...Array.from(sizes, (size, k) => over(({ dual }) => ratio(dual[k], size))),
      ];
    },
    async enrich(peaks) {
      if (shared) return spaces.enrich(await sampleAt(highest(peaks).index).snapshots());
      let grown = await spaces.enrich({ ...(await sampleAt(peaks[0].index).snapshots()), dual: [] });
      for (const [k, { index, bound }] of peaks.slice(1).entries()) {
        const { dual } = bound > 0 ? await sampleAt(index).snapshots() : { dual: [] };
        grown = (await spaces.enrich({ primal: [], dual: dual.slice(k, k + 1) })) || grown;
      }
      return grown;
    },
  };
}

/** The state and each of its first derivatives has its own worst point. They share one space. */
function bySensitivities(
  spaces: Spaces,
  points: Float64Array,
  sampleAt: (index: number) => FullSample,
  dimension: number,
): Strategy {
  const indices = closure(Array.from({ length: dimension }, (_, axis) => [...unitVector(dimension, axis)]));
  return {
    async peaks() {
      const all = (await (await spaces.model()).series(points, indices)).map(({ state }) => state);
      return indices.map((_, m) => {
        const size = all.reduce((most, { norms }) => Math.max(most, norms[m] || 0), 0);
        return peakOf(
          all.map(({ norms, errors }) =>
            errors[0] === Infinity && spaces.size > 0 ? 0 : ratio(errors[m], m === 0 ? norms[m] : size),
          ),
        );
      });
    },
    async enrich(peaks) {
      let grown = false;
      for (const [m, { index }] of peaks.entries()) {
        const states = (await sampleAt(index).states?.(closure([indices[m]]))) ?? [];
        grown =
          (await spaces.enrich({ primal: states.slice(-1), dual: [] })) ||
          (await spaces.enrich({ primal: states, dual: [] })) ||
          grown;
      }
      return grown;
    },
  };
}

async function byGradientErrors(
  spaces: Spaces,
  points: Float64Array,
  samples: readonly FullSample[],
  space: ParameterSpace,
): Promise<Strategy> {
  const exact = await Promise.all(samples.map((sample) => sample.gradients()));
  const sizeAt = (p: number, gradient: Float64Array): number => {
    const slopes = space.slopesOfUnitCube(samples[p].x);
    return norm(gradient.map((value, axis) => value * slopes[axis]));
  };
  return {
    async peaks() {
      const model = await spaces.model();
      const { rows, data } = await model.many(points, true);
      const found = exact.map((_, p) => runs(data, p * rows + model.count, model.count, model.dimension));
      return exact[0].map((_, k) => {
        const size = Math.max(...exact.map((gradients, p) => sizeAt(p, gradients[k])));
        return peakOf(exact.map((gradients, p) => ratio(sizeAt(p, displaced(gradients[k], -1, found[p][k])), size)));
      });
    },
    async enrich(peaks) {
      const sample = samples[highest(peaks).index];
      return spaces.enrich(await sample.snapshots(), sample.x);
    },
  };
}

function readSettings(
  model: Model,
  { outputs, greedy: kind, correction, certify, ...shared }: ObjectiveReduceOptions,
): [Settings, (typeof GREEDIES)[number]] {
  const chosen = checkChoice('greedy', kind ?? (model.kind === 'nonlinear' ? 'gradient-error' : 'separate'), GREEDIES);
  if (model.kind === 'nonlinear' && chosen !== 'gradient-error')
    throw new ReductaError('UNSUPPORTED', 'a nonlinear model needs the greedy "gradient-error"');
  const training = shared.training ?? (chosen === 'gradient-error' ? 64 : 500);
  return [readOptions({ ...shared, training, tolerance: shared.tolerance ?? 1e-3 }, model.full), chosen];
}

export async function trainObjective(
  full: FullOutputs,
  options: ObjectiveReduceOptions,
  run: Run,
  own: Own,
): Promise<ObjectiveModel> {
  const keys = [
    'outputs',
    'greedy',
    'correction',
    'certify',
    'tolerance',
    'maxSize',
    'training',
    'seed',
    'stability',
    'interpolation',
  ];
  checkKeys('the options of reduceObjective', options, [...keys, 'signal', 'onProgress']);
  const { model, components, objective } = full;
  const space = model.parameters;
  requireReducible(model);
  const [settings, kind] = readSettings(model, options);
  const { tolerance, interpolation, onProgress } = settings;
  const report = (stage: 'snapshots' | 'training', size = 0, maxBound = Infinity): void =>
    onProgress?.({ stage, size, maxBound, tolerance, truthSolves: run.truthSolves });
  const ground = await groundOf(full, settings, options.certify ?? true, own);
  const sampleAt = (index: number): FullSample => objective.at(space.slice(settings.points, index));
  if (kind === 'sensitivities' && !sampleAt(0).states)
    throw new ReductaError(
      'UNSUPPORTED',
      'the greedy "sensitivities" needs an affine model whose coefficients are expressions',
    );

  const samples: FullSample[] = [];
  for (
    let index = 0;
    kind === 'gradient-error' && index < space.count(settings.points) && !(index > 0 && (await run.aborted()));
    index++
  ) {
    samples.push(sampleAt(index));
    await samples[index].gradients();
    report('snapshots');
  }
  const points =
    samples.length > 0 ? settings.points.subarray(0, samples.length * space.names.length) : settings.points;
  const states = async () =>
    joinColumns(await Promise.all(samples.map(async (sample) => (await sample.snapshots()).primal[0])));
  const termTolerance = interpolation.tolerance ?? (interpolation.sizeGiven ? 0 : tolerance / 1000);
  const interpolants =
    model.kind === 'nonlinear'
      ? await interpolantsOn(ground, points, await states(), interpolation, termTolerance)
      : undefined;
  const separate = kind === 'separate' || kind === 'shared';
  const spaces = own(await Spaces.create(ground, { separate, interpolants, corrected: options.correction }));
  const strategy = separate
    ? byResiduals(spaces, points, sampleAt, kind === 'shared')
    : kind === 'sensitivities'
      ? bySensitivities(spaces, points, sampleAt, space.names.length)
      : await byGradientErrors(spaces, points, samples, space);
  const surrogate = {
    get size() {
      return Math.max(spaces.sizes[0], Math.floor(spaces.size / (components.length + 1)));
    },
    worst: async () => strategy.peaks().then((peaks) => ({ peaks, bound: highest(peaks).bound })),
    enrich: ({ peaks }: { peaks: Peak[]; bound: number }) => strategy.enrich(peaks),
  };
  const { reason, history } = await greedy(surrogate, {
    ...settings,
    onStep: ({ size, bound }) => report('training', size, bound),
  });
  const { bound } = history[history.length - 1];
  return new ObjectiveModel(
    model,
    components,
    await spaces.without([]),
    spaces.sizes,
    ground.guarantee,
    reason,
    bound,
    run.truthSolves,
  );
}

/** Builds a reduced model over all of the ranges, with bounds on its outputs and on their gradients. */
export async function reduceObjective<P extends string, O extends string>(
  model: Model<P, O>,
  options: ObjectiveReduceOptions<NoInfer<P>, NoInfer<O>> = {},
): Promise<ObjectiveModel<P, O>> {
  const { outputNames, complex } = checkModel(model);
  const names = options?.outputs ?? outputNames;
  if (!Array.isArray(names) || names.length === 0) throw invalid('outputs', 'a list of at least one output', names);
  const unknown = names.find((name) => !outputNames.includes(name));
  if (unknown !== undefined)
    throw new ReductaError(
      'UNKNOWN_NAME',
      `outputs: unknown output "${unknown}". ${suggest(String(unknown), outputNames)}`,
    );
  const components = componentsOf(
    [...new Set(names)].map((name) => outputNames.indexOf(name)),
    complex,
  );
  const run = new Run(options?.signal);
  requireReducible(model);
  return withResources(async (own) =>
    trainObjective(await fullOutputs(model, components, run, own), options, run, own),
  ) as Promise<ObjectiveModel<P, O>>;
}
