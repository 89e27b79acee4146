// The twin of native/kernels/constraint_bound.cpp, which explains the steps.
import { modulus } from '../../core/complex.js';
import { norm } from '../../linalg/arrays.js';
import { columns, denseMatrix, toComplex, width } from '../../linalg/matrix.js';
import type { ConstraintSource } from '../../native/operations.js';
import { hermitianEigenpairs } from './jacobi.js';
import { LinearProgram } from './linear-program.js';
import { arithmeticOf, dot, multiplier } from './vectors.js';

const [MOST_RITZ_VECTORS, SPAN_DEFECT] = [12, 1e-9];

/** Raises a lower bound on the least eigenvalue. */
type Sharpener = (z: Float64Array, noise: number, lower: number) => number;

function sharpener(
  { values, gap }: ConstraintSource,
  subspace: NonNullable<ConstraintSource['subspace']>,
  program: LinearProgram,
): Sharpener {
  const { vectors, owners, deficits, rest, complete } = subspace;
  const [project, residualOf] = [multiplier(subspace.projected), multiplier(subspace.residual)];
  const { at, addMultiple } = arithmeticOf(vectors);
  const size = vectors.rows;
  const lifted = (reals: ArrayLike<number>): Float64Array => {
    const column = denseMatrix(reals.length, 1, reals);
    return (vectors.complex ? toComplex(column) : column).data;
  };
  return (z, noise, given) => {
    const ritz = hermitianEigenpairs({ ...vectors, cols: size, data: project(lifted(z)) });
    const lowest = ritz[0].value - noise;
    const missing = owners.map(() => 1 + SPAN_DEFECT);
    let [lower, coupling] = [complete ? Math.max(given, lowest) : given, 0];
    for (const { value, vector } of ritz.slice(0, MOST_RITZ_VECTORS)) {
      if (!(lower < (1 - gap / 8) * lowest)) break;
      const [weights, x] = [lifted([...z, -value]), new Float64Array(subspace.residual.cols * width(vectors))];
      for (let i = 0; i < size; i++) addMultiple(x, i * (z.length + 1), at(vector, i), weights, 0, z.length + 1);
      coupling += (norm(residualOf(x)) + noise) ** 2;
      const levels = rest.slice();
      owners.forEach((owner, k) => {
        missing[k] -= modulus(dot(vectors, columns(vectors, k).data, vector, size)) ** 2;
        levels[owner] -= deficits[k] * Math.max(missing[k], 0);
      });
      const eta =
        program.minimum(
          z,
          levels.map((level, i) => Math.max(level, values[i])),
        ) - noise;
      const apart = Math.abs(lowest - eta);
      const bound = Math.min(lowest, eta) - (2 * coupling) / (apart + Math.sqrt(apart * apart + 4 * coupling));
      if (bound > lower) lower = bound;
    }
    return lower;
  };
}

/** The lower bound on the stability constant for the weights z, or 0. */
export function constraintBound(source: ConstraintSource): (z: Float64Array) => number {
  const { box, samples, values, attained, gap, roundoff, perturbation, subspace, squared } = source;
  const program = new LinearProgram(box, samples);
  const sharpen = subspace && sharpener(source, subspace, program);
  const root = squared ? Math.sqrt : (value: number) => value;
  return (z) => {
    const size = z.reduce(
      (sum, weight, j) => sum + Math.abs(weight) * Math.max(-box.data[j], box.data[box.rows + j]),
      0,
    );
    if (!Number.isFinite(size)) return 0;
    const noise = roundoff * size;
    let [lower, upper] = [program.minimum(z, values) - noise, Infinity];
    for (let k = 0; k < attained.cols; k++)
      upper = Math.min(upper, noise + dot(attained, z, columns(attained, k).data, z.length).re);
    if (sharpen && lower < (1 - gap) * upper) lower = sharpen(z, noise, lower);
    return lower > 0 ? Math.max(0, root(lower) - perturbation * root(size)) : 0;
  };
}
