// What all scripts share. They write to stderr, so that stdout belongs to the command that follows a build.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = join(dirname(fileURLToPath(import.meta.url)), '..', '..');

export const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

/** A clone of the repository, as opposed to an installed package. */
export const isCheckout = existsSync(join(root, 'tsconfig.json'));

export function say(message) {
  console.error(`reducta: ${message}`);
}

export function stop(message) {
  say(message);
  process.exit(1);
}

function finish(command, args, options) {
  const result = spawnSync(command, args, { cwd: root, encoding: 'utf8', maxBuffer: 2 ** 28, ...options });
  if (result.status === 0) return result.stdout;
  const outcome = result.error?.message ?? result.signal ?? `exit status ${result.status}`;
  stop(`\`${[command, ...args].join(' ')}\` failed (${outcome})\n${result.stdout ?? ''}${result.stderr ?? ''}`);
}

/** Runs a command in view, and stops the script if it fails. */
export function run(command, args, options) {
  finish(command, args, { stdio: ['ignore', 2, 2], ...options });
}

/** Runs a command and returns its output. If it fails, shows the output and stops the script. */
export const output = (command, args, options) => finish(command, args, { stdio: 'pipe', ...options });

export const succeeds = (command, args, options) =>
  spawnSync(command, args, { cwd: root, stdio: 'pipe', ...options }).status === 0;

/** Runs the script of a dependency, wherever the package manager has put it. */
export function runTool(script, args, options) {
  run(process.execPath, [createRequire(import.meta.url).resolve(script), ...args], options);
}
