import { extname } from 'node:path';
import { invalid, isRecord } from '../core/check.js';
import { at, ReductaError } from '../core/errors.js';
import { checkMatrix, isMatrix, type Matrix, toColumn, toDense, type Vector } from '../linalg/matrix.js';
import { type Content, checkPath, writeAtomically } from './files.js';
import { checkDenseShape } from './limits.js';
import { mat5Parts } from './mat5-writer.js';
import { marketText } from './matrix-market-writer.js';
import { npzParts, toNpyParts } from './npz-writer.js';

/** The name of a matrix that has none, in a format that needs one. */
const DEFAULT_NAME = 'A';

function checked(what: string, value: Matrix | Vector): Matrix {
  return isMatrix(value) || (isRecord(value) && !('length' in value))
    ? checkMatrix(what, value)
    : toColumn(what, value);
}

function formatOf(path: string): string {
  const extension = extname(path).toLowerCase();
  if (['.mtx', '.npy', '.npz', '.mat'].includes(extension)) return extension;
  throw new ReductaError('UNSUPPORTED', 'the name must end in .mtx, .npy, .npz or .mat, which sets the format');
}

function single(format: string, matrix: Matrix, flat: boolean): Content {
  if (format === '.mtx') return marketText(matrix);
  if (format === '.mat') return mat5Parts([[DEFAULT_NAME, matrix]]);
  if (format === '.npz') return npzParts([{ name: matrix.kind === 'sparse' ? '' : DEFAULT_NAME, matrix, flat }]);
  checkDenseShape([matrix.rows, matrix.cols], matrix.complex);
  return toNpyParts(toDense(matrix), flat);
}

/**
 * Writes a matrix, or an array of numbers as a vector, in the format that the extension names: .mtx, .npy, .npz or
 * .mat. A sparse matrix stays sparse, except in .npy. On failure an existing file is left as it was.
 */
export async function writeMatrix(path: string, matrix: Matrix | Vector): Promise<void> {
  const content = at(checkPath(path), () => single(formatOf(path), checked('the matrix', matrix), !isMatrix(matrix)));
  await writeAtomically(path, content);
}

/** Writes named matrices into one .npz or .mat file. A .mtx or .npy file has room for one, without its name. */
export async function writeMatrices(path: string, matrices: Record<string, Matrix | Vector>): Promise<void> {
  const content = at(checkPath(path), () => {
    if (!isRecord(matrices) || isMatrix(matrices))
      throw invalid('the matrices', 'an object such as { A, B }', matrices);
    const format = formatOf(path);
    const named = Object.entries(matrices).map(([name, value]) => {
      if (!/^[A-Za-z]\w{0,62}$/.test(name))
        throw invalid('a name', 'a letter and up to 62 letters, digits or underscores', name);
      return { name, matrix: checked(name, value), flat: !isMatrix(value) };
    });
    if (format === '.npz') return npzParts(named);
    if (format === '.mat') return mat5Parts(named.map(({ name, matrix }) => [name, matrix]));
    if (named.length === 1) return single(format, named[0].matrix, named[0].flat);
    throw new ReductaError('INVALID_INPUT', `a ${format} file holds one matrix, not ${named.length}; use .npz or .mat`);
  });
  await writeAtomically(path, content);
}
