import type { StopReason } from '../basis/greedy.js';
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
