import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { invalid } from '../core/check.js';
import { atAsync, ReductaError } from '../core/errors.js';
import { suggest } from '../core/suggest.js';
import type { Matrix } from '../linalg/matrix.js';
import { fileSize } from './files.js';
import type { ArrayItem, Item, SkippedItem } from './items.js';
import { badFile, checkItems, entryCount, LIMITS, overLimit } from './limits.js';
import { openMatrixFile } from './open.js';
import { describeItem, select } from './select.js';

/** One thing in a file. `path` is what follows the # in a reference to it, and is empty if it has no name. */
export type Listed =
  | {
      path: string;
      kind: 'dense' | 'sparse';
      rows: number;
      cols: number;
      complex: boolean;
      /** Only for an array of more than two dimensions, whose pages are read side by side. */
      shape?: number[];
    }
  | { path: string; kind: 'skipped'; className: string };

/** Splits at the last #, unless the names of existing files say otherwise. */
async function splitReference(reference: unknown): Promise<{ file: string; path: string }> {
  if (typeof reference !== 'string' || reference === '') {
    throw invalid('the reference', 'a file name, optionally followed by #variable', reference);
  }
  const cuts = [reference.length, ...[...reference.matchAll(/(?<!^)#/g)].map((match) => match.index).reverse()];
  const split = (cut: number) => ({ file: reference.slice(0, cut), path: reference.slice(cut + 1).trim() });
  for (const cut of cuts) {
    if ((await stat(split(cut).file).catch(() => undefined))?.isFile()) return split(cut);
  }
  const likely = split(cuts[1] ?? cuts[0]);
  await fileSize(likely.file);
  return likely;
}

/** The arrays and skipped things at or below `root`, in the order of the file. */
async function leavesOf(root: Item, rootPath: string): Promise<[string, ArrayItem | SkippedItem][]> {
  const leaves: [string, ArrayItem | SkippedItem][] = [];
  let visited = 0;
  const visit = async (item: Item, path: string, depth: number): Promise<void> => {
    checkItems('things to list', visited++);
    if (item.kind !== 'struct' && item.kind !== 'cell') return void leaves.push([path, item]);
    if (depth > LIMITS.nesting)
      throw overLimit(`structs and cells are nested more than ${LIMITS.nesting} deep, which is the limit`);
    const count = item.kind === 'struct' && item.fields.length === 0 ? 0 : entryCount(item.shape);
    if (count === 0 && path !== '') leaves.push([path, { kind: 'skipped', className: `empty ${item.kind}` }]);
    const descend = async (child: string, open: () => Promise<Item>) =>
      visit(await atAsync(child, open), child, depth + 1);
    for (let k = 0; k < count; k++) {
      const [rows] = item.shape;
      const index =
        item.shape.length === 2 && rows > 1 && rows < count ? `${(k % rows) + 1},${Math.floor(k / rows) + 1}` : k + 1;
      if (item.kind === 'cell') {
        await descend(`${path}{${index}}`, () => item.cell(k));
        continue;
      }
      const owner = count === 1 ? path : `${path}(${index})`;
      for (const name of item.fields)
        await descend(owner === '' ? name : `${owner}.${name}`, () => item.field(k, name));
    }
  };
  await visit(root, rootPath, 0);
  return leaves;
}

/** The item itself, or the only matrix inside it. */
async function matrixIn(item: Item, path: string): Promise<Matrix> {
  const leaves = await leavesOf(item, path);
  const arrays = leaves.flatMap(([name, leaf]) => (leaf.kind === 'skipped' ? [] : [{ name, leaf }]));
  if (arrays.length === 1) return arrays[0].leaf.read();
  const subject = path || 'the file';
  if (item.kind === 'skipped') {
    const advice = item.advice ? `. ${item.advice}` : '';
    throw new ReductaError('UNSUPPORTED', `${subject} is ${describeItem(item)}, not a matrix of numbers${advice}`);
  }
  if (arrays.length === 0) {
    const others = leaves.slice(0, 10).map(([name, leaf]) => `${name} is ${describeItem(leaf)}`);
    throw badFile([`${subject} holds no matrix`, ...others].join('; '));
  }
  const names = suggest(
    '',
    arrays.map(({ name }) => name),
  );
  throw new ReductaError('INVALID_INPUT', `${subject} holds ${arrays.length} matrices; name one after a #. ${names}`);
}

async function withItem<T>(
  reference: string,
  open: (file: string) => Promise<Item>,
  use: (item: Item, path: string) => Promise<T>,
): Promise<T> {
  const { file, path } = await splitReference(reference);
  return atAsync(reference, async () => use(await select(await open(file), path), path));
}

/**
 * Reads a matrix from a Matrix Market, MATLAB, NumPy or text file. `reference` is `FILE`, or `FILE#PATH` with a path
 * in MATLAB's syntax, such as `model.mat#fine.A{1}` or `data.npz#f`.
 */
export function readMatrix(reference: string): Promise<Matrix> {
  return withItem(reference, openMatrixFile, matrixIn);
}

/** A `readMatrix` that opens each file once, and keeps it in memory for as long as the function lives. */
export function matrixReader(): (reference: string) => Promise<Matrix> {
  const opened = new Map<string, Promise<Item>>();
  const open = (file: string): Promise<Item> => {
    const root = opened.get(resolve(file)) ?? openMatrixFile(file);
    opened.set(resolve(file), root);
    return root;
  };
  return (reference) => withItem(reference, open, matrixIn);
}

/** What a file, or the part of it that `reference` names, holds. */
export function listMatrices(reference: string): Promise<Listed[]> {
  return withItem(reference, openMatrixFile, async (item, rootPath) =>
    (await leavesOf(item, rootPath)).map(([path, leaf]): Listed => {
      if (leaf.kind === 'skipped') return { path, kind: leaf.kind, className: leaf.className };
      const { kind, shape, complex } = leaf;
      const listed = { path, kind, rows: shape[0], cols: entryCount(shape.slice(1)), complex };
      return shape.length > 2 ? { ...listed, shape: [...shape] } : listed;
    }),
  );
}
