// A parametric eigenproblem as a user writes it, and after its definition has been checked.
import { checkInteger, checkKeys, checkNonNegative } from '../core/check.js';
import { modulus } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import { entry, type Matrix, type SparseMatrix, shapeOf, type Vector } from '../linalg/matrix.js';
import { range } from '../linalg/sparse.js';
import { native } from '../native/addon.js';
import { isReal } from '../parameters/formula.js';
import type { ParameterRange } from '../parameters/space.js';
import type { AffineSystem, OperatorTerm } from './affine-system.js';
import type { MatrixTerm } from './definition.js';
import { eliminateDirichlet, readFixedDofs } from './dirichlet.js';
import { DefinitionReader } from './read-definition.js';

export interface EigenDefinition<P extends string = string> {
  readonly parameters: Readonly<Record<P, ParameterRange>>;
  /** A(μ) = Σ coefficient · matrix, with real coefficients and Hermitian matrices. */
  readonly operator: readonly MatrixTerm<NoInfer<P>>[];
  /** M(μ), in the same form. It must be positive definite. */
  readonly mass: readonly MatrixTerm<NoInfer<P>>[];
  /** How many of the lowest pairs are wanted. The default is 1. A cluster at the end adds its other members. */
  readonly count?: number;
  /** Neighbouring eigenvalues within this relative distance are a cluster. The default is 1e-3. */
  readonly clusterGap?: number;
  /** Unknowns that are held at zero. */
  readonly dirichlet?: {
    readonly dofs: Vector;
    /** The number of the first unknown. The default is 0. */
    readonly base?: 0 | 1;
  };
  /** A matrix C with independent rows and a column for each unknown. Eigenvectors satisfy C u = 0. */
  readonly constraint?: Matrix;
}

/** Its `operator` is the pencil: the terms of A, and then those of M. It has no load and no outputs. */
export interface EigenSystem extends AffineSystem {
  /** How many of the terms are A's. */
  readonly operatorTerms: number;
  readonly constraint?: SparseMatrix;
  /** The number of eigenvalues. */
  readonly dimension: number;
  readonly count: number;
  readonly clusterGap: number;
}

function hermitianTerms(reader: DefinitionReader, name: string, terms: readonly MatrixTerm[]): OperatorTerm[] {
  return reader.terms(name, terms, ['matrix'], (term, place, coefficient) => {
    const matrix = reader.square(`${place}.matrix`, term.matrix);
    if (!native().isHermitian(matrix, 1e-10))
      throw new ReductaError('INVALID_INPUT', `${place}.matrix is not symmetric (Hermitian)`);
    if (!isReal(coefficient.formula, 'real'))
      throw new ReductaError('INVALID_INPUT', `${coefficient.place} must be real`);
    return { coefficient, matrix };
  });
}

/** On the free unknowns, without the rows that those leave empty. */
function freeConstraint(constraint: SparseMatrix, { lifting, size }: AffineSystem): SparseMatrix | undefined {
  const free = lifting?.free ?? range(size);
  const whole = native().sparseSubmatrix(constraint, range(constraint.rows), free);
  const used = new Set(whole.rowIndex.filter((_, k) => modulus(entry(whole, k)) > 0));
  const rows = range(whole.rows).filter((row) => used.has(row));
  if (rows.length >= size)
    throw new ReductaError('SIZE_MISMATCH', `constraint is ${shapeOf(constraint)}, and leaves no unknown free`);
  return rows.length > 0 ? native().sparseSubmatrix(whole, rows, range(size)) : undefined;
}

export function readEigenDefinition(definition: EigenDefinition): EigenSystem {
  const keys = ['parameters', 'operator', 'mass', 'count', 'clusterGap', 'dirichlet', 'constraint'];
  checkKeys('the eigenproblem', definition, keys);
  const { parameters, dirichlet } = definition;
  const reader = new DefinitionReader({ parameters });
  const operator = hermitianTerms(reader, 'operator', definition.operator);
  const mass = hermitianTerms(reader, 'mass', definition.mass);
  const given = definition.constraint === undefined ? undefined : reader.rows('constraint', definition.constraint);
  const { scope, size, complex } = reader;
  let system: AffineSystem = { scope, size, complex, operator: [...operator, ...mass], rhs: [], outputs: [] };
  if (dirichlet !== undefined) {
    checkKeys('dirichlet', dirichlet, ['dofs', 'base']);
    system = eliminateDirichlet(system, readFixedDofs(dirichlet.dofs, dirichlet.base, size), []);
  }
  const constraint = given && freeConstraint(given, system);
  const dimension = system.size - (constraint?.rows ?? 0);
  return {
    ...system,
    operatorTerms: operator.length,
    constraint,
    dimension,
    count: checkInteger('count', definition.count ?? 1, 1, dimension),
    clusterGap: checkNonNegative('clusterGap', definition.clusterGap ?? 1e-3),
  };
}
