// MATLAB's v7.3 MAT-files: HDF5 with the class of each variable in an attribute and the dimensions reversed.
import { allocateDoubles } from '../linalg/matrix.js';
import { allocateBytes, isNumberType, type NumberType, readNumbers } from './binary.js';
import { type DatasetLayout, Hdf5File, type Hdf5Object } from './hdf5.js';
import { compressedColumns, denseItem, type Item, once, sparseItem, variablesItem } from './items.js';
import { badFile, checkBytes, checkInflation, checkItems, entryCount, LIMITS } from './limits.js';

const HDF5_CLASS = { integer: 0, float: 1, compound: 6, reference: 7 };
const NUMERIC_CLASS = /^(double|single|logical|u?int(8|16|32|64)|canonical empty)$/;
const REFERENCE_BYTES = 8;
const SLAB_BYTES = 2 ** 25;

type Group = Extract<Hdf5Object, { type: 'group' }>;

const isComplex = (layout: DatasetLayout): boolean => layout.type === HDF5_CLASS.compound;
const shapeOf = (layout: DatasetLayout): number[] => (layout.shape ?? [0]).toReversed();

/** The type of the numbers, or of both parts of complex ones. */
function storedAs(layout: DatasetLayout): { type: NumberType; little: boolean } {
  const [real, imaginary] = layout.compound_type?.members ?? [];
  const part = real ?? layout;
  const kind = part.type === HDF5_CLASS.float ? 'f' : part.type !== HDF5_CLASS.integer ? '' : part.signed ? 'i' : 'u';
  const type = `${kind}${part.size}`;
  const paired =
    imaginary?.name === 'imag' &&
    imaginary.type === part.type &&
    imaginary.offset === part.size &&
    layout.size === 2 * part.size;
  if (!isNumberType(type) || (isComplex(layout) && !paired)) throw badFile('the array is not stored as numbers');
  // The library converts plain numbers to its own byte order, and hands over pairs as they are stored.
  return { type, little: !isComplex(layout) || part.littleEndian };
}

class Mat73 {
  private readonly file: Hdf5File;

  constructor(
    path: string,
    private readonly fileSize: number,
  ) {
    this.file = new Hdf5File(path);
  }

  async variables(): Promise<Item> {
    const root = await this.file.ask('object', '/');
    // #refs# holds the contents of cells, and #subsystem# those of objects.
    const names = root.type === 'group' ? root.names.filter((name) => !name.startsWith('#')) : [];
    checkItems('variables', names.length);
    return variablesItem(new Map(names.map((name) => [name, () => this.item(`/${name}`)])));
  }

  private async item(path: string): Promise<Item> {
    const object = await this.file.ask('object', path);
    if (object.type === 'link') return { kind: 'skipped', className: 'HDF5 link' };
    const className = object.attributes.MATLAB_class ?? 'HDF5 object without a MATLAB class';
    if (!NUMERIC_CLASS.test(className) && className !== 'cell' && className !== 'struct')
      return { kind: 'skipped', className };
    if (object.type === 'group')
      return 'MATLAB_sparse' in object.attributes ? this.sparse(path, object) : this.struct(path, object);
    if (Number(object.attributes.MATLAB_empty)) return this.empty(path, object.layout, className);
    const { layout } = object;
    if (className !== 'cell') return denseItem(shapeOf(layout), isComplex(layout), () => this.numbers(path, layout));
    return { kind: 'cell', shape: shapeOf(layout), cell: this.referenced(path) };
  }

  /** An empty array is stored as the list of its dimensions. */
  private async empty(path: string, layout: DatasetLayout, className: string): Promise<Item> {
    const listed = entryCount(shapeOf(layout)) <= LIMITS.rank ? [...(await this.numbers(path, layout))] : [];
    const shape =
      listed.includes(0) && listed.every((length) => Number.isInteger(length) && length >= 0) ? listed : [0, 0];
    if (NUMERIC_CLASS.test(className)) return denseItem(shape, false, () => new Float64Array(0));
    return { kind: 'skipped', className: `empty ${className}` };
  }

  private async sparse(path: string, { names, attributes }: Group): Promise<Item> {
    // A matrix without entries has column starts only.
    const [jc, ir, data] = await Promise.all(
      ['jc', 'ir', 'data'].map((name) => (names.includes(name) ? this.layout(`${path}/${name}`) : undefined)),
    );
    const [rows, cols] = [Number(attributes.MATLAB_sparse), jc ? entryCount(shapeOf(jc)) - 1 : -1];
    if (!Number.isInteger(rows) || rows < 0 || cols < 0) throw badFile('the size of the sparse matrix is damaged');
    const complex = data !== undefined && isComplex(data);
    const read = async (name: string, layout?: DatasetLayout) =>
      layout ? this.numbers(`${path}/${name}`, layout) : new Float64Array(0);
    return sparseItem(rows, cols, complex, async () =>
      compressedColumns(cols, complex, {
        colStart: await read('jc', jc),
        rowIndex: await read('ir', ir),
        data: await read('data', data),
      }),
    );
  }

  /** In a struct array, each field is an array of references without a class. */
  private async struct(path: string, { names: fields }: Group): Promise<Item> {
    checkItems('fields', fields.length);
    const first = fields.length > 0 ? await this.file.ask('object', `${path}/${fields[0]}`) : undefined;
    if (first?.type !== 'dataset' || first.layout.type !== HDF5_CLASS.reference || 'MATLAB_class' in first.attributes) {
      return { kind: 'struct', shape: [1, 1], fields, field: (_, name) => this.item(`${path}/${name}`) };
    }
    const readers = Object.fromEntries(fields.map((name) => [name, this.referenced(`${path}/${name}`)]));
    return { kind: 'struct', shape: shapeOf(first.layout), fields, field: (element, name) => readers[name](element) };
  }

  /** Opens the elements of an array of references. */
  private referenced(path: string): (element: number) => Promise<Item> {
    const references = once(async () => {
      const layout = await this.layout(path);
      if (layout.type !== HDF5_CLASS.reference || layout.size !== REFERENCE_BYTES)
        throw badFile('the cell or struct array is damaged');
      checkItems('cells or fields', entryCount(shapeOf(layout)));
      const all = allocateBytes(this.checkedCount(layout) * REFERENCE_BYTES);
      for await (const [entry, bytes] of this.slabs(path, layout)) all.set(bytes, entry * REFERENCE_BYTES);
      return all;
    });
    return async (element) => {
      const reference = (await references()).slice(element * REFERENCE_BYTES, (element + 1) * REFERENCE_BYTES);
      if (reference.length === 0) throw badFile('the fields of the struct array differ in size');
      return this.item(await this.file.ask('target', reference));
    };
  }

  private async layout(path: string): Promise<DatasetLayout> {
    const object = await this.file.ask('object', path);
    if (object.type !== 'dataset') throw badFile(`${path} is not an array`);
    return object.layout;
  }

  /** HDF5 stores nothing for chunks that were never written, so a tiny file can declare any size. */
  private checkedCount(layout: DatasetLayout): number {
    const count = entryCount(shapeOf(layout));
    const bytes = count * (isComplex(layout) ? 16 : 8);
    checkBytes('the array', bytes);
    checkInflation(this.fileSize, bytes);
    return count;
  }

  private async numbers(path: string, layout: DatasetLayout): Promise<Float64Array> {
    const { type, little } = storedAs(layout);
    const w = isComplex(layout) ? 2 : 1;
    const numbers = allocateDoubles(this.checkedCount(layout) * w);
    for await (const [entry, bytes] of this.slabs(path, layout))
      numbers.set(readNumbers(bytes, type, little), entry * w);
    return numbers;
  }

  /** The data in runs along its slowest dimension, each with its first entry. The library has 2 GiB in all. */
  private async *slabs(path: string, layout: DatasetLayout): AsyncGenerator<[number, Uint8Array]> {
    const lengths = layout.shape ?? [0];
    if (entryCount(lengths) === 0) return;
    const axis = Math.max(
      0,
      lengths.findIndex((length) => length > 1),
    );
    const [length, stride] = [lengths[axis] ?? 1, entryCount(lengths.slice(axis + 1))];
    const step = Math.ceil(SLAB_BYTES / (stride * layout.size));
    for (let from = 0; from < length; from += step) {
      const count = lengths.map((whole, k) => (k === axis ? Math.min(step, length - from) : whole));
      const offset = lengths.map((_, k) => (k === axis ? from : 0));
      yield [from * stride, await this.file.ask('bytes', path, entryCount(count) * layout.size, offset, count)];
    }
  }
}

export function openMat73(path: string, fileSize: number): Promise<Item> {
  return new Mat73(path, fileSize).variables();
}
