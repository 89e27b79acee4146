// The energy method needs A + σM ⪰ αX. The shift σ is 0 for an operator that damps every state within the model's time, and
// otherwise as small as will do, since the bound grows by exp(σt).
import { type ChosenNorm, chooseNorm } from '../../certify/choose-norm.js';
import type { StabilityContext } from '../../certify/context.js';
import type { DefinitenessTest } from '../../certify/definiteness.js';
import { groupedTerms, hermitianPart } from '../../certify/hermitian-parts.js';
import { interpolatedStability } from '../../certify/interpolated.js';
import { attempt, type Stability } from '../../certify/stability.js';
import { ReductaError } from '../../core/errors.js';
import { type Own, withResources } from '../../core/resources.js';
import { columns, denseMatrix, type SparseMatrix } from '../../linalg/matrix.js';
import { sparseSumAsync } from '../../linalg/products.js';
import { type AffineSystem, coefficientsAt, type OperatorTerm } from '../../models/affine-system.js';
import { type EvolutionSystem, isKept } from '../../models/time/evolution-system.js';
import { endShare, stepOf, timeAt } from '../../models/time/time-grid.js';
import { TruthSolver } from '../../models/truth.js';
import { evaluateCoefficients } from '../../parameters/coefficients.js';
import { constant, times } from '../../parameters/formula.js';
import type { Placed } from '../../parameters/scope.js';
import type { TransientSettings } from './options.js';

export interface Coercivity {
  readonly shift: number;
  readonly chosen: ChosenNorm;
  readonly stability: Stability;
}

/** Points at which the operator is factored to choose the shift. */
const MOST_PROBES = 12;
/** In units of 1/end: the least rate of decay that needs no shift. */
const SLOWEST_DECAY = 1 / 8;
const SHIFT_STEP = 1.25;
const ESTIMATED_SAMPLES = 12;

/** Each of the points with a time of its own, so that together they cover the grid. */
export function spreadOverTime(
  points: Float64Array,
  { evolution: { parameters, time } }: EvolutionSystem,
): Float64Array {
  const count = Math.max(parameters.count(points), Math.min(time.steps + 1, 200));
  const stride = parameters.names.length + 1;
  const all = new Float64Array(count * stride);
  for (let k = 0; k < count; k++) {
    all.set(parameters.slice(points, k % parameters.count(points)), k * stride);
    all[(k + 1) * stride - 1] = timeAt(time, Math.round(((k * 0.6180339887) % 1) * time.steps));
  }
  return all;
}

export async function symmetricSum(
  system: EvolutionSystem,
  terms: readonly OperatorTerm[],
  point: Float64Array,
): Promise<SparseMatrix> {
  const theta = coefficientsAt({ scope: system.scope, complex: false }, terms, point);
  return hermitianPart(
    await sparseSumAsync(
      [...theta.data],
      terms.map(({ matrix }) => matrix),
    ),
  );
}

/** Mid-range, and where each coefficient is least and largest. */
function probesOf({ scope, operators, masses }: EvolutionSystem, sample: Float64Array): Float64Array[] {
  const theta = coefficientsAt({ scope, complex: false }, [...operators, ...masses].filter(isKept), sample);
  const extreme = (q: number, sign: number): number => {
    let best = 0;
    for (let p = 0; p < theta.cols; p++)
      if (sign * columns(theta, p).data[q] > sign * columns(theta, best).data[q]) best = p;
    return best;
  };
  const indices = [-1, 1].flatMap((sign) =>
    Array.from({ length: Math.min(theta.rows, MOST_PROBES) }, (_, q) => extreme(q, sign)),
  );
  return [
    scope.space.midRange(),
    ...[...new Set(indices)].slice(0, MOST_PROBES).map((p) => scope.space.slice(sample, p)),
  ];
}

/** Nothing, if the operator grows too fast for the steps. */
async function shiftOf(
  system: EvolutionSystem,
  sample: Float64Array,
  test: DefinitenessTest,
): Promise<number | undefined> {
  const { time } = system.evolution;
  const [least, most] = [1 / (2 * (time.end + stepOf(time))), 0.45 / (endShare(time) * stepOf(time))];
  let growth = -SLOWEST_DECAY / time.end;
  for (const point of probesOf(system, sample)) {
    const pair = [
      await symmetricSum(system, system.operators.filter(isKept), point),
      await symmetricSum(system, system.masses.filter(isKept), point),
    ];
    while (!(await test.passes([1, growth], pair))) {
      growth = growth < 0 ? least / 16 : Math.max(SHIFT_STEP * growth, growth + least / 4);
      if (growth + least > most) return undefined;
    }
  }
  return growth < 0 ? 0 : growth + least;
}

/** The user's word is taken, but refuted where a factorization allows. */
async function ofUser(
  bound: Placed,
  system: EvolutionSystem,
  { chosen, test, sample }: StabilityContext,
  refutable: boolean,
): Promise<Stability> {
  const { scope } = system;
  for (const point of refutable ? probesOf(system, sample) : []) {
    const [claimed] = evaluateCoefficients(scope, [bound], false, point).data;
    const pair = [await symmetricSum(system, system.operators.filter(isKept), point), chosen.norm.matrix];
    if (claimed > 0 && !(await test.passes([1, -0.999 * claimed], pair)))
      throw new ReductaError(
        'FALSE_STABILITY_BOUND',
        `stability is ${claimed} at ${scope.space.describe(point)}, but the coercivity constant there is less`,
      );
  }
  return { report: { method: 'user' }, formula: bound.formula };
}

async function estimated(
  context: StabilityContext,
  settings: TransientSettings,
  own: Own,
  obstacle?: string,
): Promise<Stability> {
  // The least singular value of the symmetric part is the coercivity constant.
  const operator = await Promise.all(
    context.system.operator.map(async (term) => ({ ...term, matrix: await hermitianPart(term.matrix) })),
  );
  const system = { ...context.system, operator };
  const { maxSamplesGiven, interpolationSamples } = settings.stability;
  const { formula, samples } = await interpolatedStability(
    { ...context, system, truth: own(await TruthSolver.create(system)) },
    maxSamplesGiven ? interpolationSamples : ESTIMATED_SAMPLES,
  );
  return { report: { method: 'interpolated', samples, obstacle }, formula };
}

export interface CoercivityRequest {
  /** The model on its free unknowns, with the user's norm and stability bound. */
  readonly affine: AffineSystem;
  readonly interpolated: boolean;
  readonly nonlinear: boolean;
  readonly settings: TransientSettings;
  readonly test: DefinitenessTest;
  onSample(): void;
}

export async function coercivityOf(
  system: EvolutionSystem,
  request: CoercivityRequest,
  own: Own,
): Promise<Coercivity | undefined> {
  const { affine, interpolated, nonlinear, settings, test, onSample } = request;
  const { method } = settings.stability;
  const sample = spreadOverTime(settings.points, system);
  const given = method === 'auto' ? affine.stability : undefined;
  const shift = given ? 0 : await shiftOf(system, sample, test);
  if (shift === undefined) return undefined;
  const shifts = system.masses.filter((term) => shift > 0 && isKept(term));
  const shifted: AffineSystem = {
    ...affine,
    operator: [
      ...system.operators.filter(isKept),
      ...shifts.map(({ coefficient: { place, formula }, matrix }) => ({
        coefficient: { place, formula: times(constant(shift), formula) },
        matrix,
      })),
    ],
    rhs: [
      {
        coefficient: { place: 'rhs', formula: constant(1) },
        vector: denseMatrix(system.size, 1, new Float64Array(system.size).fill(1)),
      },
    ],
    outputs: [],
  };
  const chosen = await chooseNorm(shifted, test);
  own(chosen.norm);
  const stability = await withResources(async (briefly) => {
    const context: StabilityContext = {
      ...{ system: shifted, chosen, test, sample, onSample, signal: settings.signal, positive: true },
      ...{ work: settings.work, batch: settings.batch },
      groups: await groupedTerms(shifted),
      truth: briefly(await TruthSolver.create(shifted)),
    };
    if (given) return ofUser(given, system, context, !interpolated && !nonlinear);
    if (method === 'interpolated' || (method === 'auto' && interpolated)) return estimated(context, settings, briefly);
    const obstacles: string[] = [];
    const methods =
      method === 'auto'
        ? (['min-theta', 'scm-coercive'] as const)
        : ([method === 'min-theta' ? method : 'scm-coercive'] as const);
    for (const one of methods) {
      const result = await attempt(one, context, settings.stability);
      if (!('obstacle' in result)) return { ...result, report: { ...result.report, obstacle: obstacles[0] } };
      obstacles.push(result.obstacle);
    }
    if (method === 'auto' || settings.signal?.aborted)
      return estimated(context, settings, briefly, obstacles.join('; '));
    throw new ReductaError('UNSUPPORTED', `the stability method ${method} does not apply: ${obstacles.join('; ')}`);
  });
  return { shift, chosen, stability };
}
