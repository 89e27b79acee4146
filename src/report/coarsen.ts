// Vertex clustering: Rossignac and Borrel, "Multi-resolution 3D approximations for rendering complex scenes", 1993.

import { extent } from '../linalg/arrays.js';
import { denseMatrix } from '../linalg/matrix.js';
import type { FieldMesh } from '../models/field-mesh.js';

/** 0 for a node inside the mesh, and from 1 up for one on its edge, the more the sharper the edge turns there. */
function prominence({ nodes, cells: triangles }: FieldMesh<unknown>): Float64Array {
  const [xy, corners] = [nodes.data, triangles.data];
  const angles = new Float64Array(nodes.cols);
  for (let k = 0; k < corners.length; k++) {
    const first = k - (k % 3);
    const [a, b, c] = [corners[k], corners[first + ((k + 1) % 3)], corners[first + ((k + 2) % 3)]];
    const [ux, uy] = [xy[2 * b] - xy[2 * a], xy[2 * b + 1] - xy[2 * a + 1]];
    const [vx, vy] = [xy[2 * c] - xy[2 * a], xy[2 * c + 1] - xy[2 * a + 1]];
    angles[a] += Math.atan2(Math.abs(ux * vy - uy * vx), ux * vx + uy * vy);
  }
  // A node of no triangle must not stand for others.
  return angles.map((sum) => (sum === 0 ? -1 : sum > 2 * Math.PI - 1e-6 ? 0 : 1 + Math.abs(sum - Math.PI)));
}

/** The number of each node's cell in a grid of `side` × `side` over the mesh. */
function gridCells({ nodes }: FieldMesh<unknown>): (side: number) => Int32Array {
  const [x, y] = [0, 1].map((axis) => {
    const values = nodes.data.filter((_, k) => k % 2 === axis);
    const [low, high] = extent(values);
    return values.map((value) => (value - low) / (high - low) || 0);
  });
  return (side) => {
    const cells = new Int32Array(x.length);
    for (let k = 0; k < x.length; k++) cells[k] = Math.round(x[k] * (side - 1)) * side + Math.round(y[k] * (side - 1));
    return cells;
  };
}

/** A mesh on at most `most` of the nodes, with the outline kept as far as they allow, and the nodes that were `kept`. */
export function coarsen(mesh: FieldMesh<unknown>, most: number): { mesh: FieldMesh; kept: number[] } {
  const cellsFor = gridCells(mesh);
  // A slender shape leaves most cells empty, and can afford a finer grid.
  let side = Math.floor(Math.sqrt(most));
  while (side < 2000 && new Set(cellsFor(Math.ceil(1.2 * side))).size <= most) side = Math.ceil(1.2 * side);
  const [cells, rank] = [cellsFor(side), prominence(mesh)];
  const leaders = new Map<number, number>();
  cells.forEach((cell, node) => {
    const leader = leaders.get(cell);
    if (leader === undefined || rank[node] > rank[leader] + 1e-6) leaders.set(cell, node);
  });
  const kept = [...leaders.values()];
  const numbers = new Map([...leaders.keys()].map((cell, k) => [cell, k]));
  const renumbered = cells.map((cell) => numbers.get(cell) as number);
  const corners: number[] = [];
  for (let k = 0, { data } = mesh.cells; k < data.length; k += 3) {
    const [a, b, c] = [renumbered[data[k]], renumbered[data[k + 1]], renumbered[data[k + 2]]];
    if (a !== b && b !== c && a !== c) corners.push(a, b, c);
  }
  const nodes = kept.flatMap((node) => [mesh.nodes.data[2 * node], mesh.nodes.data[2 * node + 1]]);
  return {
    mesh: { nodes: denseMatrix(2, kept.length, nodes), cells: denseMatrix(3, corners.length / 3, corners) },
    kept,
  };
}
