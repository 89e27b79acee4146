// A greedy whose full solves come in rounds. Each step still takes one point, whose bound is within a fixed share of the largest, so
// it remains a weak greedy.
import { BATCH_CHOICE, spreadOut } from '../basis/batch.js';
import type { TrainingSet, Worst } from './training-set.js';

/** A point that has been solved at is taken if it has this share of the largest bound. */
const WEAKNESS = 0.1;

export class Batch {
  #solved: number[] = [];

  constructor(
    private readonly set: TrainingSet,
    private readonly settings: { readonly batch: number; readonly tolerance: number },
    private readonly solveAhead: ((points: Float64Array[]) => Promise<void>) | undefined,
  ) {}

  /** Where to enrich in place of the `worst` point. `room` is how many more the basis can take. */
  async next(worst: Worst, room: number): Promise<Worst> {
    const { set, solveAhead } = this;
    const { batch, tolerance } = this.settings;
    if (batch === 1 || !solveAhead) return worst;
    const [best] = set.ranked(worst, this.#solved);
    if (best && best.own > tolerance && best.own >= WEAKNESS * worst.own) {
      this.#solved = this.#solved.filter((index) => index !== best.index);
      return best;
    }
    const others = set.ranked(worst).filter(({ own, index }) => own > tolerance && index !== worst.index);
    const chosen = spreadOut(set.space, [worst, ...others.slice(0, BATCH_CHOICE * batch)], Math.min(batch, room));
    await solveAhead(chosen.map(({ point }) => point));
    this.#solved = chosen.slice(1).map(({ index }) => index);
    return worst;
  }
}
