// Compares a reduced model with the full one.

import { normOf } from '../certify/choose-norm.js';
import { checkKeys } from '../core/check.js';
import { distance, modulus } from '../core/complex.js';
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
  pointsToVerify,
  requireSame,
  summarize,
  VERIFY_KEYS,
  type Verification,
  type VerifyOptions,
  violates,
} from './comparison.js';
import { matchingRom } from './matching-rom.js';
import type { Guarantee } from './reduced-data.js';
import type { ReducedModel } from './reduced-model.js';
import { type Snapshot, snapshotRunner, snapshotTask } from './snapshot-task.js';
import { Tally } from './tally.js';
import type { ReducedTransientModel } from './time/reduced-transient-model.js';
import { type TransientVerifyOptions, verifyTransient } from './time/verify-transient.js';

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

  const tally = new Tally<{ state: Comparison[]; outputs: Comparison[]; seconds: number; guarantee: Guarantee }>(
    named.length,
    options,
  );

  return withResources(async (own) => {
    const truth = own(await truthOf(system));
    const chosen = await normOf(system, truth);
    const norm = own(chosen.norm);
    // Another table of samples has another energy, and may reach a little further. It still checks the outputs.
    if (!samples) requireSame('norm is', chosen.description, rom.norm);
    const withState = rom.hasBasis && (!samples || chosen.description === rom.norm);
    const query = { extrapolate: samples !== undefined };
    const subject = { model: model as Model };
    const job = own(
      (await Work.open(options, model)).job({ task: snapshotTask, subject, ready: snapshotRunner(truth, subject) }),
    );
    const waiting = [...named];
    for await (const outcome of job.settled(
      named.map((point) => ({ point: space.read(point), wanted: 'outputs' })),
      tally.alone,
    )) {
      const parameters = waiting.shift() as Record<string, number>;
      const answer = tally.attempt('singular', () => settledValue(outcome) as Required<Snapshot>);
      const evaluation = answer && tally.attempt('failed', () => rom.evaluate(parameters, query));
      if (!answer || !evaluation) continue;
      const [{ state, outputs: exact, seconds }, { outputs, stateBound, guarantee }] = [answer, evaluation];
      const compareState = async (): Promise<Comparison> => {
        const field = denseMatrix(rom.fullSize, 1, rom.reconstruct(parameters, query), { complex: rom.complex });
        const error = await norm.of(linearCombination([1, -1], [state, restrict(field, lifting)]));
        return { error, bound: stateBound, size: await norm.of(state) };
      };
      tally.add(parameters, {
        state: withState ? [await compareState()] : [],
        outputs: model.outputNames.map((name) => ({
          error: distance(exact[name], outputs[name].value),
          bound: outputs[name].bound,
          size: modulus(exact[name]),
        })),
        seconds,
        guarantee,
      });
      if (options.signal?.aborted) break;
    }
    const [{ rows }, summary] = [tally, tally.summary((point) => rom.evaluate(point, query), 100)];
    const ofOutput = (k: number): ErrorSummary =>
      summarize(
        rows.map((row) => row.outputs[k]),
        largest(rows.map((row) => row.outputs[k].size)),
      );
    return {
      ...summary,
      guarantee: rom.guarantee,
      violations: rows.filter((row) => [...row.state, ...row.outputs].some(violates)).length,
      uncertified: rows.filter((row) => row.guarantee === 'none').length,
      state: withState ? summarize(rows.flatMap((row) => row.state)) : undefined,
      outputs: Object.fromEntries(model.outputNames.map((name, k) => [name, ofOutput(k)])) as Record<O, ErrorSummary>,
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
