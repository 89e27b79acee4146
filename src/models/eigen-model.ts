import { checkKeys } from '../core/check.js';
import { hasCode, located, ReductaError } from '../core/errors.js';
import { type CheckedEigenpairs, eigenpairsAsync } from '../linalg/eigensolvers.js';
import { columns, type DenseMatrix, type SparseMatrix } from '../linalg/matrix.js';
import { sparseSumAsync } from '../linalg/products.js';
import { evaluateCoefficients } from '../parameters/coefficients.js';
import type { ParameterSpace, Point } from '../parameters/space.js';
import type { OperatorTerm } from './affine-system.js';
import { embed } from './dirichlet.js';
import { type EigenDefinition, type EigenSystem, readEigenDefinition } from './eigen-system.js';
import { madeFrom } from './model-recipe.js';

/** The `count` lowest pairs, and any others of the last one's cluster. */
export interface EigenSolution {
  values: Float64Array;
  /** On all unknowns, and orthonormal in the mass. */
  vectors: DenseMatrix;
  /** An eigenvalue lies within this distance of each value. */
  residuals: Float64Array;
}

/** Pairs on the free unknowns. Those after the `wanted` ones are their nearest neighbours. */
export interface Modes extends CheckedEigenpairs {
  wanted: number;
}

const NEIGHBOURS = 2;

export async function pencilAt(
  { scope, operator, operatorTerms }: EigenSystem,
  point: Float64Array,
): Promise<{ operator: SparseMatrix; mass: SparseMatrix }> {
  const sum = (terms: readonly OperatorTerm[]): Promise<SparseMatrix> => {
    const coefficients = terms.map((term) => term.coefficient);
    return sparseSumAsync(
      Array.from(evaluateCoefficients(scope, coefficients, false, point).data),
      terms.map((term) => term.matrix),
    );
  };
  return { operator: await sum(operator.slice(0, operatorTerms)), mass: await sum(operator.slice(operatorTerms)) };
}

export async function lowestModes(system: EigenSystem, point: Float64Array): Promise<Modes> {
  const { constraint, dimension, clusterGap } = system;
  const { operator, mass } = await pencilAt(system, point);
  try {
    for (let count = system.count + NEIGHBOURS; ; count *= 2) {
      const pairs = await eigenpairsAsync(operator, { count: Math.min(count, dimension), product: mass, constraint });
      const { values, residuals } = pairs;
      // Zero eigenvalues have no relative distance: they differ by rounding errors, as their residuals do.
      const joins = (j: number): boolean =>
        values[j] - values[j - 1] <= clusterGap * Math.abs(values[j - 1]) + 100 * (residuals[j] + residuals[j - 1]);
      let wanted = system.count;
      while (wanted < values.length && joins(wanted)) wanted++;
      if (wanted < values.length || wanted === dimension) return { ...pairs, wanted };
    }
  } catch (cause) {
    const where = system.scope.space.describe(point);
    if (!hasCode(cause, 'NOT_POSITIVE_DEFINITE')) throw located(`the eigenproblem at ${where}`, cause);
    throw new ReductaError('NOT_POSITIVE_DEFINITE', `the mass is not positive definite at ${where}`, { cause });
  }
}

/** A full-order eigenproblem A(μ) u = λ M(μ) u in which A and M are sums of fixed terms with coefficients in μ. */
export class EigenModel<P extends string = string> {
  readonly kind = 'eigen';
  readonly parameters: ParameterSpace<P>;
  /** The number of unknowns, prescribed ones included. */
  readonly size: number;
  readonly count: number;
  readonly complex: boolean;
  /** @internal */
  readonly system: EigenSystem;

  /** @internal */
  constructor(system: EigenSystem) {
    this.system = system;
    this.parameters = system.scope.space as ParameterSpace<P>;
    this.size = system.lifting?.unknowns ?? system.size;
    this.count = system.count;
    this.complex = system.complex;
  }

  async solve(point: Point<P>, options: { extrapolate?: boolean } = {}): Promise<EigenSolution> {
    checkKeys('the options of solve', options, ['extrapolate']);
    const modes = await lowestModes(this.system, this.parameters.checked(point, options.extrapolate));
    return {
      values: modes.values.slice(0, modes.wanted),
      vectors: embed(columns(modes.vectors, 0, modes.wanted), this.system.lifting),
      residuals: modes.residuals.slice(0, modes.wanted),
    };
  }
}

/** Checks a definition. The model refers to the matrices it was given, so do not change them while it is in use. */
export function eigenModel<P extends string>(definition: EigenDefinition<P>): EigenModel<P> {
  const system = readEigenDefinition(definition as EigenDefinition);
  return madeFrom(new EigenModel(system), 'eigenModel', definition, { scope: system.scope });
}
