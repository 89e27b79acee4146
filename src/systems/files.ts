// Systems as the benchmark collections publish them: one file with all matrices, or a file for each.
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { invalid } from '../core/check.js';
import { at, ReductaError } from '../core/errors.js';
import { listMatrices, matrixReader } from '../formats/read-matrix.js';
import type { Matrix } from '../linalg/matrix.js';
import { type LtiDefinition, type LtiSystem, ltiSystem } from './lti-system.js';
import { type SecondOrderDefinition, type SecondOrderSystem, secondOrderSystem } from './second-order.js';

/** The name of a matrix, and its reference. */
type Found = [string, string][];

const ONE_MATRIX = /^(.*?)(Cv|[ABCDEMK])((?:\.mtx|\.np[yz]|\.txt)?(?:\.gz)?)$/i;
const MANY_MATRICES = /\.(mat|npz)(#.*)?$/i;

const roleOf = (name: string): string => name[0].toUpperCase() + name.slice(1).toLowerCase();

function named(file: string): { stem: string; role: string } | undefined {
  const [, stem, role, ending] = ONE_MATRIX.exec(basename(file)) ?? [];
  // Without an extension the letter stands in its place, as in rail.A.
  return role && (ending.replace(/\.gz$/i, '') || /(^|\.)$/.test(stem)) ? { stem, role: roleOf(role) } : undefined;
}

async function inFile(reference: string): Promise<Found> {
  const [file] = reference.split(/(?<=\.(?:mat|npz))#/i);
  const all = await listMatrices(reference);
  // What was skipped under the name of a matrix stays, so that reading it names the cause.
  const paths = all.filter(({ kind, path }) => kind !== 'skipped' || /^[ABCEMK]$/.test(path)).map(({ path }) => path);
  const step = paths.find((path) => /(^|\.)Ts$/.test(path));
  if (step && (await matrixReader()(`${file}#${step}`)).data.some((value) => value !== 0))
    throw new ReductaError(
      'UNSUPPORTED',
      `${reference} has a sample time ${step}, and only systems in continuous time are supported`,
    );
  // One sparse matrix of SciPy's is a member of a set.
  if (paths.join() === '' && named(file) && file === reference) return inFolder(file, false);
  const cell = paths.find((path) => /(^|\.)[AEMK]\{2\}$/i.test(path));
  if (cell)
    throw new ReductaError(
      'UNSUPPORTED',
      `${reference} has several terms, such as ${cell}, so its system has parameters. Sum them at one point, or see frequencyModel`,
    );
  const matches = paths.flatMap((path) => {
    const [, owner = '', role] = /^(.*\.)?(Cv|[ABCDEMK])(?:\{1\})?$/i.exec(path) ?? [];
    return role ? [{ owner, role, path }] : [];
  });
  // A file with A may also have a b or a k that means something else.
  const capitals = matches.filter(({ role }) => role === roleOf(role));
  const wanted = ({ role }: { role: string }): boolean =>
    role === roleOf(role) ||
    (!capitals.some((one) => one.role === roleOf(role)) && (/[bc]/.test(role) || capitals.length === 0));
  return matches.filter(wanted).map(({ role, path }) => [roleOf(role), `${file}#${path}`]);
}

/** A folder, the common start of the names, or one file of the set. */
async function inFolder(path: string, orInFile = true): Promise<Found> {
  const kind = await stat(path).catch(() => undefined);
  const folder = kind?.isDirectory() ? path : dirname(path);
  const stem = kind?.isFile() ? named(path)?.stem : basename(path);
  const names = await readdir(folder).catch(() => []);
  const found = names.sort().flatMap((name): Found => {
    const one = named(name);
    const belongs = kind?.isDirectory() || one?.stem === stem || (!kind && one?.stem.replace(/[._-]$/, '') === stem);
    return one && belongs ? [[one.role, join(folder, name)]] : [];
  });
  if (found.length > 0 || kind?.isDirectory() || !orInFile) return found;
  return inFile(path);
}

function inList(files: readonly string[]): Found {
  return files.map((file) => {
    const role = named(file)?.role;
    if (role) return [role, file];
    throw new ReductaError(
      'INVALID_INPUT',
      `the name ${file} does not say which matrix it holds. It must end in the letter, as A.mtx, rail_A.mtx or rail.A do`,
    );
  });
}

/** @internal The references of a system's matrices, by their names. */
export async function findSystem(source: string | readonly string[]): Promise<Map<string, string>> {
  const paths: readonly string[] = Array.isArray(source) ? source : [source];
  if (paths.length === 0 || paths.some((path) => typeof path !== 'string' || path === ''))
    throw invalid('the source', 'the name of a file or a folder, or a list of files', source);
  const found = paths.length > 1 ? inList(paths) : await (MANY_MATRICES.test(paths[0]) ? inFile : inFolder)(paths[0]);
  const references = new Map<string, string>();
  for (const [role, reference] of found) {
    if (references.has(role))
      throw new ReductaError(
        'INVALID_INPUT',
        `both ${references.get(role)} and ${reference} could be ${role}. Name the files of one system, or its struct after a #`,
      );
    references.set(role, reference);
  }
  return references;
}

/**
 * Reads A, B, C and perhaps D and E; or M, K, B, C and perhaps a damping D or E. The source is a .mat or .npz file, or
 * files whose names end in those letters: a list of them, their folder, one of them, or the start of their names.
 */
export async function readSystem(source: string | readonly string[]): Promise<LtiSystem | SecondOrderSystem> {
  const [references, place] = [await findSystem(source), [source].flat().join(', ')];
  const second = !references.has('A') && references.has('M') && references.has('K');
  const missing = (second ? ['B', references.has('Cv') ? 'Cv' : 'C'] : ['A', 'B', 'C']).filter(
    (role) => !references.has(role),
  );
  if (missing.length > 0) {
    const has = references.size > 0 ? `has ${[...references.keys()].join(', ')}, but lacks` : 'lacks';
    throw new ReductaError(
      'BAD_FILE',
      `${place} ${has} ${missing.join(', ')}. A system needs A, B and C, or M, K, B and C`,
    );
  }
  if (!second && references.has('M') && !references.has('E'))
    throw new ReductaError('BAD_FILE', `${place} has M beside A. If that is the mass in M x′ = A x + B u, name it E`);
  const [read, all] = [matrixReader(), {} as Record<string, Matrix | undefined>];
  for (const role of second ? ['M', 'K', 'D', 'E', 'B', 'C', 'Cv'] : ['A', 'B', 'C', 'D', 'E']) {
    const matrix = references.has(role) ? await read(references.get(role) as string) : undefined;
    // MATLAB's users write [] for a missing matrix, and 0 for a D of any size.
    const blank =
      matrix &&
      /[DE]/.test(role) &&
      (matrix.rows * matrix.cols === 0 || (role === 'D' && matrix.data.every((x) => x === 0)));
    all[role] = blank ? undefined : matrix;
  }
  const { E, ...structure } = all;
  if (second && E && all.D)
    throw new ReductaError('BAD_FILE', `${place} has M and K with both D and E, but only one can be the damping`);
  return at(place, () =>
    second
      ? secondOrderSystem({ ...structure, D: all.D ?? E } as SecondOrderDefinition)
      : ltiSystem(all as unknown as LtiDefinition),
  );
}
