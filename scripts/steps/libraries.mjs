import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { unpackLibraries } from './debian-libraries.mjs';
import { platform } from './platforms.mjs';
import { stop, succeeds } from './run.mjs';

export const compiler = process.env.CXX ?? 'c++';

const PROBE = `
#if !__has_include(<cblas.h>) || !__has_include(<lapacke.h>) || !__has_include(<cholmod.h>) || !__has_include(<umfpack.h>)
#error
#endif
int main() {}
`;

function canLink({ includeDirs, libraryDirs, libraries }) {
  const folder = mkdtempSync(join(tmpdir(), 'reducta-'));
  const flags = [
    ...includeDirs.map((dir) => `-I${dir}`),
    ...libraryDirs.map((dir) => `-L${dir}`),
    ...libraries.map((name) => `-l${name}`),
  ];
  const linked = runsCompiler(['-x', 'c++', '-', '-o', join(folder, 'probe'), ...flags], { input: PROBE });
  rmSync(folder, { recursive: true });
  return linked;
}

// Through the shell, because CXX may hold several words, such as "ccache g++".
const runsCompiler = (args, options) => succeeds('sh', ['-c', `${compiler} "$@"`, 'sh', ...args], options);

export function stopForLackOf(what) {
  stop(`building the addon needs ${what}. Install what is missing, then try again:\n\n  ${platform().install}\n`);
}

/** The header folders, library folders and libraries to build with: the system's, or else a private copy. */
export function findLibraries() {
  if (process.platform === 'win32') stop('Windows is not supported; Reducta runs there under WSL.');
  if (!runsCompiler(['--version'])) stopForLackOf('a C++20 compiler');
  const system = platform();
  const forced = system.unpacks && process.env.REDUCTA_LIBRARIES === 'unpack';
  if (!forced && canLink(system)) return system;
  if (!system.unpacks) stopForLackOf('OpenBLAS, LAPACKE, CHOLMOD and UMFPACK');
  const { includeDir, libraryDir } = unpackLibraries();
  return { includeDirs: [includeDir], libraryDirs: [libraryDir], libraries: system.libraries };
}
