// The answers of any reduced model at many points, as real numbers with bounds.

import { invalid, isRecord } from '../../core/check.js';
import type { Complex } from '../../core/complex.js';
import { located, ReductaError } from '../../core/errors.js';
import { columns, type DenseMatrix, denseMatrix } from '../../linalg/matrix.js';
import { ParameterSpace } from '../../parameters/space.js';
import type { EigenEvaluations } from '../../reduce/eigen/reduced-eigen-model.js';
import type { Evaluations } from '../../reduce/evaluator.js';
import type { Guarantee } from '../../reduce/reduced-data.js';
import type { Trajectories } from '../../reduce/time/reduced-transient-model.js';
import { pause } from '../run.js';

/** A steady, time-dependent or eigenvalue model from `reduce` or `loadRom`. */
export interface AnyReducedModel<P extends string = string> {
  readonly parameters: ParameterSpace<P>;
  evaluateMany(points: Float64Array): Evaluations | Trajectories | EigenEvaluations;
}

/** A row for each point, and a column for each name and time. */
export interface Responses {
  readonly names: readonly string[];
  readonly times?: Float64Array;
  readonly values: DenseMatrix;
  readonly bounds: DenseMatrix;
  readonly guarantee: Guarantee;
}

type Channel = [name: string, values: Float64Array, bounds: Float64Array];

const [CHUNK, MOST_NUMBERS] = [2 ** 14, 2 ** 25];

export function checkRom<M extends AnyReducedModel>(rom: M): M {
  if (isRecord(rom) && typeof rom.evaluateMany === 'function' && rom.parameters instanceof ParameterSpace) return rom;
  throw invalid('the model', 'a reduced model, the rom of reduce or the result of loadRom', rom);
}

function channelsOf(rom: AnyReducedModel, answers: ReturnType<AnyReducedModel['evaluateMany']>): Channel[] {
  if ('counts' in answers)
    return answers.values
      .slice(0, (rom as { count?: number }).count)
      .map((values, k) => [`lambda${k + 1}`, values, answers.bounds[k]]);
  return Object.entries(answers.outputs).flatMap(([name, { value, bound }]): Channel[] => {
    if (!('re' in value)) return [[name, value, bound]];
    const { re, im } = value as Complex<Float64Array>;
    return [
      [`re(${name})`, re, bound],
      [`im(${name})`, im, bound],
      [`abs(${name})`, re.map((x, k) => Math.hypot(x, im[k])), bound],
    ];
  });
}

/** A point that fails ends it, since leaving it out would bias the statistics. */
export async function responsesAt(
  rom: AnyReducedModel,
  points: Float64Array,
  signal?: AbortSignal,
): Promise<Responses> {
  const space = rom.parameters;
  const [count, first] = [space.count(points), rom.evaluateMany(space.slice(points, 0))];
  const [names, times] = [channelsOf(rom, first).map(([name]) => name), 'times' in first ? first.times : undefined];
  const each = times?.length ?? 1;
  if (count * names.length * each > MOST_NUMBERS)
    throw new ReductaError(
      'LIMIT_EXCEEDED',
      `${count} points with ${names.length * each} values each are too many. At most ${Math.floor(MOST_NUMBERS / names.length / each)} fit`,
    );
  const all = [0, 1].map(() => denseMatrix(count, names.length * each));
  let { guarantee } = first;
  for (let [from, step] = [0, Math.max(64, Math.ceil(CHUNK / each))]; from < count; from += step) {
    await pause({ signal });
    const part = points.subarray(from * space.names.length, (from + step) * space.names.length);
    const answers = rom.evaluateMany(part);
    const failure = answers.error?.find(Boolean);
    if (failure) throw located('the model fails at a sample', failure);
    for (const [c, [, ...series]] of channelsOf(rom, answers).entries()) {
      for (const [kind, numbers] of series.entries()) {
        const { data } = columns(all[kind], c * each, (c + 1) * each);
        for (let k = 0; k < numbers.length; k++) data[(k % each) * count + from + Math.floor(k / each)] = numbers[k];
      }
    }
    if (answers.guarantee === 'none') guarantee = 'none';
  }
  return {
    names,
    times,
    values: all[0],
    bounds: all[1],
    guarantee: all[1].data.includes(Infinity) ? 'none' : guarantee,
  };
}
