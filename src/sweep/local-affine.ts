// If A(k) is a combination of features σ(k), then σ(k) ≈ Σ θ_q σ(k_q) gives A(k) ≈ Σ θ_q A(k_q). Only a few nodes near k take
// part, however wide the band.
import { greedy } from '../basis/greedy.js';
import { largestModulus } from '../linalg/arrays.js';
import { type Qr, qr } from '../linalg/decompositions.js';
import { solveOnce } from '../linalg/factorization.js';
import { type DenseMatrix, joinColumns, pickColumns } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { difference, normsOf } from './krylov.js';
import { Windows } from './windows.js';

export interface LocalAffine {
  readonly windows: Windows;
  /** The largest distance of σ from the span at its window's nodes. */
  readonly error: number;
  /** The weights of the nodes of the window at k. */
  weights(k: number): DenseMatrix;
}

/** Below this share of the features, a further node in a window would add only round-off. */
const DEPENDENT = 1e-12;

/** The first nodes are chosen for the whole band, and the others where the nearest `terms` of them do worst. */
export async function localAffine(
  features: (k: number) => DenseMatrix,
  samples: Float64Array,
  terms: number,
  tolerance: number,
): Promise<LocalAffine> {
  const table = joinColumns(Array.from(samples, features));
  const band = { min: samples[0], max: samples[samples.length - 1] };
  const chosen = [normsOf(table).indexOf(largestModulus(normsOf(table)))];
  const layout = (): { windows: Windows; factors: Qr[] } => {
    const windows = new Windows(
      chosen.map((at) => samples[at]),
      Math.min(terms, chosen.length),
      band,
    );
    const factors = Array.from({ length: windows.count }, (_, w) =>
      qr(pickColumns(table, chosen.slice(w, w + windows.width))),
    );
    return { windows, factors };
  };
  const surrogate = {
    get size() {
      return chosen.length;
    },
    async worst() {
      const { windows, factors } = layout();
      const owners = samples.map((k) => windows.at(k));
      const errors = factors.flatMap(({ q }, w) => {
        const served = pickColumns(
          table,
          [...owners.keys()].filter((at) => owners[at] === w),
        );
        return [...normsOf(difference(served, multiply(q, multiply(q, served, 'adjoint'))))];
      });
      const bound = largestModulus(Float64Array.from(errors));
      return { bound, at: errors.indexOf(bound) };
    },
    async enrich({ at }: { at: number }) {
      if (chosen.includes(at)) return false;
      chosen.push(at);
      chosen.sort((a, b) => a - b);
      return true;
    },
  };
  const floor = DEPENDENT * largestModulus(normsOf(table));
  const { history } = await greedy<{ bound: number; at: number }>(surrogate, {
    tolerance: Math.max(tolerance, floor),
    maxSize: samples.length,
  });
  const { windows, factors } = layout();
  return {
    windows,
    error: history[history.length - 1].bound,
    weights(k) {
      const { q, r } = factors[windows.at(k)];
      return solveOnce(r, multiply(q, features(k), 'adjoint'));
    },
  };
}
