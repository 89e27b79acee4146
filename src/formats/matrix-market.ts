// Matrix Market files (Boisvert, Pozo and Remington, "The Matrix Market exchange formats", 1996).
// The header is read here, and the entries stream through the addon.
import { setImmediate } from 'node:timers/promises';
import { describe } from '../core/check.js';
import { suggest } from '../core/suggest.js';
import type { Matrix } from '../linalg/matrix.js';
import { native } from '../native/addon.js';
import type { Handle, MarketHeader } from '../native/operations.js';
import { allocateBytes, joinBytes } from './binary.js';
import { badFile, checkDenseShape, checkFiller, checkLineLength, checkSparseShape } from './limits.js';

export const MARKET_BANNER = /^\s*%{1,2} ?MatrixMarket/i;

const LINE_FEED = 10;
const SLICE_BYTES = 2 ** 22;
const FIELDS = ['real', 'complex', 'integer', 'pattern', 'double', 'unsigned-integer'];
const SYMMETRIES = ['general', 'symmetric', 'skew-symmetric', 'hermitian'];

function keyword(what: string, word: string | undefined, known: readonly string[]): string {
  if (word !== undefined && known.includes(word)) return word;
  const fault = word === undefined ? `names no ${what}` : `has the unknown ${what} ${describe(word)}`;
  throw badFile(`the Matrix Market banner ${fault}. ${suggest(word ?? '', known)}`);
}

function parseHeader(banner: string, sizeLine: string, line: number, mostBytes: number): MarketHeader {
  const words = banner.replace(MARKET_BANNER, '').trim().toLowerCase().split(/\s+/, 4);
  const vector = keyword('object', words[0], ['matrix', 'vector']) === 'vector';
  const coordinate = keyword('format', words[1], ['coordinate', 'array']) === 'coordinate';
  const field = keyword('field', words[2], FIELDS);
  const symmetry = keyword('symmetry', words[3] ?? 'general', SYMMETRIES);
  if (field === 'pattern' && !coordinate) throw badFile('a Matrix Market array cannot be a pattern');

  const expected = [...(vector ? ['length'] : ['rows', 'columns']), ...(coordinate ? ['entries'] : [])];
  const sizes = sizeLine.split('%', 1)[0].trim().split(/\s+/, 4);
  if (sizes.length !== expected.length || !sizes.every((size) => /^\+?\d+$/.test(size))) {
    throw badFile(`line ${line}: expected the size (${expected.join(', ')}), but found ${describe(sizeLine)}`);
  }
  const [rows, cols] = [Number(sizes[0]), vector ? 1 : Number(sizes[1])];
  if (symmetry !== 'general' && rows !== cols)
    throw badFile(`line ${line}: a ${symmetry} matrix cannot be ${rows} × ${cols}`);

  const complex = field === 'complex';
  const triangle = (rows * (symmetry === 'skew-symmetric' ? rows - 1 : rows + 1)) / 2;
  const entries = coordinate ? Number(sizes.at(-1)) : symmetry === 'general' ? rows * cols : triangle;
  if (coordinate) checkSparseShape(rows, cols, symmetry === 'general' ? entries : 2 * entries, complex);
  else checkDenseShape([rows, cols], complex);
  if (2 * entries > mostBytes) {
    throw badFile(`line ${line} declares ${entries} entries, more than the file can hold: it is cut short or damaged`);
  }
  const indices = coordinate ? expected.length - 1 : 0;
  return { rows, cols, entries, indices, values: field === 'pattern' ? 0 : complex ? 2 : 1, symmetry, lines: line };
}

/** The same bytes, cut after line feeds. A piece is valid until the next is asked for. */
async function* wholeLines(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let [open, openBytes]: [Uint8Array[], number] = [[], 0];
  for await (const chunk of chunks) {
    const [first, last] = [chunk.indexOf(LINE_FEED) + 1, chunk.lastIndexOf(LINE_FEED) + 1];
    if (last > 0) {
      yield joinBytes([...open, chunk.subarray(0, first)]);
      yield chunk.subarray(first, last);
      [open, openBytes] = [[], 0];
    }
    open.push(joinBytes([chunk.subarray(last)]));
    openBytes += chunk.length - last;
    checkLineLength(openBytes);
  }
  yield joinBytes([...open, Uint8Array.of(LINE_FEED)]);
}

async function readHeader(pieces: AsyncIterator<Uint8Array>, mostBytes: number): Promise<[MarketHeader, Uint8Array]> {
  const decoder = new TextDecoder();
  let banner: string | undefined;
  let [line, skipped] = [0, 0];
  for (let next = await pieces.next(); !next.done; next = await pieces.next()) {
    const piece = next.value;
    for (let start = 0, end = 0; start < piece.length; start = end) {
      end = piece.indexOf(LINE_FEED, start) + 1;
      line++;
      const text = end - start === 1 ? '' : decoder.decode(piece.subarray(start, end)).trim();
      if (banner === undefined && text !== '') banner = text;
      else if (banner !== undefined && text !== '' && text[0] !== '%')
        return [parseHeader(banner, text, line, mostBytes), piece.subarray(end)];
    }
    skipped += piece.length;
    checkFiller(skipped);
  }
  throw badFile('the file ends before the line with the size of the matrix');
}

/** The next piece is read or inflated while the addon, which has taken a copy, parses this one. */
async function appendAll(
  reader: Handle<'market'>,
  first: Uint8Array,
  pieces: AsyncIterator<Uint8Array>,
): Promise<void> {
  let [entries, filler] = [0, 0];
  for (let next: IteratorResult<Uint8Array> = { value: first }; !next.done; ) {
    const [before, piece]: [number, Uint8Array] = [entries, next.value];
    [entries, next] = await Promise.all([native().marketAppendAsync(reader, piece), pieces.next()]);
    filler = entries > before ? 0 : filler + piece.length;
    checkFiller(filler);
  }
}

/** Copies the matrix out a slice at a time, since one copy of all of it would hold up the event loop. */
async function collect(reader: Handle<'market'>, { rows, cols, indices, values }: MarketHeader): Promise<Matrix> {
  const [entries, complex] = [await native().marketFinishAsync(reader), values === 2];
  const fetched = async (array: 'data' | 'colStart' | 'rowIndex', length: number): Promise<ArrayBufferLike> => {
    const bytes = allocateBytes(length);
    for (let from = 0; from < length; from += SLICE_BYTES) {
      native().marketCopy(reader, array, from, bytes.subarray(from, from + SLICE_BYTES));
      await setImmediate();
    }
    return bytes.buffer;
  };
  const data = new Float64Array(await fetched('data', entries * (complex ? 16 : 8)));
  if (indices === 0) return { kind: 'dense', rows, cols, complex, data };
  const colStart = new Int32Array(await fetched('colStart', 4 * (cols + 1)));
  const rowIndex = new Int32Array(await fetched('rowIndex', 4 * entries));
  return { kind: 'sparse', rows, cols, complex, colStart, rowIndex, data };
}

/** `chunks` is UTF-8 with line feeds, of at most `mostBytes` in all. */
export async function readMatrixMarket(chunks: AsyncIterable<Uint8Array>, mostBytes: number): Promise<Matrix> {
  const pieces = wholeLines(chunks);
  try {
    const [header, rest] = await readHeader(pieces, mostBytes);
    const reader = native().marketReader(header);
    try {
      await appendAll(reader, rest, pieces);
      return await collect(reader, header);
    } finally {
      native().release(reader);
    }
  } finally {
    await pieces.return(undefined);
  }
}
