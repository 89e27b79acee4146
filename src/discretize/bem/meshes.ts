// Triangles on a sphere and on a box.
import { checkInteger, checkPositive, invalid } from '../../core/check.js';
import { createMesh, type Mesh } from '../fem/mesh.js';
import { requireMemory } from './scatterer.js';
import { dot3, length3, scaled3, type Vector3 } from './vectors.js';

/** From triangles whose corners are whole numbers, by which equal ones are known. */
function joined(triangles: readonly (readonly Vector3[])[], place: (corner: Vector3) => Vector3): Mesh {
  const [numbers, nodes] = [new Map<string, number>(), [] as Vector3[]];
  const cells = triangles.map((corners) =>
    corners.map((corner) => {
      if (!numbers.has(corner.join())) numbers.set(corner.join(), nodes.push(place(corner)) - 1);
      return numbers.get(corner.join()) as number;
    }),
  );
  return createMesh({ nodes, cells });
}

const upTo = (count: number): number[] => [...Array(count).keys()];

/** The unit sphere from an icosahedron whose edges are divided. It has 30 · divisions² edges. */
export function sphereMesh(divisions: number): Mesh {
  requireMemory(30 * checkInteger('divisions', divisions, 1) ** 2, 'Use a coarser mesh, or a lower wavenumber');
  const golden = (1 + Math.sqrt(5)) / 2;
  const vertices = upTo(12).map((k) =>
    upTo(3).map((axis) => [0, k & 1 ? 1 : -1, k & 2 ? golden : -golden][(axis + (k >> 2)) % 3]),
  );
  const adjacent = (a: number, b: number): boolean => a < b && dot3(vertices[a], vertices[b]) > 1;
  const faces = upTo(12 ** 3)
    .map((k) => [k % 12, Math.floor(k / 12) % 12, Math.floor(k / 144)])
    .filter(([a, b, c]) => adjacent(a, b) && adjacent(b, c) && adjacent(a, c));
  const triangles = faces.flatMap((face) => {
    const corner = (i: number, j: number): number[] =>
      upTo(12).map((k) => [divisions - i - j, i, j][face.indexOf(k)] ?? 0);
    return upTo(divisions).flatMap((i) =>
      upTo(divisions - i).flatMap((j) => [
        [corner(i, j), corner(i + 1, j), corner(i, j + 1)],
        ...(i + j + 1 < divisions ? [[corner(i + 1, j), corner(i + 1, j + 1), corner(i, j + 1)]] : []),
      ]),
    );
  });
  return joined(triangles, (weights) => {
    const point = upTo(3).map((axis) => weights.reduce((sum, weight, k) => sum + weight * vertices[k][axis], 0));
    return scaled3(1 / length3(point), point);
  });
}

/** A box about the origin, in halves of rectangles whose sides are at most `cell`. With one side of 0 it is a plate. */
export function boxMesh(sides: readonly number[], cell: number): Mesh {
  const flat = Array.isArray(sides) ? sides.indexOf(0) : -1;
  if (sides?.length !== 3) throw invalid('the sides', 'three lengths', sides);
  const counts = sides.map((side, axis) =>
    axis === flat ? 0 : Math.ceil(checkPositive(`sides[${axis}]`, side) / checkPositive('cell', cell) - 1e-9),
  );
  const faces =
    flat < 0
      ? upTo(3).flatMap((axis) => [
          [axis, 0],
          [axis, counts[axis]],
        ])
      : [[flat, 0]];
  const across = (axis: number): number[] => [counts[(axis + 1) % 3], counts[(axis + 2) % 3]];
  requireMemory(
    faces.reduce((sum, [axis]) => sum + 3 * across(axis)[0] * across(axis)[1], 0),
    'Use a coarser mesh, or a lower wavenumber',
  );
  const triangles = faces.flatMap(([axis, level]) => {
    const corner = (i: number, j: number): number[] => upTo(3).map((k) => [level, i, j][(k + 3 - axis) % 3]);
    return upTo(across(axis)[0]).flatMap((i) =>
      upTo(across(axis)[1]).flatMap((j) => [
        [corner(i, j), corner(i + 1, j), corner(i + 1, j + 1)],
        [corner(i, j), corner(i + 1, j + 1), corner(i, j + 1)],
      ]),
    );
  });
  return joined(triangles, (corner) => corner.map((step, axis) => sides[axis] * (step / (counts[axis] || 1) - 0.5)));
}
