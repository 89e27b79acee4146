// Lagrange elements of any degree on a reference cell. Each node is a multi-index α over affine functions λ, which are the
// barycentric coordinates of a simplex, or those along both axes of a square. Its function is Π_j Π_{k<α_j} (pλ_j − k)/(k + 1).
import { DIMENSIONS, type Shape } from '../../formats/mesh-data.js';
import { type DenseMatrix, denseMatrix } from '../../linalg/matrix.js';

/** Pairs of vertices, in the order in which Gmsh puts nodes on them. */
export const EDGES: Record<Shape, readonly (readonly number[])[]> = {
  point: [],
  segment: [[0, 1]],
  triangle: [
    [0, 1],
    [1, 2],
    [2, 0],
  ],
  quadrilateral: [
    [0, 1],
    [1, 2],
    [2, 3],
    [3, 0],
  ],
  tetrahedron: [
    [0, 1],
    [1, 2],
    [2, 0],
    [3, 0],
    [3, 2],
    [3, 1],
  ],
};

export const HIGHEST_DEGREES: Record<Shape, number> = {
  point: 3,
  segment: 3,
  triangle: 2,
  quadrilateral: 3,
  tetrahedron: 2,
};

/** A constant, then a slope along each reference axis. */
function affineFunctions(shape: Shape): number[][] {
  if (shape === 'quadrilateral')
    return [
      [1, -1, 0],
      [0, 1, 0],
      [1, 0, -1],
      [0, 0, 1],
    ];
  const axes = Array.from({ length: DIMENSIONS[shape] }, (_, axis) => axis);
  return [[1, ...axes.map(() => -1)], ...axes.map((own) => [0, ...axes.map((axis) => Number(axis === own))])];
}

/** Whole coordinates from 0 to the degree. */
function lattice(shape: Shape, degree: number): number[][] {
  const vertices =
    shape === 'quadrilateral'
      ? [
          [0, 0],
          [1, 0],
          [1, 1],
          [0, 1],
        ]
      : affineFunctions(shape).map((slopes) => slopes.slice(1).map((slope) => Math.max(0, slope)));
  const steps = Array.from({ length: degree - 1 }, (_, k) => k + 1);
  return [
    ...vertices.map((vertex) => vertex.map((x) => degree * x)),
    ...EDGES[shape].flatMap(([a, b]) =>
      steps.map((k) => vertices[a].map((x, axis) => (degree - k) * x + k * vertices[b][axis])),
    ),
    ...(shape === 'quadrilateral' ? steps.flatMap((j) => steps.map((i) => [i, j])) : []),
  ];
}

/** The reference coordinates of each node. */
export function referenceNodes(shape: Shape, degree: number): number[][] {
  return lattice(shape, degree).map((node) => node.map((x) => x / degree));
}

/** A column for each point: the values of all shape functions, then their derivatives along each axis. */
export function shapeTable(shape: Shape, degree: number, points: readonly (readonly number[])[]): DenseMatrix {
  const [functions, nodes, dimension] = [affineFunctions(shape), lattice(shape, degree), DIMENSIONS[shape]];
  const scaled = (at: readonly number[], unit: number): number[] =>
    functions.map(([offset, ...slopes]) =>
      slopes.reduce((sum, slope, axis) => sum + slope * at[axis] * unit, offset * degree),
    );
  const table = denseMatrix(nodes.length * (dimension + 1), points.length);
  points.forEach((point, p) => {
    const lambda = scaled(point, degree);
    nodes.forEach((node, a) => {
      let jet = [1, ...Array<number>(dimension).fill(0)];
      for (const [j, alpha] of scaled(node, 1).entries()) {
        for (let k = 0; k < alpha; k++) {
          const [factor, value] = [(lambda[j] - k) / (k + 1), jet[0]];
          jet = jet.map((part, d) => part * factor + (d === 0 ? 0 : (value * degree * functions[j][d]) / (k + 1)));
        }
      }
      for (const [d, part] of jet.entries()) table.data[p * table.rows + d * nodes.length + a] = part;
    });
  });
  return table;
}

const QUADRATIC_TETRAHEDRON = [
  [0, 4, 6, 7],
  [4, 1, 5, 9],
  [6, 5, 2, 8],
  [7, 9, 8, 3],
  [4, 8, 5, 6],
  [4, 8, 6, 7],
  [4, 8, 7, 9],
  [4, 8, 9, 5],
];

/** Straight simplices on the nodes that together fill the cell, for drawing. */
export function subcells(shape: Shape, degree: number): number[][] {
  if (shape === 'tetrahedron') return degree === 1 ? [[0, 1, 2, 3]] : QUADRATIC_TETRAHEDRON;
  const nodes = lattice(shape, degree);
  const offsets =
    shape === 'segment'
      ? [[[0], [1]]]
      : [
          [
            [0, 0],
            [1, 0],
            [0, 1],
          ],
          [
            [1, 0],
            [1, 1],
            [0, 1],
          ],
        ];
  const nodeAt = (from: number[], by: number[]): number =>
    nodes.findIndex((node) => node.every((x, axis) => x === from[axis] + by[axis]));
  return nodes
    .flatMap((node) => offsets.map((corners) => corners.map((by) => nodeAt(node, by))))
    .filter((cell) => !cell.includes(-1));
}
