// The logarithmic norm of the nonlinear terms' Jacobian, cheaply: the Jacobian is interpolated, and its top eigenvalue is
// sought among the top eigenvectors of training. Wirtz, Sorensen and Haasdonk, "A posteriori error estimation for DEIM reduced
// nonlinear dynamical systems", 2014. The Jacobian is linear in the slopes of the terms, so those are what is interpolated,
// each scaled by the size of the entries that it makes.
import { StreamingPod } from '../../basis/pod.js';
import { hermitianPart } from '../../certify/hermitian-parts.js';
import { hasCode } from '../../core/errors.js';
import type { Resource } from '../../core/resources.js';
import { pivotsOfModes } from '../../interpolation/deim.js';
import { Interpolant } from '../../interpolation/interpolant.js';
import { eigenpairsAsync } from '../../linalg/eigensolvers.js';
import { columns, type DenseMatrix, denseMatrix, type SparseMatrix } from '../../linalg/matrix.js';
import { linearCombination, multiplyAsync, sparseSumAsync, transpose } from '../../linalg/products.js';
import type { Pointwise } from '../../models/pointwise.js';
import { native } from '../../native/addon.js';
import { sampledAt } from './hyper-parts.js';
import type { TransientSettings } from './options.js';
import type { TransientSetting } from './setting.js';
import type { SnapshotBlock } from './snapshots.js';
import type { TransientData } from './transient-data.js';

function columnSizes({ cols, colStart, data }: SparseMatrix): Float64Array {
  return Float64Array.from({ length: cols }, (_, j) => Math.hypot(...data.subarray(colStart[j], colStart[j + 1])));
}

export class JacobianSpectrum implements Resource {
  /** For the slopes of one term after another, each with one argument after another. */
  readonly #scales: Float64Array;
  readonly #starts: number[] = [0];
  readonly #slopes: StreamingPod;
  readonly #vectors: StreamingPod;

  constructor(
    private readonly terms: readonly Pointwise[],
    private readonly setting: TransientSetting,
    private readonly settings: TransientSettings,
  ) {
    const scales = terms.flatMap(({ term: { weight, samples } }, k) => {
      const sizes = columnSizes(weight);
      this.#starts.push(this.#starts[k] + samples.length * weight.cols);
      return samples.flatMap((sample) => [...columnSizes(transpose(sample)).map((size, p) => size * sizes[p])]);
    });
    this.#scales = Float64Array.from(scales);
    this.#slopes = new StreamingPod(scales.length, false, undefined, 0, settings.estimator.jacobianTerms);
    this.#vectors = new StreamingPod(setting.system.size, false, setting.norm.matrix, 0, settings.estimator.subspace);
  }

  async observe({ steps, points, fields }: SnapshotBlock): Promise<void> {
    const { scope, evolution } = this.setting.system;
    const { stride, estimator } = this.settings;
    const every = stride * Math.max(1, Math.floor(evolution.time.steps / stride / estimator.samples));
    for (const [j, step] of steps.entries()) {
      if (step % every !== 0) continue;
      const slopes = new Float64Array(this.#scales.length);
      for (const [k, term] of this.terms.entries()) {
        const { data, rows } = await term.linearized(scope.space.slice(points, j), columns(await fields(), j));
        slopes.set(data.subarray(rows), this.#starts[k]);
      }
      if (!slopes.every(Number.isFinite) || slopes.every((slope) => slope === 0)) continue;
      await this.#slopes.stream(
        denseMatrix(
          slopes.length,
          1,
          slopes.map((slope, k) => slope * this.#scales[k]),
        ),
      );
      try {
        const options = { which: 'lowest', count: 1, product: this.setting.norm.matrix, tolerance: 1e-6 } as const;
        await this.#vectors.stream((await eigenpairsAsync(await this.#symmetricPart(slopes), options)).vectors);
      } catch (error) {
        // Eigenvectors of a tight cluster are hard to tell apart, and other states have others.
        if (!hasCode(error, 'NOT_CONVERGED')) throw error;
      }
    }
  }

  async data(trial: DenseMatrix): Promise<TransientData['growth']['jacobians']> {
    const [{ modes }, { modes: space }] = [await this.#slopes.current(), await this.#vectors.current()];
    if (space.cols === 0) return [];
    const { basis, fit, points } = new Interpolant({
      ...(await pivotsOfModes(modes, modes.cols, 'deim')),
      size: modes.cols,
    });
    const cardinal = await multiplyAsync(basis, fit);
    const small: Float64Array[] = [];
    for (const [m, point] of points.entries()) {
      const slopes = columns(cardinal, m).data.map(
        (value, k) => (this.#scales[k] && value / this.#scales[k]) * this.#scales[point],
      );
      const projected = await multiplyAsync(
        space,
        await multiplyAsync(await this.#symmetricPart(slopes), space),
        'transpose',
      );
      small.push(linearCombination([-1], [projected]).data);
    }
    return Promise.all(
      this.terms.map(async (term, k) => {
        const [count, first] = [term.term.weight.cols, this.#starts[k]];
        const own = [...points.entries()].filter(([, point]) => point >= first && point < this.#starts[k + 1]);
        const sites = [...new Set(own.map(([, point]) => (point - first) % count))];
        const matrices = denseMatrix(space.cols ** 2, sites.length * term.term.arguments.length);
        for (const [m, point] of own)
          columns(
            matrices,
            Math.floor((point - first) / count) * sites.length + sites.indexOf((point - first) % count),
          ).data.set(small[m]);
        return { ...(await sampledAt(term, Int32Array.from(sites), trial)), matrices };
      }),
    );
  }

  dispose(): void {
    this.#slopes.dispose();
    this.#vectors.dispose();
  }

  async #symmetricPart(slopes: Float64Array): Promise<SparseMatrix> {
    const parts = this.terms.map((term, k) =>
      term.jacobian(
        denseMatrix(
          term.term.weight.cols,
          term.term.arguments.length,
          slopes.subarray(this.#starts[k], this.#starts[k + 1]),
        ),
      ),
    );
    const [jacobian, free] = [
      await sparseSumAsync(
        parts.map(() => 1),
        await Promise.all(parts),
      ),
      this.setting.system.unknowns?.free,
    ];
    return hermitianPart(free ? native().sparseSubmatrix(jacobian, free, free) : jacobian);
  }
}
