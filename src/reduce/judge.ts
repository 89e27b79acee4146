// Turns the bounds of an affine reduced model into the relative figures that the tolerance is on.
import type { Scope } from '../parameters/scope.js';
import { evaluateOnce } from './native-kernel.js';
import { FieldLayout, onlineSource, STABILITY_BOUND, STATE_BOUND, STATE_NORM } from './online-kernel.js';
import type { ReducedData } from './reduced-data.js';
import type { Judge } from './training-set.js';

const ratio = (bound: number, scale: number): number => (bound === 0 ? 0 : bound / scale);

/** `model` gives a model of one piece as it is now. `goal` lists the outputs that are judged, or none for the state. */
export function affineJudge(model: () => ReducedData, scope: Scope, goal: readonly number[]): Judge {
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

  return async (inputs, given) => {
    const data = model();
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
    return { relative, absolute, scales };
  };
}
