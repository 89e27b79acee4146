import { type DenseMatrix, denseMatrix, type SparseMatrix } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { native } from '../native/addon.js';

/** Segments, triangles or tetrahedra of a mesh: all of it, a subdomain, or a part of its boundary. */
export interface Simplices {
  /** A column of coordinates for each node of the whole mesh. */
  readonly nodes: DenseMatrix;
  /** The nodes of one simplex after those of another. */
  readonly cells: Int32Array;
  readonly vertices: number;
}

/** The simplices whose centroid satisfies `holds`. */
export function where(simplices: Simplices, holds: (centroid: Float64Array) => boolean): Simplices {
  const { nodes, cells, vertices } = simplices;
  const kept = new Int32Array(cells.length);
  const centroid = new Float64Array(nodes.rows);
  let length = 0;
  for (let first = 0; first < cells.length; first += vertices) {
    for (let axis = 0; axis < nodes.rows; axis++) {
      let sum = 0;
      for (let v = 0; v < vertices; v++) sum += nodes.data[cells[first + v] * nodes.rows + axis];
      centroid[axis] = sum / vertices;
    }
    if (holds(centroid)) for (let v = 0; v < vertices; v++) kept[length++] = cells[first + v];
  }
  return { nodes, cells: kept.slice(0, length), vertices };
}

/** ∫∇u·∇v with P1 elements. */
export function stiffnessMatrix({ nodes, cells, vertices }: Simplices): SparseMatrix {
  return native().assembleLinearElements('stiffness', nodes, cells, vertices);
}

/** ∫uv with P1 elements. */
export function massMatrix({ nodes, cells, vertices }: Simplices): SparseMatrix {
  return native().assembleLinearElements('mass', nodes, cells, vertices);
}

/** ∫v with P1 elements. */
export function loadVector(simplices: Simplices): DenseMatrix {
  const count = simplices.nodes.cols;
  return multiply(massMatrix(simplices), denseMatrix(count, 1, new Float64Array(count).fill(1)));
}
