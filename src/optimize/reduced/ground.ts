// What the reduced spaces of one model share: its norm, how residuals are measured, and the constants of the bounds.

import { chooseNorm, normOf } from '../../certify/choose-norm.js';
import { DefinitenessTest } from '../../certify/definiteness.js';
import type { Norm } from '../../certify/norm.js';
import { type Factor, ResidualFactor } from '../../certify/residual-factor.js';
import { Sketch } from '../../certify/sketch.js';
import { boundsAt } from '../../certify/stability.js';
import { hasCode } from '../../core/errors.js';
import { type Own, withResources } from '../../core/resources.js';
import { approximator } from '../../interpolation/affine-approximation.js';
import { type AffineSystem, operatorAt } from '../../models/affine-system.js';
import type { NonAffineSystem } from '../../models/non-affine-system.js';
import { NonAffineTruth } from '../../models/non-affine-truth.js';
import { TruthSolver } from '../../models/truth.js';
import { isConstant } from '../../parameters/formula.js';
import type { Settings } from '../../reduce/options.js';
import { stabilityOf } from '../../reduce/setting.js';
import { SnapshotSolver } from '../../reduce/snapshots.js';
import { type OutputSystem, outputSystem } from '../outputs/output-system.js';
import type { FullOutputs } from '../source.js';

/** An estimate only shapes the search, so a rough one will do. */
const SKETCH_ROWS = 8;
const INTERPOLATION_TOLERANCE = 1e-7;

export interface Ground {
  readonly of: OutputSystem;
  readonly norm: Pick<Norm, 'matrix' | 'condition'>;
  readonly guarantee: 'certified' | 'estimated';
  /** Absent if the residuals are measured exactly. */
  readonly sketch?: Sketch;
  /** Of each term of the operator and each form. Without them the kernel estimates all constants from the reduced system. */
  readonly continuity?: Float64Array;
  stability?(points: Float64Array): Float64Array;
  factor(): Factor;
}

/** Its solver is its own, so that the optimizer's keeps its factors. */
function provenGround(of: OutputSystem, settings: Settings, own: Own): Promise<Ground> {
  const { system, functionals } = of;
  return withResources(async (ownBriefly) => {
    const [test, truth] = [ownBriefly(new DefinitenessTest()), ownBriefly(await TruthSolver.create(system))];
    const chosen = await chooseNorm(system, test);
    const norm = own(chosen.norm);
    const stability = await stabilityOf(system, chosen, truth, test, settings, () => undefined);
    if (stability.observer)
      await ownBriefly(new SnapshotSolver(truth, stability)).primal(system.scope.space.midRange());
    const continuity: number[] = [];
    // Only derivatives need those of the operator.
    for (const { coefficient, matrix } of system.operator)
      continuity.push(isConstant(coefficient.formula) ? 0 : await norm.continuity(matrix, test));
    for (const matrix of functionals.forms) continuity.push(await norm.continuity(matrix, test));
    return {
      ...{ of, norm, continuity: Float64Array.from(continuity) },
      guarantee: stability.report.method === 'interpolated' ? 'estimated' : 'certified',
      stability: (points) => boundsAt({ system }, stability, points).map((bound) => Math.max(bound, 0)),
      factor: () => new ResidualFactor(norm, system.complex),
    };
  });
}

async function interpolated(full: NonAffineSystem, { interpolation, signal }: Settings): Promise<AffineSystem> {
  const tolerance = interpolation.tolerance ?? INTERPOLATION_TOLERANCE;
  return withResources(
    async (own) => (await approximator(full, { ...interpolation, signal }, tolerance, own)(tolerance)).system,
  );
}

/** A definite operator that has just been factored is its own norm, which spares two factorizations. */
async function borrowedEnergy({ system }: OutputSystem, solver: FullOutputs['solver'], seed: number) {
  const { truth } = solver;
  if (!(truth instanceof TruthSolver && truth.hermitian)) return undefined;
  const factored = await solver.factoredPoint();
  if (!factored) return undefined;
  try {
    const sketch = await Sketch.through(
      (probes) => truth.whitenAdjoint(probes),
      system.size,
      system.complex,
      seed,
      SKETCH_ROWS,
    );
    return { sketch, norm: { matrix: await operatorAt(system, factored), condition: system.size } };
  } catch (error) {
    if (hasCode(error, 'UNSUPPORTED')) return undefined;
    throw error;
  }
}

/** Only an affine model can be certified. */
export async function groundOf(full: FullOutputs, settings: Settings, certify: boolean, own: Own): Promise<Ground> {
  const { truth } = full.solver;
  if (certify && full.system && !(truth instanceof NonAffineTruth)) return provenGround(full.system, settings, own);
  const { system, nonlinear } = truth as NonAffineTruth;
  const of = full.system ?? (await outputSystem(await interpolated(system, settings), full.components, nonlinear, own));
  const fromNorm = async () => {
    const norm = own((await normOf(truth instanceof NonAffineTruth ? system : of.system, truth)).norm);
    return { norm, sketch: await Sketch.of(norm, of.system.complex, settings.seed, 2 * SKETCH_ROWS) };
  };
  const { norm, sketch } = (await borrowedEnergy(of, full.solver, settings.seed)) ?? (await fromNorm());
  own(sketch);
  return { of, norm, sketch, guarantee: 'estimated', factor: () => sketch.factor() };
}
