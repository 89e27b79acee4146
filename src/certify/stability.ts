// Chooses a lower bound, or failing that an estimate, of the inf-sup constant β(μ), by which the residual norm is divided.
import { hasCode, ReductaError } from '../core/errors.js';
import { denseMatrix, type SparseMatrix } from '../linalg/matrix.js';
import type { AffineSystem } from '../models/affine-system.js';
import { native } from '../native/addon.js';
import { evaluateCoefficients } from '../parameters/coefficients.js';
import { constant, type Formula, times } from '../parameters/formula.js';
import type { Placed } from '../parameters/scope.js';
import type { ParameterSpace } from '../parameters/space.js';
import type { Obstacle, StabilityContext } from './context.js';
import { realValues } from './hermitian-parts.js';
import { infSupFromAbove, interpolatedStability, StabilitySamples } from './interpolated.js';
import { minTheta } from './min-theta.js';
import type { Norm } from './norm.js';
import { normInflation } from './roundoff.js';
import { type Constraints, successiveConstraints } from './scm/scm.js';
import type { StabilitySettings } from './stability-options.js';

/** How the stability constant is bounded. */
export interface StabilityReport {
  readonly method: 'user' | 'min-theta' | 'scm-coercive' | 'scm-inf-sup' | 'interpolated';
  /** The points at which an eigenvalue was computed. */
  readonly samples?: number;
  /** The largest 1 − lower/upper of the successive constraint method over the training set. */
  readonly gap?: number;
  /** Why the automatic choice passed over the cheaper methods. */
  readonly obstacle?: string;
}

export interface Stability {
  readonly report: StabilityReport;
  /** The bound itself, or a factor on that of the `constraints`. */
  readonly formula: Formula;
  readonly constraints?: Constraints;
  readonly observer?: Observer;
}

/** Learns from the factors of the snapshots, through a value at or above the inf-sup constant. */
export interface Observer {
  readonly norm: SparseMatrix;
  /** Of the inverse iteration at a point, or 0. So many other values are `pending`. */
  stepsAt(point: Float64Array, pending: number): number;
  note(point: Float64Array, infSup: number): void;
}

/** Each of the Q² terms of the inf-sup form costs an eigenproblem and a variable of every linear program. */
const MOST_TERMS_FOR_INF_SUP = 10;
/** A coercivity bound this far under the inf-sup constant is worth the cost of bounding that. */
const TOO_BLUNT = 100;

/** The user's word is taken, but refuted where a truth solve allows. */
export function userStability(system: Pick<AffineSystem, 'scope' | 'complex'>, norm: Norm, bound: Placed): Stability {
  const note = (point: Float64Array, most: number): void => {
    const claimed = evaluateCoefficients(system.scope, [bound], system.complex, point).data[0];
    if (claimed <= most * (1e-6 + normInflation(norm.condition))) return;
    const problem = `stability is ${claimed} at ${system.scope.space.describe(point)}`;
    throw new ReductaError(
      'FALSE_STABILITY_BOUND',
      `${problem}, but the inf-sup constant there is at most ${most.toPrecision(6)}`,
    );
  };
  return {
    report: { method: 'user' },
    formula: bound.formula,
    observer: { norm: norm.matrix, stepsAt: () => 3, note },
  };
}

/** The samples lie above the constant, and between them it may dip. */
const OBSERVED_SHARE = 0.8;

/** An estimate from the factors of the first `most` snapshots, which changes as they are taken. */
export function observedStability(space: ParameterSpace, norm: Norm, most: number, steps: number): Stability {
  const samples = new StabilitySamples(space);
  const isNew = (point: Float64Array): boolean => samples.remoteness(point) >= 1e-3;
  return {
    get report() {
      return { method: 'interpolated' as const, samples: samples.count };
    },
    get formula() {
      return times(constant(OBSERVED_SHARE), samples.formula(true));
    },
    observer: {
      norm: norm.matrix,
      stepsAt: (point, pending) => (samples.count + pending < most && isNew(point) ? steps : 0),
      note(point, value) {
        if (value > 0 && value < Infinity && isNew(point)) samples.add(point, value);
      },
    },
  };
}

type Certifying = 'min-theta' | 'scm-coercive' | 'scm-inf-sup';

export async function attempt(
  method: Certifying,
  context: StabilityContext,
  settings: StabilitySettings,
): Promise<Stability | Obstacle> {
  if (method === 'min-theta') {
    const result = await minTheta(context);
    return 'obstacle' in result ? result : { report: { method }, formula: result };
  }
  const automatic = settings.method === 'auto';
  if (automatic && method === 'scm-inf-sup' && context.groups.length > MOST_TERMS_FOR_INF_SUP) {
    return {
      obstacle: `with more than ${MOST_TERMS_FOR_INF_SUP} distinct coefficients scm-inf-sup runs only when asked for`,
    };
  }
  const constraints = await successiveConstraints(
    context,
    method === 'scm-coercive' ? 'coercive' : 'inf-sup',
    settings,
  );
  if ('obstacle' in constraints) return constraints;
  const { gap, coverage, source, condition } = constraints;
  const samples = source.values.length;
  if (coverage === 0 || (automatic && coverage < 0.5)) {
    return {
      obstacle: `${samples} samples of ${method} bound only ${Math.floor(100 * coverage)}% of the training points`,
    };
  }
  return { report: { method, samples, gap }, formula: condition, constraints };
}

export function boundsAt(
  { system }: Pick<StabilityContext, 'system'>,
  { formula, constraints }: Stability,
  points: Float64Array,
): Float64Array {
  if (!constraints) return realValues(system, [formula], points);
  const z = realValues(system, constraints.weights, points);
  const { data } = native().constraintsEvaluate(
    constraints.source,
    denseMatrix(constraints.weights.length, z.length / constraints.weights.length, z),
  );
  return data.filter((_, k) => k % 3 === 2);
}

async function isBluntAt({ truth, chosen }: StabilityContext, point: Float64Array, bound: number): Promise<boolean> {
  try {
    await truth.solve(point);
    return (await infSupFromAbove(truth, chosen.norm.matrix, 4)) > TOO_BLUNT * bound;
  } catch (error) {
    if (hasCode(error, 'SINGULAR')) return false;
    throw error;
  }
}

/**
 * The next method to try, if a coercivity bound is far below the inf-sup constant. It is so everywhere for a lightly damped
 * wave, and min-theta is so where a coefficient vanishes and other terms make up for it.
 */
async function sharperThan(context: StabilityContext, stability: Stability): Promise<Certifying | undefined> {
  const { system, truth, sample } = context;
  const { space } = system.scope;
  const middle = space.midRange();
  const [typical] = boundsAt(context, stability, middle);
  if (!truth.hermitian && (await isBluntAt(context, middle, typical))) return 'scm-inf-sup';
  if (stability.constraints) return undefined;
  const bounds = boundsAt(context, stability, sample);
  const least = bounds.reduce((best, bound, p) => (bound < bounds[best] ? p : best), 0);
  const suspect = bounds[least] * TOO_BLUNT < typical;
  return suspect && (await isBluntAt(context, space.slice(sample, least), bounds[least])) ? 'scm-coercive' : undefined;
}

const CANDIDATES: Record<StabilitySettings['method'], Certifying[]> = {
  auto: ['min-theta', 'scm-coercive', 'scm-inf-sup'],
  scm: ['scm-coercive', 'scm-inf-sup'],
  'min-theta': ['min-theta'],
  'scm-coercive': ['scm-coercive'],
  'scm-inf-sup': ['scm-inf-sup'],
  interpolated: [],
};

export async function chooseStability(context: StabilityContext, settings: StabilitySettings): Promise<Stability> {
  const { system, signal } = context;
  if (system.stability && settings.method === 'auto')
    return userStability(system, context.chosen.norm, system.stability);
  const candidates = CANDIDATES[settings.method];
  const obstacles: string[] = [];
  const explained = (stability: Stability): Stability => ({
    ...stability,
    report: { ...stability.report, obstacle: obstacles.join('; ') || undefined },
  });
  let blunt: Stability | undefined;
  let wanted: Certifying | undefined;
  for (const method of candidates) {
    if (wanted && method !== wanted) continue;
    const result = await attempt(method, context, settings);
    if ('obstacle' in result) {
      if (!signal?.aborted) obstacles.push(result.obstacle);
      wanted = undefined;
      continue;
    }
    wanted = method === candidates.at(-1) ? undefined : await sharperThan(context, result);
    if (!wanted) return explained(result);
    blunt = explained(result);
    obstacles.push(`${method} is over ${TOO_BLUNT} times too small`);
  }
  if (blunt) return blunt;
  if (signal?.aborted) obstacles.push('the run was stopped before a bound was found');
  else if (candidates.length > 0 && settings.method !== 'auto') {
    throw new ReductaError(
      'UNSUPPORTED',
      `the stability method ${settings.method} does not apply: ${obstacles.join('; ')}`,
    );
  }
  const { formula, samples } = await interpolatedStability(context, settings.interpolationSamples);
  return explained({ report: { method: 'interpolated', samples }, formula });
}
