// Where a radar stands, in degrees: θ from the z axis, and φ about it from the x axis.
import type { Wave } from '../discretize/bem/scatterer.js';
import { scaled3, type Vector3 } from '../discretize/bem/vectors.js';

export const POLARIZATIONS = ['vertical', 'horizontal'] as const;
export type Polarization = (typeof POLARIZATIONS)[number];

export interface Aspect {
  readonly theta: number;
  readonly phi: number;
}

export const DEGREE = Math.PI / 180;

export const crossed = (polarization: Polarization): Polarization =>
  polarization === 'vertical' ? 'horizontal' : 'vertical';

/** The electric field is along e_θ if vertical, and along e_φ if horizontal. */
export function receiverAt(
  { theta, phi }: Aspect,
  polarization: Polarization,
): { direction: Vector3; polarization: Vector3 } {
  const [s, c, x, y] = [
    Math.sin(theta * DEGREE),
    Math.cos(theta * DEGREE),
    Math.cos(phi * DEGREE),
    Math.sin(phi * DEGREE),
  ];
  return { direction: [s * x, s * y, c], polarization: polarization === 'vertical' ? [c * x, c * y, -s] : [-y, x, 0] };
}

/** The wave that a transmitter there sends to the origin. */
export function waveFrom(aspect: Aspect, polarization: Polarization): Wave {
  const receiver = receiverAt(aspect, polarization);
  return { ...receiver, direction: scaled3(-1, receiver.direction) };
}

/** σ = 4π|s|², and its range if the modulus of the far field s is off by up to `error`. */
export function crossSection(modulus: number, error: number): { rcs: number; low: number; high: number } {
  const [low, rcs, high] = [Math.max(0, modulus - error), modulus, modulus + error].map(
    (one) => 4 * Math.PI * one * one,
  );
  return { rcs, low, high };
}
