// Prints one of the lists that binding.gyp needs, quoted for its parser.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { findLibraries } from './steps/libraries.mjs';
import { root } from './steps/run.mjs';

const lists = {
  sources() {
    const paths = readFileSync(join(root, 'native', 'sources.txt'), 'utf8').match(/\S+/g);
    // The linker keeps the first copy of an inline function, which must not be one built for a wider target.
    const isVector = (path) => path.startsWith('kernels/simd/');
    return paths.toSorted((a, b) => isVector(a) - isVector(b)).map((path) => `native/${path}`);
  },
  includes() {
    const napi = dirname(createRequire(import.meta.url).resolve('node-addon-api'));
    return [napi, ...findLibraries().includeDirs].map((dir) => `-isystem${dir}`);
  },
  libraries() {
    const { libraryDirs, libraries } = findLibraries();
    return [
      ...libraryDirs.flatMap((dir) => [`-L${dir}`, `-Wl,-rpath,${dir}`]),
      ...libraries.map((name) => `-l${name}`),
    ];
  },
};

console.log(
  lists[process.argv[2]]()
    .map((item) => JSON.stringify(item))
    .join(' '),
);
