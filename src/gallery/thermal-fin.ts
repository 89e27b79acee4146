import { checkInteger, checkKeys } from '../core/check.js';
import { gridLines, gridMesh } from '../discretize/grid-mesh.js';
import { loadVector, massMatrix, stiffnessMatrix, where } from '../discretize/simplices.js';
import { type AffineModel, affineModel } from '../models/affine-model.js';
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
export function thermalFin(
  options: ThermalFinOptions = {},
): AffineModel<'k1' | 'k2' | 'k3' | 'k4' | 'Bi', 'T', number> {
  checkKeys('the options of the thermal fin', options, ['cells']);
  const cells = checkInteger('cells', options.cells ?? 8, 1, 400);
  const inPost = (x: number): boolean => Math.abs(x) < 0.5;
  const mesh = gridMesh(gridLines(-3, 3, 24 * cells), gridLines(0, 4, 16 * cells), (x, y) => inPost(x) || y % 1 > 0.75);
  const fin = (level: number) =>
    stiffnessMatrix(where(mesh.triangles, (at) => !inPost(at[0]) && Math.ceil(at[1]) === level));
  const root = loadVector(where(mesh.boundary, (at) => at[1] === 0));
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
      { matrix: stiffnessMatrix(where(mesh.triangles, (at) => inPost(at[0]))) },
      { coefficient: 'Bi', matrix: massMatrix(where(mesh.boundary, (at) => at[1] > 0)) },
    ],
    rhs: [{ vector: root }],
    outputs: { T: [{ vector: root }] },
    mesh: meshDefinition(mesh),
  });
}
