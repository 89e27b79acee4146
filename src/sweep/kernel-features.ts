// The functions of the wavenumber of which a boundary integral operator is a combination, on any mesh of a given diameter.
import type { Complex } from '../core/complex.js';
import { eim } from '../interpolation/eim.js';
import { evenlySpaced, largestModulus } from '../linalg/arrays.js';
import { type DenseMatrix, denseMatrix } from '../linalg/matrix.js';
import type { Band } from './windows.js';

type Kernel = (r: number, k: number) => Complex;

const LEAST_SAMPLES = 601;
const sinc = (z: number): number => (z === 0 ? 1 : Math.sin(z) / z);

/** g = (exp(ikr) − 1)/4πr over k, in a form that does not cancel. */
function smoothPart(r: number, k: number): Complex {
  const half = (k * r) / 2;
  return { re: (-Math.sin(half) * sinc(half)) / (4 * Math.PI), im: sinc(2 * half) / (4 * Math.PI) };
}

/** ikg, −ig/k and ∂g/∂r. */
const KERNELS: readonly Kernel[] = [
  (r, k) => {
    const { re, im } = smoothPart(r, k);
    return { re: -k * k * im, im: k * k * re };
  },
  (r, k) => {
    const { re, im } = smoothPart(r, k);
    return { re: im, im: -re };
  },
  (r, k) => {
    const [z, scale] = [k * r, (k * k) / (4 * Math.PI)];
    const odd = z < 0.02 ? -z / 3 + z ** 3 / 30 - z ** 5 / 840 : (Math.cos(z) - sinc(z)) / z;
    return { re: scale * (sinc(z / 2) ** 2 / 2 - sinc(z)), im: scale * odd };
  },
];

function tableOf(kernel: Kernel, rs: Float64Array, ks: Float64Array): DenseMatrix {
  const table = denseMatrix(rs.length, ks.length, undefined, { complex: true });
  for (let at = 0; at < rs.length * ks.length; at++) {
    const { re, im } = kernel(rs[at % rs.length], ks[Math.floor(at / rs.length)]);
    table.data[2 * at] = re;
    table.data[2 * at + 1] = im;
  }
  return table;
}

/** Enough wavenumbers to see everything that a body of this diameter does over the band. */
export function samplesOf({ min, max }: Band, diameter: number): Float64Array {
  return evenlySpaced(min, max, Math.max(LEAST_SAMPLES, Math.ceil(6 * (max - min) * diameter)));
}

/** The coefficients of each kernel's interpolant, and those of the static terms. Lengths are counted in `unit`. */
export async function kernelFeatures(
  band: Band,
  diameter: number,
  unit: number,
  tolerance: number,
): Promise<{ sizes: number[]; at(k: number): DenseMatrix }> {
  const ks = samplesOf(band, diameter).map((k) => k * unit);
  const rs = evenlySpaced(0, diameter / unit, Math.max(LEAST_SAMPLES, Math.ceil(4 * band.max * diameter)));
  const parts: { size: number; at(k: number): Float64Array }[] = [];
  for (const kernel of KERNELS) {
    const table = tableOf(kernel, rs, ks);
    const interpolant = await eim(table, {
      tolerance: tolerance / Math.max(largestModulus(table.data), 10 * tolerance),
      extraPoints: 0,
    });
    const points = Float64Array.from(interpolant.points, (row) => rs[row]);
    parts.push({
      size: points.length,
      at: (k) => interpolant.coefficients(tableOf(kernel, points, Float64Array.of(k))),
    });
  }
  return {
    sizes: parts.map(({ size }) => size),
    at(given) {
      const k = given * unit;
      const data = [...parts.flatMap(({ at }) => [...at(k)]), 0, k, 0, -1 / k, 1, 0, 0.5, 0];
      return denseMatrix(data.length / 2, 1, data, { complex: true });
    },
  };
}
