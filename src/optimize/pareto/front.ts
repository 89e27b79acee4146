// Sets of points, by their objectives.
export interface Candidate {
  readonly x: Float64Array;
  readonly values: Float64Array;
}

/** Values that differ by less than this, on the scale of their variation, are the same. */
const SAME = 1e-9;

/** In the order of the first objective, and each only once. */
export function nonDominated<T extends Candidate>(all: readonly T[]): T[] {
  const covers = (a: T, b: T): boolean => a.values.every((value, j) => value <= b.values[j] + SAME);
  let kept: T[] = [];
  for (const one of all)
    if (!kept.some((other) => covers(other, one))) kept = [...kept.filter((other) => !covers(one, other)), one];
  return kept.sort((a, b) => a.values[0] - b.values[0]);
}

/** The least value of each objective, and its range. */
export function extentOf(all: readonly Candidate[]): { ideal: Float64Array; ranges: Float64Array } {
  const ideal = all[0].values.map((_, j) => all.reduce((least, { values }) => Math.min(least, values[j]), Infinity));
  return {
    ideal,
    ranges: ideal.map((least, j) => all.reduce((most, { values }) => Math.max(most, values[j] - least), 0)),
  };
}

/** Keeps the lowest point in each cell of a grid over the objectives, as fine as leaves at most `most`. */
export function thinned<T extends Candidate>(all: readonly T[], most: number): readonly T[] {
  if (all.length <= most) return all;
  const { ideal, ranges } = extentOf(all);
  const shares = all.map(({ values }) => values.map((value, j) => (value - ideal[j]) / (ranges[j] || 1)));
  const sums = shares.map((one) => one.reduce((sum, share) => sum + share));
  let kept = [...all.keys()];
  for (
    let cells = Math.min(4 * most, Math.floor(2 ** (50 / ideal.length)));
    kept.length > most;
    cells = Math.floor(cells / 1.5)
  ) {
    const best = new Map<number, number>();
    for (const k of kept) {
      const cell = shares[k].reduce((key, share) => key * (cells + 1) + Math.floor(share * cells), 0);
      if (!(sums[best.get(cell) ?? -1] <= sums[k])) best.set(cell, k);
    }
    kept = [...best.values()];
  }
  return kept.map((k) => all[k]);
}

/** The points in an order in which each is the farthest from those before it. */
export function* farthestFirst<T extends Candidate>(all: readonly T[]): Generator<T> {
  const { ranges } = extentOf(all);
  const remoteness = new Float64Array(all.length).fill(Infinity);
  for (let next = 0; remoteness[next] > 0; next = remoteness.indexOf(Math.max(...remoteness))) {
    yield all[next];
    for (const [k, { values }] of all.entries())
      remoteness[k] = Math.min(
        remoteness[k],
        Math.hypot(...values.map((value, j) => (value - all[next].values[j]) / (ranges[j] || 1))),
      );
  }
}
