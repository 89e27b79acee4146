import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { compiler, findLibraries, stopForLackOf } from './libraries.mjs';
import { root, run, runTool, say, succeeds } from './run.mjs';

function configure(out, settings) {
  // CMake refuses a cache that was written for another folder or compiler.
  const wanted = JSON.stringify({ out, compiler, settings });
  const [record, cache] = ['settings.json', 'CMakeCache.txt'].map((name) => join(out, name));
  if (existsSync(cache) && existsSync(record) && readFileSync(record, 'utf8') === wanted) return;
  for (const path of [record, cache]) rmSync(path, { force: true });
  const definitions = Object.entries(settings).map(([name, value]) => `--CDREDUCTA_${name}=${value}`);
  runTool('cmake-js/bin/cmake-js', ['configure', '--log-level=warn', '--out', out, ...definitions]);
  writeFileSync(record, wanted);
}

/** Compiles what has changed into OUT/Release/reducta.node. */
export function buildAddon({ out = join(root, 'build'), sanitize = 'OFF' } = {}) {
  if (!succeeds('cmake', ['--version'])) stopForLackOf('CMake');
  if (!succeeds('make', ['--version']) && !succeeds('ninja', ['--version'])) stopForLackOf('make or Ninja');
  const { includeDirs, libraryDirs, libraries } = findLibraries();
  say('building the addon');
  configure(out, {
    INCLUDE_DIRS: includeDirs.join(';'),
    LIBRARY_DIRS: libraryDirs.join(';'),
    LIBRARIES: libraries.join(';'),
    WERROR: process.env.REDUCTA_WERROR === '1' ? 'ON' : 'OFF',
    SANITIZE: sanitize,
  });
  const jobs = process.env.CMAKE_BUILD_PARALLEL_LEVEL || String(availableParallelism());
  run('cmake', ['--build', out, '--parallel', jobs]);
}
