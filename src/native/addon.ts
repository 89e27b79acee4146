import { availableParallelism } from 'node:os';
import { checkInteger } from '../core/check.js';
import { type ErrorCode, messageOf, ReductaError } from '../core/errors.js';
import { loadAddon } from './load.js';
import type { Handle, Operations } from './operations.js';

type AsyncOperations = {
  [K in keyof Operations as `${K}Async`]: (...args: Parameters<Operations[K]>) => Promise<ReturnType<Operations[K]>>;
};

export interface Addon extends Operations, AsyncOperations {
  /** Frees what a handle holds, once no running job needs it. */
  release(handle: Handle<string>): void;
}

/** An error without a code came from the caller's own JavaScript, such as a getter, and passes through. */
function translated(error: unknown): unknown {
  const code = (error as { code?: ErrorCode } | null)?.code;
  return code === undefined ? error : new ReductaError(code, messageOf(error));
}

function withOurErrors(name: string, operation: (...args: unknown[]) => unknown): (...args: unknown[]) => unknown {
  if (name.endsWith('Async')) {
    return async (...args) => {
      try {
        return await operation(...args);
      } catch (error) {
        throw translated(error);
      }
    };
  }
  return (...args) => {
    try {
      return operation(...args);
    } catch (error) {
      throw translated(error);
    }
  };
}

function defaultThreads(): number {
  const given = process.env.REDUCTA_THREADS;
  return given ? checkInteger('REDUCTA_THREADS', Number(given), 1, 1024) : Math.min(availableParallelism(), 1024);
}

let loaded: Addon | undefined;

/** The addon, loaded on first use. */
export function native(): Addon {
  if (loaded) return loaded;
  const entries = Object.entries(loadAddon()).map(([name, operation]) => [name, withOurErrors(name, operation)]);
  const addon: Addon = Object.fromEntries(entries);
  // The budget belongs to the process, so a worker thread leaves one that has been set alone.
  if (addon.threads() === 0) addon.setThreads(defaultThreads());
  loaded = addon;
  return addon;
}

/** Sets how many threads the native kernels of this process may use. The default is `REDUCTA_THREADS`, or all cores. */
export function setThreads(count: number): void {
  native().setThreads(checkInteger('the thread count', count, 1, 1024));
}

/** A handle as something to dispose of. */
export function held<H extends Handle<string>>(handle: H): { handle: H; dispose(): void } {
  return { handle, dispose: () => native().release(handle) };
}

/** So many multiplications take about as long as the way to another thread and back. */
const BRIEF = 2e5;
const LONGEST_STREAK_MS = 2;
let lastLeft = 0;

/** Runs an operation on another thread, unless its `work` is brief and the event loop has just had its turn. */
export async function soonest<K extends keyof Operations>(
  name: K,
  work: number,
  ...args: Parameters<Operations[K]>
): Promise<ReturnType<Operations[K]>> {
  const here = work < BRIEF && performance.now() - lastLeft < LONGEST_STREAK_MS;
  const operation = native()[here ? name : (`${name}Async` as const)] as (
    ...all: unknown[]
  ) => ReturnType<Operations[K]>;
  const result = await operation(...args);
  if (!here) lastLeft = performance.now();
  return result;
}
