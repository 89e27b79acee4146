// Downloads Debian packages with a private apt state. It needs no root, and changes nothing outside the given folder.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { platform } from './platforms.mjs';
import { stop } from './run.mjs';

// The system's hooks would refresh or clean the system's own caches.
const WITHOUT_HOOKS = ['Pre-Invoke', 'Post-Invoke', 'Post-Invoke-Success', 'Post-Invoke-Stats']
  .map((hook) => `#clear APT::Update::${hook};\n`)
  .join('');

/** Downloads those of `roots` and their dependencies whose names match `wanted`, and returns the files. */
export function downloadPackages(roots, wanted, folder) {
  const [lists, cache, config] = ['lists', 'cache', 'apt.conf'].map((name) => join(folder, name));
  mkdirSync(join(lists, 'partial'), { recursive: true });
  mkdirSync(cache);
  writeFileSync(config, WITHOUT_HOOKS);
  const settings = [
    `Dir::State::Lists=${lists}`,
    `Dir::Cache=${cache}`,
    // Otherwise apt asks for the installed version of a package, which its sources may no longer have.
    'Dir::State::status=/dev/null',
    'Acquire::Languages=none',
    'Acquire::Retries=3',
  ];
  const options = ['-q', '-c', config, ...settings.flatMap((setting) => ['-o', setting])];

  let complaints = '';
  function apt(command, ...args) {
    const result = spawnSync(command, [...options, ...args], { cwd: folder, encoding: 'utf8', maxBuffer: 2 ** 28 });
    complaints += result.error?.message ?? result.stderr;
    return result.status === 0 ? result.stdout : undefined;
  }

  // One broken third-party source fails the update and leaves the other lists usable, so only the download decides.
  apt('apt-get', 'update');
  const closure = apt('apt-cache', 'depends', '--recurse', '--important', ...roots) ?? '';
  const names = closure.split('\n').filter((name) => wanted.test(name));
  if (apt('apt-get', 'download', ...new Set([...roots, ...names])) === undefined) {
    const advice = `Check the network and the apt sources, or install the libraries:\n\n  ${platform().install}\n`;
    stop(`apt could not download the libraries:\n${complaints}\n${advice}`);
  }
  return readdirSync(folder)
    .filter((name) => name.endsWith('.deb'))
    .map((name) => join(folder, name));
}
