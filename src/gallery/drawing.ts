import type { Mesh } from '../discretize/grid-mesh.js';
import { denseMatrix } from '../linalg/matrix.js';
import { transpose } from '../linalg/products.js';
import type { MeshDefinition } from '../models/definition.js';

/** A mesh in the form that a model's definition takes. */
export function meshDefinition({ triangles: { nodes, cells } }: Mesh): MeshDefinition {
  return { nodes: transpose(nodes), triangles: transpose(denseMatrix(3, cells.length / 3, new Float64Array(cells))) };
}
