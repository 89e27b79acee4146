// Banholzer, Keil, Mechelli, Ohlberger, Schindler and Volkwein, "An adaptive projected Newton non-conforming dual approach for
// trust-region reduced basis approximation of PDE-constrained parameter optimization", 2020. The region is where the reduced
// model's error is small. Every step is then confirmed by the full model, so the result does not rest on that error's bound.

import { displaced, inner, norm } from '../../linalg/arrays.js';
import type { Direction } from '../choices.js';
import { clamp } from '../frame.js';
import { type Objective, once, type Sample } from '../objective.js';
import { cauchyPoint, descend, type Region } from './descent.js';
import { endedAt, type Limits, Monitor, noiseOf, type Outcome, projectedGradient, tried } from './outcome.js';

export const FIRST_RADIUS = 0.1;
const GOOD_RATIO = 0.75;
const LEAST_RATIO = 0.1;
const MOST_REJECTIONS = 12;
const MOST_INNER_STEPS = 400;
/** An enrichment may be skipped while the gradient's relative error is below this. */
const SKIP_GRADIENT = 0.01;

/** The state of a step, on which the removal of basis vectors is judged. */
export interface Step {
  readonly exact: Sample;
  readonly radius: number;
  /** The function that is minimized, for any reduced functions. */
  wrap(functions: Objective): Objective;
  /** The error of a reduced value, relative to the objective's size. */
  errorAt(sample: Sample): Promise<number>;
  /** The value at the last Cauchy point. */
  readonly ceiling: number;
}

/** The functions of a problem, with a reduced model that can be improved at a point. */
export interface Adaptive {
  readonly exact: Objective;
  /** Nothing while the spaces are empty. */
  reduced(): Promise<Objective | undefined>;
  /** False if nothing was new. */
  enrich(x: Float64Array, direction: Float64Array, step?: Step): Promise<boolean>;
}

export interface TrustRegionSettings {
  readonly direction: Direction;
  readonly optional: boolean;
}

/** Agrees with the exact functions to first order at their point, also after a skipped enrichment or an interpolation. */
async function anchored(reduced: Objective, exact: Sample): Promise<Objective> {
  const own = reduced.at(exact.x);
  const offsets = displaced(await exact.values(), -1, await own.values());
  const known = await own.gradients();
  const slopes = (await exact.gradients()).map((gradient, j) => displaced(gradient, -1, known[j]));
  const at = (x: Float64Array): Sample => {
    const [sample, moved] = [reduced.at(x), displaced(x, -1, exact.x)];
    return {
      ...sample,
      values: once(async () => (await sample.values()).map((value, j) => value + offsets[j] + inner(slopes[j], moved))),
      gradients: once(async () => (await sample.gradients()).map((gradient, j) => displaced(gradient, 1, slopes[j]))),
    };
  };
  return { dimension: reduced.dimension, count: reduced.count, at };
}

/** The relative error of a gradient, and that of its part that points into the cube. */
export async function gradientErrors(reduced: Sample, exact: Sample): Promise<[whole: number, free: number]> {
  const [[found], [wanted]] = [await reduced.gradients(), await exact.gradients()];
  const [inFound, inWanted] = [found, wanted].map((gradient) => norm(projectedGradient(exact.x, gradient)));
  return [norm(displaced(found, -1, wanted)) / norm(wanted), Math.abs(inFound - inWanted) / inFound];
}

async function maySkip(reduced: Sample, { exact, radius, errorAt }: Step): Promise<boolean> {
  const [whole, free] = await gradientErrors(reduced, exact);
  return (await errorAt(reduced)) <= radius / 2 && whole <= Math.min(SKIP_GRADIENT, radius / 2) && free <= 1;
}

/** The source divides errors by a positive objective. Its size, kept within reach of its variation, serves for any. */
function relativeError(value: number): Step['errorAt'] {
  return async (sample) => ((await sample.errors?.())?.[0] ?? 0) / clamp(Math.abs(value), 1e-3, 1);
}

export async function trustRegion(
  functions: Adaptive,
  wrap: Step['wrap'],
  start: Float64Array,
  { direction, optional }: TrustRegionSettings,
  limits: Limits,
): Promise<Outcome> {
  const [objective, monitor] = [wrap(functions.exact), new Monitor(limits)];
  const inner = { ...limits, tolerance: limits.tolerance / 100, maxIterations: MOST_INNER_STEPS, onStep: undefined };
  let [exact, radius, reach, ceiling] = [objective.at(start), FIRST_RADIUS, Infinity, Infinity];
  for (;;) {
    const [{ x }, [value], [gradient]] = [exact, await exact.values(), await exact.gradients()];
    const { criticality, reason } = await monitor.check(x, value, gradient);
    if (reason) return { x, criticality, reason };
    const errorAt = relativeError(value);
    const [known, anchor] = [await functions.reduced(), functions.exact.at(x)];
    const step: Step = { exact, radius, wrap, errorAt, ceiling };
    let enriched = !(optional && known && (await maySkip(wrap(known).at(x), step)));
    if (enriched) await functions.enrich(x, projectedGradient(x, gradient), step);

    for (let rejections = 0; exact.x === x; rejections++) {
      const reduced = await functions.reduced();
      const model = reduced ? wrap(await anchored(reduced, anchor)) : objective;
      const floor = await errorAt(model.at(x));
      const region: Region = async (sample) =>
        Math.max(((await errorAt(sample)) - floor) / radius, norm(displaced(sample.x, -1, x)) / reach);
      const cauchy = rejections < MOST_REJECTIONS ? await cauchyPoint(model, model.at(x), region) : undefined;
      if (cauchy) {
        const proposal = model.at((await descend(model, cauchy.x, direction, inner, region)).x);
        if (await limits.run.aborted()) return { x, criticality, reason: 'aborted' };
        const trial = objective.at(proposal.x);
        const [found = Infinity] = (await tried(trial)) ?? [];
        const ratio = (value - found) / (value - (await proposal.values())[0]);
        const flat = Math.abs(found - value) <= noiseOf(value);
        [ceiling] = await cauchy.values();
        if (
          flat
            ? limits.measure(trial.x, (await trial.gradients())[0]) < criticality
            : found <= ceiling || (found < value && ratio >= LEAST_RATIO)
        ) {
          [exact, radius, reach] = ratio >= GOOD_RATIO ? [trial, 2 * radius, 4 * reach] : [trial, radius, reach];
          continue;
        }
        // The solve is paid for, so the model learns from it.
        const learnt =
          found < Infinity &&
          (await functions.enrich(trial.x, projectedGradient(trial.x, (await trial.gradients())[0])));
        radius /= 2;
        if (!learnt || rejections > 1) reach = norm(displaced(trial.x, -1, x)) / 4;
      } else if (enriched) return { x, criticality, reason: endedAt(x, gradient) };
      if (!enriched) await functions.enrich(x, projectedGradient(x, gradient));
      enriched = true;
    }
  }
}
