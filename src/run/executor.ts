// Where the independent work of a method runs.
import { checkInteger, checkKeys } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import type { Own, Resource } from '../core/resources.js';
import { native } from '../native/addon.js';

export type Runner<I, O> = (input: I) => Promise<O>;

/**
 * Work whose result follows from its subject and its input alone, so that it may run anywhere, and twice. Inputs and results
 * are plain data. Each part of the subject is that, or has a recipe.
 */
export interface Task<S extends object, I, O> {
  readonly name: string;
  /** A runner takes one input at a time, and keeps what serves them all, such as a symbolic analysis. */
  prepare(subject: S, own: Own, signal?: AbortSignal): Promise<Runner<I, O>>;
  /** False for a result that the signal has cut short, which a checkpoint must not keep. */
  isComplete?(result: O): boolean;
}

export interface Session<I, O> extends Resource {
  /** `unwanted` withdraws an input, unless it is under way in this process. */
  run(input: I, unwanted?: AbortSignal): Promise<O>;
}

export interface SessionRequest<S extends object, I, O> {
  readonly task: Task<S, I, O>;
  readonly subject: S;
  /** A runner that this process has already. */
  readonly ready?: Runner<I, O>;
  /** That of the run. It also ends the wait for other processes. */
  readonly signal?: AbortSignal;
}

/** Runs the independent parts of a method side by side. One may serve many runs, also at once. */
export abstract class Executor {
  /** How many parts run at once. */
  abstract readonly workers: number;

  /** @internal */
  abstract open<S extends object, I, O>(request: SessionRequest<S, I, O>): Session<I, O>;
}

export const withdrawn = (): ReductaError => new ReductaError('ABORTED', 'the run was stopped before it had a result');

/** Kernels run on the threads of Node's pool, and share the one budget. So nothing is copied, and functions can be called. */
class ThreadExecutor extends Executor {
  #free: number;
  readonly #waiting: (() => void)[] = [];

  constructor(readonly workers: number) {
    super();
    this.#free = workers;
  }

  open<S extends object, I, O>({ task, subject, ready, signal }: SessionRequest<S, I, O>): Session<I, O> {
    const [idle, owned] = [ready ? [ready] : [], [] as Resource[]];
    const own: Own = (resource) => {
      owned.push(resource);
      return resource;
    };
    return {
      run: (input, unwanted) =>
        this.#inTurn(async () => {
          if (unwanted?.aborted) throw withdrawn();
          const runner = idle.pop() ?? (await task.prepare(subject, own, signal));
          return runner(input).finally(() => idle.push(runner));
        }),
      dispose() {
        for (const resource of owned.splice(0).reverse()) resource.dispose();
      },
    };
  }

  async #inTurn<T>(action: () => Promise<T>): Promise<T> {
    if (this.#free-- <= 0) await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      return await action();
    } finally {
      this.#free++;
      this.#waiting.shift()?.();
    }
  }
}

/** Each worker keeps factors of its own. The default is the thread budget, as far as Node's pool has threads. */
export function threadExecutor(options: { workers?: number } = {}): Executor {
  checkKeys('the options of threadExecutor', options, ['workers']);
  const { workers = Math.min(native().threads(), Number.parseInt(process.env.UV_THREADPOOL_SIZE ?? '', 10) || 4) } =
    options;
  return new ThreadExecutor(checkInteger('workers', workers, 1, 1024));
}
