// The points of a verification: which have been compared, and at which either model has failed.

import { checkListener, checkSignal } from '../core/check.js';
import { hasCode } from '../core/errors.js';
import { withdrawn } from '../run/executor.js';
import { median, timeEvaluation, type Verification, type VerifyOptions } from './comparison.js';

type Named = Record<string, number>;

/** Solves that share this machine slow each other, and would flatter the speed-up. */
const TIMED_ALONE = 5;

export class Tally<Row extends { readonly seconds: number }> {
  readonly rows: Row[] = [];
  readonly #compared: Named[] = [];
  readonly #failures = { singular: [] as unknown[], failed: [] as unknown[] };

  constructor(
    private readonly total: number,
    private readonly options: Pick<VerifyOptions, 'signal' | 'onProgress' | 'executor'>,
  ) {
    checkSignal(options.signal);
    checkListener(options.onProgress);
  }

  /** How many solves at the start must run one at a time. The user's own workers are not held up. */
  get alone(): number {
    return this.options.executor ? 0 : TIMED_ALONE;
  }

  get #done(): number {
    return this.rows.length + this.#failures.singular.length + this.#failures.failed.length;
  }

  /** Gives nothing where the full model is `singular`, or the reduced one has `failed`. */
  attempt<T>(kind: 'singular' | 'failed', action: () => T): T | undefined {
    try {
      return action();
    } catch (error) {
      if (!(['SINGULAR', 'NOT_CONVERGED', 'NOT_FINITE'] as const).some((code) => hasCode(error, code))) throw error;
      this.#failures[kind].push(error);
      this.#report();
      return undefined;
    }
  }

  add(point: Named, row: Row): void {
    this.#compared.push(point);
    this.rows.push(row);
    this.#report();
  }

  /** `evaluate` is timed in rounds of `count`. Without one point that could be compared, the first failure is thrown. */
  summary(
    evaluate: (point: Named) => unknown,
    count: number,
  ): Omit<Verification, 'guarantee' | 'violations' | 'uncertified' | 'state' | 'outputs'> {
    const [{ rows }, { singular, failed }, points] = [this, this.#failures, this.#compared];
    if (rows.length === 0) throw [...singular, ...failed][0] ?? withdrawn();
    const secondsPerSolve = median(rows.slice(0, this.alone || undefined).map((row) => row.seconds));
    const secondsPerEvaluation = timeEvaluation((k) => evaluate(points[k % points.length]), count);
    return {
      ...{ points: rows.length, singular: singular.length, failed: failed.length },
      reason: this.#done < this.total ? 'aborted' : 'complete',
      ...{ speedup: secondsPerSolve / secondsPerEvaluation, secondsPerSolve, secondsPerEvaluation },
    };
  }

  #report(): void {
    this.options.onProgress?.({ done: this.#done, total: this.total });
  }
}
