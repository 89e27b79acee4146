import { rmSync } from 'node:fs';
import { access, constants, type FileHandle, mkdir, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { invalid } from '../core/check.js';
import { at, messageOf, ReductaError } from '../core/errors.js';
import { allocateBytes } from './binary.js';
import { checkBytes } from './limits.js';

/** One read or write moves at most 2 GiB. */
const LONGEST_TRANSFER = 2 ** 30;

const REASONS: Record<string, string> = {
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'it is a folder',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'it is larger than a file may be',
  EEXIST: 'it is a file',
  EROFS: 'the file system is read-only',
};

function fileError(verb: 'read' | 'write', path: string, cause: unknown): ReductaError {
  const code = (cause as { code?: string } | null)?.code ?? '';
  if (code === 'ENOENT' || code === 'ENOTDIR') {
    const reason = verb === 'read' ? 'there is no such file' : 'its folder does not exist';
    return new ReductaError('FILE_NOT_FOUND', `cannot ${verb} ${path}: ${reason}`, { cause });
  }
  return new ReductaError('IO_ERROR', `cannot ${verb} ${path}: ${REASONS[code] ?? messageOf(cause)}`, { cause });
}

function attempt<T>(verb: 'read' | 'write', path: string, action: Promise<T>): Promise<T> {
  return action.catch((cause) => Promise.reject(fileError(verb, path, cause)));
}

export function checkPath(path: unknown): string {
  if (typeof path !== 'string' || path === '') throw invalid('the path', 'the name of a file', path);
  return path;
}

/** The length of a regular file. */
export async function fileSize(path: string): Promise<number> {
  const status = await attempt('read', path, stat(checkPath(path)));
  if (status.isFile()) return status.size;
  throw new ReductaError(
    'IO_ERROR',
    `cannot read ${path}: it is ${status.isDirectory() ? 'a folder' : 'not a regular file'}`,
  );
}

/** A whole file, or its first `most` bytes. */
export async function readBytes(path: string, most = Infinity): Promise<Uint8Array> {
  const size = Math.min(await fileSize(path), most);
  checkBytes(path, size);
  const bytes = at(path, () => allocateBytes(size));
  const file = await attempt('read', path, open(path));
  try {
    let filled = 0;
    while (filled < size) {
      const length = Math.min(size - filled, LONGEST_TRANSFER);
      const { bytesRead } = await attempt('read', path, file.read(bytes, filled, length));
      if (bytesRead === 0) break;
      filled += bytesRead;
    }
    return bytes.subarray(0, filled);
  } finally {
    await file.close();
  }
}

/** A file or a pipe in pieces. Each piece is overwritten by the next. */
export async function* readChunks(path: string, chunkBytes: number): AsyncGenerator<Uint8Array> {
  const file = await attempt('read', path, open(checkPath(path)));
  try {
    const buffer = new Uint8Array(chunkBytes);
    for (;;) {
      const { bytesRead } = await attempt('read', path, file.read(buffer, 0, chunkBytes));
      if (bytesRead === 0) return;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

export async function* readStandardInput(): AsyncGenerator<Uint8Array> {
  try {
    yield* process.stdin;
  } catch (cause) {
    throw fileError('read', 'standard input', cause);
  }
}

type Piece = Uint8Array | string;
export type Content = Piece | Iterable<Piece> | AsyncIterable<Piece>;

/** A failure of the content's own iterator passes through as it is. */
async function writeContent(path: string, file: FileHandle, content: Content): Promise<void> {
  const pieces = typeof content === 'string' || ArrayBuffer.isView(content) ? [content] : content;
  for await (const piece of pieces) {
    const bytes = typeof piece === 'string' ? Buffer.from(piece) : piece;
    for (let done = 0; done < bytes.length; ) {
      const length = Math.min(bytes.length - done, LONGEST_TRANSFER);
      done += (await attempt('write', path, file.write(bytes, done, length))).bytesWritten;
    }
  }
}

async function withFile(
  path: string,
  opening: Promise<FileHandle>,
  use: (file: FileHandle) => Promise<void>,
): Promise<void> {
  const file = await attempt('write', path, opening);
  try {
    await use(file);
  } finally {
    await attempt('write', path, file.close());
  }
}

/** Fails as `writeAtomically` would for a missing folder or a lack of permission, without writing anything. */
export async function checkWritable(path: string): Promise<void> {
  const existing = await stat(checkPath(path)).catch(() => undefined);
  if (existing?.isDirectory()) throw fileError('write', path, { code: 'EISDIR' });
  await attempt('write', path, access(existing && !existing.isFile() ? path : dirname(path), constants.W_OK));
}

export async function makeFolder(path: string): Promise<void> {
  await attempt('write', path, mkdir(path, { recursive: true }));
}

const temporaries = new Set<string>();

/** Whether `writeAtomically` gives its files such a name at first. */
export const isTemporary = (name: string): boolean => /^\.reducta-[0-9a-f]{16}\.tmp$/.test(name);

/** For a process that is about to end in the middle of a write. */
export function removeTemporaries(): void {
  for (const path of temporaries) rmSync(path, { force: true });
}

/** Writes under a temporary name and renames, so that `path` holds either its old content or all of the new. */
export async function writeAtomically(path: string, content: Content): Promise<void> {
  const existing = await stat(checkPath(path)).catch(() => undefined);
  // A rename would replace a pipe or a device such as /dev/null by a plain file.
  if (existing && !existing.isFile())
    return withFile(path, open(path, 'w'), (file) => writeContent(path, file, content));
  const target = existing ? await attempt('write', path, realpath(path)) : path;
  const unique = Buffer.from(crypto.getRandomValues(new Uint8Array(8))).toString('hex');
  const temporary = join(dirname(target), `.reducta-${unique}.tmp`);
  temporaries.add(temporary);
  try {
    await withFile(path, open(temporary, 'wx'), async (file) => {
      // Some file systems have no permissions to keep.
      if (existing) await file.chmod(existing.mode & 0o777).catch(() => undefined);
      await writeContent(path, file, content);
      await attempt('write', path, file.sync());
    });
    await attempt('write', path, rename(temporary, target));
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throw error;
  } finally {
    temporaries.delete(temporary);
  }
}
