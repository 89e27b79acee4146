// NumPy's .npy and .npz files as items, and the layout of scipy.sparse.save_npz.
import { atAsync, ReductaError } from '../core/errors.js';
import { allocateDoubles, width } from '../linalg/matrix.js';
import { latin1 } from './binary.js';
import { inflateExactly, inflateStart } from './inflate.js';
import {
  compressedColumns,
  denseItem,
  expandStarts,
  type Item,
  type StoredEntries,
  sparseItem,
  variablesItem,
} from './items.js';
import { badFile } from './limits.js';
import {
  checkNpySize,
  decodeNpy,
  decodeNpyHeader,
  describeType,
  LONGEST_NPY_HEADER,
  type NpyArray,
  type NpyHeader,
  numericType,
} from './npy.js';
import { checkCrc, type ZipMember, zipMembers } from './zip.js';

/** `start` holds at least the header of a .npy file of `size` bytes, and `whole` fetches all of it. */
export function npyItem(start: Uint8Array, size: number, whole: () => Promise<Uint8Array>): Item {
  const header = decodeNpyHeader(start);
  if (!numericType(header.descr)) return { kind: 'skipped', ...describeType(header.descr) };
  const { complex } = checkNpySize(header, size);
  return denseItem(header.shape, complex, async () => decodeNpy(await whole()).data);
}

async function startOf({ packed, deflated }: ZipMember): Promise<Uint8Array> {
  return deflated ? inflateStart(packed, 'raw', LONGEST_NPY_HEADER) : packed.subarray(0, LONGEST_NPY_HEADER);
}

async function contentOf(member: ZipMember): Promise<Uint8Array> {
  return checkCrc(member, member.deflated ? await inflateExactly(member.packed, 'raw', member.size) : member.packed);
}

/** The arrays that together are one sparse matrix. */
class SparseParts {
  constructor(
    private readonly members: ReadonlyMap<string, ZipMember>,
    private readonly prefix: string,
  ) {}

  has(name: string): boolean {
    return this.members.has(this.prefix + name);
  }

  private use<T>(
    name: string,
    action: (member: ZipMember, header: NpyHeader, start: Uint8Array) => T | Promise<T>,
  ): Promise<T> {
    return atAsync(`${name}.npy`, async () => {
      const member = this.members.get(this.prefix + name);
      if (!member) throw badFile('this part of the sparse matrix is missing');
      const start = await startOf(member);
      return action(member, decodeNpyHeader(start), start);
    });
  }

  /** Stored as bytes or as UTF-32, which differ only by zeros. */
  format(): Promise<string> {
    return this.use('format', (_, header, start) =>
      latin1(start.subarray(header.dataOffset).subarray(0, 40)).replaceAll('\0', ''),
    );
  }

  isComplex(): Promise<boolean> {
    return this.use('data', (member, header) => checkNpySize(header, member.size).complex);
  }

  array(name: string): Promise<NpyArray> {
    return this.use(name, async (member, header) => {
      checkNpySize(header, member.size);
      return decodeNpy(await contentOf(member));
    });
  }

  async numbers(name: string): Promise<Float64Array> {
    return (await this.array(name)).data;
  }
}

async function compressedEntries(parts: SparseParts, count: number): Promise<StoredEntries> {
  const { complex, data } = await parts.array('data');
  return compressedColumns(count, complex, {
    colStart: await parts.numbers('indptr'),
    rowIndex: await parts.numbers('indices'),
    data,
  });
}

async function coordinateEntries(parts: SparseParts, vector: boolean): Promise<StoredEntries> {
  const data = await parts.numbers('data');
  if (!parts.has('coords')) return { rowIndex: await parts.numbers('row'), colIndex: await parts.numbers('col'), data };
  const coords = await parts.numbers('coords');
  if (vector) return { rowIndex: coords, colIndex: allocateDoubles(coords.length), data };
  return { rowIndex: coords.filter((_, k) => k % 2 === 0), colIndex: coords.filter((_, k) => k % 2 === 1), data };
}

/** The nonzeros of dense `values`, each at the place that `locate` gives it, if any. */
function scattered(values: NpyArray, locate: (entry: number) => [number, number] | undefined): StoredEntries {
  const w = width(values);
  const most = values.data.length / w;
  const [rowIndex, colIndex, data] = [most, most, most * w].map(allocateDoubles);
  let count = 0;
  for (let entry = 0; entry < most; entry++) {
    const place = values.data[entry * w] === 0 && values.data[entry * w + w - 1] === 0 ? undefined : locate(entry);
    if (!place) continue;
    [rowIndex[count], colIndex[count]] = place;
    for (let part = 0; part < w; part++) data[count * w + part] = values.data[entry * w + part];
    count++;
  }
  return {
    rowIndex: rowIndex.subarray(0, count),
    colIndex: colIndex.subarray(0, count),
    data: data.subarray(0, count * w),
  };
}

async function diagonalEntries(parts: SparseParts, rows: number, cols: number): Promise<StoredEntries> {
  const [values, offsets] = [await parts.array('data'), await parts.numbers('offsets')];
  if (values.shape.length !== 2 || values.shape[0] !== offsets.length)
    throw badFile('the diagonals do not fit their offsets');
  return scattered(values, (entry) => {
    const col = Math.floor(entry / offsets.length);
    const row = col - offsets[entry % offsets.length];
    return row >= 0 && row < rows && col < cols ? [row, col] : undefined;
  });
}

async function blockEntries(parts: SparseParts, rows: number): Promise<StoredEntries> {
  const [values, blockCol] = [await parts.array('data'), await parts.numbers('indices')];
  const [blocks, height, breadth] = values.shape;
  if (values.shape.length !== 3 || blocks !== blockCol.length) throw badFile('the blocks do not fit their indices');
  const blockRow = expandStarts(await parts.numbers('indptr'), rows / height, blocks);
  return scattered(values, (entry) => {
    const [block, within] = [entry % blocks, Math.floor(entry / blocks)];
    if (block >= blockRow.length) return undefined;
    return [blockRow[block] * height + (within % height), blockCol[block] * breadth + Math.floor(within / height)];
  });
}

async function scipySparse(parts: SparseParts): Promise<Item> {
  const [format, shape] = [await parts.format(), await parts.numbers('shape')];
  if (shape.length > 2) return { kind: 'skipped', className: `sparse array of ${shape.length} dimensions` };
  if (shape.length === 0 || !shape.every((length) => Number.isInteger(length) && length >= 0)) {
    throw badFile('the shape of the sparse matrix is damaged');
  }
  const [rows, cols = 1] = shape;
  const vector = shape.length === 1;
  return sparseItem(rows, cols, await parts.isComplex(), async () => {
    // A vector is stored as one compressed row, and read as one column.
    if (format === 'csc' || (format === 'csr' && vector)) return compressedEntries(parts, cols);
    if (format === 'csr') {
      const { rowIndex, colIndex, data } = await compressedEntries(parts, rows);
      return { rowIndex: colIndex, colIndex: rowIndex, data };
    }
    if (format === 'coo') return coordinateEntries(parts, vector);
    if (format === 'dia') return diagonalEntries(parts, rows, cols);
    if (format === 'bsr') return blockEntries(parts, rows);
    throw new ReductaError(
      'UNSUPPORTED',
      `the sparse format ${JSON.stringify(format)} is not one of csc, csr, coo, dia, bsr`,
    );
  });
}

/** An archive from save_npz is one sparse matrix. The same members in a folder are a sparse matrix among others. */
export async function openNpz(bytes: Uint8Array): Promise<Item> {
  const all = [...zipMembers(bytes)];
  const members = new Map(
    all.flatMap(([name, member]) => (name.endsWith('.npy') ? [[name.slice(0, -4), member]] : [])),
  );
  if (members.size === 0 && all.length > 0) {
    throw new ReductaError(
      'UNSUPPORTED',
      'this zip archive holds no NumPy arrays. Unpack it, or save a spreadsheet as CSV',
    );
  }
  const isSparse = (prefix: string): boolean => ['format', 'shape', 'data'].every((part) => members.has(prefix + part));
  if (isSparse('')) return scipySparse(new SparseParts(members, ''));
  const variables = new Map<string, () => Promise<Item>>();
  for (const [name, member] of members) {
    const prefix = name.slice(0, name.lastIndexOf('/') + 1);
    if (isSparse(prefix)) variables.set(prefix.slice(0, -1), () => scipySparse(new SparseParts(members, prefix)));
    else variables.set(name, async () => npyItem(await startOf(member), member.size, () => contentOf(member)));
  }
  return variablesItem(variables);
}
