// The packed tarball must work with no compiler, and say what to do where its addon does not load.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { output, root, run, say } from '../steps/run.mjs';
import { checkRuns, checkTypes, installInto, scratchFolder } from './consumer.mjs';

const scratch = scratchFolder();
const prebuild = `prebuilds/${process.platform}-${process.arch}`;
const addon = `${prebuild}/reducta.napi.glibc.node`;

function environmentWithoutCompiler() {
  const bin = join(scratch, 'bin');
  mkdirSync(bin);
  for (const name of ['node', 'npm', 'npx', 'sh']) {
    symlinkSync(output('sh', ['-c', `command -v ${name}`]).trim(), join(bin, name));
  }
  return { ...process.env, PATH: bin, CXX: undefined };
}

function checkContents(files) {
  const paths = files.map(({ path }) => path);
  const licenses = ['GPL-3', 'SOURCES', 'suitesparse'].map((name) => `${prebuild}/licenses/${name}.txt`);
  for (const path of [...licenses, 'THIRD-PARTY-NOTICES.md']) assert.ok(paths.includes(path), `${path} is missing`);
  assert.doesNotMatch(paths.join('\n'), /^(build|src|test)\/|tsbuildinfo/m);
}

function checkAdviceForForeignAddon(options) {
  const installed = join(options.cwd, 'node_modules', 'reducta');
  const bytes = readFileSync(join(installed, addon), 'latin1');
  writeFileSync(join(installed, addon), bytes.replaceAll('GLIBC_2.', 'GLIBC_9.'), 'latin1');
  const attempt = (command, ...args) => spawnSync(command, args, { ...options, encoding: 'utf8' });

  const demo = attempt('npx', '--no', '--', 'reducta', 'demo');
  assert.equal(demo.status, 1);
  assert.match(demo.stderr, /GLIBC_9.*not found/);
  const advice = demo.stderr.match(/node ".*"/)[0];
  const build = attempt('sh', '-c', advice);
  assert.equal(build.status, 1);
  assert.match(build.stderr, /building from source[\s\S]*apt-get install g\+\+/);
}

assert.doesNotMatch(readFileSync(join(root, 'package-lock.json'), 'utf8'), /"resolved"/, 'the lock file has addresses');

const [{ filename, files, size, unpackedSize }] = JSON.parse(
  output('npm', ['pack', '--json', '--pack-destination', scratch]),
);
const tarball = join(scratch, filename);
checkContents(files);
run('npx', ['--no', '--', 'publint', 'run', '--strict', tarball]);

const env = environmentWithoutCompiler();
const [plain, scriptless] = ['plain', 'scriptless'].map((name) => ({ cwd: join(scratch, name), env }));
installInto(plain.cwd, tarball, env);
installInto(scriptless.cwd, tarball, env, ['--ignore-scripts']);
for (const options of [plain, scriptless]) checkRuns(options, addon, `${prebuild}/lib`);
checkTypes(scriptless);
checkAdviceForForeignAddon(plain);
say(`the tarball works: ${(size / 1e6).toFixed(1)} MB, ${(unpackedSize / 1e6).toFixed(1)} MB unpacked`);
