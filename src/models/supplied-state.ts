// The solution that a user's own solver gives in place of ours.
import { ReductaError } from '../core/errors.js';
import { norm } from '../linalg/arrays.js';
import { type DenseMatrix, denseMatrix } from '../linalg/matrix.js';
import { calledAsync, type UserFunction, vectorResult } from '../parameters/callbacks.js';
import { forgetResult } from '../run/external-solver.js';
import type { AffineSystem } from './affine-system.js';
import { freeUnknowns, restrict } from './dirichlet.js';
import type { NonAffineSystem } from './non-affine-system.js';
import type { Truth } from './truth.js';

interface Supplier {
  readonly full: AffineSystem | NonAffineSystem;
  readonly size: number;
  readonly solution?: UserFunction;
}

/** A field with a larger residual, relative to that of the zero state, belongs to another system. */
const LARGEST_RESIDUAL = 1e-2;

/** On the free unknowns. Nothing, unless the model has a `solution`. */
export async function suppliedState(
  model: Supplier,
  truth: Truth,
  point: Float64Array,
): Promise<DenseMatrix | undefined> {
  const { full, solution, size } = model;
  const [parameters, { complex }] = [full.scope.space, full];
  if (!solution) return undefined;
  const what = `solution at ${parameters.describe(point)}`;
  const { data } = vectorResult(what, await calledAsync('solution', solution, parameters, point), size, complex);
  const lifting = 'families' in full ? full.fixed && { free: freeUnknowns(size, full.fixed) } : full.lifting;
  const state = restrict(denseMatrix(size, 1, data.slice(), { complex }), lifting);
  const [left, whole] = [
    norm((await truth.residual(point, state)).data),
    norm((await truth.residual(point, denseMatrix(state.rows, 1, undefined, { complex }))).data),
  ];
  if (!(left > LARGEST_RESIDUAL * whole) || whole === 0) return state;
  await forgetResult(solution, parameters.point(point.subarray(0, parameters.names.length)));
  throw new ReductaError(
    'INVALID_INPUT',
    `${what} leaves ${(left / whole).toPrecision(2)} of the load as its residual. It must solve the model's own equations, with the unknowns in the same order`,
  );
}
