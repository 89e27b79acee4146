// The nonlinear terms of a reduced objective.
import type { Sketch } from '../../certify/sketch.js';
import type { InterpolationSettings } from '../../interpolation/expansion.js';
import type { Interpolant } from '../../interpolation/interpolant.js';
import { columns, type DenseMatrix, denseMatrix, joinColumns } from '../../linalg/matrix.js';
import type { ObjectiveSource } from '../../native/operations.js';
import { compile } from '../../parameters/compile.js';
import { partial } from '../../parameters/differentiate.js';
import type { Formula } from '../../parameters/formula.js';
import { print } from '../../parameters/print.js';
import { HyperReducer } from '../../reduce/nonlinear/hyper-reducer.js';
import { nonlinearSource } from '../../reduce/nonlinear/nonlinear-data.js';
import { TermInterpolation } from '../../reduce/nonlinear/term-interpolation.js';
import type { Ground } from './ground.js';

/** A known solution, from which Newton's method starts. */
export interface Anchor {
  readonly point: Float64Array;
  readonly coordinates: DenseMatrix;
}

export async function nonlinearPart(
  { of: { system, nonlinear }, sketch }: Ground,
  basis: DenseMatrix,
  anchors: readonly Anchor[],
  interpolants?: readonly Interpolant[],
): Promise<Pick<ObjectiveSource, 'nonlinear' | 'nonlinearSlopes'>> {
  const { scope } = system;
  const { space } = scope;
  const hyper = new HyperReducer(system, sketch as Sketch, basis);
  const piece = {
    terms: await Promise.all(
      nonlinear.map((term, k) => (interpolants ? hyper.interpolated(term, interpolants[k]) : hyper.whole(term))),
    ),
    anchors: joinColumns([denseMatrix(basis.cols, 0), ...anchors.map(({ coordinates }) => coordinates)]),
    anchorPoints: denseMatrix(
      space.names.length,
      anchors.length,
      anchors.flatMap(({ point }) => [...space.toUnitCube(point)]),
    ),
  };
  const terms = nonlinear.map(({ term }) => ({ ...term, sites: term.sites.names, formula: term.function as Formula }));
  const stored = terms.map((term) => ({ ...term, expression: print(term.formula), stencil: false, linearized: false }));
  return {
    nonlinear: nonlinearSource(stored, piece, system.lifting?.terms.length ?? 0, scope),
    nonlinearSlopes: terms.map(({ formula, sites, arguments: args }) =>
      compile(
        space.names.map((name) => partial(formula, name)),
        [...scope.variables, ...sites, ...args],
        false,
      ),
    ),
  };
}

/** An interpolant of each term, from its values on some solutions. */
export function interpolantsOn(
  { of: { system, nonlinear }, sketch }: Ground,
  points: Float64Array,
  states: DenseMatrix,
  settings: InterpolationSettings,
  tolerance: number,
): Promise<Interpolant[]> {
  const fields = new HyperReducer(system, sketch as Sketch, columns(states, 0, 0)).lifted(states, points);
  const interpolants = nonlinear.map((term) => {
    const part = new TermInterpolation(term, system.scope.space, settings);
    return part.withTable({ points, fields }, async (table) => part.interpolant(await part.pivots(table, tolerance)));
  });
  return Promise.all(interpolants);
}
