// What a file may ask of us. Each limit is checked on the size that a file declares, before memory is set aside.
import { ReductaError } from '../core/errors.js';

const MIB = 2 ** 20;

export const LIMITS = {
  /** A file that is read whole, or one array. It is the longest Uint8Array of Node 20. */
  bytes: 2 ** 32 - 1,
  /** Rows or columns of a sparse matrix, whose columns cost memory even when they are empty. */
  sparseDimension: 50_000_000,
  /** Dimensions of an array. */
  rank: 32,
  /** Compressed data may grow to these sizes, or else by `inflationRatio`. */
  freeInflation: 512 * MIB,
  freeGzipInflation: 64 * MIB,
  inflationRatio: 250,
  /** Variables, fields, cells or archive members. */
  items: 100_000,
  /** Structs and cells within each other. */
  nesting: 32,
  /** One line of text. */
  lineLength: 16 * MIB,
  /** Columns of a parameter table. */
  tableColumns: 16_384,
  /** Comments and empty lines in a row. */
  filler: 16 * MIB,
} as const;

/** No deflate stream grows by more than this. */
export const DEFLATE_RATIO = 1032;

export function badFile(message: string, cause?: unknown): ReductaError {
  return new ReductaError('BAD_FILE', message, { cause });
}

export function overLimit(message: string): ReductaError {
  return new ReductaError('LIMIT_EXCEEDED', message);
}

export function formatBytes(bytes: number): string {
  const power = Math.max(0, Math.min(5, Math.floor(Math.log2(bytes) / 10)));
  return `${Number((bytes / 1024 ** power).toPrecision(3))} ${['bytes', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'][power]}`;
}

export function checkBytes(what: string, bytes: number): void {
  if (bytes > LIMITS.bytes) {
    throw overLimit(`${what} takes ${formatBytes(bytes)}, above the limit of ${formatBytes(LIMITS.bytes)}`);
  }
}

export function checkItems(what: string, count: number): void {
  if (count > LIMITS.items) throw overLimit(`there are more than ${LIMITS.items} ${what}, which is the limit`);
}

export function checkLineLength(length: number): void {
  if (length > LIMITS.lineLength)
    throw overLimit(`a line is longer than the limit of ${formatBytes(LIMITS.lineLength)}`);
}

export function checkFiller(length: number): void {
  if (length > LIMITS.filler) {
    throw overLimit(`comments and empty lines go on for more than the limit of ${formatBytes(LIMITS.filler)}`);
  }
}

export function entryCount(shape: readonly number[]): number {
  return shape.includes(0) ? 0 : shape.reduce((product, length) => product * length, 1);
}

/** The number of entries of a dense array that is within the limits. */
export function checkDenseShape(shape: readonly number[], complex: boolean): number {
  if (shape.length > LIMITS.rank)
    throw overLimit(`an array has ${shape.length} dimensions; the limit is ${LIMITS.rank}`);
  // An empty array takes no memory, but whoever loops over its other dimensions takes time.
  checkBytes(`a ${shape.join(' × ')} array`, entryCount(shape.filter((length) => length > 0)) * (complex ? 16 : 8));
  return entryCount(shape);
}

export function checkSparseShape(rows: number, cols: number, entries: number, complex: boolean): void {
  if (Math.max(rows, cols) > LIMITS.sparseDimension) {
    throw overLimit(
      `a sparse ${rows} × ${cols} matrix is above the limit of ${LIMITS.sparseDimension} rows or columns`,
    );
  }
  checkBytes(`a sparse matrix of ${entries} entries`, entries * (complex ? 16 : 8));
}

export function checkInflation(packed: number, size: number, free: number = LIMITS.freeInflation): void {
  if (size > Math.max(free, packed * LIMITS.inflationRatio)) {
    const limit = `${formatBytes(free)} or ${LIMITS.inflationRatio} times its size`;
    throw overLimit(
      `${formatBytes(packed)} of compressed data would grow to ${formatBytes(size)}; the limit is ${limit}. ` +
        'If the file is genuine, save it as a sparse matrix or without compression',
    );
  }
}

/** For compressed data that declares its size. */
export function checkDeclaredSize(packed: number, size: number): void {
  checkBytes('the inflated data', size);
  checkInflation(packed, size);
  if (size > packed * DEFLATE_RATIO)
    throw badFile(`${packed} compressed bytes cannot hold the ${size} that are declared`);
}
