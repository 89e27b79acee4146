// The EFIE and its plane waves as affine sums, with bounds on what the interpolation leaves out.
import { type Complex, imaginaryPart, modulus, plus, realPart, type Scalar, times } from '../core/complex.js';
import type { RwgSpace } from '../discretize/bem/rwg.js';
import { requireMemory, type Scatterer } from '../discretize/bem/scatterer.js';
import { vectorAt } from '../discretize/bem/vectors.js';
import { eim } from '../interpolation/eim.js';
import type { Interpolant } from '../interpolation/interpolant.js';
import { evenlySpaced, norm } from '../linalg/arrays.js';
import { solveOnce } from '../linalg/factorization.js';
import {
  columnOf,
  columns,
  type DenseMatrix,
  denseMatrix,
  entry,
  joinColumns,
  pickColumns,
  pickRows,
  toComplex,
  toDense,
} from '../linalg/matrix.js';
import { linearCombination, multiply, multiplyAsync } from '../linalg/products.js';
import { diagonalMatrix } from '../linalg/sparse.js';
import { native } from '../native/addon.js';
import type { ParameterSpace } from '../parameters/space.js';
import { chebyshevNodes } from '../sweep/chebyshev.js';
import { type Aspect, type Polarization, waveFrom } from './radar.js';

export type Setting = Aspect & { readonly k: number };

export interface Expansion {
  /** An expression and a matrix, or a column, for each term. */
  readonly terms: readonly { readonly coefficient: string; readonly matrix: DenseMatrix }[];
  /** Bounds the norm of the operator's error, or the dual norm of the load's. */
  errorAt(point: Setting): number;
}

/** Makes the rows of r = 0 the first pivots, so that the singular part of the kernel is exact. */
const STATIC_WEIGHT = 1e3;
const SAMPLES = 400;
const ROUNDING = 1e-14;

const text = (z: Scalar): string => `(${realPart(z)} + ${imaginaryPart(z)}*i)`;
const phase = (angle: number): Complex => ({ re: Math.cos(angle), im: Math.sin(angle) });

/** The coefficients of an interpolant, from expressions for the values at its points. */
function coefficientsOf({ fit, size }: Interpolant, values: readonly string[]): string[] {
  return Array.from({ length: size }, (_, m) =>
    values
      .slice(0, m + 1)
      .map((value, l) => `${text(entry(fit, l * size + m))}*${value}`)
      .join(' + '),
  );
}

/**
 * With κ = k/k₀ the operator is −ik₀κV + iΦ/k₀κ, whose potentials both have the kernel exp(ikr)/4πr. Weights β that
 * interpolate κ exp(ikr) and exp(ikr)/κ in r therefore give it as Σ β_j A(k_j). All rules have positive weights and integrate
 * |u|² exactly, so by Cauchy-Schwarz the error is at most k₀ times the area times the largest error of those kernels.
 */
export async function operatorTerms(
  space: RwgSpace,
  efie: Scatterer,
  { min, max }: { min: number; max: number },
  tolerance: number,
): Promise<Expansion> {
  const [middle, { diameter }] = [(min + max) / 2, efie];
  const kernels = (k: number, rs: ArrayLike<number>): DenseMatrix =>
    toComplex(
      columnOf(
        Array.from(rs).flatMap((r) =>
          [k / middle, middle / k].map((factor) => times(factor * (r === 0 ? STATIC_WEIGHT : 1), phase(k * r))),
        ),
      ),
    );
  const [ks, rs] = [
    evenlySpaced(min, max, min < max ? SAMPLES : 1),
    evenlySpaced(0, diameter, SAMPLES + Math.ceil(4 * max * diameter)),
  ];
  const table = joinColumns(Array.from(ks, (k) => kernels(k, rs)));
  const interpolant = await eim(table, { tolerance: tolerance / STATIC_WEIGHT, extraPoints: 0 });
  const { points, selected, basis, size } = interpolant;
  requireMemory(space.size, 'Narrow the band, or use a coarser mesh', 2 * size * space.size ** 2);
  const mix = solveOnce(pickRows(pickColumns(table, selected), points), pickRows(basis, points));
  const assembled = denseMatrix(space.size ** 2, size, undefined, { complex: true });
  for (const [j, sample] of selected.entries())
    columns(assembled, j).data.set(toDense(await efie.matrix(ks[sample])).data);
  const matrices = await multiplyAsync(assembled, mix);
  const values = Array.from(
    points,
    (row) => `${row < 2 ? STATIC_WEIGHT : 1}*(${row % 2 ? `${middle}/k` : `k/${middle}`})*exp(i*k*${rs[row >> 1]})`,
  );

  // The error over r is an entire function, which is its polynomial at so many nodes but for rounding.
  const nodes = chebyshevNodes({ min: 0, max: diameter }, 2 * Math.ceil((max * diameter) / 2) + 24);
  const lebesgue = 1 + (2 / Math.PI) * Math.log(nodes.length);
  const sites = Float64Array.of(0, ...nodes);
  const known = joinColumns(Array.from(selected, (sample) => kernels(ks[sample], sites)));
  const moduli = denseMatrix(
    size,
    size,
    Array.from({ length: size * size }, (_, at) => modulus(entry(mix, at))),
  );
  const area = space.weights.reduce((sum, weight) => sum + weight);
  return {
    terms: coefficientsOf(interpolant, values).map((coefficient, m) => ({
      coefficient,
      matrix: { ...columns(matrices, m), rows: space.size, cols: space.size },
    })),
    errorAt({ k }) {
      const theta = multiply(interpolant.fit, pickRows(kernels(k, rs), points));
      const misses = linearCombination([1, -1], [kernels(k, sites), multiply(known, multiply(mix, theta))]);
      const atZero = [0, 1].map((part) => times(1 / STATIC_WEIGHT, entry(misses, part)));
      const smooth = Math.max(
        ...Array.from(
          { length: 2 * nodes.length },
          (_, at) => modulus(plus(entry(misses, at + 2), times(-1, atZero[at % 2]))) / nodes[at >> 1],
        ),
      );
      const spread = multiply(
        moduli,
        Array.from({ length: size }, (_, m) => modulus(entry(theta, m))),
      ).data.reduce((sum, one) => sum + one);
      // The mean of 1/r against two functions is far below this multiple of the shortest edge's inverse.
      const singular = ((Math.max(...atZero.map(modulus)) + ROUNDING * spread) * 100) / space.surface.shortestEdge;
      return (middle * area * (lebesgue * smooth + singular)) / (4 * Math.PI);
    },
  };
}

/** Interpolates the incident field at the quadrature points, where its error is then measured. */
export async function loadTerms(
  space: RwgSpace,
  efie: Scatterer,
  parameters: ParameterSpace,
  polarization: Polarization,
  tolerance: number,
): Promise<Expansion> {
  const { points } = space;
  const identity = diagonalMatrix(new Float64Array(3 * points.cols).fill(1));
  const fieldsAt = (settings: readonly Setting[]) => {
    const waves = settings.map((setting) => waveFrom(setting, polarization));
    const vectors = waves.flatMap(({ direction }, j) => Array.from(direction, (part) => part * settings[j].k));
    return [
      points,
      identity,
      denseMatrix(3, waves.length, vectors),
      denseMatrix(
        3,
        waves.length,
        waves.flatMap((wave) => Array.from(wave.polarization ?? [])),
      ),
    ] as const;
  };
  const varying = parameters.names.filter((name) => parameters.ranges[name].min < parameters.ranges[name].max).length;
  const samples = parameters.spread(varying === 0 ? 1 : 150 * varying ** 2, 0, 1);
  const settings = Array.from(
    { length: parameters.count(samples) },
    (_, p) => parameters.point(samples, p) as unknown as Setting,
  );
  const interpolant = await eim(await native().planeWavesAsync(...fieldsAt(settings)), { tolerance, extraPoints: 0 });
  const [s, c, x, y] = ['sin(theta*pi/180)', 'cos(theta*pi/180)', 'cos(phi*pi/180)', 'sin(phi*pi/180)'];
  const components = polarization === 'vertical' ? [`${c}*${x}`, `${c}*${y}`, `(-${s})`] : [`(-${y})`, x, '0'];
  const values = Array.from(interpolant.points, (row) => {
    const [px, py, pz] = vectorAt(points.data, row - (row % 3));
    return `${components[row % 3]}*exp(-i*k*(${s}*${x}*(${px}) + ${s}*${y}*(${py}) + ${c}*(${pz})))`;
  });
  const vectors = multiply(efie.formulation.receiver.weights, interpolant.basis, 'transpose');
  const roots = space.weights.map(Math.sqrt);
  return {
    terms: coefficientsOf(interpolant, values).map((coefficient, m) => ({ coefficient, matrix: columns(vectors, m) })),
    errorAt(point) {
      const field = native().planeWaves(...fieldsAt([point]));
      const fitted = interpolant.interpolate(pickRows(field, interpolant.points));
      return (
        norm(fitted.map((value, at) => (value - field.data[at]) * roots[Math.floor(at / 6)])) +
        100 * ROUNDING * norm(roots)
      );
    },
  };
}
