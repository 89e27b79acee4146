// Units in which a system's states and equations are of one size. Rounding is relative to the largest entry of a vector, so
// without them the rotations of a beam in micrometres would leave nothing of its deflections. All factors are powers of two.
import { extent } from '../linalg/arrays.js';
import { type DenseMatrix, denseMatrix, type Matrix, toDense } from '../linalg/matrix.js';
import { multiply } from '../linalg/products.js';
import { diagonalMatrix, forEntries, range, toSparse } from '../linalg/sparse.js';
import { massOf, type StateSpace } from './state-space.js';

/** The state is `right` times the scaled one, and the scaled equations are `left` times the given ones. */
export interface Units {
  readonly space: StateSpace;
  right(x: DenseMatrix): DenseMatrix;
  left(x: DenseMatrix): DenseMatrix;
  /** The inverse of `right`. */
  inverse(x: DenseMatrix): DenseMatrix;
}

/** Factors that differ by less are not applied, and neither is a state rescaled whose row and column differ by less than the second. */
const [LEAST_SPREAD, LEAST_IMBALANCE] = [2 ** 12, 16];
const MOST_SWEEPS = 20;

type Factors = [left: Float64Array, right: Float64Array];

const powerOfTwo = (x: number): number => (x > 0 && x < Infinity ? 2 ** Math.round(Math.log2(x)) : 1);

/** The largest entry in each row and in each column of the scaled matrix. */
function sizesOf(a: Matrix, [left, right]: Factors): Factors {
  const [rows, cols] = [new Float64Array(a.rows), new Float64Array(a.rows)];
  forEntries(a, (i, j, value) => {
    const size = Math.abs(left[i] * value * right[j]);
    if (size > rows[i]) rows[i] = size;
    if (size > cols[j]) cols[j] = size;
  });
  return [rows, cols];
}

/** Ruiz's iteration on the rows and columns that are `free`, which treats both sides alike and so keeps symmetry. */
function equalize(a: Matrix, factors: Factors, size: number, free: (side: number, k: number) => boolean): void {
  for (let [sweep, moved] = [0, true]; sweep < MOST_SWEEPS && moved; sweep++) {
    moved = false;
    for (const [side, sizes] of sizesOf(a, factors).entries()) {
      for (let k = 0; k < sizes.length; k++) {
        if (!free(side, k) || sizes[k] === 0 || Math.abs(Math.log2(sizes[k] / size)) < 2) continue;
        factors[side][k] *= powerOfTwo(Math.sqrt(size / sizes[k]));
        moved = true;
      }
    }
  }
}

/** Osborne's balancing of what couples each state to the others, half of the way in a sweep. */
function balance(a: Matrix, [left, right]: Factors): void {
  for (let [sweep, moved] = [0, true]; sweep < MOST_SWEEPS && moved; sweep++) {
    const [rows, cols] = [new Float64Array(a.rows), new Float64Array(a.rows)];
    forEntries(a, (i, j, value) => {
      const size = i === j ? 0 : Math.abs(left[i] * value * right[j]);
      rows[i] += size;
      cols[j] += size;
    });
    moved = false;
    for (let k = 0; k < a.rows; k++) {
      const ratio = rows[k] / cols[k];
      if (!(ratio > 0 && ratio < Infinity) || Math.max(ratio, 1 / ratio) < LEAST_IMBALANCE) continue;
      right[k] *= powerOfTwo(ratio ** 0.25);
      left[k] /= powerOfTwo(ratio ** 0.25);
      moved = true;
    }
  }
}

/** Parts that nothing couples, as in the difference of two systems, each get inputs and outputs of one size. */
function alignParts({ A, E, B, C }: StateSpace, [left, right]: Factors): void {
  const leader = range(A.rows);
  const partOf = (state: number): number => {
    let k = state;
    while (leader[k] !== k) k = leader[k] = leader[leader[k]];
    return k;
  };
  for (const matrix of E ? [A, E] : [A])
    forEntries(matrix, (i, j) => {
      leader[partOf(i)] = partOf(j);
    });
  const [inputs, outputs] = [new Float64Array(A.rows), new Float64Array(A.rows)];
  forEntries(B, (i, _, value) => {
    inputs[partOf(i)] = Math.hypot(inputs[partOf(i)], left[i] * value);
  });
  forEntries(C, (_, j, value) => {
    outputs[partOf(j)] = Math.hypot(outputs[partOf(j)], right[j] * value);
  });
  for (let k = 0; k < A.rows; k++) {
    const factor = powerOfTwo(Math.sqrt(inputs[partOf(k)] / outputs[partOf(k)]));
    [left[k], right[k]] = [left[k] / factor, right[k] * factor];
  }
}

function factorsOf(space: StateSpace): Factors {
  const [a, e] = [toSparse(space.A), toSparse(massOf(space))];
  const factors = [0, 1].map(() => new Float64Array(a.rows).fill(1)) as Factors;
  const given = sizesOf(e, factors);
  equalize(e, factors, 1, () => true);
  if (given.some((sizes) => sizes.includes(0))) {
    // Algebraic equations and unknowns take the size of a typical rate among the others.
    const others = factors.map((own, side) => own.map((factor, k) => (given[side][k] > 0 ? factor : 0))) as Factors;
    const rates = sizesOf(a, others)[0].filter(Boolean).sort();
    equalize(a, factors, rates[rates.length >> 1] ?? 1, (side, k) => given[side][k] === 0);
  }
  balance(a, factors);
  alignParts({ ...space, A: a }, factors);
  return factors;
}

function found(given: StateSpace): Units {
  const factors = factorsOf(given);
  const same = (x: DenseMatrix): DenseMatrix => x;
  if (factors.map(extent).every(([least, most]) => most < LEAST_SPREAD * least))
    return { space: given, left: same, right: same, inverse: same };
  const [left, right, inverse] = [...factors, factors[1].map((factor) => 1 / factor)].map(diagonalMatrix);
  const both = (a: Matrix): Matrix => multiply(left, multiply(a, right));
  return {
    space: {
      A: both(given.A),
      E: given.E && both(given.E),
      B: multiply(left, given.B),
      C: toDense(multiply(given.C, right)),
      D: given.D,
    },
    ...{ left: (x) => multiply(left, x), right: (x) => multiply(right, x), inverse: (x) => multiply(inverse, x) },
  };
}

const known = new WeakMap<StateSpace, Units>();

export function unitsOf(space: StateSpace): Units {
  if (!known.has(space)) known.set(space, found(space));
  return known.get(space) as Units;
}

/** For a pencil with a block on one side. */
export const spaceOf = (
  pair: Pick<StateSpace, 'A' | 'E'>,
  B = denseMatrix(pair.A.rows, 0),
  C = denseMatrix(0, pair.A.rows),
): StateSpace => ({
  ...{ A: pair.A, E: pair.E, B, C },
  D: denseMatrix(C.rows, B.cols),
});
