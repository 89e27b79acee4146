// Checks the `nonlinear` terms of a definition.
import { checkKeys, invalid } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { denseMatrix, type SparseMatrix, shapeOf } from '../linalg/matrix.js';
import { transpose } from '../linalg/products.js';
import { diagonalMatrix, range, sparseMatrix } from '../linalg/sparse.js';
import { isReal, times } from '../parameters/formula.js';
import type { NonlinearTerm } from './definition.js';
import type { PointwiseTerm } from './pointwise.js';
import type { DefinitionReader } from './read-definition.js';

/** Each unknown of a stencil costs two calls for its slope, and a matrix for its sample. */
const WIDEST_STENCIL = 256;

export const onlyReal = (place: string): ReductaError =>
  new ReductaError(
    'UNSUPPORTED',
    `${place}: a nonlinear model must be real. Write real and imaginary parts as separate unknowns`,
  );

/** For each place in a row of the stencil, the matrix that picks the unknown there. */
function samplesOf(place: string, stencil: SparseMatrix): { samples: SparseMatrix[]; lengths: Int32Array } {
  const { colStart, rowIndex } = transpose(stencil);
  const lengths = range(stencil.rows).map((row) => colStart[row + 1] - colStart[row]);
  const widest = lengths.reduce((most, length) => Math.max(most, length), 1);
  if (widest > WIDEST_STENCIL)
    throw new ReductaError(
      'LIMIT_EXCEEDED',
      `${place} has a row of ${widest} unknowns; the limit is ${WIDEST_STENCIL}`,
    );
  const samples = Array.from({ length: widest }, (_, a) => {
    const rows = range(stencil.rows).filter((row) => lengths[row] > a);
    const colIndex = rows.map((row) => rowIndex[colStart[row] + a]);
    return sparseMatrix(stencil.rows, stencil.cols, {
      rowIndex: rows,
      colIndex,
      data: new Float64Array(rows.length).fill(1),
    });
  });
  return { samples, lengths };
}

function readTerm(reader: DefinitionReader, term: NonlinearTerm, place: string): PointwiseTerm {
  checkKeys(place, term, ['function', 'coefficient', 'weight', 'sample', 'stencil']);
  const { size, scope } = reader;
  const identity = (): SparseMatrix => diagonalMatrix(new Float64Array(size).fill(1));
  if (term.sample !== undefined && term.stencil !== undefined)
    throw new ReductaError('INVALID_INPUT', `${place} has both sample and stencil`);
  const key = term.stencil === undefined ? 'sample' : 'stencil';
  const reads = term[key] === undefined ? identity() : reader.rows(`${place}.${key}`, term[key]);
  const weight = term.weight === undefined ? identity() : reader.matrix(`${place}.weight`, term.weight);
  if (weight.rows !== size || weight.cols !== reads.rows) {
    const actual = term.weight === undefined ? 'is missing' : `is ${shapeOf(weight)}`;
    const needed = `${size} × ${reads.rows}: a row for each unknown, and a column for each row of the ${key}`;
    throw new ReductaError('SIZE_MISMATCH', `${place}.weight ${actual}, but must be ${needed}`);
  }
  const call = term.function;
  if (typeof call === 'function') {
    if (term.coefficient !== undefined)
      throw new ReductaError('INVALID_INPUT', `${place}.coefficient: make it a part of the JavaScript function`);
    const { samples, lengths } = key === 'stencil' ? samplesOf(`${place}.stencil`, reads) : { samples: [reads] };
    scope.bind({ place: `${place}.function`, complex: false, pointwise: true, call });
    const fixed = Float64Array.from({ length: 2 * reads.rows }, (_, k) =>
      k % 2 === 0 ? k / 2 : (lengths?.[k >> 1] ?? 1),
    );
    return {
      ...{ place, weight, samples },
      arguments: samples.map((_, a) => `$u${a}`),
      sites: { names: ['$row', '$length'], coordinates: denseMatrix(2, reads.rows, fixed) },
      function: { place: `${place}.function`, call, stencil: key === 'stencil' },
    };
  }
  if (typeof call !== 'string' || key === 'stencil')
    throw invalid(
      `${place}.function`,
      key === 'stencil' ? 'a JavaScript function, for a stencil' : 'an expression in u',
      call,
    );
  const g = times(
    scope.coefficient(`${place}.coefficient`, term.coefficient ?? 1, false).formula,
    scope.coefficient(`${place}.function`, call, false, ['u']).formula,
  );
  if (!isReal(g, 'real')) throw onlyReal(`${place}.function`);
  const sites = { names: [], coordinates: denseMatrix(0, reads.rows) };
  return { place, weight, arguments: ['u'], samples: [reads], sites, function: g };
}

export function readNonlinear(reader: DefinitionReader, terms: readonly NonlinearTerm[] | undefined): PointwiseTerm[] {
  if (terms === undefined) return [];
  if (!Array.isArray(terms) || terms.length === 0) throw invalid('nonlinear', 'a list of at least one term', terms);
  reader.scope.reserve(['u'], 'a model with a nonlinear term');
  return Array.from(terms, (term, k) => readTerm(reader, term, `nonlinear[${k}]`));
}
