// What is settled about a reduction before the first snapshot, and holds for all of its pieces.
import { type ChosenNorm, chooseNorm } from '../certify/choose-norm.js';
import { complianceOf } from '../certify/compliance.js';
import { DefinitenessTest } from '../certify/definiteness.js';
import { groupedTerms } from '../certify/hermitian-parts.js';
import type { Norm } from '../certify/norm.js';
import { chooseStability, type Stability } from '../certify/stability.js';
import { type Own, withResources } from '../core/resources.js';
import type { InterpolationReport } from '../interpolation/report.js';
import { type DenseMatrix, denseMatrix, joinColumns } from '../linalg/matrix.js';
import { type AffineSystem, allCoefficientsAt, outputMatrices } from '../models/affine-system.js';
import { embed } from '../models/dirichlet.js';
import type { Condition } from '../models/non-affine-system.js';
import type { PointwiseTerm } from '../models/pointwise.js';
import { TruthSolver } from '../models/truth.js';
import { print } from '../parameters/print.js';
import type { Placed } from '../parameters/scope.js';
import type { CommonSettings, Progress, Settings } from './options.js';
import type {
  FieldData,
  Piece,
  ProjectionKind,
  ReducedData,
  ReducedOutput,
  StoredCoefficient,
} from './reduced-data.js';
import type { Sketching } from './reducer.js';
import { SnapshotSolver } from './snapshots.js';
import { freshPoints, type Worst } from './training-set.js';

export interface Interpolated extends Required<Sketching> {
  readonly reports: readonly InterpolationReport[];
  readonly conditions: readonly Condition[];
  readonly nonlinear: readonly PointwiseTerm[];
  /** Whether the slopes of the nonlinear terms are interpolated too. */
  readonly linearized: boolean;
  /** Whether interpolation has become the obstacle, so that the basis should grow no more. */
  dominated(worst: Worst): boolean;
}

export interface Setting {
  readonly system: AffineSystem;
  readonly hermitian: boolean;
  readonly chosen: ChosenNorm;
  readonly stability: Stability;
  readonly projection: ProjectionKind;
  readonly outputs: readonly ReducedOutput[];
  readonly solver: SnapshotSolver;
  /** Present if `system` only approximates the model. */
  readonly interpolated?: Interpolated;
  report(stage: Progress['stage'], size?: number, maxBound?: number): void;
}

/** The normal equations of a minimum residual have a term for each pair of the operator's. */
const MOST_TERMS_FOR_MINIMUM_RESIDUAL = 16;

function storedCoefficient({ coefficient }: { coefficient: Placed }): StoredCoefficient {
  return { place: coefficient.place, expression: print(coefficient.formula) };
}

/** The outputs with the constants of their error bounds, which do not depend on the basis. */
export async function boundOutputs(
  system: AffineSystem,
  mayComply: boolean,
  norm: Norm,
  test: DefinitenessTest,
): Promise<ReducedOutput[]> {
  const norms = {
    constant: [0],
    linear: await norm.dualNorms(outputMatrices(system, 'linear')),
    quadratic: [] as number[],
  };
  for (const matrix of outputMatrices(system, 'quadratic')) norms.quadratic.push(await norm.continuity(matrix, test));
  return system.outputs.map((output) => ({
    name: output.name,
    compliance: (mayComply ? complianceOf(system, output) : undefined) ?? null,
    terms: output.terms.map((term) => ({
      kind: term.kind,
      coefficient: storedCoefficient(term),
      norm: norms[term.kind].shift() ?? 0,
      conjugated: term.kind === 'linear' && Boolean(term.conjugated),
      omitted: Boolean(term.coefficient.omitted),
    })),
  }));
}

/** Galerkin projection keeps coercivity, but can make a reduced system singular where an inf-sup stable one is not. */
function safeProjection(system: AffineSystem, chosen: ChosenNorm, { report: { method } }: Stability): ProjectionKind {
  const indefinite = method === 'scm-inf-sup' || (method === 'interpolated' && !chosen.energy);
  return indefinite && system.operator.length <= MOST_TERMS_FOR_MINIMUM_RESIDUAL ? 'minimum-residual' : 'galerkin';
}

export function reporter({ onProgress, tolerance }: CommonSettings, truthSolves: () => number): Setting['report'] {
  return (stage, size = 0, maxBound = Infinity) =>
    onProgress?.({ stage, size, maxBound, tolerance, truthSolves: truthSolves() });
}

export async function stabilityOf(
  system: AffineSystem,
  chosen: ChosenNorm,
  truth: TruthSolver,
  test: DefinitenessTest,
  settings: Settings,
  report: Setting['report'],
): Promise<Stability> {
  const { points: sample, signal, generated, seed, work, batch } = settings;
  const { space } = system.scope;
  let samples = 0;
  const fresh = generated ? freshPoints(space, space.count(sample), seed, 1) : undefined;
  const onSample = (): void => report('stability', ++samples);
  return chooseStability(
    { system, groups: await groupedTerms(system), chosen, truth, test, sample, fresh, signal, onSample, work, batch },
    settings.stability,
  );
}

export async function prepare(system: AffineSystem, settings: Settings, own: Own): Promise<Setting> {
  allCoefficientsAt(system, settings.points);
  let solver: SnapshotSolver | undefined;
  const report = reporter(settings, () => solver?.count ?? 0);
  report('preparing');
  const truth = own(await TruthSolver.create(system));
  const { hermitian } = truth;
  return withResources(async (ownBriefly) => {
    const test = ownBriefly(new DefinitenessTest());
    const chosen = await chooseNorm(system, test);
    own(chosen.norm);
    const stability = await stabilityOf(system, chosen, truth, test, settings, report);
    const projection = settings.projection ?? safeProjection(system, chosen, stability);
    const outputs = await boundOutputs(system, hermitian && projection === 'galerkin', chosen.norm, test);
    solver = own(new SnapshotSolver(truth, stability, settings));
    return { system, hermitian, chosen, stability, projection, outputs, solver, report };
  });
}

function interpolatedData(
  { lifting }: AffineSystem,
  { reports, omitted, conditions, nonlinear, linearized }: Interpolated,
): Pick<ReducedData, 'interpolation' | 'conditions' | 'nonlinear'> {
  const terms = nonlinear.map(({ place, sites, arguments: args, function: g }) => ({
    ...{ place, sites: sites.names, arguments: args, linearized },
    expression: 'op' in g ? print(g) : undefined,
    stencil: 'stencil' in g && g.stencil,
  }));
  return {
    interpolation: {
      parts: reports,
      operatorCoefficients: omitted.operator.map(storedCoefficient),
      loadCoefficients: omitted.rhs.map(storedCoefficient),
    },
    conditions: conditions.map(({ formula, problem }) => ({ expression: print(formula), problem })),
    nonlinear:
      terms.length > 0 ? { terms, liftingCoefficients: (lifting?.terms ?? []).map(storedCoefficient) } : undefined,
  };
}

export function reducedData(setting: Setting, pieces: readonly Piece[]): ReducedData {
  const { system, hermitian, chosen, projection, outputs, interpolated } = setting;
  const { report, formula, constraints } = setting.stability;
  const { space, functions, definitions } = system.scope;
  return {
    parameters: space.names.map((name) => ({ name, ...space.ranges[name] })),
    functions: functions.map(({ call, ...described }) => described),
    definitions,
    ...(interpolated ? interpolatedData(system, interpolated) : { conditions: [] }),
    fullSize: system.lifting?.unknowns ?? system.size,
    complex: system.complex,
    hermitian,
    guarantee: interpolated || report.method === 'interpolated' ? 'estimated' : 'certified',
    norm: { description: chosen.description, condition: chosen.norm.condition },
    projection,
    stability: { ...report, expression: print(formula) },
    constraints: constraints && { ...constraints.source, weights: constraints.weights.map((weight) => print(weight)) },
    operatorCoefficients: system.operator.map(storedCoefficient),
    loadCoefficients: system.rhs.map(storedCoefficient),
    outputs,
    pieces,
  };
}

export function fieldData({ lifting, mesh, complex, size }: AffineSystem, basis: DenseMatrix): FieldData {
  const terms = lifting?.terms ?? [];
  const none = denseMatrix(lifting?.unknowns ?? size, 0, undefined, { complex });
  return {
    basis: embed(basis, lifting),
    liftingCoefficients: terms.map(storedCoefficient),
    lifting: joinColumns([none, ...terms.map(({ vector }) => vector)]),
    mesh: mesh && {
      ...mesh,
      motion: mesh.motion && {
        ...mesh.motion,
        coefficients: mesh.motion.coefficients.map((coefficient) => storedCoefficient({ coefficient })),
      },
    },
  };
}
