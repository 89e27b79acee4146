import { checkInteger, checkKeys } from '../core/check.js';
import type { Complex } from '../core/complex.js';
import { type FemModel, femModel, gridMesh } from '../discretize/fem/index.js';

export interface AcousticHornOptions {
  /** Mesh cells across the horn. There are five times as many along it. The default is 24. */
  cells?: number;
}

/**
 * Half of a plane horn, after Negri, Manzoni and Amsallem, "Efficient model reduction of parametrized systems by matrix
 * discrete empirical interpolation", 2015, with a geometry of our own. A wave of frequency f enters on the left, and four
 * bumps g0 … g3 shape the wall. The output is the reflection coefficient R at the inlet.
 */
export async function acousticHorn(
  options: AcousticHornOptions = {},
): Promise<FemModel<'f' | 'g0' | 'g1' | 'g2' | 'g3', 'R', Complex>> {
  checkKeys('the options of the acoustic horn', options, ['cells']);
  const cells = checkInteger('cells', options.cells ?? 24, 1, 1000);
  const wall = (x: number): number => 0.05 + 0.25 * Math.min(1, Math.max(0, 2 * x - 1));
  const bumps = [0, 1, 2, 3].map((k) => `g${k}*exp(-((x - ${0.625 + 0.125 * k})/0.1)^2)`).join(' + ');
  const [bump, k] = [{ min: -0.03, max: 0.03 }, '(2*pi*f/340)'];
  return femModel({
    parameters: { f: { min: 50, max: 1000 }, g0: bump, g1: bump, g2: bump, g3: bump },
    mesh: gridMesh({ x: { max: 1.5, cells: 5 * cells }, y: cells }).mapped((x, y) => [x, y * wall(x)]),
    motion: { displacement: [0, `(x > 0.5)*y/(0.05 + 0.25*min(1, max(0, 2*x - 1)))*(${bumps})`] },
    forms: [
      { diffusion: 1, reaction: `-${k}^2` },
      { on: 'left', robin: `i*${k}`, neumann: `2*i*${k}` },
      { on: 'right', robin: `i*${k} + 0.5` },
    ],
    outputs: { R: { mean: 'u - 1', on: 'left' } },
    norm: 'h1',
    complex: true,
  });
}
