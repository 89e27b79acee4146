import { once } from 'node:events';
import { programsRunning } from '../run/program.js';
import { warn } from './terminal.js';

let running: { controller: AbortController; doing: string } | undefined;

/** Runs work that a first Ctrl-C ends in good order. */
export async function interruptible<T>(
  work: (signal: AbortSignal) => Promise<T>,
  doing = 'stopping with the result so far',
): Promise<T> {
  running = { controller: new AbortController(), doing };
  try {
    return await work(running.controller.signal);
  } finally {
    running = undefined;
  }
}

/** For a command that runs until it is told to `stop`. */
export function untilInterrupted(doing: string, stop: () => Promise<void>): Promise<void> {
  return interruptible((signal) => once(signal, 'abort').then(stop), doing);
}

/** False if there is no such work, or if it has been asked before. */
export function interrupt(): boolean {
  if (!running || running.controller.signal.aborted) return false;
  warn(
    `${running.doing}${programsRunning() > 0 ? ', once the external solver has ended' : ''}. Interrupt again to quit at once`,
  );
  running.controller.abort();
  return true;
}
