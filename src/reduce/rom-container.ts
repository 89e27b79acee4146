// What the .rom files of all kinds share. It needs no addon and no Node API.

import { hasCode, ReductaError } from '../core/errors.js';
import { openZip, type Zip, type ZipEntries, zipParts } from '../formats/zip.js';
import type { FieldData, ReducedData, StoredCoefficient } from './reduced-data.js';
import { arrayEntries, readArray } from './rom-arrays.js';
import { type ConstraintsManifest, parseManifest } from './rom-manifest.js';

type Constraints = NonNullable<ReducedData['constraints']>;

export const MANIFEST = 'manifest.json';

export function romParts(manifest: object, arrays: readonly ZipEntries[]): Uint8Array[] {
  return zipParts(
    Object.assign({ [MANIFEST]: new TextEncoder().encode(JSON.stringify(manifest, null, 2)) }, ...arrays),
  );
}

export function splitConstraints(constraints: Constraints): [ConstraintsManifest, ZipEntries] {
  const { box, samples, values, attained, subspace, ...described } = constraints;
  const { complete = false, ...arrays } = subspace ?? {};
  return [
    { ...described, subspace: subspace && { size: subspace.vectors.rows, complete } },
    arrayEntries('constraints/', { box, samples, values, attained, ...arrays }),
  ];
}

export function requireThat(holds: boolean, problem: string): void {
  if (!holds) throw new ReductaError('BAD_FILE', problem);
}

export function readConstraints(
  zip: Zip,
  { subspace, ...described }: ConstraintsManifest,
  complex: boolean,
): Constraints {
  const terms = described.weights.length;
  const read = (name: string, shape: (number | undefined)[], isComplex = false) =>
    readArray(zip, `constraints/${name}`, isComplex, shape);
  const samples = read('samples', [terms, undefined]);
  const plain = {
    box: read('box', [terms, 2]),
    samples,
    values: read('values', [samples.cols]).data,
    attained: read('attained', [terms, undefined]),
  };
  if (!subspace) return { ...described, ...plain };
  const { size, complete } = subspace;
  const vectors = read('vectors', [size, undefined], complex);
  const [owners, deficits] = ['owners', 'deficits'].map((name) => read(name, [vectors.cols]).data);
  requireThat(
    size > 0 && owners.every((owner) => Number.isInteger(owner) && owner >= 0 && owner < samples.cols),
    'a vector of the constraints has no sample',
  );
  const [projected, residual] = [
    read('projected', [size * size, terms], complex),
    read('residual', [undefined, size * (terms + 1)], complex),
  ];
  return {
    ...described,
    ...plain,
    subspace: { projected, residual, vectors, owners, deficits, rest: read('rest', [samples.cols]).data, complete },
  };
}

export function readMesh(
  zip: Zip,
  fullSize: number,
  coefficients: readonly StoredCoefficient[] | undefined,
): FieldData['mesh'] {
  const [nodes, cells] = ['nodes', 'cells'].map((name) => readArray(zip, name, false, [undefined, undefined]));
  requireThat(
    nodes.rows >= 1 &&
      nodes.rows <= 3 &&
      cells.rows >= 2 &&
      cells.rows <= nodes.rows + 1 &&
      [1, nodes.rows].includes(fullSize / nodes.cols),
    'nodes.npy and cells.npy are no mesh for the unknowns',
  );
  let known = true;
  for (let k = 0; k < cells.data.length; k++)
    known &&= cells.data[k] >>> 0 === cells.data[k] && cells.data[k] < nodes.cols;
  requireThat(known, 'cells.npy names a node that does not exist');
  return {
    nodes,
    cells,
    motion: coefficients && {
      coefficients,
      modes: readArray(zip, 'motion', false, [nodes.data.length, coefficients.length]),
    },
  };
}

/** Reports any fault as one of the file. */
export function asFileFault<T>(action: () => T): T {
  try {
    return action();
  } catch (cause) {
    const ours = (['UNSUPPORTED', 'OUT_OF_MEMORY', 'ADDON_UNAVAILABLE'] as const).some((code) => hasCode(cause, code));
    if (!(cause instanceof ReductaError) || ours) throw cause;
    throw new ReductaError('BAD_FILE', `not a whole .rom file: ${cause.message}`, { cause });
  }
}

/** Opens a file for the decoder of its kind. */
export function openRom<T>(bytes: Uint8Array, decode: (zip: Zip, manifest: unknown) => T): T {
  return asFileFault(() => {
    const zip = openZip(bytes);
    if (!zip.names.includes(MANIFEST)) throw new ReductaError('BAD_FILE', `${MANIFEST} is missing`);
    return decode(zip, parseManifest(new TextDecoder().decode(zip.read(MANIFEST))));
  });
}
