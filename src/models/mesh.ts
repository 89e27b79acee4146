import { checkKeys } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { checkFinite, checkMatrix, denseMatrix, joinColumns, type Matrix, shapeOf, toDense } from '../linalg/matrix.js';
import { transpose } from '../linalg/products.js';
import type { MeshDefinition } from './definition.js';
import type { FieldMesh } from './field-mesh.js';
import { readNumbering } from './numbering.js';

export function readMesh(mesh: MeshDefinition, unknowns: number): FieldMesh {
  checkKeys('mesh', mesh, ['nodes', 'triangles', 'base']);
  const nodes = toDense(checkMatrix('mesh.nodes', mesh.nodes));
  checkFinite('mesh.nodes', nodes);
  if (nodes.rows !== unknowns || nodes.cols !== 2 || nodes.complex) {
    throw new ReductaError(
      'SIZE_MISMATCH',
      `mesh.nodes must be real and ${unknowns} × 2, a row for each unknown, but is ${shapeOf(nodes)}`,
    );
  }
  const parts = ([] as Matrix[]).concat(mesh.triangles).map((part) => {
    if (checkMatrix('mesh.triangles', part).cols === 3) return transpose(toDense(part));
    throw new ReductaError('SIZE_MISMATCH', `mesh.triangles must have 3 columns, but is ${shapeOf(part)}`);
  });
  const corners = readNumbering('mesh', 'triangles', joinColumns(parts), mesh.base, unknowns);
  return { nodes: transpose(nodes), cells: denseMatrix(3, corners.length / 3, corners) };
}
