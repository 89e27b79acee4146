// A private copy of Debian's or Ubuntu's libraries in build/libraries: include/, lib/, licenses/ and packages.json.
import {
  copyFileSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { downloadPackages } from './apt.mjs';
import { output, readJson, root, say } from './run.mjs';

const ROOTS = ['libopenblas-pthread-dev', 'liblapacke-dev', 'libsuitesparse-dev'];

// The numbers in the names differ between releases. The rest of SuiteSparse is left out: GraphBLAS alone is 170 MB.
const WANTED = new RegExp(
  '^(libopenblas0-pthread|liblapacke|gcc-\\d+-base|' +
    'lib(tmglib|cholmod|umfpack|c?amd|c?colamd|suitesparseconfig|metis|gfortran|quadmath|gomp)\\d+(t64)?)$',
);

const folder = join(root, 'build', 'libraries');
const record = join(folder, 'packages.json');
const request = `${ROOTS} ${WANTED}`;

const filesUnder = (dir) => readdirSync(dir, { recursive: true }).map((path) => join(dir, path));

function describe(archive) {
  const format = ['Package', 'source:Package', 'source:Version'].map((field) => `\${${field}}`).join(' ');
  const [name, source, version] = output('dpkg-deb', ['--show', `--showformat=${format}`, archive]).split(' ');
  return { name, source, version };
}

// One flat folder stands in for update-alternatives, which would link libblas.so.3 and liblapack.so.3 to OpenBLAS's.
function gatherLibraries(tree, target) {
  mkdirSync(target);
  const libraries = filesUnder(join(tree, 'usr', 'lib')).filter((path) => /\.so[.\d]*$/.test(path) && existsSync(path));
  for (const path of libraries) {
    const name = join(target, basename(path));
    if (lstatSync(path).isSymbolicLink()) symlinkSync(basename(realpathSync(path)), name);
    else copyFileSync(path, name);
  }
}

function gatherHeaders(tree, target) {
  mkdirSync(target);
  for (const path of filesUnder(join(tree, 'usr', 'include'))) {
    if (path.endsWith('.h')) copyFileSync(path, join(target, basename(path)));
  }
}

function gatherLicenses(tree, packages, target) {
  mkdirSync(target);
  for (const { name, source } of packages) {
    const copyright = join(tree, 'usr', 'share', 'doc', name, 'copyright');
    if (existsSync(copyright)) copyFileSync(copyright, join(target, `${source}.txt`));
  }
}

function unpack() {
  say('unpacking OpenBLAS, LAPACKE and SuiteSparse from apt into build/libraries/ (the system is not changed)');
  rmSync(folder, { recursive: true, force: true });
  const downloads = join(folder, 'downloads');
  const tree = join(downloads, 'tree');
  const archives = downloadPackages(ROOTS, WANTED, downloads);
  for (const archive of archives) output('dpkg-deb', ['--extract', archive, tree]);
  const packages = archives.map(describe);
  gatherLibraries(tree, join(folder, 'lib'));
  gatherHeaders(tree, join(folder, 'include'));
  gatherLicenses(tree, packages, join(folder, 'licenses'));
  rmSync(downloads, { recursive: true });
  // Written last, so that an interrupted run starts again.
  writeFileSync(`${record}.partial`, JSON.stringify({ request, packages }, null, 2));
  renameSync(`${record}.partial`, record);
  say(`unpacked ${packages.map(({ name }) => name).join(', ')}`);
}

/** Unpacks the libraries unless an earlier run has. */
export function unpackLibraries() {
  if (!existsSync(record) || readJson(record).request !== request) unpack();
  return {
    includeDir: join(folder, 'include'),
    libraryDir: join(folder, 'lib'),
    licenseDir: join(folder, 'licenses'),
    packages: readJson(record).packages,
  };
}
