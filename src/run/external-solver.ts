// A user's program as the full model: it is started once for each point, and what it writes is kept.
import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { checkKeys, checkPositive, invalid } from '../core/check.js';
import { atAsync, messageOf, ReductaError } from '../core/errors.js';
import { withRecipe } from '../core/recipe.js';
import { suggest } from '../core/suggest.js';
import { makeFolder, writeAtomically } from '../formats/files.js';
import { readMatrix } from '../formats/read-matrix.js';
import type { Matrix } from '../linalg/matrix.js';
import { runProgram, temporaryFolder } from './program.js';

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
  /** A folder that keeps what it has written, also for later runs. By default a temporary one does, for this solver alone. */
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

/** For each function of `file`, the folder that has its result at a point. */
const targets = new WeakMap<object, (parameters: Record<string, number>) => string>();
const running = new Map<string, Promise<void>>();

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

/** @internal Drops a result that has been refused, if a program gave it, so that the next run does not find it. */
export async function forgetResult(file: object, parameters: Record<string, number>): Promise<void> {
  const target = targets.get(file)?.(parameters);
  if (target) await rm(target, { recursive: true, force: true });
}

/** @internal Without a cache, only files of the same `scope` share runs. */
export function externalFile(
  { options, reference }: { options: Settled; reference: string },
  scope: string,
): ReturnType<ExternalSolver['file']> {
  const version = versionOf(options);
  const targetOf = (parameters: Record<string, number>): string =>
    join(
      options.cache ?? temporaryFolder(scope),
      createHash('sha256').update(version).update(JSON.stringify(parameters)).digest('hex').slice(0, 32),
    );
  const read = async (parameters: Record<string, number>): Promise<Matrix> => {
    const target = targetOf(parameters);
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
      const matrix = await atAsync(`the result of ${options.command[0]}`, () => readMatrix(join(target, reference)));
      // The caller refuses it, and says where the entry is.
      if (!matrix.data.every(Number.isFinite)) await forgetResult(read, parameters);
      return matrix;
    } catch (error) {
      // A result that cannot be read must not stay for the next run.
      await forgetResult(read, parameters);
      throw error;
    }
  };
  targets.set(read, targetOf);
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
  const scope = randomUUID();
  return {
    file(reference) {
      if (typeof reference === 'string' && reference !== '') return externalFile({ options, reference }, scope);
      throw invalid('the file', 'a name such as A.mtx', reference);
    },
  };
}
