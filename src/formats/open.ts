// Tells the format of a matrix file by its content, since names and extensions are often wrong.
import { ReductaError } from '../core/errors.js';
import { latin1 } from './binary.js';
import { fileSize, readBytes, readChunks } from './files.js';
import { type Item, matrixItem } from './items.js';
import { MAT_HEADER_BYTES, openMat5 } from './mat5.js';
import { MARKET_BANNER, readMatrixMarket } from './matrix-market.js';
import { LONGEST_NPY_HEADER, NPY_MAGIC } from './npy.js';
import { npyItem, openNpz } from './npz.js';

export async function openMatrixFile(path: string): Promise<Item> {
  const [size, start] = [await fileSize(path), await readBytes(path, LONGEST_NPY_HEADER)];
  const signature = latin1(start.subarray(0, MAT_HEADER_BYTES));
  if (signature.startsWith(NPY_MAGIC)) return npyItem(start, size, () => readBytes(path));
  if (signature.startsWith('PK\x03\x04')) return openNpz(await readBytes(path));
  if (['\x00\x01IM', '\x01\x00MI'].includes(signature.slice(124))) return openMat5(await readBytes(path));
  if (MARKET_BANNER.test(signature)) return matrixItem(await readMatrixMarket(readChunks(path, 2 ** 22), size));
  throw new ReductaError('UNSUPPORTED', 'this is not a Matrix Market, MATLAB or NumPy file');
}
