import type { StopReason } from '../basis/greedy.js';
import type { ParameterSpace } from '../parameters/space.js';
import type { TrainingStep } from './reduced-data.js';
import type { FreshCheck } from './training-set.js';

/** How a reduction went. */
export interface TrainingOutcome<P extends string = string> {
  /** Whether `maxBound` is within the tolerance. */
  converged: boolean;
  reason: StopReason;
  /** The largest relative bound over the training set. */
  maxBound: number;
  history: readonly TrainingStep<P>[];
  /** Training points without a bound. They do not count towards `maxBound`. */
  uncertified: number;
  /** The check on fresh points that ended the training, if there was one. */
  freshCheck?: FreshCheck;
  /** The distinct points at which the full model was solved. */
  truthSolves: number;
  seconds: number;
}

/** A run that misses its tolerance under a raised signal was cut short, whatever its last step found. */
export const finalReason = (reason: StopReason, signal: AbortSignal | undefined): StopReason =>
  reason !== 'tolerance' && signal?.aborted ? 'aborted' : reason;

export const stepsOf = (
  steps: readonly { size: number; bound: number; point: Float64Array }[],
  space: ParameterSpace,
): TrainingStep[] => steps.map(({ size, bound, point }) => ({ size, maxBound: bound, parameters: space.point(point) }));

type Ending = Pick<TrainingOutcome, 'converged' | 'reason' | 'maxBound' | 'history'>;

export const endingOf = ({ reason, history }: Pick<Ending, 'reason' | 'history'>): Ending => ({
  ...{ converged: reason === 'tolerance', reason },
  ...{ maxBound: history[history.length - 1].maxBound, history },
});
