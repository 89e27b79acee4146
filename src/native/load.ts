import { join } from 'node:path';
import { messageOf, ReductaError } from '../core/errors.js';

/** Finds and opens the compiled addon. */
export function loadAddon(): Record<string, (...args: unknown[]) => unknown> {
  try {
    return require('node-gyp-build')(join(__dirname, '..', '..'));
  } catch (cause) {
    throw new ReductaError('ADDON_UNAVAILABLE', `the native addon did not load: ${messageOf(cause)}`, { cause });
  }
}
