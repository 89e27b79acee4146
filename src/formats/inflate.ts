// Decompression on Node's worker threads.
import { createGunzip, createInflate, createInflateRaw } from 'node:zlib';
import { messageOf, ReductaError } from '../core/errors.js';
import { allocateBytes } from './binary.js';
import { badFile, checkDeclaredSize, checkInflation, LIMITS } from './limits.js';

const CHUNK_BYTES = 2 ** 20;
const INFLATERS = { zlib: createInflate, raw: createInflateRaw, gzip: createGunzip };

type Wrapper = keyof typeof INFLATERS;

/** The inflated data in pieces. `check` sees how many bytes have gone in and come out so far. */
async function* inflateChunks(
  packed: Uint8Array,
  wrapper: Wrapper,
  chunkSize: number,
  check?: (consumed: number, size: number) => void,
): AsyncGenerator<Uint8Array> {
  const inflater = INFLATERS[wrapper]({ chunkSize });
  let size = 0;
  try {
    for await (const piece of inflater.end(packed)) {
      size += piece.length;
      check?.(inflater.bytesWritten, size);
      yield piece;
    }
  } catch (cause) {
    if (cause instanceof ReductaError) throw cause;
    throw badFile(`the compressed data is damaged or cut short (${messageOf(cause)})`, cause);
  }
}

/** Gzip declares no size to be trusted, so its growth is checked on the way. */
export function gunzipChunks(packed: Uint8Array, chunkSize: number): AsyncGenerator<Uint8Array> {
  return inflateChunks(packed, 'gzip', chunkSize, (consumed, size) =>
    checkInflation(consumed, size, LIMITS.freeGzipInflation),
  );
}

/** At most the first `length` bytes. */
export async function inflateStart(packed: Uint8Array, wrapper: Wrapper, length: number): Promise<Uint8Array> {
  const start = new Uint8Array(length);
  let filled = 0;
  for await (const piece of inflateChunks(packed, wrapper, length)) {
    start.set(piece.subarray(0, length - filled), filled);
    filled += piece.length;
    if (filled >= length) break;
  }
  return start.subarray(0, filled);
}

/** Data that declares its `size`. */
export async function inflateExactly(packed: Uint8Array, wrapper: Wrapper, size: number): Promise<Uint8Array> {
  checkDeclaredSize(packed.length, size);
  const content = allocateBytes(size);
  let filled = 0;
  for await (const piece of inflateChunks(packed, wrapper, Math.min(CHUNK_BYTES, size + 64))) {
    if (filled + piece.length > size) throw badFile(`the compressed data grows beyond the declared ${size} bytes`);
    content.set(piece, filled);
    filled += piece.length;
  }
  if (filled < size) throw badFile('the compressed data is cut short');
  return content;
}
