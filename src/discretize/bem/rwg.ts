// Perfect conductors on triangles, with the functions of Rao, Wilton and Glisson: one for each edge between two triangles.
import { checkChoice, checkKeys } from '../../core/check.js';
import { ReductaError } from '../../core/errors.js';
import type { DenseMatrix, SparseMatrix } from '../../linalg/matrix.js';
import { gathered } from '../../linalg/sparse.js';
import { native } from '../../native/addon.js';
import type { Mesh } from '../fem/mesh.js';
import { quadrature } from '../fem/quadrature.js';
import { EQUATIONS } from './choices.js';
import { radiated, requireMemory, Scatterer } from './scatterer.js';
import { Surface } from './surface.js';
import { cross3, diameterOf, minus3, scaled3, type Vector3, vectorAt } from './vectors.js';

export interface RwgOptions {
  /** The default is `'cfie'` on a closed surface, where the EFIE has resonances, and `'efie'` on an open one. */
  equation?: (typeof EQUATIONS)[number];
  /** Gauss points along each axis of a singular integral, from 4, the default, to 12. The other rules rise with it. */
  quadrature?: number;
}

const MAGNETIC_SHARE = 0.5;

export class RwgSpace {
  readonly size: number;
  /** For each side of each triangle: its unknown or −1, and the factor of x − corner in its function. */
  readonly edges: Int32Array;
  readonly scales: Float64Array;
  readonly points: DenseMatrix;
  readonly weights: Float64Array;

  constructor(readonly surface: Surface) {
    const { partners } = surface;
    let size = 0;
    this.edges = partners.map(() => -1);
    for (const [side, partner] of partners.entries())
      if (partner > side) this.edges[side] = this.edges[partner] = size++;
    if (size === 0)
      throw new ReductaError('INVALID_INPUT', 'no two triangles of the mesh share an edge, so no current can flow');
    requireMemory(size, 'Use a coarser mesh');
    this.size = size;
    this.scales = Float64Array.from(
      partners,
      (partner, side) =>
        (Math.sign(partner - side) * surface.sideLength(side)) / (2 * surface.area(Math.floor(side / 3))),
    );
    ({ points: this.points, weights: this.weights } = surface.sites(quadrature('triangle', 4)));
  }

  /** For each point `parts` rows, which hold what `use` makes of each function's value there, the normal and the weight. */
  sampled(parts: number, use: (value: Vector3, normal: Vector3, weight: number) => readonly number[]): SparseMatrix {
    const { surface, points } = this;
    const each = points.cols / surface.count;
    return gathered(parts * points.cols, this.size, (add) => {
      for (let t = 0; t < surface.count; t++) {
        const normal = surface.normal(t);
        for (const [a, corner] of surface.corners(t).entries()) {
          for (let p = t * each; p < (t + 1) * each && this.edges[3 * t + a] >= 0; p++) {
            const value = scaled3(this.scales[3 * t + a], minus3(vectorAt(points.data, 3 * p), corner));
            for (const [part, entry] of use(value, normal, this.weights[p]).entries())
              add(parts * p + part, this.edges[3 * t + a], entry);
          }
        }
      }
    });
  }

  /** A row for each triangle, with the divergence times the root of its area. */
  divergences(): SparseMatrix {
    return gathered(this.surface.count, this.size, (add) => {
      for (const [side, edge] of this.edges.entries()) {
        const t = Math.floor(side / 3);
        if (edge >= 0) add(t, edge, 2 * this.scales[side] * Math.sqrt(this.surface.area(t)));
      }
    });
  }

  scatterer({ equation: given, quadrature: order = 4 }: RwgOptions): Scatterer {
    const { surface, points, size, edges, scales } = this;
    const equation = checkChoice('equation', given ?? (surface.partners.includes(-1) ? 'efie' : 'cfie'), EQUATIONS);
    if (equation === 'cfie') surface.requireClosed('the CFIE', 'Close it, or use the EFIE');
    const [source, share] = [surface.source(order), equation === 'cfie' ? MAGNETIC_SHARE : 0];
    return new Scatterer({
      ...{ size, dimension: 3, polarized: true, diameter: diameterOf(surface.nodes.data) },
      assemble: (k) => native().combinedFieldAsync(source, edges, scales, k, share),
      source: {
        points,
        weights: this.sampled(6, (value, normal, weight) => [
          ...scaled3((1 - share) * weight, value),
          ...scaled3(share * weight, cross3(value, normal)),
        ]),
        amplitudes: (_, direction, polarization) => [...polarization, ...cross3(direction, polarization)],
      },
      receiver: {
        points,
        weights: this.sampled(3, (value, _, weight) => scaled3(weight, value)),
        amplitudes: (k, _, polarization) => radiated(k, polarization),
      },
    });
  }
}

/** A perfect conductor. The unknowns are the currents across the edges, times the impedance of free space. */
export function rwgScatterer(mesh: Mesh, options: RwgOptions = {}): Scatterer {
  checkKeys('the options of rwgScatterer', options, ['equation', 'quadrature']);
  return new RwgSpace(new Surface(mesh)).scatterer(options);
}
