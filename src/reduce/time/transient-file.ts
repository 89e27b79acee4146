// A .rom file of the kind "transient", as docs/rom-format.md describes. Its manifest names a member in place of each matrix.
import { checkNonNegative, isRecord } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import type { Zip } from '../../formats/zip.js';
import { type DenseMatrix, isMatrix } from '../../linalg/matrix.js';
import { readTimeGrid } from '../../models/time/time-grid.js';
import { GROWTH_KINDS } from '../../native/time-operations.js';
import { arrayEntries, readArray } from '../rom-arrays.js';
import { readConstraints, readMesh, romParts, splitConstraints } from '../rom-container.js';
import {
  coefficient,
  commonFields,
  constraintsManifest,
  count,
  FORMAT_VERSION,
  flag,
  interpolationReport,
  listOf,
  name,
  objectOf,
  oneOf,
  orElse,
  type Read,
  stabilityFields,
  text,
  trainingFields,
} from '../rom-manifest.js';
import {
  ESTIMATORS,
  type ProjectedData,
  SELECTIONS,
  type StoredTransientModel,
  TRANSIENT_METHODS,
  type TransientData,
  type TransientTraining,
  transientSize,
} from './transient-data.js';

export function encodeTransientRom({ data, training, field }: StoredTransientModel): Uint8Array[] {
  const arrays: Record<string, DenseMatrix> = {};
  const described = (path: string, value: unknown): unknown => {
    if (isMatrix(value)) {
      arrays[path] = value as DenseMatrix;
      return path;
    }
    if (Array.isArray(value)) return value.map((item, k) => described(`${path}/${k}`, item));
    if (!isRecord(value)) return value;
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, described(path ? `${path}/${key}` : key, item)]),
    );
  };
  const [constraints, constraintArrays] = data.constraints ? splitConstraints(data.constraints) : [undefined, {}];
  const manifest = {
    ...{ format: 'reducta-rom', version: FORMAT_VERSION, kind: 'transient', size: transientSize(data), complex: false },
    ...(described('', { ...data, constraints }) as object),
    training,
    field: field && { mesh: field.mesh !== undefined },
  };
  const fullSize = { basis: field?.basis, nodes: field?.mesh?.nodes, cells: field?.mesh?.cells };
  return romParts(manifest, [arrayEntries('', { ...arrays, ...fullSize }), constraintArrays]);
}

function dataReader(zip: Zip): Read<TransientData> {
  const matrix: Read<DenseMatrix> = (place, value) => readArray(zip, text(place, value), false, [undefined, undefined]);
  const [matrices, coefficients, constant] = [listOf(matrix), listOf(coefficient), orElse(checkNonNegative, Infinity)];
  const sampled = {
    ...{
      place: text,
      expression: orElse(text, undefined),
      stencil: flag,
      sites: listOf(text),
      arguments: listOf(text),
    },
    ...{ samples: matrix, fixed: matrix },
  };
  const linear = { masses: matrices, operators: matrices, loads: matrix };
  const system = objectOf<ProjectedData>({
    ...{ ...linear, initial: matrix, velocity: matrix, poles: count },
    terms: listOf(objectOf({ ...sampled, weight: matrix, from: count, to: count })),
  });
  const part = objectOf({ ...linear, terms: matrices });
  const { parameters, functions, fullSize } = commonFields;
  return objectOf<TransientData>({
    ...{ parameters, functions, fullSize, definitions: listOf(text), outputNames: listOf(name), norm: text, system },
    inputs: (place, value) =>
      Object.fromEntries(
        Object.entries(isRecord(value) ? value : { value }).map(([key, one]) => [key, text(`${place}.${key}`, one)]),
      ),
    time: readTimeGrid,
    guarantee: oneOf('certified', 'estimated'),
    estimator: oneOf(...ESTIMATORS),
    stability: orElse(objectOf(stabilityFields), undefined),
    constraints: orElse((place, value) => readConstraints(zip, constraintsManifest(place, value), false), undefined),
    interpolation: listOf(interpolationReport),
    coefficients: objectOf({ terms: coefficients, growth: coefficients, outputs: coefficients }),
    reference: orElse(system, undefined),
    residuals: objectOf<TransientData['residuals']>({
      ...{ kept: part, omitted: part, roundoff: checkNonNegative },
      coefficients: listOf(objectOf({ ...sampled, cardinal: matrix, points: listOf(count), form: matrix })),
    }),
    growth: objectOf<TransientData['growth']>({
      ...{ kind: oneOf(...GROWTH_KINDS), shift: checkNonNegative, fixedNorm: flag, steadyMass: flag },
      ...{ implicitGrowth: checkNonNegative, explicitGrowth: checkNonNegative, inflation: checkNonNegative },
      ...{ initialInMass: matrices, initialInBasis: matrix, velocityInBasis: matrix },
      jacobians: listOf(objectOf({ ...sampled, matrices: matrix })),
    }),
    outputs: objectOf<TransientData['outputs']>({
      terms: listOf(
        objectOf({
          kind: oneOf('constant', 'linear', 'quadratic'),
          output: count,
          inBasis: constant,
          inMass: constant,
          omitted: flag,
        }),
      ),
      ...{ linear: matrix, quadratic: matrices },
    }),
    spaceTime: orElse(
      objectOf({
        trajectories: matrix,
        terms: matrices,
        loads: matrix,
        roundoff: checkNonNegative,
        coefficients,
        size: count,
      }),
      undefined,
    ),
  });
}

const readRest = objectOf({
  format: commonFields.format,
  version: count,
  training: objectOf<TransientTraining>({
    ...trainingFields,
    method: oneOf(...TRANSIENT_METHODS),
    selection: oneOf(...SELECTIONS),
  }),
  field: orElse(objectOf({ mesh: flag }), undefined),
});

/** The addon checks that the sizes fit each other. */
export function decodeTransientRom(zip: Zip, manifest: unknown): StoredTransientModel {
  const [data, { training, field }] = [dataReader(zip)('manifest', manifest), readRest('manifest', manifest)];
  const [mass] = data.system.masses;
  if (!mass) throw new ReductaError('BAD_FILE', 'it has no mass');
  return {
    ...{ data, training },
    field: field && {
      basis: readArray(zip, 'basis', false, [data.fullSize, mass.cols]),
      mesh: field.mesh ? readMesh(zip, data.fullSize, undefined) : undefined,
    },
  };
}
