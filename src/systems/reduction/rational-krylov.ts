// Interpolation by projection: Gallivan, Vandendorpe and Van Dooren, "Model reduction of MIMO systems via tangential
// interpolation", 2004.
import { OrthonormalBasis } from '../../basis/orthonormal-basis.js';
import { checkChoice, checkInteger, checkKeys, invalid } from '../../core/check.js';
import type { Scalar } from '../../core/complex.js';
import { withResources } from '../../core/resources.js';
import { checkFinite, checkMatrix, columns, type DenseMatrix, isMatrix, toDense } from '../../linalg/matrix.js';
import { multiply, transpose } from '../../linalg/products.js';
import { properPart } from '../descriptor.js';
import { checkSystem, type LinearSystem } from '../linear-system.js';
import { realColumns } from '../matrices.js';
import { Pencils } from '../pencil.js';
import { type MatrixInput, readReal, requireShape } from '../read.js';
import { checkScalar } from '../response.js';
import { report } from '../run.js';
import { DEFLATION, matchedColumns, momentsAt } from './bases.js';
import { evenReductionOf, orderWithin, type SystemReduction } from './result.js';

export interface ShiftOptions {
  /** The points s at which to interpolate. A complex one stands for its conjugate too. */
  shifts: readonly Scalar[];
  /** How many of G, G′, G″, … each side matches there. The default is 1. */
  moments?: number;
  signal?: AbortSignal;
}

export interface RationalKrylovOptions extends ShiftOptions {
  /** The default is `'both'`, which matches twice as much. One side keeps a symmetric system stable. */
  sides?: 'both' | 'input' | 'output';
  /** Directions of the inputs and of the outputs, a column for each shift. The default is all directions. */
  right?: MatrixInput;
  left?: MatrixInput;
}

export function checkShifts(shifts: unknown): Scalar[] {
  if (!Array.isArray(shifts) || shifts.length === 0) throw invalid('shifts', 'a list of numbers or { re, im }', shifts);
  return shifts.map((shift, k) => checkScalar(`shifts[${k}]`, shift));
}

/** For each shift, the block that its solves start from. */
function startsOf(
  name: string,
  given: MatrixInput | undefined,
  all: DenseMatrix,
  count: number,
): (k: number) => DenseMatrix {
  if (given === undefined) return () => all;
  const directions = toDense(isMatrix(given) ? checkMatrix(name, given) : readReal(name, given));
  checkFinite(name, requireShape(name, directions, all.cols, count));
  return (k) => multiply(all, columns(directions, k));
}

/** A system that matches the transfer function at the shifts. It need not be stable, and neither need the full one. */
export async function rationalKrylov(system: LinearSystem, options: RationalKrylovOptions): Promise<SystemReduction> {
  checkKeys('the options of rationalKrylov', options, ['shifts', 'moments', 'sides', 'right', 'left', 'signal']);
  const [shifts, moments] = [checkShifts(options.shifts), checkInteger('moments', options.moments ?? 1, 1)];
  const choice = checkChoice('sides', options.sides ?? 'both', ['both', 'input', 'output']);
  const { B, C } = await properPart(checkSystem(system).even);
  const starts = {
    right: startsOf('right', options.right, B, shifts.length),
    left: startsOf('left', options.left, transpose(C), shifts.length),
  };
  const sides = ({ both: ['right', 'left'], input: ['right'], output: ['left'] } as const)[choice];
  return withResources(async (own) => {
    const blocks = await own(new Pencils(system.even)).map(shifts, async (pencil, shift, k) => {
      const found: DenseMatrix[] = [];
      report(options);
      for (const side of sides) found.push(realColumns(await momentsAt(pencil[side], shift, starts[side](k), moments)));
      return found;
    });
    const bases = sides.map(() => own(new OrthonormalBasis(B.rows, false)));
    for (const found of blocks) for (const [k, basis] of bases.entries()) await basis.extend(found[k], DEFLATION);
    for (const { size } of bases) orderWithin(1, size);
    return evenReductionOf(system, ...(await matchedColumns(bases[0], bases[1] ?? bases[0])));
  });
}
