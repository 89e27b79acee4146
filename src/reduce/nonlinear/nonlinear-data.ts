// The nonlinear terms of a reduced model, as plain data. It needs no addon and no Node API.
import { at } from '../../core/errors.js';
import { columns, type DenseMatrix, joinColumns, pickRows, resized } from '../../linalg/matrix.js';
import { pointValues } from '../../models/point-function.js';
import type { NonlinearSource, NonlinearTermSource } from '../../native/operations.js';
import { compile } from '../../parameters/compile.js';
import { partial } from '../../parameters/differentiate.js';
import type { Formula } from '../../parameters/formula.js';
import type { Scope } from '../../parameters/scope.js';

export interface StoredPointwise {
  readonly place: string;
  /** The names of a point's coordinates and of the function's arguments. */
  readonly sites: readonly string[];
  readonly arguments: readonly string[];
  /** Absent for a JavaScript function, whose place is this term's with `.function`. */
  readonly expression?: string;
  /** Whether that function takes the values on a stencil. */
  readonly stencil: boolean;
  /** Whether each slope has an interpolant of its own. */
  readonly linearized: boolean;
}

/** Some points of a term. native/kernels/nonlinear_system.hpp describes the matrices. */
export interface SampledPoints {
  readonly samples: DenseMatrix;
  readonly fixed: DenseMatrix;
}

export interface HyperReducedTerm extends SampledPoints {
  readonly weight: DenseMatrix;
  readonly residual: DenseMatrix;
  readonly omitted: DenseMatrix;
  /** One for each argument, or none. */
  readonly slopes: readonly (SampledPoints & { readonly matrices: DenseMatrix })[];
}

export interface NonlinearPiece {
  readonly terms: readonly HyperReducedTerm[];
  /** The coordinates of the snapshots, and their parameters in units of the ranges. */
  readonly anchors: DenseMatrix;
  readonly anchorPoints: DenseMatrix;
}

function termSource(stored: StoredPointwise, term: HyperReducedTerm, scope: Scope): NonlinearTermSource {
  const { place, sites, arguments: args, expression, stencil } = stored;
  const programOf = (formulas: readonly Formula[]) => compile(formulas, [...scope.variables, ...sites, ...args], false);
  const bound = scope.functions.find((one) => one.place === `${place}.function`);
  if (expression === undefined && bound) {
    const call: NonlinearTermSource['call'] = (...given) => pointValues({ ...bound, stencil }, scope.space, ...given);
    return { ...term, program: programOf([]), slopes: [], call };
  }
  const g = at(place, () => scope.parse(expression ?? '', [...sites, ...args]));
  const slopes = args.map((name) => partial(g, name));
  return {
    ...term,
    program: programOf(term.slopes.length > 0 ? [g] : [g, ...slopes]),
    slopes: term.slopes.map((slope, a) => ({ ...slope, program: programOf([slopes[a]]) })),
  };
}

export function nonlinearSource(
  stored: readonly StoredPointwise[],
  piece: NonlinearPiece,
  liftingTerms: number,
  scope: Scope,
): NonlinearSource {
  return { ...piece, liftingTerms, terms: piece.terms.map((term, k) => termSource(stored[k], term, scope)) };
}

/** On the first `size` of the basis vectors. */
export function truncatedNonlinear({ terms, anchors, anchorPoints }: NonlinearPiece, size: number): NonlinearPiece {
  const whole = anchors.rows;
  const cut = <T extends SampledPoints>(points: T): T => ({
    ...points,
    samples: joinColumns([columns(points.samples, 0, size), columns(points.samples, whole, points.samples.cols)]),
  });
  const block = Array.from({ length: size * size }, (_, k) => Math.floor(k / size) * whole + (k % size));
  return {
    terms: terms.map((term) => ({
      ...cut(term),
      weight: resized(term.weight, size, term.weight.cols),
      slopes: term.slopes.map((slope) => ({ ...cut(slope), matrices: pickRows(slope.matrices, block) })),
    })),
    anchors: resized(anchors, size, anchors.cols),
    anchorPoints,
  };
}

/** All of its arrays, by their names in a .rom file. */
export function nonlinearArrays({ terms, ...anchors }: NonlinearPiece): Record<string, DenseMatrix> {
  const named = (folder: string, arrays: Record<string, DenseMatrix>) =>
    Object.entries(arrays).map(([name, array]) => [`${folder}${name}`, array] as const);
  return Object.fromEntries([
    ...named('', anchors),
    ...terms.flatMap(({ slopes, ...term }, k) => [
      ...named(`nonlinear/${k}/`, term),
      ...slopes.flatMap((slope, a) => named(`nonlinear/${k}/slopes/${a}/`, { ...slope })),
    ]),
  ]);
}
