// Tells the format of a matrix file by its content, since names and extensions are often wrong.
import { ReductaError } from '../core/errors.js';
import { latin1, viewOf } from './binary.js';
import { readDenseText } from './dense-text.js';
import { fileSize, readBytes, readChunks } from './files.js';
import { gunzipChunks, inflateStart } from './inflate.js';
import { type Item, matrixItem } from './items.js';
import { badFile, DEFLATE_RATIO } from './limits.js';
import { MAT_HEADER_BYTES, openMat5 } from './mat5.js';
import { openMat73 } from './mat73.js';
import { MARKET_BANNER, readMatrixMarket } from './matrix-market.js';
import { LONGEST_NPY_HEADER, NPY_MAGIC } from './npy.js';
import { npyItem, openNpz } from './npz.js';
import { decodeText, decodeTextChunks, utf16Encoding } from './text.js';

const HDF5_MAGIC = '\x89HDF\r\n\x1a\n';
/** MATLAB's own header stands in front of the HDF5 data. */
const MAT73_OFFSET = 512;
const START_BYTES = LONGEST_NPY_HEADER;
/** The addon shares a piece among its threads, while JavaScript holds up the event loop for all of one. */
const CHUNK_BYTES = { native: 2 ** 20, script: 2 ** 17 };

const SAVE_AS_V7 = "In MATLAB or Octave, load it and save it again with save('-v7', 'file.mat')";

/** Formats that are easily taken for ours, by their first bytes. */
const FOREIGN: [RegExp, string][] = [
  [/^(# Created by Octave|# name: .*\s+# type: )/, `this is Octave's text format. ${SAVE_AS_V7}`],
  [/^Octave-1-[LB]/, `this is Octave's binary format. ${SAVE_AS_V7}`],
  [/^\x89HDF/, "this HDF5 file is not a MAT-file. Save the matrix as .mat ('-v7' in Octave), .npz or .mtx"],
  [/^(BZh\d1AY|\xfd7zXZ|\(\xb5\/\xfd|7z\xbc\xaf)/, 'only gzip compression is read; unpack the file first'],
  [/^.{257}ustar/s, 'this is a tar archive; unpack it first'],
  [/^\xd0\xcf.\xe0/, 'this is a workbook; save the sheet as CSV'],
  [/^\$MeshFormat/, 'this is a Gmsh mesh, not a matrix'],
  [/^version https:\/\/git-lfs/, 'this is a Git LFS pointer, not the data; run "git lfs pull"'],
  [/^\s*<(!doctype|html)/i, 'this is a web page, not the data; download the raw file'],
];

/** Level 4 has no signature: five integers, of which the first is a code of four small digits, and then a name. */
function isMat4(start: Uint8Array): boolean {
  if (start.length < 22) return false;
  return [true, false].some((little) => {
    const [code, , , imaginary, nameLength] = [0, 4, 8, 12, 16].map((at) => viewOf(start).getUint32(at, little));
    const knownCode = /^[0-4]0[0-5][0-2]$/.test(String(code).padStart(4, '0'));
    return knownCode && imaginary <= 1 && nameLength > 1 && start[19 + nameLength] === 0;
  });
}

function refuseForeign(start: Uint8Array): void {
  const signature = latin1(start.subarray(0, 512));
  const advice = isMat4(start)
    ? `this is a MATLAB v4 file. ${SAVE_AS_V7}`
    : FOREIGN.find(([pattern]) => pattern.test(signature))?.[1];
  if (advice) throw new ReductaError('UNSUPPORTED', advice);
}

async function* asUtf8(text: AsyncIterable<string>): AsyncGenerator<Uint8Array> {
  for await (const piece of text) yield Buffer.from(piece);
}

async function openText(
  path: string,
  start: Uint8Array,
  chunks: (size: number) => AsyncIterable<Uint8Array>,
  mostBytes: number,
): Promise<Item> {
  refuseForeign(start);
  const decoded = (): AsyncGenerator<string> => decodeTextChunks(chunks(CHUNK_BYTES.script));
  const text = decodeText(start);
  if (!MARKET_BANNER.test(text)) {
    // Without its banner, a list of entries would pass for a dense matrix of three columns.
    if (text.trim() !== '' && (/\.mtx(\.gz)?$/i.test(path) || /%Matrix ?Market/i.test(text))) {
      throw badFile('line 1 must be a banner such as "%%MatrixMarket matrix coordinate real general"');
    }
    return matrixItem(await readDenseText(decoded()));
  }
  const direct = !utf16Encoding(start) && !/\r[^\n]/.test(latin1(start));
  return matrixItem(await readMatrixMarket(direct ? chunks(CHUNK_BYTES.native) : asUtf8(decoded()), mostBytes));
}

function isMat5(start: Uint8Array): boolean {
  return ['\x00\x01IM', '\x01\x00MI'].includes(latin1(start.subarray(MAT_HEADER_BYTES - 4, MAT_HEADER_BYTES)));
}

async function openGzip(path: string): Promise<Item> {
  const packed = await readBytes(path);
  const start = await inflateStart(packed, 'gzip', START_BYTES);
  const signature = latin1(start.subarray(0, 32));
  if (isMat5(start) || [NPY_MAGIC, 'PK\x03\x04', 'MATLAB'].some((magic) => signature.startsWith(magic))) {
    throw new ReductaError('UNSUPPORTED', 'only text is read through gzip; unpack this binary file first');
  }
  // Plain rows have no header that bounds them. A dry run, which keeps nothing, is far quicker than parsing them.
  if (!MARKET_BANNER.test(signature)) for await (const _ of gunzipChunks(packed, CHUNK_BYTES.native));
  return openText(path, start, (size) => gunzipChunks(packed, size), packed.length * DEFLATE_RATIO);
}

export async function openMatrixFile(path: string): Promise<Item> {
  const [size, start] = [await fileSize(path), await readBytes(path, START_BYTES)];
  const has = (magic: string, at = 0): boolean => latin1(start.subarray(at, at + magic.length)) === magic;
  if (has(NPY_MAGIC)) return npyItem(start, size, () => readBytes(path));
  if (has('PK\x03\x04') || has('PK\x05\x06')) return openNpz(await readBytes(path));
  if (has('\x1f\x8b')) return openGzip(path);
  if (has(HDF5_MAGIC, MAT73_OFFSET)) return openMat73(path, size);
  if (isMat5(start)) return openMat5(await readBytes(path));
  if (has('MATLAB 5.0 MAT-file') || has('MATLAB 7.3 MAT-file'))
    throw badFile('the header of the MAT-file is cut short or damaged');
  return openText(path, start, (chunkBytes) => readChunks(path, chunkBytes), size);
}
