import type { AffineSystem } from '../models/affine-system.js';
import type { TruthSolver } from '../models/truth.js';
import type { Work } from '../run/work.js';
import type { ChosenNorm } from './choose-norm.js';
import type { DefinitenessTest } from './definiteness.js';
import type { TermGroup } from './hermitian-parts.js';

/** What every way of bounding the stability constant works with. */
export interface StabilityContext {
  readonly system: AffineSystem;
  readonly groups: readonly TermGroup[];
  readonly chosen: ChosenNorm;
  readonly truth: TruthSolver;
  readonly test: DefinitenessTest;
  /** Whether only A itself may be coercive, and not its negative. */
  readonly positive?: boolean;
  /** The training points. */
  readonly sample: Float64Array;
  /** New points on each call, unless the training points are the user's own. */
  readonly fresh?: () => Float64Array;
  /** Where eigenproblems are solved, and how many in a round. */
  readonly work: Work;
  readonly batch: number;
  readonly signal?: AbortSignal;
  /** Told of each point at which an eigenvalue has been computed. */
  readonly onSample: () => void;
}

/** The hypothesis that fails, in words. */
export interface Obstacle {
  readonly obstacle: string;
}
