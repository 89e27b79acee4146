import type { FemSpace } from '../discretize/fem/index.js';
import { transpose } from '../linalg/products.js';
import type { MeshDefinition } from '../models/definition.js';

/** The triangles of a space, in the form that the definition of an affine model takes. */
export function meshDefinition(space: FemSpace): MeshDefinition {
  const { nodes, cells } = space.fieldMesh;
  return { nodes: transpose(nodes), triangles: transpose(cells) };
}
