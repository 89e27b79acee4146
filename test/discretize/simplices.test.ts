import { loadVector, massMatrix, stiffnessMatrix } from '../../src/discretize/simplices.js';
import { denseMatrix } from '../../src/linalg/index.js';
import { expectFailure } from '../support/errors.js';
import { build, form, rowsOf } from '../support/reference.js';

// Edges of length 3, 6 and 9 at right angles to each other, and to no axis.
const nodes = denseMatrix(3, 4, [0, 0, 0, 1, 2, 2, 4, 2, -4, 6, -6, 3]);

test.each([
  [2, 3, 1 / 3],
  [3, 9, 1 / 6],
  [4, 27, 1 / 10],
])('a simplex of %d vertices integrates a linear function exactly', (vertices, volume, meanSquare) => {
  const simplex = { nodes, vertices, cells: Int32Array.of(1, 0, 3, 2).filter((node) => node < vertices) };
  const u = build(4, 1, (i) => (i === 1 ? 1 : 0));
  expect(loadVector(simplex).data.reduce((a, b) => a + b)).toBeCloseTo(volume, 13);
  expect(form(u, rowsOf(massMatrix(simplex)), u).re).toBeCloseTo(volume * meanSquare, 13);
  expect(form(u, rowsOf(stiffnessMatrix(simplex)), u).re).toBeCloseTo(volume / 9, 13);
});

test('a flat cell is named', () => {
  expectFailure(
    () => stiffnessMatrix({ nodes, vertices: 3, cells: Int32Array.of(0, 1, 2, 0, 1, 1) }),
    'INVALID_INPUT',
    /cell 1 has no volume/,
  );
});
