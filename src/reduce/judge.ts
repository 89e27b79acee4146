// Turns the bounds of a reduced model into the relative figures that the tolerance is on.

import { type DenseMatrix, denseMatrix, width } from '../linalg/matrix.js';
import type { Scope } from '../parameters/scope.js';
import { evaluateOnce } from './native-kernel.js';
import {
  FieldLayout,
  INTERPOLATION_BOUND,
  onlineSource,
  STABILITY_BOUND,
  STATE_BOUND,
  STATE_NORM,
} from './online-kernel.js';
import type { ReducedData } from './reduced-data.js';
import type { Judge, Sweep } from './training-set.js';

export const ratio = (bound: number, scale: number): number => (bound === 0 ? 0 : bound / scale);

/** The coordinates of the reduced solutions of a model of one piece, in a column for each point, and their norms. */
export async function solutionsAt(
  data: ReducedData,
  scope: Scope,
  points: Float64Array,
): Promise<{ coordinates: DenseMatrix; norms: Float64Array }> {
  const [piece] = data.pieces;
  const fields = await evaluateOnce(onlineSource(data, piece, scope), scope.inputs(points), true);
  const count = scope.space.count(points);
  const coordinates = denseMatrix(piece.loads.rows, count, undefined, { complex: data.complex });
  const [first, length] = [new FieldLayout(data).count, coordinates.rows * width(data)];
  for (let p = 0; p < count; p++)
    for (let k = 0; k < length; k++) coordinates.data[p * length + k] = fields[(first + k) * count + p];
  return { coordinates, norms: fields.subarray(STATE_NORM * count, (STATE_NORM + 1) * count) };
}

/** The model as it would be if its interpolants were exact. */
function withoutOmitted({ outputs, pieces: [piece], ...data }: ReducedData): ReducedData {
  const { nonlinear } = piece;
  const terms = nonlinear?.terms.map((term) => ({ ...term, omitted: denseMatrix(0, term.omitted.cols) })) ?? [];
  return {
    ...data,
    outputs: outputs.map((output) => ({
      ...output,
      terms: output.terms.map((term) =>
        term.omitted ? { ...term, coefficient: { ...term.coefficient, expression: '0' } } : term,
      ),
    })),
    pieces: [{ ...piece, omitted: undefined, nonlinear: nonlinear && { ...nonlinear, terms } }],
  };
}

/** `model` gives a model of one piece as it is now. `goal` lists the outputs that are judged, or none for the state. */
export function judgeOf(model: () => ReducedData, scope: Scope, goal: readonly number[]): Judge {
  // The constraints cost more than all the rest, and give the same bounds at every step.
  const withStability = new WeakMap<Float64Array, Float64Array>();

  async function evaluate(data: ReducedData, inputs: Float64Array): Promise<Float64Array> {
    const known = withStability.get(inputs);
    const fields = await evaluateOnce(onlineSource(data, data.pieces[0], scope, known !== undefined), known ?? inputs);
    if (known || !data.constraints) return fields;
    const stride = scope.variables.length;
    const count = inputs.length / stride;
    const extended = new Float64Array(inputs.length + count);
    for (let p = 0; p < count; p++) {
      extended.set(
        [...inputs.subarray(p * stride, (p + 1) * stride), fields[STABILITY_BOUND * count + p]],
        p * (stride + 1),
      );
    }
    withStability.set(inputs, extended);
    return fields;
  }

  async function sweep(data: ReducedData, inputs: Float64Array, given: number[] | undefined): Promise<Sweep> {
    const fields = await evaluate(data, inputs);
    const layout = new FieldLayout(data);
    const count = fields.length / layout.count;
    const field = (index: number): Float64Array => fields.subarray(index * count, (index + 1) * count);
    const [norms, absolute, stability] = [field(STATE_NORM), field(STATE_BOUND), field(STABILITY_BOUND)];
    const largestModulus = (output: number): number => {
      const [re, im] = [field(layout.value(output)), field(layout.value(output) + 1)];
      // The value at a point without a bound may be anything.
      return re.reduce(
        (most, x, p) => (absolute[p] < Infinity ? Math.max(most, Math.hypot(x, data.complex ? im[p] : 0)) : most),
        0,
      );
    };
    const scales = given ?? goal.map(largestModulus);
    const bounds = goal.map((output) => field(layout.bound(output)));
    const relative = new Float64Array(count);
    for (let p = 0; p < count; p++) {
      let bound = bounds.length === 0 ? ratio(absolute[p], norms[p]) : 0;
      for (let k = 0; k < bounds.length; k++) bound = Math.max(bound, ratio(bounds[k][p], scales[k]));
      // A singular reduced system counts as the worst: a snapshot there mends it, or shows that the operator is singular.
      // Only the constraints know a resonance for what it is.
      const unbounded = absolute[p] === Infinity || (data.constraints && stability[p] === 0);
      relative[p] = unbounded ? NaN : Number.isNaN(bound) ? Infinity : bound;
    }
    if (!data.interpolation) return { relative, absolute, scales };
    const exact =
      goal.length > 0 ? await sweep({ ...withoutOmitted(data), interpolation: undefined }, inputs, scales) : undefined;
    const omitted = field(INTERPOLATION_BOUND);
    const reducible = relative.map((bound, p) =>
      bound === Infinity ? bound : (exact?.relative[p] ?? ratio(absolute[p] - omitted[p], norms[p])),
    );
    return { relative, absolute, scales, reducible };
  }

  return (inputs, scales) => sweep(model(), inputs, scales);
}
