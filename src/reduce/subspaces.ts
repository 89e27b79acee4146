// Primal and dual bases from two coarse spaces, with bounds on a fine one that contains both: Chen, Hesthaven, Maday and
// Rodríguez, "Certified reduced basis methods and output bounds for the harmonic Maxwell's equations", 2010.
import { checkChoice, checkKeys } from '../core/check.js';
import type { Scalar } from '../core/complex.js';
import { atAsync, ReductaError } from '../core/errors.js';
import {
  checkFinite,
  checkMatrix,
  type DenseMatrix,
  type Matrix,
  type SparseMatrix,
  shapeOf,
} from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { range, toSparse } from '../linalg/sparse.js';
import type { AffineSystem } from '../models/affine-system.js';
import { checkModel, type Model } from '../models/model.js';
import { native } from '../native/addon.js';
import type { Point } from '../parameters/space.js';
import { adjointSystem } from './dual.js';
import { type ReduceOptions, readOptions } from './options.js';
import { type Reduction, trained } from './reduce.js';

export interface SubspaceOptions<P extends string = string, O extends string = string>
  extends Pick<
    ReduceOptions<P>,
    'tolerance' | 'maxSize' | 'training' | 'seed' | 'stability' | 'projection' | 'signal' | 'onProgress'
  > {
  /** Matrices whose columns span each space within the model's. */
  primal: Matrix;
  dual: Matrix;
  /** The linear output for which the dual problem is solved. */
  output: O;
}

export interface SubspaceReduction<P extends string = string, O extends string = string, S extends Scalar = Scalar>
  extends Reduction<P, O, S> {
  /** The output, with the product of the residuals in the coarse spaces alone. That leaves out the errors of those spaces. */
  estimate(point: Point<P>): { value: S; bound: number; guarantee: 'estimated' };
}

function readSpan(place: string, given: Matrix, { size, lifting }: AffineSystem): SparseMatrix {
  const span = toSparse(checkMatrix(place, given));
  const unknowns = lifting?.unknowns ?? size;
  checkFinite(place, span);
  if (span.rows !== unknowns || span.complex)
    throw new ReductaError(
      'SIZE_MISMATCH',
      `${place} must be real with ${unknowns} rows, but is ${span.complex ? 'complex' : shapeOf(span)}`,
    );
  if (!lifting) return span;
  // Functions that reach a prescribed unknown are not in the model's space.
  const free = new Set(lifting.free);
  const inside = range(span.cols).filter((j) =>
    span.rowIndex.subarray(span.colStart[j], span.colStart[j + 1]).every((row) => free.has(row)),
  );
  return native().sparseSubmatrix(span, lifting.free, inside);
}

function restricted(system: AffineSystem, span: SparseMatrix): AffineSystem {
  const projected = (matrix: SparseMatrix): SparseMatrix => multiply(span, multiply(matrix, span), 'transpose');
  const { scope, complex, norm } = system;
  return {
    ...{ scope, complex, size: span.cols, outputs: [] },
    operator: system.operator.map((term) => ({ ...term, matrix: projected(term.matrix) })),
    rhs: system.rhs.map((term) => ({ ...term, vector: multiply(span, term.vector, 'transpose') })),
    norm: norm && 'matrix' in norm ? { matrix: projected(norm.matrix) } : norm,
  };
}

/** The greedies run on the coarse spaces, and the tolerance is theirs. `maxBound` is on the model's, so it includes their errors. */
export async function reduceOnSubspaces<P extends string, O extends string, S extends Scalar>(
  model: Model<P, O, S>,
  options: SubspaceOptions<NoInfer<P>, NoInfer<O>>,
): Promise<SubspaceReduction<P, O, S>> {
  const start = performance.now();
  const keys = [
    'primal',
    'dual',
    'output',
    'tolerance',
    'maxSize',
    'training',
    'seed',
    'stability',
    'projection',
    'signal',
    'onProgress',
  ];
  checkKeys('the options of reduceOnSubspaces', options, keys);
  const { system, outputNames } = checkModel(model);
  const { primal, dual, output, ...rest } = options;
  const number = outputNames.indexOf(checkChoice('output', output, outputNames));
  const [settings, adjoint] = [readOptions(rest as ReduceOptions, system), await adjointSystem(system, number)];
  if (adjoint.rhs.length === 0) throw new ReductaError('INVALID_INPUT', `the output ${output} has no linear term`);
  const spans = [readSpan('primal', primal, system), readSpan('dual', dual, system)];
  const ofPrimal = await atAsync('primal', () => trained(restricted(system, spans[0]), settings));
  const ofDual = await atAsync('dual', () => trained(restricted(adjoint, spans[1]), settings));
  const [bases, coarse] = [[] as DenseMatrix[], [ofPrimal, ofDual]];
  for (const [k, { rom }] of coarse.entries()) bases.push(multiply(spans[k], rom.stored.field?.basis as DenseMatrix));
  const whole = await trained(system, {
    ...settings,
    ...{ tolerance: 0, method: 'pod', dual: 'separate', generated: false },
    bases: { primal: bases[0], dual: bases[1], output: number },
  });
  const { reason } = coarse.find(({ converged }) => !converged) ?? ofPrimal;
  const { rom } = whole as unknown as Reduction<P, O, S>;
  const estimate: SubspaceReduction<P, O, S>['estimate'] = (point) => {
    const [first, second] = coarse.map((one) => one.rom.evaluate(point));
    const bound = first.stateBound * second.stateBound * second.stabilityBound;
    return {
      value: rom.evaluate(point).outputs[output].value,
      bound: Number.isNaN(bound) ? Infinity : bound,
      guarantee: 'estimated',
    };
  };
  return {
    ...(whole as unknown as Reduction<P, O, S>),
    ...{ reason, estimate, converged: reason === 'tolerance', seconds: (performance.now() - start) / 1000 },
    truthSolves: ofPrimal.truthSolves + ofDual.truthSolves + whole.truthSolves,
  };
}
