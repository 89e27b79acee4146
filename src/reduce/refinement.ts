// Trains on interpolants, and again on finer ones for as long as they are what misses the tolerance.
import type { Own } from '../core/resources.js';
import { approximator } from '../interpolation/affine-approximation.js';

/** The first tolerance of the interpolants, over that of the reduction. */
export const FIRST_SHARE = 1 / 30;
const MOST_ROUNDS = 5;

type Approximation = Awaited<ReturnType<ReturnType<typeof approximator>>>;

interface Run {
  readonly reason: string;
  readonly history: readonly { readonly interpolation: number }[];
}

/** `train` is told whether another round could follow, and `runsOf` gives its greedy runs. */
export async function withRefinement<T>(
  [full, interpolation]: [
    Parameters<typeof approximator>[0],
    Parameters<typeof approximator>[1] & { tolerance?: number },
  ],
  tolerance: number,
  own: Own,
  train: (approximation: Approximation, improvable: boolean) => Promise<T>,
  runsOf: (trained: T) => readonly Run[],
): Promise<T> {
  let wanted = interpolation.tolerance ?? tolerance * FIRST_SHARE;
  const approximationTo = approximator(full, interpolation, wanted, own);
  for (let round = 1; ; round++) {
    const approximation = await approximationTo(wanted);
    const improvable = approximation.improvable && interpolation.tolerance === undefined && round < MOST_ROUNDS;
    const trained = await train(approximation, improvable);
    const left = Math.max(
      ...runsOf(trained).map(({ reason, history }) =>
        reason === 'stagnated' ? history[history.length - 1].interpolation : 0,
      ),
    );
    if (!improvable || interpolation.signal?.aborted || tolerance === 0 || left <= tolerance / 2) return trained;
    wanted *= Math.max(1e-3, Math.min(0.3, tolerance / 8 / left));
  }
}
