// With u = w + g, where g holds the prescribed values and w vanishes there, every form in u becomes a form in w.
import { ReductaError } from '../core/errors.js';
import {
  conjugate,
  type DenseMatrix,
  denseMatrix,
  pickRows,
  type SparseMatrix,
  toColumn,
  toDense,
  width,
} from '../linalg/matrix.js';
import { linearCombination, transpose } from '../linalg/products.js';
import { range, toSparse } from '../linalg/sparse.js';
import { native } from '../native/addon.js';
import { apply, constant, joined, times } from '../parameters/formula.js';
import type { Placed } from '../parameters/scope.js';
import type { AffineSystem, FunctionalTerm, Lifting, LoadTerm } from './affine-system.js';
import { accurateProduct, signedSums } from './exact-sums.js';
import { readNumbering } from './numbering.js';

export function readFixedDofs(dofs: unknown, base: unknown, size: number): Int32Array {
  const numbers = toColumn('dirichlet.dofs', dofs);
  if (size > 2 && numbers.rows === size && numbers.data.every((number) => number === 0 || number === 1)) {
    const advice = 'Give the numbers of the prescribed unknowns, as numpy.flatnonzero does, or find with base: 1';
    throw new ReductaError('INVALID_INPUT', `dirichlet.dofs is a mask of zeros and ones. ${advice}`);
  }
  const fixed = readNumbering('dirichlet', 'dofs', numbers, base, size);
  if (new Set(fixed).size < size) return fixed;
  throw new ReductaError('INVALID_INPUT', 'dirichlet.dofs lists every unknown, which leaves nothing to solve for');
}

/** Prescribed values as a vector over all unknowns. They are given either so, or for each of the `fixed` ones. */
export function spreadValues(place: string, values: DenseMatrix, fixed: Int32Array, size: number): DenseMatrix {
  if (values.rows !== size && values.rows !== fixed.length) {
    const expected = `${fixed.length}, one for each of dirichlet.dofs, or ${size}`;
    throw new ReductaError('SIZE_MISMATCH', `${place} has ${values.rows} entries, but needs ${expected}`);
  }
  const spread = denseMatrix(size, 1, undefined, { complex: values.complex });
  const [w, seen] = [width(values), new Set<number>()];
  fixed.forEach((dof, k) => {
    const source = (values.rows === fixed.length ? k : dof) * w;
    const value = values.data.subarray(source, source + w);
    if (seen.has(dof) && value.some((part, i) => part !== spread.data[dof * w + i])) {
      throw new ReductaError(
        'INVALID_INPUT',
        `${place}: entry ${k + 1} gives a second value to an unknown that is listed twice`,
      );
    }
    seen.add(dof);
    spread.data.set(value, dof * w);
  });
  return spread;
}

/** Columns over the free unknowns as columns over all of them. */
export function embed(states: DenseMatrix, lifting: Pick<Lifting, 'unknowns' | 'free'> | undefined): DenseMatrix {
  if (!lifting) return states;
  const { unknowns, free } = lifting;
  const fields = denseMatrix(unknowns, states.cols, undefined, { complex: states.complex });
  const w = width(states);
  for (let j = 0; j < states.cols; j++) {
    for (let part = 0; part < w; part++) {
      for (let i = 0; i < free.length; i++)
        fields.data[(j * unknowns + free[i]) * w + part] = states.data[(j * free.length + i) * w + part];
    }
  }
  return fields;
}

/** The rows of the free unknowns. */
export function restrict(fields: DenseMatrix, lifting: Pick<Lifting, 'free'> | undefined): DenseMatrix {
  return lifting ? pickRows(fields, lifting.free) : fields;
}

export function freeUnknowns(size: number, fixed: Int32Array): Int32Array {
  const isFixed = new Uint8Array(size);
  for (const dof of fixed) isFixed[dof] = 1;
  return range(size).filter((dof) => !isFixed[dof]);
}

/** A product is omitted if one of its factors is. */
function scaled(first: Placed, ...factors: Omit<Placed, 'place'>[]): Placed {
  const all = [first, ...factors];
  const formulas = all.map(({ formula }) => formula);
  return { place: first.place, formula: joined(formulas, times), omitted: all.some(({ omitted }) => omitted) };
}

function isZero(vector: DenseMatrix): boolean {
  return vector.data.every((value) => value === 0);
}

export function eliminateDirichlet(system: AffineSystem, fixed: Int32Array, values: readonly LoadTerm[]): AffineSystem {
  const lifting: Lifting = {
    unknowns: system.size,
    free: freeUnknowns(system.size, fixed),
    terms: values,
  };
  const block = (matrix: SparseMatrix): SparseMatrix => native().sparseSubmatrix(matrix, lifting.free, lifting.free);
  const conj = (factor: Placed): Placed =>
    system.complex ? { ...factor, formula: apply('conj', factor.formula) } : factor;
  const linear = (coefficient: Placed, vector: DenseMatrix, conjugated = false): FunctionalTerm => ({
    kind: 'linear',
    coefficient,
    matrix: toSparse(restrict(vector, lifting)),
    conjugated,
  });

  /** The coefficient times xᵀy. */
  const offsets = (coefficient: Placed, x: DenseMatrix, y: DenseMatrix): FunctionalTerm[] =>
    signedSums(x, y).map((sum) => ({ kind: 'constant', coefficient: scaled(coefficient, { formula: constant(sum) }) }));

  /** gᴴMw + wᴴMg + gᴴMg. */
  const liftQuadratic = (coefficient: Placed, matrix: SparseMatrix): FunctionalTerm[] =>
    values.flatMap(({ coefficient: factor, vector }) => {
      const image = accurateProduct(matrix, vector);
      return [
        linear(scaled(coefficient, conj(factor)), accurateProduct(transpose(matrix), conjugate(vector))),
        linear(scaled(coefficient, factor), conjugate(image), system.complex),
        ...values.flatMap((left) =>
          offsets(scaled(coefficient, conj(left.coefficient), factor), conjugate(left.vector), image),
        ),
      ];
    });

  const liftOutput = (term: FunctionalTerm): FunctionalTerm[] => {
    if (term.kind === 'constant') return [term];
    const { coefficient, matrix } = term;
    if (term.kind === 'quadratic') return [{ ...term, matrix: block(matrix) }, ...liftQuadratic(coefficient, matrix)];
    const constants = values.flatMap((value) =>
      offsets(scaled(coefficient, value.coefficient), toDense(matrix), value.vector),
    );
    return [{ ...term, matrix: native().sparseSubmatrix(matrix, lifting.free, range(1)) }, ...constants];
  };

  const reaching = system.operator.filter(({ matrix: { colStart } }) =>
    fixed.some((dof) => colStart[dof + 1] > colStart[dof]),
  );
  const lifted = reaching.flatMap(({ coefficient, matrix }) =>
    values.map((value) => ({
      coefficient: scaled(value.coefficient, coefficient),
      vector: linearCombination([-1], [accurateProduct(matrix, value.vector)]),
    })),
  );
  const rhs = [...system.rhs, ...lifted].map((term) => ({ ...term, vector: restrict(term.vector, lifting) }));
  const { norm } = system;
  return {
    ...system,
    size: lifting.free.length,
    operator: system.operator.map((term) => ({ ...term, matrix: block(term.matrix) })),
    rhs: rhs.filter(({ vector }, q) => q < system.rhs.length || !isZero(vector)),
    outputs: system.outputs.map(({ name, terms }) => ({ name, terms: terms.flatMap(liftOutput) })),
    norm: norm && 'matrix' in norm ? { ...norm, matrix: block(norm.matrix) } : norm,
    lifting,
  };
}
