// Compares a reduced model with the full one.

import { normOf } from '../certify/choose-norm.js';
import { checkKeys, invalid } from '../core/check.js';
import { distance, modulus } from '../core/complex.js';
import { hasCode } from '../core/errors.js';
import { withResources } from '../core/resources.js';
import { denseMatrix } from '../linalg/matrix.js';
import { linearCombination } from '../linalg/products.js';
import { freeUnknowns, restrict } from '../models/dirichlet.js';
import { checkModel, type Model, truthOf } from '../models/model.js';
import { TransientModel } from '../models/time/transient-model.js';
import { settledValue, Work } from '../run/work.js';
import {
  type Comparison,
  type ErrorSummary,
  largest,
  median,
  pointsToVerify,
  requireSame,
  summarize,
  timeEvaluation,
  VERIFY_KEYS,
  type Verification,
  type VerifyOptions,
  violates,
} from './comparison.js';
import type { Guarantee } from './reduced-data.js';
import { ReducedModel } from './reduced-model.js';
import { type Snapshot, snapshotRunner, snapshotTask } from './snapshot-task.js';
import type { ReducedTransientModel } from './time/reduced-transient-model.js';
import { type TransientVerifyOptions, verifyTransient } from './time/verify-transient.js';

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

async function verifySteady<P extends string, O extends string>(
  model: Model<P, O>,
  reduced: ReducedModel<P, O>,
  options: VerifyOptions<NoInfer<P>>,
): Promise<Verification<O>> {
  const system = checkModel(model).full;
  const { samples, fixed } = 'families' in system ? system : {};
  const lifting = 'families' in system ? fixed && { free: freeUnknowns(model.size, fixed) } : system.lifting;
  const { space } = system.scope;
  const rom = matchingRom(model, reduced);
  checkKeys('the options of verify', options, VERIFY_KEYS);
  const named = pointsToVerify({ ...options, points: options.points ?? samples }, space, rom.parameters);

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
    const subject = { model: model as Model };
    const job = own(
      (await Work.open(options, model)).job({ task: snapshotTask, subject, ready: snapshotRunner(truth, subject) }),
    );
    const waiting = [...named];
    for await (const outcome of job.settled(named.map((point) => ({ point: space.read(point), wanted: 'outputs' })))) {
      const parameters = waiting.shift() as Record<string, number>;
      const answer = await attempt(singular, () => settledValue(outcome) as Required<Snapshot>);
      const evaluation = answer && (await attempt(failed, () => rom.evaluate(parameters, query)));
      if (!answer || !evaluation) continue;
      done.push(parameters);
      const [{ state, outputs: exact, seconds }, { outputs, stateBound, guarantee }] = [answer, evaluation];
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
      timeEvaluation((k) => rom.evaluate(done[k % done.length], query), 100),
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

/** Solves the full model at points that training has not seen, and sets the true errors against the bounds. */
export function verify<P extends string, O extends string>(
  model: Model<P, O>,
  reduced: ReducedModel<P, O>,
  options?: VerifyOptions<NoInfer<P>>,
): Promise<Verification<O>>;
/** The same at every step. Errors, bounds and effectivities are the largest over time. */
export function verify<P extends string, O extends string>(
  model: TransientModel<P, O>,
  reduced: ReducedTransientModel<P, O>,
  options?: TransientVerifyOptions<NoInfer<P>>,
): Promise<Verification<O>>;
export function verify(
  model: Model | TransientModel,
  reduced: unknown,
  options: VerifyOptions = {},
): Promise<Verification> {
  return model instanceof TransientModel
    ? verifyTransient(model, reduced, options)
    : verifySteady(model, reduced as ReducedModel, options);
}
