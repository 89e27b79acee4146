// A .rom file of the kind "eigen", as docs/eigenproblems.md describes.
import { checkInteger, checkNonNegative } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import { npyParts } from '../../formats/npy.js';
import { type Zip, zipParts } from '../../formats/zip.js';
import { columns, type DenseMatrix, joinColumns } from '../../linalg/matrix.js';
import type { Training } from '../reduced-data.js';
import { MANIFEST, readArray } from '../rom-file.js';
import { coefficient, commonFields, count, FORMAT_VERSION, flag, listOf, objectOf, oneOf } from '../rom-manifest.js';
import type { EigenData, StoredEigenModel } from './eigen-data.js';

interface EigenManifest extends Omit<EigenData, 'terms' | 'residual'> {
  readonly format: 'reducta-rom';
  readonly version: number;
  readonly kind: 'eigen';
  readonly size: number;
  readonly guarantee: 'estimated';
  readonly training: Training;
  readonly basis: boolean;
}

const readEigenManifest = objectOf<EigenManifest>({
  ...commonFields,
  kind: oneOf('eigen'),
  guarantee: oneOf('estimated'),
  count,
  clusterGap: checkNonNegative,
  dimension: count,
  massCoefficients: listOf(coefficient),
  basis: flag,
});

export function encodeEigenRom({ data, training, basis }: StoredEigenModel): Uint8Array[] {
  const { terms, residual, ...described } = data;
  const size = terms[0].rows;
  const manifest: EigenManifest = {
    format: 'reducta-rom',
    version: FORMAT_VERSION,
    kind: 'eigen',
    size,
    guarantee: 'estimated',
    ...described,
    training,
    basis: basis !== undefined,
  };
  const array = (matrix: DenseMatrix, shape = [matrix.rows, matrix.cols]) => npyParts({ ...matrix, shape });
  return zipParts({
    [MANIFEST]: new TextEncoder().encode(JSON.stringify(manifest, null, 2)),
    'terms.npy': array(joinColumns(terms), [size, size, terms.length]),
    'residual.npy': array(residual),
    ...(basis && { 'basis.npy': array(basis) }),
  });
}

export function decodeEigenRom(zip: Zip, manifest: unknown): StoredEigenModel {
  const { format, version, kind, size, guarantee, training, basis, ...data } = readEigenManifest('manifest', manifest);
  const { operatorCoefficients, massCoefficients } = data;
  if (operatorCoefficients.length === 0 || massCoefficients.length === 0)
    throw new ReductaError('BAD_FILE', 'the operator and the mass need a term each');
  checkInteger('manifest.count', data.count, 1, size);
  const length = operatorCoefficients.length + massCoefficients.length;
  const stack = readArray(zip, 'terms', data.complex, [size, size, length]);
  return {
    data: {
      ...data,
      terms: Array.from({ length }, (_, q) => columns(stack, q * size, (q + 1) * size)),
      residual: readArray(zip, 'residual', data.complex, [undefined, size * length]),
    },
    training,
    basis: basis ? readArray(zip, 'basis', data.complex, [data.fullSize, size]) : undefined,
  };
}
