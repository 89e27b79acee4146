// Which basis vectors to drop after an enrichment: Banholzer, Mechelli and Volkwein, "A trust region reduced basis
// Pascoletti-Serafini algorithm for multi-objective PDE-constrained parameter optimization", 2022.
import type { Resource } from '../../core/resources.js';
import { displaced, inner, norm } from '../../linalg/arrays.js';
import type { Objective, Sample } from '../objective.js';
import { cauchyPoint } from './descent.js';
import { gradientErrors, type Step } from './trust-region.js';

/** The source calls the last five T1, T2, T2a, T2b and T3. */
export const REMOVALS = ['none', 'small', 'bound', 'true-error', 'difference', 'margin'] as const;
export type Removal = (typeof REMOVALS)[number];

const SMALL = 1e-6;
const MARGIN = 1e-6;
/** The share of the radius within which a point counts as well inside the region. */
export const WELL_INSIDE = 0.005;
const ARMIJO = 1e-4;

/**
 * Drops vectors by rising importance for as long as the next step's Cauchy point stays as good. `without` gives the reduced
 * functions on the others.
 */
export async function removable(
  rule: Exclude<Removal, 'none'>,
  importance: Float64Array,
  { exact, radius, wrap, errorAt, ceiling }: Step,
  functions: Objective,
  without: (removed: readonly number[]) => Promise<Objective & Resource>,
): Promise<number[]> {
  const order = [...importance.keys()].sort((a, b) => importance[a] - importance[b]);
  if (rule === 'small') return order.filter((k) => importance[k] < SMALL);
  const all = await without([]);
  const whole = wrap(all);
  const cauchy = await cauchyPoint(whole, whole.at(exact.x), async (sample) => (await errorAt(sample)) / radius);
  const reference = cauchy && (await (rule === 'true-error' ? wrap(functions).at(cauchy.x) : cauchy).gradients())[0];
  all.dispose();
  if (!cauchy || !reference) return [];
  const [moved, [value], limit] = [displaced(cauchy.x, -1, exact.x), await exact.values(), Math.min(0.1, 0.2 * radius)];

  /** The largest amount by which a test fails. */
  const excess = async (here: Sample, there: Sample): Promise<[accuracy: number, decrease: number]> => {
    const [gradient] = await there.gradients();
    const error =
      rule === 'bound' ? ((await there.gradientErrors?.())?.[0] ?? gradient) : displaced(gradient, -1, reference);
    const [relative, free] = await gradientErrors(here, exact);
    return [
      Math.max(
        (await errorAt(there)) - WELL_INSIDE * radius,
        norm(error) / norm(gradient) - limit,
        relative - limit,
        free - 1,
      ),
      Math.max((await here.values())[0] - ceiling, (await there.values())[0] - value + ARMIJO * inner(moved, moved)),
    ];
  };
  for (let count = 1; count < order.length; count++) {
    const trial = await without(order.slice(0, count));
    const [accuracy, decrease] = await excess(wrap(trial).at(exact.x), wrap(trial).at(cauchy.x));
    trial.dispose();
    if (!(accuracy <= 0 && decrease <= 0)) return order.slice(0, count - 1);
    if (rule === 'margin' && Math.max(accuracy, decrease) > -MARGIN) return order.slice(0, count);
  }
  return order.slice(0, -1);
}
