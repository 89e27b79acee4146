// Interpolation along one direction at each shift, and the shifts and directions that a small system proposes.
import { type Complex, distance, modulus, plus, times } from '../../core/complex.js';
import { solveOnce } from '../../linalg/factorization.js';
import { columnOf, columns, type DenseMatrix, joinColumns, toDense } from '../../linalg/matrix.js';
import { multiply, transpose } from '../../linalg/products.js';
import { native } from '../../native/addon.js';
import { entriesOf, flipped, partsOf, realColumns, reversedRows, unitColumns } from '../matrices.js';
import type { Pencils } from '../pencil.js';
import { type RunOptions, report } from '../run.js';
import type { Triangular } from '../schur-form.js';
import { projected, type StateSpace } from '../state-space.js';
import { orthonormal } from './bases.js';

/** A complex shift has a positive imaginary part, and stands for its conjugate too. */
export interface Tangent {
  readonly shift: Complex;
  readonly right: DenseMatrix;
  readonly left: DenseMatrix;
}

export interface Interpolant {
  readonly V: DenseMatrix;
  readonly W: DenseMatrix;
  readonly space: StateSpace;
  readonly tangents: readonly Tangent[];
}

export type Interpolate = (tangents: readonly Tangent[]) => Promise<Interpolant>;

/** One real column for each real shift, and two for each other. */
export const realForm = (
  tangents: readonly Tangent[],
  column: (tangent: Tangent, k: number) => DenseMatrix,
): DenseMatrix => joinColumns(tangents.map((tangent, k) => realColumns(column(tangent, k), tangent.shift.im > 0)));

/** The mirror images of its poles with the directions of their residues, real ones first and by modulus. */
export function tangentsOf({ A, E, B, C }: StateSpace): { tangents: Tangent[]; stable: boolean } {
  const standard = (x: DenseMatrix): DenseMatrix => (E ? solveOnce(toDense(E), x) : x);
  const { values, vectors } = native().eig(standard(toDense(A)), true);
  const poles = entriesOf(values);
  const [rights, lefts] = [transpose(solveOnce(vectors, standard(B))), multiply(C, vectors)].map(unitColumns);
  const tangents = poles.flatMap(({ re, im }, k) => {
    // The direction of a real pole is real, but for rounding.
    const [right, left] = [rights, lefts].map((all) => (im === 0 ? partsOf(columns(all, k)).re : columns(all, k)));
    return im > 0 ? [] : [{ shift: { re: Math.abs(re), im: Math.abs(im) }, right, left }];
  });
  tangents.sort((a, b) => Math.sign(a.shift.im) - Math.sign(b.shift.im) || modulus(a.shift) - modulus(b.shift));
  return { tangents, stable: poles.every(({ re }) => re < 0) };
}

const nearestTo = (shift: Complex, others: readonly Tangent[]): Complex =>
  others.reduce((best, one) => (distance(one.shift, shift) < distance(best.shift, shift) ? one : best)).shift;

/** How far a shift of either set is from the other set at most, relative to its modulus. */
export function changeBetween(a: readonly Tangent[], b: readonly Tangent[]): number {
  const from = (these: readonly Tangent[], those: readonly Tangent[]): number[] =>
    these.map(({ shift }) => distance(shift, nearestTo(shift, those)) / modulus(shift));
  return Math.max(...from(a, b), ...from(b, a));
}

/** Goes only a share of the way, where the two sets can be paired. */
export function blended(last: readonly Tangent[], next: readonly Tangent[], share: number): readonly Tangent[] {
  if (share === 1 || last.length !== next.length) return next;
  return next.map((tangent, k) => ({
    ...tangent,
    shift: plus(times(1 - share, last[k].shift), times(share, tangent.shift)),
  }));
}

async function interpolantOf(
  space: StateSpace,
  tangents: readonly Tangent[],
  solutions: (k: number) => DenseMatrix[],
): Promise<Interpolant> {
  const [V, W] = await Promise.all([0, 1].map((side) => orthonormal(realForm(tangents, (_, k) => solutions(k)[side]))));
  return { V, W, tangents, space: await projected(space, V, W) };
}

/** All solves of one side are one substitution. */
export function inTriangularForm(system: Triangular): Interpolate {
  const [turned, reversed] = [flipped(system.A), reversedRows(transpose(system.C))];
  return async (tangents) => {
    const shifts = columnOf(tangents.map(({ shift }) => shift));
    const x = native().schurSolves(
      system.A,
      multiply(system.B, joinColumns(tangents.map(({ right }) => right))),
      shifts,
    );
    const y = reversedRows(
      native().schurSolves(turned, multiply(reversed, joinColumns(tangents.map(({ left }) => left))), shifts),
    );
    return interpolantOf(system, tangents, (k) => [columns(x, k), columns(y, k)]);
  };
}

export function byFactorizations(space: StateSpace, pencils: Pencils, run: RunOptions): Interpolate {
  const ct = transpose(space.C);
  return async (tangents) => {
    const solutions = await pencils.map(tangents, async (pencil, { shift, right, left }) => {
      report(run);
      return [
        await pencil.right.solve(shift, multiply(space.B, right)),
        await pencil.left.solve(shift, multiply(ct, left)),
      ];
    });
    return interpolantOf(space, tangents, (k) => solutions[k]);
  };
}
