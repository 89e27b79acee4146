// Paths into a file in MATLAB's syntax: s.A, s(2).A, c{2,1}, B(:,3).
import { ReductaError } from '../core/errors.js';
import { suggest } from '../core/suggest.js';
import { allocateDoubles, type Matrix, width } from '../linalg/matrix.js';
import { native } from '../native/addon.js';
import type { ArrayItem, CellItem, Item, StructItem } from './items.js';
import { entryCount } from './limits.js';

/** Indices `from` … `to` − 1 of a dimension of `length`, counted from 0. */
interface Span {
  from: number;
  to: number;
  length: number;
}

const misuse = (message: string): ReductaError => new ReductaError('INVALID_INPUT', message);

export function describeItem(item: Item): string {
  if (item.kind === 'skipped') return `of class ${item.className}`;
  const noun = item.kind === 'cell' ? 'cell array' : item.kind === 'struct' ? 'struct array' : 'matrix';
  return item.kind === 'struct' && entryCount(item.shape) === 1 ? 'a struct' : `a ${item.shape.join(' × ')} ${noun}`;
}

/** As in MATLAB, the last subscript runs over all the remaining dimensions. */
function parseSubscripts(text: string, shape: readonly number[], where: string): Span[] {
  const subscripts = text.split(',');
  return subscripts.map((subscript, axis) => {
    const length = axis === subscripts.length - 1 ? entryCount(shape.slice(axis)) : (shape[axis] ?? 1);
    if (subscript.trim() === ':') return { from: 0, to: length, length };
    const ends = subscript.split(':').map((end) => end.trim());
    if (ends.length > 2 || !ends.every((end) => /^(\d+|end)$/.test(end))) {
      throw misuse(`"${subscript}" is not a subscript; use a number, "end", a range such as 2:5, or ":"`);
    }
    const [first, last = first] = ends.map((end) => (end === 'end' ? length : Number(end)));
    if (first < 1 || last < first || last > length) {
      throw new ReductaError('OUT_OF_RANGE', `${where}, so the subscript ${subscript.trim()} is outside 1 … ${length}`);
    }
    return { from: first - 1, to: last, length };
  });
}

/** The column-major positions that the spans cover. */
function positions(spans: readonly Span[]): Int32Array {
  const covered = new Int32Array(entryCount(spans.map(({ from, to }) => to - from)));
  let [count, stride] = [1, 1];
  for (const { from, to, length } of spans) {
    for (let index = to - 1; index >= from; index--) {
      for (let k = 0; k < count; k++) covered[(index - from) * count + k] = covered[k] + index * stride;
    }
    [count, stride] = [count * (to - from), stride * length];
  }
  return covered;
}

function slice(item: ArrayItem, spans: Span[]): ArrayItem {
  const shape = spans.map(({ from, to }) => to - from);
  while (shape.length > 2 && shape.at(-1) === 1) shape.pop();
  const read = async (): Promise<Matrix> => {
    const matrix = await item.read();
    const [rows, cols] = [spans[0], positions(spans.slice(1))];
    if (matrix.kind === 'sparse') return native().sparseSubmatrixAsync(matrix, positions([rows]), cols);
    const w = width(matrix);
    const data = allocateDoubles(shape[0] * cols.length * w);
    cols.forEach((col, j) => {
      const top = col * matrix.rows;
      data.set(matrix.data.subarray((top + rows.from) * w, (top + rows.to) * w), j * shape[0] * w);
    });
    return { ...matrix, rows: shape[0], cols: cols.length, data };
  };
  return { ...item, shape, read };
}

function elementAt(item: StructItem | CellItem, subscripts: string, where: string): number {
  const spans = parseSubscripts(subscripts, item.shape, where);
  if (spans.some(({ from, to }) => to - from !== 1)) throw misuse(`${where}; name one of its elements`);
  return spans.reduceRight((position, { from, length }) => position * length + from, 0);
}

async function subscripted(item: Item, bracket: string, subscripts: string, where: string): Promise<Item> {
  if (item.kind === 'cell' && bracket === '{') return item.cell(elementAt(item, subscripts, where));
  if (item.kind === 'cell') throw misuse(`${where}; write {${subscripts}} for the content of a cell`);
  if (item.kind === 'skipped' || bracket === '{')
    throw misuse(`${where}, which takes no ${bracket === '{' ? '{…}' : '(…)'}`);
  if (item.kind === 'struct') {
    const element = elementAt(item, subscripts, where);
    return { ...item, shape: [1, 1], field: (_, name) => item.field(element, name) };
  }
  if (!subscripts.includes(','))
    throw misuse(`${where}; give a subscript for its rows and one for its columns, as in (:,1)`);
  return slice(item, parseSubscripts(subscripts, item.shape, where));
}

/** The longest name that `rest` starts with, since the names in a .npz file may hold dots and brackets. */
function leadingField(rest: string, fields: readonly string[]): string | undefined {
  const matches = fields.filter(
    (name) => name !== '' && rest.startsWith(name) && /^$|^[.({]/.test(rest.slice(name.length)),
  );
  return matches.sort((a, b) => b.length - a.length)[0];
}

export async function select(root: Item, path: string): Promise<Item> {
  let [item, rest] = [root, path];
  while (rest !== '') {
    const done = path.slice(0, path.length - rest.length);
    const where = `${done || 'the file'} is ${describeItem(item)}`;
    const brackets = /^\(([^()]*)\)|^\{([^{}]*)\}/.exec(rest);
    if (brackets) {
      item = await subscripted(item, rest[0], brackets[1] ?? brackets[2], where);
      rest = rest.slice(brackets[0].length);
      continue;
    }
    if (done !== '' && rest[0] !== '.')
      throw misuse(`cannot read the path from "${rest}" on; write it as in s.A, s(2).A or c{2}`);
    if (done !== '') rest = rest.slice(1);
    if (item.kind !== 'struct') {
      throw misuse(done === '' ? `${where} without a name; leave out "#${path}"` : `${where}, which has no fields`);
    }
    if (entryCount(item.shape) !== 1) throw misuse(`${where}; name one of its elements, as in ${done}(1).${rest}`);
    const name = leadingField(rest, item.fields);
    if (name === undefined) {
      const wanted = rest.split(/[.({[]/, 1)[0];
      if (item.fields.includes(wanted))
        throw misuse('subscripts are written as in MATLAB, such as c{1} or A(:,1), and count from 1');
      const missing = done === '' ? 'there is no variable' : `${done} has no field`;
      throw new ReductaError('UNKNOWN_NAME', `${missing} "${wanted}". ${suggest(wanted, item.fields)}`);
    }
    item = await item.field(0, name);
    rest = rest.slice(name.length);
  }
  return item;
}
