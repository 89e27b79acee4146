// The ways to make nonlinear terms cheap. Each says which long vector is interpolated, and what an interpolant of it becomes.
import type { Interpolant } from '../../interpolation/interpolant.js';
import {
  type DenseMatrix,
  denseMatrix,
  type Matrix,
  pickColumns,
  pickRows,
  resized,
  toDense,
} from '../../linalg/matrix.js';
import { linearCombination, multiplyAsync, transpose } from '../../linalg/products.js';
import { range } from '../../linalg/sparse.js';
import { restrict } from '../../models/dirichlet.js';
import type { Pointwise } from '../../models/pointwise.js';
import type { EvolutionSystem } from '../../models/time/evolution-system.js';
import { native } from '../../native/addon.js';
import { print } from '../../parameters/print.js';
import { taken } from '../../parameters/spatial-formula.js';
import type { StoredFunction, TransientData } from './transient-data.js';

export interface HyperTerm {
  readonly sampled: StoredFunction;
  /** Takes the values at its leading points to the weights of the images. Without it each of the images has one point. */
  readonly kept?: DenseMatrix;
  /** Takes the values at all points to what the next terms of the interpolant would add to those. */
  readonly omitted?: DenseMatrix;
}

/** The part's share of the equation is a combination of the `images`, which are on the free unknowns. */
export interface HyperPiece {
  readonly images: Matrix;
  readonly terms: readonly HyperTerm[];
  readonly coefficient?: TransientData['residuals']['coefficients'][number];
}

export interface HyperPart {
  readonly place: string;
  readonly rows: number;
  /** Whether a piece needs the pivots that follow an interpolant. */
  readonly estimated: boolean;
  values(points: Float64Array, fields: DenseMatrix): Promise<DenseMatrix>;
  /** `trial` has the basis and the lifting, on all unknowns. */
  piece(interpolant: Interpolant, trial: DenseMatrix): Promise<HyperPiece>;
}

export async function sampledAt(pointwise: Pointwise, points: Int32Array, trial: DenseMatrix): Promise<StoredFunction> {
  const { place, function: g, sites, arguments: args } = pointwise.term;
  return {
    ...('op' in g ? { place, expression: print(g), stencil: false } : { place: g.place, stencil: g.stencil }),
    ...{ sites: sites.names, arguments: args },
    samples: await pointwise.sample(trial, points),
    fixed: pickColumns(sites.coordinates, points),
  };
}

const valuesOf = async (term: Pointwise, points: Float64Array, fields: DenseMatrix): Promise<DenseMatrix> =>
  taken(await term.values(points, fields));

/** The sum of the terms, on the free unknowns. */
export async function imagesOf(
  terms: readonly Pointwise[],
  system: EvolutionSystem,
  points: Float64Array,
  fields: DenseMatrix,
): Promise<DenseMatrix> {
  const images: DenseMatrix[] = [];
  for (const term of terms) images.push(await term.weigh(await valuesOf(term, points, fields)));
  return restrict(
    linearCombination(
      images.map(() => 1),
      images,
    ),
    system.unknowns,
  );
}

const fitOf = ({ fit, data }: Interpolant): DenseMatrix => resized(fit, data.basis.cols, fit.cols);

/** The function of one term, at its own points. */
export function partOfTerm(term: Pointwise, system: EvolutionSystem): HyperPart {
  return {
    ...{ place: term.term.place, rows: term.term.weight.cols, estimated: true },
    values: (points, fields) => valuesOf(term, points, fields),
    piece: async (interpolant, trial) => ({
      images: restrict(await term.weigh(interpolant.data.basis), system.unknowns),
      terms: [
        {
          sampled: await sampledAt(term, Int32Array.of(...interpolant.points, ...interpolant.extraPoints), trial),
          kept: fitOf(interpolant),
          omitted: interpolant.omitted,
        },
      ],
    }),
  };
}

/**
 * The sum of all terms, at some of the unknowns, each of which reads its stencil: Drohmann, Haasdonk and Ohlberger, "Reduced
 * basis approximation for nonlinear parametrized evolution equations based on empirical operator interpolation", 2010.
 */
export function partOfOperator(terms: readonly Pointwise[], system: EvolutionSystem): HyperPart {
  const byRow = terms.map(({ term }) => transpose(term.weight));
  return {
    ...{ place: 'the nonlinear operator', rows: system.size, estimated: true },
    values: (points, fields) => imagesOf(terms, system, points, fields),
    async piece(interpolant, trial) {
      const rows = Int32Array.of(...interpolant.points, ...interpolant.extraPoints).map(
        (row) => system.unknowns?.free[row] ?? row,
      );
      const own = terms.map(async (term, k): Promise<HyperTerm> => {
        const { colStart, rowIndex } = byRow[k];
        const readBy = (some: Int32Array): Int32Array =>
          Int32Array.from(
            new Set([...some].flatMap((row) => [...rowIndex.subarray(colStart[row], colStart[row + 1])])),
          );
        const [leading, points] = [readBy(rows.subarray(0, interpolant.points.length)).length, readBy(rows)];
        const sorted = points.toSorted();
        const weights = transpose(
          pickRows(
            toDense(native().sparseSubmatrix(byRow[k], sorted, rows)),
            points.map((point) => sorted.indexOf(point)),
          ),
        );
        return {
          sampled: await sampledAt(term, points, trial),
          kept: await multiplyAsync(fitOf(interpolant), resized(weights, interpolant.points.length, leading)),
          omitted: await multiplyAsync(interpolant.omitted, weights),
        };
      });
      return { images: interpolant.data.basis, terms: await Promise.all(own) };
    },
  };
}

/** Galerkin projection, which keeps every point. */
export async function wholePiece(
  term: Pointwise,
  { unknowns }: EvolutionSystem,
  trial: DenseMatrix,
): Promise<HyperPiece> {
  const { weight } = term.term;
  return {
    images: unknowns ? native().sparseSubmatrix(weight, unknowns.free, range(weight.cols)) : weight,
    terms: [{ sampled: await sampledAt(term, range(weight.cols), trial) }],
  };
}

/** What the values at a term's points add to `tested`, which has a column for each image of its piece. */
export async function weightsOf(
  tested: DenseMatrix,
  { kept, omitted }: HyperTerm,
): Promise<{ kept: DenseMatrix; omitted: DenseMatrix }> {
  return {
    kept: kept ? await multiplyAsync(tested, kept) : tested,
    omitted: omitted ? await multiplyAsync(tested, omitted) : denseMatrix(0, 0),
  };
}
