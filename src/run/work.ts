// The executor and the checkpoint of one run. Methods are deterministic, so a run resumes by starting again and finding the
// results of its costly steps on disk.
import { invalid } from '../core/check.js';
import { hasCode } from '../core/errors.js';
import { hasFunctions, recipeOf } from '../core/recipe.js';
import type { Resource } from '../core/resources.js';
import { Checkpoint } from './checkpoint.js';
import { hashOf } from './codec.js';
import { Executor, type Session, type SessionRequest, threadExecutor } from './executor.js';

export interface WorkOptions {
  /** Where independent solves run: from `threadExecutor`, or from `redisExecutor` of `reducta/server`. */
  executor?: Executor;
  /** A folder that keeps each costly result as it comes. A run with the same folder resumes. */
  checkpoint?: string;
}

export const WORK_KEYS = ['executor', 'checkpoint'] as const;

export interface JobRequest<S extends object, I, O> extends Omit<SessionRequest<S, I, O>, 'signal'> {
  /** Keeps the job to one worker, unless the user has chosen an executor. */
  readonly narrow?: boolean;
  /** Is told of each result that the checkpoint did not have. */
  onComputed?(input: I, result: O): void;
}

export interface Job<I, O> extends Resource {
  /** Whether it would do no more than call the task's runner. */
  readonly plain: boolean;
  /** Whether it takes several inputs at once. */
  readonly wide: boolean;
  run(input: I): Promise<O>;
  /** In the order of the inputs, of which a few run ahead. After the run's signal it ends early, but not before its first. So many at the start run `alone`. */
  settled(inputs: readonly I[], alone?: number): AsyncGenerator<PromiseSettledResult<O>>;
  /** The same, up to the first that fails. */
  each(inputs: readonly I[]): AsyncGenerator<O>;
}

export function settledValue<T>(outcome: PromiseSettledResult<T>): T {
  if (outcome.status === 'rejected') throw outcome.reason;
  return outcome.value;
}

export class Work {
  /** One thing after another, and nothing kept. */
  static readonly alone = new Work(undefined, false);

  private constructor(
    private readonly executor: Executor | undefined,
    /** Whether the user has chosen the executor. */
    readonly delegates: boolean,
    private readonly checkpoint?: Checkpoint,
    private readonly signal?: AbortSignal,
  ) {}

  /** A checkpoint belongs to one `problem`, whatever the options. */
  static async open(
    { executor, checkpoint, signal }: WorkOptions & { signal?: AbortSignal },
    problem: object,
    probe = recipeOf(problem)?.probe,
  ): Promise<Work> {
    if (executor !== undefined && !(executor instanceof Executor))
      throw invalid('executor', 'the result of threadExecutor or redisExecutor', executor);
    if (checkpoint !== undefined && (typeof checkpoint !== 'string' || checkpoint === ''))
      throw invalid('checkpoint', 'the name of a folder', checkpoint);
    const calls = hasFunctions(problem);
    const probed = checkpoint && calls ? await probe?.() : undefined;
    return new Work(
      // A user's function may not expect a second call before the first has ended.
      executor ?? (calls ? undefined : threadExecutor()),
      executor !== undefined,
      checkpoint ? await Checkpoint.open(checkpoint, hashOf([hashOf(problem, 'model'), probed])) : undefined,
      signal,
    );
  }

  get resumes(): boolean {
    return this.checkpoint !== undefined;
  }

  /** The result for this `key` from the checkpoint. Otherwise it is computed, and kept if it is `complete`. */
  async remembered<T>(name: string, key: unknown, compute: () => Promise<T>, complete = (_: T) => true): Promise<T> {
    if (!this.checkpoint) return compute();
    const file = `${name}-${hashOf(key).slice(0, 32)}.bin`;
    const known = await this.checkpoint.read<T>(file);
    if (known) return known.value;
    const value = await compute();
    if (complete(value)) await this.checkpoint.write(file, value);
    return value;
  }

  job<S extends object, I, O>({ task, subject, ready, narrow, onComputed }: JobRequest<S, I, O>): Job<I, O> {
    const { signal, delegates, resumes } = this;
    const executor = (narrow && !delegates ? undefined : this.executor) ?? threadExecutor({ workers: 1 });
    const session: Session<I, O> = executor.open({ task, subject, ready, signal });
    const about = resumes && hashOf(subject);
    const run = (input: I, unwanted?: AbortSignal): Promise<O> =>
      this.remembered(
        task.name,
        [about, input],
        async () => {
          const result = await session.run(input, unwanted);
          onComputed?.(input, result);
          return result;
        },
        task.isComplete,
      );

    async function* settled(inputs: readonly I[], alone = 0): AsyncGenerator<PromiseSettledResult<O>> {
      const [rest, ahead] = [new AbortController(), [] as Promise<PromiseSettledResult<O>[]>[]];
      try {
        for (let done = 0; done < inputs.length && !(done > 0 && signal?.aborted); done++) {
          // Workers stay busy while the caller takes up a result. A single one waits, since it may share the caller's core.
          const width = done >= alone && (executor.workers > 1 || delegates) ? 2 * executor.workers : 1;
          while (ahead.length < width && done + ahead.length < inputs.length)
            ahead.push(Promise.allSettled([run(inputs[done + ahead.length], rest.signal)]));
          const [outcome] = await (ahead.shift() as (typeof ahead)[number]);
          if (done > 0 && outcome.status === 'rejected' && hasCode(outcome.reason, 'ABORTED')) return;
          yield outcome;
        }
      } finally {
        rest.abort();
        await Promise.all(ahead);
      }
    }

    return {
      plain: !delegates && !resumes,
      wide: executor.workers > 1,
      run: (input) => run(input),
      settled,
      async *each(inputs) {
        for await (const outcome of settled(inputs)) yield settledValue(outcome);
      },
      dispose: () => session.dispose(),
    };
  }
}
