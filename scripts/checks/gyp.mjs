// binding.gyp must give an addon that does what CMake's does. Having no precompiled header, it also finds lost includes.
import assert from 'node:assert/strict';
import { cpSync, existsSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { output, root, runTool, say } from '../steps/run.mjs';
import { checkDemo, mappedFiles, scratchFolder } from './consumer.mjs';

// node-gyp empties the build/ beside binding.gyp, so it works on a copy.
const cwd = scratchFolder();
for (const name of ['binding.gyp', 'package.json', 'native', 'scripts', 'dist']) {
  cpSync(join(root, name), join(cwd, name), { recursive: true });
}
symlinkSync(join(root, 'node_modules'), join(cwd, 'node_modules'));

// Most installations of Node come with the headers that node-gyp would download.
const prefix = dirname(dirname(process.execPath));
const headers = existsSync(join(prefix, 'include', 'node', 'common.gypi')) ? [`--nodedir=${prefix}`] : [];
const env = { ...process.env, CXXFLAGS: '-Werror' };
say('building the addon with node-gyp');
runTool('node-gyp/bin/node-gyp.js', ['rebuild', '--jobs=max', '--loglevel=warn', ...headers], { cwd, env });

const operations = (folder) =>
  output(process.execPath, ['--print', "Object.keys(require('node-gyp-build')('.')).sort().join()"], { cwd: folder });
assert.ok(mappedFiles(cwd, { cwd }).includes(join(cwd, 'build', 'Release', 'reducta.node')));
assert.equal(operations(cwd), operations(root));
checkDemo(output(process.execPath, ['dist/cli/main.js', 'demo', '--json'], { cwd }));
say('the node-gyp build works');
