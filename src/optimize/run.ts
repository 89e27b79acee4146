import { setImmediate } from 'node:timers/promises';
import { Work } from '../run/work.js';

/** Reduced work is synchronous, so after this many milliseconds it lets the event loop turn. */
const LONGEST_TURN = 10;

/** What all parts of one run share: its counts, its signal and its checkpoint. */
export class Run {
  /** Solves with the full model's factors: for states, adjoints and sensitivities. */
  linearSolves = 0;
  readonly #solved = new Set<string>();
  #uncounted = 0;
  readonly #start = performance.now();
  #turn = this.#start;

  constructor(
    readonly signal?: AbortSignal,
    readonly work = Work.alone,
  ) {}

  /** The distinct points at which the full model was solved. */
  get truthSolves(): number {
    return this.#solved.size + this.#uncounted;
  }

  get seconds(): number {
    return (performance.now() - this.#start) / 1000;
  }

  solvedAt(point: Float64Array): void {
    this.#solved.add(point.join());
  }

  /** For points that are too many to keep. */
  solvedAtOthers(count: number): void {
    this.#uncounted += count;
  }

  async aborted(): Promise<boolean> {
    if (performance.now() - this.#turn > LONGEST_TURN) {
      await setImmediate();
      this.#turn = performance.now();
    }
    return this.signal?.aborted ?? false;
  }
}
