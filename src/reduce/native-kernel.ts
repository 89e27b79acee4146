import { setImmediate } from 'node:timers/promises';
import { native } from '../native/addon.js';
import type { OnlineSource } from '../native/operations.js';
import type { OnlineKernel } from './online-kernel.js';

/** Points after which a sweep in JavaScript lets the event loop turn. */
const POINTS_AT_ONCE = 16;

/** Few models need it, so it is not loaded with the others. */
const portableKernel = (source: OnlineSource): OnlineKernel =>
  (require('./portable/portable-kernel.js') as typeof import('./portable/portable-kernel.js')).portableKernel(source);

const callsBack = ({ nonlinear }: OnlineSource): boolean => nonlinear?.terms.some(({ call }) => call) ?? false;

/** A nonlinear term that is a JavaScript function keeps the whole Newton loop in JavaScript. */
export function nativeKernel(source: OnlineSource): OnlineKernel {
  if (callsBack(source)) return portableKernel(source);
  const addon = native();
  const handle = addon.onlineCreate(source);
  return {
    evaluate: (inputs, count, withSolution) => addon.onlineEvaluate(handle, inputs, count, withSolution),
    evaluateInPlace: (buffer) => addon.onlineEvaluateInPlace(handle, buffer),
    run: (program, inputs) => addon.programEvaluate(program, inputs, 1).data,
    dispose: () => addon.release(handle),
  };
}

async function evaluateInTurns(
  source: OnlineSource,
  inputs: Float64Array,
  withSolution: boolean,
): Promise<Float64Array> {
  const [kernel, { variables }] = [portableKernel(source), source.program];
  const count = inputs.length / variables;
  let all: Float64Array | undefined;
  for (let first = 0; first < count; first += POINTS_AT_ONCE) {
    const taken = Math.min(POINTS_AT_ONCE, count - first);
    const fields = kernel.evaluate(inputs.subarray(first * variables), taken, withSolution);
    all ??= new Float64Array((fields.length / taken) * count);
    for (let k = 0; k < fields.length; k++) all[Math.floor(k / taken) * count + first + (k % taken)] = fields[k];
    await setImmediate();
  }
  return all ?? new Float64Array(0);
}

/** Evaluates a model once, off the event loop. */
export async function evaluateOnce(
  source: OnlineSource,
  inputs: Float64Array,
  withSolution = false,
): Promise<Float64Array> {
  if (callsBack(source)) return evaluateInTurns(source, inputs, withSolution);
  const handle = await native().onlineCreateAsync(source);
  try {
    return await native().onlineEvaluateAsync(handle, inputs, inputs.length / source.program.variables, withSolution);
  } finally {
    native().release(handle);
  }
}
