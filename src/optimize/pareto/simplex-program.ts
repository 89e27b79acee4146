/** Minimizes αᵀQα/2 − l · α over the simplex. Q may be indefinite, so every face is tried. It allocates nothing. */
export class SimplexProgram {
  readonly quadratic: Float64Array;
  readonly linear: Float64Array;
  readonly weights: Float64Array;
  readonly #trial: Float64Array;
  readonly #system: Float64Array;
  readonly #members: Int32Array;

  constructor(private readonly count: number) {
    [this.quadratic, this.#system] = [new Float64Array(count * count), new Float64Array(count * count)];
    [this.linear, this.weights, this.#trial] = [
      new Float64Array(count),
      new Float64Array(count),
      new Float64Array(count),
    ];
    this.#members = new Int32Array(count);
  }

  solve(): void {
    const { count, quadratic: q, linear: l } = this;
    const trial = this.#trial;
    for (let face = 1, least = Infinity; face < 1 << count; face++) {
      if (!this.#stationary(face)) continue;
      let value = 0;
      for (let i = 0; i < count; i++) {
        for (let j = 0; j < count; j++) value += (trial[i] * q[i * count + j] * trial[j]) / 2;
        value -= l[i] * trial[i];
      }
      if (!(value < least)) continue;
      least = value;
      for (let i = 0; i < count; i++) this.weights[i] = trial[i];
    }
  }

  /** Writes the minimum on the plane of a face as the trial. False if there is none inside the face. */
  #stationary(face: number): boolean {
    const { count, quadratic: q, linear: l } = this;
    const [trial, a, members] = [this.#trial, this.#system, this.#members];
    let n = -1;
    for (let i = 0; i < count; i++) {
      trial[i] = 0;
      if (face & (1 << i)) members[++n] = i;
    }
    // The last member takes what the others leave.
    const last = members[n];
    for (let r = 0; r < n; r++) {
      const i = members[r];
      const offset = q[last * count + last] - q[i * count + last];
      for (let c = 0; c < n; c++)
        a[r * (n + 1) + c] = q[i * count + members[c]] - q[last * count + members[c]] + offset;
      a[r * (n + 1) + n] = l[i] - l[last] + offset;
    }
    if (!solveDefinite(a, n, n + 1)) return false;
    trial[last] = 1;
    for (let r = 0; r < n; r++) {
      trial[members[r]] = a[r * (n + 1) + n];
      trial[last] -= trial[members[r]];
      if (trial[members[r]] < 0) return false;
    }
    return trial[last] >= 0;
  }
}

/** For n rows of `width` numbers, which hold a symmetric matrix and then right-hand sides. False if it is not definite. */
export function solveDefinite(a: Float64Array, n: number, width: number): boolean {
  for (let k = 0; k < n; k++) {
    const pivot = a[k * width + k];
    if (!(pivot > 0)) return false;
    for (let c = k; c < width; c++) a[k * width + c] /= pivot;
    for (let r = 0; r < n; r++) {
      const factor = r === k ? 0 : a[r * width + k];
      for (let c = k; c < width && factor !== 0; c++) a[r * width + c] -= factor * a[k * width + c];
    }
  }
  return true;
}
