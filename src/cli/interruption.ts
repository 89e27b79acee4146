import { warn } from './terminal.js';

let running: AbortController | undefined;

/** Runs work that a first Ctrl-C ends in good order. */
export async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  running = new AbortController();
  try {
    return await work(running.signal);
  } finally {
    running = undefined;
  }
}

/** False if there is no such work, or if it has been asked before. */
export function interrupt(): boolean {
  if (!running || running.signal.aborted) return false;
  warn('stopping with the result so far. Interrupt again to quit at once');
  running.abort();
  return true;
}
