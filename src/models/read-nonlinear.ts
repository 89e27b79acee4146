// Checks the `nonlinear` terms of a definition.
import { checkKeys, invalid, isRecord } from '../core/check.js';
import { at, ReductaError } from '../core/errors.js';
import { denseMatrix, isMatrix, joinColumns, type SparseMatrix, shapeOf } from '../linalg/matrix.js';
import { transpose } from '../linalg/products.js';
import { diagonalMatrix, range, sparseMatrix } from '../linalg/sparse.js';
import { vectorResult } from '../parameters/callbacks.js';
import { isReal, times } from '../parameters/formula.js';
import { checkVariableName } from '../parameters/parse.js';
import type { Sites } from '../parameters/spatial-formula.js';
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

function namedSamples(
  reader: DefinitionReader,
  place: string,
  given: Record<string, unknown>,
): Record<string, SparseMatrix> {
  const samples = Object.entries(given).map(
    ([name, matrix]) => [name, reader.rows(`${place}.${name}`, matrix)] as const,
  );
  if (samples.length === 0) throw invalid(place, 'a matrix, or some by name', given);
  const [first, { rows }] = samples[0];
  const other = samples.find(([, matrix]) => matrix.rows !== rows);
  if (other)
    throw new ReductaError('SIZE_MISMATCH', `${place}.${other[0]} has ${other[1].rows} rows, but ${first} has ${rows}`);
  return Object.fromEntries(samples);
}

function readData(place: string, given: unknown, rows: number): Sites {
  if (!isRecord(given) || isMatrix(given)) throw invalid(place, 'an object with a vector for each name', given);
  const vectors = Object.entries(given).map(([name, values]) => vectorResult(`${place}.${name}`, values, rows, false));
  return { names: Object.keys(given), coordinates: transpose(joinColumns([denseMatrix(rows, 0), ...vectors])) };
}

function readTerm(reader: DefinitionReader, term: NonlinearTerm, place: string): PointwiseTerm {
  checkKeys(place, term, ['function', 'coefficient', 'weight', 'sample', 'stencil', 'data']);
  const { size, scope } = reader;
  const identity = (): SparseMatrix => diagonalMatrix(new Float64Array(size).fill(1));
  if (term.sample !== undefined && term.stencil !== undefined)
    throw new ReductaError('INVALID_INPUT', `${place} has both sample and stencil`);
  const key = term.stencil === undefined ? 'sample' : 'stencil';
  const named = isRecord(term.sample) && !isMatrix(term.sample) && namedSamples(reader, `${place}.sample`, term.sample);
  const reads = named
    ? Object.values(named)[0]
    : term[key] === undefined
      ? identity()
      : reader.rows(`${place}.${key}`, term[key]);
  const weight = term.weight === undefined ? identity() : reader.matrix(`${place}.weight`, term.weight);
  if (weight.rows !== size || weight.cols !== reads.rows) {
    const actual = term.weight === undefined ? 'is missing' : `is ${shapeOf(weight)}`;
    const needed = `${size} × ${reads.rows}: a row for each unknown, and a column for each row of the ${key}`;
    throw new ReductaError('SIZE_MISMATCH', `${place}.weight ${actual}, but must be ${needed}`);
  }
  const call = term.function;
  if (typeof call === 'function') {
    if (named || term.data !== undefined)
      throw new ReductaError(
        'INVALID_INPUT',
        `${place}: named samples and data are for an expression. Give a function a stencil`,
      );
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
  const samples = named || { u: reads };
  const sites = readData(`${place}.data`, term.data ?? {}, reads.rows);
  const names = [...Object.keys(samples), ...sites.names];
  for (const [k, name] of names.entries()) {
    at(place, () => checkVariableName(name));
    if (names.indexOf(name) < k || scope.space.names.includes(name) || name in scope.namedInputs)
      throw new ReductaError('INVALID_INPUT', `${place}: the name "${name}" has another meaning already`);
  }
  const g = times(
    scope.coefficient(`${place}.coefficient`, term.coefficient ?? 1, false).formula,
    scope.coefficient(`${place}.function`, call, false, names).formula,
  );
  if (!isReal(g, 'real')) throw onlyReal(`${place}.function`);
  return { place, weight, arguments: Object.keys(samples), samples: Object.values(samples), sites, function: g };
}

export function readNonlinear(reader: DefinitionReader, terms: readonly NonlinearTerm[] | undefined): PointwiseTerm[] {
  if (terms === undefined) return [];
  if (!Array.isArray(terms) || terms.length === 0) throw invalid('nonlinear', 'a list of at least one term', terms);
  reader.scope.reserve(['u'], 'a model with a nonlinear term');
  return Array.from(terms, (term, k) => readTerm(reader, term, `nonlinear[${k}]`));
}
