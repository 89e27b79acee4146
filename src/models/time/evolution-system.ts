// A time-dependent model whose linear part is a sum of fixed terms. Prescribed values are not moved to the load: a state is
// the free unknowns and behind them the coefficients of the lifting, so that the scheme treats both alike.

import { displaced } from '../../linalg/arrays.js';
import { type DenseMatrix, denseMatrix, joinColumns } from '../../linalg/matrix.js';
import { multiplyAsync } from '../../linalg/products.js';
import { diagonalMatrix, zeroMatrix } from '../../linalg/sparse.js';
import { native } from '../../native/addon.js';
import { negate, ONE, times } from '../../parameters/formula.js';
import type { Placed, Scope } from '../../parameters/scope.js';
import type { LoadTerm, OperatorTerm } from '../affine-system.js';
import { embed, freeUnknowns, restrict } from '../dirichlet.js';
import { accurateProduct } from '../exact-sums.js';
import type { Terms } from '../non-affine-system.js';
import type { Evolution, TransientSystem } from './read-time.js';

/** Its `matrix` acts among the free unknowns, and `lifted` has its images of the lifting's vectors. */
export interface LiftedTerm extends OperatorTerm {
  readonly lifted: DenseMatrix;
}

export interface EvolutionSystem {
  readonly scope: Scope;
  readonly evolution: Evolution;
  /** The number of free unknowns, and which they are if there are others. */
  readonly size: number;
  readonly unknowns?: { readonly unknowns: number; readonly free: Int32Array };
  readonly masses: readonly LiftedTerm[];
  readonly operators: readonly LiftedTerm[];
  readonly loads: readonly LoadTerm[];
  readonly initial: readonly LoadTerm[];
  readonly velocity: readonly LoadTerm[];
  /** On all unknowns. */
  readonly lifting: readonly LoadTerm[];
  readonly outputs: Terms['outputs'];
}

export const isKept = ({ coefficient }: { coefficient: Placed }): boolean => !coefficient.omitted;
export const coefficientsOf = (terms: readonly { coefficient: Placed }[]): Placed[] =>
  terms.map(({ coefficient }) => coefficient);

export function vectorsOf(rows: number, terms: readonly LoadTerm[]): DenseMatrix {
  return joinColumns([denseMatrix(rows, 0), ...terms.map(({ vector }) => vector)]);
}

export function evolutionSystemOf(system: TransientSystem, terms: Terms, scope: Scope = system.scope): EvolutionSystem {
  const { fixed, evolution } = system;
  const unknowns = fixed && { unknowns: system.unknowns, free: freeUnknowns(system.unknowns, fixed) };
  const size = unknowns?.free.length ?? system.unknowns;
  const lifting = terms.prescribed.filter(isKept);
  const lifted = ({ coefficient, matrix }: OperatorTerm): LiftedTerm => ({
    coefficient,
    matrix: unknowns ? native().sparseSubmatrix(matrix, unknowns.free, unknowns.free) : matrix,
    lifted: joinColumns([
      denseMatrix(size, 0),
      ...lifting.map(({ vector }) => restrict(accurateProduct(matrix, vector), unknowns)),
    ]),
  });
  const restricted = (list: readonly LoadTerm[] = []): LoadTerm[] =>
    list.map((term) => ({ ...term, vector: restrict(term.vector, unknowns) }));
  const orElse = (list: readonly OperatorTerm[], place: string, matrix: OperatorTerm['matrix']): LiftedTerm[] =>
    (list.some(isKept) ? list : [{ coefficient: { place, formula: ONE }, matrix }, ...list]).map(lifted);
  // What interpolation leaves out of the prescribed values counts towards the estimate, through the operator.
  const unlifted = terms.prescribed
    .filter((value) => !isKept(value))
    .flatMap((value) =>
      terms.operator.filter(isKept).map(({ coefficient, matrix }) => ({
        coefficient: { ...value.coefficient, formula: negate(times(value.coefficient.formula, coefficient.formula)) },
        vector: accurateProduct(matrix, value.vector),
      })),
    );
  const { mass = [] } = terms;
  return {
    ...{ scope, evolution, size, unknowns, lifting, outputs: terms.outputs },
    masses: orElse(
      mass,
      'mass',
      mass.length > 0 ? zeroMatrix(system.unknowns) : diagonalMatrix(new Float64Array(system.unknowns).fill(1)),
    ),
    operators: orElse(terms.operator, 'operator', zeroMatrix(system.unknowns)),
    loads: restricted([...terms.rhs, ...unlifted]),
    initial: restricted(terms.initial),
    velocity: restricted(terms.velocity),
  };
}

/** The coefficients that a step needs, in the order of the addon's `Layout`. */
export function stepCoefficients({ masses, operators, loads, lifting, evolution }: EvolutionSystem): Placed[] {
  return [...coefficientsOf([...masses, ...operators, ...loads, ...lifting].filter(isKept)), ...evolution.poles];
}

/** On all unknowns, from the free ones and the coefficients of the lifting. */
export async function fieldsOf(
  { unknowns, lifting }: EvolutionSystem,
  states: DenseMatrix,
  coefficients: DenseMatrix,
): Promise<DenseMatrix> {
  const fields = embed(states, unknowns);
  if (lifting.length === 0) return fields;
  return {
    ...fields,
    data: displaced(fields.data, 1, (await multiplyAsync(vectorsOf(fields.rows, lifting), coefficients)).data),
  };
}
