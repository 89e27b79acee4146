// Gives the tests a Redis server at build/redis/redis-server: the one on PATH, or on Debian and Ubuntu a private copy.
import { existsSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { downloadPackages } from './steps/apt.mjs';
import { output, root, say, stop, succeeds } from './steps/run.mjs';

const folder = join(root, 'build', 'redis');
const launcher = join(folder, 'redis-server');

function unpack() {
  if (!succeeds('apt-get', ['--version'])) stop('the tests need redis-server on PATH');
  say('unpacking Redis from apt into build/redis/ (the system is not changed)');
  const [downloads, tree] = [join(folder, 'downloads'), join(folder, 'tree')];
  for (const archive of downloadPackages(['redis-tools'], /^lib(jemalloc|lzf|atomic)\d+$/, downloads))
    output('dpkg-deb', ['--extract', archive, tree]);
  rmSync(downloads, { recursive: true });
  const libraries = readdirSync(tree, { recursive: true }).filter((path) => /\.so\.\d+$/.test(path));
  const folders = new Set(libraries.map((path) => `$here/tree/${dirname(path)}`));
  // The one program is a server when it is called by that name.
  symlinkSync('redis-check-rdb', join(tree, 'usr/bin/redis-server'));
  return `here=$(dirname "$0")\nLD_LIBRARY_PATH="${[...folders].join(':')}" exec "$here/tree/usr/bin/redis-server" "$@"`;
}

if (!existsSync(launcher) || !succeeds(launcher, ['--version'])) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const script = succeeds('redis-server', ['--version']) ? 'exec redis-server "$@"' : unpack();
  writeFileSync(launcher, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  output(launcher, ['--version']);
}
