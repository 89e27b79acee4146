import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, ReductaError } from '../core/errors.js';

function remedy(root: string): string {
  if (process.platform === 'win32') return 'Windows is not supported; Reducta runs there under WSL.';
  // Naming the script works under every package manager, also one that is set to skip install scripts.
  const script = existsSync(join(root, 'tsconfig.json')) ? 'build.mjs' : 'install.mjs';
  return `Build it for this system, which needs a C++20 compiler and CMake:\n  node "${join(root, 'scripts', script)}"`;
}

/** Opens the compiled addon: one built on this machine, or else the prebuilt one. */
export function loadAddon(): Record<string, (...args: unknown[]) => unknown> {
  const root = join(__dirname, '..', '..');
  try {
    return require('node-gyp-build')(root);
  } catch (cause) {
    const [reason] = messageOf(cause).split('\n');
    throw new ReductaError('ADDON_UNAVAILABLE', `the native addon did not load: ${reason}\n${remedy(root)}`, { cause });
  }
}
