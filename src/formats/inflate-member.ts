// Decompression on the calling thread, in any JavaScript engine.
import { Inflate } from 'fflate';
import { messageOf } from '../core/errors.js';
import { allocateBytes } from './binary.js';
import { badFile } from './limits.js';

export function inflateMember(packed: Uint8Array, size: number): Uint8Array {
  const content = allocateBytes(size);
  let filled = 0;
  const inflater = new Inflate((piece) => {
    if (filled + piece.length > size) throw new Error(`it grows beyond the declared ${size} bytes`);
    content.set(piece, filled);
    filled += piece.length;
  });
  // In small steps, so that data that outgrows its declared size is stopped early.
  const STEP = 16_384;
  try {
    for (let from = 0; from < packed.length; from += STEP) {
      inflater.push(packed.subarray(from, from + STEP), from + STEP >= packed.length);
    }
  } catch (cause) {
    throw badFile(`the compressed data is damaged: ${messageOf(cause)}`, cause);
  }
  if (filled < size) throw badFile('the compressed data is cut short');
  return content;
}
