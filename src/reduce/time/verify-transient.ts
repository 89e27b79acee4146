// Compares a reduced time-dependent model with the full one, at every step.

import { checkKeys, invalid } from '../../core/check.js';
import { hasFunctions } from '../../core/recipe.js';
import { withResources } from '../../core/resources.js';
import { largestModulus } from '../../linalg/arrays.js';
import type { TrajectoryOptions } from '../../models/time/inputs.js';
import type { TransientModel } from '../../models/time/transient-model.js';
import { settledValue, Work } from '../../run/work.js';
import {
  type Comparison,
  type ErrorSummary,
  pointsToVerify,
  requireSame,
  requireSameNames,
  summarize,
  VERIFY_KEYS,
  type Verification,
  type VerifyOptions,
  violates,
} from '../comparison.js';
import { Tally } from '../tally.js';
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
  requireSameNames(model, rom);
  requireSame(
    'time is',
    ...([time, rom.time].map(({ end, steps, scheme }) => `${steps} steps of ${scheme} to ${end}`) as [string, string]),
  );
  checkKeys('the options of verify', options, [...VERIFY_KEYS, 'inputs']);
  const named = pointsToVerify(options, parameters, rom.parameters);
  const [query, tally] = [{ inputs: options.inputs }, new Tally<Row>(named.length, options)];

  return withResources(async (own) => {
    const waiting = named.filter((point) => tally.attempt('failed', () => rom.evaluate(point, query)));
    const job = own(
      (await Work.open(options, model)).job({
        task: comparisonTask,
        subject: { model, rom, ...query },
        narrow: hasFunctions(query),
      }),
    );
    for await (const outcome of job.settled([...waiting], tally.alone)) {
      const [point, row] = [
        waiting.shift() as Record<string, number>,
        tally.attempt('singular', () => settledValue(outcome)),
      ];
      if (row) tally.add(point, row);
    }
    const [{ rows }, summary] = [tally, tally.summary((point) => rom.evaluate(point, query), 1)];
    const ofOutput = (k: number) =>
      summaryOf(
        rows.map((row) => row.outputs[k]),
        largestModulus(Float64Array.from(rows.flatMap((row) => row.outputs[k].map(({ size }) => size)))),
      );
    return {
      ...summary,
      guarantee: rom.guarantee,
      violations: rows.filter((row) => [row.state, ...row.outputs].some((series) => series.some(violates))).length,
      uncertified: rows.filter((row) => !row.bounded).length,
      state: rom.hasBasis ? summaryOf(rows.map((row) => row.state)) : undefined,
      outputs: Object.fromEntries(outputNames.map((name, k) => [name, ofOutput(k)])),
    };
  });
}
