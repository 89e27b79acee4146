import { denseMatrix } from '../linalg/matrix.js';
import type { Simplices } from './simplices.js';

export interface Mesh {
  readonly triangles: Simplices;
  readonly boundary: Simplices;
}

/** `count` + 1 evenly spaced grid lines. */
export function gridLines(from: number, to: number, count: number): number[] {
  return Array.from({ length: count + 1 }, (_, k) => from + ((to - from) * k) / count);
}

/** Two triangles in each rectangle of a tensor grid whose centre is `inside`. */
export function gridMesh(
  xs: readonly number[],
  ys: readonly number[],
  inside: (x: number, y: number) => boolean = () => true,
): Mesh {
  const [nx, ny] = [xs.length - 1, ys.length - 1];
  const has = (i: number, j: number): boolean =>
    i >= 0 && i < nx && j >= 0 && j < ny && inside((xs[i] + xs[i + 1]) / 2, (ys[j] + ys[j + 1]) / 2);
  const numbers = new Int32Array(xs.length * ys.length);
  const coordinates = new Float64Array(2 * numbers.length);
  let count = 0;
  for (let j = 0; j <= ny; j++) {
    for (let i = 0; i <= nx; i++) {
      if (!(has(i, j) || has(i - 1, j) || has(i, j - 1) || has(i - 1, j - 1))) continue;
      coordinates[2 * count] = xs[i];
      coordinates[2 * count + 1] = ys[j];
      numbers[j * xs.length + i] = count++;
    }
  }
  const triangles = new Int32Array(6 * nx * ny);
  const edges: number[] = [];
  let length = 0;
  for (let j = 0; j < ny; j++) {
    for (let i = 0; i < nx; i++) {
      if (!has(i, j)) continue;
      const low = j * xs.length + i;
      const [a, b, c, d] = [numbers[low], numbers[low + 1], numbers[low + xs.length + 1], numbers[low + xs.length]];
      triangles.set([a, b, c, a, c, d], length);
      length += 6;
      if (!has(i, j - 1)) edges.push(a, b);
      if (!has(i + 1, j)) edges.push(b, c);
      if (!has(i, j + 1)) edges.push(c, d);
      if (!has(i - 1, j)) edges.push(d, a);
    }
  }
  const nodes = denseMatrix(2, count, coordinates.slice(0, 2 * count));
  return {
    triangles: { nodes, cells: triangles.slice(0, length), vertices: 3 },
    boundary: { nodes, cells: Int32Array.from(edges), vertices: 2 },
  };
}
