// Small state-space systems, and measures of their errors.
import { seededRandom } from '../../../dist/core/random.js';
import { sparseMatrix } from '../../../dist/index.js';
import { ltiSystem, secondOrderSystem } from '../../../dist/systems/index.js';

export const list = (count, at) => Array.from({ length: count }, (_, k) => at(k));
export const unit = (size, index, value = 1) => new Float64Array(size).with(index, value);
export const length = (values) => Math.sqrt(values.reduce((sum, value) => sum + value * value, 0));
export const apart = (found, wanted) => length(wanted.map((value, k) => value - found[k])) / length(wanted);
export const peakError = async (full, reduced) => (await full.minus(reduced).hinfNorm()).value;

export function sparse(rows, cols, entries) {
  const inside = entries.filter(([i, j]) => i >= 0 && j >= 0 && i < rows && j < cols);
  const [rowIndex, colIndex, data] = [0, 1, 2].map((k) => inside.map((entry) => entry[k]));
  return sparseMatrix(rows, cols, { rowIndex, colIndex, data });
}

/** `row` gives the entries before, on and after the diagonal. */
export const tridiagonal = (n, row) =>
  sparse(n, n, list(n, (i) => row(i).map((value, k) => [i, i + k - 1, value])).flat());

/** Finite differences for (k w′)′ at n inner points of the unit interval, with both ends held at zero. */
export function diffusion(n, k = () => 1) {
  const at = (place) => k(place / (n + 1)) * (n + 1) ** 2;
  return tridiagonal(n, (i) => [at(i + 0.5), -at(i + 0.5) - at(i + 1.5), at(i + 1.5)]);
}

export function normals(seed) {
  const random = seededRandom(seed);
  return () => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
}

export function penzl() {
  const blocks = [100, 200, 400].flatMap((w, k) => [
    [2 * k, 2 * k, -1],
    [2 * k, 2 * k + 1, w],
    [2 * k + 1, 2 * k, -w],
    [2 * k + 1, 2 * k + 1, -1],
  ]);
  const B = list(1006, (i) => (i < 6 ? 10 : 1));
  return ltiSystem({ A: sparse(1006, 1006, [...blocks, ...list(1000, (i) => [6 + i, 6 + i, -1 - i])]), B, C: B });
}

/** A steel beam of 1 m and 40 × 20 mm, clamped at one end and loaded at the other. Milling thins it from the tip, as far as p. */
export function cantilever(p, cells = 30) {
  const [h, n] = [1 / cells, 2 * cells];
  const stiffness = [
    [12, 6, -12, 6],
    [6, 4, -6, 2],
    [-12, -6, 12, -6],
    [6, 2, -6, 4],
  ];
  const mass = [
    [156, 22, 54, -13],
    [22, 4, 13, -3],
    [54, 13, 156, -22],
    [-13, -3, -22, 4],
  ];
  const thickness = (cell) => 0.02 * (1 - 0.125 * (1 + Math.tanh(4 * ((cell + 0.5) * h - 1 + p))));
  const assembled = (ofMass, ofStiffness) =>
    sparse(
      n,
      n,
      list(cells, (cell) => {
        const [m, k] = [
          (7850 * 0.04 * thickness(cell) * h) / 420,
          (2.1e11 * 0.04 * thickness(cell) ** 3) / (12 * h ** 3),
        ];
        return list(16, (at) => {
          const [i, j] = [at >> 2, at & 3];
          return [
            2 * cell + i - 2,
            2 * cell + j - 2,
            (ofMass * m * mass[i][j] + ofStiffness * k * stiffness[i][j]) * h ** ((i % 2) + (j % 2)),
          ];
        });
      }).flat(),
    );
  return secondOrderSystem({
    M: assembled(1, 0),
    K: assembled(0, 1),
    D: assembled(3.86, 2.25e-5),
    B: unit(n, n - 2),
    C: unit(n, n - 2),
  });
}
