// The results of a time-dependent model at points, for `eval` and `solve`.
import { ReductaError } from '../core/errors.js';
import type { ParameterBatch } from '../formats/parameter-table.js';
import type { TrajectoryOptions } from '../models/time/inputs.js';
import type { ReducedTransientModel } from '../reduce/time/reduced-transient-model.js';
import { errorDocument } from './failure.js';
import type { PointResult } from './results.js';

/** About so many times of all points are evaluated together. */
const TIMES_AT_ONCE = 2 ** 14;

/** From texts such as heater=sin(t). */
export function readInputs(texts: readonly string[] | undefined, timed: boolean): TrajectoryOptions['inputs'] {
  if (texts === undefined) return undefined;
  if (!timed) throw new ReductaError('INVALID_INPUT', '--input is for a model with time');
  const inputs = new Map<string, string>();
  for (const text of texts) {
    const [, name, expression] = /^\s*([^=\s]+)\s*=(?!=)(.+)$/s.exec(text) ?? [];
    if (name === undefined) throw new ReductaError('INVALID_INPUT', `--input: "${text}" is not NAME=EXPRESSION`);
    if (inputs.has(name)) throw new ReductaError('INVALID_INPUT', `--input: ${name} is given twice`);
    inputs.set(name, expression);
  }
  return Object.fromEntries(inputs);
}

export function* evaluateTrajectories(
  rom: ReducedTransientModel,
  { points, lines, extra }: ParameterBatch,
  options: TrajectoryOptions,
): Generator<PointResult[]> {
  const [length, dimension] = [rom.time.steps + 1, rom.parameters.names.length];
  const count = Math.max(2, Math.floor(TIMES_AT_ONCE / length));
  for (let first = 0; first < lines.length; first += count) {
    const all = rom.evaluateMany(points.subarray(first * dimension, (first + count) * dimension), options);
    yield Array.from(all.stateBound, (stateBound, p): PointResult => {
      const own = (series: Float64Array): number[] => Array.from(series.subarray(p * length, (p + 1) * length));
      const outputs = Object.entries(all.outputs).map(
        ([name, { value, bound }]) => [name, { value: own(value), bound: own(bound) }] as const,
      );
      const bounded = stateBound < Infinity && outputs.every(([, { bound }]) => bound.every(Number.isFinite));
      return {
        parameters: rom.parameters.point(points, first + p),
        times: Array.from(all.times),
        outputs: Object.fromEntries(outputs),
        ...{
          stateNorm: all.stateNorm[p],
          stateBound,
          stateNorms: own(all.stateNorms),
          stateBounds: own(all.stateBounds),
        },
        ...{ residualBound: all.residualBound?.[p], interpolationBound: all.interpolationBound?.[p] },
        guarantee: bounded ? rom.guarantee : 'none',
        error: all.error?.[p] && errorDocument(all.error[p]),
        ...{ extra: extra[first + p], line: lines[first + p] },
      };
    });
  }
}
