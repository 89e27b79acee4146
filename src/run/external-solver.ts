// A user's program as the full model: it is started once for each point, and what it writes is kept.
import { createHash, randomBytes } from 'node:crypto';
import { existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { mkdtemp, rename, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { checkKeys, checkPositive, invalid } from '../core/check.js';
import { atAsync, messageOf, ReductaError } from '../core/errors.js';
import { withRecipe } from '../core/recipe.js';
import { suggest } from '../core/suggest.js';
import { makeFolder, writeAtomically } from '../formats/files.js';
import { readMatrix } from '../formats/read-matrix.js';
import type { Matrix } from '../linalg/matrix.js';
import { runProgram } from './program.js';

export interface ExternalOptions {
  /**
   * The program and its arguments. `{NAME}` stands for a parameter's value, and `{out}` for an empty folder to write to, but for
   * the file parameters.json.
   */
  command: readonly string[];
  /** Where it starts, and what `cache` is relative to. The default is the working folder. */
  folder?: string;
  /** The seconds after which it is ended. The default is an hour. */
  timeLimit?: number;
  /** A folder that keeps what it has written, also for later runs. By default a temporary one does until this process ends. */
  cache?: string;
}

export interface ExternalSolver {
  /** A function of the parameters, which gives a matrix or vector that the program writes, such as `A.mtx` or `out.npz#f`. */
  file(reference: string): (parameters: Record<string, number>) => Promise<Matrix>;
}

type Settled = Required<Omit<ExternalOptions, 'cache'>> & Pick<ExternalOptions, 'cache'>;

export const EXTERNAL_KEYS = ['command', 'folder', 'timeLimit', 'cache'];
const PLACEHOLDER = /\{([\p{L}_][\p{L}\p{N}_]*)\}/gu;
const LARGEST_SCRIPT = 2 ** 26;

let temporaryCache: Promise<string> | undefined;
const running = new Map<string, Promise<void>>();

function ownCache(): Promise<string> {
  temporaryCache ??= mkdtemp(join(tmpdir(), 'reducta-runs-')).then((folder) => {
    process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
    return folder;
  });
  return temporaryCache;
}

/** A change to a file that the command names, such as its script, must not find the old results. */
function versionOf({ command, folder }: Settled): string {
  const hash = createHash('sha256').update(JSON.stringify(command));
  for (const path of command.map((word) => resolve(folder, word))) {
    const found = existsSync(path) ? statSync(path) : undefined;
    if (found?.isFile())
      hash.update(found.size > LARGEST_SCRIPT ? `${found.size} ${found.mtimeMs}` : readFileSync(path));
  }
  return hash.digest('hex');
}

/** The folder gets its name only when the program has succeeded. */
async function runInto(target: string, options: Settled, parameters: Record<string, number>): Promise<void> {
  const out = `${target}.${randomBytes(4).toString('hex')}.tmp`;
  const filled = (_: string, name: string): string => {
    if (name === 'out') return out;
    if (Object.hasOwn(parameters, name)) return String(parameters[name]);
    const known = [...Object.keys(parameters), 'out'];
    throw new ReductaError('UNKNOWN_NAME', `the command has {${name}}. ${suggest(name, known)}`);
  };
  const words = options.command.map((word) => word.replace(PLACEHOLDER, filled));
  try {
    await makeFolder(out);
    await writeAtomically(join(out, 'parameters.json'), `${JSON.stringify(parameters)}\n`);
    await runProgram(words, { ...options, variables: { REDUCTA_OUT: out }, scratch: out });
    await rename(out, target).catch((cause) => {
      // Another process may have run the same point.
      if (!existsSync(target))
        throw new ReductaError('IO_ERROR', `cannot write ${target}: ${messageOf(cause)}`, { cause });
    });
  } finally {
    await rm(out, { recursive: true, force: true });
  }
}

/** @internal */
export function externalFile({
  options,
  reference,
}: {
  options: Settled;
  reference: string;
}): ReturnType<ExternalSolver['file']> {
  const version = versionOf(options);
  const read = async (parameters: Record<string, number>): Promise<Matrix> => {
    const key = createHash('sha256').update(version).update(JSON.stringify(parameters)).digest('hex').slice(0, 32);
    const target = join(options.cache ?? (await ownCache()), key);
    if (!existsSync(target) && !running.has(target))
      running.set(
        target,
        runInto(target, options, parameters).finally(() => running.delete(target)),
      );
    await running.get(target);
    try {
      if (!existsSync(join(target, reference.split('#')[0])))
        throw new ReductaError(
          'SOLVER_FAILED',
          `${options.command[0]} has not written ${reference.split('#')[0]} to {out}`,
        );
      return await atAsync(`the result of ${options.command[0]}`, () => readMatrix(join(target, reference)));
    } catch (error) {
      // A result that cannot be read must not stay for the next run.
      await rm(target, { recursive: true, force: true });
      throw error;
    }
  };
  return withRecipe(read, { maker: 'externalFile', definition: { options, reference, version } });
}

/** A program that takes parameters and writes matrices or a solution. It is started without a shell. */
export function externalSolver(given: ExternalOptions): ExternalSolver {
  checkKeys('external', given, EXTERNAL_KEYS);
  const { command, folder = '.', timeLimit = 3600, cache } = given;
  if (!Array.isArray(command) || !command[0] || command.some((word) => typeof word !== 'string' || word.includes('\0')))
    throw invalid('external.command', 'a list of words, such as [python3, solve.py, "{k}", "{out}"]', command);
  for (const [key, name] of Object.entries({ folder, cache: cache ?? '.' }))
    if (typeof name !== 'string' || name === '') throw invalid(`external.${key}`, 'the name of a folder', name);
  const options: Settled = {
    command: [...command],
    folder: resolve(folder),
    timeLimit: checkPositive('external.timeLimit', timeLimit),
    cache: cache && resolve(folder, cache),
  };
  return {
    file(reference) {
      if (typeof reference === 'string' && reference !== '') return externalFile({ options, reference });
      throw invalid('the file', 'a name such as A.mtx', reference);
    },
  };
}
