// Compares a reduced time-dependent model with the full one, at every step.

import { checkKeys, invalid } from '../../core/check.js';
import { hasCode } from '../../core/errors.js';
import { hasFunctions } from '../../core/recipe.js';
import { withResources } from '../../core/resources.js';
import { largestModulus } from '../../linalg/arrays.js';
import type { TrajectoryOptions } from '../../models/time/inputs.js';
import type { TransientModel } from '../../models/time/transient-model.js';
import { settledValue, Work } from '../../run/work.js';
import {
  type Comparison,
  type ErrorSummary,
  median,
  pointsToVerify,
  requireSame,
  summarize,
  timeEvaluation,
  VERIFY_KEYS,
  type Verification,
  type VerifyOptions,
  violates,
} from '../comparison.js';
import { comparisonTask, type Row } from './comparison-task.js';
import { ReducedTransientModel } from './reduced-transient-model.js';

export type TransientVerifyOptions<P extends string = string> = VerifyOptions<P> & Pick<TrajectoryOptions<P>, 'inputs'>;

/** The effectivity is over all of time, and a violation at any step counts. */
function summaryOf(rows: readonly Comparison[][], scale?: number): ErrorSummary {
  const largest = (row: readonly Comparison[], key: keyof Comparison): number =>
    row.reduce((most, one) => Math.max(most, one[key]), 0);
  const overall = rows.map((row) => ({
    error: largest(row, 'error'),
    bound: largest(row, 'bound'),
    size: largest(row, 'size'),
  }));
  let worstStep: ErrorSummary['worstStep'];
  for (const row of rows)
    for (const [step, { bound, error }] of row.entries())
      if (bound / error < (worstStep?.effectivity ?? 1)) worstStep = { step, effectivity: bound / error };
  return { ...summarize(overall, scale), violations: rows.filter((row) => row.some(violates)).length, worstStep };
}

export async function verifyTransient(
  model: TransientModel,
  rom: unknown,
  options: TransientVerifyOptions,
): Promise<Verification> {
  if (!(rom instanceof ReducedTransientModel)) throw invalid('the reduced model', 'that of a model with time', rom);
  const { parameters, outputNames, time } = model;
  requireSame('parameters are', parameters.names, rom.parameters.names);
  requireSame('outputs are', outputNames, rom.outputNames);
  requireSame('number of unknowns is', model.size, rom.fullSize);
  requireSame(
    'time is',
    ...([time, rom.time].map(({ end, steps, scheme }) => `${steps} steps of ${scheme} to ${end}`) as [string, string]),
  );
  checkKeys('the options of verify', options, [...VERIFY_KEYS, 'inputs']);
  const named = pointsToVerify(options, parameters, rom.parameters);
  const query = { inputs: options.inputs };

  return withResources(async (own) => {
    const [rows, done, singular, failed]: [Row[], Record<string, number>[], unknown[], unknown[]] = [[], [], [], []];
    const succeeds = (failures: unknown[], action: () => unknown): boolean => {
      try {
        action();
        return true;
      } catch (error) {
        if (!(['SINGULAR', 'NOT_CONVERGED', 'NOT_FINITE'] as const).some((code) => hasCode(error, code))) throw error;
        failures.push(error);
        return false;
      }
    };
    const waiting = named.filter((point) => succeeds(failed, () => rom.evaluate(point, query)));
    const job = own(
      (await Work.open(options, model)).job({
        task: comparisonTask,
        subject: { model, rom, ...query },
        narrow: hasFunctions(query),
      }),
    );
    for await (const outcome of job.settled([...waiting])) {
      const point = waiting.shift() as Record<string, number>;
      if (succeeds(singular, () => rows.push(settledValue(outcome)))) done.push(point);
      options.onProgress?.({ done: rows.length, total: named.length });
    }
    if (rows.length === 0) throw [...singular, ...failed][0];
    const ofOutput = (k: number) =>
      summaryOf(
        rows.map((row) => row.outputs[k]),
        largestModulus(Float64Array.from(rows.flatMap((row) => row.outputs[k].map(({ size }) => size)))),
      );
    const [secondsPerSolve, secondsPerEvaluation] = [
      median(rows.map((row) => row.seconds)),
      timeEvaluation((k) => rom.evaluate(done[k % done.length], query), 1),
    ];
    return {
      ...{ points: rows.length, guarantee: rom.guarantee, singular: singular.length, failed: failed.length },
      violations: rows.filter((row) => [row.state, ...row.outputs].some((series) => series.some(violates))).length,
      uncertified: rows.filter((row) => !row.bounded).length,
      state: rom.hasBasis ? summaryOf(rows.map((row) => row.state)) : undefined,
      outputs: Object.fromEntries(outputNames.map((name, k) => [name, ofOutput(k)])),
      ...{ speedup: secondsPerSolve / secondsPerEvaluation, secondsPerSolve, secondsPerEvaluation },
    };
  });
}
