// Edel and Simon, "A locally adaptive non-intrusive block reduced basis method for scattering applications using the boundary
// element method", 2023. A basis spans the solutions for all angles at a few neighbouring wavenumbers.
import { at } from '../core/errors.js';
import { evenlySpaced, largestModulus } from '../linalg/arrays.js';
import { svdAsync } from '../linalg/decompositions.js';
import { columns, type DenseMatrix, joinColumns, scaledColumns, toColumn, toComplex } from '../linalg/matrix.js';
import { multiplyAsync } from '../linalg/products.js';
import { threw } from '../parameters/callbacks.js';
import { BlockSweep, type LocalModel } from './block-sweep.js';
import { ChebyshevTable } from './chebyshev.js';
import { kernelFeatures, samplesOf } from './kernel-features.js';
import { normsOf } from './krylov.js';
import { type LocalAffine, localAffine } from './local-affine.js';
import { readColumns } from './operator.js';
import { type BlockSweepOptions, SweepProblem } from './sweep-problem.js';
import { type Band, Windows } from './windows.js';

/** A basis P = snapshots · mix, while its matrices are gathered. */
interface Growing {
  readonly basis: DenseMatrix;
  readonly mix: DenseMatrix;
  readonly matrices: DenseMatrix[];
}

/** The kernels are interpolated this much more finely than their coefficients are. */
const KERNEL_SHARE = 0.1;

async function affinePart({
  options: { features },
  band,
  diameter,
  unit,
  terms,
  featureTolerance,
}: SweepProblem): Promise<LocalAffine> {
  const given = (k: number): DenseMatrix => {
    let values: unknown;
    try {
      values = features?.(k);
    } catch (cause) {
      throw threw(`features at k = ${k}`, cause);
    }
    return at(`at k = ${k}`, () => toComplex(readColumns('features', toColumn('features', values))));
  };
  const featuresAt = features
    ? given
    : (await kernelFeatures(band, diameter, unit, KERNEL_SHARE * featureTolerance)).at;
  return localAffine(featuresAt, samplesOf(band, diameter), terms, featureTolerance);
}

/** Angles are oversampled, so most of the snapshots' small directions are the noise of the solver. */
async function basisOf(snapshots: DenseMatrix, tolerance: number): Promise<Growing> {
  const scales = normsOf(snapshots).map((norm) => (norm > 0 ? 1 / norm : 0));
  const { u, values, v } = await svdAsync(scaledColumns(snapshots, scales));
  const rank = values.filter((value) => value > tolerance * values[0]).length;
  const mix = scaledColumns(
    columns(v, 0, rank),
    values.map((value) => 1 / value),
  );
  return {
    basis: columns(u, 0, rank),
    mix: { ...mix, data: mix.data.map((value, k) => value * scales[(k >> 1) % mix.rows]) },
    matrices: [],
  };
}

async function finished(
  problem: SweepProblem,
  { basis, matrices }: Growing,
  part: Band,
  firstNode: number,
): Promise<LocalModel> {
  const { angle, diameter, outputNames } = problem;
  const degree = (phases: number): number => Math.ceil(phases + 3 * Math.cbrt(phases)) + 8;
  const counts = [
    degree(((part.max - part.min) * diameter) / 4),
    degree(((angle.max - angle.min) * (part.max * diameter + 2)) / 4),
  ] as const;
  // By symmetry a projection may be nothing but rounding, so the size of the vectors themselves is the scale.
  const tableOf = async (output?: string): Promise<ChebyshevTable> =>
    ChebyshevTable.fit(
      output === undefined ? 'rhs' : `outputs.${output}`,
      async (k, angles) =>
        multiplyAsync(basis, await problem.columns(k, angles, output), output === undefined ? 'adjoint' : 'transpose'),
      [part, angle],
      counts,
      largestModulus(
        normsOf(
          await problem.columns(part.max, evenlySpaced(angle.min, angle.max, angle.min < angle.max ? 3 : 1), output),
        ),
      ) / 100,
    );
  const [rhs, outputs] = [await tableOf(), [] as ChebyshevTable[]];
  for (const name of outputNames) outputs.push(await tableOf(name));
  const flat = joinColumns(matrices.map((matrix) => ({ ...matrix, rows: matrix.rows * matrix.cols, cols: 1 })));
  return { basis, firstNode, matrices: flat, rhs, outputs };
}

/** Builds a model that answers for any wavenumber and angle in their ranges, from whole solves and products alone. */
export async function blockSweep<O extends string = never>(options: BlockSweepOptions<O>): Promise<BlockSweep<O>> {
  const problem = new SweepProblem(options);
  const { band, angle, wavenumbers, localWavenumbers, rankTolerance } = problem;
  const affine = await affinePart(problem);
  const { nodes, width } = affine.windows;
  const bases = new Windows([...evenlySpaced(band.min, band.max, wavenumbers)], localWavenumbers, band);
  const needs = Array.from({ length: bases.count }, (_, r) => {
    const { min, max } = bases.partOf(r);
    return { first: affine.windows.at(min), last: affine.windows.at(max) + width - 1 };
  });
  const [snapshots, growing, models]: [DenseMatrix[], Map<number, Growing>, LocalModel[]] = [[], new Map(), []];
  const offsetOf = (frequency: number): number =>
    snapshots.slice(0, frequency).reduce((sum, { cols }) => sum + cols, 0);
  let [products, done] = [0, 0];
  const step = (): void => options.onProgress?.({ done: ++done, total: wavenumbers + nodes.length });

  // Each matrix is applied once, to the snapshots of all bases that need it.
  for (let node = 0; node < nodes.length && !options.signal?.aborted; node++) {
    const users = [...needs.keys()].filter((r) => needs[r].first <= node && node <= needs[r].last);
    const [first, end] = [users[0], users[users.length - 1] + localWavenumbers];
    while (snapshots.length < end && !options.signal?.aborted) {
      const k = bases.nodes[snapshots.length];
      snapshots.push(await problem.solutions(k, evenlySpaced(angle.min, angle.max, problem.anglesAt(k))));
      step();
    }
    if (snapshots.length < end) break;
    const images = await problem.images(nodes[node], joinColumns(snapshots.slice(first, end)));
    products += images.cols;
    for (const r of users) {
      const own =
        growing.get(r) ?? (await basisOf(joinColumns(snapshots.slice(r, r + localWavenumbers)), rankTolerance));
      growing.set(r, own);
      const ofSnapshots = columns(
        images,
        offsetOf(r) - offsetOf(first),
        offsetOf(r + localWavenumbers) - offsetOf(first),
      );
      own.matrices.push(await multiplyAsync(await multiplyAsync(own.basis, ofSnapshots, 'adjoint'), own.mix));
      if (node < needs[r].last) continue;
      models.push(await finished(problem, own, bases.partOf(r), needs[r].first));
      growing.delete(r);
    }
    step();
  }
  return new BlockSweep(problem, affine, bases, models, { solves: offsetOf(snapshots.length), products });
}
