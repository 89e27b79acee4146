import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { root, run, runTool, say } from './run.mjs';

/** Compiles src/ into dist/, and then bundles the browser's part. */
export function buildTypeScript() {
  say('compiling TypeScript');
  // The record of what is up to date lives in dist/, so that removing the folder starts afresh.
  runTool('typescript/bin/tsc', ['--incremental', '--tsBuildInfoFile', 'dist/.tsbuildinfo']);
  const bundler = join(root, 'scripts', 'bundle.mjs');
  if (existsSync(bundler)) run(process.execPath, [bundler]);
}
