import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readJson, root, run, say } from './run.mjs';

function isInstalled([folder, { version, optional }]) {
  const manifest = join(root, folder, 'package.json');
  return existsSync(manifest) ? readJson(manifest).version === version : optional;
}

/** Runs `npm ci` unless node_modules already matches the lock file. */
export function installPackages() {
  const locked = Object.entries(readJson(join(root, 'package-lock.json')).packages).filter(([folder]) => folder);
  if (locked.every(isInstalled)) return;
  say('installing the npm packages of package-lock.json into node_modules/');
  // No dependency needs its install script, and this package's own would start a second build.
  const flags = ['--ignore-scripts', '--include=dev', '--include=optional', '--no-audit', '--no-fund'];
  // `npm pack --dry-run` passes its flag on through the environment.
  run('npm', ['ci', ...flags, '--no-dry-run']);
}
