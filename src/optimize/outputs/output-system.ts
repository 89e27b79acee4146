// An affine system with some of its outputs, in the form that the full and the reduced derivatives share.
import type { Own } from '../../core/resources.js';
import { columns, type DenseMatrix, denseMatrix, joinColumns, type SparseMatrix } from '../../linalg/matrix.js';
import { adjointAsync } from '../../linalg/products.js';
import type { AffineSystem } from '../../models/affine-system.js';
import type { Pointwise } from '../../models/pointwise.js';
import { productsBy, type TermProducts, termProducts } from '../../models/term-products.js';
import { isExactlyHermitian } from '../../models/truth.js';
import { CoefficientJets } from './coefficient-jets.js';
import { type Component, type Functionals, functionalsOf } from './functionals.js';

/** The coefficients come in this order. A nonlinear system has those of its lifting and its unit coordinates behind them. */
export type Kind = 'operator' | 'loads' | 'linear' | 'forms' | 'constants' | 'lifting';

export interface OutputSystem {
  readonly system: AffineSystem;
  readonly nonlinear: readonly Pointwise[];
  readonly functionals: Functionals;
  readonly loads: DenseMatrix;
  readonly jets: CoefficientJets;
  readonly operator: TermProducts;
  /** The same object as `operator` if every term is Hermitian. */
  readonly adjoints: TermProducts;
  readonly forms: TermProducts;
  /** The rows of one kind from a column of all coefficients. */
  part(kind: Kind, coefficients: DenseMatrix, col?: number): DenseMatrix;
}

export async function outputSystem(
  system: AffineSystem,
  components: readonly Component[],
  nonlinear: readonly Pointwise[],
  own: Own,
): Promise<OutputSystem> {
  const { scope, complex, size } = system;
  const functionals = await functionalsOf(system, components);
  const lifting = nonlinear.length > 0 ? (system.lifting?.terms ?? []) : [];
  const coordinates = (nonlinear.length > 0 ? scope.space.unitCoordinates() : []).map((formula) => ({
    place: 'parameters',
    formula,
  }));
  const of = (terms: readonly { coefficient: AffineSystem['rhs'][number]['coefficient'] }[]) =>
    terms.map(({ coefficient }) => coefficient);
  const { linear, forms, coefficients } = functionals;
  const counts: Record<Kind, number> = {
    operator: system.operator.length,
    loads: system.rhs.length,
    linear: linear.cols,
    forms: forms.length,
    constants: coefficients.length - linear.cols - forms.length,
    lifting: lifting.length,
  };
  const kinds = Object.keys(counts) as Kind[];
  const productsOf = async (matrices: readonly SparseMatrix[]): Promise<TermProducts> =>
    matrices.length > 0
      ? own(await termProducts(matrices))
      : productsBy(async () => denseMatrix(size, 0, undefined, { complex }));
  const matrices = system.operator.map(({ matrix }) => matrix);
  const operator = await productsOf(matrices);
  const hermitian = (await Promise.all(matrices.map(isExactlyHermitian))).every(Boolean);
  return {
    ...{ system, nonlinear, functionals, operator },
    loads: joinColumns([columns(linear, 0, 0), ...system.rhs.map(({ vector }) => vector)]),
    jets: new CoefficientJets(
      scope,
      [...of(system.operator), ...of(system.rhs), ...coefficients, ...of(lifting), ...coordinates],
      complex,
    ),
    adjoints: hermitian ? operator : await productsOf(await Promise.all(matrices.map(adjointAsync))),
    forms: await productsOf(forms),
    part(kind, all, col = 0) {
      const first = col * all.rows + kinds.slice(0, kinds.indexOf(kind)).reduce((sum, one) => sum + counts[one], 0);
      return {
        ...columns({ ...all, rows: 1, cols: all.rows * all.cols }, first, first + counts[kind]),
        rows: counts[kind],
        cols: 1,
      };
    },
  };
}
