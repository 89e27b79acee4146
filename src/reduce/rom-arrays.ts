// The .npy members of a .rom file.
import { ReductaError } from '../core/errors.js';
import { decodeNpy, npyParts } from '../formats/npy.js';
import type { Zip, ZipEntries } from '../formats/zip.js';
import { checkFinite, columns, type DenseMatrix, denseMatrix, joinColumns } from '../linalg/matrix.js';

/** A list of square matrices of one size is stored with a third axis. */
export interface Stack {
  readonly size: number;
  readonly complex: boolean;
  readonly matrices: readonly DenseMatrix[];
}

export function arrayEntries(
  folder: string,
  arrays: Record<string, DenseMatrix | Stack | Float64Array | undefined>,
): ZipEntries {
  const partsOf = (array: DenseMatrix | Stack | Float64Array): Uint8Array[] => {
    if ('length' in array) return npyParts({ shape: [array.length], complex: false, data: array });
    if ('data' in array) return npyParts({ ...array, shape: [array.rows, array.cols] });
    const { size, complex, matrices } = array;
    return npyParts({ shape: [size, size, matrices.length], complex, data: joinColumns(matrices).data });
  };
  return Object.fromEntries(
    Object.entries(arrays).flatMap(([name, array]) => (array ? [[`${folder}${name}.npy`, partsOf(array)]] : [])),
  );
}

/** An array with the given lengths, of which `undefined` leaves one open. Further axes are joined to the columns. */
export function readArray(
  zip: Zip,
  name: string,
  complex: boolean,
  expected: readonly (number | undefined)[],
): DenseMatrix {
  const member = `${name}.npy`;
  if (!zip.names.includes(member)) throw new ReductaError('BAD_FILE', `${member} is missing`);
  const { shape, ...array } = decodeNpy(zip.read(member));
  if (
    array.complex !== complex ||
    shape.length !== expected.length ||
    shape.some((length, axis) => length !== (expected[axis] ?? length))
  ) {
    throw new ReductaError(
      'BAD_FILE',
      `${member} is ${array.complex ? 'complex' : 'real'} and ${shape.join(' × ')}, which does not fit the manifest`,
    );
  }
  const matrix = denseMatrix(shape[0], (shape[1] ?? 1) * (shape[2] ?? 1), array.data, { complex });
  checkFinite(member, matrix);
  return matrix;
}

export function readStack(zip: Zip, name: string, complex: boolean, size: number, length: number): DenseMatrix[] {
  const stack = readArray(zip, name, complex, [size, size, length]);
  return Array.from({ length }, (_, q) => columns(stack, q * size, (q + 1) * size));
}
