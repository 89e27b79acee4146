// Compares a reduced model with the full one.
import { normOf } from '../certify/choose-norm.js';
import { checkInteger, checkKeys, invalid } from '../core/check.js';
import { distance, modulus } from '../core/complex.js';
import { hasCode, ReductaError } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import { denseMatrix } from '../linalg/matrix.js';
import { linearCombination } from '../linalg/products.js';
import { freeUnknowns, restrict } from '../models/dirichlet.js';
import { checkModel, type Model, truthOf } from '../models/model.js';
import { checkSeed, type Points } from '../parameters/space.js';
import type { QueryOptions } from './evaluator.js';
import type { Guarantee } from './reduced-data.js';
import { ReducedModel } from './reduced-model.js';

export interface VerifyOptions<P extends string = string> {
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
}

export interface Verification<O extends string = string> {
  points: number;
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

interface Comparison {
  error: number;
  bound: number;
  size: number;
}

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

const largest = (values: readonly number[]): number => values.reduce((most, value) => Math.max(most, value), 0);
const violates = ({ error, bound }: Comparison): boolean => !(error <= bound);

function summarize(comparisons: readonly Comparison[], scale?: number): ErrorSummary {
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

/** Refuses a reduced model whose names or sizes are not those of the full one. */
export function matchingRom(model: Model, reduced: unknown): ReducedModel {
  if (!(reduced instanceof ReducedModel)) throw invalid('the reduced model', 'a reduced steady model', reduced);
  const rom = reduced as ReducedModel;
  requireSame('parameters are', model.parameters.names, rom.parameters.names);
  requireSame('outputs are', model.outputNames, rom.outputNames);
  requireSame('number of unknowns is', model.size, rom.fullSize);
  requireSame(
    'numbers are',
    ...([model, rom].map(({ complex }) => (complex ? 'complex' : 'real')) as [string, string]),
  );
  return rom;
}

function timeEvaluation(rom: ReducedModel, points: readonly Record<string, number>[], options: QueryOptions): number {
  const rounds: number[] = [];
  for (const start = performance.now(); performance.now() - start < 30; ) {
    const before = performance.now();
    for (let k = 0; k < 100; k++) rom.evaluate(points[k % points.length], options);
    rounds.push((performance.now() - before) / 100);
  }
  return median(rounds) / 1000;
}

/** Solves the full model at points that training has not seen, and sets the true errors against the bounds. */
export async function verify<P extends string, O extends string>(
  model: Model<P, O>,
  reduced: ReducedModel<P, O>,
  options: VerifyOptions<NoInfer<P>> = {},
): Promise<Verification<O>> {
  const system = checkModel(model).full;
  const { samples, fixed } = 'families' in system ? system : {};
  const lifting = 'families' in system ? fixed && { free: freeUnknowns(model.size, fixed) } : system.lifting;
  const { space } = system.scope;
  const rom = matchingRom(model, reduced);
  checkKeys('the options of verify', options, ['points', 'seed', 'signal', 'onProgress']);
  const { points = samples ?? 20 } = options;
  const seed = checkSeed(options.seed ?? 0);
  const values =
    typeof points === 'number'
      ? rom.parameters.sample(checkInteger('points', points, 1), { seed })
      : space.checkedMany('points', points);
  const order = typeof points === 'number' ? rom.parameters : space;
  const named = Array.from({ length: values.length / space.names.length }, (_, index) => order.point(values, index));

  return withResources(async (own) => {
    const truth = own(await truthOf(system));
    const chosen = await normOf(system, truth);
    const norm = own(chosen.norm);
    // Another table of samples has another energy, and may reach a little further. It still checks the outputs.
    if (!samples) requireSame('norm is', chosen.description, rom.norm);
    const withState = rom.hasBasis && (!samples || chosen.description === rom.norm);
    const query = { extrapolate: samples !== undefined };
    const rows: { state: Comparison[]; outputs: Comparison[]; seconds: number; guarantee: Guarantee }[] = [];
    const [done, singular, failed]: [Record<string, number>[], unknown[], unknown[]] = [[], [], []];
    const attempt = async <T>(failures: unknown[], action: () => T): Promise<Awaited<T> | undefined> => {
      try {
        return await action();
      } catch (error) {
        if (!hasCode(error, 'SINGULAR') && !hasCode(error, 'NOT_CONVERGED')) throw error;
        failures.push(error);
        return undefined;
      }
    };
    for (const parameters of named) {
      const start = performance.now();
      const answer = await attempt(singular, () => truth.answer(space.read(parameters)));
      const seconds = (performance.now() - start) / 1000;
      const evaluation = answer && (await attempt(failed, () => rom.evaluate(parameters, query)));
      if (!answer || !evaluation) continue;
      done.push(parameters);
      const [{ state, outputs: exact }, { outputs, stateBound, guarantee }] = [answer, evaluation];
      const compareState = async (): Promise<Comparison> => {
        const field = denseMatrix(rom.fullSize, 1, rom.reconstruct(parameters, query), { complex: rom.complex });
        const error = await norm.of(linearCombination([1, -1], [state, restrict(field, lifting)]));
        return { error, bound: stateBound, size: await norm.of(state) };
      };
      rows.push({
        state: withState ? [await compareState()] : [],
        outputs: model.outputNames.map((name) => ({
          error: distance(exact[name], outputs[name].value),
          bound: outputs[name].bound,
          size: modulus(exact[name]),
        })),
        seconds,
        guarantee,
      });
      options.onProgress?.({ done: rows.length, total: named.length });
      if (options.signal?.aborted) break;
    }
    if (rows.length === 0) throw [...singular, ...failed][0];
    const ofOutput = (k: number): ErrorSummary =>
      summarize(
        rows.map((row) => row.outputs[k]),
        largest(rows.map((row) => row.outputs[k].size)),
      );
    const [secondsPerSolve, secondsPerEvaluation] = [
      median(rows.map((row) => row.seconds)),
      timeEvaluation(rom, done, query),
    ];
    return {
      points: rows.length,
      guarantee: rom.guarantee,
      violations: rows.filter((row) => [...row.state, ...row.outputs].some(violates)).length,
      uncertified: rows.filter((row) => row.guarantee === 'none').length,
      singular: singular.length,
      failed: failed.length,
      state: withState ? summarize(rows.flatMap((row) => row.state)) : undefined,
      outputs: Object.fromEntries(model.outputNames.map((name, k) => [name, ofOutput(k)])) as Record<O, ErrorSummary>,
      speedup: secondsPerSolve / secondsPerEvaluation,
      secondsPerSolve,
      secondsPerEvaluation,
    };
  });
}
