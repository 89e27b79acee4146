import { native } from '../native/addon.js';
import type { OnlineSource } from '../native/operations.js';
import type { OnlineKernel } from './online-kernel.js';

export function nativeKernel(source: OnlineSource): OnlineKernel {
  const addon = native();
  const handle = addon.onlineCreate(source);
  return {
    evaluate: (inputs, count, withSolution) => addon.onlineEvaluate(handle, inputs, count, withSolution),
    evaluateInPlace: (buffer) => addon.onlineEvaluateInPlace(handle, buffer),
    run: (program, inputs) => addon.programEvaluate(program, inputs, 1).data,
    dispose: () => addon.release(handle),
  };
}

/** Evaluates a model once, off the event loop. */
export async function evaluateOnce(
  source: OnlineSource,
  inputs: Float64Array,
  withSolution = false,
): Promise<Float64Array> {
  const handle = await native().onlineCreateAsync(source);
  try {
    return await native().onlineEvaluateAsync(handle, inputs, inputs.length / source.program.variables, withSolution);
  } finally {
    native().release(handle);
  }
}
