// The .rom file: a zip of manifest.json and .npy arrays, as docs/rom-format.md describes. It needs no addon and no Node API.

import type { Zip, ZipEntries } from '../formats/zip.js';
import { type NonlinearPiece, nonlinearArrays } from './nonlinear/nonlinear-data.js';
import {
  dualTerms,
  type FieldData,
  type Piece,
  type ProjectedSystem,
  type StoredModel,
  sizeOf,
} from './reduced-data.js';
import { arrayEntries, readArray, readStack } from './rom-arrays.js';
import { openRom, readConstraints, readMesh, requireThat, romParts, splitConstraints } from './rom-container.js';
import { FORMAT_VERSION, type Manifest, type PieceManifest, readManifest } from './rom-manifest.js';

function pieceEntries(piece: Piece, folder: string): ZipEntries[] {
  const { complex } = piece.loads;
  const arraysOf = ({ operators, loads, residual }: ProjectedSystem) => ({
    operators: { size: loads.rows, complex, matrices: operators },
    loads,
    residual,
  });
  const quadratic = { size: piece.loads.rows, complex, matrices: piece.quadratic };
  return [
    arrayEntries(folder, {
      ...arraysOf(piece),
      linear: piece.linear,
      quadratic,
      omitted: piece.omitted,
      ...(piece.nonlinear && nonlinearArrays(piece.nonlinear)),
    }),
    ...piece.duals.map((dual, k) =>
      arrayEntries(`${folder}duals/${k}/`, { ...arraysOf(dual), correction: dual.correction }),
    ),
  ];
}

export function encodeRom({ data, training, field }: StoredModel): Uint8Array[] {
  const [constraints, constraintArrays] = data.constraints ? splitConstraints(data.constraints) : [undefined, {}];
  const manifest: Manifest = {
    format: 'reducta-rom',
    version: FORMAT_VERSION,
    kind: 'steady',
    size: sizeOf(data),
    ...data,
    constraints,
    pieces: data.pieces.map(({ lower, upper, loads, duals }) => ({
      ...{ lower, upper, size: loads.rows },
      duals: duals.map((dual) => ({ output: dual.output, size: dual.loads.rows })),
    })),
    training,
    field: field && {
      liftingCoefficients: field.liftingCoefficients,
      mesh: field.mesh !== undefined,
      motionCoefficients: field.mesh?.motion?.coefficients,
    },
  };
  return romParts(manifest, [
    ...data.pieces.flatMap((piece, k) => pieceEntries(piece, `pieces/${k}/`)),
    constraintArrays,
    arrayEntries('', {
      basis: field?.basis,
      lifting: field?.lifting,
      nodes: field?.mesh?.nodes,
      cells: field?.mesh?.cells,
      motion: field?.mesh?.motion?.modes,
    }),
  ]);
}

function readNonlinear(
  zip: Zip,
  manifest: Manifest,
  folder: string,
  size: number,
  rows: number,
): NonlinearPiece | undefined {
  const { nonlinear, parameters, functions } = manifest;
  if (!nonlinear) return undefined;
  requireThat(!manifest.complex && manifest.pieces[0].duals.length === 0, 'it is nonlinear, and complex or with duals');
  const read = (name: string, ...shape: (number | undefined)[]) => readArray(zip, `${folder}${name}`, false, shape);
  const terms = nonlinear.terms.map(({ place, sites, arguments: args, expression, linearized }, k) => {
    const called = functions.some((one) => one.pointwise && one.place === `${place}.function`);
    requireThat(
      args.length > 0 && (expression === undefined ? called && sites.length === 2 && !linearized : !called),
      `${place} has no function`,
    );
    const sampled = (from: string) => {
      const fixed = read(`${from}fixed`, sites.length, undefined);
      return {
        fixed,
        samples: read(`${from}samples`, fixed.cols * args.length, size + nonlinear.liftingCoefficients.length),
      };
    };
    const from = `nonlinear/${k}/`;
    const [points, weight] = [sampled(from), read(`${from}weight`, size, undefined)];
    requireThat(weight.cols <= points.fixed.cols, `${from}weight.npy has too many columns`);
    return {
      ...{ ...points, weight, residual: read(`${from}residual`, rows, weight.cols) },
      omitted: read(`${from}omitted`, undefined, points.fixed.cols),
      slopes: (linearized ? args : []).map((_, a) => {
        const own = sampled(`${from}slopes/${a}/`);
        return { ...own, matrices: read(`${from}slopes/${a}/matrices`, size * size, own.fixed.cols) };
      }),
    };
  });
  const anchors = read('anchors', size, undefined);
  return { terms, anchors, anchorPoints: read('anchorPoints', parameters.length, anchors.cols) };
}

function readPiece(zip: Zip, manifest: Manifest, { lower, upper, size, duals }: PieceManifest, folder: string): Piece {
  const { complex, parameters, operatorCoefficients, loadCoefficients, outputs, interpolation } = manifest;
  const terms = operatorCoefficients.length;
  const readSystem = (from: string, n: number, loads: number): ProjectedSystem => ({
    operators: readStack(zip, `${from}operators`, complex, n, terms),
    loads: readArray(zip, `${from}loads`, complex, [n, loads]),
    residual: readArray(zip, `${from}residual`, complex, [undefined, loads + n * terms]),
  });
  const count = (kind: string): number =>
    outputs.flatMap((output) => output.terms).filter((term) => term.kind === kind).length;
  requireThat(
    lower.length === parameters.length && upper.length === parameters.length,
    `${folder} is not a box of the parameters`,
  );
  const primal = readSystem(folder, size, loadCoefficients.length);
  return {
    ...{ lower, upper, ...primal },
    linear: readArray(zip, `${folder}linear`, complex, [count('linear'), size]),
    quadratic: readStack(zip, `${folder}quadratic`, complex, size, count('quadratic')),
    omitted:
      interpolation &&
      readArray(zip, `${folder}omitted`, complex, [
        undefined,
        interpolation.loadCoefficients.length + size * interpolation.operatorCoefficients.length,
      ]),
    nonlinear: readNonlinear(zip, manifest, folder, size, primal.residual.rows),
    duals: duals.map(({ output, size: n }, k) => {
      const from = `${folder}duals/${k}/`;
      requireThat(
        output < outputs.length && output > (duals[k - 1]?.output ?? -1),
        `${from} is not of the next output`,
      );
      const correction = readArray(zip, `${from}correction`, complex, [n, primal.residual.cols]);
      return { output, correction, ...readSystem(from, n, dualTerms(outputs[output].terms).length) };
    }),
  };
}

function readField(zip: Zip, { field, complex, fullSize, pieces }: Manifest): FieldData | undefined {
  if (!field) return undefined;
  const { liftingCoefficients } = field;
  const mesh = field.mesh ? readMesh(zip, fullSize, field.motionCoefficients) : undefined;
  return {
    basis: readArray(zip, 'basis', complex, [fullSize, pieces.reduce((sum, { size }) => sum + size, 0)]),
    liftingCoefficients,
    lifting: readArray(zip, 'lifting', complex, [fullSize, liftingCoefficients.length]),
    mesh,
  };
}

function decodeSteadyRom(zip: Zip, parsed: unknown): StoredModel {
  const manifest = readManifest(parsed);
  const { format, version, kind, size, training, field, pieces, constraints, ...described } = manifest;
  requireThat(pieces.length > 0 && described.operatorCoefficients.length > 0, 'it has no piece or no operator');
  requireThat(
    described.stability.method.startsWith('scm') === (constraints !== undefined),
    'its constraints do not fit its stability method',
  );
  const data = {
    ...described,
    constraints: constraints && readConstraints(zip, constraints, described.complex),
    pieces: pieces.map((piece, k) => readPiece(zip, manifest, piece, `pieces/${k}/`)),
  };
  return { data, training, field: readField(zip, manifest) };
}

export function decodeRom(bytes: Uint8Array): StoredModel {
  return openRom(bytes, decodeSteadyRom);
}
