import { checkInteger, checkKeys } from '../core/check.js';
import { type ConservationModel, conservationLaw } from '../discretize/fem/index.js';

export interface EulerDuctOptions {
  /** The default is 50, each with polynomials of degree 2. */
  cells?: number;
}

const GAMMA = 1.4;
/** At Mach 0.3, where density and velocity are 1. */
const PRESSURE = 7.9365;
const ENERGY = PRESSURE / (GAMMA - 1) + 0.5;
const PHASE = 'pi*(x - 0.5)/0.8';
const inThroat = (inside: string, outside: number): string => `(abs(x - 0.5) < 0.4 ? ${inside} : ${outside})`;
const AREA = inThroat(`1 - 0.3*cos(${PHASE})^2`, 1);
const AREA_SLOPE = inThroat(`0.3*pi/0.8*sin(2*${PHASE})`, 0);

const pressure = (side = ''): string => `(${GAMMA - 1}*(e${side} - m${side}^2/(2*r${side})))`;
const flux = (side = ''): string[] => [
  `m${side}`,
  `m${side}^2/r${side} + ${pressure(side)}`,
  `(e${side} + ${pressure(side)})*m${side}/r${side}`,
];

/** The mean of the two fluxes, less half of |A| times the jump, where A is the Jacobian at Roe's average. */
function roeFlux(): string[] {
  const average = (of: (side: string) => string): string =>
    `((sqrt(rL)*${of('L')} + sqrt(rR)*${of('R')})/(sqrt(rL) + sqrt(rR)))`;
  const jump = (of: (side: string) => string): string => `(${of('R')} - ${of('L')})`;
  const velocity = (side: string): string => `(m${side}/r${side})`;
  const [v, h] = [average(velocity), average((side) => `((e${side} + ${pressure(side)})/r${side})`)];
  const square = `(${GAMMA - 1}*(${h} - ${v}^2/2))`;
  const c = `sqrt(${square})`;
  const sound = (sign: string): string =>
    `abs(${v} ${sign} ${c})*(${jump(pressure)} ${sign} sqrt(rL*rR)*${c}*${jump(velocity)})/(2*${square})`;
  const entropy = `abs(${v})*(rR - rL - ${jump(pressure)}/${square})`;
  const vectors = [
    ['1', '1', '1'],
    [`${v} - ${c}`, v, `${v} + ${c}`],
    [`${h} - ${v}*${c}`, `${v}^2/2`, `${h} + ${v}*${c}`],
  ];
  return vectors.map(
    ([down, middle, up], k) =>
      `(${flux('L')[k]} + ${flux('R')[k]} - ${sound('-')}*(${down}) - ${entropy}*(${middle}) - ${sound('+')}*(${up}))/2`,
  );
}

/**
 * Subsonic flow through a duct with a throat, whose outlet pressure swings by `delta`, from Men, "Efficient reduced-basis
 * approximation of scalar nonlinear time-dependent convection-diffusion problems, and extension to compressible flow
 * problems", 2006. The variables r, m and e are density, momentum and energy times the area, and the output is the gas's mass.
 */
export function eulerDuct(options: EulerDuctOptions = {}): ConservationModel<'delta', 'mass'> {
  checkKeys('the options of the duct', options, ['cells']);
  const cells = checkInteger('cells', options.cells ?? 50, 2, 10_000);
  return conservationLaw({
    parameters: { delta: { min: 0, max: 0.5 } },
    grid: { x: cells },
    degree: 2,
    variables: ['r', 'm', 'e'],
    flux: { x: flux() },
    numericalFlux: { x: roeFlux() },
    source: [0, `${pressure()}*${AREA_SLOPE}/${AREA}`, 0],
    boundary: { left: [1, 1, ENERGY], right: ['r', 'm', `(${PRESSURE} + delta*sin(2*pi*t))/${GAMMA - 1} + m^2/(2*r)`] },
    initial: [AREA, AREA, `${ENERGY}*${AREA}`],
    outputs: { mass: { integral: 'r' } },
    time: { end: 1, steps: 40 * cells },
  });
}
