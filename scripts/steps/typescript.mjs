import { join } from 'node:path';
import { root, run, runTool, say } from './run.mjs';

/** Compiles src/ into dist/, and then writes the main entry and bundles the browser's part. */
export function buildTypeScript() {
  say('compiling TypeScript');
  // The record of what is up to date lives in dist/, so that removing the folder starts afresh.
  runTool('typescript/bin/tsc', ['--incremental', '--tsBuildInfoFile', 'dist/.tsbuildinfo']);
  for (const name of ['entry.mjs', 'bundle.mjs']) run(process.execPath, [join(root, 'scripts', name)]);
}
