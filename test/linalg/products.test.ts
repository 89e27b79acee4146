import fc from 'fast-check';
import {
  adjoint,
  denseMatrix,
  linearCombination,
  multiply,
  multiplyAsync,
  sparseMatrix,
  toDense,
  toSparse,
  transpose,
} from '../../src/linalg/index.js';
import { expectFailure } from '../support/errors.js';
import {
  adjointOf,
  combination,
  difference,
  matrixOf,
  product,
  randomMatrices,
  rowsOf,
  transposed,
} from '../support/reference.js';

const size = fc.integer({ min: 1, max: 9 });
const storage = fc.record({ complex: fc.boolean(), sparse: fc.boolean() });
const stored = (rows, { sparse }) => (sparse ? toSparse(matrixOf(rows)) : matrixOf(rows));

test('products of every storage, scalar type and form match the definition', async () => {
  const forms = { plain: (a) => a, transpose: transposed, adjoint: adjointOf };
  await fc.assert(
    fc.asyncProperty(
      fc.nat(),
      size,
      size,
      size,
      storage,
      storage,
      fc.constantFrom('plain', 'transpose', 'adjoint'),
      async (seed, m, k, n, left, right, form) => {
        const a = randomMatrices(seed, left.complex).general(m, k, 0.6);
        const b = randomMatrices(seed + 1, right.complex).general(k, n, 0.6);
        const operands = [stored(forms[form](a), left), stored(b, right), form] as const;
        const result = multiply(...operands);
        expect(result.kind).toBe(left.sparse && right.sparse ? 'sparse' : 'dense');
        expect(difference(rowsOf(result), product(a, b))).toBeLessThan(1e-14);
        expect(await multiplyAsync(...operands)).toEqual(result);
      },
    ),
    { seed: 1, numRuns: 200 },
  );
});

test('transposes and linear combinations match the definition', () => {
  fc.assert(
    fc.property(fc.nat(), size, size, storage, storage, (seed, m, n, first, second) => {
      const a = randomMatrices(seed, first.complex).general(m, n, 0.5);
      const b = randomMatrices(seed + 1, second.complex).general(m, n, 0.5);
      const weights = [2, seed % 2 ? { re: 1, im: -3 } : -3];
      expect(difference(rowsOf(transpose(stored(a, first))), transposed(a))).toBe(0);
      expect(difference(rowsOf(adjoint(stored(a, first))), adjointOf(a))).toBe(0);
      const sum = linearCombination(weights, [stored(a, first), stored(b, second)]);
      expect(difference(rowsOf(sum), combination(weights, [a, b]))).toBeLessThan(1e-14);
    }),
    { seed: 2 },
  );
});

test('triplets come in any order, and repeated ones are summed', () => {
  const a = sparseMatrix(3, 2, { rowIndex: [2, 0, 2, 1], colIndex: [1, 1, 1, 0], data: [1, 2, 3, 4] });
  expect([...toDense(a).data]).toEqual([0, 4, 0, 2, 0, 4]);
  expect([...a.rowIndex]).toEqual([1, 0, 2]);
});

test('denseMatrix wraps its array', () => {
  const data = Float64Array.of(1, 2, 3, 4);
  expect(denseMatrix(2, 1, data, { complex: true }).data).toBe(data);
});

test('empty matrices multiply', () => {
  expect([...multiply(denseMatrix(2, 0), denseMatrix(0, 1)).data]).toEqual([0, 0]);
  expect(multiply(toSparse(denseMatrix(0, 2)), [1, 2]).rows).toBe(0);
});

test('wrong shapes and indices are named', () => {
  expectFailure(() => multiply(denseMatrix(2, 3), denseMatrix(2, 3)), 'SIZE_MISMATCH', /2 × 3/);
  expectFailure(() => denseMatrix(2, 2, [1, 2, 3]), 'SIZE_MISMATCH', /needs 4 numbers/);
  expectFailure(() => denseMatrix(2 ** 30, 2 ** 30), 'OUT_OF_MEMORY');
  expectFailure(() => sparseMatrix(2, 2, { rowIndex: [2], colIndex: [0], data: [1] }), 'OUT_OF_RANGE', /row index 2/);
  expectFailure(
    () => sparseMatrix(2, 2, { rowIndex: [0.5], colIndex: [0], data: [1] }),
    'INVALID_INPUT',
    /rowIndex\[0\]/,
  );
  expectFailure(() => linearCombination([1, 1], [denseMatrix(2, 3), denseMatrix(3, 2)]), 'SIZE_MISMATCH');
});
