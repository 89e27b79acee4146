import { checkInteger, checkKeys } from '../core/check.js';
import { gridLines, gridMesh } from '../discretize/grid-mesh.js';
import { loadVector, stiffnessMatrix, where } from '../discretize/simplices.js';
import { type AffineModel, affineModel } from '../models/affine-model.js';
import { meshDefinition } from './drawing.js';

export interface ThermalBlockOptions {
  /** Blocks along each side. The default is 2. */
  blocks?: number;
  /** Mesh cells along each side, at least one for each block. The default is 120. */
  cells?: number;
}

/**
 * Heat conduction in a unit square of blocks with conductivities k1, k2, … in [0.1, 10], numbered in rows from the lower
 * left. A uniform source heats it and its edge is held at zero. The outputs are the `mean` temperature and that over the
 * `first` block.
 */
export function thermalBlock(options: ThermalBlockOptions = {}): AffineModel<string, 'mean' | 'first', number> {
  checkKeys('the options of the thermal block', options, ['blocks', 'cells']);
  const blocks = checkInteger('blocks', options.blocks ?? 2, 1, 32);
  const cells = checkInteger('cells', options.cells ?? 120, Math.max(2, blocks), 10_000);
  // Every border between blocks is a grid line, also where the blocks cannot have the same number of cells.
  const cellsBelow = (border: number): number => Math.round((cells * border) / blocks);
  const lines = Array.from({ length: blocks }, (_, b) =>
    gridLines(b / blocks, (b + 1) / blocks, cellsBelow(b + 1) - cellsBelow(b)).slice(1),
  );
  const mesh = gridMesh([0, ...lines.flat()], [0, ...lines.flat()]);
  const parts = Array.from({ length: blocks * blocks }, (_, b) => ({
    name: `k${b + 1}`,
    triangles: where(mesh.triangles, (at) => Math.floor(at[0] * blocks) + blocks * Math.floor(at[1] * blocks) === b),
  }));
  const source = loadVector(mesh.triangles);
  return affineModel({
    parameters: Object.fromEntries(parts.map(({ name }) => [name, { min: 0.1, max: 10, scale: 'log' as const }])),
    operator: parts.map(({ name, triangles }) => ({ coefficient: name, matrix: stiffnessMatrix(triangles) })),
    rhs: [{ vector: source }],
    outputs: {
      mean: [{ vector: source }],
      first: [{ coefficient: blocks * blocks, vector: loadVector(parts[0].triangles) }],
    },
    dirichlet: { dofs: mesh.boundary.cells },
    mesh: meshDefinition(mesh),
  });
}
