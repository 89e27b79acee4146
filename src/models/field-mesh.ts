// The mesh on which a field is drawn. It needs no addon.
import { displaced } from '../linalg/arrays.js';
import { columns, type DenseMatrix, entry } from '../linalg/matrix.js';

/** Segments, triangles or tetrahedra. A field has as many unknowns for each node, one node after another. */
export interface FieldMesh<Coefficient = never> {
  /** A column of coordinates for each node. */
  readonly nodes: DenseMatrix;
  /** A column of node numbers, counted from 0, for each cell. */
  readonly cells: DenseMatrix;
  /** The nodes move by Σ coefficient · mode, where each mode is a column like all of `nodes`. */
  readonly motion?: { readonly modes: DenseMatrix; readonly coefficients: readonly Coefficient[] };
}

/** `weights` are the values of the motion's coefficients, which are real. */
export function movedNodes(nodes: DenseMatrix, modes: DenseMatrix, weights: DenseMatrix): DenseMatrix {
  let { data } = nodes;
  for (let k = 0; k < modes.cols; k++) data = displaced(data, entry(weights, k).re, columns(modes, k).data);
  return { ...nodes, data };
}

/** The mesh at rest or at a point, for a model that has one. */
export interface Drawable {
  /** Whether its fields can be written with `writeVtu`. */
  readonly hasMesh: boolean;
  /** @internal */
  meshAt(
    point?: Readonly<Record<string, number>> | ArrayLike<number>,
  ): { mesh: FieldMesh; unknowns: number; complex: boolean } | undefined;
}
