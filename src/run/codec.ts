// Values as bytes, for other processes and for checkpoints: a line of JSON, and then the typed arrays that it names. Equal
// values give equal bytes.
import { createHash } from 'node:crypto';
import { ReductaError } from '../core/errors.js';
import { isPlain, type Maker, recipeOf } from '../core/recipe.js';

const ARRAYS = { Float64Array, Float32Array, Int32Array, Uint32Array, Int16Array, Uint16Array, Int8Array, Uint8Array };
const NEWLINE = 10;

/** Every JSON array begins with what it stands for. */
type Node =
  | null
  | boolean
  | number
  | string
  | { [key: string]: Node }
  | ['list', Node[]]
  | ['undefined']
  | ['number' | 'function', string]
  | ['array', keyof typeof ARRAYS, start: number, length: number]
  | ['made', Maker, Node];

export type Makers = Record<Maker, (definition: never) => unknown>;

function pieces(root: unknown, name: string, functionsAsText: boolean): Uint8Array[] {
  const [arrays, known] = [[] as Uint8Array[], new Map<unknown, Node>()];
  let end = 0;
  const nodeOf = (value: unknown, place: string): Node => {
    if (value === undefined) return ['undefined'];
    if (Object.is(value, -0)) return ['number', '-0'];
    if (typeof value === 'number') return Number.isFinite(value) ? value : ['number', String(value)];
    if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
    const recipe = recipeOf(value);
    if (recipe) return ['made', recipe.maker, nodeOf(recipe.definition, place)];
    if (typeof value === 'function' && functionsAsText) return ['function', String(value)];
    if (Array.isArray(value)) return ['list', Array.from(value, (item, k) => nodeOf(item, `${place}[${k}]`))];
    if (isPlain(value)) {
      const entries = Object.entries(value).filter(([, item]) => item !== undefined);
      return Object.fromEntries(entries.map(([key, item]) => [key, nodeOf(item, `${place}.${key}`)]));
    }
    const type = Object.prototype.toString.call(value).slice(8, -1) as keyof typeof ARRAYS;
    if (!ArrayBuffer.isView(value) || !Object.hasOwn(ARRAYS, type)) {
      const what = typeof value === 'function' ? 'a JavaScript function' : 'an object that is no plain data';
      const cannot = functionsAsText ? 'a checkpoint cannot know again' : 'cannot be sent to another process';
      throw new ReductaError('UNSUPPORTED', `${place} is ${what}, which ${cannot}`);
    }
    if (!known.has(value)) {
      known.set(value, ['array', type, end, value.byteLength]);
      arrays.push(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
      end += value.byteLength;
    }
    return known.get(value) as Node;
  };
  return [Buffer.from(`${JSON.stringify(nodeOf(root, name))}\n`), ...arrays];
}

/** The pieces share the memory of the value's arrays. `name` stands for the value in a message. */
export const encode = (value: unknown, name = 'the value'): Uint8Array[] => pieces(value, name, false);

export function digestOf(parts: readonly Uint8Array[]): string {
  const hash = createHash('sha256');
  // One update takes under 2 GiB.
  for (const part of parts)
    for (let at = 0; at < part.length; at += 2 ** 30) hash.update(part.subarray(at, at + 2 ** 30));
  return hash.digest('hex');
}

/** A function counts as its text. */
export const hashOf = (value: unknown, name = 'the value'): string => digestOf(pieces(value, name, true));

/** Objects with a recipe need their `makers`. */
export async function decode(bytes: Uint8Array, makers?: Makers): Promise<unknown> {
  const first = bytes.indexOf(NEWLINE) + 1;
  const arrays = new Map<string, unknown>();
  const all = async (nodes: readonly Node[]): Promise<unknown[]> => {
    const values: unknown[] = [];
    for (const node of nodes) values.push(typeof node === 'object' ? await decoded(node) : node);
    return values;
  };
  const decoded = async (node: Node): Promise<unknown> => {
    if (node === null || typeof node !== 'object') return node;
    if (!Array.isArray(node)) {
      const values = await all(Object.values(node));
      return Object.fromEntries(Object.keys(node).map((key, k) => [key, values[k]]));
    }
    if (node[0] === 'list') return all(node[1]);
    if (node[0] === 'undefined') return undefined;
    if (node[0] === 'number') return Number(node[1]);
    if (node[0] === 'made' && makers && Object.hasOwn(makers, node[1]))
      return makers[node[1]]((await decoded(node[2])) as never);
    if (node[0] !== 'array' || !Object.hasOwn(ARRAYS, node[1]) || first + node[2] + node[3] > bytes.length)
      throw new ReductaError('BAD_FILE', 'the data is damaged, or from another version of Reducta');
    const [, type, start, length] = node;
    if (!arrays.has(node.join()))
      arrays.set(
        node.join(),
        new ARRAYS[type](new Uint8Array(bytes.subarray(first + start, first + start + length)).buffer),
      );
    return arrays.get(node.join());
  };
  return decoded(JSON.parse(new TextDecoder().decode(bytes.subarray(0, first))));
}
