import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { scratchFolder } from '../support/data.js';

const cwd = join(__dirname, '../../scripts/steps');
const folder = scratchFolder();
const moduleArguments = (script: string) => ['--input-type=module', '--eval', script];

test.each([
  ['linux', 'ID=debian', 'sudo apt-get install', true],
  ['linux', 'ID=linuxmint\nID_LIKE="ubuntu debian"', 'sudo apt-get install', true],
  ['linux', 'ID=fedora', 'sudo dnf install', false],
  ['linux', 'ID="rocky"\nID_LIKE="rhel centos fedora"', 'sudo dnf install', false],
  ['linux', 'ID=arch\nNAME="not debian"', "your system's packages", false],
  ['darwin', '', 'brew install', false],
])('%s with %j is told "%s"', (name, release, advice, unpacks) => {
  const script = `import { platform } from './platforms.mjs';
    console.log(JSON.stringify(platform('${name}', ${JSON.stringify(release)})));`;
  const found = JSON.parse(execFileSync(process.execPath, moduleArguments(script), { cwd, encoding: 'utf8' }));
  expect(found.install).toContain(advice);
  expect(Boolean(found.unpacks)).toBe(unpacks);
});

test('a Mac without the libraries stops with the brew line', () => {
  const script = `Object.defineProperty(process, 'platform', { value: 'darwin' });
    (await import('./libraries.mjs')).findLibraries();`;
  const env = { ...process.env, HOMEBREW_PREFIX: folder };
  const { status, stderr } = spawnSync(process.execPath, moduleArguments(script), { cwd, env, encoding: 'utf8' });
  expect(status).toBe(1);
  expect(stderr).toMatch(/needs OpenBLAS.*\n\n {2}brew install cmake openblas suite-sparse\n/);
});
