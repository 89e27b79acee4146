// Numbers as binary files store them. Uses no Node API.
import { ReductaError } from '../core/errors.js';
import { allocateDoubles } from '../linalg/matrix.js';
import { formatBytes } from './limits.js';

function halfPrecision(bits: number): number {
  const [sign, exponent, fraction] = [bits & 0x8000 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
  if (exponent === 31) return fraction === 0 ? sign * Infinity : Number.NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}

type Getter = (view: DataView, at: number, little: boolean) => number;

const low: Getter = (view, at, little) => view.getUint32(little ? at : at + 4, little);

/** By NumPy's names: the kind, then the size in bytes. */
const GETTERS = {
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i8: (view, at, little) => view.getInt32(little ? at + 4 : at, little) * 2 ** 32 + low(view, at, little),
  u8: (view, at, little) => view.getUint32(little ? at + 4 : at, little) * 2 ** 32 + low(view, at, little),
  f2: (view, at, little) => halfPrecision(view.getUint16(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
} satisfies Record<string, Getter>;

export type NumberType = keyof typeof GETTERS;

export function isNumberType(name: string): name is NumberType {
  return Object.hasOwn(GETTERS, name);
}

export function sizeOf(type: NumberType): number {
  return Number(type[1]);
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** The memory of an array, which is little-endian on every platform that Reducta runs on. */
export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

export function getUint64(view: DataView, at: number): number {
  return GETTERS.u8(view, at, true);
}

export function allocateBytes(count: number): Uint8Array {
  try {
    return new Uint8Array(count);
  } catch (cause) {
    throw new ReductaError('OUT_OF_MEMORY', `cannot allocate ${formatBytes(count)}`, { cause });
  }
}

export function totalLength(parts: readonly Uint8Array[]): number {
  return parts.reduce((sum, part) => sum + part.length, 0);
}

export function joinBytes(parts: readonly Uint8Array[]): Uint8Array {
  const joined = allocateBytes(totalLength(parts));
  let filled = 0;
  for (const part of parts) {
    joined.set(part, filled);
    filled += part.length;
  }
  return joined;
}

/** One character for each byte. */
export function latin1(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += 4096)
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(at, at + 4096));
  return text;
}

/** A new array of the numbers in `bytes`. */
export function readNumbers(bytes: Uint8Array, type: NumberType, little: boolean): Float64Array {
  const size = sizeOf(type);
  const numbers = allocateDoubles(Math.floor(bytes.length / size));
  if (type === 'f8' && little) {
    bytesOf(numbers).set(bytes.subarray(0, numbers.byteLength));
    return numbers;
  }
  const [view, get] = [viewOf(bytes), GETTERS[type]];
  for (let k = 0; k < numbers.length; k++) numbers[k] = get(view, k * size, little);
  return numbers;
}
