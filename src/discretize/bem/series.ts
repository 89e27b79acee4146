// The exact far fields of a sphere, which are the references of all solvers.
import { checkKeys, checkPositive, invalid } from '../../core/check.js';
import { type Complex, dividedBy, plus, type Scalar, times } from '../../core/complex.js';
import { checkImpedance } from './helmholtz.js';

export interface SphereOptions {
  wavenumber: number;
  /** The default is 1. */
  radius?: number;
  /** Between the wave's direction and the receiver's, in radians. The default is π, which is backscatter. */
  angle?: number;
}

/** j_l and h_l of the first kind with their derivatives, for l = 0 … degree. */
export function sphericalBessel(x: number, degree: number): { j: number; h: Complex; dj: number; dh: Complex }[] {
  // j decays with the degree, so its ratios are found downwards; y grows, and is found upwards.
  const ratios = Array<number>(degree + Math.ceil(x) + 40).fill(0);
  for (let l = ratios.length - 2; l > 0; l--) ratios[l] = 1 / ((2 * l + 1) / x - ratios[l + 1]);
  const y = [-Math.cos(x) / x, -Math.cos(x) / x ** 2 - Math.sin(x) / x];
  for (let l = 1; l <= degree; l++) y.push(((2 * l + 1) / x) * y[l] - y[l - 1]);
  return Array.from({ length: degree + 1 }, (_, l) => {
    // The Wronskian fixes the size of j, also near its zeros.
    const j = 1 / (x * x * (ratios[l + 1] * y[l] - y[l + 1]));
    const dj = j * (l / x - ratios[l + 1]);
    return { j, dj, h: { re: j, im: y[l] }, dh: { re: dj, im: (l / x) * y[l] - y[l + 1] } };
  });
}

function termsOf({ wavenumber, radius = 1, angle = Math.PI }: SphereOptions) {
  const x = checkPositive('wavenumber', wavenumber) * checkPositive('radius', radius);
  if (!Number.isFinite(angle)) throw invalid('angle', 'a finite number', angle);
  if (x < 1e-15 || x > 1e6) throw invalid('the wavenumber times the radius', 'from 1e-15 to 1e6', x);
  return { x, cosine: Math.cos(angle), terms: sphericalBessel(x, Math.ceil(x + 8 * Math.cbrt(x) + 10)) };
}

/** Of a perfect conductor: the component in the plane of scattering for a wave polarized in it, and the same across it. */
export function mieSeries(options: SphereOptions): { parallel: Complex; perpendicular: Complex } {
  checkKeys('the options of mieSeries', options, ['wavenumber', 'radius', 'angle']);
  const { x, cosine, terms } = termsOf(options);
  let [parallel, perpendicular, below, pi]: [Scalar, Scalar, number, number] = [0, 0, 0, 1];
  for (let l = 1; l < terms.length; l++) {
    const { j, h, dj, dh } = terms[l];
    const [a, b] = [dividedBy(j + x * dj, plus(h, times(x, dh))), dividedBy(j, h)];
    const [tau, weight] = [l * cosine * pi - (l + 1) * below, (2 * l + 1) / (l * (l + 1))];
    parallel = plus(parallel, plus(times(weight * tau, a), times(weight * pi, b)));
    perpendicular = plus(perpendicular, plus(times(weight * pi, a), times(weight * tau, b)));
    [below, pi] = [pi, ((2 * l + 1) * cosine * pi - (l + 1) * below) / l];
  }
  const factor = { re: 0, im: 1 / options.wavenumber };
  return { parallel: times(factor, parallel), perpendicular: times(factor, perpendicular) };
}

/** The far pressure of a soft or a hard sphere, or of one with an impedance. */
export function acousticSeries(options: SphereOptions & { impedance: 'soft' | 'hard' | Scalar }): Complex {
  checkKeys('the options of acousticSeries', options, ['wavenumber', 'radius', 'angle', 'impedance']);
  const { impedance } = options;
  const [ofSlope, ofValue]: Scalar[] =
    impedance === 'soft'
      ? [0, 1]
      : impedance === 'hard'
        ? [1, 0]
        : [checkImpedance('impedance', impedance), { re: 0, im: 1 }];
  const { cosine, terms } = termsOf(options);
  let [sum, below, legendre]: [Scalar, number, number] = [0, 0, 1];
  for (const [l, { j, h, dj, dh }] of terms.entries()) {
    const mixed = (slope: Scalar, value: Scalar): Complex => plus(times(ofSlope, slope), times(ofValue, value));
    sum = plus(sum, times((2 * l + 1) * legendre, dividedBy(mixed(dj, j), mixed(dh, h))));
    [below, legendre] = [legendre, ((2 * l + 1) * cosine * legendre - l * below) / (l + 1)];
  }
  return times({ re: 0, im: 1 / options.wavenumber }, sum);
}
