import { checkInteger, checkKeys } from '../core/check.js';
import { femSpace, gridMesh } from '../discretize/fem/index.js';
import { affineModel, type Model } from '../models/model.js';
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
export function thermalBlock(options: ThermalBlockOptions = {}): Model<string, 'mean' | 'first', number> {
  checkKeys('the options of the thermal block', options, ['blocks', 'cells']);
  const blocks = checkInteger('blocks', options.blocks ?? 2, 1, 32);
  const cells = checkInteger('cells', options.cells ?? 120, Math.max(2, blocks), 10_000);
  // Every border between blocks is a grid line, also where the blocks cannot have the same number of cells.
  const cellsBelow = (border: number): number => Math.round((cells * border) / blocks);
  const lines = Array.from({ length: blocks }, (_, b) => {
    const count = cellsBelow(b + 1) - cellsBelow(b);
    return Array.from({ length: count }, (_, k) => (b + (k + 1) / count) / blocks);
  });
  const space = femSpace(gridMesh({ x: [0, ...lines.flat()], y: [0, ...lines.flat()] }));
  const parts = Array.from({ length: blocks * blocks }, (_, b) => ({
    name: `k${b + 1}`,
    where: (x: number, y: number) => Math.floor(x * blocks) + blocks * Math.floor(y * blocks) === b,
  }));
  const source = space.assemble({ source: 1 }).vector;
  return affineModel({
    parameters: Object.fromEntries(parts.map(({ name }) => [name, { min: 0.1, max: 10, scale: 'log' as const }])),
    operator: parts.map(({ name, where }) => ({
      coefficient: name,
      matrix: space.assemble({ diffusion: 1, where }).matrix,
    })),
    rhs: [{ vector: source }],
    outputs: {
      mean: [{ vector: source }],
      first: [{ coefficient: blocks * blocks, vector: space.assemble({ source: 1, where: parts[0].where }).vector }],
    },
    dirichlet: { dofs: space.dofs() },
    mesh: meshDefinition(space),
  });
}
