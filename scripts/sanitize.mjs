// Runs Jest, with any arguments given, on an addon built with AddressSanitizer and UBSan, or after --threads with
// ThreadSanitizer. Any report fails the run.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildAddon } from './steps/addon.mjs';
import { compiler } from './steps/libraries.mjs';
import { installPackages } from './steps/npm-packages.mjs';
import { output, root, say, stop } from './steps/run.mjs';
import { buildTypeScript } from './steps/typescript.mjs';

const given = process.argv.slice(2);
const threads = given.includes('--threads');
const folder = join(root, 'build', threads ? 'sanitize-threads' : 'sanitize');
const [bin, reports] = ['bin', 'reports'].map((name) => join(folder, name));
const node = join(bin, 'node');

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/**
 * A `node` that preloads the sanitizer and loads the instrumented addon. It stands in for process.execPath, so every
 * Node process that a test starts is covered, while Python and Chromium, which fail under the preload, go without.
 */
function writeLauncher() {
  // Reports go to files, because a test may swallow a child's stderr or expect it to fail.
  const log = `log_path="${join(reports, 'report')}"`;
  const variables = {
    LD_PRELOAD: output('sh', ['-c', `${compiler} -print-file-name=lib${threads ? 'tsan' : 'asan'}.so`]).trim(),
    // Node does not free its own memory at exit, so a leak check would report on every process.
    ASAN_OPTIONS: `${log}:detect_leaks=0:allocator_may_return_null=1:handle_abort=1`,
    UBSAN_OPTIONS: `${log}:print_stacktrace=1`,
    // It cannot see how Node and the libraries order their own threads.
    TSAN_OPTIONS: `${log}:ignore_noninstrumented_modules=1:ignore_interceptors_accesses=1:report_signal_unsafe=0:report_thread_leaks=0:die_after_fork=0:allocator_may_return_null=1:exitcode=0`,
    REDUCTA_PREBUILD: folder,
  };
  const preload = join(bin, 'preload.cjs');
  writeFileSync(preload, `delete process.env.LD_PRELOAD;\nprocess.execPath = ${JSON.stringify(node)};\n`);
  const exports = Object.entries(variables).map(([name, value]) => `export ${name}=${quoted(value)}\n`);
  const command = `exec ${quoted(process.execPath)} --require ${quoted(preload)} "$@"\n`;
  writeFileSync(node, ['#!/bin/sh\n', ...exports, command].join(''), { mode: 0o755 });
}

installPackages();
// node-gyp-build looks in build/Release under the folder that REDUCTA_PREBUILD names.
buildAddon({ out: join(folder, 'build'), sanitize: threads ? 'thread' : 'address' });
buildTypeScript();
for (const path of [bin, reports]) {
  rmSync(path, { recursive: true, force: true });
  mkdirSync(path);
}
writeLauncher();

const jest = [
  join(root, 'node_modules', 'jest', 'bin', 'jest.js'),
  '--testTimeout=1200000',
  ...given.filter((one) => one !== '--threads'),
];
const env = { ...process.env, PATH: `${bin}:${process.env.PATH}` };
const { status } = spawnSync(node, jest, { cwd: root, env, stdio: 'inherit' });

const found = readdirSync(reports).map((name) => readFileSync(join(reports, name), 'utf8'));
if (found.length > 0) stop(`the sanitizers reported on ${found.length} of the processes:\n${found.join('\n')}`);
if (status !== 0) stop('the sanitizers reported nothing, but Jest failed');
say('the sanitizers reported nothing');
