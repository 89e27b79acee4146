// What a user's project must be able to do with the installed package.
import assert from 'node:assert/strict';
import { copyFileSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { output, readJson, root, runTool } from '../steps/run.mjs';

const NATIVE_LIBRARY =
  /^lib(openblas|blas|lapack|tmglib|cholmod|umfpack|c?(col)?amd|suitesparse|metis|gfortran|gomp|quad)/;

const SERVER = 'reducta/server';
const entryPoints = Object.keys(readJson(join(root, 'package.json')).exports)
  .filter((path) => !path.endsWith('.json'))
  .map((path) => join('reducta', path));

/** A folder that is removed when the script ends. */
export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'reducta-')));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Installs `spec` in a new folder. */
export function installInto(cwd, spec, env, flags = []) {
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
  output('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', ...flags, spec], { cwd, env });
}

export function checkDemo(json) {
  const { violations, results, report } = JSON.parse(json);
  assert.equal(typeof report, 'string');
  assert.equal(violations, 0);
  assert.equal(results[0].guarantee, 'certified');
}

/** The files that a process maps once it has used the addon through `entry`. */
export function mappedFiles(entry, options) {
  const script = `require(${JSON.stringify(entry)}).setThreads(1); fs.readFileSync('/proc/self/maps', 'utf8')`;
  return [...new Set(output(process.execPath, ['--print', script], options).match(/\/.*/g))];
}

function checkEntryPoints(options) {
  const names = (type, expression) =>
    output(
      process.execPath,
      [`--input-type=${type}`, '--eval', `console.log(Object.keys(${expression}).join())`],
      options,
    )
      .trim()
      .split(',')
      .filter((name) => !['default', '__esModule', 'module.exports'].includes(name))
      .sort();
  for (const entry of entryPoints) {
    const required = names('commonjs', `require('${entry}')`);
    assert.ok(required[0], `${entry} exports nothing`);
    assert.deepEqual(names('module', `await import('${entry}')`), required);
  }
}

function checkOwnFiles(options, addon, libraryDir) {
  const installed = join(options.cwd, 'node_modules', 'reducta');
  const mapped = mappedFiles('reducta', options);
  assert.ok(mapped.includes(join(installed, addon)), `${addon} is not among ${mapped}`);
  const libraries = mapped.filter((path) => NATIVE_LIBRARY.test(basename(path)));
  for (const name of ['openblas', 'lapacke', 'cholmod', 'umfpack'])
    assert.match(libraries.join(), RegExp(`/lib${name}`));
  for (const path of libraries) assert.equal(path, join(installed, libraryDir, basename(path)));
}

/** Runs the demo and every entry point, and checks which addon and libraries were loaded. */
export function checkRuns(options, addon, libraryDir) {
  checkDemo(output('npx', ['--no', '--', 'reducta', 'demo', '--json'], options));
  checkEntryPoints(options);
  checkOwnFiles(options, addon, libraryDir);
}

/** Compiles and runs a strict consumer as an ES module and as CommonJS, with no types but the package's own. */
export function checkTypes(options) {
  const files = ['mts', 'cts'].flatMap((extension) => {
    copyFileSync(join(root, 'scripts', 'checks', 'usage.ts'), join(options.cwd, `usage.${extension}`));
    const lines = entryPoints
      .filter((entry) => entry !== SERVER)
      .map((entry, k) => `export type * as entry${k} from '${entry}';`);
    writeFileSync(join(options.cwd, `entries.${extension}`), lines.join('\n'));
    return [`usage.${extension}`, `entries.${extension}`];
  });
  const compilerOptions = { strict: true, module: 'node16', target: 'es2022', types: [] };
  writeFileSync(join(options.cwd, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
  runTool('typescript/bin/tsc', [], options);
  // Fastify's own types need those of Node. The optional peers must not be needed.
  writeFileSync(join(options.cwd, 'server.mts'), `export type * as server from '${SERVER}';`);
  const withNode = {
    ...compilerOptions,
    noEmit: true,
    types: ['node'],
    typeRoots: [join(root, 'node_modules/@types')],
  };
  writeFileSync(join(options.cwd, 'server.json'), JSON.stringify({ compilerOptions: withNode, files: ['server.mts'] }));
  runTool('typescript/bin/tsc', ['--project', 'server.json'], options);
  for (const file of ['usage.mjs', 'usage.cjs']) {
    const value = Number(output(process.execPath, [file], options));
    assert.ok(Math.abs(value - (1 / 3 + 1 / 5)) < 1e-12, `${file} printed ${value}`);
  }
}
