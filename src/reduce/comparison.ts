// What the verification of any kind of reduced model reports, and how its figures are summed up.

import { checkInteger } from '../core/check.js';
import { ReductaError } from '../core/errors.js';
import { checkSeed, type ParameterSpace, type Points } from '../parameters/space.js';
import { WORK_KEYS, type WorkOptions } from '../run/work.js';
import type { Guarantee } from './reduced-data.js';

export const VERIFY_KEYS = ['points', 'seed', 'signal', 'onProgress', ...WORK_KEYS];

export interface VerifyOptions<P extends string = string> extends WorkOptions {
  /** A number of random points, by default 20, or your own. For a model that is known only at samples, by default those. */
  points?: number | Points<P>;
  seed?: number;
  /** Stops after the next point. The result covers the points done. */
  signal?: AbortSignal;
  onProgress?(progress: { done: number; total: number }): void;
}

/** How the true errors of the state or of one output compare with their bounds. */
export interface ErrorSummary {
  /** Points at which the error exceeds the bound. */
  violations: number;
  /** Relative to the state's norm at each point, or to the output's largest modulus. */
  maxError: number;
  maxBound: number;
  /** Bound over error, at the points where the one is finite and the other is not zero. NaN if there are none. */
  effectivity: { min: number; median: number; max: number };
  /** With time and violations: the step at which bound over error is least at any point, and that ratio. */
  worstStep?: { step: number; effectivity: number };
}

export interface Verification<O extends string = string> {
  points: number;
  /** After an abort the figures cover the points that were done. */
  reason: 'complete' | 'aborted';
  guarantee: Guarantee;
  /** Points at which the state's bound or any output's is exceeded. */
  violations: number;
  /** Points without a bound. */
  uncertified: number;
  /** Points at which the full model has no solution, and others at which the reduced one has none. They are not among the `points`. */
  singular: number;
  failed: number;
  /** Absent if the model has no basis, or the norm of other samples. */
  state?: ErrorSummary;
  outputs: Record<O, ErrorSummary>;
  /** The time of a full solve on a kept analysis, over that of `evaluate`. */
  speedup: number;
  secondsPerSolve: number;
  secondsPerEvaluation: number;
}

export interface Comparison {
  error: number;
  bound: number;
  size: number;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

export const largest = (values: readonly number[]): number => values.reduce((most, value) => Math.max(most, value), 0);
export const violates = ({ error, bound }: Comparison): boolean => !(error <= bound);

export function summarize(comparisons: readonly Comparison[], scale?: number): ErrorSummary {
  const relative = (value: number, { size }: Comparison): number => (value === 0 ? 0 : value / (scale ?? size));
  const bounded = comparisons.filter(({ bound }) => bound < Infinity);
  const ratios = bounded.flatMap(({ error, bound }) => (error > 0 ? [bound / error] : [])).sort((a, b) => a - b);
  return {
    violations: comparisons.filter(violates).length,
    maxError: largest(comparisons.map((one) => relative(one.error, one))),
    maxBound: largest(bounded.map((one) => relative(one.bound, one))),
    effectivity: { min: ratios[0] ?? NaN, median: median(ratios), max: ratios.at(-1) ?? NaN },
  };
}

export function requireSame(what: string, ofModel: unknown, ofRom: unknown): void {
  // Parameters and outputs may be declared in any order.
  const words = (value: unknown): string =>
    String(value)
      .split(/,\s*| at /)
      .sort()
      .join();
  if (words(ofModel) === words(ofRom)) return;
  throw new ReductaError(
    'INVALID_INPUT',
    `the reduced model is of another problem: its ${what} ${ofRom}, not ${ofModel}`,
  );
}

type Named = { readonly parameters: ParameterSpace; readonly outputNames: readonly string[] };

export function requireSameNames(
  model: Named & { readonly size: number },
  rom: Named & { readonly fullSize: number },
): void {
  requireSame('parameters are', model.parameters.names, rom.parameters.names);
  requireSame('outputs are', model.outputNames, rom.outputNames);
  requireSame('number of unknowns is', model.size, rom.fullSize);
}

/** By name, since the reduced model may have its parameters in another order. */
export function pointsToVerify(
  { points = 20, seed = 0 }: VerifyOptions,
  full: ParameterSpace,
  reduced: ParameterSpace,
): Record<string, number>[] {
  checkSeed(seed);
  const [values, order] =
    typeof points === 'number'
      ? [reduced.sample(checkInteger('points', points, 1), { seed }), reduced]
      : [full.checkedMany('points', points), full];
  return Array.from({ length: order.count(values) }, (_, index) => order.point(values, index));
}

/** The seconds of one call, from rounds of `count`. */
export function timeEvaluation(evaluate: (k: number) => unknown, count: number): number {
  const rounds: number[] = [];
  for (const start = performance.now(); performance.now() - start < 30; ) {
    const before = performance.now();
    for (let k = 0; k < count; k++) evaluate(rounds.length * count + k);
    rounds.push((performance.now() - before) / count);
  }
  return median(rounds) / 1000;
}
