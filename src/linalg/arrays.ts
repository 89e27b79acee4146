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
