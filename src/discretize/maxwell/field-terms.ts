// The forms and the functionals of a field in the plane, from what a user writes.
import { checkKeys, invalid } from '../../core/check.js';
import { at, ReductaError } from '../../core/errors.js';
import { type DenseMatrix, denseMatrix, pickColumns, type SparseMatrix, toComplex } from '../../linalg/matrix.js';
import { multiply } from '../../linalg/products.js';
import { range } from '../../linalg/sparse.js';
import { native } from '../../native/addon.js';
import { parse } from '../../parameters/parse.js';
import { SpatialFormula } from '../../parameters/spatial-formula.js';
import { centresOf, keysOf, PART_KEYS, type Part, satisfying, selected, sitesOf, type Where } from '../fem/parts.js';
import type { CurlSpace } from './curl-space.js';

export type Term = string | number;

/** A vector field on some cells, or with `on` or `along` on some edges, where only its tangential part acts. */
export interface FieldTerm extends Part {
  /** Two expressions in x and y. */
  readonly field: readonly Term[];
  /** Chooses the edges whose centres satisfy it. */
  readonly along?: Where;
  /** An expression in the parameters. */
  readonly coefficient?: Term;
}

export function listOf<T>(place: string, given: readonly T[], keys: readonly string[]): readonly T[] {
  if (!Array.isArray(given)) throw invalid(place, 'a list', given);
  for (const [k, item] of given.entries()) checkKeys(`${place}[${k}]`, item, [...PART_KEYS, ...keys]);
  return given;
}

export function textOf(place: string, term: unknown, names: readonly string[]): string {
  if (typeof term !== 'string' && !Number.isFinite(term))
    throw invalid(place, 'an expression or a finite number', term);
  at(place, () => parse(String(term), names));
  return `(${term})`;
}

/** Whether each cell, or each edge, carries a term. */
function supportOf(place: string, term: FieldTerm, { mesh, edges }: CurlSpace): { edges: boolean; chosen: boolean[] } {
  const block = { shape: 'segment', order: 1, nodes: edges } as const;
  if (term.along !== undefined) {
    const found = new Set(satisfying(`${place}.along`, term.along, centresOf(mesh.nodes, block)));
    if (found.size === 0) throw new ReductaError('INVALID_INPUT', `${place}.along holds at the centre of no edge`);
    return { edges: true, chosen: keysOf(block).map((_, edge) => found.has(edge)) };
  }
  const lines = term.on !== undefined;
  const keys = new Set(keysOf(selected(place, term, mesh, [lines ? 1 : 2]).block));
  return { edges: lines, chosen: keysOf(lines ? block : mesh.cells).map((key) => keys.has(key)) };
}

export function functionalOf(place: string, term: FieldTerm, space: CurlSpace): DenseMatrix {
  if (!Array.isArray(term.field) || term.field.length !== 2)
    throw invalid(`${place}.field`, 'two expressions in x and y', term.field);
  const { edges, chosen } = supportOf(place, term, space);
  const { points, roots, values } = edges ? space.onEdges : space.inCells;
  const own = [...roots.keys()].filter((p) => chosen[Math.floor((p * chosen.length) / roots.length)]);
  const sites = sitesOf(pickColumns(points, own));
  const samples = denseMatrix(values.rows, 1, undefined, { complex: true });
  for (const [axis, given] of term.field.entries()) {
    const where = `${place}.field[${axis}]`;
    const formula = parse(textOf(where, given, sites.names), sites.names);
    const { data } = toComplex(new SpatialFormula({ place: where, formula }, sites, true).values());
    for (const [k, p] of own.entries())
      samples.data.set([roots[p] * data[2 * k], roots[p] * data[2 * k + 1]], 4 * p + 2 * axis);
  }
  return multiply(values, samples, 'transpose');
}

/** The product of a sampling with itself, over the rows of some of the cells. */
export function formOf(samples: SparseMatrix, cells: ArrayLike<number> = [1]): SparseMatrix {
  const rows = range(samples.rows).filter((row) => cells[Math.floor((row * cells.length) / samples.rows)]);
  const kept = native().sparseSubmatrix(samples, rows, range(samples.cols));
  return multiply(kept, kept, 'transpose');
}
