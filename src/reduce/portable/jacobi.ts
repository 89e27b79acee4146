import { conj, modulus, times } from '../../core/complex.js';
import { norm } from '../../linalg/arrays.js';
import { columns, type DenseMatrix, denseMatrix, width } from '../../linalg/matrix.js';
import { arithmeticOf, dot } from './vectors.js';

const MOST_SWEEPS = 40;

/**
 * The eigenpairs of a Hermitian matrix with increasing values, by Hestenes' one-sided Jacobi method: rotations make the
 * columns of (A + sI)V orthogonal, where the shift s makes the matrix definite.
 */
export function hermitianEigenpairs(matrix: DenseMatrix): { value: number; vector: Float64Array }[] {
  const [n, w] = [matrix.rows, width(matrix)];
  const { addMultiple } = arithmeticOf(matrix);
  const shift = 2 * norm(matrix.data) || 1;
  // Each column holds that of the shifted matrix times V, over that of V.
  const both = denseMatrix(2 * n, n, undefined, { complex: matrix.complex });
  const all = Array.from({ length: n }, (_, j) => columns(both, j).data);
  all.forEach((column, j) => {
    column.set(columns(matrix, j).data.map((value) => value / shift));
    column[j * w] += 1;
    column[(n + j) * w] = 1;
  });
  const kept = new Float64Array(2 * n * w);
  for (let [sweep, rotated] = [0, true]; rotated && sweep < MOST_SWEEPS; sweep++) {
    rotated = false;
    for (let q = 1; q < n; q++) {
      for (const x of all.slice(0, q)) {
        const y = all[q];
        const overlap = dot(matrix, x, y, n);
        const size = modulus(overlap);
        if (size <= 4 * Number.EPSILON) continue;
        rotated = true;
        const zeta = (dot(matrix, y, y, n).re - dot(matrix, x, x, n).re) / (2 * size);
        const tangent = (zeta < 0 ? -1 : 1) / (Math.abs(zeta) + Math.hypot(1, zeta));
        const [cosine, turn] = [1 / Math.hypot(1, tangent), times(tangent / size, overlap)];
        kept.set(x);
        addMultiple(x, 0, times(-1, conj(turn)), y, 0, 2 * n);
        addMultiple(y, 0, turn, kept, 0, 2 * n);
        for (let k = 0; k < kept.length; k++) [x[k], y[k]] = [cosine * x[k], cosine * y[k]];
      }
    }
  }
  const pairs = all.map((column) => {
    const vector = column.slice(n * w);
    const image = new Float64Array(n * w);
    for (let j = 0; j < n; j++) addMultiple(image, 0, arithmeticOf(matrix).at(vector, j), matrix.data, j * n, n);
    return { value: dot(matrix, vector, image, n).re, vector };
  });
  return pairs.sort((a, b) => a.value - b.value);
}
