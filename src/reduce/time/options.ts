import {
  checkChoice,
  checkInteger,
  checkKeys,
  checkPositive,
  invalid,
  isRecord,
  refuseClash,
  refuseForModel,
} from '../../core/check.js';
import {
  type InterpolationOptions,
  type InterpolationSettings,
  readInterpolationOptions,
} from '../../interpolation/expansion.js';
import type { TransientSystem } from '../../models/time/read-time.js';
import { isExplicit, isSecondOrder } from '../../models/time/time-grid.js';
import { variesWithTime } from '../../models/time/trajectory-solver.js';
import { COMMON_KEYS, type CommonSettings, type ReduceOptions, readCommonOptions } from '../options.js';
import {
  COMPRESSIONS,
  ESTIMATORS,
  type Estimator,
  SELECTIONS,
  TRANSIENT_HYPER_REDUCTIONS,
  TRANSIENT_METHODS,
} from './transient-data.js';

export interface EstimatorChoice {
  method: Estimator;
  /** For `'lipschitz'`, the constants of the implicit and of the explicit part of a step. The defaults are 1. */
  implicit?: number;
  explicit?: number;
  /**
   * For `'logarithmic-norm'`: the terms of the Jacobian's interpolant, and the size of the space in which its eigenvalue is
   * sought, by default 20 each; and at how many times of each trajectory both are trained, by default 10.
   */
  jacobianTerms?: number;
  subspace?: number;
  samples?: number;
}

export interface TransientInterpolationOptions<P extends string = string>
  extends Pick<
    InterpolationOptions<P>,
    'tolerance' | 'maxSize' | 'training' | 'rule' | 'extraPoints' | 'oversampling'
  > {
  /** The default for nonlinear terms is `'deim'`. `'pod-eim'` takes the first POD mode of the worst trajectory's errors. */
  method?: InterpolationOptions['method'] | 'pod-eim';
  /** Splits time into so many equal parts, each with its own interpolants of the nonlinear terms. The default is 1. */
  windows?: number;
}

export interface TransientReduceOptions<P extends string = string, O extends string = string>
  extends Pick<
    ReduceOptions<P, O>,
    | 'tolerance'
    | 'maxSize'
    | 'goal'
    | 'training'
    | 'seed'
    | 'snapshots'
    | 'stability'
    | 'signal'
    | 'onProgress'
    | 'batch'
    | 'executor'
    | 'checkpoint'
  > {
  /**
   * The default, `'greedy'`, is POD-greedy. `'pod'` compresses whole trajectories at fixed points. `'podei'` adds one basis
   * vector and one term of each interpolant in a step. `'space-time'` takes whole trajectories as its basis.
   */
  method?: (typeof TRANSIENT_METHODS)[number];
  /** How many vectors a greedy step adds: a count, or those that make up a share of the sum of the singular values. */
  modes?: number | { share: number };
  /** With `'columns'` a step takes some of the snapshots themselves, by an interpolative decomposition. */
  compression?: (typeof COMPRESSIONS)[number];
  /** The default is the `'bound'`. The true `'error'`, and that of the `'projection'`, solve at every training point. */
  selection?: (typeof SELECTIONS)[number];
  /** Takes a snapshot every so many steps. The default is 1, and for an explicit scheme as leaves about 200. */
  stride?: number;
  /** What is interpolated: the nonlinear `'terms'`, which is the default; their sum, the `'operator'`; or a `'coefficient'`. */
  hyperReduction?: (typeof TRANSIENT_HYPER_REDUCTIONS)[number];
  interpolation?: TransientInterpolationOptions<P>;
  /** The default is `'energy'` for an implicit scheme with an operator, and otherwise `'lipschitz'`. */
  estimator?: Estimator | EstimatorChoice;
  /** An interpolated model with many terms measures its residual with random functionals, unless this is `'exact'`. */
  residual?: 'exact' | 'sketched';
}

export interface TransientSettings
  extends CommonSettings,
    Required<Pick<TransientReduceOptions, 'method' | 'compression' | 'selection' | 'stride' | 'hyperReduction'>>,
    Pick<TransientReduceOptions, 'modes' | 'residual'> {
  interpolation: InterpolationSettings & {
    windows: number;
    ofTerms: NonNullable<TransientInterpolationOptions['method']>;
  };
  estimator: Required<Omit<EstimatorChoice, 'method'>> & { method?: Estimator };
}

const SNAPSHOTS_OF_EXPLICIT = 200;

function readEstimator(given: TransientReduceOptions['estimator']): TransientSettings['estimator'] {
  const options: Partial<EstimatorChoice> =
    given === undefined ? {} : typeof given === 'string' ? { method: given } : given;
  checkKeys('estimator', options, ['method', 'implicit', 'explicit', 'jacobianTerms', 'subspace', 'samples']);
  const method = given === undefined ? undefined : checkChoice('estimator', options.method, ESTIMATORS);
  const own = { lipschitz: ['implicit', 'explicit'], 'logarithmic-norm': ['jacobianTerms', 'subspace', 'samples'] }[
    method as string
  ];
  checkKeys(`the estimator ${method}`, options, ['method', ...(own ?? [])]);
  return {
    method,
    implicit: checkPositive('estimator.implicit', options.implicit ?? 1),
    explicit: checkPositive('estimator.explicit', options.explicit ?? 1),
    jacobianTerms: checkInteger('estimator.jacobianTerms', options.jacobianTerms ?? 20, 1, 2000),
    subspace: checkInteger('estimator.subspace', options.subspace ?? 20, 1, 500),
    samples: checkInteger('estimator.samples', options.samples ?? 10, 1),
  };
}

function readModes(modes: TransientReduceOptions['modes']): TransientSettings['modes'] {
  if (!isRecord(modes)) return modes === undefined ? undefined : checkInteger('modes', modes, 1);
  checkKeys('modes', modes, ['share']);
  if (typeof modes.share === 'number' && modes.share > 0 && modes.share <= 1) return { share: modes.share };
  throw invalid('modes.share', 'above 0 and at most 1', modes.share);
}

/** Refuses the options that do not go with this model, or with each other. */
function checkFit(
  settings: TransientSettings,
  options: TransientReduceOptions,
  system: TransientSystem,
): TransientSettings {
  const { method, hyperReduction, interpolation, estimator, selection, snapshots, stability } = settings;
  const { time } = system.evolution;
  const [linear, named] = [
    system.nonlinear.length === 0,
    (key: keyof TransientSettings) => `${key} "${settings[key]}"`,
  ];
  const ofTerms = { 'interpolation.windows': interpolation.windows > 1, [named('method')]: method === 'podei' };
  if (linear)
    refuseForModel('is for a nonlinear model', {
      ...ofTerms,
      hyperReduction: options.hyperReduction,
      'the method "pod-eim"': interpolation.ofTerms === 'pod-eim',
    });
  else refuseForModel('is for a linear model', { 'giving the snapshots': 'given' in snapshots });
  if (hyperReduction === 'none') refuseClash('does not go with hyperReduction "none"', ofTerms);
  if (hyperReduction === 'coefficient')
    refuseClash('does not go with hyperReduction "coefficient"', {
      'interpolation.windows': interpolation.windows > 1,
      'interpolation.oversampling': interpolation.oversampling > 0,
      [`the estimator ${estimator.method}`]: (estimator.method ?? 'energy') !== 'energy',
    });
  if (method === 'podei')
    refuseClash('does not go with the method "podei"', {
      modes: settings.modes,
      'the hierarchical estimator': estimator.method === 'hierarchical',
    });
  if (method === 'pod')
    refuseClash('is for a greedy method', { modes: settings.modes, compression: options.compression });
  if (selection !== 'bound')
    refuseClash('needs the selection "bound"', {
      goal: settings.goal.length > 0,
      [named('method')]: method === 'space-time',
    });
  if (method === 'space-time')
    refuseClash('does not go with the method "space-time"', {
      'a model that is not linear and affine': !linear || system.families.length > 0,
      'a JavaScript function': system.scope.functions.length > 0,
      [`the estimator ${estimator.method}`]: (estimator.method ?? 'energy') !== 'energy',
    });
  if (isExplicit(time))
    refuseForModel('needs an implicit scheme', {
      'the energy estimator': estimator.method === 'energy',
      [named('method')]: method === 'space-time',
      [named('hyperReduction')]: hyperReduction === 'coefficient',
    });
  refuseForModel('is for a model of first order', {
    'the logarithmic norm': isSecondOrder(time) && estimator.method === 'logarithmic-norm',
  });
  refuseForModel('bounds no coercivity constant, which a model with time needs', {
    'the stability method scm-inf-sup': stability.method === 'scm-inf-sup',
  });
  return settings;
}

export function readTransientOptions(options: TransientReduceOptions, system: TransientSystem): TransientSettings {
  const keys = [
    'modes',
    'compression',
    'selection',
    'stride',
    'hyperReduction',
    'interpolation',
    'estimator',
    'residual',
  ];
  checkKeys('the options of reduce for a model with time', options, [...COMMON_KEYS, ...keys]);
  const { parameters, time } = system.evolution;
  const selection = checkChoice('selection', options.selection ?? 'bound', SELECTIONS);
  const cheap = system.nonlinear.length === 0 && !system.families.some(variesWithTime) && time.steps <= 1000;
  const common = readCommonOptions(options, parameters, system.outputNames, TRANSIENT_METHODS, {
    training: selection !== 'bound' || options.hyperReduction === 'none' ? 20 : cheap ? 1000 : 100,
    snapshots: 20,
  });
  const given = options.interpolation ?? {};
  checkKeys('interpolation', given, [
    'tolerance',
    'maxSize',
    'training',
    'method',
    'rule',
    'extraPoints',
    'oversampling',
    'windows',
  ]);
  const { windows = 1, method, ...shared } = given;
  const interpolation = readInterpolationOptions(
    { ...shared, method: method === 'pod-eim' ? undefined : method },
    parameters,
    common.seed,
  );
  const settings: TransientSettings = {
    ...{ ...common, selection, modes: readModes(options.modes), estimator: readEstimator(options.estimator) },
    compression: checkChoice('compression', options.compression ?? 'pod', COMPRESSIONS),
    stride: checkInteger(
      'stride',
      options.stride ?? (isExplicit(time) ? Math.ceil(time.steps / SNAPSHOTS_OF_EXPLICIT) : 1),
      1,
    ),
    hyperReduction: checkChoice('hyperReduction', options.hyperReduction ?? 'terms', TRANSIENT_HYPER_REDUCTIONS),
    interpolation: {
      ...interpolation,
      windows: checkInteger('interpolation.windows', windows, 1, Math.min(time.steps, 1000)),
      ofTerms: method ?? (common.method === 'podei' || options.hyperReduction === 'coefficient' ? 'eim' : 'deim'),
    },
    residual: options.residual && checkChoice('residual', options.residual, ['exact', 'sketched'] as const),
  };
  return checkFit(settings, options, system);
}
