import type { Matrix } from '../linalg/matrix.js';

const PIECE_LENGTH = 2 ** 17;

/** The shortest digits that read back as the same number. */
function digits(value: number): string {
  return Object.is(value, -0) ? '-0' : String(value);
}

/** A general Matrix Market file in pieces: coordinates for a sparse matrix, and an array for a dense one. */
export function* marketText(matrix: Matrix): Generator<string> {
  const { rows, cols, complex, data } = matrix;
  const sparse = matrix.kind === 'sparse';
  const entries = sparse ? matrix.rowIndex.length : rows * cols;
  let text = `%%MatrixMarket matrix ${sparse ? 'coordinate' : 'array'} ${complex ? 'complex' : 'real'} general\n`;
  text += sparse ? `${rows} ${cols} ${entries}\n` : `${rows} ${cols}\n`;
  for (let [k, col] = [0, 0]; k < entries; k++) {
    if (sparse) {
      while (matrix.colStart[col + 1] <= k) col++;
      text += `${matrix.rowIndex[k] + 1} ${col + 1} `;
    }
    text += complex ? `${digits(data[2 * k])} ${digits(data[2 * k + 1])}\n` : `${digits(data[k])}\n`;
    if (text.length < PIECE_LENGTH) continue;
    yield text;
    text = '';
  }
  yield text;
}
