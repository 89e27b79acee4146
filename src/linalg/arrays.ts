// Plain loops over arrays of doubles. This file needs no addon.

/** The Euclidean norm. Squares are taken relative to `scale`, where they neither overflow nor vanish. */
export function norm(x: Float64Array, scale = largestModulus(x)): number {
  const unit = scale + 2 ** -1022;
  let square = 0;
  for (let k = 0; k < x.length; k++) square += (x[k] / unit) ** 2;
  return Math.sqrt(square) * unit;
}

export function largestModulus(x: Float64Array): number {
  let most = 0;
  for (let k = 0; k < x.length; k++) most = Math.max(most, Math.abs(x[k]));
  return most;
}

/** x + factor · y. */
export function displaced(x: Float64Array, factor: number, y: Float64Array): Float64Array {
  const result = new Float64Array(x.length);
  for (let k = 0; k < x.length; k++) result[k] = x[k] + factor * y[k];
  return result;
}

export function concatenated(a: Float64Array, b: Float64Array): Float64Array {
  const both = new Float64Array(a.length + b.length);
  both.set(a);
  both.set(b, a.length);
  return both;
}

export function inner(x: Float64Array, y: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < x.length; k++) sum += x[k] * y[k];
  return sum;
}

/** Σ weight · vector. A vector whose weight is zero need not be finite. */
export function weightedSum(
  weights: ArrayLike<number>,
  vectors: readonly Float64Array[],
  length = vectors[0].length,
): Float64Array {
  const sum = new Float64Array(length);
  for (let j = 0; j < vectors.length; j++) {
    if (weights[j] !== 0) for (let k = 0; k < length; k++) sum[k] += weights[j] * vectors[j][k];
  }
  return sum;
}

/** `count` evenly spaced numbers with both ends. A single one lies in the middle. */
export function evenlySpaced(from: number, to: number, count: number): Float64Array {
  if (count === 1) return Float64Array.of((from + to) / 2);
  return Float64Array.from({ length: count }, (_, k) =>
    k === count - 1 ? to : from + ((to - from) * k) / (count - 1),
  );
}

/** The vector with a one at `index`. */
export function unitVector(length: number, index: number): Float64Array {
  return new Float64Array(length).fill(1, index, index + 1);
}

/** `count` runs of `length` numbers from `first` on, sharing memory. */
export function runs(data: Float64Array, first: number, count: number, length: number): Float64Array[] {
  return Array.from({ length: count }, (_, k) => data.subarray(first + k * length, first + (k + 1) * length));
}

/** The least and the largest finite value, or ∞ and −∞. */
export function extent(values: Iterable<number>): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}
