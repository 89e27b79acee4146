// What one sample says about the low end of the pencil's spectrum, with every inexactness on the safe side.
import type { DenseMatrix } from '../../linalg/matrix.js';
import { type LanczosRun, type LanczosSetting, lanczos, type Tridiagonal } from './lanczos.js';
import type { FactoredPencil } from './pencil.js';

/** Z ⪰ least, and Z ⪰ rest − Σ (rest − values[k]) w_k w_kᴴ for the orthonormal `vectors` w_k. */
export interface LowestSpectrum {
  readonly least: number;
  readonly vectors: readonly DenseMatrix[];
  readonly values: readonly number[];
  readonly rest: number;
}

/** Eigenvalues within this ratio count as a cluster, which is taken whole or not at all. */
const CLUSTER_RATIO = 1.3;
const LARGEST_CLUSTER = 4;
/** After so many steps the iteration has either converged or met a dense part of the spectrum. */
const PATIENCE = 25;
const CONVERGED = 1e-6;

function slackOf(tridiagonal: Tridiagonal): number {
  const { ritz, bound } = tridiagonal.end(1);
  return bound / ritz - 1;
}

/**
 * In terms of the inverse T. If T is θ along w, at most t on its complement, and w has the residual r, then for any s > 0,
 * T ⪯ (θ + r²/s) w wᴴ + (t + s)(1 − w wᴴ). Inverting turns the inequality round.
 */
function separated(runs: readonly LanczosRun[], beyond: number): Omit<LowestSpectrum, 'least'> {
  let shift = 0;
  const values = runs.map(({ tridiagonal, residual }) => {
    const { ritz } = tridiagonal.end(1);
    const own = ritz + residual * Math.sqrt(ritz / beyond) + shift;
    shift += residual * Math.sqrt(beyond / ritz);
    return 1 / own;
  });
  return { vectors: runs.map(({ vector }) => vector), values, rest: 1 / (beyond + shift) };
}

/** Locks eigenvectors until a gap opens above them. */
async function cluster(
  pencil: FactoredPencil,
  setting: LanczosSetting,
  first: LanczosRun,
): Promise<Omit<LowestSpectrum, 'least'> | undefined> {
  for (const runs = [first]; runs.length <= LARGEST_CLUSTER; ) {
    const last = runs[runs.length - 1].tridiagonal.end(1).ritz;
    if (runs.length === setting.norm.matrix.rows) return separated(runs, last);
    const inCluster = (tridiagonal: Tridiagonal): boolean => tridiagonal.end(1).ritz * CLUSTER_RATIO > last;
    const enough = (tridiagonal: Tridiagonal): boolean =>
      inCluster(tridiagonal)
        ? tridiagonal.steps >= PATIENCE || slackOf(tridiagonal) <= CONVERGED
        : slackOf(tridiagonal) <= 0.05;
    const next = await lanczos(
      setting,
      pencil.invert,
      enough,
      runs.map(({ vector }) => vector),
    );
    const { bound } = next.tridiagonal.end(1);
    if (!inCluster(next.tridiagonal)) return bound > 0 ? separated(runs, bound) : undefined;
    // A vector that converges slowly lies in a dense part of the spectrum, where no gap is to be had.
    if (next.residual > 1e-3 * last) return undefined;
    runs.push(next);
  }
  return undefined;
}

/** `accuracy` is the relative loss allowed in the least eigenvalue. With `subspace` the next ones are bounded too. */
export async function lowestSpectrum(
  pencil: FactoredPencil,
  setting: LanczosSetting,
  accuracy: number,
  subspace: boolean,
): Promise<LowestSpectrum> {
  const enough = (tridiagonal: Tridiagonal): boolean =>
    slackOf(tridiagonal) <= (tridiagonal.steps < PATIENCE ? CONVERGED : pencil.prove ? Infinity : accuracy);
  const first = await lanczos(setting, pencil.invert, enough);
  const found = subspace ? await cluster(pencil, setting, first) : undefined;
  const { ritz, bound } = first.tridiagonal.end(1);
  const least =
    (await pencil.prove?.(1 / ritz, Math.max(CONVERGED, Math.min(accuracy, bound / ritz - 1)))) ?? 1 / bound;
  return { least, ...(found ?? { vectors: [first.vector], values: [least], rest: least }) };
}
