import { checkInteger, checkKeys } from '../core/check.js';
import { femSpace, gridMesh } from '../discretize/fem/index.js';
import { affineModel, type Model } from '../models/model.js';
import { meshDefinition } from './drawing.js';

export interface ThermalFinOptions {
  /** Mesh cells across the thickness of a fin. The default is 8. */
  cells?: number;
}

/**
 * The heat sink of Prud'homme et al., "Reliable real-time solution of parametrized partial differential equations:
 * reduced-basis output bound methods", 2002. A post 1 wide and 4 high carries four pairs of fins, 2.5 long and 0.25 thick,
 * with conductivities k1 … k4 from the bottom up. A unit flux enters at the root, whose mean temperature is the output T,
 * and every other surface is cooled with the Biot number Bi.
 */
export function thermalFin(options: ThermalFinOptions = {}): Model<'k1' | 'k2' | 'k3' | 'k4' | 'Bi', 'T', number> {
  checkKeys('the options of the thermal fin', options, ['cells']);
  const cells = checkInteger('cells', options.cells ?? 8, 1, 400);
  const inPost = (x: number): boolean => Math.abs(x) < 0.5;
  const where = (x: number, y: number): boolean => inPost(x) || y % 1 > 0.75;
  const space = femSpace(
    gridMesh({ x: { min: -3, max: 3, cells: 24 * cells }, y: { max: 4, cells: 16 * cells }, where }),
  );
  const fin = (level: number) =>
    space.assemble({ diffusion: 1, where: (x, y) => !inPost(x) && Math.ceil(y) === level }).matrix;
  const root = space.assemble({ neumann: 1, on: 'bottom' }).vector;
  const conductivity = { min: 0.1, max: 10, scale: 'log' } as const;
  return affineModel({
    parameters: {
      k1: conductivity,
      k2: conductivity,
      k3: conductivity,
      k4: conductivity,
      Bi: { min: 0.01, max: 1, scale: 'log' },
    },
    operator: [
      ...[1, 2, 3, 4].map((level) => ({ coefficient: `k${level}`, matrix: fin(level) })),
      { matrix: space.assemble({ diffusion: 1, where: inPost }).matrix },
      { coefficient: 'Bi', matrix: space.assemble({ robin: 1, where: 'y > 0' }).matrix },
    ],
    rhs: [{ vector: root }],
    outputs: { T: [{ vector: root }] },
    mesh: meshDefinition(space),
  });
}
