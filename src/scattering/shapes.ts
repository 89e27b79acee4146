// Named targets. The ogive, the almond and the cone-sphere are those of Woo, Wang, Schuh and Sanders, "Benchmark radar targets
// for the validation of computational electromagnetics programs", 1993, in metres and with their tips towards +x.
import { ReductaError } from '../core/errors.js';
import { suggest } from '../core/suggest.js';
import type { SphereMap } from '../discretize/bem/spectral.js';

export type NamedShape =
  /** With the tolerance that a tip lets the spectral method reach. */
  (SphereMap & { readonly tolerance?: number }) | { readonly sides: readonly number[] };

const INCH = 0.0254;
/** The distance of a point of the unit sphere from the x axis. The radii below are divided by it in closed form. */
const RING = 'sqrt(y^2 + z^2)';

const aboutX = (along: string, across: string, flattening = 1): SphereMap => ({
  axis: 'x',
  map: [`${INCH}*(${along})`, `${INCH}*y*(${across})`, `${INCH * flattening}*z*(${across})`],
});

function almond(): SphereMap {
  const t = '(x/2 + 1/12)';
  const round = `sqrt(1.2*(1 - 2.4*${t})/(1 - x))`;
  const pointed = `2.88*${RING}*(7/12 + ${t})/((1 + x)*(sqrt(1 - (0.48*${t})^2) + 0.96))`;
  return aboutX(`9.936*${t}`, `1.92096*(${t} < 0 ? ${round} : ${pointed})`, 1 / 3);
}

function coneSphere(): SphereMap {
  const [radius, angle] = [2.947, (7 * Math.PI) / 180];
  const half = (radius + radius / Math.sin(angle)) / 2;
  const along = `(${half}*(1 + x) - ${radius})`;
  const [round, pointed] = [
    `sqrt(${half}*(${radius} - ${along})/(1 - x))`,
    `${half * Math.tan(angle)}*${RING}/(1 + x)`,
  ];
  return aboutX(along, `${along} < ${radius * Math.sin(angle)} ? ${round} : ${pointed}`);
}

export const SHAPES = {
  sphere: { map: ['x', 'y', 'z'] },
  ellipsoid: { map: ['x', '0.75*y', '0.5*z'] },
  ogive: { ...aboutX('5*x', `25*${RING}/(sqrt(169 - 25*x^2) + 12)`), tolerance: 1e-3 },
  almond: { ...almond(), tolerance: 2e-2 },
  'cone-sphere': { ...coneSphere(), tolerance: 2e-2 },
  cube: { sides: [1, 1, 1] },
  box: { sides: [2, 0.25, 0.125] },
  plate: { sides: [0, 1, 1] },
} satisfies Record<string, NamedShape>;

export type ShapeName = keyof typeof SHAPES;

export function namedShape(name: string): NamedShape {
  if (Object.hasOwn(SHAPES, name)) return SHAPES[name as ShapeName];
  const advice = /\.(stl|msh)$/i.test(name) ? 'Read a file with readMesh' : suggest(name, Object.keys(SHAPES));
  throw new ReductaError('UNKNOWN_NAME', `there is no shape "${name}". ${advice}`);
}
