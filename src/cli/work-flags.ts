// The flags that say where a command's work runs, and where it is kept.
import { ReductaError } from '../core/errors.js';
import { threadExecutor } from '../run/executor.js';
import type { WorkOptions } from '../run/work.js';
import { interruptible } from './interruption.js';
import { warn } from './terminal.js';

export interface WorkFlags {
  workers?: number;
  redis?: string;
  queue?: string;
  wait?: number;
  checkpoint?: string;
}

/** A password is better kept out of the list of processes. */
export function redisUrl(given: string): string {
  const { REDUCTA_REDIS_PASSWORD: password } = process.env;
  return password && URL.canParse(given)
    ? Object.assign(new URL(given), { password: encodeURIComponent(password) }).href
    : given;
}

/** Runs work that a first Ctrl-C ends in good order, with the executor and the checkpoint of the flags. */
export async function withWork<T>(
  flags: WorkFlags,
  run: (options: WorkOptions & { signal: AbortSignal }) => Promise<T>,
): Promise<T> {
  const { workers, redis, queue, wait, checkpoint } = flags;
  if (redis === undefined && (queue ?? wait) !== undefined)
    throw new ReductaError('INVALID_INPUT', `--${queue === undefined ? 'wait' : 'queue'} needs --redis`);
  const remote =
    redis === undefined
      ? undefined
      : await (await import('../server/redis-executor.js')).redisExecutor(redisUrl(redis), {
          queue,
          wait,
          onStatus: warn,
        });
  try {
    const executor = remote ?? (workers === undefined ? undefined : threadExecutor({ workers }));
    return await interruptible((signal) => run({ signal, executor, checkpoint }));
  } finally {
    await remote?.close();
  }
}
