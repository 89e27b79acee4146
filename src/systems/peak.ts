// The largest gain of a small system on the imaginary axis: Bruinsma and Steinbuch, "A fast algorithm to compute the
// H∞-norm of a transfer function matrix", 1990. Each level is first raised to a local maximum, so that few are needed.
import { modulus } from '../core/complex.js';
import { solveOnce } from '../linalg/factorization.js';
import { type DenseMatrix, identityMatrix, joinColumns } from '../linalg/matrix.js';
import { multiply, transpose } from '../linalg/products.js';
import { soonest } from '../native/addon.js';
import { added, entriesOf, gain, scaled, stacked } from './matrices.js';
import { triangularResponse } from './response.js';
import { type Triangular, triangular } from './schur-form.js';
import type { StateSpace } from './state-space.js';

export interface Peak {
  value: number;
  /** It is `Infinity` where the feed-through is the largest. */
  frequency: number;
}

const [MARGIN, MOST_LEVELS, ZOOM_POINTS] = [1e-9, 30, 8];

/** It has the eigenvalue iω where a singular value of G(iω) equals the level. */
function hamiltonian({ A, B, C, D }: Triangular, level: number): DenseMatrix {
  const [b, c, d] = [scaled(level ** -0.5, B), scaled(level ** -0.5, C), scaled(1 / level, D)];
  const damped = (x: DenseMatrix, rhs: DenseMatrix): DenseMatrix =>
    solveOnce(added(identityMatrix(x.cols), -1, multiply(x, x, 'transpose')), rhs);
  const a = added(A, 1, multiply(b, damped(d, multiply(d, c, 'transpose'))));
  return stacked([
    joinColumns([a, multiply(b, damped(d, transpose(b)))]),
    joinColumns([scaled(-1, multiply(c, damped(transpose(d), c), 'transpose')), scaled(-1, transpose(a))]),
  ]);
}

/** The best of these frequencies and their midpoints, refined between its neighbours. */
function localPeak(system: Triangular, candidates: readonly number[]): Peak {
  const sorted = [...new Set([0, ...candidates])].sort((a, b) => a - b);
  let grid = sorted.flatMap((omega, k) => [omega, (omega + (sorted[k + 1] ?? 3 * omega)) / 2]);
  for (let round = 0; ; round++) {
    const gains = triangularResponse(system, grid).map((value) => (Number.isNaN(gain(value)) ? Infinity : gain(value)));
    const k = gains.indexOf(Math.max(...gains));
    const [low, high] = [grid[k - 1] ?? grid[k], grid[k + 1] ?? grid[k]];
    if (round === 24 || high - low <= 1e-12 * high) return { value: gains[k], frequency: grid[k] };
    const inner = Array.from({ length: ZOOM_POINTS + 1 }, (_, j) => low + ((high - low) * j) / ZOOM_POINTS);
    // The gain is even, so it is flat at zero, and rounding alone would pick a frequency beside that.
    if (low === 0 && gains[k] <= gains[0] * (1 + 1e-14) && round > 4) return { value: gains[0], frequency: 0 };
    grid = [...new Set([...inner, grid[k]])].sort((a, b) => a - b);
  }
}

/** The system need not be stable. */
export async function peakOf(space: StateSpace): Promise<Peak> {
  const system = await triangular(space);
  const atPoles = localPeak(
    system,
    system.form.poles.flatMap((pole) => [Math.abs(pole.im), modulus(pole)]),
  );
  let best = atPoles.value >= gain(system.D) ? atPoles : { value: gain(system.D), frequency: Infinity };
  for (let level = 0; level < MOST_LEVELS && best.value > 0 && best.value < Infinity; level++) {
    const matrix = hamiltonian(system, best.value * (1 + MARGIN));
    // Rounding moves crossings off the axis, so every eigenvalue is taken for one.
    const { values } = await soonest('eig', 10 * matrix.rows ** 3, matrix, false);
    const found = localPeak(
      system,
      entriesOf(values).map(({ im }) => Math.abs(im)),
    );
    if (found.value <= best.value * (1 + MARGIN / 2)) break;
    best = found;
  }
  return best;
}
