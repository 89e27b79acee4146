// Sound on a closed surface with ∂p/∂n + i(k/μ)p = 0, for the total pressure at the nodes and its normal derivative on the
// triangles. The system is that of Casenave, Ern and Lelièvre, "A nonintrusive reduced basis method applied to aeroacoustic
// simulations", 2015. It is affine in k/μ and μ/k, and has no resonances while the real parts of μ are positive.
import { checkKeys, invalid, isRecord } from '../../core/check.js';
import { dividedBy, modulus, realPart, type Scalar, times } from '../../core/complex.js';
import { ReductaError } from '../../core/errors.js';
import { type DenseMatrix, type SparseMatrix, toComplex } from '../../linalg/matrix.js';
import { linearCombination } from '../../linalg/products.js';
import { gathered } from '../../linalg/sparse.js';
import { native } from '../../native/addon.js';
import type { SurfaceSource } from '../../native/operations.js';
import { taken } from '../../parameters/spatial-formula.js';
import type { Mesh } from '../fem/mesh.js';
import { ownersOf, PART_KEYS, type Part } from '../fem/parts.js';
import { quadrature } from '../fem/quadrature.js';
import { requireMemory, Scatterer } from './scatterer.js';
import { Surface } from './surface.js';
import { diameterOf, type Vector3 } from './vectors.js';

/** Where zones overlap the later one holds. */
export type Impedance<T> = T | readonly (Part & { readonly value: T })[];

export interface AcousticOptions {
  /** μ, relative to that of the fluid. A body is all but soft at 1e-8, and all but hard at 1e8. */
  impedance: Impedance<Scalar>;
  /** As for `rwgScatterer`. */
  quadrature?: number;
}

/** Its terms are −ik/2μ times `pressure`, and −iμ/2k times `velocity`. */
export interface Zone<T> {
  readonly place: string;
  readonly value: T;
  readonly pressure: SparseMatrix;
  readonly velocity: SparseMatrix;
}

export class HelmholtzSpace {
  readonly surface: Surface;
  readonly size: number;
  readonly #source: SurfaceSource;

  constructor(mesh: Mesh, order = 4) {
    this.surface = new Surface(mesh);
    this.surface.requireClosed('an impedance', 'Close it');
    this.size = this.surface.nodes.cols + this.surface.count;
    requireMemory(this.size, 'Use a coarser mesh');
    this.#source = this.surface.source(order);
  }

  /** The part of the matrix that no impedance touches. */
  async blocks(k: number): Promise<DenseMatrix> {
    return taken(await native().helmholtzBlocksAsync(this.#source, k));
  }

  zones<T>(impedance: Impedance<T>): Zone<T>[] {
    const { surface, size } = this;
    const listed = Array.isArray(impedance);
    const zones = (listed ? impedance : [{ value: impedance }]) as (Part & { value: T })[];
    for (const [z, zone] of zones.entries()) checkKeys(`impedance[${z}]`, zone, [...PART_KEYS, 'value']);
    const owners = ownersOf('impedance', zones, surface.mesh, surface.cells);
    const bare = owners.indexOf(-1);
    if (bare >= 0)
      throw new ReductaError('INVALID_INPUT', `${surface.describe(bare * surface.perCell)} is in no zone of impedance`);
    return zones.map(({ value }, z) => {
      const own = [...Array(surface.count).keys()].filter((t) => owners[Math.floor(t / surface.perCell)] === z);
      const pressure = gathered(size, size, (add) => {
        for (const t of own) {
          for (let at = 0; at < 9; at++)
            add(
              surface.triangles[3 * t + (at % 3)],
              surface.triangles[3 * t + Math.floor(at / 3)],
              surface.area(t) / (at % 4 === 0 ? 6 : 12),
            );
        }
      });
      const velocity = gathered(size, size, (add) => {
        for (const t of own) add(surface.nodes.cols + t, surface.nodes.cols + t, surface.area(t));
      });
      return { place: listed ? `impedance[${z}].value` : 'impedance', value, pressure, velocity };
    });
  }

  scatterer(zones: readonly Zone<Scalar>[]): Scatterer {
    const { surface, size } = this;
    const rule = quadrature('triangle', 4);
    const { points, weights: areas } = surface.sites(rule);
    const weights = gathered(4 * points.cols, size, (add) => {
      for (const [p, weight] of areas.entries()) {
        const [t, [u, v]] = [Math.floor(p / rule.points.length), rule.points[p % rule.points.length]];
        add(4 * p, surface.nodes.cols + t, -weight);
        for (const [axis, part] of surface.normal(t).entries())
          for (const [a, share] of [1 - u - v, u, v].entries())
            add(4 * p + 1 + axis, surface.triangles[3 * t + a], weight * share * part);
      }
    });
    const wave = (k: number, direction: Vector3, factor: number): Scalar[] => [
      factor,
      ...direction.map((part) => ({ re: 0, im: factor * k * part })),
    ];
    const assemble = async (k: number): Promise<DenseMatrix> => {
      const factors = zones.flatMap(({ value }) => [
        dividedBy({ re: 0, im: -k / 2 }, value),
        times({ re: 0, im: -0.5 / k }, value),
      ]);
      const local = toComplex(
        linearCombination(
          factors,
          zones.flatMap(({ pressure, velocity }) => [pressure, velocity]),
        ),
      );
      const matrix = await this.blocks(k);
      for (let j = 0; j < size; j++) {
        for (let at = 2 * local.colStart[j]; at < 2 * local.colStart[j + 1]; at++)
          matrix.data[2 * (j * size + local.rowIndex[at >> 1]) + (at & 1)] += local.data[at];
      }
      return matrix;
    };
    return new Scatterer({
      ...{ size, assemble, dimension: 3, polarized: false, diameter: diameterOf(surface.nodes.data) },
      source: { points, weights, amplitudes: (k, direction) => wave(k, direction, 1) },
      receiver: { points, weights, amplitudes: (k, direction) => wave(-k, direction, 1 / (4 * Math.PI)) },
    });
  }
}

export function checkImpedance(place: string, value: unknown): Scalar {
  const number = typeof value === 'number' || isRecord(value) ? (value as Scalar) : NaN;
  if (modulus(number) > 0 && modulus(number) < Infinity && realPart(number) >= 0) return number;
  throw invalid(place, 'a finite number or { re, im } that is not zero and has no negative real part', value);
}

/** A body that reflects and absorbs sound. */
export function acousticScatterer(mesh: Mesh, options: AcousticOptions): Scatterer {
  checkKeys('the options of acousticScatterer', options, ['impedance', 'quadrature']);
  const space = new HelmholtzSpace(mesh, options.quadrature);
  const zones = space.zones(options.impedance);
  for (const { place, value } of zones) checkImpedance(place, value);
  return space.scatterer(zones);
}
