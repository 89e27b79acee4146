// Lays out prebuilds/: the addon, the libraries it needs in lib/, and their licences and sources in licenses/.
import { copyFileSync, cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { unpackLibraries } from './debian-libraries.mjs';
import { output, root, say, stop } from './run.mjs';

// Node itself needs these, so every system has them, and a second copy would clash with the first.
const RUNTIME = /^(libc|libm|libdl|librt|libpthread|libstdc\+\+|libgcc_s)\.so/;
const LICENSE_TEXTS = ['Apache-2.0', 'GPL-2', 'GPL-3', 'LGPL-2.1', 'LGPL-3'];

function copyLibraries(addon, libraryDir, target) {
  mkdirSync(target);
  const listing = output('ldd', [addon], { env: { ...process.env, LD_LIBRARY_PATH: libraryDir } });
  for (const [, name, path] of listing.matchAll(/^\s*(\S+) => (.+?)(?: \(0x\w+\))?$/gm)) {
    if (RUNTIME.test(name)) continue;
    if (dirname(path) !== libraryDir) stop(`the addon needs ${name} (${path}), which is in no unpacked package`);
    // npm leaves links out of a tarball, so each file takes the name by which the loader asks for it.
    copyFileSync(path, join(target, name));
  }
}

function sourceDirections(packages) {
  const system = output('sh', ['-c', '. /etc/os-release && echo "$PRETTY_NAME"']).trim();
  const commands = new Set(packages.map(({ source, version }) => `  apt-get source ${source}=${version}`));
  return [
    `The libraries in ../lib are unmodified files of ${system}. With its deb-src entries enabled, these commands`,
    "fetch their complete source. Superseded versions stay in the distribution's snapshot archive.\n",
    ...commands,
    '\nThe source of the addon is the native/ folder of this package, with CMakeLists.txt and scripts/.\n',
  ].join('\n');
}

/** The libraries come from apt's packages even where the system has its own, so that their origin is known. */
export function assemblePrebuild() {
  const { libraryDir, licenseDir, packages } = unpackLibraries();
  const folder = join(root, 'prebuilds', `${process.platform}-${process.arch}`);
  // The tags make node-gyp-build pass over this file on a system with another C library.
  const addon = join(folder, 'reducta.napi.glibc.node');
  mkdirSync(folder, { recursive: true });
  copyFileSync(join(root, 'build', 'Release', 'reducta.node'), addon);
  output('strip', ['--strip-unneeded', addon]);
  copyLibraries(addon, libraryDir, join(folder, 'lib'));

  const licenses = join(folder, 'licenses');
  cpSync(licenseDir, licenses, { recursive: true });
  for (const name of LICENSE_TEXTS) copyFileSync(`/usr/share/common-licenses/${name}`, join(licenses, `${name}.txt`));
  writeFileSync(join(licenses, 'SOURCES.txt'), sourceDirections(packages));
  say(`packing a prebuilt addon for ${process.platform}-${process.arch}, with its libraries`);
}
