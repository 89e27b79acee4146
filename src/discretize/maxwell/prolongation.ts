import { ReductaError } from '../../core/errors.js';
import { extent, largestModulus } from '../../linalg/arrays.js';
import { qr } from '../../linalg/decompositions.js';
import { solveOnce } from '../../linalg/factorization.js';
import { type DenseMatrix, pickRows, type SparseMatrix } from '../../linalg/matrix.js';
import { linearCombination, multiply } from '../../linalg/products.js';
import { gathered } from '../../linalg/sparse.js';
import { inverted } from '../fem/locate.js';
import type { CurlSpace } from './curl-space.js';
import { geometryAt, mapped, rowsOf } from './reference.js';

const EXACT = 1e-8;

function valuesAt(space: CurlSpace, cell: number, points: readonly (readonly number[])[]): DenseMatrix {
  const { functions } = space;
  return rowsOf(mapped(functions.table(points), geometryAt(functions.shape, space.verticesOf(cell), points)), [0, 1]);
}

/** The matrix that gives each field of a space in a finer one that contains it. */
export function prolongation(coarse: CurlSpace, fine: CurlSpace): SparseMatrix {
  if (coarse.functions.broken && !fine.functions.broken)
    throw new ReductaError('INVALID_INPUT', 'edge elements do not contain a discontinuous space');
  const boxes = Array.from({ length: coarse.mesh.cellCount }, (_, cell) =>
    [0, 1].map((axis) => extent(pickRows(coarse.verticesOf(cell), [axis]).data)),
  );
  const { shape, rule } = fine.functions;
  const known = new Uint8Array(fine.size);
  return gathered(fine.size, coarse.size, (add) => {
    for (let cell = 0; cell < fine.mesh.cellCount; cell++) {
      const refuse = (why: string): ReductaError =>
        new ReductaError(
          'INVALID_INPUT',
          `the spaces are not nested: cell ${cell + 1} (counted from 1) of the finer ${why}`,
        );
      const points = geometryAt(shape, fine.verticesOf(cell), rule.points).map((own) => own.subarray(0, 2));
      const within = (parent: number, point: Float64Array) => inverted(coarse.mesh, coarse.verticesOf(parent), point);
      const parent = boxes.findIndex(
        (box, candidate) =>
          box.every(([low, high], axis) => low <= points[0][axis] && points[0][axis] <= high) &&
          within(candidate, points[0]).outside < EXACT,
      );
      const places = parent < 0 ? [] : points.map((point) => within(parent, point));
      if (parent < 0 || places.some(({ outside }) => outside > EXACT))
        throw refuse('lies in no single cell of the coarser');
      const [own, wanted] = [
        valuesAt(fine, cell, rule.points),
        valuesAt(
          coarse,
          parent,
          places.map(({ at }) => at),
        ),
      ];
      const { q, r } = qr(own);
      const block = solveOnce(r, multiply(q, wanted, 'transpose'));
      if (
        largestModulus(linearCombination([1, -1], [wanted, multiply(own, block)]).data) >
        EXACT * largestModulus(wanted.data)
      )
        throw refuse('has too low a degree');
      const [unknowns, noise] = [fine.unknownsOf(cell), 1e-13 * largestModulus(block.data)];
      coarse.scatter(
        (f, col, value) => {
          const [unknown, sign] = unknowns[f];
          if (unknown >= 0 && !known[unknown] && Math.abs(value) > noise) add(unknown, col, sign * value);
        },
        parent,
        0,
        block,
      );
      for (const [unknown] of unknowns) if (unknown >= 0) known[unknown] = 1;
    }
  });
}
