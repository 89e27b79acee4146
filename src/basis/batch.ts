// Points at which to solve side by side, in place of the single worst.
import type { ParameterSpace } from '../parameters/space.js';

/** A batch is chosen among so many times as many of the worst points. */
export const BATCH_CHOICE = 8;

/** The first of some candidates and those farthest from it and from each other, since the worst are often neighbours. */
export function spreadOut<C extends { readonly point: Float64Array }>(
  space: ParameterSpace,
  candidates: readonly C[],
  count: number,
): C[] {
  const units = candidates.map(({ point }) => space.toUnitCube(point));
  const [nearest, chosen] = [units.map(() => Infinity), [] as C[]];
  for (let next = 0; chosen.length < count && nearest[next] > 0; next = nearest.indexOf(Math.max(...nearest))) {
    chosen.push(candidates[next]);
    for (const [k, unit] of units.entries())
      nearest[k] = Math.min(nearest[k], Math.hypot(...unit.map((value, axis) => value - units[next][axis])));
  }
  return chosen;
}
