// What a file holds, whatever its format: a tree whose parts are read only when they are asked for.
import { ReductaError } from '../core/errors.js';
import { allocateDoubles, denseMatrix, type Matrix, type SparseMatrix } from '../linalg/matrix.js';
import { native } from '../native/addon.js';
import { badFile, checkDenseShape, checkSparseShape, entryCount } from './limits.js';

export interface ArrayItem {
  kind: 'dense' | 'sparse';
  /** At least two lengths. The matrix has all dimensions after the first side by side, as MATLAB's A(:,:) has. */
  shape: readonly number[];
  complex: boolean;
  read(): Promise<Matrix>;
}

/** A struct array, or the variables of a file. Elements are counted from 0 in column-major order. */
export interface StructItem {
  kind: 'struct';
  shape: readonly number[];
  fields: readonly string[];
  field(element: number, name: string): Promise<Item>;
}

export interface CellItem {
  kind: 'cell';
  shape: readonly number[];
  cell(element: number): Promise<Item>;
}

/** Something that holds no numbers, such as text or a function handle. */
export interface SkippedItem {
  kind: 'skipped';
  className: string;
  advice?: string;
}

export type Item = ArrayItem | StructItem | CellItem | SkippedItem;

export function once<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => {
    made ??= { value: make() };
    return made.value;
  };
}

export function matrixItem(matrix: Matrix): ArrayItem {
  return { kind: matrix.kind, shape: [matrix.rows, matrix.cols], complex: matrix.complex, read: async () => matrix };
}

/** A scalar is 1 × 1 and a vector is one column. `data` is called once the shape has passed the limits. */
export function denseItem(
  lengths: readonly number[],
  complex: boolean,
  data: () => Float64Array | Promise<Float64Array>,
): ArrayItem {
  const shape = [lengths[0] ?? 1, lengths[1] ?? 1, ...lengths.slice(2)];
  const read = async (): Promise<Matrix> => {
    checkDenseShape(shape, complex);
    return denseMatrix(shape[0], entryCount(shape.slice(1)), await data(), { complex });
  };
  return { kind: 'dense', shape, complex, read };
}

/** Named things, each opened at most once. */
export function variablesItem(variables: ReadonlyMap<string, () => Promise<Item>>): StructItem {
  const opened = new Map([...variables].map(([name, open]) => [name, once(open)]));
  return {
    kind: 'struct',
    shape: [1, 1],
    fields: [...opened.keys()],
    field: (_, name) => opened.get(name)?.() ?? Promise.reject(new ReductaError('INTERNAL', `no variable ${name}`)),
  };
}

export function interleave(re: ArrayLike<number>, im: ArrayLike<number>): Float64Array {
  const data = allocateDoubles(2 * re.length);
  for (let k = 0; k < re.length; k++) {
    data[2 * k] = re[k];
    data[2 * k + 1] = im[k];
  }
  return data;
}

/** The column of each entry of a compressed matrix, from where each of its `count` columns starts. */
export function expandStarts(starts: Float64Array, count: number, mostEntries: number): Float64Array {
  const increasing = starts.every(
    (start, j) => Number.isInteger(start) && (j === 0 ? start === 0 : start >= starts[j - 1]),
  );
  if (starts.length !== count + 1 || !increasing || starts[count] > mostEntries) {
    throw badFile('the index pointers of the sparse matrix do not fit its size and entries');
  }
  const expanded = allocateDoubles(starts[count]);
  for (let j = 0; j < count; j++) for (let k = starts[j]; k < starts[j + 1]; k++) expanded[k] = j;
  return expanded;
}

function checkedIndices(what: string, indices: Float64Array, size: number): Int32Array {
  const checked = new Int32Array(indices.length);
  for (let k = 0; k < indices.length; k++) {
    checked[k] = indices[k];
    if (checked[k] !== indices[k] || checked[k] < 0 || checked[k] >= size) {
      throw badFile(`the sparse matrix has the ${what} index ${indices[k]}, outside 0 … ${size - 1}`);
    }
  }
  return checked;
}

/** Entries as a file lists them, counted from 0 and not yet checked. */
export interface StoredEntries {
  rowIndex: Float64Array;
  colIndex: Float64Array;
  data: Float64Array;
}

export function sparseItem(
  rows: number,
  cols: number,
  complex: boolean,
  entries: () => StoredEntries | Promise<StoredEntries>,
): ArrayItem {
  const read = async (): Promise<SparseMatrix> => {
    checkSparseShape(rows, cols, 0, complex);
    const { rowIndex, colIndex, data } = await entries();
    if (colIndex.length !== rowIndex.length || data.length !== rowIndex.length * (complex ? 2 : 1)) {
      throw badFile('the indices and the values of the sparse matrix differ in number');
    }
    const [i, j] = [checkedIndices('row', rowIndex, rows), checkedIndices('column', colIndex, cols)];
    return native().sparseFromTripletsAsync(rows, cols, complex, i, j, data);
  };
  return { kind: 'sparse', shape: [rows, cols], complex, read };
}

/** Compressed columns as MATLAB stores them, where the arrays may have room to spare at their ends. */
export function compressedColumns(
  cols: number,
  complex: boolean,
  stored: { colStart: Float64Array; rowIndex: Float64Array; data: Float64Array },
): StoredEntries {
  const colIndex = expandStarts(stored.colStart, cols, stored.rowIndex.length);
  const count = colIndex.length;
  return {
    rowIndex: stored.rowIndex.subarray(0, count),
    colIndex,
    data: stored.data.subarray(0, count * (complex ? 2 : 1)),
  };
}
