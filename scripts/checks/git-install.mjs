// The last commit, installed as a git dependency, must build against unpacked libraries and leave the system alone.
import assert from 'node:assert/strict';
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { output, root, say } from '../steps/run.mjs';
import { checkRuns, checkTypes, installInto, scratchFolder } from './consumer.mjs';

const SYSTEM_STATE = ['/var/lib/apt', '/var/cache/apt', '/var/lib/dpkg/status', '/etc/alternatives'];
const systemState = () =>
  output('find', [...SYSTEM_STATE, '-name', 'partial', '-prune', '-o', '-printf', '%p %T@\n']).split('\n');

const scratch = scratchFolder();
const spec = `git+${pathToFileURL(root)}#${output('git', ['rev-parse', 'HEAD']).trim()}`;
const [original, cwd] = ['a project', 'moved'].map((name) => join(scratch, name));

say(`installing ${spec}, which compiles the addon`);
const before = new Set(systemState());
installInto(original, spec, { ...process.env, REDUCTA_LIBRARIES: 'unpack' });
const changed = systemState().filter((line) => !before.has(line));
assert.equal(changed.length, 0, `these changed during the install:\n${changed.join('\n')}`);

renameSync(original, cwd);
checkRuns({ cwd }, 'build/Release/reducta.node', 'build/libraries/lib');
checkTypes({ cwd });
say('an install from git works');
