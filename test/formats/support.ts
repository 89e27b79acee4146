import { execFileSync, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { readParameterTable } from '../../src/formats/parameter-table.js';
import { type Matrix, toDense } from '../../src/linalg/matrix.js';
import { scratchFolder } from '../support/data.js';

/** A scratch folder, and a function that writes a file into it and returns its path. */
export function scratchFiles() {
  const folder = scratchFolder();
  const file = (name: string, content: string | Uint8Array) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  return { folder, file };
}

export const describeWithScipy = spawnSync('python3', ['-c', 'import scipy']).status === 0 ? describe : describe.skip;

export function python(folder: string, script: string) {
  const imports = 'import json, numpy as np, scipy.io as io, scipy.sparse as sp';
  return execFileSync('python3', ['-c', `${imports}\n${script}`], { cwd: folder, encoding: 'utf8' });
}

/** Row by row, with [re, im] for a complex entry, and no negative zeros. */
export function rowsOf(matrix: Matrix) {
  const { rows, cols, complex, data } = toDense(matrix);
  const entry = (k: number) => (complex ? [data[2 * k] + 0, data[2 * k + 1] + 0] : data[k] + 0);
  return Array.from({ length: rows }, (_, i) => Array.from({ length: cols }, (_, j) => entry(j * rows + i)));
}

export async function* inPieces(bytes: Uint8Array, size: number) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

export async function readTable(content: string | Uint8Array, names = ['k', 'Bi'], pieceSize = 65536) {
  const table = await readParameterTable('table.csv', inPieces(Buffer.from(content), pieceSize), names);
  const all = { extraNames: table.extraNames, points: [] as number[], lines: [] as number[], extra: [] as string[][] };
  for await (const { points, lines, extra } of table.batches) {
    for (const value of points) all.points.push(value);
    for (const line of lines) all.lines.push(line);
    for (const cells of extra) all.extra.push(cells);
  }
  return all;
}

export function npyFile(descr: string, shape: string, body: Uint8Array, fortran = false) {
  const text = `{'descr': '${descr}', 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${shape}), }\n`;
  return Buffer.concat([
    Buffer.from(`\x93NUMPY\x01\x00${String.fromCharCode(text.length)}\x00${text}`, 'latin1'),
    body,
  ]);
}

export const doubles = (...values: number[]) => Buffer.from(Float64Array.from(values).buffer);
export const integers = (...values: number[]) => Buffer.from(Int32Array.from(values).buffer);

/** Builds Level 5 MAT-files from the format's description, sharing nothing with the reader or the writer. */
export function matBuilder(bigEndian = false) {
  const words = (...values: number[]) => (bigEndian ? integers(...values).swap32() : integers(...values));
  const reals = (values: number[]) => (bigEndian ? doubles(...values).swap64() : doubles(...values));
  const element = (type: number, body: Buffer) =>
    body.length > 0 && body.length <= 4
      ? Buffer.concat([words((body.length << 16) | type), body], 8)
      : Buffer.concat([words(type, body.length), body, Buffer.alloc(-body.length & 7)]);
  const array = (name: string, flags: number, shape: number[], ...content: Buffer[]) =>
    element(
      14,
      Buffer.concat([
        element(6, words(flags, 0)),
        element(5, words(...shape)),
        element(1, Buffer.from(name)),
        ...content,
      ]),
    );
  const values = (...parts: (number[] | undefined)[]) =>
    parts.flatMap((part) => (part ? [element(9, reals(part))] : []));
  return {
    element,
    array,
    words,
    dense: (name: string, shape: number[], re: number[], im?: number[]) =>
      array(name, im ? 0x806 : 6, shape, ...values(re, im)),
    bytes: (name: string, shape: number[], stored: number[]) => array(name, 6, shape, element(2, Buffer.from(stored))),
    sparse: (name: string, shape: number[], ir: number[], jc: number[], re: number[], im?: number[]) =>
      array(name, im ? 0x805 : 5, shape, element(5, words(...ir)), element(5, words(...jc)), ...values(re, im)),
    text: (name: string, text: string) => array(name, 4, [1, text.length], element(16, Buffer.from(text))),
    cell: (name: string, shape: number[], cells: Buffer[]) => array(name, 1, shape, ...cells),
    struct: (name: string, shape: number[], fields: string[], contents: Buffer[]) =>
      array(
        name,
        2,
        shape,
        element(5, words(8)),
        element(1, Buffer.from(fields.map((field) => field.padEnd(8, '\0')).join(''))),
        ...contents,
      ),
    compressed: (variable: Buffer) => {
      const packed = deflateSync(variable);
      return Buffer.concat([words(15, packed.length), packed]);
    },
    file: (...variables: Buffer[]) =>
      Buffer.concat([
        Buffer.from('MATLAB 5.0 MAT-file'.padEnd(124) + (bigEndian ? '\x01\x00MI' : '\x00\x01IM')),
        ...variables,
      ]),
  };
}

/** One variable of each kind. */
export function sampleVariables(mat: ReturnType<typeof matBuilder>) {
  const scalar = (value: number) => mat.dense('', [1, 1], [value]);
  return [
    mat.bytes('A', [2, 3], [1, 2, 3, 4, 5, 6]),
    mat.dense('z', [1, 2], [1, 2], [3, -4]),
    mat.sparse('S', [3, 2], [0, 2, 1, 0], [0, 2, 3], [7, 8, 9, 99], [1, 0, -1, 99]),
    mat.dense('pages', [2, 1, 3], [1, 2, 3, 4, 5, 6]),
    mat.cell('c', [2, 2], [scalar(11), scalar(21), mat.text('', 'words'), mat.element(14, Buffer.alloc(0))]),
    mat.struct(
      's',
      [1, 2],
      ['A', 'in'],
      [scalar(1), mat.cell('', [1, 1], [scalar(5)]), scalar(2), mat.array('', 16, [1, 1])],
    ),
  ];
}
