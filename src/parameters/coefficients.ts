import type { DenseMatrix } from '../linalg/matrix.js';
import { native } from '../native/addon.js';
import { compile } from './compile.js';
import type { Placed, Scope } from './scope.js';

/** A row for each coefficient and a column for each point. A value that is not finite is an error. */
export function evaluateCoefficients(
  scope: Scope,
  coefficients: readonly Placed[],
  complex: boolean,
  points: Float64Array,
  inputs = scope.inputs(points),
): DenseMatrix {
  const program = compile(
    coefficients.map(({ formula }) => formula),
    scope.variables,
    complex,
  );
  const values = native().programEvaluate(program, inputs, points.length / scope.space.names.length);
  const wrong = values.data.findIndex((value) => !Number.isFinite(value));
  if (wrong < 0) return values;
  const entry = complex ? Math.floor(wrong / 2) : wrong;
  const point = scope.space.slice(points, Math.floor(entry / values.rows));
  throw scope.notFinite(coefficients[entry % values.rows].place, values.data[wrong], point, complex);
}
