// Linear triangles on a rectangle that is cut along rising diagonals, written apart from the library's own.
import { gathered } from '../../../dist/linalg/sparse.js';

export function triangleGrid(nx, ny, width = 1, height = 1) {
  const [hx, hy, size] = [width / nx, height / ny, (nx + 1) * (ny + 1)];
  const position = (node) => [(node % (nx + 1)) * hx, Math.floor(node / (nx + 1)) * hy];
  const around = Array.from({ length: size }, () => []);
  const triangles = [];
  for (let box = 0; box < nx * ny; box++) {
    const a = box + Math.floor(box / nx);
    for (const nodes of [
      [a, a + 1, a + nx + 2],
      [a, a + nx + 2, a + nx + 1],
    ]) {
      const p = nodes.map(position);
      const gradients = [0, 1, 2].map((k) => [
        (p[(k + 1) % 3][1] - p[(k + 2) % 3][1]) / (hx * hy),
        (p[(k + 2) % 3][0] - p[(k + 1) % 3][0]) / (hx * hy),
      ]);
      triangles.push({
        nodes,
        gradients,
        area: (hx * hy) / 2,
        centre: [0, 1].map((axis) => (p[0][axis] + p[1][axis] + p[2][axis]) / 3),
      });
      for (const node of nodes) around[node].push(triangles.at(-1));
    }
  }
  /** `local(triangle)` gives a function of the numbers of a test and a trial corner. */
  const matrix = (local) =>
    gathered(size, size, (add) => {
      for (const triangle of triangles) {
        const entry = local(triangle);
        for (let k = 0; k < 9; k++)
          add(triangle.nodes[k % 3], triangle.nodes[Math.floor(k / 3)], entry(k % 3, Math.floor(k / 3)));
      }
    });
  /** It visits only the triangles that have them. */
  const entries = (local, rows, cols) =>
    Array.from(rows, (row, k) =>
      around[row].reduce(
        (total, one) =>
          total + (one.nodes.includes(cols[k]) ? local(one)(one.nodes.indexOf(row), one.nodes.indexOf(cols[k])) : 0),
        0,
      ),
    );
  return {
    size,
    hx,
    hy,
    position,
    matrix,
    entries,
    nodesWhere: (holds) => [...Array(size).keys()].filter((node) => holds(...position(node))),
  };
}

export const massOn =
  ({ area }) =>
  (i, j) =>
    (area * (i === j ? 2 : 1)) / 12;
export const stiffnessOn =
  ({ area, gradients: g }) =>
  (i, j) =>
    area * (g[i][0] * g[j][0] + g[i][1] * g[j][1]);
