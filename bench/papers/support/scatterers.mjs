import { boxMesh, nystromScatterer, rwgScatterer } from '../../../dist/scattering/index.js';
import { linspace } from './models.mjs';

export const DEGREE = Math.PI / 180;
export const areaOf = ({ re, im }) => 4 * Math.PI * (re * re + im * im);
export const decibels = (farField) => 10 * Math.log10(areaOf(farField));
export const at = ({ data }, k = 0) => ({ re: data[2 * k], im: data[2 * k + 1] });
export const apart = (a, b) => Math.hypot(a.re - b.re, a.im - b.im);

/** The far field that returns to a radar in some direction, and the condition number. */
export async function backscatter(scatterer, k, direction, polarization) {
  const { farField, condition } = await scatterer.scatter(
    k,
    [{ direction: direction.map((part) => -part), polarization }],
    [{ direction, polarization }],
  );
  return { ...at(farField), condition };
}

export const kite = (points) =>
  nystromScatterer((t) => [Math.cos(t) + 0.65 * Math.cos(2 * t) - 0.65, 1.5 * Math.sin(t)], { points });
export const inPlane = (angles) => angles.map((angle) => ({ direction: [Math.cos(angle), Math.sin(angle)] }));

/** The kite at k = 20, lit from 0° to 180°. */
export async function kiteSweep(points, count) {
  const body = kite(points);
  return { body, matrix: await body.matrix(20), rhs: await body.incident(20, inPlane(linspace(0, Math.PI, count))) };
}

/** A conducting box of 1,200 edges, seen end on by a vertically polarized radar. */
export function boxSweep() {
  const box = rwgScatterer(boxMesh([2, 0.25, 0.125], 1 / 16));
  const waves = (angles, sign) =>
    Array.from(angles, (phi) => ({
      direction: [sign * Math.cos(phi), sign * Math.sin(phi), 0],
      polarization: [0, 0, 1],
    }));
  return {
    wavenumber: { min: 7, max: 13 },
    angle: { min: 160 * DEGREE, max: 200 * DEGREE },
    diameter: box.diameter,
    matrix: (k) => box.matrix(k),
    rhs: (k, angles) => box.incident(k, waves(angles, -1)),
    outputs: { s: (k, angles) => box.receivers(k, waves(angles, 1)) },
  };
}
