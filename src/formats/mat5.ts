// MATLAB's Level 5 MAT-files, which `save -v6` and `save -v7` write (MathWorks, "MAT-File Format").
import type { ReductaError } from '../core/errors.js';
import { latin1, type NumberType, readNumbers, sizeOf, viewOf } from './binary.js';
import { inflateExactly, inflateStart } from './inflate.js';
import { compressedColumns, denseItem, type Item, interleave, once, sparseItem, variablesItem } from './items.js';
import { badFile, checkInflation, checkItems, entryCount, LIMITS } from './limits.js';

export const MAT_HEADER_BYTES = 128;
export const DATA_TYPE = { int8: 1, int32: 5, uint32: 6, double: 9, matrix: 14, compressed: 15 } as const;
export const ARRAY_CLASS = {
  cell: 1,
  struct: 2,
  object: 3,
  char: 4,
  sparse: 5,
  double: 6,
  uint64: 15,
  function: 16,
  opaque: 17,
} as const;
export const COMPLEX_FLAG = 0x800;
const LOGICAL_FLAG = 0x200;

const NUMBER_TYPES: Record<number, NumberType> = {
  1: 'i1',
  2: 'u1',
  3: 'i2',
  4: 'u2',
  5: 'i4',
  6: 'u4',
  7: 'f4',
  9: 'f8',
  12: 'i8',
  13: 'u8',
};

/** Room for the flags, dimensions and name of any variable. */
const NAME_WITHIN_BYTES = 1024;
const LONGEST_NAME = 4096;

interface Element {
  type: number;
  body: Uint8Array;
}

const cutShort = (): ReductaError => badFile('the MAT-file is cut short or damaged');

/** Data elements, one after the other. */
class Elements {
  private position = 0;

  constructor(
    private readonly bytes: Uint8Array,
    readonly little: boolean,
  ) {}

  get done(): boolean {
    return this.position >= this.bytes.length;
  }

  next(): Element {
    const start = this.position;
    if (start + 8 > this.bytes.length) throw cutShort();
    const view = viewOf(this.bytes);
    const type = view.getUint32(start, this.little);
    // Up to four bytes are packed into the tag, with their number in the upper half of the type.
    if (type >>> 16 !== 0) {
      if (type >>> 16 > 4) throw cutShort();
      this.position += 8;
      return { type: type & 0xffff, body: this.bytes.subarray(start + 4, start + 4 + (type >>> 16)) };
    }
    const length = view.getUint32(start + 4, this.little);
    if (start + 8 + length > this.bytes.length) throw cutShort();
    this.position += 8 + (type === DATA_TYPE.compressed ? length : Math.ceil(length / 8) * 8);
    return { type, body: this.bytes.subarray(start + 8, start + 8 + length) };
  }

  /** The next element as numbers, of which there must be from `least` to `most`. */
  numbers(least: number, most: number, element = this.next()): Float64Array {
    const type = NUMBER_TYPES[element.type];
    const count = type && element.body.length / sizeOf(type);
    if (!Number.isInteger(count) || count < least || count > most)
      throw badFile('the data of the array does not fit its size');
    return readNumbers(element.body, type, this.little);
  }

  text(): string {
    return nameIn(this.next().body);
  }

  /** The same elements, from the present one on, to be read again. */
  rest(): Elements {
    return new Elements(this.bytes.subarray(this.position), this.little);
  }

  /** The next `count` arrays. */
  arrays(count: number): Elements[] {
    checkItems('cells or fields', count);
    return Array.from({ length: count }, () => {
      const { type, body } = this.next();
      if (type !== DATA_TYPE.matrix) throw cutShort();
      return new Elements(body, this.little);
    });
  }
}

function nameIn(bytes: Uint8Array): string {
  return latin1(bytes.subarray(0, LONGEST_NAME)).split('\0', 1)[0];
}

function readArrayHeader(elements: Elements): { flags: number; shape: number[]; name: string } {
  const flags = elements.numbers(2, 2)[0];
  const shape = (flags & 255) === ARRAY_CLASS.opaque ? [1, 1] : [...elements.numbers(1, LIMITS.rank)];
  if (!shape.every((length) => Number.isInteger(length) && length >= 0))
    throw badFile('the size of the array is damaged');
  return { flags, shape, name: elements.text() };
}

function sparse(content: Elements, [rows, cols = 1]: number[], flags: number): Item {
  const complex = (flags & COMPLEX_FLAG) !== 0;
  return sparseItem(rows, cols, complex, () => {
    const elements = content.rest();
    const rowIndex = elements.numbers(0, Infinity);
    const colStart = elements.numbers(cols + 1, cols + 1);
    const count = colStart[cols];
    const values = elements.next();
    // MATLAB tags the bytes of a logical sparse matrix as doubles.
    const mistagged = flags & LOGICAL_FLAG && values.type === DATA_TYPE.double && values.body.length < 8 * count;
    const re = elements.numbers(count, Infinity, mistagged ? { ...values, type: DATA_TYPE.int8 } : values);
    const data = complex ? interleave(re, elements.numbers(count, Infinity)) : re;
    return compressedColumns(cols, complex, { colStart, rowIndex, data });
  });
}

function struct(elements: Elements, shape: number[]): Item {
  const stride = elements.numbers(1, 1)[0];
  const { body } = elements.next();
  const count = body.length === 0 ? 0 : body.length / stride;
  if (!Number.isInteger(count) || count < 0) throw badFile('the field names of the struct are damaged');
  checkItems('fields', count);
  const names = Array.from({ length: count }, (_, k) => nameIn(body.subarray(k * stride, (k + 1) * stride)));
  const places = new Map(names.map((name, k) => [name, k]));
  const values = once(() => elements.rest().arrays(entryCount(shape) * count));
  const field = async (element: number, name: string): Promise<Item> =>
    arrayItem(values()[element * count + (places.get(name) ?? 0)]);
  return { kind: 'struct', shape, fields: [...places.keys()], field };
}

function arrayItem(array: Elements): Item {
  const elements = array.rest();
  // An empty cell or field is an element of no bytes.
  if (elements.done) return denseItem([0, 0], false, () => new Float64Array(0));
  const { flags, shape } = readArrayHeader(elements);
  const arrayClass = flags & 255;
  switch (arrayClass) {
    case ARRAY_CLASS.cell: {
      const cells = once(() => elements.rest().arrays(entryCount(shape)));
      return { kind: 'cell', shape, cell: async (element) => arrayItem(cells()[element]) };
    }
    case ARRAY_CLASS.struct:
      return struct(elements, shape);
    case ARRAY_CLASS.sparse:
      return sparse(elements, shape, flags);
    case ARRAY_CLASS.char:
      return { kind: 'skipped', className: 'char' };
    case ARRAY_CLASS.function:
      return { kind: 'skipped', className: 'function_handle' };
    case ARRAY_CLASS.object:
      return { kind: 'skipped', className: elements.text() };
    case ARRAY_CLASS.opaque:
      // The name of the type system comes before that of the class.
      elements.next();
      return { kind: 'skipped', className: elements.text() };
  }
  if (arrayClass < ARRAY_CLASS.double || arrayClass > ARRAY_CLASS.uint64) {
    return { kind: 'skipped', className: `unknown class ${arrayClass}` };
  }
  const complex = (flags & COMPLEX_FLAG) !== 0;
  return denseItem(shape, complex, () => {
    const [parts, count] = [elements.rest(), entryCount(shape)];
    const re = parts.numbers(count, count);
    return complex ? interleave(re, parts.numbers(count, count)) : re;
  });
}

/** The most bytes that a variable can need, so that padding behind a small matrix is never inflated. */
function mostBytes({ flags, shape }: { flags: number; shape: number[] }): number {
  const numeric = (flags & 255) >= ARRAY_CLASS.double && (flags & 255) <= ARRAY_CLASS.uint64;
  return numeric ? NAME_WITHIN_BYTES + 16 * entryCount(shape) : Infinity;
}

/** `account` is told how many bytes are about to be inflated. */
async function variable(
  { type, body }: Element,
  little: boolean,
  account: (bytes: number) => void,
): Promise<[string, () => Promise<Item>]> {
  if (type === DATA_TYPE.matrix) {
    const array = new Elements(body, little);
    const name = array.done ? '' : readArrayHeader(array.rest()).name;
    return [name, async () => arrayItem(array)];
  }
  if (type !== DATA_TYPE.compressed) throw cutShort();
  const start = await inflateStart(body, 'zlib', NAME_WITHIN_BYTES);
  if (start.length < 8 || viewOf(start).getUint32(0, little) !== DATA_TYPE.matrix) throw cutShort();
  const size = 8 + viewOf(start).getUint32(4, little);
  const header = readArrayHeader(new Elements(start.subarray(8), little));
  const open = async (): Promise<Item> => {
    if (size > mostBytes(header))
      throw badFile(`a ${header.shape.join(' × ')} array cannot take the declared ${size} bytes`);
    account(size);
    return arrayItem(new Elements((await inflateExactly(body, 'zlib', size)).subarray(8), little));
  };
  return [header.name, open];
}

export async function openMat5(bytes: Uint8Array): Promise<Item> {
  const little = latin1(bytes.subarray(126, MAT_HEADER_BYTES)) === 'IM';
  const elements = new Elements(bytes.subarray(MAT_HEADER_BYTES), little);
  const variables = new Map<string, () => Promise<Item>>();
  // Opened variables stay in memory, so the limit on growth holds for all of them together.
  let inflated = 0;
  const account = (size: number): void => {
    checkInflation(bytes.length, inflated + size);
    inflated += size;
  };
  for (let count = 1; !elements.done; count++) {
    checkItems('variables', count);
    const [name, open] = await variable(elements.next(), little, account);
    // The variable without a name is the workspace of function handles and objects.
    if (name !== '') variables.set(name, open);
  }
  return variablesItem(variables);
}
