// The weak greedy of Binev et al., "Convergence rates for greedy algorithms in reduced basis methods", 2011.
import { hasCode } from '../core/errors.js';

export type StopReason = 'tolerance' | 'max-size' | 'stagnated' | 'aborted';

/** An approximation that knows where it is worst, and can be improved there. */
export interface Surrogate<W extends { readonly bound: number }> {
  readonly size: number;
  worst(): Promise<W>;
  /** False if nothing was left to add. */
  enrich(worst: W): Promise<boolean>;
}

export type GreedyStep<W> = W & { readonly size: number };

export interface GreedyOptions<W> {
  tolerance: number;
  maxSize: number;
  signal?: AbortSignal;
  onStep?(step: GreedyStep<W>): void;
}

/** Enriches where the surrogate's error bound is largest. The last step describes the surrogate as it is left. */
export async function greedy<W extends { readonly bound: number }>(
  surrogate: Surrogate<W>,
  { tolerance, maxSize, signal, onStep }: GreedyOptions<W>,
): Promise<{ reason: StopReason; history: GreedyStep<W>[] }> {
  const history: GreedyStep<W>[] = [];
  for (;;) {
    const step = { ...(await surrogate.worst()), size: surrogate.size };
    // A surrogate may improve its bound without growing.
    if (history.at(-1)?.size === step.size) history.pop();
    history.push(step);
    onStep?.(step);
    if (step.bound <= tolerance) return { reason: 'tolerance', history };
    if (signal?.aborted) return { reason: 'aborted', history };
    if (step.size >= maxSize) return { reason: 'max-size', history };
    try {
      if (!(await surrogate.enrich(step))) return { reason: 'stagnated', history };
    } catch (error) {
      // A solve in another process has been given up. The next round describes what is left.
      if (!signal?.aborted || !hasCode(error, 'ABORTED')) throw error;
    }
  }
}
