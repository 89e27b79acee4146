// The .rom file: a zip of manifest.json and .npy arrays, as docs/rom-format.md describes. It needs no addon and no Node API.
import { hasCode, ReductaError } from '../core/errors.js';
import { decodeNpy, npyParts } from '../formats/npy.js';
import { openZip, type Zip, type ZipEntries, zipParts } from '../formats/zip.js';
import { checkFinite, columns, type DenseMatrix, denseMatrix, joinColumns } from '../linalg/matrix.js';
import type { FieldData, StoredModel } from './reduced-data.js';
import { FORMAT_VERSION, type Manifest, parseManifest, readManifest } from './rom-manifest.js';

export const MANIFEST = 'manifest.json';

export function encodeRom({ data, training, field }: StoredModel): Uint8Array[] {
  const { operators, loads, residual, linear, quadratic, ...described } = data;
  const size = loads.rows;
  const manifest: Manifest = {
    format: 'reducta-rom',
    version: FORMAT_VERSION,
    kind: 'affine',
    size,
    ...described,
    training,
    field: field && { liftingCoefficients: field.liftingCoefficients, mesh: field.mesh !== undefined },
  };
  const entries: ZipEntries = { [MANIFEST]: new TextEncoder().encode(JSON.stringify(manifest, null, 2)) };
  const put = (name: string, matrix: DenseMatrix, shape = [matrix.rows, matrix.cols]): void => {
    entries[`${name}.npy`] = npyParts({ shape, complex: matrix.complex, data: matrix.data });
  };
  const putStack = (name: string, matrices: readonly DenseMatrix[]): void =>
    put(name, { ...joinColumns(matrices), complex: data.complex }, [size, size, matrices.length]);
  putStack('operators', operators);
  putStack('quadratic', quadratic);
  for (const [name, matrix] of Object.entries({
    loads,
    residual,
    linear,
    basis: field?.basis,
    lifting: field?.lifting,
    ...field?.mesh,
  })) {
    if (matrix) put(name, matrix);
  }
  return zipParts(entries);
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
  const matrix = denseMatrix(shape[0], shape[1] * (shape[2] ?? 1), array.data, { complex });
  checkFinite(member, matrix);
  return matrix;
}

function readField(zip: Zip, { field, complex, fullSize, size }: Manifest): FieldData | undefined {
  if (!field) return undefined;
  const { liftingCoefficients } = field;
  const mesh = field.mesh
    ? {
        nodes: readArray(zip, 'nodes', false, [2, fullSize]),
        triangles: readArray(zip, 'triangles', false, [3, undefined]),
      }
    : undefined;
  if (mesh?.triangles.data.some((node) => !Number.isInteger(node) || node < 0 || node >= fullSize)) {
    throw new ReductaError('BAD_FILE', 'triangles.npy names a node that does not exist');
  }
  return {
    basis: readArray(zip, 'basis', complex, [fullSize, size]),
    liftingCoefficients,
    lifting: readArray(zip, 'lifting', complex, [fullSize, liftingCoefficients.length]),
    mesh,
  };
}

function decodeAffineRom(zip: Zip, parsed: unknown): StoredModel {
  const manifest = readManifest(parsed);
  const { format, version, kind, size, training, field, ...described } = manifest;
  const { complex, operatorCoefficients, loadCoefficients, outputs } = described;
  const count = (wanted: string): number =>
    outputs.flatMap(({ terms }) => terms).filter((term) => term.kind === wanted).length;
  const readStack = (name: string, length: number): DenseMatrix[] => {
    const stack = readArray(zip, name, complex, [size, size, length]);
    return Array.from({ length }, (_, q) => columns(stack, q * size, (q + 1) * size));
  };
  const residualColumns = loadCoefficients.length + size * operatorCoefficients.length;
  const data = {
    ...described,
    operators: readStack('operators', operatorCoefficients.length),
    quadratic: readStack('quadratic', count('quadratic')),
    loads: readArray(zip, 'loads', complex, [size, loadCoefficients.length]),
    residual: readArray(zip, 'residual', complex, [undefined, residualColumns]),
    linear: readArray(zip, 'linear', complex, [count('linear'), size]),
  };
  return { data, training, field: readField(zip, manifest) };
}

/** Opens a file for the decoder of its kind, and reports any fault as one of the file. */
export function openRom<T>(bytes: Uint8Array, decode: (zip: Zip, manifest: unknown) => T): T {
  try {
    const zip = openZip(bytes);
    if (!zip.names.includes(MANIFEST)) throw new ReductaError('BAD_FILE', `${MANIFEST} is missing`);
    return decode(zip, parseManifest(new TextDecoder().decode(zip.read(MANIFEST))));
  } catch (cause) {
    if (!(cause instanceof ReductaError) || hasCode(cause, 'UNSUPPORTED') || hasCode(cause, 'OUT_OF_MEMORY'))
      throw cause;
    throw new ReductaError('BAD_FILE', `not a whole .rom file: ${cause.message}`, { cause });
  }
}

export function decodeRom(bytes: Uint8Array): StoredModel {
  return openRom(bytes, decodeAffineRom);
}
