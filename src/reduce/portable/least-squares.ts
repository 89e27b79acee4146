import { times } from '../../core/complex.js';
import { norm } from '../../linalg/arrays.js';
import { columns, type DenseMatrix, width } from '../../linalg/matrix.js';
import { arithmeticOf, dot } from './vectors.js';

/**
 * Reduces the least-squares problem [B b] to the square system [R Qᴴb] in `augmented`, by modified Gram-Schmidt, which is
 * stable when it treats b as one more column. It overwrites `problem`.
 */
export function triangularize(problem: DenseMatrix, augmented: DenseMatrix): void {
  const { addMultiple } = arithmeticOf(problem);
  const [n, w] = [augmented.rows, width(problem)];
  augmented.data.fill(0);
  for (let k = 0; k < n; k++) {
    const q = columns(problem, k).data;
    const length = norm(q);
    for (let i = 0; i < q.length; i++) q[i] /= length;
    augmented.data[(k * n + k) * w] = length;
    for (let j = k + 1; j <= n; j++) {
      const column = columns(problem, j).data;
      const part = dot(problem, q, column, problem.rows);
      addMultiple(column, 0, times(-1, part), q, 0, problem.rows);
      augmented.data.set([part.re, part.im].slice(0, w), (j * n + k) * w);
    }
  }
}
