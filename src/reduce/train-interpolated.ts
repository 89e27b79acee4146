// Reduces a model that is not affine. Its linear part is interpolated first, and more finely if the estimates ask for it.

import { normOf } from '../certify/choose-norm.js';
import { DefinitenessTest } from '../certify/definiteness.js';
import { Sketch } from '../certify/sketch.js';
import { observedStability, type Stability, userStability } from '../certify/stability.js';
import { type Own, withResources } from '../core/resources.js';
import type { Approximation } from '../interpolation/affine-approximation.js';
import { allCoefficientsAt } from '../models/affine-system.js';
import type { NonAffineSystem } from '../models/non-affine-system.js';
import { NonAffineTruth } from '../models/non-affine-truth.js';
import { isHermitian, TruthSolver } from '../models/truth.js';
import { trainNonlinear } from './nonlinear/train-nonlinear.js';
import type { Settings } from './options.js';
import { withRefinement } from './refinement.js';
import { boundOutputs, reporter, type Setting, stabilityOf } from './setting.js';
import { SnapshotSolver } from './snapshots.js';
import { trainPieces } from './split.js';
import type { TrainedPiece } from './train-piece.js';
import type { Worst } from './training-set.js';

/** Points at which the whole mesh is checked, beyond those at which it is assembled. */
const MOST_CHECKED = 200;

/**
 * Whether further basis vectors would be in vain. Their number hardly changes the error of interpolation, so a model that
 * can be interpolated more finely is given up as soon as its solutions mean something. Another goes well below the
 * estimate of that error, which may be far too high.
 */
function dominated({ own, interpolation }: Worst, tolerance: number, improvable: boolean): boolean {
  if (tolerance === 0 || own === Infinity || interpolation <= tolerance / 2) return false;
  return own < (improvable ? Math.max(interpolation, 0.1) : Math.max(tolerance / 2, Math.min(interpolation, 1) / 100));
}

export async function trainInterpolated(
  full: NonAffineSystem,
  settings: Settings,
  own: Own,
): Promise<{ setting: Setting; pieces: TrainedPiece[] }> {
  const { space } = full.scope;
  const { tolerance, interpolation, signal } = settings;
  let solver: SnapshotSolver | undefined;
  const report = reporter(settings, () => solver?.count ?? 0);
  report('preparing');
  const exact = own(await NonAffineTruth.create(full));
  const chosen = await normOf(full, exact);
  const norm = own(chosen.norm);
  const sketch = own(await Sketch.of(norm, full.complex, settings.seed));
  const { method, interpolationSamples, maxSamplesGiven } = settings.stability;
  const observing = (): Stability => {
    if (full.stability && method === 'auto') return userStability(full, norm, full.stability);
    // Each step of the inverse iteration is two calls of a user's solver.
    const [most, steps] = full.action ? [maxSamplesGiven ? interpolationSamples : 10, 2] : [interpolationSamples, 3];
    return observedStability(space, norm, most, steps);
  };
  let stability = observing();
  solver = own(new SnapshotSolver(exact, stability, settings, settings.method !== 'pod' || full.families.length > 0));

  const train = (approximation: Approximation, improvable: boolean) =>
    withResources(async (ownBriefly) => {
      const { system, omitted, reports } = approximation;
      const conditions =
        (await full.conditions?.(settings.points.subarray(0, MOST_CHECKED * space.names.length), system.scope)) ?? [];
      allCoefficientsAt(system, space.slice(settings.points, 0));
      const test = ownBriefly(new DefinitenessTest());
      const approximate = async (): Promise<TruthSolver> => ownBriefly(await TruthSolver.create(system));
      if (full.samples) {
        const truth = await approximate();
        stability = observing();
        solver = new SnapshotSolver(truth, stability);
      }
      const bounded =
        method === 'auto' || method === 'interpolated'
          ? stability
          : await stabilityOf(system, chosen, await approximate(), test, settings, report);
      const projection = settings.projection ?? 'galerkin';
      const setting: Setting = {
        ...{ system, chosen, projection, report, stability: bounded, solver: solver as SnapshotSolver },
        hermitian: await isHermitian(system),
        outputs: await boundOutputs(system, false, norm, test),
        interpolated: {
          ...{ sketch, omitted, reports, conditions, exactResidual: projection === 'minimum-residual' },
          nonlinear: full.nonlinear,
          linearized: settings.hyperReduction === 'after-linearization',
          dominated: (worst) => full.nonlinear.length === 0 && dominated(worst, tolerance, improvable),
        },
      };
      if (full.nonlinear.length === 0 || !setting.interpolated)
        return { setting, pieces: await trainPieces(setting, settings) };
      const piece = await trainNonlinear(setting, settings, sketch, exact.nonlinear);
      return {
        setting: { ...setting, interpolated: { ...setting.interpolated, reports: [...reports, ...piece.reports] } },
        pieces: [piece],
      };
    });

  let samples = 0;
  const onSample = (): void => report('interpolation', ++samples);
  return withRefinement([full, { ...interpolation, signal, onSample }], tolerance, own, train, ({ pieces }) => pieces);
}
