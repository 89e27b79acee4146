// Progress and abort in the methods for systems.
import { setImmediate } from 'node:timers/promises';
import { checkFunction, checkSignal } from '../core/check.js';
import { withdrawn } from '../run/executor.js';

export interface SystemProgress {
  stage: 'gramians' | 'riccati' | 'irka' | 'feed-through';
  iterations: number;
  /** What the stage brings down: a relative residual, the change of the shifts, or the error. */
  measure: number;
}

export interface RunOptions {
  /** Ends the work with the error ABORTED. */
  signal?: AbortSignal;
  onProgress?(progress: SystemProgress): void;
}

export const RUN_KEYS = ['signal', 'onProgress'];

export function report({ signal, onProgress }: RunOptions, progress?: SystemProgress): void {
  if (progress && onProgress !== undefined) checkFunction('onProgress', onProgress)(progress);
  if (checkSignal(signal)?.aborted) throw withdrawn();
}

/** Lets the event loop turn, so that a signal can arrive. */
export const pause = async (run: RunOptions): Promise<void> => report(await setImmediate(run));
