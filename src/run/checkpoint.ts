// A folder of results, each in a file that is named for what was asked. docs/workers.md describes it.
import { existsSync } from 'node:fs';
import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { isRecord } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { isTemporary, makeFolder, readBytes, writeAtomically } from '../formats/files.js';
import { decode, digestOf, encode } from './codec.js';

const [FORMAT, VERSION, MANIFEST] = ['reducta-checkpoint', 1, 'checkpoint.json'];
const DIGEST_LENGTH = 64;

async function requireSameProblem(folder: string, problem: string): Promise<void> {
  const text = Buffer.from(await readBytes(join(folder, MANIFEST))).toString();
  const found: unknown = await Promise.resolve(text)
    .then(JSON.parse)
    .catch(() => undefined);
  if (!isRecord(found) || found.format !== FORMAT)
    throw new ReductaError(
      'BAD_FILE',
      `${join(folder, MANIFEST)} is not the manifest of a checkpoint. Give another folder`,
    );
  if (found.version !== VERSION)
    throw new ReductaError('UNSUPPORTED', `${folder} is a checkpoint of format ${found.version}, from a later Reducta`);
  if (found.problem !== problem)
    throw new ReductaError(
      'INVALID_INPUT',
      `${folder} is the checkpoint of another problem: its matrices, coefficients, ranges or external solver differ. Give another folder, or delete that one`,
    );
}

export class Checkpoint {
  private constructor(private readonly folder: string) {}

  /** `problem` is the hash of what the results are about. */
  static async open(folder: string, problem: string): Promise<Checkpoint> {
    await makeFolder(folder);
    const manifest = join(folder, MANIFEST);
    if (existsSync(manifest)) await requireSameProblem(folder, problem);
    else await writeAtomically(manifest, `${JSON.stringify({ format: FORMAT, version: VERSION, problem }, null, 2)}\n`);
    // A process that was killed may have left one.
    for (const name of (await readdir(folder)).filter(isTemporary)) await rm(join(folder, name), { force: true });
    return new Checkpoint(folder);
  }

  /** A damaged result counts as absent, and so is computed again. */
  async read<T>(name: string): Promise<{ value: T } | undefined> {
    const path = join(this.folder, name);
    if (!existsSync(path)) return undefined;
    const bytes = await readBytes(path);
    const content = bytes.subarray(0, Math.max(0, bytes.length - DIGEST_LENGTH));
    const whole = digestOf([content]) === Buffer.from(bytes.subarray(content.length)).toString();
    return whole ? { value: (await decode(content)) as T } : undefined;
  }

  write(name: string, value: unknown): Promise<void> {
    const content = encode(value);
    return writeAtomically(join(this.folder, name), [...content, digestOf(content)]);
  }
}
