// A .rom file of the kind "eigen", as docs/eigenproblems.md describes.
import { checkInteger, checkNonNegative } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import type { Zip } from '../../formats/zip.js';
import type { Training } from '../reduced-data.js';
import { arrayEntries, readArray, readStack } from '../rom-arrays.js';
import { romParts } from '../rom-container.js';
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
  return romParts(manifest, [
    arrayEntries('', { terms: { size, complex: data.complex, matrices: terms }, residual, basis }),
  ]);
}

export function decodeEigenRom(zip: Zip, manifest: unknown): StoredEigenModel {
  const { format, version, kind, size, guarantee, training, basis, ...data } = readEigenManifest('manifest', manifest);
  const { operatorCoefficients, massCoefficients } = data;
  if (operatorCoefficients.length === 0 || massCoefficients.length === 0)
    throw new ReductaError('BAD_FILE', 'the operator and the mass need a term each');
  checkInteger('manifest.count', data.count, 1, size);
  const length = operatorCoefficients.length + massCoefficients.length;
  return {
    data: {
      ...data,
      terms: readStack(zip, 'terms', data.complex, size, length),
      residual: readArray(zip, 'residual', data.complex, [undefined, size * length]),
    },
    training,
    basis: basis ? readArray(zip, 'basis', data.complex, [data.fullSize, size]) : undefined,
  };
}
