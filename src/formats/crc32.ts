import { viewOf } from './binary.js';

let tables: Int32Array | undefined;

/** Table t holds the checksum of each byte followed by t zeros. */
function makeTables(): Int32Array {
  const made = new Int32Array(8 * 256);
  for (let byte = 0; byte < 256; byte++) {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
    made[byte] = crc;
  }
  for (let k = 256; k < made.length; k++) made[k] = made[made[k - 256] & 255] ^ (made[k - 256] >>> 8);
  return made;
}

/** Eight bytes a step: Kounavis and Berry, "A systematic approach to building high performance CRC generators", 2005. */
export function portableCrc32(bytes: Uint8Array, previous = 0): number {
  tables ??= makeTables();
  const [t, view] = [tables, viewOf(bytes)];
  let crc = ~previous;
  let at = 0;
  for (; at + 8 <= bytes.length; at += 8) {
    const a = crc ^ view.getInt32(at, true);
    const b = view.getInt32(at + 4, true);
    crc = t[1792 + (a & 255)] ^ t[1536 + ((a >>> 8) & 255)] ^ t[1280 + ((a >>> 16) & 255)] ^ t[1024 + (a >>> 24)];
    crc ^= t[768 + (b & 255)] ^ t[512 + ((b >>> 8) & 255)] ^ t[256 + ((b >>> 16) & 255)] ^ t[b >>> 24];
  }
  for (; at < bytes.length; at++) crc = t[(crc ^ bytes[at]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

const zlibCrc32 = globalThis.process?.getBuiltinModule?.('node:zlib').crc32;

/** The checksum of zip and gzip, continued from `previous`. */
export function crc32(bytes: Uint8Array, previous = 0): number {
  // zlib answers 0 for an empty array that has no memory behind it.
  return bytes.length === 0 ? previous : (zlibCrc32 ?? portableCrc32)(bytes, previous);
}
