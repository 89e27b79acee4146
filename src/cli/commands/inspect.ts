import type { Scalar } from '../../core/complex.js';
import { at } from '../../core/errors.js';
import { readBytes } from '../../formats/files.js';
import { isGmsh } from '../../formats/gmsh.js';
import { type Listed, listMatrices, readMatrix } from '../../formats/read-matrix.js';
import { openZip } from '../../formats/zip.js';
import { type Matrix, shapeOf, width } from '../../linalg/matrix.js';
import { native } from '../../native/addon.js';
import type { StoredEigenModel } from '../../reduce/eigen/eigen-data.js';
import { decodeEigenRom } from '../../reduce/eigen/eigen-file.js';
import { loadRomOf } from '../../reduce/load-rom.js';
import type { ReducedData } from '../../reduce/reduced-data.js';
import { openRom } from '../../reduce/rom-container.js';
import { decodeRom } from '../../reduce/rom-file.js';
import { kindOf } from '../../reduce/rom-manifest.js';
import { decodeTransientRom } from '../../reduce/time/transient-file.js';
import { formatBound, formatCount } from '../../report/figures.js';
import { describeModel, modelDocument } from '../describe-model.js';
import { type CommonOptions, EXIT, type ExitStatus, printResult, showValue, table } from '../terminal.js';

function summarize(matrix: Matrix): { nonzeros: number; notFinite: number; sum: Scalar; hermitian: boolean } {
  const { data, complex } = matrix;
  let [nonzeros, notFinite, re, im] = [0, 0, 0, 0];
  for (let k = 0; k < data.length; k += width(matrix)) {
    const imaginary = complex ? data[k + 1] : 0;
    if (data[k] !== 0 || imaginary !== 0) nonzeros++;
    if (!Number.isFinite(data[k]) || !Number.isFinite(imaginary)) notFinite++;
    re += data[k];
    im += imaginary;
  }
  return {
    nonzeros,
    notFinite,
    sum: complex ? { re, im } : re,
    hermitian: notFinite === 0 && native().isHermitian(matrix, 1e-12),
  };
}

async function inspectMatrix(reference: string, listed: readonly Listed[], flags: CommonOptions): Promise<void> {
  const matrix = await readMatrix(reference);
  const { kind, rows, cols, complex } = matrix;
  const summary = summarize(matrix);
  const path = listed.find((item) => item.kind !== 'skipped')?.path;
  await printResult(flags, { kind, rows, cols, complex, ...summary, contents: listed }, () =>
    table([
      ...(path ? [['name', path]] : []),
      [
        'matrix',
        `${shapeOf(matrix)}, ${kind}, ${complex ? 'complex' : 'real'}${summary.hermitian ? (complex ? ', Hermitian' : ', symmetric') : ''}`,
      ],
      ['nonzeros', formatCount(summary.nonzeros)],
      ['sum', showValue(summary.sum, 12)],
      ...(summary.notFinite > 0 ? [['not finite', formatCount(summary.notFinite)]] : []),
    ]),
  );
}

function parameterRows(parameters: ReducedData['parameters']): string[][] {
  return parameters.map(({ name, min, max, scale }, k) => [
    k === 0 ? 'parameters' : '',
    `${name} in [${min}, ${max}], ${scale}`,
  ]);
}

function inspectEigenRom({ data, training, basis }: StoredEigenModel, flags: CommonOptions): Promise<void> {
  const { count, fullSize, complex } = data;
  const [size, hasBasis, maxBound] = [
    data.terms[0].rows,
    basis !== undefined,
    training.history.at(-1)?.maxBound ?? Infinity,
  ];
  const parameters = Object.fromEntries(data.parameters.map(({ name, ...range }) => [name, range]));
  const document = {
    kind: 'eigen-rom',
    parameters,
    count,
    size,
    fullSize,
    complex,
    hasBasis,
    guarantee: 'estimated',
    maxBound,
  };
  return printResult(flags, document, () =>
    table([
      ...parameterRows(data.parameters),
      ['answers', `the lowest ${formatCount(count, 'eigenpair')}, through loadRom in a script`],
      ['size', `${formatCount(size, 'basis vector')} for ${formatCount(fullSize, 'unknown')}`],
      ['estimate', `${formatBound(maxBound)}, relative, for the tolerance ${training.tolerance}`],
      ['basis', hasBasis ? 'included' : 'left out'],
    ]),
  );
}

async function inspectRom(path: string, flags: CommonOptions): Promise<void> {
  const bytes = await readBytes(path);
  const kind = at(path, () => openRom(bytes, (_, manifest) => kindOf(manifest)));
  if (kind === 'eigen')
    return inspectEigenRom(
      at(path, () => openRom(bytes, decodeEigenRom)),
      flags,
    );
  const stored = at(path, () => (kind === 'steady' ? decodeRom(bytes) : openRom(bytes, decodeTransientRom)));
  // Nothing is evaluated, so a model with JavaScript coefficients can be described without them.
  const functions = stored.data.functions.map(({ place }) => place);
  const rom = await loadRomOf(path, [kind], Object.fromEntries(functions.map((place) => [place, () => NaN])));
  const { outputNames: outputs, hasBasis, complex } = rom;
  const { ranges } = rom.parameters;
  await printResult(
    flags,
    { kind: 'rom', parameters: ranges, outputs, complex, hasBasis, functions, ...modelDocument(rom) },
    () =>
      table([
        ...parameterRows(stored.data.parameters),
        ['outputs', outputs.join(', ') || 'none'],
        ...describeModel(rom),
        ['basis', hasBasis ? 'included' : 'left out'],
        ...(functions.length > 0 ? [['functions', `${functions.join(', ')}, which loadRom must be given`]] : []),
      ]),
  );
}

async function inspectMesh(path: string, flags: CommonOptions): Promise<void> {
  const { femSpace, readMesh } = await import('../../discretize/fem/index.js');
  const mesh = await readMesh(path);
  const { dimension, shape, order, cellCount: cells, groups } = mesh;
  const [nodes, measure] = [mesh.nodes.cols, femSpace(mesh).integrate(1)];
  const kinds = ['points', 'curves', 'surfaces', 'volumes'];
  await printResult(flags, { kind: 'mesh', dimension, shape, order, nodes, cells, measure, groups }, () =>
    table([
      ['cells', `${formatCount(cells)}, each a ${order === 2 ? 'second-order ' : ''}${shape}`],
      ['nodes', `${formatCount(nodes)}, with ${formatCount(mesh.nodes.rows, 'coordinate')}`],
      [['length', 'area', 'volume'][dimension - 1], showValue(measure, 10)],
      ...groups.map((group, k) => [
        k === 0 ? 'groups' : '',
        `${group.tag}${group.name === undefined ? '' : ` "${group.name}"`}, of ${kinds[group.dimension]}: ${formatCount(group.cellCount, 'element')}`,
      ]),
    ]),
  );
}

async function isMesh(path: string): Promise<boolean> {
  return /\.(msh|stl)$/i.test(path) || readBytes(path, 64).then(isGmsh, () => false);
}

async function isRom(path: string): Promise<boolean> {
  if (/\.rom$/i.test(path)) return true;
  try {
    return (
      String.fromCharCode(...(await readBytes(path, 2))) === 'PK' &&
      openZip(await readBytes(path)).names.includes('manifest.json')
    );
  } catch {
    // The matrix reader reports what is wrong with it.
    return false;
  }
}

export async function inspectCommand(reference: string, flags: CommonOptions): Promise<ExitStatus> {
  const inspect = (await isRom(reference)) ? inspectRom : (await isMesh(reference)) && inspectMesh;
  if (inspect) {
    await inspect(reference, flags);
    return EXIT.done;
  }
  const contents = await listMatrices(reference);
  const row = (item: Listed): string[] =>
    item.kind === 'skipped'
      ? [item.path, `${item.className}, skipped`]
      : [item.path, `${item.shape?.join(' × ') ?? shapeOf(item)}, ${item.kind}, ${item.complex ? 'complex' : 'real'}`];
  if (contents.filter(({ kind }) => kind !== 'skipped').length === 1) await inspectMatrix(reference, contents, flags);
  else
    await printResult(flags, { kind: 'collection', contents }, () =>
      contents.length > 0 ? table(contents.map(row)) : ['The file is empty.'],
    );
  return EXIT.done;
}
