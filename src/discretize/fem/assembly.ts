// Assembles terms whose coefficients are known at the quadrature points.
import { columns, type DenseMatrix, denseMatrix, entry, type SparseMatrix } from '../../linalg/matrix.js';
import { linearCombination, multiply, sparseSumAsync } from '../../linalg/products.js';
import { toSparse } from '../../linalg/sparse.js';
import type { Terms } from '../../models/non-affine-system.js';
import { native } from '../../native/addon.js';
import type { Cells, Factor, Integrand } from '../../native/operations.js';
import { constant, type Formula, literal, times } from '../../parameters/formula.js';
import { print } from '../../parameters/print.js';
import { mentions } from '../../parameters/rewrite.js';
import type { Placed } from '../../parameters/scope.js';
import { type Sites, SpatialFormula } from '../../parameters/spatial-formula.js';
import type { LinearTerm } from './forms.js';
import { AXES } from './parts.js';

/** `values` are those of the `coefficient`, which only tells whether two terms have the same. */
export interface ValuedTerm extends Omit<LinearTerm, 'place' | 'target'> {
  readonly values: DenseMatrix;
}

/** Shape functions sum to 1, so the entries of a vector with this test function sum to the plain integral. */
export const ANY_VALUE: Factor = { component: 0, derivative: 0 };

export function groupedBy<T>(items: readonly T[], keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<unknown, T[]>();
  for (const item of items) groups.get(keyOf(item))?.push(item) ?? groups.set(keyOf(item), [item]);
  return [...groups.values()];
}

/** One value if the formula has no coordinate, and otherwise one for each site. */
export function valuesOf(placed: Placed, sites: () => Sites, complex: boolean): DenseMatrix {
  const value = literal(placed.formula);
  if (value !== undefined) return denseMatrix(1, 1, [value]);
  return new SpatialFormula(
    placed,
    mentions(placed.formula, AXES) ? sites() : { names: [], coordinates: denseMatrix(0, 1) },
    complex,
  ).values();
}

/** Evaluates coefficients that are free of the parameters, each once. */
export function valued(terms: readonly LinearTerm[], complex: boolean): ValuedTerm[] {
  return groupedBy(terms, ({ region, coefficient }) => `${region.id} ${print(coefficient)}`).flatMap((alike) => {
    const [{ place, region, coefficient }] = alike;
    const values = valuesOf({ place, formula: coefficient }, () => region.sites, complex);
    return alike.map((term) => ({ ...term, values }));
  });
}

function isSymmetric(terms: readonly ValuedTerm[]): boolean {
  const listed = (first: 'test' | 'trial', second: 'test' | 'trial'): string =>
    terms
      .map((term) => JSON.stringify([term[first], term[second], print(term.coefficient)], ['component', 'derivative']))
      .sort()
      .join();
  return listed('test', 'trial') === listed('trial', 'test');
}

/** The arguments of the kernel for each region. `coordinates` are those of a mesh that has moved. */
function jobs(terms: readonly ValuedTerm[], coordinates?: DenseMatrix): [Cells, Integrand[], boolean][] {
  return groupedBy(terms, ({ region }) => region).map((own) => [
    { ...own[0].region.cells, ...(coordinates && { coordinates }) },
    own.map(({ test = ANY_VALUE, trial, values }) => ({ test, trial, coefficient: values })),
    isSymmetric(own),
  ]);
}

const ones = (items: readonly unknown[]): number[] => items.map(() => 1);

export function matrixOf(terms: readonly ValuedTerm[]): SparseMatrix {
  const parts = jobs(terms).map((job) => native().cellMatrix(...job));
  return parts.length === 1 ? parts[0] : linearCombination(ones(parts), parts);
}

export async function matrixOfAsync(terms: readonly ValuedTerm[], coordinates?: DenseMatrix): Promise<SparseMatrix> {
  const parts = await Promise.all(jobs(terms, coordinates).map((job) => native().cellMatrixAsync(...job)));
  return parts.length === 1 ? parts[0] : sparseSumAsync(ones(parts), parts);
}

export function vectorOf(terms: readonly ValuedTerm[]): DenseMatrix {
  const parts = jobs(terms).map(([cells, integrands]) => native().cellVector(cells, integrands));
  return linearCombination(ones(parts), parts);
}

export async function vectorOfAsync(terms: readonly ValuedTerm[], coordinates?: DenseMatrix): Promise<DenseMatrix> {
  const parts = await Promise.all(
    jobs(terms, coordinates).map(([cells, integrands]) => native().cellVectorAsync(cells, integrands)),
  );
  return linearCombination(ones(parts), parts);
}

/** Terms with the same key can be assembled together. */
export const kindOf = ({ target, test, trial }: LinearTerm): string =>
  `${target} ${trial ? 'matrix' : test ? 'vector' : 'number'}`;

/** The term of a model that an assembled matrix or vector stands for, where `like` is one of its linear terms. */
export function termOf(
  { target, test }: LinearTerm,
  coefficient: Placed,
  assembled: SparseMatrix | DenseMatrix,
): Partial<Terms> {
  if (assembled.kind === 'sparse')
    return typeof target === 'number'
      ? { outputs: [{ output: target, kind: 'quadratic', coefficient, matrix: assembled }] }
      : { [target]: [{ coefficient, matrix: assembled }] };
  if (typeof target !== 'number') return { rhs: [{ coefficient, vector: assembled }] };
  if (test) return { outputs: [{ output: target, kind: 'linear', coefficient, matrix: toSparse(assembled) }] };
  const total: Formula = constant(
    entry(multiply(columns(assembled, 0), new Float64Array(assembled.rows).fill(1), 'transpose'), 0),
  );
  return {
    outputs: [
      { output: target, kind: 'constant', coefficient: { ...coefficient, formula: times(coefficient.formula, total) } },
    ],
  };
}
