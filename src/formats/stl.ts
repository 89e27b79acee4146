// STL lists each triangle with its own corners, as text or binary. Corners that coincide become one node.
import { denseMatrix } from '../linalg/matrix.js';
import { latin1, viewOf } from './binary.js';
import { badFile } from './limits.js';
import type { MeshData } from './mesh-data.js';
import { parseNumber } from './numbers.js';
import { decodeText } from './text.js';

const HEADER = 84;
const RECORD = 50;
/** Corners within this share of the body's size are the same. */
const SAME = 1e-6;

const declaredLength = (bytes: Uint8Array): number =>
  bytes.length < HEADER ? NaN : HEADER + RECORD * viewOf(bytes).getUint32(HEADER - 4, true);

export function isStl(path: string, bytes: Uint8Array): boolean {
  return (
    /\.stl$/i.test(path) || /^\s*solid\b/i.test(latin1(bytes.subarray(0, 64))) || declaredLength(bytes) === bytes.length
  );
}

function binaryCorners(bytes: Uint8Array): number[] {
  const [view, corners] = [viewOf(bytes), [] as number[]];
  for (let at = HEADER; at < declaredLength(bytes); at += RECORD)
    for (let k = 3; k < 12; k++) corners.push(view.getFloat32(at + 4 * k, true));
  return corners;
}

function textCorners(text: string): number[] {
  const corners: number[] = [];
  let [open, last] = [0, ''];
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    const [first, ...rest] = line.trim().split(/\s+/);
    const word = first.toLowerCase();
    last = word || last;
    if (word === 'vertex') {
      const numbers = rest.map((one) => parseNumber(one) ?? NaN);
      if (numbers.length !== 3 || numbers.some(Number.isNaN))
        throw badFile(`line ${index + 1}: a vertex needs three numbers`);
      open = corners.push(...numbers) && open + 1;
    } else if (word === 'endloop') {
      if (open !== 3) throw badFile(`line ${index + 1}: a facet has ${open} vertices, and must have 3`);
      open = 0;
    }
  }
  if (open > 0 || last !== 'endsolid') throw badFile('the file ends before "endsolid"');
  return corners;
}

function cornersOf(bytes: Uint8Array): number[] {
  // The header of a binary file may begin with "solid", too.
  if (declaredLength(bytes) === bytes.length) return binaryCorners(bytes);
  const text = latin1(bytes.subarray(0, 1024)).replace(/\0|^[\xef\xbb\xbf\xfe\xff]+/g, '');
  if (/^\s*solid\b/i.test(text) && (bytes.length < HEADER || /\b(facet|endsolid)\b/i.test(text)))
    return textCorners(decodeText(bytes));
  if (declaredLength(bytes) < bytes.length && bytes.length - declaredLength(bytes) < RECORD)
    return binaryCorners(bytes);
  const size =
    bytes.length < HEADER
      ? 'is too short for a binary one'
      : `as a binary one would have ${declaredLength(bytes)} bytes, not ${bytes.length}`;
  throw badFile(`it is no STL text, and ${size}`);
}

/** The node in a cell of the grid next to this one, since rounding may part two corners however close they are. */
function nearby(numbers: ReadonlyMap<string, number>, [i, j, k]: readonly number[]): number | undefined {
  for (let n = 0; n < 27; n++) {
    const found = numbers.get(`${i + (n % 3) - 1},${j + (Math.floor(n / 3) % 3) - 1},${k + Math.floor(n / 9) - 1}`);
    if (found !== undefined) return found;
  }
  return undefined;
}

export function decodeStl(bytes: Uint8Array): MeshData {
  const corners = cornersOf(bytes);
  const wrong = corners.findIndex((value) => !Number.isFinite(value));
  if (wrong >= 0) throw badFile(`triangle ${Math.floor(wrong / 9) + 1} has the coordinate ${corners[wrong]}`);
  const grain = SAME * corners.reduce((most, value, k) => Math.max(most, Math.abs(value - corners[k % 3])), 0) || 1;
  const [numbers, nodes] = [new Map<string, number>(), [] as number[]];
  const triangles = Int32Array.from({ length: corners.length / 3 }, (_, k) => {
    const corner = corners.slice(3 * k, 3 * k + 3);
    const cell = corner.map((value, axis) => Math.round((value - corners[axis]) / grain));
    const key = cell.join();
    if (!numbers.has(key)) numbers.set(key, nearby(numbers, cell) ?? nodes.push(...corner) / 3 - 1);
    return numbers.get(key) as number;
  });
  return {
    nodes: denseMatrix(3, nodes.length / 3, nodes),
    blocks: [undefined, undefined, { shape: 'triangle', order: 1, nodes: triangles }],
    groups: [],
  };
}
