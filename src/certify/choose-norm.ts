import { modulus } from '../core/complex.js';
import { ReductaError } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import { entry, type SparseMatrix } from '../linalg/matrix.js';
import { sparseSumAsync } from '../linalg/products.js';
import { diagonalMatrix } from '../linalg/sparse.js';
import { type AffineSystem, coefficientsAt, operatorAt } from '../models/affine-system.js';
import type { FullSystem } from '../models/model.js';
import { affineSystemOf, type NonAffineSystem, referencePoint } from '../models/non-affine-system.js';
import { NonAffineTruth } from '../models/non-affine-truth.js';
import type { Truth } from '../models/truth.js';
import { native } from '../native/addon.js';
import { ONE } from '../parameters/formula.js';
import { Scope } from '../parameters/scope.js';
import { ParameterSpace } from '../parameters/space.js';
import { DefinitenessTest, semidefiniteness } from './definiteness.js';
import { hermitianPart } from './hermitian-parts.js';
import { Norm } from './norm.js';

export interface ChosenNorm {
  readonly norm: Norm;
  /** In words, for reports. */
  readonly description: string;
  /** Set if the norm's matrix is the Hermitian part of phase · A(point). */
  readonly energy?: { readonly point: Float64Array; readonly phase: number };
}

async function energyNorm(
  system: AffineSystem,
  point: Float64Array,
  test: DefinitenessTest,
): Promise<ChosenNorm | undefined> {
  const a = await operatorAt(system, point);
  for (const phase of [1, -1]) {
    const norm = await Norm.ifDefinite(await hermitianPart(a, phase), test);
    if (!norm) continue;
    const of = phase === 1 ? '' : ' of -A';
    return { norm, description: `the energy${of} at ${system.scope.space.describe(point)}`, energy: { point, phase } };
  }
  return undefined;
}

/** The semidefinite terms, each with the sign that makes it positive and the size of its coefficient: K + k²M. */
async function combinedNorm(system: AffineSystem, test: DefinitenessTest): Promise<ChosenNorm | undefined> {
  const { space } = system.scope;
  const theta = coefficientsAt(
    system,
    system.operator,
    Float64Array.of(...space.midRange(), ...space.draw(16, 'halton', 0, 1)),
  );
  const [weights, matrices, shown]: [number[], SparseMatrix[], string[]] = [[], [], []];
  for (const [q, { matrix }] of system.operator.entries()) {
    const sizes = Array.from({ length: theta.cols }, (_, j) => modulus(entry(theta, j * theta.rows + q)));
    const typical = sizes.reduce((sum, size) => sum + size) / sizes.length;
    // A coefficient that passes through zero at mid-range would leave its term out.
    const size = Number((sizes[0] > 1e-6 * typical ? sizes[0] : typical).toPrecision(3));
    const whole = await native().sparseProfileAsync(matrix);
    for (const factor of matrix.complex ? [1, { re: 0, im: 1 }] : [1]) {
      const h = await hermitianPart(matrix, factor);
      const scale = (await native().sparseProfileAsync(h)).absoluteSums.map((sum, i) =>
        Math.max(sum, whole.absoluteSums[i]),
      );
      const sign = (await semidefiniteness(h, scale, test))?.sign;
      if (!sign || size === 0) continue;
      weights.push(sign * size);
      matrices.push(h);
      shown.push(`${sign < 0 ? '-' : '+'} ${size}${factor === 1 ? '' : 'i'} operator[${q}]`);
    }
  }
  const norm = matrices.length > 0 ? await Norm.ifDefinite(await sparseSumAsync(weights, matrices), test) : undefined;
  return norm && { norm, description: shown.join(' ').replace(/^\+ /, '') };
}

async function matrixNorm(
  place: string,
  matrix: SparseMatrix,
  description: string,
  test: DefinitenessTest,
): Promise<ChosenNorm> {
  if (!(await native().isHermitianAsync(matrix, 1e-10))) {
    throw new ReductaError(
      'NOT_POSITIVE_DEFINITE',
      `${place} is not symmetric (Hermitian), so it is not positive definite. If that is rounding, give (X + Xᵀ)/2`,
    );
  }
  const norm = await Norm.ifDefinite(await hermitianPart(matrix), test);
  if (norm) return { norm, description };
  throw new ReductaError('NOT_POSITIVE_DEFINITE', `${place} is not positive definite to working precision`);
}

/** The model's own norm; else its energy at mid-range, a definite combination of its terms, or the Euclidean norm. */
export async function chooseNorm(
  system: AffineSystem,
  test: DefinitenessTest,
  natural?: NonAffineSystem['naturalNorm'],
): Promise<ChosenNorm> {
  const { norm, scope } = system;
  if (norm && 'matrix' in norm)
    return matrixNorm('norm.matrix', norm.matrix, norm.description ?? 'the given matrix', test);
  const energy = await energyNorm(system, norm?.energyAt ?? scope.space.midRange(), test);
  if (energy) return energy;
  if (norm) {
    const problem = `the Hermitian part of the operator at ${scope.space.describe(norm.energyAt)} is not positive definite`;
    throw new ReductaError(
      'NOT_POSITIVE_DEFINITE',
      `norm.energyAt: ${problem}. Choose another point, or give norm.matrix`,
    );
  }
  if (natural) {
    const { matrix, description } = await natural();
    const free = system.lifting?.free;
    return matrixNorm(
      description,
      free ? await native().sparseSubmatrixAsync(matrix, free, free) : matrix,
      description,
      test,
    );
  }
  const identity = (): SparseMatrix => diagonalMatrix(new Float64Array(system.size).fill(1));
  return (await combinedNorm(system, test)) ?? matrixNorm('the identity', identity(), 'the Euclidean norm', test);
}

/** The affine model that agrees with another at one point, where that is linearized about the start of Newton's method. */
async function frozen(system: NonAffineSystem, truth: NonAffineTruth): Promise<AffineSystem> {
  const { scope, norm, samples } = system;
  const point = norm && 'energyAt' in norm ? norm.energyAt : referencePoint(system);
  const { terms, jacobians } = await truth.linearizedAt(point);
  const operator = [
    ...terms.operator,
    ...jacobians.map((matrix) => ({ coefficient: { place: 'nonlinear', formula: ONE }, matrix })),
  ];
  const only = Object.fromEntries(
    scope.space.names.map((name, axis) => [name, { min: point[axis], max: point[axis] }]),
  );
  const within = samples ? new Scope(new ParameterSpace(only), scope.functions) : scope;
  return affineSystemOf(system, { operator, rhs: [], prescribed: [], outputs: [] }, within);
}

/** The norm of a model of any kind. `truth` is that model's. */
export function normOf(system: FullSystem, truth: Truth): Promise<ChosenNorm> {
  return withResources(async (own) => {
    const test = own(new DefinitenessTest());
    if (!(truth instanceof NonAffineTruth)) return chooseNorm(system as AffineSystem, test);
    // The energy is that of the model itself, and not quite that of its interpolant.
    const { norm, description } = await chooseNorm(await frozen(truth.system, truth), test, truth.system.naturalNorm);
    return { norm, description };
  });
}
