// Zip archives, as far as .npz and .rom files need them (PKWARE's APPNOTE). Uses no Node API.
import { at, ReductaError } from '../core/errors.js';
import { suggest } from '../core/suggest.js';
import { getUint64, joinBytes, totalLength, viewOf } from './binary.js';
import { crc32 } from './crc32.js';
import {
  badFile,
  checkBytes,
  checkDeclaredSize,
  checkInflation,
  checkItems,
  formatBytes,
  overLimit,
} from './limits.js';

const LOCAL_HEADER = 0x04034b50;
const DIRECTORY_HEADER = 0x02014b50;
const END = 0x06054b50;
const END_64 = 0x06064b50;
const END_64_LOCATOR = 0x07064b50;
/** In a 32-bit field: the value is in the zip64 record. */
const SEE_64 = 0xffffffff;

export interface ZipMember {
  packed: Uint8Array;
  deflated: boolean;
  size: number;
  crc: number;
}

export interface Zip {
  names: string[];
  /** A stored member shares the archive's memory. One longer than `maxBytes` is refused unread. */
  read(name: string, maxBytes?: number): Uint8Array;
}

const damaged = (): ReductaError => badFile('the zip directory is damaged');

function findDirectory(view: DataView): { start: number; count: number } {
  const earliest = Math.max(0, view.byteLength - 22 - 0xffff);
  let end = view.byteLength - 22;
  while (end >= earliest && view.getUint32(end, true) !== END) end--;
  if (end < earliest) throw badFile('there is no zip directory: the file is cut short, or is not a zip archive');
  if (end < 20 || view.getUint32(end - 20, true) !== END_64_LOCATOR) {
    return { start: view.getUint32(end + 16, true), count: view.getUint16(end + 10, true) };
  }
  const end64 = getUint64(view, end - 12);
  if (end64 + 56 > end || view.getUint32(end64, true) !== END_64) throw damaged();
  return { start: getUint64(view, end64 + 48), count: getUint64(view, end64 + 32) };
}

/** Replaces the fields that overflowed 32 bits by their values in the zip64 extra field. */
function widened(fields: number[], extra: DataView): number[] {
  let block = 0;
  while (block + 4 <= extra.byteLength && extra.getUint16(block, true) !== 1)
    block += 4 + extra.getUint16(block + 2, true);
  let next = block + 4;
  return fields.map((field) => {
    if (field !== SEE_64) return field;
    next += 8;
    if (next > extra.byteLength) throw damaged();
    return getUint64(extra, next - 8);
  });
}

/** The members by name. Their declared sizes are within the limits, also taken together. */
export function zipMembers(bytes: Uint8Array): Map<string, ZipMember> {
  const view = viewOf(bytes);
  const { start, count } = findDirectory(view);
  checkItems('members in the archive', count);
  const members = new Map<string, ZipMember>();
  let [header, allPacked] = [start, 0];
  for (let k = 0; k < count; k++) {
    if (header + 46 > bytes.length || view.getUint32(header, true) !== DIRECTORY_HEADER) throw damaged();
    const short = (offset: number): number => view.getUint16(header + offset, true);
    const long = (offset: number): number => view.getUint32(header + offset, true);
    const nameEnd = header + 46 + short(28);
    const name = new TextDecoder().decode(bytes.subarray(header + 46, nameEnd));
    const extra = viewOf(bytes.subarray(nameEnd, nameEnd + short(30)));
    const [size, packedSize, local] = widened([long(24), long(20), long(42)], extra);
    at(name, () => {
      const deflated = short(10) === 8;
      if (short(8) & 1) throw new ReductaError('UNSUPPORTED', 'the member is encrypted');
      if (!deflated && short(10) !== 0) {
        throw new ReductaError('UNSUPPORTED', `zip compression method ${short(10)} is not supported; use deflate`);
      }
      if (deflated) checkDeclaredSize(packedSize, size);
      else checkBytes('the member', size);
      if (local + 30 > start || view.getUint32(local, true) !== LOCAL_HEADER) throw damaged();
      const data = local + 30 + view.getUint16(local + 26, true) + view.getUint16(local + 28, true);
      // Members that overlap would let a small file inflate the same bytes again and again.
      allPacked += packedSize;
      if (data + packedSize > start || allPacked > start || (!deflated && size !== packedSize)) throw damaged();
      members.set(name, { packed: bytes.subarray(data, data + packedSize), deflated, size, crc: long(16) });
    });
    header = nameEnd + short(30) + short(32);
  }
  checkInflation(
    allPacked,
    [...members.values()].reduce((sum, member) => sum + member.size, 0),
  );
  return members;
}

export function checkCrc(member: ZipMember, content: Uint8Array): Uint8Array {
  if (crc32(content) !== member.crc) throw badFile('the checksum is wrong: the file is damaged');
  return content;
}

// Our own files are not compressed, and fflate takes longer to load than they do.
const inflate = ({ packed, size }: ZipMember): Uint8Array =>
  (require('./inflate-member.js') as typeof import('./inflate-member.js')).inflateMember(packed, size);

export function openZip(bytes: Uint8Array): Zip {
  const members = zipMembers(bytes);
  const names = [...members.keys()];
  return {
    names,
    read(name, maxBytes = Infinity) {
      const member = members.get(name);
      if (!member) throw badFile(`the archive has no member "${name}". ${suggest(name, names)}`);
      if (member.size > maxBytes) {
        throw overLimit(`${name} takes ${formatBytes(member.size)}, above the limit of ${formatBytes(maxBytes)}`);
      }
      return at(name, () => checkCrc(member, member.deflated ? inflate(member) : member.packed));
    },
  };
}

/** Little-endian fields, each a size in bytes and a value. */
function record(...fields: [2 | 4, number][]): Uint8Array {
  return Uint8Array.from(
    fields.flatMap(([size, value]) => [0, 8, 16, 24].slice(0, size).map((shift) => value >>> shift)),
  );
}

/** A member's content, whole or in parts. */
export type ZipEntries = Record<string, Uint8Array | readonly Uint8Array[]>;

/** An archive in pieces that share the members' memory. Members are stored, since doubles hardly compress. */
export function zipParts(entries: ZipEntries): Uint8Array[] {
  const [body, directory]: Uint8Array[][] = [[], []];
  const count = Object.keys(entries).length;
  if (count >= 0xffff) throw overLimit(`an archive of ${count} members is above the limit of ${0xffff - 1}`);
  let offset = 0;
  for (const [text, content] of Object.entries(entries)) {
    const parts = ArrayBuffer.isView(content) ? [content] : content;
    const [name, size] = [new TextEncoder().encode(text), totalLength(parts)];
    if (name.length > 0xffff) throw overLimit(`the name of a member has ${name.length} bytes; the limit is ${0xffff}`);
    const crc = parts.reduce((previous, part) => crc32(part, previous), 0);
    // Version 2.0, UTF-8 names, stored, and always 1 January 1980, so that the same content gives the same file.
    const common = record(
      [2, 20],
      [2, 0x800],
      [2, 0],
      [2, 0],
      [2, 0x21],
      [4, crc],
      [4, size],
      [4, size],
      [2, name.length],
    );
    // Android's alignment field pads the data to a multiple of 8, where a reader can use doubles in place.
    const padding = -(offset + 36 + name.length) & 7;
    const extra = [record([2, 0xd935], [2, 2 + padding], [2, 8]), new Uint8Array(padding)];
    const local = joinBytes([record([4, LOCAL_HEADER]), common, record([2, 6 + padding]), name, ...extra]);
    body.push(local, ...parts);
    directory.push(record([4, DIRECTORY_HEADER], [2, 20]), common, new Uint8Array(12), record([4, offset]), name);
    offset += local.length + size;
  }
  const length = totalLength(directory);
  checkBytes('the archive', offset + length + 22);
  const end = record([4, END], [4, 0], [2, count], [2, count], [4, length], [4, offset], [2, 0]);
  return [...body, joinBytes([...directory, end])];
}
