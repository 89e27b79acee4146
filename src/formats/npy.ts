// NumPy's .npy format, versions 1 to 3. Uses no Node API.
import { ReductaError } from '../core/errors.js';
import { allocateDoubles, width } from '../linalg/matrix.js';
import { bytesOf, isNumberType, latin1, type NumberType, readNumbers, sizeOf, viewOf } from './binary.js';
import { badFile, checkDenseShape, entryCount } from './limits.js';

/** Column-major: the first index runs fastest. Complex data is interleaved. */
export interface NpyArray {
  shape: number[];
  complex: boolean;
  data: Float64Array;
}

export interface NpyHeader {
  /** Such as `<f8`. A structured type gives `|V`. */
  descr: string;
  fortranOrder: boolean;
  shape: number[];
  dataOffset: number;
}

export const NPY_MAGIC = '\x93NUMPY';
/** The most that NumPy itself reads without being told to trust a file, and the bytes in front of it. */
export const LONGEST_NPY_HEADER = 10_012;

export function decodeNpyHeader(bytes: Uint8Array): NpyHeader {
  if (bytes.length < 12 || latin1(bytes.subarray(0, 6)) !== NPY_MAGIC) throw badFile('this is not a .npy file');
  const version = bytes[6];
  if (version < 1 || version > 3) throw new ReductaError('UNSUPPORTED', `.npy version ${version} is not supported`);
  const view = viewOf(bytes);
  const start = version === 1 ? 10 : 12;
  const dataOffset = start + (version === 1 ? view.getUint16(8, true) : view.getUint32(8, true));
  if (dataOffset > Math.min(bytes.length, LONGEST_NPY_HEADER))
    throw badFile('the .npy header is cut short or too long');
  const text = latin1(bytes.subarray(start, dataOffset));
  const descr = /['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)/.exec(text);
  const order = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(text);
  // Python 2 wrote an L after long integers.
  const lengths = /['"]shape['"]\s*:\s*\(([^)]*)\)/
    .exec(text)?.[1]
    .split(',')
    .map((length) => length.trim());
  if (lengths?.at(-1) === '') lengths.pop();
  if (!descr || !order || !lengths?.every((length) => /^\d+L?$/.test(length)))
    throw badFile('the .npy header is damaged');
  const shape = lengths.map((length) => Number.parseInt(length, 10));
  return { descr: descr[1] ?? '|V', fortranOrder: order[1] === 'True', shape, dataOffset };
}

/** How the numbers of a dtype are stored, or nothing if it holds none that can be read. */
export function numericType(descr: string): { type: NumberType; complex: boolean; little: boolean } | undefined {
  const [, order, kind, size] = /^([<>|=]?)([biufc])(\d+)$/.exec(descr) ?? [];
  const type = kind === 'c' ? `f${Number(size) / 2}` : `${kind === 'b' ? 'u' : kind}${size}`;
  return isNumberType(type) ? { type, complex: kind === 'c', little: order !== '>' } : undefined;
}

/** What a dtype without readable numbers holds, and what to do about it. */
export function describeType(descr: string): { className: string; advice?: string } {
  const kind = descr.replace(/^[<>|=]/, '')[0];
  if (kind === 'O') {
    const advice = 'Save a sparse matrix with scipy.sparse.save_npz, and a list of arrays as separate arrays';
    return { className: 'pickled Python object', advice };
  }
  if (kind === 'f' || kind === 'c') {
    return { className: 'long double', advice: 'Its layout depends on the machine: save it in double precision' };
  }
  if (kind === 'V') return { className: 'structured array', advice: 'Save each field as an array of its own' };
  return { className: kind === 'S' || kind === 'U' ? 'text' : `dtype ${JSON.stringify(descr.slice(0, 20))}` };
}

/** Checks a header against the limits and the length of its file. */
export function checkNpySize(header: NpyHeader, fileLength: number): NonNullable<ReturnType<typeof numericType>> {
  const stored = numericType(header.descr);
  if (!stored) {
    const { className, advice } = describeType(header.descr);
    throw new ReductaError('UNSUPPORTED', `cannot read ${className} as numbers${advice ? `. ${advice}` : ''}`);
  }
  const needed = checkDenseShape(header.shape, stored.complex) * width(stored) * sizeOf(stored.type);
  const present = fileLength - header.dataOffset;
  if (present !== needed) {
    const cause = present < needed ? 'the file is cut short' : 'more was appended to it';
    throw badFile(`an array of shape (${header.shape.join(', ')}) takes ${needed} bytes, but has ${present}: ${cause}`);
  }
  return stored;
}

/** Reorders data in which the last index runs fastest. `w` is the number of doubles in an entry. */
export function toColumnMajor(source: Float64Array, shape: readonly number[], w: number): Float64Array {
  const lengths = shape.filter((length) => length !== 1);
  if (lengths.length < 2 || source.length === 0) return source;
  const target = allocateDoubles(source.length);
  const [first, last, inner] = [lengths[0], lengths[lengths.length - 1], lengths.slice(1, -1)];
  const planes = entryCount(inner);
  const TILE = 32;
  for (let plane = 0; plane < planes; plane++) {
    let [mirrored, rest] = [0, plane];
    for (let axis = inner.length - 1; axis >= 0; axis--) {
      mirrored = mirrored * inner[axis] + (rest % inner[axis]);
      rest = Math.floor(rest / inner[axis]);
    }
    // A few rows at a time, so that both sides stay in the cache.
    for (let top = 0; top < first; top += TILE) {
      const bottom = Math.min(first, top + TILE);
      for (let j = 0; j < last; j++) {
        for (let i = top; i < bottom; i++) {
          const from = ((i * planes + plane) * last + j) * w;
          const to = ((j * planes + mirrored) * first + i) * w;
          target[to] = source[from];
          if (w === 2) target[to + 1] = source[from + 1];
        }
      }
    }
  }
  return target;
}

/** The result may share the memory of `bytes`, if the array makes up most of that. */
export function decodeNpy(bytes: Uint8Array): NpyArray {
  const header = decodeNpyHeader(bytes);
  const { type, complex, little } = checkNpySize(header, bytes.length);
  const body = bytes.subarray(header.dataOffset);
  const shared = type === 'f8' && little && body.byteOffset % 8 === 0 && 2 * body.length > body.buffer.byteLength;
  const data = shared
    ? new Float64Array(body.buffer, body.byteOffset, body.length / 8)
    : readNumbers(body, type, little);
  const { shape } = header;
  return { shape, complex, data: header.fortranOrder ? data : toColumnMajor(data, shape, width({ complex })) };
}

export function encodeNpyHeader(descr: string, shape: readonly number[]): Uint8Array {
  const tuple = shape.length === 1 ? `${shape[0]},` : shape.join(', ');
  const text = `{'descr': '${descr}', 'fortran_order': True, 'shape': (${tuple}), }`;
  const length = Math.ceil((text.length + 11) / 64) * 64 - 10;
  const header = `${NPY_MAGIC}\x01\x00${String.fromCharCode(length & 255, length >> 8)}${text.padEnd(length - 1)}\n`;
  return Uint8Array.from(header, (character) => character.charCodeAt(0));
}

/** The header and the array's own memory, for writing without a copy. */
export function npyParts({ shape, complex, data }: NpyArray): Uint8Array[] {
  const length = entryCount(shape) * width({ complex });
  if (data.length !== length) {
    const what = `an array of shape (${shape.join(', ')})`;
    throw new ReductaError('SIZE_MISMATCH', `${what} needs ${length} numbers, but the data has ${data.length}`);
  }
  return [encodeNpyHeader(complex ? '<c16' : '<f8', shape), bytesOf(data)];
}
